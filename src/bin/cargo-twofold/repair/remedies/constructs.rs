//! For what the language allows only a primitive: casts, constant arithmetic and the like.

use super::{COMPOUND, parent};
use crate::convert::{
    CONST_METHODS, Kind, Node, Rewrite, Source, Span, VALUE_METHODS, Wrap, contains,
};
use crate::repair::Fix;
use crate::repair::fault::{Fault, TRACKED};

/// For the errors whose place need not be an expression.
pub(super) fn by_place(fault: &Fault, at: Span, source: &Source) -> Vec<Vec<Fix>> {
    let fixes: Vec<Fix> = match &*fault.code {
        "E0605" | "E0606" => {
            return cast_at(at, source).map_or(Vec::new(), |cast| for_cast(fault, cast));
        }
        "E0053" if source.is_plain(at) => {
            source.declaration_around(at).map(Fix::TrackedTypes).into_iter().collect()
        }
        "E0499" | "E0502" | "E0503" | "E0506" => {
            let mut around =
                std::iter::successors(source.node_around(at), |node| parent(node, source));
            let assignment = around.find(|node| {
                matches!(node.kind, Kind::Binary { operator, .. } if COMPOUND.contains(&source.text_at(operator)))
            });
            assignment
                .map(|node| Fix::Rewrite(node.span, Rewrite::RightFirst))
                .into_iter()
                .collect()
        }
        // A conversion hides the type that its operand was inferred from.
        "E0282" | "E0283" => {
            let wraps = source.repairs.wraps.iter().filter(|wrap| contains(wrap.0, at));
            let innermost = wraps.min_by_key(|(span, _)| span.1 - span.0);
            innermost.map(|&(span, wrap)| Fix::Unwrap(span, wrap)).into_iter().collect()
        }
        "E0277" if fault.message.contains("Strategy`") && fault.message.contains("Range") => {
            let regions = source.regions.iter().rev().map(|region| region.span);
            let mut ranges = [at]
                .into_iter()
                .chain(regions.filter(|&span| contains(span, at)).take(1))
                .map(|span| strategies(span, source));
            ranges.find(|fixes| !fixes.is_empty()).unwrap_or_default()
        }
        _ => Vec::new(),
    };
    Vec::from_iter((!fixes.is_empty()).then_some(fixes))
}

/// The error may be at a whole macro, which can have other ranges too.
fn strategies(at: Span, source: &Source) -> Vec<Fix> {
    let is_strategy = |range: &&Node| {
        let call = parent(range, source).and_then(|parentheses| parent(parentheses, source));
        let is_tested = call.is_some_and(|call| {
            matches!(call.kind, Kind::Method { name, .. } if source.text_at(name) == "contains")
        });
        range.span == at || !is_tested && source.has_tracked_numbers(range.span)
    };
    let ranges = source
        .nodes
        .iter()
        .filter(|node| matches!(node.kind, Kind::Range) && contains(at, node.span));
    ranges.filter(is_strategy).map(|range| Fix::Wrap(range.span, Wrap::Strategy)).collect()
}

/// If its type is a macro's variable, the compiler's span for a cast can run from that variable's first use.
fn cast_at(at: Span, source: &Source) -> Option<&Node> {
    let is_cast = |node: &&Node| matches!(node.kind, Kind::Cast { .. });
    let around = |part: Span| {
        source.nodes.iter().rev().filter(is_cast).find(|cast| contains(cast.span, part))
    };
    let ends = [(at.1.saturating_sub(1), at.1), (at.0, at.0 + 1)];
    source.bare_node_around(at).filter(is_cast).or_else(|| ends.into_iter().find_map(around))
}

fn for_cast(fault: &Fault, node: &Node) -> Vec<Vec<Fix>> {
    let Some((from, to)) = fault.message.split_once(" as ") else { return Vec::new() };
    let (from_tracked, to_tracked) = (from.contains(TRACKED), to.contains(TRACKED));
    let rewrites = match node.is_const {
        _ if !from_tracked && !to_tracked || from.contains("Pointer") => vec![],
        true => vec![
            Rewrite::ConstCast { from_tracked, to_tracked },
            Rewrite::ConstCast { from_tracked, to_tracked: true },
        ],
        false => vec![Rewrite::Cast],
    };
    // A cast to a float in a constant is first written for a plain operand, where it names no type.
    let is_to_float = matches!(to.trim_matches('`'), "f32" | "f64" | "_");
    let mut fixes: Vec<_> =
        rewrites.into_iter().map(|rewrite| vec![Fix::Rewrite(node.span, rewrite)]).collect();
    if is_to_float {
        fixes.reverse();
    }
    fixes
}

pub(super) fn for_constant(fault: &Fault, node: &Node, source: &Source) -> Vec<Vec<Fix>> {
    let operation = vec![vec![Fix::Rewrite(node.span, Rewrite::ConstOperation)]];
    let name = match node.kind {
        Kind::Binary { .. } | Kind::Negation => return operation,
        Kind::Cast { .. } => {
            let cast = |from_tracked| {
                vec![Fix::Rewrite(node.span, Rewrite::ConstCast { from_tracked, to_tracked: true })]
            };
            return vec![cast(false), cast(true)];
        }
        Kind::Method { name, .. } if fault.is_about_tracking => {
            let name = source.text_at(name);
            return if CONST_METHODS.contains(&name) || VALUE_METHODS.contains(&name) {
                operation
            } else {
                Vec::new()
            };
        }
        _ => fault.message.split('`').nth(1).unwrap_or_default(),
    };
    let name = name.rsplit("::").find(|part| !part.starts_with('<')).unwrap_or(name);
    vec![vec![Fix::KeepConst(name.into())]]
}
