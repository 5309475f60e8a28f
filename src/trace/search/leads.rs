//! What a tape shows about where an error could be amplified.

use core::array;
use core::f64::consts::{FRAC_PI_2, PI};
use core::hash::{Hash, Hasher};
use std::vec::Vec;

use crate::math::Op;
use crate::trace::Trace;
use crate::trace::analysis::condition::slopes_by_inputs;
use crate::trace::analysis::word_map::WordHasher;
use crate::trace::tape::origin::Line;
use crate::trace::tape::steps::{Provenance, Step};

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

/// Each with a weight. An operation amplifies only the errors that its operands bring, and one that
/// has begun to cancel is likelier to go on.
pub(super) fn leads(trace: &Trace) -> Vec<(Lead, f64)> {
    let mut leads = Vec::new();
    trace.tape.forwards(|step| {
        let Some((node, target)) = danger(step) else { return };
        let Some((result, line)) = trace.tape.result(node) else { return };
        let size = step.operands().iter().map(|operand| operand.pair.value.abs()).sum::<f64>();
        let has_errors = step.operands().iter().any(|operand| operand.pair.error() != 0.0);
        let closeness = (size / (result.value - target).abs()).log2().clamp(0.0, 8.0);
        leads.push((
            Lead { node, line, target },
            (1.0 + closeness) * if has_errors { 4.0 } else { 1.0 },
        ));
    });
    leads
}

fn danger(step: &Step) -> Option<(usize, f64)> {
    let x = step.slots[0].pair.value;
    let nearest_multiple = |unit: f64| (x / unit).round().abs().max(1.0).copysign(x) * unit;
    let target = match step.op {
        Op::Add | Op::Sub | Op::MulAdd | Op::AbsSub | Op::Midpoint | Op::Rem | Op::RemEuclid => {
            return Some((step.index, 0.0));
        }
        Op::Ln | Op::Log | Op::Log2 | Op::Log10 | Op::Acosh | Op::Pow => 1.0,
        Op::Asin | Op::Acos | Op::Atanh => x.signum(),
        Op::Ln1p => -1.0,
        Op::Sin => nearest_multiple(PI),
        Op::Cos | Op::Tan => nearest_multiple(FRAC_PI_2),
        Op::Floor | Op::Ceil | Op::Trunc | Op::Fract => nearest_multiple(1.0),
        Op::Round | Op::RoundTiesEven => x.floor() + 0.5,
        _ => return None,
    };
    let Provenance::Node(operand) = step.slots[0].from else { return None };
    Some((operand, target))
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
