//! faer: products of its matrices.

use alloc::borrow::Cow;
use alloc::vec::Vec;

use faer::{Col, ColMut, ColRef, Mat, MatMut, MatRef};

use crate::Scalar;
use crate::matrix::methods::{Entry, Lines, Sealed};
use crate::matrix::{Element, ExactApply, ExactProduct, Operand, Vector};

fn lines<X: Copy>(a: MatRef<'_, X>) -> Lines<'_, X> {
    fn columns_of<X>(a: MatRef<'_, X>) -> Option<Vec<&[X]>> {
        a.col_iter().map(|column| Some(column.try_as_col_major()?.as_slice())).collect()
    }
    let (rows, columns) = a.shape();
    let entries = (0..rows * columns).map(|at| a[(at / columns, at % columns)]);
    (columns_of(a).map(|lines| Lines::Columns(lines, rows)))
        .or_else(|| Some(Lines::Rows(columns_of(a.transpose())?, columns)))
        .unwrap_or_else(|| Lines::Copied(entries.collect(), [rows, columns]))
}

macro_rules! methods_of {
    ($($matrix:ty, $column:ty;)*) => {$(
        impl<X> Sealed for $matrix {}
        impl<X> Sealed for $column {}

        impl<X: Element> ExactProduct<X> for $matrix {
            type Owned<Y: Entry> = Mat<Y>;
            const OWNS_COLUMNS: bool = true;

            fn lines(&self) -> Lines<'_, X> {
                lines(self.as_ref())
            }

            fn owned<Y: Entry>(entries: Vec<Y>, rows: usize, columns: usize) -> Mat<Y> {
                Mat::from_fn(rows, columns, |row, column| entries[column * rows + row])
            }
        }

        impl<X: Scalar> ExactApply<X> for $matrix {
            type Column = Col<X>;

            fn column_of(&self, entries: impl FnOnce(Operand<'_, X>) -> Vec<X>) -> Col<X> {
                entries(lines(self.as_ref()).view().into()).into_iter().collect()
            }
        }

        impl<X: Scalar> Vector<X> for $column {
            fn elements(&self) -> Cow<'_, [X]> {
                match self.as_ref().try_as_col_major() {
                    Some(column) => column.as_slice().into(),
                    None => self.as_ref().iter().copied().collect(),
                }
            }
        }
    )*};
}

methods_of! {
    Mat<X>, Col<X>;
    MatRef<'_, X>, ColRef<'_, X>;
    MatMut<'_, X>, ColMut<'_, X>;
}
