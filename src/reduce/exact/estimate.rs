//! A number in two floats with a proven radius, and when that settles its rounding.
//!
//! Let u = 2^-53. An addition with result r is off by at most u·|r|, and a product or a quotient by
//! that plus an underflow. Each operation adds up these bounds. An overflow leaves a part infinite or
//! NaN, and then nothing is settled.

use core::ops::{Add, Div, Mul, Neg, Sub};

use crate::eft::two_sum;
use crate::reduce::base::doubles::{Doubles, Vector};
use crate::scalar::{Format, pow2};
use crate::unit::Unit;

pub(crate) const U: f64 = f64::EPSILON / 2.0;
/// Above any underflow, and far enough from the subnormals, which are slow on some CPUs.
const UNDERFLOW: f64 = pow2(-800);
/// Covers the rounding of the radii themselves, through 2^45 operations.
const MARGIN: f64 = 1.01;

/// A number within `MARGIN · radius` of `high + low`, or one in each lane.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Estimate<D = f64> {
    pub high: D,
    pub low: D,
    pub radius: D,
}

impl Estimate {
    pub const UNKNOWN: Self = Self { high: f64::NAN, low: 0.0, radius: 0.0 };

    /// Whether it misses by less than `distance`.
    #[inline(always)]
    pub fn is_within(self, distance: f64) -> bool {
        MARGIN * self.radius < distance
    }

    /// The nearest `T`, if all within the radius has the same. An exact zero may have either sign.
    #[inline(always)]
    pub fn rounded<T: Format>(self) -> Option<T> {
        let (Self { high, low, radius }, is_narrow) = (self, T::PRECISION < f64::MANTISSA_DIGITS);
        let nearest = high + low;
        // Narrowing rounds a second time, unless there was nothing to add.
        if radius == 0.0 && (!is_narrow || low == 0.0) {
            return nearest.is_finite().then(|| T::narrow(nearest));
        }
        let reach = self.reach(is_narrow);
        let (below, above) = (T::narrow(high + (low - reach)), T::narrow(high + (low + reach)));
        let is_same = below.widen().to_bits() == above.widen().to_bits();
        (is_same && (nearest + reach).is_finite()).then_some(above)
    }

    /// For estimates that do not know the sign of a zero.
    #[cfg(any(feature = "alloc", feature = "half"))]
    pub fn rounded_unless_zero<T: Format>(self) -> Option<T> {
        self.rounded().filter(|result: &T| result.widen() != 0.0)
    }
}

impl<W: Unit<Float = f64>> Estimate<Vector<W>> {
    /// In magnitude. Doubling outweighs the roundings here, as in the next.
    #[inline(always)]
    pub fn is_surely_below(self, limit: f64) -> W::Mask {
        let most = ((self.high + self.low).size() + self.radius).scaled(2.0);
        most.0.is_less(most.1, most.like(limit.min(f64::MAX)).1)
    }

    #[inline(always)]
    pub fn is_surely_not_zero(self) -> W::Mask {
        self.high.0.is_less(self.radius.scaled(2.0).1, (self.high + self.low).size().1)
    }

    /// [`Estimate::rounded`] in each lane, to `f32` or `f64`, with NaN for `None`. `scale` is exact.
    #[inline(always)]
    pub fn rounded_lanes(self, is_single: bool, scale: impl Fn(W::V) -> W::V) -> W::V {
        let (Self { high, low, radius }, unit) = (self, self.high.0);
        let doubt = if is_single { radius + low.size() } else { radius };
        let reach = doubt.if_at_most(0.0, doubt, self.reach(is_single));
        let (mut below, mut above) = ((high + (low - reach)).1, (high + (low + reach)).1);
        if is_single {
            (below, above) = (to_single(unit, scale(below)), to_single(unit, scale(above)));
        }
        let result = if is_single { above } else { scale(above) };
        let is_finite = ((high + low) + reach).size().if_at_most(
            f64::MAX,
            Vector(unit, result),
            high.like(f64::NAN),
        );
        unit.if_same(below, above, is_finite.1, unit.splat(f64::NAN))
    }

    #[cfg(feature = "alloc")]
    #[inline(always)]
    pub fn lane(self, lane: usize) -> Estimate {
        let (high, low, radius) = (&self.high.1, &self.low.1, &self.radius.1);
        Estimate {
            high: W::lanes(high)[lane],
            low: W::lanes(low)[lane],
            radius: W::lanes(radius)[lane],
        }
    }

    #[inline(always)]
    pub fn of_lanes(unit: W, [high, low, radius]: [W::V; 3]) -> Self {
        Self { high: Vector(unit, high), low: Vector(unit, low), radius: Vector(unit, radius) }
    }
}

#[inline(always)]
fn to_single<W: Unit<Float = f64>>(unit: W, v: W::V) -> W::V {
    unit.by_lane(
        #[inline(always)]
        |lane| f64::from(W::lanes(&v)[lane] as f32),
    )
}

#[inline(always)]
fn two_product<D: Doubles>(a: D, b: D) -> (D, D) {
    (a * b, a.product_minus(b, a * b))
}

