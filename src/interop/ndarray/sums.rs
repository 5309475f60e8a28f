//! Twofold sums and dots of plain arrays.

use ndarray::{Array, ArrayRef, ArrayView1, Axis, Dimension, RemoveAxis};

use super::axis::{self, Factors};
use super::elements::{self, assert_has_axis};
use crate::{Scalar, Twofold};

/// Twofold sums and dots of plain arrays. Feature `ndarray`.
///
/// The bits are those of [`sum`](crate::sum) and [`dot`](crate::dot) on the elements in logical
/// order, whatever the strides. Elements in standard layout are read in place; others are copied a
/// block at a time.
///
/// ```
/// use ndarray::{Axis, array};
/// use twofold::prelude::*;
///
/// let a = array![[1e16, 1.0], [1.0, 1.0], [-1e16, 1.0]];
/// assert_eq!(a.twofold_sum().corrected(), 4.0);
/// assert_eq!(a.twofold_sum_axis(Axis(0)).mapv(Tf64::corrected), array![1.0, 3.0]);
///
/// let product = a.twofold_dot_axis(&array![1.0, 0.5], Axis(1));
/// assert_eq!(product[0].error(), 0.5);
/// ```
pub trait TwofoldArray<T: Scalar, D: Dimension> {
    /// The sum of all elements.
    fn twofold_sum(&self) -> Twofold<T>;

    /// The sum of the products of matching elements.
    ///
    /// # Panics
    ///
    /// If the shapes differ, naming both.
    #[track_caller]
    fn twofold_dot(&self, other: &ArrayRef<T, D>) -> Twofold<T>;

    /// The sum of each lane along `axis`.
    ///
    /// # Panics
    ///
    /// If there is no such axis.
    #[track_caller]
    fn twofold_sum_axis(&self, axis: Axis) -> Array<Twofold<T>, D::Smaller>
    where
        D: RemoveAxis;

    /// The dot of each lane along `axis` with `other`, if that is a vector, or else with its
    /// matching lane.
    ///
    /// # Panics
    ///
    /// If there is no such axis, or `other` has the shape neither of a lane nor of the array.
    #[track_caller]
    fn twofold_dot_axis<E: Dimension>(
        &self,
        other: &ArrayRef<T, E>,
        axis: Axis,
    ) -> Array<Twofold<T>, D::Smaller>
    where
        D: RemoveAxis;
}

impl<T: Scalar, D: Dimension> TwofoldArray<T, D> for ArrayRef<T, D> {
    fn twofold_sum(&self) -> Twofold<T> {
        elements::sum(self)
    }

    fn twofold_dot(&self, other: &Self) -> Twofold<T> {
        let (shape, other_shape) = (self.shape(), other.shape());
        assert!(shape == other_shape, "dot of unequal shapes: {shape:?} and {other_shape:?}");
        elements::dot(self, other)
    }

    fn twofold_sum_axis(&self, axis: Axis) -> Array<Twofold<T>, D::Smaller>
    where
        D: RemoveAxis,
    {
        assert_has_axis(self.ndim(), axis);
        axis::reduce(self, Factors::None, axis)
    }

    fn twofold_dot_axis<E: Dimension>(
        &self,
        other: &ArrayRef<T, E>,
        axis: Axis,
    ) -> Array<Twofold<T>, D::Smaller>
    where
        D: RemoveAxis,
    {
        assert_has_axis(self.ndim(), axis);
        match (other.view().into_dimensionality(), other.view().into_dimensionality::<D>()) {
            (Ok::<ArrayView1<'_, T>, _>(vector), _) if vector.len() == self.len_of(axis) => {
                axis::reduce(self, Factors::Shared(vector), axis)
            }
            (_, Ok(array)) if array.shape() == self.shape() => {
                axis::reduce(self, Factors::Own(array), axis)
            }
            _ => panic!(
                "dot along axis {} of unequal shapes: {:?} and {:?}",
                axis.0,
                self.shape(),
                other.shape()
            ),
        }
    }
}
