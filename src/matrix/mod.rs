//! Matrix products whose every entry is correctly rounded, and plain ones with their errors.
//!
//! A plain product misrounds most of its entries, and its bits change with the CPU and the number of
//! threads. Here each entry is the [`exact_dot`](crate::exact_dot) of its row and its column, for every
//! input. Results are row-major. The module needs the feature `alloc`, which `std` brings.
//!
//! ```
//! use twofold::matrix::{self, Matrix};
//!
//! let a = Matrix::row_major(&[1e16, 1.0, -1e16], 1, 3);
//! let b = Matrix::column_major(&[1.0, 1.0, 1.0, 2.0, 3.0, 2.0], 3, 2);
//! assert_eq!(matrix::exact_product(a, b), [1.0, 3.0]);
//!
//! let plain = matrix::product(a, b);
//! assert_eq!((plain[0].value(), plain[0].error()), (0.0, 1.0));
//! ```
//!
//! The matrices of ndarray, nalgebra, faer and sprs have the same functions as methods: see
//! [`ExactProduct`] and [`ExactApply`].
//!
//! Beside the result, a call takes at most 12 MiB a thread, however large the matrices are.

pub(crate) mod methods;

use alloc::vec::Vec;

pub use self::methods::{ExactApply, ExactProduct, Vector};
pub use crate::reduce::matrix::apply::Operand;
pub use crate::reduce::matrix::sparse::{MalformedCsr, Sparse};
pub use crate::reduce::matrix::view::Matrix;
use crate::reduce::matrix::{apply, exact, twofold};
use crate::vector::precompiled;
use crate::{Backend, Scalar, Twofold};

/// `a · b`, with every entry rounded once to nearest-even.
///
/// # Panics
///
/// If the shapes do not fit, naming both.
#[track_caller]
pub fn exact_product<T: Scalar>(a: Matrix<'_, T>, b: Matrix<'_, T>) -> Vec<T> {
    Backend::detect().exact_product(a, b)
}

/// [`exact_product`] on rayon's current pool, with its bits at any number of threads.
///
/// # Panics
///
/// If the shapes do not fit, naming both.
#[cfg(feature = "rayon")]
#[track_caller]
pub fn par_exact_product<T: Scalar>(a: Matrix<'_, T>, b: Matrix<'_, T>) -> Vec<T> {
    use crate::reduce::parallel::matrix_product;

    assert_fit(a, b);
    precompiled!(matrix_product: fn(Matrix<'_, T>, Matrix<'_, T>) -> Vec<T>)(a, b)
}

/// `a · b` as the plain triple loop computes it, with each entry's error.
///
/// A value starts at 0.0 and adds its rounded products in order. The elements may be twofolds, whose
/// errors are carried along. This is the vectorised form of that loop on [`Tf64`](crate::Tf64).
///
/// # Panics
///
/// If the shapes do not fit, naming both.
#[track_caller]
pub fn product<X: Element>(a: Matrix<'_, X>, b: Matrix<'_, X>) -> Vec<Twofold<X::Plain>> {
    Backend::detect().product(a, b)
}

/// `a · x` for a [`Matrix`] or a [`Sparse`], with every entry rounded once. A row without entries
/// gives -0.0, as an empty sum does.
///
/// # Panics
///
/// If the shapes do not fit, naming both.
#[track_caller]
pub fn exact_apply<'a, T: Scalar>(a: impl Into<Operand<'a, T>>, x: &[T]) -> Vec<T> {
    Backend::detect().exact_apply(a, x)
}

