//! nalgebra. Its algorithms work through simba; this adds a scalar on the left of `*`, and products.

use core::ops::Mul;

use nalgebra::allocator::Allocator;
use nalgebra::{DefaultAllocator, Dim, DimName, Matrix, OMatrix, OPoint, Quaternion, Storage};

use crate::Scalar;

macro_rules! scalar_on_the_left {
    ($number:ident) => {
        scalar_on_the_left!($number, [R: Dim, C: Dim, S: Storage<$number<T>, R, C>] [DefaultAllocator: Allocator<R, C>]
            Matrix<$number<T>, R, C, S> => OMatrix<$number<T>, R, C>);
        scalar_on_the_left!($number, [D: DimName] [DefaultAllocator: Allocator<D>]
            OPoint<$number<T>, D> => OPoint<$number<T>, D>);
        scalar_on_the_left!($number, [] [T: nalgebra::RealField] Quaternion<$number<T>> => Quaternion<$number<T>>);
    };
    ($number:ident, $generics:tt $bounds:tt $operand:ty => $output:ty) => {
        scalar_on_the_left!(@one $number, $generics $bounds $operand => $output);
        scalar_on_the_left!(@one $number, $generics $bounds &$operand => $output);
    };
    (@one $number:ident, [$($generics:tt)*] [$($bounds:tt)*] $operand:ty => $output:ty) => {
        impl<T: Scalar, $($generics)*> Mul<$operand> for $number<T>
        where
            $($bounds)*
        {
            type Output = $output;

            #[inline]
            fn mul(self, operand: $operand) -> $output {
                operand * self
            }
        }
    };
}

for_each_number!(scalar_on_the_left);

#[cfg(feature = "alloc")]
mod products {
    use alloc::borrow::Cow;
    use alloc::vec::Vec;

    use nalgebra::{DMatrix, DVector, Dim, Matrix, RawStorage, U1};

    use crate::Scalar;
    use crate::matrix::methods::{Entry, Lines, Sealed};
    use crate::matrix::{self, Element, ExactApply, ExactProduct, Operand, Vector};

    impl<X, R, C, S> Sealed for Matrix<X, R, C, S> {}

    fn lines<X: Copy, R: Dim, C: Dim, S: RawStorage<X, R, C>>(
        a: &Matrix<X, R, C, S>,
    ) -> Lines<'_, X> {
        let ((rows, columns), (down, across)) = (a.shape(), a.strides());
        if a.is_empty() || down != 1 {
            let entries = (0..rows * columns).map(|at| a[(at / columns, at % columns)]);
            return Lines::Copied(entries.collect(), [rows, columns]);
        }
        // nalgebra lends a slice only to storage that is known at compile time to be in one piece.
        #[allow(unsafe_code)]
        // SAFETY: the rows are one element apart, so each piece asked for holds only the matrix's own
        // elements, which `a` borrows.
        let piece = |column: usize, len: usize| unsafe {
            core::slice::from_raw_parts(a.data.get_address_unchecked(0, column), len)
        };
        if across == rows || columns == 1 {
            return Lines::Together(matrix::Matrix::column_major(piece(0, a.len()), rows, columns));
        }
        Lines::Columns((0..columns).map(|column| piece(column, rows)).collect(), rows)
    }

    impl<X: Element, R: Dim, C: Dim, S: RawStorage<X, R, C>> ExactProduct<X> for Matrix<X, R, C, S> {
        type Owned<Y: Entry> = DMatrix<Y>;
        const OWNS_COLUMNS: bool = true;

        fn lines(&self) -> Lines<'_, X> {
            lines(self)
        }

        fn owned<Y: Entry>(entries: Vec<Y>, rows: usize, columns: usize) -> DMatrix<Y> {
            DMatrix::from_vec(rows, columns, entries)
        }
    }

    impl<T: Scalar, R: Dim, C: Dim, S: RawStorage<T, R, C>> ExactApply<T> for Matrix<T, R, C, S> {
        type Column = DVector<T>;

        fn column_of(&self, entries: impl FnOnce(Operand<'_, T>) -> Vec<T>) -> DVector<T> {
            entries(lines(self).view().into()).into()
        }
    }

    impl<T: Scalar, R: Dim, S: RawStorage<T, R, U1>> Vector<T> for Matrix<T, R, U1, S> {
        fn elements(&self) -> Cow<'_, [T]> {
            self.iter().copied().collect()
        }
    }
}
