//! The slopes and the slip of an operation on ordinary operands, in few instructions.
//!
//! An operand is ordinary if its radius is so small that the second order is a tiny share of the first.
//! [`linear::lone_sample_rounding`] covers that share. `None` leaves a case to the general rule.

use super::derivative::{derivative, logarithm};
use super::estimate::{Estimate, centres};
use super::{linear, slip};
use crate::double_double::Dd;
use crate::math::Op;
use crate::scalar::least_subnormal;
use crate::{Scalar, Tf64, Twofold};

/// What the result's error misses is `Σ slope · (what the operand's misses)`, and at most `slip` more.
pub(crate) struct Linear<const N: usize> {
    pub slopes: [f64; N],
    pub slip: f64,
}

/// A radius may be this share of the distance over which a slope changes by its own size.
#[inline(always)]
fn greatest_share<T: Scalar>() -> f64 {
    linear::lone_sample_rounding::<T>() / 16.0
}

/// No rounding error of a number so large underflows.
#[inline(always)]
fn least_clear<T: Scalar>() -> f64 {
    T::UNDERFLOW_MARGIN.widen() / T::epsilon().widen()
}

/// Whether the error is well below the value, and the radius far below. An exact zero is tame.
#[inline(always)]
fn is_tame<T: Scalar>(x: Estimate) -> bool {
    4.0 * x.pair.error.abs() + x.uncertainty / greatest_share::<T>() <= x.pair.value.abs()
}

