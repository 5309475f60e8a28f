//! A number that carries its own bound forwards, where there is no tape to take it from.

use core::cmp::Ordering;

use super::traced::Traced;
use super::verdict::Verdict;
use crate::math::Op;
use crate::number::{arith, formulas};
use crate::scalar::{least_subnormal, pow2};
use crate::trace::bound::estimate::Estimate;
use crate::trace::bound::linear::{self, Drift};
use crate::trace::tape::origin::Origin;
use crate::unit::ScalarUnit;
use crate::{Budget, Scalar, Tf64, Twofold, math};

/// A twofold of either width, with what its error may miss.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Carried {
    /// What the program computed.
    pub value: f64,
    /// NaN if it is unknown.
    pub error: f64,
    /// A bound on `|exact - (value + error)|`. Never NaN.
    pub radius: f64,
    /// A random sample of that difference.
    pub sample: f64,
}

impl Carried {
    /// A number without error.
    #[inline(always)]
    pub const fn exact(value: f64) -> Self {
        Self { value, error: 0.0, radius: 0.0, sample: 0.0 }
    }

    /// A number of which nothing is known.
    pub const fn unknown(value: f64) -> Self {
        Self { value, error: f64::NAN, radius: f64::INFINITY, sample: 0.0 }
    }

    /// A number whose error is about to be rounded to `T`, and misses `radius` besides.
    pub fn within<T: Scalar>(value: f64, error: f64, radius: f64) -> Self {
        let rounding = error.abs() * T::epsilon().widen() + 2.0 * least_subnormal::<T>();
        let radius = if error == 0.0 { radius } else { radius + rounding };
        let sample = radius * weight(value.abs().to_bits()) * value.signum();
        if (error + radius).is_finite() {
            Self { value, error, radius, sample }
        } else {
            Self::unknown(value)
        }
    }

    /// [`Self::within`], for a width that is known only at run time.
    pub fn within_width(is_single: bool, value: f64, error: f64, radius: f64) -> Self {
        let within = if is_single { Self::within::<f32> } else { Self::within::<f64> };
        within(value, error, radius)
    }

    /// The radius that a sample stands for, where there is no room for both.
    #[inline(always)]
    pub fn radius_of_sample<T: Scalar>(sample: f64) -> f64 {
        linear::margin::<T>() * sample.abs()
    }

    /// The result of `op`, which the program found to be `value`. `weight` looks random.
    #[inline(always)]
    pub fn after<T: Scalar, const N: usize>(
        op: Op,
        operands: [Self; N],
        value: T,
        weight: f64,
    ) -> Self {
        let x = |index: usize| operands[index.min(N - 1)].narrowed::<T>();
        let error = match op {
            Op::Add => arith::add(x(0), x(1)),
            Op::Sub => arith::sub(x(0), x(1)),
            Op::Mul => arith::mul(x(0), x(1)),
            Op::Div => arith::div(x(0), x(1)),
            Op::Abs => arith::abs(x(0)),
            Op::Sqrt => arith::sqrt(x(0)),
            Op::MulAdd => arith::mul_add(x(0), x(1), x(2)),
            Op::Convert => Twofold::narrowed(operands[0].pair()),
            _ => math::evaluate(op, value, operands.map(Self::pair)),
        };
        let result = Twofold::new(value, error.error);
        let (mut estimates, mut samples) = ([Estimate::default(); N], [[0.0]; N]);
        for index in 0..N {
            (estimates[index], samples[index]) =
                (operands[index].estimate(), [operands[index].sample]);
        }
        let Drift { samples: [sample], radius } =
            linear::advance(op, estimates, samples, result, [weight]).0;
        Self { value: value.widen(), error: result.error.widen(), radius, sample }
    }

    /// [`Self::after`] for a sum, a difference, a product or a quotient of ordinary numbers, in a
    /// quarter of the instructions. `None` leaves the case to that.
    ///
    /// The operands' radii must be so small that their squares vanish beside the slip. The slip of a
    /// sum is bounded, not measured: each of its two steps rounds by at most its smaller term.
    #[inline(always)]
    pub fn quickly<T: Scalar>(op: Op, a: Self, b: Self, weight: f64) -> Option<Self> {
        let b = if op == Op::Sub { b.negated() } else { b };
        let (epsilon, [x, y]) = (T::epsilon().widen(), [a, b].map(Self::narrowed::<T>));
        let (result, is_sound) = match op {
            Op::Mul => formulas::mul(ScalarUnit::NEW, x, y),
            Op::Div => formulas::div(ScalarUnit::NEW, x, y),
            _ => formulas::add(ScalarUnit::NEW, x, y),
        };
        let Tf64 { value, error } = result.widen();
        let least = |p: f64, q: f64| if p < q { p } else { q };
        let (slopes, slip, is_linear) = match op {
            Op::Mul | Op::Div => {
                let inverse = 1.0 / (b.value + b.error);
                let slopes = if op == Op::Mul {
                    [b.value + b.error, a.value + a.error]
                } else {
                    [inverse, -(value + error) * inverse]
                };
                // Each term of the error is rounded a few times. Of exact operands, only a quotient's is.
                let terms = (slopes[0] * a.error).abs() + (slopes[1] * b.error).abs();
                let own =
                    if op == Op::Mul { least(error.abs(), terms / epsilon) } else { error.abs() };
                let is_small = |x: Self| 16.0 * x.error.abs() + x.radius / epsilon <= x.value.abs();
                let is_clear = value.abs() >= T::UNDERFLOW_MARGIN.widen() / epsilon
                    || a.value == 0.0
                    || b.value == 0.0;
                (slopes, 4.0 * epsilon * (terms + own), is_small(a) & is_small(b) & is_clear)
            }
            _ => {
                let inherited = (a.error + b.error).abs();
                let first = least(epsilon * inherited, least(a.error.abs(), b.error.abs()));
                ([1.0; 2], first + least(epsilon * error.abs(), inherited), true)
            }
        };
        // The second order is a share of the first that is below ε, and so is the rounding of the slopes.
        // The sample is rounded by more.
        let linear = slopes[0].abs() * a.radius + slopes[1].abs() * b.radius;
        let fed = slip + linear::lone_sample_rounding::<T>() * linear;
        let sample = (slopes[0] * a.sample + slopes[1] * b.sample) + fed * weight;
        let radius = least(linear + fed, linear::margin::<T>() * (sample.abs() + fed));
        (is_sound & is_linear & (linear < f64::INFINITY)).then_some(Self {
            value,
            error,
            radius,
            sample,
        })
    }

