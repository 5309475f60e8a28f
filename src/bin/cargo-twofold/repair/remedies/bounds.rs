//! For a trait or a method that only the plain type has.

use super::{COMPOUND, all_leaving, enter, initial, leave, parent, reentry};
use crate::convert::Direction::{In, Out};
use crate::convert::{Kind, Node, Passing, Source, Span, Wrap};
use crate::repair::Fix;
use crate::repair::fault::{Fault, TRACKED};

pub(super) fn for_bound(fault: &Fault, at: Span, node: &Node, source: &Source) -> Vec<Vec<Fix>> {
    let outer = parent(node, source);
    let is_argument = |call: &&Node| match &call.kind {
        Kind::Call { arguments, .. } | Kind::Method { arguments, .. } => {
            arguments.contains(&node.span)
        }
        _ => false,
    };
    let with_reentry =
        |call: &Node, fixes: Vec<Fix>| fixes.into_iter().chain(reentry(call, source)).collect();
    let mut fixes = Vec::new();
    if let Kind::Closure { head } = node.kind {
        fixes.extend(source.has_tracked_types(head).then(|| vec![Fix::PlainTypes(head)]));
    } else if let Some(call) =
        outer.filter(is_argument).filter(|_| node.span == at && fault.mismatches.is_empty())
    {
        let wraps = match adapter(fault) {
            Some(adapter) => vec![adapter],
            None if source.text_at(at).starts_with("&mut") => {
                vec![Wrap::Cross(Out, Passing::Mutable)]
            }
            None if source.text_at(at).starts_with('&') => vec![Wrap::Cross(Out, Passing::Shared)],
            None => vec![
                Wrap::Cross(Out, Passing::Value),
                Wrap::Cross(Out, Passing::Shared),
                Wrap::Cross(In, Passing::Value),
            ],
        };
        fixes.extend(wraps.into_iter().map(|wrap| with_reentry(call, vec![Fix::Wrap(at, wrap)])));
        fixes.extend(all_leaving(call, source));
    }
    // An error at a function's name is the call's.
    let node = outer
        .filter(|outer| matches!(outer.kind, Kind::Call { callee, .. } if callee == node.span))
        .unwrap_or(node);
    let generic_result = vec![Fix::Wrap(
        node.span,
        Wrap::EnterAs { is_single: fault.details.contains("TrackedFloat<f32>") },
    )];
    let plain_turbofish = |head: Span| {
        source.has_tracked_types(head).then(|| with_reentry(node, vec![Fix::PlainTypes(head)]))
    };
    let leaving = |arguments: &[Span]| {
        (!arguments.is_empty())
            .then(|| with_reentry(node, arguments.iter().copied().map(leave).collect()))
    };
    match node.kind {
        Kind::Binary { left, operator, right } => match source.text_at(operator) {
            symbol if COMPOUND.contains(&symbol) => {
                fixes.extend(
                    initial(left, source)
                        .filter(|_| !source.is_plain(at))
                        .map(|initial| vec![enter(initial)]),
                );
                fixes.push(vec![Fix::Wrap(right, Wrap::Cross(Out, Passing::Value))]);
            }
            "+" | "-" | "*" | "/" | "%" => {
                if fault.message.contains("`&f") {
                    fixes.push(vec![Fix::Wrap(right, Wrap::Cross(In, Passing::Shared))]);
                }
                if fault.message.contains("`&") {
                    fixes.push(vec![enter(left)]);
                    fixes.push(vec![Fix::Wrap(left, Wrap::Cross(In, Passing::Shared))]);
                }
                fixes.extend([vec![leave(right)], vec![leave(left)]]);
            }
            _ => fixes.extend([vec![enter(left), enter(right)], vec![leave(left), leave(right)]]),
        },
        Kind::Macro { ref arguments } => {
            fixes.push(arguments.iter().take(2).copied().map(enter).collect());
            fixes.push(arguments.iter().copied().map(leave).collect());
        }
        _ if !fault.mismatches.is_empty() => {}
        Kind::Call { callee, ref arguments, .. } => {
            fixes.extend(
                [plain_turbofish(callee), leaving(arguments), Some(generic_result)]
                    .into_iter()
                    .flatten(),
            );
        }
        Kind::Method { receiver, .. }
            if let Some((_, item)) = fault.message.split_once("iterator over elements of type") =>
        {
            fixes.push(vec![Fix::Wrap(
                receiver,
                Wrap::Items(if item.contains(TRACKED) { Out } else { In }),
            )]);
            fixes.push(generic_result);
        }
        Kind::Method { receiver, .. } if fault.code == "E0599" => {
            fixes.extend(leaving(&[receiver]))
        }
        Kind::Method { receiver, ref arguments, .. } => {
            let head = (receiver.1, arguments.first().map_or(node.span.1, |first| first.0));
            fixes.extend(
                [plain_turbofish(head), leaving(arguments), Some(generic_result)]
                    .into_iter()
                    .flatten(),
            );
        }
        _ => {}
    }
    fixes
}

/// For a function that is passed where one with the other floats is wanted.
fn adapter(fault: &Fault) -> Option<Wrap> {
    let (_, found) =
        fault.details.split_once("found function signature `").filter(|_| fault.code == "E0631")?;
    let parameters = found.split_once("fn(")?.1.split(')').next()?;
    let arguments = if parameters.contains(TRACKED) { In } else { Out };
    Some(Wrap::Adapt { arity: parameters.split(", ").count(), arguments })
}
