//! What may mend each kind of error, the mildest first.

mod bounds;
mod constructs;
mod mismatches;

use self::bounds::for_bound;
use self::constructs::{by_place, for_constant};
use self::mismatches::for_mismatches;
use super::fault::Fault;
use super::{Fix, Remedy};
use crate::convert::Direction::{In, Out};
use crate::convert::{Kind, Node, Passing, Source, Span, Wrap, contains};

const COMPOUND: [&str; 5] = ["+=", "-=", "*=", "/=", "%="];

pub(super) fn of(fault: &Fault, sources: &[Source]) -> Vec<Remedy> {
    let mut remedies = for_mismatches(&fault.mismatches, sources);
    if let Some(&(file, at)) = fault.places.first() {
        remedies.extend(by_place(fault, at, &sources[file]).into_iter().map(|fixes| (file, fixes)));
    }
    let nodes = fault
        .places
        .iter()
        .filter_map(|&(file, at)| Some((file, at, sources[file].node_around(at)?)));
    for (depth, (file, at, node)) in nodes.enumerate() {
        let source = &sources[file];
        let bare = source.bare_node_around(at).unwrap_or(node);
        let fixes = match &*fault.code {
            "E0015" | "E0658" if depth == 0 => for_constant(fault, bare, source),
            _ if fault.is_about_tracking || fault.code == "E0512" => {
                for_bound(fault, at, node, source)
            }
            // Plain code calls a method of a trait that only the tracked type has.
            "E0599"
                if let Kind::Method { receiver, .. } = node.kind
                    && source.is_plain(at) =>
            {
                vec![vec![enter(receiver)]]
            }
            _ => Vec::new(),
        };
        remedies
            .extend(fixes.into_iter().filter(|fixes| !fixes.is_empty()).map(|fixes| (file, fixes)));
    }
    for &(file, at) in fault.places.iter().take(1) {
        let source = &sources[file];
        let typed = [at]
            .into_iter()
            .chain(source.declaration_around(at))
            .filter(|&span| source.has_tracked_types(span));
        remedies.extend(
            typed
                .filter(|_| fault.is_about_tracking)
                .map(|span| (file, vec![Fix::PlainTypes(span)])),
        );
    }
    // Of the regions about an error and about the calls of its macro, the smallest goes first.
    let regions = fault.places.iter().flat_map(|&(file, at)| {
        let around = sources[file].regions.iter().filter(move |region| contains(region.span, at));
        around
            .filter(move |region| !sources[file].is_plain(region.span))
            .map(move |region| (file, region))
    });
    let mut regions: Vec<_> = regions.collect();
    regions.sort_by_key(|(_, region)| region.span.1 - region.span.0);
    remedies.extend(
        regions
            .into_iter()
            .map(|(file, region)| (file, vec![Fix::Plain(region.span, region.name.clone())])),
    );
    remedies
}

fn enter(at: Span) -> Fix {
    Fix::Wrap(at, Wrap::Try(In))
}

fn leave(at: Span) -> Fix {
    Fix::Wrap(at, Wrap::Try(Out))
}

fn parent<'a>(node: &Node, source: &'a Source) -> Option<&'a Node> {
    node.parent.map(|index| &source.nodes[index])
}

/// The value that a variable started from.
fn initial(variable: Span, source: &Source) -> Option<Span> {
    match source.node_around(variable)?.kind {
        Kind::Variable { initial } => initial,
        _ => None,
    }
}

/// Brings the result of a call back into tracked code.
fn reentry(call: &Node, source: &Source) -> Option<Fix> {
    let is_call =
        matches!(call.kind, Kind::Method { .. } | Kind::Call { is_constructor: false, .. });
    let is_free =
        !source.is_plain(call.span) && !source.repairs.wraps.iter().any(|wrap| wrap.0 == call.span);
    (is_call && is_free && !call.is_const).then(|| enter(call.span))
}

/// For a generic function, one of whose arguments sets the type of the others.
fn all_leaving(call: &Node, source: &Source) -> Option<Vec<Fix>> {
    let (Kind::Call { arguments, .. } | Kind::Method { arguments, .. }) = &call.kind else {
        return None;
    };
    let leaving = |&argument: &Span| match source.text_at(argument) {
        text if text.starts_with('&') && !text.starts_with("&mut") => {
            Fix::Wrap(argument, Wrap::Cross(Out, Passing::Shared))
        }
        _ => leave(argument),
    };
    (arguments.len() > 1)
        .then(|| arguments.iter().map(leaving).chain(reentry(call, source)).collect())
}
