//! Correctly rounded sums and dots: the vector loop where its bound settles the rounding, and a
//! fixed-point accumulator where it does not.

mod accumulator;
mod bins;
mod bound;
mod fixed_point;
mod grain;

pub use accumulator::ExactAccumulator;

use super::Backend;
use super::input::Input;
use crate::Scalar;

/// The exact sum, rounded once to nearest-even. The order of the terms cannot matter.
///
/// Partial sums cannot overflow. Infinities, NaN and the sign of zero follow IEEE addition: the sum
/// is -0.0 only if every term is. The time is linear, and nothing is allocated. On ordinary data it
/// is close to that of [`sum`](crate::sum); heavy cancellation costs a slower second pass.
///
/// ```
/// assert_eq!(twofold::exact_sum(&[1e308, 1e308, 1e-300, -1e308, -1e308]), 1e-300);
/// ```
#[inline]
pub fn exact_sum<T: Scalar>(x: &[T]) -> T {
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
pub fn exact_dot<T: Scalar>(x: &[T], y: &[T]) -> T {
    Backend::detect().exact_dot(x, y)
}

impl Backend {
    /// [`exact_sum`] on this back end.
    pub fn exact_sum<T: Scalar>(self, x: &[T]) -> T {
        correctly_rounded(self, Input::terms(x))
    }

    /// [`exact_dot`] on this back end.
    #[track_caller]
    pub fn exact_dot<T: Scalar>(self, x: &[T], y: &[T]) -> T {
        correctly_rounded(self, Input::products(x, y))
    }
}

#[inline]
fn correctly_rounded<T: Scalar, const N: usize>(backend: Backend, input: Input<'_, T, N>) -> T {
    bound::settled(backend, input).unwrap_or_else(|| fall_back(input))
}

#[inline(never)]
fn fall_back<T: Scalar, const N: usize>(input: Input<'_, T, N>) -> T {
    let mut accumulator = ExactAccumulator::new();
    accumulator.add_input(input);
    accumulator.total()
}

#[cfg(all(test, feature = "rug"))]
mod tests;
