//! A number that should be whole, and falls just short when it is truncated.

use std::format;
use std::string::String;

use super::graph::{Cone, Node, carry};
use super::remedy::{Naming, Remedy};
use crate::math::Op;
use crate::trace::number::carried::Carried;

/// The integer that the exact number is, if rounding finds it.
pub(super) fn meant(x: Carried) -> Option<f64> {
    let nearest = x.value.round();
    (x.likely_order(Carried::exact(nearest)) == Some(core::cmp::Ordering::Equal)).then_some(nearest)
}

pub(super) fn remark(place: &str) -> String {
    format!(" at {place}, but only where the exact number is whole")
}

/// Every recorded run of the place must be of such a number.
pub(super) fn remedy(cone: &Cone<'_>, naming: &dyn Naming) -> Option<Remedy> {
    let operand = |node: &Node| cone.nodes[node.operands()[0]].number;
    let is_missed =
        |node: &Node| meant(operand(node)).is_some_and(|whole| whole != node.number.value);
    let (_, missed, op) = cone
        .steps()
        .find(|(_, node, op)| matches!(op, Op::Floor | Op::Ceil | Op::Trunc) && is_missed(node))?;
    let is_run = |node: &Node| node.site == missed.site && node.op() == Some(op);
    let is_whole = |x: Carried| meant(x).is_some() || x.error == 0.0 && x.value.fract() == 0.0;
    cone.nodes
        .iter()
        .filter(|node| is_run(node))
        .all(|node| is_whole(operand(node)))
        .then_some(())?;
    let result = cone.replay(|index, numbers| {
        let node = Some(&cone.nodes[index]).filter(|node| is_run(node))?;
        Some(carry(Op::Round, [numbers[node.operands()[0]]; 3], node.is_single, None))
    });
    let remark = format!(", in place of `{}`{}", op.name(), remark(&naming.place(missed.site)));
    Some(Remedy::new(missed.site, "`round`", remark, result))
}
