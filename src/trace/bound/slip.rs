//! How far `value + error` can be from the operation on the corrected operands.

use super::estimate::{Estimate, centres};
use crate::double_double::Dd;
use crate::math::Op;
use crate::scalar::{least_subnormal, pow2};
use crate::{Scalar, Twofold};

/// Twice the bound to which the functions are tested.
const FUNCTION_ACCURACY: f64 = pow2(-95);
const ARITHMETIC_ACCURACY: f64 = pow2(-101);

/// How [`Op::exact`] comes by its result.
#[derive(PartialEq)]
enum Evaluation {
    /// It picks among the operands' bits.
    Selected,
    /// It adds, which is exact on plain floats.
    Added,
    /// It multiplies or divides. The twofold has a formula of its own.
    Arithmetic,
    Series,
}

fn evaluation(op: Op) -> Evaluation {
    use Op::*;
    match op {
        Neg | Convert | Fold | Abs | Signum | Copysign | Min | Max | Clamp => Evaluation::Selected,
        Floor | Ceil | Round | RoundTiesEven | Trunc => Evaluation::Selected,
        Add | Sub | AbsSub | Fract | Midpoint | Rem | RemEuclid | DivEuclid => Evaluation::Added,
        Mul | Div | MulAdd | Sqrt => Evaluation::Arithmetic,
        _ => Evaluation::Series,
    }
}

pub(super) fn is_series(op: Op) -> bool {
    evaluation(op) == Evaluation::Series
}

/// A function's accuracy is stated for plain floats. It takes in the low half of an operand with a
/// rounding or two, as if that half were this far off.
pub(super) fn backward(op: Op, operand: Dd) -> f64 {
    match evaluation(op) {
        _ if operand.lo == 0.0 => 0.0,
        Evaluation::Series => operand.lo.abs() * pow2(-50) + 8.0 * least_subnormal::<f64>(),
        _ if matches!(op, Op::Rem | Op::RemEuclid | Op::DivEuclid) => {
            operand.hi.abs() * pow2(-100) + least_subnormal::<f64>()
        }
        _ => 0.0,
    }
}

#[inline(always)]
fn error_rounding<T: Scalar>(result: Twofold<T>) -> f64 {
    2.0 * T::epsilon().widen() * result.error.abs().widen()
}

/// [`forward`] for a series, whose `corrected` result is finite.
#[inline(always)]
pub(super) fn of_series<T: Scalar>(result: Twofold<T>, corrected: f64) -> f64 {
    error_rounding(result) + FUNCTION_ACCURACY * corrected.abs()
}

/// Underflow aside.
pub(super) fn forward<T: Scalar>(op: Op, operands: &[Estimate], result: Twofold<T>) -> f64 {
    if result.value.is_infinite() || is_provably_exact(op, operands, result) {
        return 0.0;
    }
    let magnitude = result.unrounded().hi.abs();
    let error_rounding = error_rounding(result);
    let measured = || (op.exact(&centres(operands)) - result.unrounded()).hi.abs();
    match evaluation(op) {
        Evaluation::Selected => measured(),
        // A quotient beyond 2^89 is floored after it was rounded.
        _ if op == Op::DivEuclid && magnitude > pow2(88) => error_rounding + magnitude * pow2(-88),
        Evaluation::Added if operands.iter().all(|x| x.is_exact()) => error_rounding,
        Evaluation::Added => error_rounding + ARITHMETIC_ACCURACY * magnitude,
        Evaluation::Series => of_series(result, magnitude),
        Evaluation::Arithmetic => {
            let [a, b, _] = centres(operands);
            let product = if op == Op::MulAdd { (a.hi * b.hi).abs() } else { 0.0 };
            measured() + ARITHMETIC_ACCURACY * (magnitude + product)
        }
    }
}

/// Away from underflow, the residual of a product, a quotient or a root is 0 only if it is exact.
fn is_provably_exact<T: Scalar>(op: Op, operands: &[Estimate], result: Twofold<T>) -> bool {
    let is_clear = |x: f64| x.abs() >= T::UNDERFLOW_MARGIN.widen();
    let (a, b) = (operands[0].pair.value, operands[operands.len().min(2) - 1].pair.value);
    let is_residual_whole = match op {
        Op::Mul | Op::MulAdd => a == 0.0 || b == 0.0 || is_clear(a * b),
        Op::Div | Op::Sqrt => a == 0.0 || is_clear(a) && is_clear(result.value.widen()),
        _ => false,
    };
    is_residual_whole && result.error == T::zero() && operands.iter().all(|x| x.is_exact())
}

/// Whether the result may have lost a few η. Zeros such as `ln 1` and `sin 0` have not.
pub(super) fn may_underflow<T: Scalar>(op: Op, operands: &[Estimate], result: Twofold<T>) -> bool {
    let is_zero = result.value == T::zero() && result.error == T::zero();
    let is_from_zero = operands[0].is_exact_zero();
    let is_from_infinity = operands.iter().any(|x| x.pair.value.is_infinite());
    match evaluation(op) {
        _ if result.value.is_infinite() || is_zero && is_from_infinity => false,
        Evaluation::Selected => false,
        Evaluation::Added => {
            op == Op::Midpoint || !operands.iter().all(|x| x.is_exact()) && op != Op::DivEuclid
        }
        Evaluation::Arithmetic if op == Op::Div && is_from_zero => false,
        Evaluation::Arithmetic => !is_provably_exact(op, operands, result),
        Evaluation::Series if matches!(op, Op::Exp | Op::Exp2) => true,
        Evaluation::Series if matches!(op, Op::Pow | Op::Atan2 | Op::ToRadians) => {
            !(is_zero && is_from_zero)
        }
        Evaluation::Series => !(is_zero && operands.iter().all(|x| x.is_exact())),
    }
}
