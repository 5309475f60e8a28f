//! The running bound on `|exact - (value + error)|`.
//!
//! Each true operand lies in a ball about its corrected value. The bound of a result is the
//! operation's *spread* over those balls, plus the *slip* of `value + error` from the operation at
//! their centres. Below, ε is the machine epsilon and η the least subnormal of the result's type.

mod slip;
mod spread;

use self::spread::Ball;
use super::Traced64;
use crate::eft::{ordered_two_sum, two_sum};
use crate::math::Op;
use crate::scalar::{least_subnormal, pow2};
use crate::{Scalar, Tf64, Twofold};

/// Makes up for the roundings in a bound's own arithmetic.
const ROUND_UP: f64 = 1.0 + pow2(-48);

#[inline(always)]
pub(super) fn of<T: Scalar, const N: usize>(
    op: Op,
    operands: &[Traced64; N],
    result: Twofold<T>,
) -> f64 {
    let (a, b) = (&operands[0], &operands[N - 1]);
    let quick = match op {
        Op::Add => a.uncertainty + b.uncertainty + sum_slip(a.pair, b.pair, result.widen()),
        Op::Sub => a.uncertainty + b.uncertainty + sum_slip(a.pair, -b.pair, result.widen()),
        Op::Convert => a.uncertainty + sum_slip(a.pair, Tf64::default(), result.widen()),
        Op::Neg => a.uncertainty,
        Op::Mul => of_product(a, b, result),
        _ => f64::NAN,
    };
    // Infinities and unknowns end up in the general rule too.
    if quick < f64::INFINITY { quick * ROUND_UP } else { in_general(op, operands, result) }
}

/// `|A + B - (value + error)|`, from exact residuals, so that it is 0 if nothing was lost.
#[inline(always)]
fn sum_slip(a: Tf64, b: Tf64, result: Tf64) -> f64 {
    let (sum, residual) = ordered_two_sum(a.value, b.value);
    let (inherited, first_loss) = two_sum(a.error, b.error);
    // The residual of a narrower sum is itself a float, so this too is exact.
    let (error, second_loss) = two_sum(inherited, (sum - result.value) + residual);
    (error - result.error).abs() + (first_loss.abs() + second_loss.abs())
}

/// Each term of a product's error is rounded at most three times, and four can underflow.
#[inline(always)]
fn of_product<T: Scalar>(a: &Traced64, b: &Traced64, result: Twofold<T>) -> f64 {
    let (x, y) = (a.pair, b.pair);
    let terms = (x.value * y.error).abs() + (y.value * x.error).abs() + (x.error * y.error).abs();
    let slip = 2.0 * T::epsilon().widen() * (terms + result.error.abs().widen());
    let spread = (x.value + x.error).abs() * b.uncertainty
        + ((y.value + y.error).abs() + b.uncertainty) * a.uncertainty;
    if is_exact(a) && is_exact(b) && result.value.abs() >= T::UNDERFLOW_MARGIN {
        return 0.0;
    }
    let is_zero = |x: &Traced64| x.pair.value == 0.0 && is_exact(x);
    spread + slip + if is_zero(a) || is_zero(b) { 0.0 } else { 4.0 * least_subnormal::<T>() }
}

#[inline(always)]
fn is_exact(x: &Traced64) -> bool {
    x.pair.error == 0.0 && x.uncertainty == 0.0
}

#[inline(never)]
fn in_general<T: Scalar>(op: Op, operands: &[Traced64], result: Twofold<T>) -> f64 {
    if !result.is_known() || operands.iter().any(|x| x.uncertainty == f64::INFINITY) {
        return f64::INFINITY;
    }
    let mut balls = [Ball::default(); 3];
    for (ball, x) in balls.iter_mut().zip(operands) {
        let centre = x.pair.unrounded();
        *ball = Ball { centre, radius: x.uncertainty + slip::backward(op, centre) };
    }
    let slip = slip::forward(op, operands, result);
    let underflow = 16.0 * least_subnormal::<T>();
    let spread = spread::over(op, balls, result.unrounded().hi.abs() + slip + underflow);
    let may_underflow = spread > 0.0 || slip::may_underflow(op, operands, result);
    let bound = (spread + slip) * ROUND_UP + if may_underflow { underflow } else { 0.0 };
    if bound.is_nan() { f64::INFINITY } else { bound }
}
