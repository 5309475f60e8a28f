//! Correctly rounded sums and dots: a vector pass where its bound settles the rounding, and an exact
//! accumulator where it does not.

mod accumulator;
mod bins;
pub(crate) mod bound;
pub(crate) mod dyadic;
pub(crate) mod estimate;
mod extract;
mod fixed_point;
pub(crate) mod grain;
#[cfg(feature = "half")]
pub(crate) mod halves;
mod levels;
pub(crate) mod limbs;
mod narrow;
mod offset;
#[cfg(all(test, feature = "rug"))]
pub(crate) mod samples;
mod short;
pub(crate) mod special;
#[cfg(feature = "serde")]
mod stored;
pub(crate) mod terms;
mod wide;

pub use accumulator::ExactAccumulator;
pub(crate) use accumulator::absorb;
pub use limbs::{DamagedState, LIMBS};

use self::terms::{Form, Products, Terms, Values};
use super::Backend;
use super::base::input::Input;
use crate::exact_float::by_precision;
use crate::vector::precompiled;
use crate::{ExactFloat, Scalar};

/// The exact sum, rounded once to nearest-even. The order of the terms cannot matter.
///
/// Partial sums cannot overflow. Infinities, NaN and the sign of zero follow IEEE addition: the sum
/// is -0.0 only if every term is. The time is linear, and nothing is allocated. On ordinary data it
/// is at most about that of [`sum`](crate::sum); heavy cancellation costs a slower second pass.
///
/// ```
/// assert_eq!(twofold::exact_sum(&[1e308, 1e308, 1e-300, -1e308, -1e308]), 1e-300);
/// ```
#[inline]
#[must_use]
pub fn exact_sum<T: ExactFloat>(x: &[T]) -> T {
    Backend::detect().exact_sum(x)
}

/// The exact dot product, rounded once to nearest-even, as [`exact_sum`] is. Products neither
/// overflow nor underflow.
///
/// ```
/// assert_eq!(twofold::exact_dot(&[1e200, 3.0, -1e200], &[1e200, 0.5, 1e200]), 1.5);
/// ```
///
/// # Panics
///
/// If the lengths differ, naming both.
#[inline]
#[track_caller]
#[must_use]
pub fn exact_dot<T: ExactFloat>(x: &[T], y: &[T]) -> T {
    Backend::detect().exact_dot(x, y)
}

impl Backend {
    /// [`exact_sum`] on this back end.
    #[inline]
    #[must_use]
    pub fn exact_sum<T: ExactFloat>(self, x: &[T]) -> T {
        fn sum<T: Scalar>(backend: Backend, x: &[T]) -> T {
            correctly_rounded::<T, Values, 1>(backend, Input([x]))
        }
        #[inline(always)]
        fn plain<T: Scalar>(backend: Backend, x: &[T]) -> T {
            precompiled!(sum: fn(Backend, &[T]) -> T)(backend, x)
        }
        by_precision!(x => plain(self, x), halves::sum(self, x))
    }

    /// [`exact_dot`] on this back end.
    #[inline]
    #[track_caller]
    #[must_use]
    pub fn exact_dot<T: ExactFloat>(self, x: &[T], y: &[T]) -> T {
        fn dot<T: Scalar>(backend: Backend, x: &[T], y: &[T]) -> T {
            correctly_rounded::<T, Products, 2>(backend, Input([x, y]))
        }
        #[inline(always)]
        #[track_caller]
        fn plain<T: Scalar>(backend: Backend, x: &[T], y: &[T]) -> T {
            let Input([x, y]) = Input::products(x, y);
            precompiled!(dot: fn(Backend, &[T], &[T]) -> T)(backend, x, y)
        }
        by_precision!(x, y => plain(self, x, y), halves::dot(self, x, y))
    }
}

#[inline(always)]
fn correctly_rounded<T: Scalar, F: Form, const N: usize>(
    backend: Backend,
    input: Input<'_, T, N>,
) -> T {
    let terms = Terms::<T, F>::new(input.0[0], input.0[N - 1]);
    bound::settled(backend, terms, |tally| tally.total.rounded())
        .unwrap_or_else(|| fall_back(backend, input))
}

#[inline(never)]
pub(crate) fn fall_back<T: Scalar, const N: usize>(backend: Backend, input: Input<'_, T, N>) -> T {
    special::total(backend, input).unwrap_or_else(|| {
        let mut accumulator = ExactAccumulator::new();
        accumulator.add_input(backend, input);
        accumulator.total()
    })
}

#[cfg(all(test, feature = "rug"))]
mod tests;