/// One instruction, where `f64::min` minds NaN.
#[inline(always)]
pub(crate) fn least(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

/// Each of the error's two additions rounds by at most its smaller term.
#[inline(always)]
pub(crate) fn sum<T: Scalar>(a: Estimate, b: Estimate, result: Tf64) -> Linear<2> {
    let (epsilon, inherited) = (T::epsilon().widen(), (a.pair.error + b.pair.error).abs());
    let first = least(epsilon * inherited, least(a.pair.error.abs(), b.pair.error.abs()));
    Linear { slopes: [1.0; 2], slip: first + least(epsilon * result.error.abs(), inherited) }
}

/// The second order is the product of the radii, so one tame factor is enough.
#[inline(always)]
pub(crate) fn product<T: Scalar>(a: Estimate, b: Estimate, result: Tf64) -> Option<Linear<2>> {
    let epsilon = T::epsilon().widen();
    let terms = (a.pair.value * b.pair.error).abs() + (b.pair.value * a.pair.error).abs();
    let is_clear =
        result.value.abs() + terms >= least_clear::<T>() || a.is_exact_zero() || b.is_exact_zero();
    // Each term of the error is rounded a few times, and the product of exact factors not at all.
    let slip = 4.0 * epsilon * (terms + least(result.error.abs(), terms / epsilon));
    let is_ordinary = is_clear && (is_tame::<T>(a) || is_tame::<T>(b));
    is_ordinary.then_some(Linear { slopes: [b.centre(), a.centre()], slip })
}

/// A quotient is linear in its dividend, so only the divisor must be tame.
#[inline(always)]
pub(crate) fn quotient<T: Scalar>(a: Estimate, b: Estimate, result: Tf64) -> Option<Linear<2>> {
    let inverse = 1.0 / b.centre();
    let slopes = [inverse, -(result.value + result.error) * inverse];
    let terms = (a.pair.error.abs() + (result.value * b.pair.error).abs()) * inverse.abs();
    let slip = 4.0 * T::epsilon().widen() * (terms + result.error.abs());
    let is_clear =
        least(result.value.abs(), a.pair.value.abs()) >= least_clear::<T>() || a.is_exact_zero();
    // A slope that has underflowed would hide the divisor's radius.
    let has_slopes = slopes[1].abs() >= f64::MIN_POSITIVE || a.pair.value == 0.0;
    (is_clear && has_slopes && is_tame::<T>(b)).then_some(Linear { slopes, slip })
}

/// The formula rounds five times by a share of the error. Only an inherited error can make it underflow,
/// and `ε³` of the root covers that.
#[inline(always)]
pub(crate) fn root<T: Scalar>(a: Estimate, result: Tf64) -> Option<Linear<2>> {
    let epsilon = T::epsilon().widen();
    let underflow = if a.pair.error == 0.0 { 0.0 } else { epsilon * epsilon * epsilon };
    let slip = 3.0 * epsilon * result.error.abs() + underflow * result.value;
    let slopes = [0.5 / (result.value + result.error), 0.0];
    (a.pair.value >= least_clear::<T>() && is_tame::<T>(a)).then_some(Linear { slopes, slip })
}

/// How far the true number can be from the value.
#[inline(always)]
fn miss(x: Estimate) -> f64 {
    x.pair.error.abs() + x.uncertainty
}

/// The sign must be certain.
#[inline(always)]
pub(crate) fn magnitude(a: Estimate) -> Option<Linear<2>> {
    let slopes = [1.0_f64.copysign(a.pair.value), 0.0];
    (miss(a) <= a.pair.value.abs()).then_some(Linear { slopes, slip: 0.0 })
}

/// The lesser or the greater. The order must be certain.
#[inline(always)]
pub(crate) fn extreme(a: Estimate, b: Estimate, is_first_chosen: bool) -> Option<Linear<2>> {
    let first = f64::from(u8::from(is_first_chosen));
    let is_certain = (a.pair.value - b.pair.value).abs() >= 2.0 * (miss(a) + miss(b));
    is_certain.then_some(Linear { slopes: [first, 1.0 - first], slip: 0.0 })
}

/// For a function that is evaluated by a series.
#[inline(always)]
pub(crate) fn smooth<T: Scalar, const N: usize>(
    op: Op,
    operands: [Estimate; N],
    result: Twofold<T>,
) -> Option<Linear<N>> {
    if slip::is_series(op) { series(op, operands, result) } else { None }
}

#[inline(never)]
fn series<T: Scalar, const N: usize>(
    op: Op,
    operands: [Estimate; N],
    result: Twofold<T>,
) -> Option<Linear<N>> {
    let corrected = result.widen().unrounded().hi;
    if !(corrected.abs() >= least_clear::<T>() && result.value.is_finite()) {
        return None;
    }
    let point = centres(&operands);
    let own = slip::of_series(result, corrected) + 16.0 * least_subnormal::<T>();
    let is_result_sharp = own <= greatest_share::<T>() * corrected.abs();
    let mut linear = Linear { slopes: [0.0; N], slip: own };
    for (which, operand) in operands.iter().enumerate().filter(|(_, x)| !x.is_exact()) {
        let slope = match op {
            Op::Exp if is_result_sharp => corrected,
            Op::Pow if is_result_sharp && which == 0 => corrected * (point[1].hi / point[0].hi),
            Op::Pow if is_result_sharp => corrected * logarithm(point[0]),
            _ => derivative(op, which, point),
        };
        // The slope is taken at the high half.
        let doubt = operand.uncertainty + point[which].lo.abs();
        if !(slope.is_normal() && doubt <= greatest_share::<T>() * reach(op, which, point, slope)?)
        {
            return None;
        }
        linear.slopes[which] = slope;
        linear.slip += 2.0 * slope.abs() * slip::backward(op, point[which]);
    }
    Some(linear)
}

/// How far an operand can move before a slope changes by its own size: at most `|f'/f''|`.
fn reach(op: Op, which: usize, point: [Dd; 3], slope: f64) -> Option<f64> {
    let (x, y) = (point[0].hi, point[1].hi);
    Some(match op {
        Op::Exp | Op::Exp2 | Op::ExpM1 | Op::Sinh | Op::Atan | Op::Asinh => 1.0,
        Op::Ln | Op::Log2 | Op::Log10 | Op::Cbrt | Op::ToDegrees | Op::ToRadians => x.abs(),
        Op::Ln1p => 1.0 + x,
        Op::Sin | Op::Cos => slope.abs(),
        Op::Tan => 0.5 / slope.sqrt(),
        Op::Tanh => 0.5,
        Op::Cosh => 0.5 * least(x.abs(), 1.0),
        Op::Asin | Op::Acos | Op::Atanh | Op::Acosh => 0.5 * (1.0 - x.abs()).abs(),
        Op::Hypot | Op::Atan2 => 0.25 * point[which].hi.abs(),
        Op::Pow if which == 0 => 0.5 * x.abs() / (1.0 + y.abs()),
        Op::Pow => 0.5 * least(y.abs(), 1.0 / logarithm(point[0]).abs()),
        _ => return None,
    })
}
