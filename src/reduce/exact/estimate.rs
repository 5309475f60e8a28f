//! A number in two floats with a proven radius, and when that settles its rounding.
//!
//! Let u = 2^-53. An addition with result r is off by at most u·|r|, and a product or a quotient by
//! that plus an underflow. Each operation adds up these bounds. An overflow leaves a part infinite or
//! NaN, and then nothing is settled.

use core::ops::{Add, Div, Mul, Neg, Sub};

use crate::Scalar;
use crate::eft::{product_minus, two_product, two_sum};
use crate::scalar::pow2;

pub(crate) const U: f64 = f64::EPSILON / 2.0;
/// Above any underflow, and far enough from the subnormals, which are slow on some CPUs.
const UNDERFLOW: f64 = pow2(-800);
/// Covers the rounding of the radii themselves, through 2^45 operations.
const MARGIN: f64 = 1.01;

/// A number within `MARGIN · radius` of `high + low`.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Estimate {
    pub high: f64,
    pub low: f64,
    pub radius: f64,
}

impl Estimate {
    pub const UNKNOWN: Self = Self { high: f64::NAN, low: 0.0, radius: 0.0 };

    #[inline(always)]
    pub fn exact(x: f64) -> Self {
        Self { high: x, low: 0.0, radius: 0.0 }
    }

    /// With `low` below the last place of `high`.
    #[inline(always)]
    pub fn normalised(self) -> Self {
        let (high, low) = two_sum(self.high, self.low);
        Self { high, low, ..self }
    }

    /// Whether it misses by less than `distance`.
    #[inline(always)]
    pub fn is_within(self, distance: f64) -> bool {
        MARGIN * self.radius < distance
    }

    /// The nearest `T`, if all within the radius has the same. An exact zero may have either sign.
    #[inline(always)]
    pub fn rounded<T: Scalar>(self) -> Option<T> {
        let Self { high, low, radius } = self;
        let nearest = high + low;
        // Narrowing rounds a second time, unless there was nothing to add.
        if radius == 0.0 && (!T::IS_SINGLE || low == 0.0) {
            return nearest.is_finite().then(|| T::narrow(nearest));
        }
        // The reach covers the rounding of the two ends, and rounding is monotonic.
        let inexact = if T::IS_SINGLE { high.abs() + low.abs() } else { low.abs() };
        let reach = 2.0 * MARGIN * radius + 4.0 * U * inexact;
        let (below, above) = (T::narrow(high + (low - reach)), T::narrow(high + (low + reach)));
        (below.raw_bits() == above.raw_bits() && (nearest + reach).is_finite()).then_some(above)
    }

    /// The sum with a float. The radius grows only by what was truly lost, so that ties are settled.
    #[inline(always)]
    pub fn plus(self, x: f64) -> Self {
        let (high, residual) = two_sum(self.high, x);
        let (low, lost) = two_sum(self.low, residual);
        Self { high, low, radius: self.radius + lost.abs() }
    }

    /// The quotient by a positive integer. It too stays exact where it can: the remainder of a
    /// rounded quotient by an integer is a float, even among the subnormals.
    #[inline(always)]
    pub fn over_count(self, count: f64) -> Self {
        let high = self.high / count;
        let (rest, dropped) = two_sum(self.low, -product_minus(high, count, self.high));
        let low = rest / count;
        let lost = self.radius + (dropped.abs() + product_minus(low, count, rest).abs());
        Self { high, low, radius: if lost == 0.0 { 0.0 } else { lost / count + UNDERFLOW } }
    }

    /// The product with a float, which is cheaper than that with an estimate.
    #[inline(always)]
    pub fn times(self, x: f64) -> Self {
        let ((high, residual), inherited) = (two_product(self.high, x), self.low * x);
        let low = residual + inherited;
        let rounding = U * (inherited.abs() + low.abs()) + UNDERFLOW;
        Self { high, low, radius: self.radius * x.abs() + rounding }
    }

    #[inline(always)]
    pub fn sqrt(self) -> Self {
        let x = self.normalised();
        let root = num_traits::Float::sqrt(x.high);
        // √x - root = (x - root²) / (√x + root)
        let remainder = Self::exact(-product_minus(root, root, x.high))
            + Self { high: x.low, low: 0.0, radius: x.radius + UNDERFLOW };
        remainder.correcting(root, 2.0 * root, x.looseness() + 2.0 * U)
    }

    /// The most by which `high` misses, relative to it.
    #[inline(always)]
    fn looseness(self) -> f64 {
        (self.low.abs() + self.radius) / self.high.abs()
    }

    /// `first + self / d`, for a d that is within a relative `looseness` of `divisor`.
    #[inline(always)]
    fn correcting(self, first: f64, divisor: f64, looseness: f64) -> Self {
        let (remainder, inverse) = (self.high + self.low, 1.0 / divisor);
        // Up to a looseness of 1/4, |1/d| stays below twice `inverse`, and within twice the looseness of it.
        let missed = self.radius + remainder.abs() * (looseness + 4.0 * U);
        let is_sound = looseness <= 0.25 && inverse.is_normal();
        let radius = if is_sound { 2.0 * missed * inverse.abs() + UNDERFLOW } else { f64::NAN };
        Self { high: if is_sound { first } else { f64::NAN }, low: remainder * inverse, radius }
    }
}

impl Add for Estimate {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        let (high, residual) = two_sum(self.high, other.high);
        let inherited = self.low + other.low;
        let low = inherited + residual;
        let radius = (self.radius + other.radius) + U * (inherited.abs() + low.abs());
        Self { high, low, radius }
    }
}

impl Neg for Estimate {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        Self { high: -self.high, low: -self.low, ..self }
    }
}

impl Sub for Estimate {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Mul for Estimate {
    type Output = Self;

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        let (high, residual) = two_product(self.high, other.high);
        let (first, second) = (self.high * other.low, self.low * other.high);
        let low = residual + (first + second);
        let (loose, other_loose) = (self.low.abs() + self.radius, other.low.abs() + other.radius);
        let inherited = self.high.abs() * other.radius + other.high.abs() * self.radius;
        let rounding = 3.0 * U * (first.abs() + second.abs() + low.abs()) + UNDERFLOW;
        Self { high, low, radius: inherited + MARGIN * (loose * other_loose) + rounding }
    }
}

impl Div for Estimate {
    type Output = Self;

    #[inline]
    fn div(self, divisor: Self) -> Self {
        let (x, divisor) = (self.normalised(), divisor.normalised());
        let quotient = x.high / divisor.high;
        let remainder = x - divisor.times(quotient);
        remainder.correcting(quotient, divisor.high, divisor.looseness())
    }
}
