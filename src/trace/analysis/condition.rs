//! The derivatives of a result by its inputs: the problem's own condition.

use std::vec;
use std::vec::Vec;

use super::word_map::WordMap;
use crate::Tf64;
use crate::double_double::Dd;
use crate::trace::Trace;
use crate::trace::bound::derivative::fine_derivative;
use crate::trace::tape::steps::{Provenance, Step};

/// `Σ |x·∂y/∂x|` over the inputs of the node `last`. Unless they were declared, equal ones count as
/// one, and so does a plain operand that equals an input.
pub(crate) fn sensitivity(trace: &Trace, last: usize) -> f64 {
    if trace.declared_inputs > 0 {
        let inputs = (0..).map_while(|node| trace.tape.result(node)).map(|(input, _)| input.value);
        let terms = inputs.zip(slopes_by_inputs(trace, last)).filter(|&(input, _)| input != 0.0);
        return terms.map(|(input, slope)| (input * slope).abs()).sum::<f64>().abs();
    }
    let mut inputs = WordMap::default();
    trace.tape.forwards(|step| {
        for operand in step.operands() {
            let is_input = !matches!(operand.from, Provenance::Node(_) | Provenance::Constant);
            if is_input && !is_round(operand.pair) {
                inputs.insert(operand.pair.value.to_bits(), Dd::ZERO);
            }
        }
    });
    influences(trace, last, |step, which, influence| {
        if let Some(total) = inputs.get_mut(&step.slots[which].pair.value.to_bits()) {
            *total = *total + influence * slope(step, which);
        }
    });
    inputs.iter().map(|(&bits, slope)| (f64::from_bits(bits) * slope.hi).abs()).sum::<f64>().abs()
}

/// The derivatives of the node `last` by the declared inputs.
pub(crate) fn slopes_by_inputs(trace: &Trace, last: usize) -> Vec<f64> {
    influences(trace, last, |_, _, _| {})
        .iter()
        .take(trace.declared_inputs)
        .map(|slope| slope.hi)
        .collect()
}

/// The derivatives of the node `last` by every node. `leaf` gets each operand that is not on the tape,
/// with the derivative by its step.
///
/// They are twofolds. In plain floats they would cancel just where the formula does, and an unstable
/// formula would pass for an ill-conditioned problem.
fn influences(trace: &Trace, last: usize, mut leaf: impl FnMut(&Step, usize, Dd)) -> Vec<Dd> {
    let mut influences = vec![Dd::ZERO; trace.len()];
    influences[last] = Dd::ONE;
    trace.tape.backwards(|step| {
        let influence = influences[step.index];
        for (which, operand) in step.operands().iter().enumerate().filter(|_| influence.hi != 0.0) {
            match operand.from {
                Provenance::Node(node) => {
                    influences[node] = influences[node] + influence * slope(step, which)
                }
                _ => leaf(step, which, influence),
            }
        }
    });
    influences
}

/// Whether the number is more likely a constant of the formula than data.
fn is_round(x: Tf64) -> bool {
    x.error == 0.0
        && (x.value.to_bits() << 12 == 0 || x.value.abs() <= 16.0 && x.value.fract() == 0.0)
}

#[inline(always)]
fn slope(step: &Step, which: usize) -> Dd {
    fine_derivative(
        step.op,
        which,
        step.slots.map(|operand| operand.pair.unrounded()),
        step.result.unrounded(),
    )
}
