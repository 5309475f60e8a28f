//! What may mend each kind of error, the mildest first.

use super::fault::{Fault, Mismatch, TRACKED};
use super::{Fix, Remedy};
use crate::convert::Direction::{In, Out};
use crate::convert::{
    CONST_METHODS, Kind, Node, Passing, Rewrite, Source, Span, VALUE_METHODS, Wrap, contains,
};

const COMPOUND: [&str; 5] = ["+=", "-=", "*=", "/=", "%="];

pub(super) fn of(fault: &Fault, sources: &[Source]) -> Vec<Remedy> {
    let mut remedies = for_mismatches(&fault.mismatches, sources);
    remedies.extend(
        fault
            .places
            .iter()
            .take(if fault.code.starts_with("E060") { 1 } else { usize::MAX })
            .flat_map(|&(file, at)| {
                by_place(fault, at, &sources[file]).into_iter().map(move |fixes| (file, fixes))
            }),
    );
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
        let declaration = source.declarations.iter().rev().find(|&&span| contains(span, at));
        let typed = [at]
            .into_iter()
            .chain(declaration.copied())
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

/// For the errors whose place need not be an expression.
fn by_place(fault: &Fault, at: Span, source: &Source) -> Vec<Vec<Fix>> {
    let fixes: Vec<Fix> = match &*fault.code {
        "E0605" | "E0606" => {
            return cast_at(at, source).map_or(Vec::new(), |cast| for_cast(fault, cast));
        }
        "E0053" if source.is_plain(at) => {
            let signature = source.declarations.iter().rev().find(|&&span| contains(span, at));
            signature.map(|&span| Fix::TrackedTypes(span)).into_iter().collect()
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

fn returning(call: &Node) -> Option<Fix> {
    let is_call =
        matches!(call.kind, Kind::Method { .. } | Kind::Call { is_constructor: false, .. });
    is_call.then_some(Fix::Rewrite(call.span, Rewrite::Returning))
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

/// One call can have several wrong arguments.
fn for_mismatches(mismatches: &[Mismatch], sources: &[Source]) -> Vec<Remedy> {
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

fn for_cast(fault: &Fault, node: &Node) -> Vec<Vec<Fix>> {
    let Some((from, to)) =
        fault.message.split_once(" as ").filter(|_| matches!(node.kind, Kind::Cast { .. }))
    else {
        return Vec::new();
    };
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

fn for_constant(fault: &Fault, node: &Node, source: &Source) -> Vec<Vec<Fix>> {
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

/// For a trait or a method that only the plain type has.
fn for_bound(fault: &Fault, at: Span, node: &Node, source: &Source) -> Vec<Vec<Fix>> {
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
