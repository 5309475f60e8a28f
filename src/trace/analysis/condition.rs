//! The derivatives of a recorded result by its inputs.

use std::collections::BTreeMap;
use std::vec;
use std::vec::Vec;

use crate::Tf64;
use crate::trace::Trace;
use crate::trace::bound::condition::{Sensitivity, Slope};
use crate::trace::tape::steps::{Provenance, Step};

/// That of the node `last`. Unless the inputs were declared, equal ones count as one, and so does a
/// plain operand that equals an input.
pub(crate) fn sensitivity(trace: &Trace, last: usize) -> Sensitivity {
    let mut sensitivity = Sensitivity::default();
    if trace.declared_inputs > 0 {
        let inputs = (0..trace.declared_inputs).map_while(|node| trace.tape.result(node));
        for ((input, _), slope) in inputs.zip(influences(trace, last, |_, _, _| {})) {
            sensitivity.add_input(input, slope);
        }
        return sensitivity;
    }
    let mut inputs = BTreeMap::new();
    trace.tape.forwards(|step| {
        for operand in step.operands() {
            let is_input = !matches!(operand.from, Provenance::Node(_) | Provenance::Constant);
            if is_input && !is_round(operand.pair) {
                inputs.insert(operand.pair.value.to_bits(), (operand.pair, Slope::ZERO));
            }
        }
    });
    influences(trace, last, |step, which, influence| {
        if let Some((_, slope)) = inputs.get_mut(&step.slots[which].pair.value.to_bits()) {
            add_path(slope, influence, step, which);
        }
    });
    inputs.into_values().for_each(|(input, slope)| sensitivity.add_input(input, slope));
    sensitivity
}

/// The derivatives of the node `last` by the declared inputs.
pub(crate) fn slopes_by_inputs(trace: &Trace, last: usize) -> Vec<f64> {
    let slopes = influences(trace, last, |_, _, _| {});
    slopes.iter().take(trace.declared_inputs).map(|slope| slope.value.hi).collect()
}

/// The derivatives of the node `last` by every node. `leaf` gets each operand that is not on the tape,
/// with the derivative by its step.
fn influences(trace: &Trace, last: usize, mut leaf: impl FnMut(&Step, usize, Slope)) -> Vec<Slope> {
    let mut influences = vec![Slope::ZERO; trace.len()];
    influences[last] = Slope::ONE;
    trace.tape.backwards(|step| {
        let influence = influences[step.index];
        for (which, operand) in step.operands().iter().enumerate().filter(|_| !influence.is_zero())
        {
            match operand.from {
                Provenance::Node(node) => add_path(&mut influences[node], influence, step, which),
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
fn add_path(slope: &mut Slope, outer: Slope, step: &Step, which: usize) {
    let point = step.slots.map(|operand| operand.pair.unrounded());
    slope.add_path(outer, step.op, which, point, step.result.unrounded());
}
