//! Reductions of slices. [`sum`] documents their order.

mod accumulator;
mod backend;
pub mod classic;
mod exact;
mod input;
mod kernel;
mod lanes;
mod method;
#[cfg(feature = "rayon")]
mod parallel;
mod portable;
mod prefetch;
mod tree;

pub use accumulator::Accumulator;
pub use backend::Backend;
pub use exact::{ExactAccumulator, exact_dot, exact_sum};
#[cfg(feature = "rayon")]
pub use parallel::{par_dot, par_sum};
#[cfg(feature = "ndarray")]
pub(crate) use tree::by_blocks;

use self::input::Input;
use self::method::{Fast, Rigorous};
use self::tree::reduce;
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
pub fn sum<T: Scalar>(x: &[T]) -> Twofold<T> {
    Backend::detect().sum(x)
}

/// The dot product with its rounding error, that of each product included.
///
/// The value is the plain sum of the rounded products, in the order of [`sum`].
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
pub fn dot<T: Scalar>(x: &[T], y: &[T]) -> Twofold<T> {
    Backend::detect().dot(x, y)
}

/// The value of [`sum`] with a cheaper estimate of its error (Dekker's two-sum).
///
/// A residual is exact only while the lane's running sum is zero or at least as large in magnitude
/// as the next term. Otherwise up to a last place of that term is missed, so the error can be
/// reported as small when it is not: prefer [`sum`] for data of mixed signs or sizes.
#[inline]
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
pub fn dot_fast<T: Scalar>(x: &[T], y: &[T]) -> Twofold<T> {
    Backend::detect().dot_fast(x, y)
}

impl Backend {
    /// [`sum`] on this back end.
    #[inline]
    pub fn sum<T: Scalar>(self, x: &[T]) -> Twofold<T> {
        reduce::<Rigorous, T, T, 1>(self, Input::terms(x)).twofold()
    }

    /// [`dot`] on this back end.
    #[inline]
    #[track_caller]
    pub fn dot<T: Scalar>(self, x: &[T], y: &[T]) -> Twofold<T> {
        reduce::<Rigorous, T, T, 2>(self, Input::products(x, y)).twofold()
    }

    /// [`sum_fast`] on this back end.
    #[inline]
    pub fn sum_fast<T: Scalar>(self, x: &[T]) -> Twofold<T> {
        reduce::<Fast, T, T, 1>(self, Input::terms(x)).twofold()
    }

    /// [`dot_fast`] on this back end.
    #[inline]
    #[track_caller]
    pub fn dot_fast<T: Scalar>(self, x: &[T], y: &[T]) -> Twofold<T> {
        reduce::<Fast, T, T, 2>(self, Input::products(x, y)).twofold()
    }
}