impl<D: Doubles> Estimate<D> {
    #[inline(always)]
    pub fn exact(x: D) -> Self {
        Self { high: x, low: x.like(0.0), radius: x.like(0.0) }
    }

    /// With `low` below the last place of `high`.
    #[inline(always)]
    pub fn normalised(self) -> Self {
        let (high, low) = two_sum(self.high, self.low);
        Self { high, low, ..self }
    }

    /// It covers the rounding of the two ends too, and rounding is monotonic.
    #[inline(always)]
    fn reach(self, is_narrowed: bool) -> D {
        let inexact =
            if is_narrowed { self.high.size() + self.low.size() } else { self.low.size() };
        self.radius.scaled(2.0 * MARGIN) + inexact.scaled(4.0 * U)
    }

    /// The sum with a float. The radius grows only by what was truly lost, so that ties are settled.
    #[inline(always)]
    pub fn plus(self, x: D) -> Self {
        let (high, residual) = two_sum(self.high, x);
        let (low, lost) = two_sum(self.low, residual);
        Self { high, low, radius: self.radius + lost.size() }
    }

    /// The quotient by a positive integer. It too stays exact where it can: the remainder of a
    /// rounded quotient by an integer is a float, even among the subnormals.
    #[inline(always)]
    pub fn over_count(self, count: D) -> Self {
        let high = self.high / count;
        let (rest, dropped) = two_sum(self.low, -high.product_minus(count, self.high));
        let low = rest / count;
        let lost = self.radius + (dropped.size() + low.product_minus(count, rest).size());
        Self { high, low, radius: lost.if_at_most(0.0, lost, lost / count + lost.like(UNDERFLOW)) }
    }

    /// The product with a float, which is cheaper than that with an estimate.
    #[inline(always)]
    pub fn times(self, x: D) -> Self {
        let ((high, residual), inherited) = (two_product(self.high, x), self.low * x);
        let low = residual + inherited;
        let rounding = (inherited.size() + low.size()).scaled(U) + x.like(UNDERFLOW);
        Self { high, low, radius: self.radius * x.size() + rounding }
    }

    #[inline(always)]
    pub fn sqrt(self) -> Self {
        let x = self.normalised();
        let root = x.high.root();
        // √x - root = (x - root²) / (√x + root)
        let remainder = Self::exact(-root.product_minus(root, x.high))
            + Self { radius: x.radius + root.like(UNDERFLOW), ..Self::exact(x.low) };
        remainder.correcting(root, root + root, x.looseness() + root.like(2.0 * U))
    }

    /// The most by which `high` misses, relative to it.
    #[inline(always)]
    fn looseness(self) -> D {
        (self.low.size() + self.radius) / self.high.size()
    }

    /// `first + self / d`, for a d that is within a relative `looseness` of `divisor`.
    #[inline(always)]
    fn correcting(self, first: D, divisor: D, looseness: D) -> Self {
        let (remainder, inverse) = (self.high + self.low, first.like(1.0) / divisor);
        // Up to a looseness of 1/4, |1/d| stays below twice `inverse`, and within twice the looseness of it.
        let missed = self.radius + remainder.size() * (looseness + first.like(4.0 * U));
        // An infinite inverse spoils the radius by itself, but a subnormal one would not.
        let unknown = first.like(f64::NAN);
        let high = inverse.size().if_at_most(f64::MIN_POSITIVE, unknown, first);
        Self {
            high: looseness.if_at_most(0.25, high, unknown),
            low: remainder * inverse,
            radius: (missed + missed) * inverse.size() + first.like(UNDERFLOW),
        }
    }
}

impl<D: Doubles> Add for Estimate<D> {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        let (high, residual) = two_sum(self.high, other.high);
        let inherited = self.low + other.low;
        let low = inherited + residual;
        let radius = (self.radius + other.radius) + (inherited.size() + low.size()).scaled(U);
        Self { high, low, radius }
    }
}

impl<D: Doubles> Neg for Estimate<D> {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        Self { high: -self.high, low: -self.low, ..self }
    }
}

impl<D: Doubles> Sub for Estimate<D> {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl<D: Doubles> Mul for Estimate<D> {
    type Output = Self;

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        let (high, residual) = two_product(self.high, other.high);
        let (first, second) = (self.high * other.low, self.low * other.high);
        let low = residual + (first + second);
        let (loose, other_loose) = (self.low.size() + self.radius, other.low.size() + other.radius);
        let inherited = self.high.size() * other.radius + other.high.size() * self.radius;
        let rounding =
            (first.size() + second.size() + low.size()).scaled(3.0 * U) + high.like(UNDERFLOW);
        Self { high, low, radius: inherited + (loose * other_loose).scaled(MARGIN) + rounding }
    }
}

impl<D: Doubles> Div for Estimate<D> {
    type Output = Self;

    #[inline(always)]
    fn div(self, divisor: Self) -> Self {
        let (x, divisor) = (self.normalised(), divisor.normalised());
        let quotient = x.high / divisor.high;
        let remainder = x - divisor.times(quotient);
        remainder.correcting(quotient, divisor.high, divisor.looseness())
    }
}
