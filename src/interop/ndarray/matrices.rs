//! Products of two-dimensional arrays.

use alloc::borrow::Cow;
use alloc::vec::Vec;

use ndarray::{Array1, Array2, ArrayBase, ArrayRef, ArrayView2, Data, Ix1, Ix2, RawData};

use crate::Scalar;
use crate::matrix::methods::{Entry, Lines, Sealed};
use crate::matrix::{Element, ExactApply, ExactProduct, Matrix, Operand, Vector};

fn lines<X: Copy>(a: ArrayView2<'_, X>) -> Lines<'_, X> {
    fn rows_of<X>(a: ArrayView2<'_, X>) -> Option<Vec<&[X]>> {
        a.into_outer_iter().map(|row| row.to_slice()).collect()
    }
    let ((rows, columns), transposed) = (a.dim(), a.reversed_axes());
    (a.to_slice().map(|all| Lines::Together(Matrix::row_major(all, rows, columns))))
        .or_else(|| {
            Some(Lines::Together(Matrix::column_major(transposed.to_slice()?, rows, columns)))
        })
        .or_else(|| Some(Lines::Rows(rows_of(a)?, columns)))
        .or_else(|| Some(Lines::Columns(rows_of(transposed)?, rows)))
        .unwrap_or_else(|| Lines::Copied(a.iter().copied().collect(), [rows, columns]))
}

impl<S: RawData, D> Sealed for ArrayBase<S, D> {}
impl<X, D> Sealed for ArrayRef<X, D> {}

macro_rules! methods_of {
    ($([$($generics:tt)*] $array:ident<$store:ident>),*) => {$(
        impl<X: Element, $($generics)*> ExactProduct<X> for $array<$store, Ix2> {
            type Owned<Y: Entry> = Array2<Y>;
            const OWNS_COLUMNS: bool = false;

            fn lines(&self) -> Lines<'_, X> {
                lines(self.view())
            }

            fn owned<Y: Entry>(entries: Vec<Y>, rows: usize, columns: usize) -> Array2<Y> {
                Array2::from_shape_vec((rows, columns), entries).expect("the entries fill the shape")
            }
        }

        impl<X: Scalar, $($generics)*> ExactApply<X> for $array<$store, Ix2> {
            type Column = Array1<X>;

            fn column_of(&self, entries: impl FnOnce(Operand<'_, X>) -> Vec<X>) -> Array1<X> {
                entries(lines(self.view()).view().into()).into()
            }
        }

        impl<X: Scalar, $($generics)*> Vector<X> for $array<$store, Ix1> {
            fn elements(&self) -> Cow<'_, [X]> {
                self.as_slice().map_or_else(|| self.to_vec().into(), Cow::Borrowed)
            }
        }
    )*};
}

methods_of!([S: Data<Elem = X>] ArrayBase<S>, [] ArrayRef<X>);
