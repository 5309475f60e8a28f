//! Splits one operation's error into its own rounding and what each operand passed on.

use crate::double_double::Dd;
use crate::math::Op;
use crate::scalar::pow2;
use crate::trace::derivative::derivative;
use crate::trace::tape::Step;

/// `(rounding, slopes)`, with `error = rounding + Σ slope · operand's error`. All are finite: where
/// a part has no meaning, as at an infinity, it is 0.
pub(super) fn of(step: &Step) -> (f64, [f64; 3]) {
    let operand = |index: usize| step.operands().get(index).map(|x| x.pair).unwrap_or_default();
    let (a, b) = (operand(0), operand(1));
    let values = [0, 1, 2].map(|index| Dd::from(operand(index).value));
    let unrounded = step.op.exact(&values);
    let slopes = match step.op {
        Op::Add | Op::Convert | Op::Fold => [1.0; 3],
        Op::Sub => [1.0, -1.0, 0.0],
        Op::Neg => [-1.0; 3],
        // The factors share the product of their errors equally.
        Op::Mul | Op::MulAdd => [b.value + b.error / 2.0, a.value + a.error / 2.0, 1.0],
        Op::Div => [1.0, -unrounded.hi, 0.0].map(|numerator| numerator / (b.value + b.error)),
        // One operand at a time, the quotient could jump away and back.
        Op::DivEuclid if step.op.exact(&[a.unrounded(), b.unrounded()]) == unrounded => [0.0; 3],
        _ => difference_quotients(step, values, unrounded),
    };
    // With exact operands the error is the rounding, and is known to be 0 for `log10(1000)`.
    let is_all_own = step.operands().iter().all(|x| x.pair.error == 0.0);
    let rounding = if is_all_own { step.result.error } else { (unrounded - step.result.value).hi };
    let finite = |x: f64| if x.is_finite() && step.result.value.is_finite() { x } else { 0.0 };
    (finite(rounding), slopes.map(finite))
}

/// Corrects one operand after another. The derivative stands in for a quotient that it matches to
/// within the functions' accuracy, since that quotient may be mostly noise.
fn difference_quotients(step: &Step, mut point: [Dd; 3], mut before: Dd) -> [f64; 3] {
    let mut slopes = [0.0; 3];
    for (index, operand) in step.operands().iter().enumerate() {
        slopes[index] = derivative(step.op, index, point);
        if operand.pair.error != 0.0 {
            point[index] = operand.pair.unrounded();
            let after = step.op.exact(&point);
            let change = (after - before).hi;
            let is_match =
                (slopes[index] * operand.pair.error - change).abs() <= after.hi.abs() * pow2(-95);
            if !is_match {
                slopes[index] = change / operand.pair.error;
            }
            before = after;
        }
    }
    slopes
}
