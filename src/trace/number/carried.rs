//! A number that carries its own bound forwards, where there is no tape to take it from.

use core::cmp::Ordering;
use core::hint::select_unpredictable;

use super::traced::Traced;
use super::verdict::Verdict;
use crate::math::Op;
use crate::number::{arith, formulas};
use crate::scalar::{least_subnormal, pow2};
use crate::trace::bound::estimate::Estimate;
use crate::trace::bound::linear::{self, Drift};
use crate::trace::bound::ordinary::{self, Linear, least};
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
        // Both ways must give the same bits, or a verdict would depend on when the chores fall due.
        if let Some(result) = Self::quickly::<T, false, N>(op, operands, value, weight) {
            return result;
        }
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
        if let Some(linear) = ordinary::smooth(op, estimates, result)
            && let Some(result) = Self::through::<T, N>(linear, operands, result.widen(), weight)
        {
            return result;
        }
        let Drift { samples: [sample], radius } =
            linear::advance(op, estimates, samples, result, [weight]).0;
        Self { value: value.widen(), error: result.error.widen(), radius, sample }
    }

    /// [`Self::after`] for an operator, a root, a magnitude or an extreme of ordinary numbers, in a quarter of
    /// the instructions. `None` leaves the case to that. `FUSED` says that the caller is compiled with FMA.
    #[inline(always)]
    pub fn quickly<T: Scalar, const FUSED: bool, const N: usize>(
        op: Op,
        mut operands: [Self; N],
        value: T,
        weight: f64,
    ) -> Option<Self> {
        if op == Op::Sub {
            operands[N - 1] = operands[N - 1].negated();
        }
        let [a, b] = [operands[0].estimate(), operands[N - 1].estimate()];
        let [x, y] = [operands[0].narrowed::<T>(), operands[N - 1].narrowed::<T>()];
        let unit = ScalarUnit::<T, FUSED>::ANY;
        let is_first_chosen = value == x.value;
        // The formulas' own checks follow from those of `ordinary`.
        let error = match op {
            Op::Add | Op::Sub => formulas::add(unit, x, y).0.error,
            Op::Mul => formulas::mul(unit, x, y).0.error,
            Op::Div => formulas::div(unit, x, y).0.error,
            Op::Sqrt => formulas::sqrt(unit, x).0.error,
            Op::Abs => formulas::abs(unit, x).0.error,
            Op::Min | Op::Max => select_unpredictable(is_first_chosen, x.error, y.error),
            _ => return None,
        };
        let result = Twofold::new(value, error).widen();
        let Linear { slopes, slip } = match op {
            Op::Add | Op::Sub => ordinary::sum::<T>(a, b, result),
            Op::Mul => ordinary::product::<T>(a, b, result)?,
            Op::Div => ordinary::quotient::<T>(a, b, result)?,
            Op::Sqrt => ordinary::root::<T>(a, result)?,
            Op::Abs => ordinary::magnitude(a)?,
            _ => ordinary::extreme(a, b, is_first_chosen)?,
        };
        let slopes = core::array::from_fn(|index| if index == 0 { slopes[0] } else { slopes[1] });
        Self::through::<T, N>(Linear { slopes, slip }, operands, result, weight)
    }

    /// `result` with the operands' radii and samples sent through the slopes, unless something is not finite.
    #[inline(always)]
    fn through<T: Scalar, const N: usize>(
        Linear { slopes, slip }: Linear<N>,
        operands: [Self; N],
        Tf64 { value, error }: Tf64,
        weight: f64,
    ) -> Option<Self> {
        let mut passed_on = slopes[0].abs() * operands[0].radius;
        let mut sample = slopes[0] * operands[0].sample;
        for index in 1..N {
            passed_on += slopes[index].abs() * operands[index].radius;
            sample += slopes[index] * operands[index].sample;
        }
        let rounding = linear::lone_sample_rounding::<T>();
        let fed = rounding * passed_on + slip;
        let proven = (1.0 + rounding) * (passed_on + slip);
        // This is `margin (|sample| + 2 fed)`, in an order that has the radii wait least.
        let margin = linear::margin::<T>();
        let likely = (2.0 * margin * rounding) * passed_on + margin * (sample.abs() + 2.0 * slip);
        let sample = sample + weight * fed;
        let radius = least(proven, likely);
        (error.abs() + proven < f64::INFINITY).then_some(Self { value, error, radius, sample })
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

#[cfg(all(test, feature = "rug"))]
mod tests {
    use rug::Float;

    use super::*;
    use crate::math::mpfr;
    use crate::trace::search::random::Random;

    /// Holds the sum of any three floats.
    const PRECISION: u32 = 2200;

    /// Its true number is at an end of its radius, and the sample says at which.
    fn operand<T: Scalar>(random: &mut Random) -> Carried {
        let (digits, range) = (T::PRECISION as usize, if T::IS_SINGLE { 120 } else { 1000 });
        let span = [2, 2, 8, range][random.below(4)];
        let is_beside_one = random.below(8) == 0;
        let mut scaled = |size: f64, least: usize, most: usize| {
            let exponent = (least + random.below(most - least + 1)) as f64;
            let sign = if random.is_heads() { 1.0 } else { -1.0 };
            sign * (1.0 + random.fraction()) * size * (-exponent).exp2()
        };
        let value = if is_beside_one {
            1.0 + scaled(1.0, 1, digits)
        } else {
            scaled((span as f64).exp2(), 0, 2 * span)
        };
        let value = T::narrow(value).widen();
        let error = T::narrow(scaled(value, 0, digits + 8)).widen();
        let sample = scaled(value, digits / 3, 2 * digits);
        match random.below(8) {
            0 => Carried::exact(value),
            1 => Carried { error, ..Carried::exact(value) },
            2 => Carried { value: 0.0, error, radius: sample.abs(), sample },
            _ => Carried { value, error, radius: sample.abs(), sample },
        }
    }

    fn exactly(parts: [f64; 3]) -> Float {
        // Adding 0 would change the sign of -0.
        let others = parts[1..].iter().filter(|&&part| part != 0.0);
        others.fold(Float::with_val(PRECISION, parts[0]), |sum, part| sum + part)
    }

    /// Returns whether the operation had a bound to check.
    fn check<T: Scalar, const N: usize>(op: Op, random: &mut Random) -> bool {
        let operands = [(); N].map(|()| operand::<T>(random));
        // MPFR would take for ever over the sine or the exponential of a huge number.
        let is_periodic_or_steep = matches!(op, Op::Sin | Op::Cos | Op::Tan | Op::Pow);
        if is_periodic_or_steep && operands[N - 1].value.abs() > 1e30 {
            return false;
        }
        let plain =
            mpfr::apply(op, operands.iter().map(|x| Float::with_val(T::PRECISION, x.value)));
        let (value, weight) =
            (T::narrow(plain.to_f64()), weight_of(op, operands[0], operands[N - 1]));
        let result = Carried::after(op, operands, value, weight);
        let fused = Carried::quickly::<T, true, N>(op, operands, value, weight);
        assert!(fused.is_none_or(|fused| fused == result), "{op:?} of {operands:?}");
        if result.radius == f64::INFINITY || !result.value.is_normal() {
            return false;
        }
        let exact = mpfr::apply(op, operands.iter().map(|x| exactly([x.value, x.error, x.sample])));
        let miss = (exact - exactly([result.value, result.error, 0.0])).abs();
        assert!(
            miss <= result.radius,
            "{op:?} of {operands:?} is {result:?}, which misses {miss:.3e}"
        );
        true
    }

    #[test]
    fn the_radius_of_one_operation_holds_its_true_result() {
        use Op::*;
        let random = &mut Random(1);
        let of_two = [Add, Sub, Mul, Div, Min, Max, Hypot, Atan2, Pow, Log];
        let of_one = [
            Abs, Sqrt, Cbrt, Exp, Exp2, ExpM1, Ln, Ln1p, Log2, Log10, Sin, Cos, Tan, Asin, Acos,
            Atan, Sinh, Cosh, Tanh, Asinh, Acosh, Atanh, ToDegrees, ToRadians,
        ];
        for op in of_two.into_iter().chain(of_one) {
            let checks = match op.arity() {
                1 => [check::<f32, 1>, check::<f64, 1>],
                _ => [check::<f32, 2>, check::<f64, 2>],
            };
            let cases = if op.arity() == 2 || op == Sqrt { 8000 } else { 1500 };
            for check in checks {
                let checked = (0..cases).filter(|_| check(op, random)).count();
                assert!(checked > cases / 20, "only {checked} cases of {op:?} had a bound");
            }
        }
    }
}
