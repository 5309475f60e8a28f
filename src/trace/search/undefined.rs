//! Tells a function that has no value from a NaN that rounding or overflow made.

use std::vec::Vec;

use crate::Scalar;
use crate::double_double::Dd;
use crate::trace::analysis::sweep::Sweep;
use crate::trace::tape::steps::{Provenance, Step};
use crate::trace::{Trace, Traced};

/// Whether `y` is NaN in exact arithmetic, along the branches that this run took.
pub(super) fn is_undefined<T: Scalar>(y: Traced<T>, trace: &Trace) -> bool {
    let Some(last) = trace.tape.node(y.origin) else {
        return y.value().is_nan() && !y.origin.is_computed();
    };
    let (sweep, mut undefined) = (Sweep::new(trace), Vec::with_capacity(trace.len()));
    trace.tape.forwards(|step| {
        let inherits = || {
            step.operands().iter().any(|operand| match operand.from {
                Provenance::Node(node) => undefined[node],
                Provenance::Constant | Provenance::Input(_) => operand.pair.value.is_nan(),
                _ => false,
            })
        };
        undefined.push(!step.result.is_known() && (inherits() || leaves_domain(step, &sweep)));
    });
    undefined[last]
}

/// Whether the operands are outside the operation's domain, over their whole uncertainty.
fn leaves_domain(step: &Step, sweep: &Sweep<'_>) -> bool {
    let is_bounded = |operand| sweep.radius(operand).is_finite();
    let is_nan_at = |side: f64| {
        let moved = step.slots.each_ref().map(|operand| match sweep.radius(operand) {
            0.0 => operand.pair.unrounded(),
            radius => operand.pair.unrounded() + Dd::from(side * radius),
        });
        step.op.exact(&moved).hi.is_nan()
    };
    let are_known =
        step.operands().iter().all(|operand| operand.pair.is_known() && is_bounded(operand));
    // Two-sum and two-product turn an overflow into NaN.
    let has_overflowed = step.result.value.is_infinite();
    are_known && !has_overflowed && [-1.0, 0.0, 1.0].into_iter().all(is_nan_at)
}
