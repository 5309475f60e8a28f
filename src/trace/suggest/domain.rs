//! An operand that rounding has pushed out of its function's domain, and a NaN that was meant.

use std::format;
use std::string::String;

use super::graph::{Cone, Node, carry, digits};
use super::remedy::{Naming, Remedy, Replacement};
use crate::math::Op;
use crate::trace::number::carried::Carried;

/// The ends of a domain that rounding may cross, and the call that keeps an operand between them.
fn ends(op: Op) -> Option<([f64; 2], &'static str)> {
    match op {
        Op::Sqrt => Some(([0.0, f64::INFINITY], "max(0.0)")),
        Op::Acosh => Some(([1.0, f64::INFINITY], "max(1.0)")),
        Op::Asin | Op::Acos => Some(([-1.0, 1.0], "clamp(-1.0, 1.0)")),
        _ => None,
    }
}

/// Whether the NaN starts at this node, and was put in or would come of exact operands too.
pub(super) fn is_meant_nan(nodes: &[Node], node: &Node) -> bool {
    let is_nan = node.number.value.is_nan();
    let Some(op) = node.op().filter(|_| is_nan) else { return is_nan };
    let operands = || node.operands().iter().map(|&x| nodes[x].number);
    let is_undefined_at = |side: f64| {
        let moved = |x: Carried| x.pair().unrounded() + side * x.radius;
        op.exact(&std::vec::Vec::from_iter(operands().map(moved))).hi.is_nan()
    };
    operands().all(|x| (x.value + x.radius).is_finite())
        && is_undefined_at(1.0)
        && is_undefined_at(-1.0)
}

/// Whether an infinity starts at this node that is no overflow: one that was put in, or a true pole.
pub(super) fn is_meant_infinity(nodes: &[Node], node: &Node) -> bool {
    let operands = || node.operands().iter().map(|&x| nodes[x].number);
    let are_exact = operands().all(|x| x.value.is_finite() && x.error == 0.0 && x.radius == 0.0);
    let is_pole =
        |op: Op| matches!(op, Op::Atanh | Op::Ln1p | Op::Log) || operands().any(|x| x.value == 0.0);
    node.number.value.is_infinite() && node.op().is_none_or(|op| are_exact && is_pole(op))
}

/// For the first NaN whose true operand is inside the domain. No run of its place may have meant one.
pub(super) fn clamp(cone: &Cone<'_>, naming: &dyn Naming) -> Option<Remedy> {
    let nodes = cone.nodes;
    let (index, fault, op) = cone.steps().find(|(_, node, _)| node.number.value.is_nan())?;
    let ([low, high], method) = ends(op)?;
    let is_run = |node: &Node| node.site == fault.site && node.op() == Some(op);
    let is_sound = nodes[fault.operands()[0]].number.radius.is_finite()
        && !nodes.iter().any(|node| is_run(node) && is_meant_nan(nodes, node));
    is_sound.then_some(())?;
    let result = cone.replay(|index, numbers| {
        let node = Some(&nodes[index]).filter(|node| is_run(node))?;
        let x = numbers[node.operands()[0]];
        let value = x.value.clamp(low, high);
        let inside = Carried { value, error: x.gap(Carried::exact(value)), ..x };
        let clamped = carry(op, [inside; 3], node.is_single, None);
        let at_edge =
            if node.is_single { Carried::at_edge::<f32> } else { Carried::at_edge::<f64> };
        Some(
            at_edge(op, inside, clamped.value)
                .filter(|_| !clamped.radius.is_finite())
                .unwrap_or(clamped),
        )
    });
    let place = naming.place(fault.site);
    let caveat = if digits(result, cone.result().is_single) < 1.0 {
        ", which takes away the NaN and not its cause"
    } else {
        ""
    };
    let written = naming.source().and_then(|source| {
        let operand = source.operand(index, 0, index)?;
        let is_bare = operand.chars().all(|c| c.is_alphanumeric() || "_.".contains(c));
        let receiver = if is_bare { operand } else { format!("({operand})") };
        let after = format!("{receiver}.{method}.{}()", op.name());
        source.literal(index, low).filter(|text| text.parse() == Ok(low))?;
        Some(Replacement { site: fault.site, before: source.expression(index)?.text, after })
    });
    let (subject, remark): (String, _) = match &written {
        Some(Replacement { before, after, .. }) => {
            (format!("`{after}`"), format!(", in place of `{before}` at {place}{caveat}"))
        }
        None => (
            format!("`{method}`"),
            format!(", on the operand of `{}` at {place}{caveat}", op.name()),
        ),
    };
    Some(Remedy {
        replacements: written.into_iter().collect(),
        ..Remedy::new(fault.site, subject, remark, result)
    })
}
