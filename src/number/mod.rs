//! [`Twofold`]: the type, its arithmetic, and its conversions to and from text.

mod accuracy;
pub(crate) mod arith;
mod bound;
mod compare;
mod convert;
pub(crate) mod decimal;
mod format;
pub(crate) mod formulas;
pub(crate) mod parse;
pub(crate) mod settle;
pub(crate) mod text_buffer;

pub(crate) use accuracy::relative;
pub(crate) use bound::RoundedUp;
pub use parse::ParseTwofoldError;

use crate::Scalar;
use crate::double_double::Dd;
use crate::scalar::least_subnormal;

/// A float that carries its own rounding error: `exact ≈ value + error`.
///
/// - The value is what plain `T` would have computed, bit for bit.
/// - Comparisons see values only, so control flow is the plain program's.
/// - An error of NaN means "unknown". Overflow, a NaN value and an operand whose corrected value
///   leaves a function's domain give it.
///
/// ```
/// use twofold::Tf64;
///
/// let x = Tf64::from(1e16) + 1.0 - 1e16;
/// assert_eq!((x.value(), x.error(), x.corrected()), (0.0, 1.0, 1.0));
/// ```
///
/// # Sums of iterators
///
/// `Sum` takes each plain term as exact, so it sees only what the additions lose. Turn the items into
/// twofolds before any step whose rounding should count:
///
/// ```
/// use twofold::prelude::*;
///
/// let angles = [1e-9_f64, 2e-9];
/// let followed: Tf64 = angles.iter().twofold().map(|x| 1.0 - x.cos()).sum();
/// assert_eq!(followed.correct_digits(), 0);
///
/// // This closure is plain, and its zeros are summed exactly.
/// let blind: Tf64 = angles.iter().map(|x| 1.0 - x.cos()).sum();
/// assert_eq!(blind.error(), 0.0);
/// ```
///
/// # The error is an estimate
///
/// The error is itself one float, so it rounds and underflows. `sqrt(x + 1) - sqrt(x)` at 1e40 has
/// value 0 and error 0, though the result is 5e-21. The traced numbers of the `trace` module bound
/// what the error term lost, and answer "unknown" rather than be wrong.
///
/// A result that underflows to zero gets the least subnormal as its error, so that it does not pass
/// for an exact zero. The true error is smaller still.
///
/// # Layout
///
/// Two `T` without padding: the value, then the error.
#[derive(Clone, Copy, Default)]
#[repr(C)]
pub struct Twofold<T> {
    pub(crate) value: T,
    pub(crate) error: T,
}

/// An `f64` with its rounding error.
pub type Tf64 = Twofold<f64>;

/// An `f32` with its rounding error.
pub type Tf32 = Twofold<f32>;

impl<T: Scalar> Twofold<T> {
    /// The float `value`, standing for the number `value + error`. The pair is kept as given.
    #[inline(always)]
    pub const fn new(value: T, error: T) -> Self {
        Self { value, error }
    }

    /// A float taken as exact: `from`, for constants.
    #[inline(always)]
    pub const fn exact(value: T) -> Self {
        Self::new(value, T::PLUS_ZERO)
    }

    /// What plain floating point computes.
    #[inline(always)]
    pub const fn value(self) -> T {
        self.value
    }

    /// The exact result minus the value, or NaN when that is unknown.
    #[inline(always)]
    pub fn error(self) -> T {
        if self.value.is_nan() { T::nan() } else { self.error }
    }

    /// `value + error`, rounded once. It is the value itself when the error is zero or unknown, so
    /// infinities and -0.0 survive.
    #[inline]
    pub fn corrected(self) -> T {
        if self.error.abs() > T::zero() { self.value + self.error } else { self.value }
    }

    pub(crate) const fn rounded_constant(value: T, error: T) -> Self {
        Self::new(value, error)
    }

    #[inline(always)]
    pub(crate) fn unknown(value: T) -> Self {
        Self::new(value, T::nan())
    }

    /// `value` with `error`, which is unknown if it overflowed.
    #[inline(always)]
    pub(crate) fn checked(value: T, error: T) -> Self {
        Self::new(value, if error.is_finite() { error } else { T::nan() })
    }

    /// Whether the pair claims that the exact result is zero.
    #[inline(always)]
    pub(crate) fn is_exact_zero(self) -> bool {
        (self.value == T::zero()) & (self.error == T::zero())
    }

    /// Keeps a result that underflowed from passing for an exact zero, by giving it the least error
    /// that there is. `truth` has the sign of the exact result, and is 0 only if that is.
    #[inline(always)]
    pub(crate) fn marked_if_vanished(self, truth: impl FnOnce() -> f64) -> Self {
        if !self.is_exact_zero() {
            return self;
        }
        match truth() {
            0.0 => self,
            truth => Self::new(self.value, T::narrow(least_subnormal::<T>().copysign(truth))),
        }
    }

    /// Whether the [`error`](Self::error) is a number. An overflow or a NaN on the way makes it unknown.
    #[inline(always)]
    pub fn is_known(self) -> bool {
        self.error.is_finite() && !self.value.is_nan()
    }

    #[inline(always)]
    pub(crate) fn widen(self) -> Tf64 {
        Tf64::new(self.value.widen(), self.error.widen())
    }

    /// `value + error`, unrounded.
    #[inline(always)]
    pub(crate) fn unrounded(self) -> Dd {
        Dd::sum(self.value.widen(), self.error.widen())
    }
}
