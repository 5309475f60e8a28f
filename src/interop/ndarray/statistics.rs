//! Correctly rounded statistics of plain arrays.

use alloc::vec::Vec;

use ndarray::{Array, ArrayRef, ArrayViewMut2, Axis, Dimension, RemoveAxis};

use super::axis::for_each_matrix;
use super::elements::{Blocks, assert_has_axis};
use crate::stats::{self, Moments};
use crate::{Scalar, exact_sum};

/// The [statistics](crate::stats) of plain arrays, rounded once, whatever the strides. Feature
/// `ndarray`.
///
/// The methods that take an axis give one result for each lane along it, and panic if there is no
/// such axis.
///
/// ```
/// use ndarray::{Axis, array};
/// use twofold::prelude::*;
///
/// let a = array![[1e16, 0.1], [3.0, 0.1], [-1e16, 0.1]];
/// assert_eq!(a.exact_sum(), 3.3);
/// assert_eq!(a.exact_mean_axis(Axis(0)), array![1.0, 0.1]);
/// assert_eq!(a.exact_std_dev_axis(Axis(0), 1)[1], 0.0);
/// ```
pub trait ExactArray<T: Scalar, D: Dimension> {
    /// As [`exact_sum`].
    fn exact_sum(&self) -> T;
    /// As [`stats::mean`].
    fn exact_mean(&self) -> T;
    /// As [`stats::variance`].
    fn exact_variance(&self, ddof: usize) -> T;
    /// As [`stats::std_dev`].
    fn exact_std_dev(&self, ddof: usize) -> T;

    /// The sum of each lane.
    #[track_caller]
    fn exact_sum_axis(&self, axis: Axis) -> Array<T, D::Smaller>
    where
        D: RemoveAxis;
    /// The mean of each lane.
    #[track_caller]
    fn exact_mean_axis(&self, axis: Axis) -> Array<T, D::Smaller>
    where
        D: RemoveAxis;
    /// The variance of each lane.
    #[track_caller]
    fn exact_variance_axis(&self, axis: Axis, ddof: usize) -> Array<T, D::Smaller>
    where
        D: RemoveAxis;
    /// The standard deviation of each lane.
    #[track_caller]
    fn exact_std_dev_axis(&self, axis: Axis, ddof: usize) -> Array<T, D::Smaller>
    where
        D: RemoveAxis;
}

impl<T: Scalar, D: Dimension> ExactArray<T, D> for ArrayRef<T, D> {
    fn exact_sum(&self) -> T {
        self.as_slice_memory_order().map_or_else(|| moments(self).sum(), exact_sum)
    }

    fn exact_mean(&self) -> T {
        self.as_slice_memory_order().map_or_else(|| moments(self).mean(), stats::mean)
    }

    fn exact_variance(&self, ddof: usize) -> T {
        let whole = self.as_slice_memory_order();
        whole.map_or_else(|| moments(self).variance(ddof), |x| stats::variance(x, ddof))
    }

    fn exact_std_dev(&self, ddof: usize) -> T {
        let whole = self.as_slice_memory_order();
        whole.map_or_else(|| moments(self).std_dev(ddof), |x| stats::std_dev(x, ddof))
    }

    fn exact_sum_axis(&self, axis: Axis) -> Array<T, D::Smaller>
    where
        D: RemoveAxis,
    {
        of_lanes(self, axis, exact_sum)
    }

    fn exact_mean_axis(&self, axis: Axis) -> Array<T, D::Smaller>
    where
        D: RemoveAxis,
    {
        of_lanes(self, axis, stats::mean)
    }

    fn exact_variance_axis(&self, axis: Axis, ddof: usize) -> Array<T, D::Smaller>
    where
        D: RemoveAxis,
    {
        of_lanes(self, axis, |x| stats::variance(x, ddof))
    }

    fn exact_std_dev_axis(&self, axis: Axis, ddof: usize) -> Array<T, D::Smaller>
    where
        D: RemoveAxis,
    {
        of_lanes(self, axis, |x| stats::std_dev(x, ddof))
    }
}

fn moments<T: Scalar, D: Dimension>(array: &ArrayRef<T, D>) -> Moments<T> {
    let (mut moments, mut blocks) = (Moments::new(), Blocks::new(array));
    (0..array.len().div_ceil(4096)).for_each(|_| moments.add_slice(blocks.next(4096)));
    moments
}

/// Lanes that do not lie in one piece are copied, as many at a time as share a cache line.
#[track_caller]
fn of_lanes<T: Scalar, D: RemoveAxis>(
    array: &ArrayRef<T, D>,
    axis: Axis,
    statistic: impl Fn(&[T]) -> T,
) -> Array<T, D::Smaller> {
    assert_has_axis(array.ndim(), axis);
    let shape = array.raw_dim().remove_axis(axis);
    let (mut results, mut copy) = (Vec::with_capacity(shape.size()), Vec::new());
    for_each_matrix([array], axis, |[matrix]| {
        for lanes in matrix.axis_chunks_iter(Axis(1), 64 / size_of::<T>()) {
            let (len, done) = (lanes.nrows(), results.len());
            results.extend(
                lanes
                    .columns()
                    .into_iter()
                    .map_while(|lane| lane.as_slice_memory_order().map(&statistic)),
            );
            if results.len() == done {
                copy.resize(lanes.len(), T::zero());
                let target = ArrayViewMut2::from_shape((lanes.ncols(), len), &mut copy);
                target.expect("it fits").reversed_axes().assign(&lanes);
                results
                    .extend((0..lanes.ncols()).map(|lane| statistic(&copy[lane * len..][..len])));
            }
        }
    });
    Array::from_shape_vec(shape, results).expect("each lane has a result")
}
