//! Turns the end of a tape into the graph on which fixes are tried.

use std::collections::HashMap;
use std::format;
use std::string::String;
use std::vec::Vec;

use super::places::Places;
use super::sites::{Place, Sites};
use crate::Tf64;
use crate::math::Op;
use crate::trace::number::carried::Carried;
use crate::trace::suggest::graph::{Graph, Leaf};
use crate::trace::suggest::{Fix, Naming};
use crate::trace::tape::steps::{Operand, Provenance, Width};
use crate::trace::{Suggestion, Trace};

/// The operations up to a result that are replayed, and those after it that serve as samples.
const REACH: usize = 1 << 17;
const SAMPLES: usize = 1 << 12;

struct Excerpt<'a> {
    graph: Graph,
    /// The result of each step, with its node.
    steps: Vec<(Tf64, usize)>,
    first: usize,
    places: Vec<Place>,
    sites: Sites<'a>,
}

impl Naming for Excerpt<'_> {
    fn place(&self, site: u64) -> String {
        let line = self.sites.site(self.places[site as usize]).location;
        format!("{}:{}", line.file(), line.line())
    }
}

impl<'a> Excerpt<'a> {
    fn new(trace: &'a Trace, places: &Places<'_>, last: usize) -> Self {
        let (first, sites) = (last.saturating_sub(REACH), Sites::new(trace));
        let mut excerpt =
            Self { graph: Graph::default(), steps: Vec::new(), first, places: Vec::new(), sites };
        let mut numbers = HashMap::new();
        trace.tape.forwards(|step| {
            if !(first..=last + SAMPLES).contains(&step.index) {
                return;
            }
            let fits_single = |x: Tf64| f64::from(x.value as f32) == x.value;
            let is_single = step.width != Width::Double;
            let place = places.of(step);
            let site = *numbers
                .entry((
                    core::ptr::from_ref(place.line),
                    step.op,
                    place.neighbours.map(|line| line.map(core::ptr::from_ref)),
                ))
                .or_insert_with(|| {
                    excerpt.places.push(place);
                    excerpt.places.len() as u64 - 1
                });
            let mut node = |&Operand { pair, uncertainty, from }: &Operand| {
                let leaf = match from {
                    Provenance::Node(index) if index >= first => {
                        return excerpt.steps[index - first].1;
                    }
                    _ if step.index < trace.declared_inputs => Leaf::Variable(step.index as u64),
                    Provenance::Node(_) | Provenance::OtherThread => Leaf::Computed,
                    _ => Leaf::Given,
                };
                let number = if pair.is_known() {
                    Carried {
                        value: pair.value,
                        error: pair.error,
                        radius: uncertainty,
                        sample: uncertainty,
                    }
                } else {
                    Carried::unknown(pair.value)
                };
                excerpt.graph.leaf(
                    number,
                    is_single && (step.op != Op::Convert || fits_single(pair)),
                    leaf,
                    site,
                )
            };
            let operands = Vec::from_iter(step.operands().iter().map(&mut node));
            let node = excerpt.graph.step(step.op, &operands, step.result, is_single, site);
            excerpt.steps.push((step.result, node));
        });
        excerpt
    }

    fn suggestion(&self, Fix { site, text, digits_before, digits_after, .. }: Fix) -> Suggestion {
        Suggestion {
            site: self.sites.site(self.places[site as usize]),
            text,
            digits_before,
            digits_after,
        }
    }
}

/// The suggestions for the step `last`.
pub(super) fn on_result(trace: &Trace, places: &Places<'_>, last: usize) -> Vec<Suggestion> {
    let excerpt = Excerpt::new(trace, places, last);
    let fixes = Fix::for_result(&excerpt.graph, excerpt.steps[last - excerpt.first].1, &excerpt);
    fixes.into_iter().map(|fix| excerpt.suggestion(fix)).collect()
}

/// Those for the first few branches that rounding decided.
pub(super) fn on_branches(trace: &Trace, places: &Places<'_>) -> Vec<Suggestion> {
    let mut decisions =
        Vec::from_iter(trace.decisions.iter().filter(|(_, decisions)| decisions.steers));
    decisions.sort_by_key(|(_, decisions)| decisions.rank);
    if decisions.is_empty() {
        return Vec::new();
    }
    let (mut excerpt, mut suggestions) = (Excerpt::new(trace, places, trace.len()), Vec::new());
    for (&(line, scope, question), decisions) in decisions.into_iter().take(3) {
        excerpt.places.push(Place { scope, ..Place::at(line, question) });
        let node_of = |x: Tf64| {
            excerpt
                .steps
                .iter()
                .find(|step| (step.0.value, step.0.error) == (x.value, x.error))
                .map(|step| step.1)
        };
        let fix = match decisions.first[..] {
            [a, b] => [(a, b), (b, a)].into_iter().find_map(|(side, other)| {
                Fix::for_comparison(&excerpt.graph, node_of(side)?, other, &excerpt)
            }),
            [x] if question.starts_with("cast") => node_of(x).and_then(|x| {
                Fix::for_cast(&excerpt.graph, x, excerpt.places.len() as u64 - 1, &excerpt)
            }),
            _ => None,
        };
        suggestions.extend(fix.map(|fix| excerpt.suggestion(fix)));
    }
    suggestions
}
