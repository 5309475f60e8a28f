//! The functions of this module as methods of other crates' matrices.

use alloc::borrow::Cow;
use alloc::vec::Vec;
use core::fmt::Debug;

use super::{Element, Matrix, Operand, assert_fit};
use crate::{Scalar, Twofold};

/// Only this crate can implement the traits that need it.
pub trait Sealed {}

/// What the matrices of every crate can hold.
pub trait Entry: Copy + PartialEq + Debug + 'static {}

impl<X: Copy + PartialEq + Debug + 'static> Entry for X {}

/// Products of the dense matrices of ndarray, nalgebra and faer, each behind the feature of its name.
///
/// A matrix is read in place if its rows or its columns each lie in one piece, and copied otherwise.
/// Every method panics if the shapes do not fit, naming both. The trait is sealed.
///
/// ```
/// # #[cfg(feature = "ndarray")] {
/// use ndarray::array;
/// use twofold::prelude::*;
///
/// let a = array![[1e16, 1.0, -1e16], [1.0, 1.0, 1.0]];
/// assert_eq!(a.slice(ndarray::s![1.., ..]).exact_product(&a.t()), array![[1.0, 3.0]]);
/// assert_eq!(a.exact_apply(&[1.0, 1.0, 1.0]), array![1.0, 3.0]);
/// # }
/// ```
pub trait ExactProduct<X: Element>: Sealed {
    /// `Array2`, `DMatrix` or `Mat`.
    type Owned<Y: Entry>;

    /// [`exact_product`](super::exact_product).
    #[track_caller]
    fn exact_product(&self, other: &(impl ExactProduct<X> + ?Sized)) -> Self::Owned<X>
    where
        X: Scalar,
    {
        multiplied(self, other, super::exact_product)
    }

    /// [`par_exact_product`](super::par_exact_product).
    #[cfg(feature = "rayon")]
    #[track_caller]
    fn par_exact_product(&self, other: &(impl ExactProduct<X> + ?Sized)) -> Self::Owned<X>
    where
        X: Scalar,
    {
        multiplied(self, other, super::par_exact_product)
    }

    /// [`product`](super::product), of plain floats or of twofolds.
    #[track_caller]
    fn twofold_product(
        &self,
        other: &(impl ExactProduct<X> + ?Sized),
    ) -> Self::Owned<Twofold<X::Plain>> {
        multiplied(self, other, super::product)
    }

    #[doc(hidden)]
    const OWNS_COLUMNS: bool;

    #[doc(hidden)]
    fn lines(&self) -> Lines<'_, X>;

    /// The entries go by columns if it `OWNS_COLUMNS`, and by rows otherwise.
    #[doc(hidden)]
    fn owned<Y: Entry>(entries: Vec<Y>, rows: usize, columns: usize) -> Self::Owned<Y>;
}

#[track_caller]
fn multiplied<X: Element, Y: Entry, A: ExactProduct<X> + ?Sized>(
    a: &A,
    b: &(impl ExactProduct<X> + ?Sized),
    multiply: fn(Matrix<'_, X>, Matrix<'_, X>) -> Vec<Y>,
) -> A::Owned<Y> {
    let (a, b) = (a.lines(), b.lines());
    let (a, b) = (a.view(), b.view());
    assert_fit(a, b);
    let entries =
        if A::OWNS_COLUMNS { multiply(b.transposed(), a.transposed()) } else { multiply(a, b) };
    A::owned(entries, a.rows(), b.columns())
}

/// A dense matrix as a [`Matrix`] can borrow it.
#[cfg_attr(not(any(feature = "faer", feature = "nalgebra", feature = "ndarray")), allow(dead_code))]
pub enum Lines<'a, X> {
    Together(Matrix<'a, X>),
    /// With the length of each.
    Rows(Vec<&'a [X]>, usize),
    Columns(Vec<&'a [X]>, usize),
    /// By rows, with the shape.
    Copied(Vec<X>, [usize; 2]),
}

impl<X: Copy> Lines<'_, X> {
    pub(crate) fn view(&self) -> Matrix<'_, X> {
        match self {
            Self::Together(matrix) => *matrix,
            Self::Rows(rows, len) => Matrix::of_rows(rows, *len),
            Self::Columns(columns, len) => Matrix::of_rows(columns, *len).transposed(),
            Self::Copied(entries, [rows, columns]) => Matrix::row_major(entries, *rows, *columns),
        }
    }
}

/// A matrix of ndarray, nalgebra, faer or sprs times a vector, with every entry rounded once.
///
/// Dense matrices are read as by [`ExactProduct`]. One of sprs is read in place if it is CSR with
/// `usize` indices. Both methods panic if the shapes do not fit, naming both. The trait is sealed.
pub trait ExactApply<T: Scalar>: Sealed {
    /// `Array1`, `DVector`, `Col`, or for sprs `Vec`.
    type Column;

    /// [`exact_apply`](super::exact_apply).
    #[track_caller]
    fn exact_apply(&self, x: &(impl Vector<T> + ?Sized)) -> Self::Column {
        self.column_of(|a| super::exact_apply(a, &x.elements()))
    }

    /// [`exact_residual`](super::exact_residual).
    #[track_caller]
    fn exact_residual(
        &self,
        x: &(impl Vector<T> + ?Sized),
        b: &(impl Vector<T> + ?Sized),
    ) -> Self::Column {
        self.column_of(|a| super::exact_residual(a, &x.elements(), &b.elements()))
    }

    #[doc(hidden)]
    fn column_of(&self, entries: impl FnOnce(Operand<'_, T>) -> Vec<T>) -> Self::Column;
}

/// What [`ExactApply`] takes as a vector: a slice, an array, a `Vec`, or a column of ndarray, nalgebra or
/// faer. The trait is sealed.
pub trait Vector<T: Scalar>: Sealed {
    #[doc(hidden)]
    fn elements(&self) -> Cow<'_, [T]>;
}

macro_rules! vector {
    ($([$($generics:tt)*] $vector:ty),*) => {$(
        impl<T, $($generics)*> Sealed for $vector {}

        impl<T: Scalar, $($generics)*> Vector<T> for $vector {
            fn elements(&self) -> Cow<'_, [T]> {
                Cow::Borrowed(self)
            }
        }
    )*};
}

vector!([] [T], [] Vec<T>, [const N: usize] [T; N]);
