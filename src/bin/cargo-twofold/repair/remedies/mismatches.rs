//! For a tracked number where a plain one is expected, and the reverse.

use super::{all_leaving, enter, initial, parent, reentry};
use crate::convert::Direction::Out;
use crate::convert::{Kind, Node, Passing, Rewrite, Source, Wrap};
use crate::repair::fault::Mismatch;
use crate::repair::{Fix, Remedy};

/// One call can have several wrong arguments.
pub(super) fn for_mismatches(mismatches: &[Mismatch], sources: &[Source]) -> Vec<Remedy> {
    let Some(file) = mismatches.first().map(|mismatch| mismatch.place.0) else { return Vec::new() };
    let each: Vec<_> = mismatches
        .iter()
        .filter(|other| other.place.0 == file)
        .map(|mismatch| for_mismatch(mismatch, &sources[file]))
        .collect();
    let together = |rank: usize| {
        each.iter()
            .filter_map(|fixes| fixes.get(rank).or(fixes.last()))
            .flatten()
            .cloned()
            .collect()
    };
    (0..each.iter().map(Vec::len).max().unwrap_or(0)).map(|rank| (file, together(rank))).collect()
}

fn for_mismatch(mismatch: &Mismatch, source: &Source) -> Vec<Vec<Fix>> {
    let node = source.node_around(mismatch.place.1).filter(|node| node.span == mismatch.place.1);
    let Some(node) = node.filter(|node| !matches!(node.kind, Kind::Macro { ref arguments } if arguments.len() > 1 && source.text_at(node.span).contains("assert"))) else {
        return Vec::new();
    };
    let (outer, mut fixes) = (parent(node, source), Vec::new());
    // Where a tracked number meets a plain one, it is better that both be tracked.
    let partner = match outer.map(|outer| &outer.kind) {
        Some(&Kind::Binary { left, operator, right }) if right == node.span => {
            if source.text_at(operator) == "=" { initial(left, source) } else { Some(left) }
        }
        Some(Kind::Method { receiver, name, .. }) if *receiver != node.span => {
            let shared = [
                "atan2",
                "clamp",
                "copysign",
                "hypot",
                "log",
                "max",
                "min",
                "mul_add",
                "powf",
                "rem_euclid",
                "unwrap_or",
            ];
            Some(*receiver).filter(|_| shared.contains(&source.text_at(*name)))
        }
        Some(Kind::Macro { arguments }) if arguments.get(1) == Some(&node.span) => {
            Some(arguments[0])
        }
        _ => None,
    };
    if let Some(partner) =
        partner.filter(|_| mismatch.directions == [Out] && !source.is_plain(node.span))
    {
        fixes.push(vec![enter(partner)]);
    }
    for &direction in &mismatch.directions {
        let cross = Fix::Wrap(node.span, Wrap::Cross(direction, mismatch.passing));
        let back = outer.filter(|_| direction == Out).and_then(|call| reentry(call, source));
        let lender = outer.filter(|_| mismatch.passing == Passing::Mutable);
        fixes.push([cross].into_iter().chain(back).chain(lender.and_then(returning)).collect());
    }
    fixes.extend(outer.and_then(|call| all_leaving(call, source)));
    fixes
}

fn returning(call: &Node) -> Option<Fix> {
    let is_call =
        matches!(call.kind, Kind::Method { .. } | Kind::Call { is_constructor: false, .. });
    is_call.then_some(Fix::Rewrite(call.span, Rewrite::Returning))
}
