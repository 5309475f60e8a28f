//! The operands of `A x` or `b - A x`, and what is known of their terms.

use crate::reduce::exact::grain::Grain;
use crate::reduce::matrix::dots;
use crate::reduce::matrix::sparse::Sparse;
use crate::reduce::matrix::view::Matrix;
use crate::scalar::least_subnormal;
use crate::{Backend, Scalar};

/// What [`exact_apply`](crate::matrix::exact_apply) takes: a [`Matrix`] or a [`Sparse`], by value or by
/// reference.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub enum Operand<'a, T> {
    /// A dense matrix.
    Dense(Matrix<'a, T>),
    /// A sparse one.
    Sparse(Sparse<'a, T>),
}

macro_rules! operand {
    ($($variant:ident: $matrix:ident),*) => {$(
        impl<'a, T> From<$matrix<'a, T>> for Operand<'a, T> {
            fn from(matrix: $matrix<'a, T>) -> Self {
                Self::$variant(matrix)
            }
        }

        impl<'a, T: Copy> From<&$matrix<'a, T>> for Operand<'a, T> {
            fn from(matrix: &$matrix<'a, T>) -> Self {
                Self::$variant(*matrix)
            }
        }
    )*};
}

operand!(Dense: Matrix, Sparse: Sparse);

impl<T: Scalar> Operand<'_, T> {
    pub(crate) fn shape(&self) -> (usize, usize) {
        match self {
            Self::Dense(a) => (a.rows(), a.columns()),
            Self::Sparse(a) => (a.rows(), a.columns()),
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct System<'a, T> {
    pub backend: Backend,
    pub a: Operand<'a, T>,
    pub x: &'a [T],
    pub b: Option<&'a [T]>,
}

impl<T: Scalar> System<'_, T> {
    /// The factors of the terms of a row's result.
    #[inline(always)]
    pub fn terms(self, row: usize) -> impl Iterator<Item = [T; 2]> + Clone {
        let entries = match self.a {
            Operand::Dense(a) => 0..a.columns(),
            Operand::Sparse(a) => a.row_starts[row]..a.row_starts[row + 1],
        };
        let products = entries.map(move |at| {
            let [a, x] = match self.a {
                Operand::Dense(a) => [a.element(row, at), self.x[at]],
                Operand::Sparse(a) => [a.values[at], self.x[a.column_indices[at]]],
            };
            [a, if self.b.is_some() { -x } else { x }]
        });
        self.b.map(|b| [b[row], T::one()]).into_iter().chain(products)
    }

    /// A power of two that divides every term, or 0.
    pub fn grain(self) -> f64 {
        // Three floats mostly hold a sum of such products whole, so a closer grain does not repay its pass.
        if T::IS_SINGLE {
            return least_subnormal::<T>() * least_subnormal::<T>();
        }
        let grain = |x: &[T]| self.backend.run(Grain(x));
        let of_matrix = match self.a {
            Operand::Sparse(a) => grain(a.values),
            Operand::Dense(a) => a.pieces().map(grain).fold(f64::MAX, f64::min),
        };
        (of_matrix * grain(self.x)).min(self.b.map_or(f64::MAX, grain))
    }

    #[inline(never)]
    pub fn zero_of(&self, row: usize) -> T {
        dots::zero_of(self.terms(row))
    }
}