    /// The same number with the other sign.
    #[inline(always)]
    pub fn negated(self) -> Self {
        Self { value: -self.value, error: -self.error, sample: -self.sample, ..self }
    }

    /// The value and the error.
    #[inline(always)]
    pub fn pair(self) -> Tf64 {
        Tf64::new(self.value, self.error)
    }

    #[inline(always)]
    fn narrowed<T: Scalar>(self) -> Twofold<T> {
        Twofold::new(T::narrow(self.value), T::narrow(self.error))
    }

    #[inline(always)]
    fn estimate(self) -> Estimate {
        Estimate { pair: self.pair(), uncertainty: self.radius }
    }

    fn traced<T: Scalar>(self) -> Traced<T> {
        Traced { pair: self.narrowed(), uncertainty: self.radius, origin: Origin::CONSTANT }
    }

    /// [`Traced::verdict`].
    pub fn verdict(self, is_single: bool, budget: Budget) -> Verdict {
        if is_single {
            self.traced::<f32>().verdict(budget)
        } else {
            self.traced::<f64>().verdict(budget)
        }
    }

    /// [`Traced::correct_digits`].
    pub fn correct_digits(self, is_single: bool) -> u32 {
        if is_single {
            self.traced::<f32>().correct_digits()
        } else {
            self.traced::<f64>().correct_digits()
        }
    }

    /// The corrected `self` less the corrected `other`.
    pub fn gap(self, other: Self) -> f64 {
        (self.pair().unrounded() - other.pair().unrounded()).hi
    }

    /// The order of the exact numbers, if the bounds tell it.
    pub fn certain_order(self, other: Self) -> Option<Option<Ordering>> {
        let was_put_in = |x: Self| !x.value.is_finite() && x.radius == 0.0;
        let reach = self.radius + other.radius;
        if was_put_in(self) || was_put_in(other) {
            let has_nan = [self, other].iter().any(|&x| was_put_in(x) && x.value.is_nan());
            return (has_nan || reach < f64::INFINITY)
                .then(|| self.value.partial_cmp(&other.value));
        }
        let gap = self.gap(other);
        (gap.abs() > reach || reach == 0.0 && gap == 0.0).then(|| gap.partial_cmp(&0.0))
    }

    /// For a suggestion, which no verdict rests on: numbers that are far closer than their values count as equal.
    pub(crate) fn likely_order(self, other: Self) -> Option<Ordering> {
        let reach = self.radius + other.radius;
        let is_tie =
            self.gap(other).is_finite() && (self.value - other.value).abs() >= 16.0 * reach;
        self.certain_order(other).flatten().or(is_tie.then_some(Ordering::Equal))
    }

    /// A root, an arcsine or an arccosine whose operand may lie on the very edge of the domain, as a
    /// variance of equal numbers does. The exact operand is taken to be inside.
    pub fn at_edge<T: Scalar>(op: Op, x: Self, value: f64) -> Option<Self> {
        let (edge, inwards) = match op {
            Op::Sqrt => (0.0, 1.0),
            Op::Asin | Op::Acos => (1.0_f64.copysign(x.value), -1.0_f64.copysign(x.value)),
            _ => return None,
        };
        let depth = x.gap(Self::exact(edge)) * inwards;
        let [near, far] = [0.0, 2.0 * x.radius]
            .map(|depth| op.exact(&[Tf64::new(edge, depth * inwards).unrounded()]));
        let is_at_edge = depth.abs() <= x.radius && value.is_finite();
        is_at_edge.then(|| Self::within::<T>(value, (near - value).hi, (far - near).hi.abs()))
    }
}

/// A number of either sign and of size 1/2 to 1 that looks random, and depends on `seed` alone.
#[inline(always)]
fn weight(seed: u64) -> f64 {
    let mixed = u128::from(seed ^ 0xbf58_476d_1ce4_e5b9) * 0x9e37_79b9_7f4a_7c15;
    let bits = mixed as u64 ^ (mixed >> 64) as u64;
    f64::from_bits(bits & !f64::INFINITY.to_bits() | pow2(-1).to_bits())
}

/// The weight of an operation. It depends on the numbers alone, so neither threads nor a warm start can
/// change a verdict.
#[inline(always)]
pub fn weight_of(op: Op, a: Carried, b: Carried) -> f64 {
    let bits = |x: Carried| x.value.to_bits() ^ x.error.to_bits().rotate_left(47);
    weight((bits(a) ^ bits(b).rotate_left(29)).wrapping_add(op as u64))
}
