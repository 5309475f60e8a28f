//! Splits one operation's error into its own rounding and what each operand passed on.

use crate::Tf64;
use crate::double_double::Dd;
use crate::math::Op;
use crate::scalar::pow2;
use crate::trace::bound::derivative::derivative;

/// `(rounding, slopes)`, with `error = rounding + Σ slope · operand's error`. All are finite: where
/// a part has no meaning, as at an infinity, it is 0.
pub(crate) fn of(op: Op, operands: &[Tf64], result: Tf64) -> (f64, [f64; 3]) {
    let operand = |index: usize| operands.get(index).copied().unwrap_or_default();
    let (a, b) = (operand(0), operand(1));
    let values = [0, 1, 2].map(|index| Dd::from(operand(index).value));
    let unrounded = op.exact(&values);
    let slopes = match op {
        Op::Add | Op::Convert | Op::Fold => [1.0; 3],
        Op::Sub => [1.0, -1.0, 0.0],
        Op::Neg => [-1.0; 3],
        // The factors share the product of their errors equally.
        Op::Mul | Op::MulAdd => [b.value + b.error / 2.0, a.value + a.error / 2.0, 1.0],
        Op::Div => [1.0, -unrounded.hi, 0.0].map(|numerator| numerator / (b.value + b.error)),
        // One operand at a time, the quotient could jump away and back.
        Op::DivEuclid if op.exact(&[a.unrounded(), b.unrounded()]) == unrounded => [0.0; 3],
        _ => difference_quotients(op, operands, values, unrounded),
    };
    // With exact operands the error is the rounding, and is known to be 0 for `log10(1000)`.
    let is_all_own = operands.iter().all(|x| x.error == 0.0);
    let rounding = if is_all_own { result.error } else { (unrounded - result.value).hi };
    let finite = |x: f64| if x.is_finite() && result.value.is_finite() { x } else { 0.0 };
    (finite(rounding), slopes.map(finite))
}

/// Corrects one operand after another. The derivative stands in for a quotient that it matches to
/// within the functions' accuracy, since that quotient may be mostly noise.
fn difference_quotients(op: Op, operands: &[Tf64], mut point: [Dd; 3], mut before: Dd) -> [f64; 3] {
    let mut slopes = [0.0; 3];
    for (index, operand) in operands.iter().enumerate() {
        slopes[index] = derivative(op, index, point);
        if operand.error != 0.0 {
            point[index] = operand.unrounded();
            let after = op.exact(&point);
            let change = (after - before).hi;
            let is_match =
                (slopes[index] * operand.error - change).abs() <= after.hi.abs() * pow2(-95);
            if !is_match {
                slopes[index] = change / operand.error;
            }
            before = after;
        }
    }
    slopes
}

/// Whether `op` amplifies by cancelling.
pub(crate) fn is_subtraction(op: Op) -> bool {
    matches!(op, Op::Add | Op::Sub | Op::AbsSub | Op::MulAdd)
}

/// The digits by which an operation magnifies its operands' errors, and the operand that it
/// magnifies most, if that costs the final result a digit. `weight` is the operation's influence on
/// that result, over the result's size.
pub(crate) fn amplification(
    op: Op,
    operands: &[Tf64],
    slopes: [f64; 3],
    result: f64,
    weight: f64,
) -> Option<(f64, f64)> {
    // An operand's relative error reaches the operation's result times `|slope·x|` over that result.
    let levers = operands.iter().zip(slopes).filter(|(x, _)| is_subtraction(op) || x.error != 0.0);
    let (lever, operand) = levers
        .map(|(x, slope)| ((slope * x.value).abs(), x.value))
        .max_by(|a, b| a.0.total_cmp(&b.0))?;
    // A loss that later steps make up for, as by adding a larger number, does no harm.
    let gain = (lever / result.abs()).min(lever * weight);
    (gain >= 10.0 && !matches!(op, Op::Mul | Op::Div)).then(|| (gain.log10(), operand))
}
