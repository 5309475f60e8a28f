//! Sums and dots with their errors. [`sum`] documents their order.

mod accumulator;
mod blocks;
pub mod classic;
#[cfg(feature = "ndarray")]
pub(crate) mod columns;
pub(crate) mod kernel;
mod lanes;
pub(crate) mod method;
mod portable;
#[cfg(feature = "ndarray")]
pub(crate) mod short_rows;
mod summand;

pub use accumulator::Accumulator;
pub use summand::Summand;

use self::blocks::reduce;
use self::method::Fast;
use super::Backend;
use super::base::input::Input;
use crate::vector::precompiled;
use crate::{Scalar, Twofold};

/// The sum of a slice with its rounding error, on the CPU's widest vectors.
///
/// Every addition's residual is exact (Knuth's two-sum), so `value + error` is as accurate as a sum
/// in twice the precision. An empty sum is -0.0.
///
/// ```
/// let total = twofold::sum(&[1e16, 1.0, -1e16, 1.0]);
/// assert_eq!(total.corrected(), 2.0);
/// ```
///
/// The terms may be twofolds, whose errors are then added to the sum's. So the result's type does not
/// tell theirs, and an empty literal is written `sum::<f64>(&[])`.
///
/// ```
/// let third = twofold::Tf64::exact(1.0) / 3.0;
/// let total = twofold::sum(&[third; 3]);
/// assert_eq!((total.value(), total.error()), (1.0, 0.0));
/// ```
///
/// # Order
///
/// The value is the plain sum in the order below. It may differ from an iterator's sum;
/// [`corrected`](Twofold::corrected) is what agrees. The bits of value and error depend on the data
/// alone, not on the CPU, the alignment, the chunking or the number of threads.
///
/// 1. The slice is cut into blocks of 32 KiB: 4096 `f64` or 8192 `f32`.
/// 2. A block has `L` lanes, 16 for `f64` and 32 for `f32`. Lane `i` starts at -0.0 and adds the
///    block's elements `i`, `i + L`, `i + 2L` and so on.
/// 3. Lanes are merged by halving: lane `i` adds lane `i + L/2`, then lane `i + L/4`, and so on.
/// 4. The sum of `n > 1` blocks is that of the first `k` plus that of the rest, where `k` is the
///    largest power of two below `n`.
#[inline]
#[must_use]
pub fn sum<X: Summand>(x: &[X]) -> Twofold<X::Plain> {
    Backend::detect().sum(x)
}

/// The dot product with its rounding error, that of each product included.
///
/// The value is the plain sum of the rounded products, in the order of [`sum`]. The factors may be
/// twofolds.
///
/// ```
/// let x = [1.0 + f64::EPSILON, -1.0];
/// let y = [1.0 - f64::EPSILON, 1.0];
/// let dot = twofold::dot(&x, &y);
/// assert_eq!((dot.value(), dot.error()), (0.0, -f64::EPSILON * f64::EPSILON));
/// ```
///
/// # Panics
///
/// If the lengths differ, naming both.
#[inline]
#[track_caller]
#[must_use]
pub fn dot<X: Summand>(x: &[X], y: &[X]) -> Twofold<X::Plain> {
    Backend::detect().dot(x, y)
}

/// The value of [`sum`] with a cheaper estimate of its error (Dekker's two-sum).
///
/// A residual is exact only while the lane's running sum is zero or at least as large in magnitude
/// as the next term. Otherwise up to a last place of that term is missed, so the error can be
/// reported as small when it is not: prefer [`sum`] for data of mixed signs or sizes.
#[inline]
#[must_use]
pub fn sum_fast<T: Scalar>(x: &[T]) -> Twofold<T> {
    Backend::detect().sum_fast(x)
}

/// The value of [`dot`] with a cheaper estimate of its error.
///
/// Each product's rounding is tracked. An addition's residual is exact only while the lane's
/// running sum is zero or at least as large in magnitude as the next product, as in [`sum_fast`].
///
/// # Panics
///
/// If the lengths differ, naming both.
#[inline]
#[track_caller]
#[must_use]
pub fn dot_fast<T: Scalar>(x: &[T], y: &[T]) -> Twofold<T> {
    Backend::detect().dot_fast(x, y)
}

impl Backend {
    /// [`sum`] on this back end.
    #[inline]
    #[must_use]
    pub fn sum<X: Summand>(self, x: &[X]) -> Twofold<X::Plain> {
        X::sum_on(self, x)
    }

    /// [`dot`] on this back end.
    #[inline]
    #[track_caller]
    #[must_use]
    pub fn dot<X: Summand>(self, x: &[X], y: &[X]) -> Twofold<X::Plain> {
        let Input([x, y]) = Input::products(x, y);
        X::dot_on(self, x, y)
    }

    /// [`sum_fast`] on this back end.
    #[inline]
    #[must_use]
    pub fn sum_fast<T: Scalar>(self, x: &[T]) -> Twofold<T> {
        fn sum<T: Scalar>(backend: Backend, x: &[T]) -> Twofold<T> {
            reduce::<Fast, T, T, 1>(backend, Input([x])).twofold()
        }
        precompiled!(sum: fn(Backend, &[T]) -> Twofold<T>)(self, x)
    }

    /// [`dot_fast`] on this back end.
    #[inline]
    #[track_caller]
    #[must_use]
    pub fn dot_fast<T: Scalar>(self, x: &[T], y: &[T]) -> Twofold<T> {
        fn dot<T: Scalar>(backend: Backend, x: &[T], y: &[T]) -> Twofold<T> {
            reduce::<Fast, T, T, 2>(backend, Input([x, y])).twofold()
        }
        let Input([x, y]) = Input::products(x, y);
        precompiled!(dot: fn(Backend, &[T], &[T]) -> Twofold<T>)(self, x, y)
    }
}