/// `b - a · x` for a [`Matrix`] or a [`Sparse`], with every entry rounded once.
///
/// Near a solution a plain residual is all rounding error. This one keeps every digit, which is what
/// iterative refinement needs.
///
/// ```
/// use twofold::matrix::{self, Matrix};
///
/// let a = Matrix::row_major(&[3.0], 1, 1);
/// assert_eq!(matrix::exact_residual(a, &[1.0 / 3.0], &[1.0]), [f64::EPSILON / 4.0]);
/// ```
///
/// # Panics
///
/// If the shapes do not fit, naming both.
#[track_caller]
pub fn exact_residual<'a, T: Scalar>(a: impl Into<Operand<'a, T>>, x: &[T], b: &[T]) -> Vec<T> {
    Backend::detect().exact_residual(a, x, b)
}

impl Backend {
    /// [`exact_product`] on this back end.
    #[track_caller]
    pub fn exact_product<T: Scalar>(self, a: Matrix<'_, T>, b: Matrix<'_, T>) -> Vec<T> {
        use exact::product;

        assert_fit(a, b);
        precompiled!(product: fn(Backend, Matrix<'_, T>, Matrix<'_, T>) -> Vec<T>)(self, a, b)
    }

    /// [`product`] on this back end.
    #[track_caller]
    pub fn product<X: Element>(self, a: Matrix<'_, X>, b: Matrix<'_, X>) -> Vec<Twofold<X::Plain>> {
        assert_fit(a, b);
        X::product_on(self, a, b)
    }

    /// [`exact_apply`] on this back end.
    #[track_caller]
    pub fn exact_apply<'a, T: Scalar>(self, a: impl Into<Operand<'a, T>>, x: &[T]) -> Vec<T> {
        self.apply(a.into(), x, None)
    }

    /// [`exact_residual`] on this back end.
    #[track_caller]
    pub fn exact_residual<'a, T: Scalar>(
        self,
        a: impl Into<Operand<'a, T>>,
        x: &[T],
        b: &[T],
    ) -> Vec<T> {
        self.apply(a.into(), x, Some(b))
    }

    #[track_caller]
    fn apply<T: Scalar>(self, a: Operand<'_, T>, x: &[T], b: Option<&[T]>) -> Vec<T> {
        use apply::apply;

        let ((rows, columns), len) = (a.shape(), x.len());
        assert!(len == columns, "cannot multiply a {rows} × {columns} matrix by a vector of {len}");
        let len = b.map_or(rows, <[T]>::len);
        assert!(len == rows, "a {rows} × {columns} matrix cannot have a right-hand side of {len}");
        precompiled!(apply: fn(Backend, Operand<'_, T>, &[T], Option<&[T]>) -> Vec<T>)(
            self, a, x, b,
        )
    }
}

#[track_caller]
pub(crate) fn assert_fit<X: Copy>(a: Matrix<'_, X>, b: Matrix<'_, X>) {
    let [m, k, l, n] = [a.rows(), a.columns(), b.rows(), b.columns()];
    assert!(k == l, "cannot multiply a {m} × {k} matrix by a {l} × {n} one");
    assert!(m.checked_mul(n).is_some(), "a {m} × {n} product is too large");
}

/// What [`product`] takes matrices of: plain floats or twofolds. The trait is sealed.
pub trait Element: crate::Summand {
    #[doc(hidden)]
    fn product_on(
        backend: Backend,
        a: Matrix<'_, Self>,
        b: Matrix<'_, Self>,
    ) -> Vec<Twofold<Self::Plain>>;
}

macro_rules! element {
    ($($element:ty),*) => {$(
        impl<T: Scalar> Element for $element {
            fn product_on(backend: Backend, a: Matrix<'_, Self>, b: Matrix<'_, Self>) -> Vec<Twofold<T>> {
                type Of<'a, T> = Matrix<'a, $element>;
                fn product<T: Scalar>(backend: Backend, a: Of<'_, T>, b: Of<'_, T>) -> Vec<Twofold<T>> {
                    twofold::product(backend, a, b)
                }
                precompiled!(product: fn(Backend, Of<'_, T>, Of<'_, T>) -> Vec<Twofold<T>>)(backend, a, b)
            }
        }
    )*};
}

element!(T, Twofold<T>);
