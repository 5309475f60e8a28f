//! What a tape shows about where an error could be amplified.

use core::array;
use core::hash::{Hash, Hasher};
use std::vec::Vec;

use super::danger::Danger;
use crate::trace::Trace;
use crate::trace::analysis::condition::slopes_by_inputs;
use crate::trace::analysis::word_map::WordHasher;
use crate::trace::tape::origin::Line;
use crate::trace::tape::steps::Provenance;

/// An intermediate result, and the number near which it makes an operation ill-conditioned.
#[derive(Clone, Copy)]
pub(super) struct Lead {
    pub node: usize,
    line: Line,
    target: f64,
}

impl Lead {
    /// How far the node is above the target on this tape, if it has the same operation there.
    pub fn gap(self, trace: &Trace) -> Option<f64> {
        let (result, line) = trace.tape.result(self.node)?;
        let gap = (result.value - self.target) + if result.is_known() { result.error } else { 0.0 };
        Some(gap).filter(|gap| core::ptr::eq(line, self.line) && !gap.is_nan())
    }
}

/// Each with its weight.
pub(super) fn leads(trace: &Trace) -> Vec<(Lead, f64)> {
    let mut leads = Vec::new();
    trace.tape.forwards(|step| {
        let Some(danger) = Danger::of(step.op, step.slots[0].pair.value) else { return };
        let node = match step.slots[0].from {
            _ if danger.is_in_result => step.index,
            Provenance::Node(operand) => operand,
            _ => return,
        };
        let Some((result, line)) = trace.tape.result(node) else { return };
        let operands = step.operands().iter().map(|operand| operand.pair);
        let weight = danger.weight(result.value, operands);
        leads.push((Lead { node, line, target: danger.target }, weight));
    });
    leads
}

/// The least relative changes of the inputs that take every lead to its target, to first order.
/// Gram-Schmidt makes each lead's correction leave the earlier ones alone.
pub(super) fn joint_step<const N: usize>(
    trace: &Trace,
    leads: &[Lead],
    inputs: [f64; N],
) -> Option<[f64; N]> {
    let dot = |a: &[f64; N], b: &[f64; N]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    let moved =
        |a: [f64; N], by: f64, b: &[f64; N]| array::from_fn(|index| a[index] + by * b[index]);
    let (mut step, mut earlier) = ([0.0; N], Vec::new());
    for lead in leads {
        let (gap, slopes) = (lead.gap(trace)?, slopes_by_inputs(trace, lead.node));
        let gradient: [f64; N] = array::from_fn(|input| slopes[input] * inputs[input]);
        let free = earlier.iter().fold(gradient, |free, other| {
            moved(free, -dot(&free, other) / dot(other, other), other)
        });
        if dot(&free, &free) > 1e-12 * dot(&gradient, &gradient) {
            step = moved(step, -(gap + dot(&gradient, &step)) / dot(&free, &free), &free);
            earlier.push(free);
        }
    }
    step.iter().all(|share| share.is_finite()).then_some(step)
}

/// Differs between runs that took different branches, unless those did the same on the same lines.
pub(super) fn path(trace: &Trace) -> u64 {
    let mut hasher = WordHasher::default();
    let lines = (0..).map_while(|node| trace.tape.result(node));
    lines.for_each(|(_, line)| core::ptr::from_ref(line).addr().hash(&mut hasher));
    hasher.finish()
}
