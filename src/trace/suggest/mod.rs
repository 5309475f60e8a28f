//! What to write instead, tested on the operands that the program had.
//!
//! The library and the command each turn their tape into a [`Graph`]. Every remedy is replayed on it, and
//! only one that gains the result two digits is given.

mod condition;
mod domain;
mod edit;
mod forest;
mod formulas;
pub(crate) mod graph;
mod identity;
mod origin;
mod remedy;
mod rewrite;
mod rules;
mod sums;
pub(crate) mod term;
mod variance;
mod whole;
mod wording;

use std::format;
use std::string::String;
use std::vec::Vec;

pub use self::condition::{Conditioning, Use};
use self::graph::{Cone, Graph, all_digits};
use self::remedy::Remedy;
pub use self::remedy::{Expression, Naming, Replacement, Source};
use crate::Tf64;
use crate::trace::number::carried::Carried;
use crate::trace::report::display::shown;

const LEAST_GAIN: u32 = 2;
const MOST_FIXES: usize = 2;

/// As [`Suggestion`](crate::trace::Suggestion).
#[allow(missing_docs, reason = "not for use")]
pub struct Fix {
    pub site: u64,
    pub text: String,
    pub digits_before: u32,
    pub digits_after: u32,
    /// None, if it is a change of algorithm.
    pub replacements: Vec<Replacement>,
}

impl Fix {
    /// For the node `result`, the best first.
    pub fn for_result(graph: &Graph, result: usize, naming: &dyn Naming) -> Vec<Self> {
        let cone = &Cone::new(graph, result);
        let (was, is_single) = (cone.result().number, cone.result().is_single);
        let is_meant = |&index: &usize| {
            let node = &cone.nodes[index];
            domain::is_meant_nan(cone.nodes, node) || domain::is_meant_infinity(cone.nodes, node)
        };
        if !was.value.is_finite() && cone.members.iter().any(is_meant) {
            return Vec::new();
        }
        let algorithms = [
            domain::clamp(cone, naming),
            variance::remedy(cone, naming),
            sums::counter(cone, naming),
            whole::remedy(cone, naming),
            origin::remedy(cone),
        ];
        let remedies = algorithms
            .into_iter()
            .flatten()
            .chain(sums::remedies(cone, naming))
            .chain(formulas::remedy(cone, naming));
        let mut fixes =
            Vec::from_iter(remedies.filter_map(|remedy| tested(remedy, was, is_single)));
        // Of those that are about as good, the earlier says more.
        fixes.sort_by_key(|fix| {
            core::cmp::Reverse(fix.digits_after.min(all_digits(is_single) as u32))
        });
        let best = fixes.first().map_or(0, |fix| fix.digits_after);
        fixes.retain(|fix| fix.digits_after + LEAST_GAIN >= best);
        fixes.truncate(MOST_FIXES);
        if fixes.is_empty() {
            fixes.extend(sums::in_doubles(cone).and_then(|remedy| tested(remedy, was, is_single)));
        }
        if fixes.is_empty() {
            fixes.extend(
                domain::clamp(cone, naming).and_then(|remedy| measured(remedy, was, is_single)),
            );
        }
        fixes
    }

    /// For a comparison of the node `side` with `other` that rounding decided. The answer counts as a
    /// result without a correct digit.
    pub fn for_comparison(
        graph: &Graph,
        side: usize,
        other: Tf64,
        naming: &dyn Naming,
    ) -> Option<Fix> {
        let (cone, other) =
            (&Cone::new(graph, side), Carried::within::<f64>(other.value, other.error, 0.0));
        let exact = cone.result().number.likely_order(other)?;
        let remedy = sums::counter(cone, naming)
            .filter(|remedy| remedy.result.value.partial_cmp(&other.value) == Some(exact))?;
        let digits_after = remedy.result.correct_digits(cone.result().is_single);
        let text = format!("{} takes the exact branch here{}", remedy.subject, remedy.remark);
        Some(Fix {
            site: remedy.site,
            text,
            digits_before: 0,
            digits_after,
            replacements: Vec::new(),
        })
    }

    /// For a cast of the node `x` to an integer that rounding decided, likewise.
    pub fn for_cast(graph: &Graph, x: usize, site: u64, naming: &dyn Naming) -> Option<Fix> {
        let node = &graph.nodes[x];
        let (meant, got) = (whole::meant(node.number)?, node.number.value.trunc());
        let text = format!(
            "`round` gives {meant} here, not {got}, before the cast{}",
            whole::remark(&naming.place(site))
        );
        let digits_after = Carried::exact(meant).correct_digits(node.is_single);
        (meant != got).then(|| Fix {
            site,
            text,
            digits_before: 0,
            digits_after,
            replacements: Vec::new(),
        })
    }
}

fn tested(remedy: Remedy, was: Carried, is_single: bool) -> Option<Fix> {
    measured(remedy, was, is_single)
        .filter(|fix| fix.digits_after >= fix.digits_before + LEAST_GAIN)
}

/// Where the old error is uncertain, the old value is measured against the new result.
fn measured(remedy: Remedy, was: Carried, is_single: bool) -> Option<Fix> {
    let Remedy { site, subject, is_plural, remark, result, replacements } = remedy;
    let error = if was.radius < 0.01 * was.error.abs() {
        was.error
    } else {
        result.gap(Carried::exact(was.value))
    };
    let before = Carried::within_width(is_single, was.value, error, 0.0);
    let [digits_before, digits_after] = [before, result].map(|x| x.correct_digits(is_single));
    let digits_after = digits_after.min(all_digits(is_single).ceil() as u32);
    let verb = if is_plural { "give" } else { "gives" };
    let text = match digits_after {
        0 => format!("{subject} {verb} {} here, not NaN{remark}", shown(result.value, is_single)),
        _ => format!(
            "{subject} {verb} {digits_after} correct digits here, not {digits_before}{remark}"
        ),
    };
    result.value.is_finite().then_some(Fix {
        site,
        text,
        digits_before,
        digits_after,
        replacements,
    })
}
