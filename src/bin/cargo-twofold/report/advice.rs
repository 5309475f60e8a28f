//! Has fixes tried on the operations behind each finding, with the names that the source gives them.

use std::cell::RefCell;
use std::collections::HashMap;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

use twofold::Tf64;
use twofold::trace::__private::{Advice, Carried, Fix, Graph, Leaf, Naming, Op};

use super::span::{Operand, Trees};
use crate::judge::code::{Code, short_name};
use crate::judge::{Findings, Replacement, Status, Suggestion};
use crate::run::journal::{Exhibit, Place, Step};

/// The findings that get advice, and the operations that are replayed for all of them.
const MOST_FINDINGS: usize = 20;
const MOST_STEPS: usize = 1 << 18;

/// The site of a branch, which is no step.
const BRANCH: u64 = u32::MAX as u64;

/// A site of the graph: that of the journal, the operation, and for a sign change, which the runtime does
/// not record, the operand that has it.
fn site_of(site: u64, op: Op, negated_operand: Option<usize>) -> u64 {
    site | (op as u64) << 32 | negated_operand.map_or(0, |index| index as u64 + 1) << 40
}

fn carried(x: Tf64, is_single: bool) -> Carried {
    Carried::within_width(is_single, x.value(), x.error(), 0.0)
}

struct Source<'a> {
    exhibit: &'a Exhibit,
    /// The place of any other site.
    elsewhere: &'a Place,
    code: &'a Code,
    trees: &'a Trees,
    operands: RefCell<HashMap<(u64, Op), Vec<Operand>>>,
}

pub fn add(findings: &mut Findings, trees: &Trees) {
    let (Findings { causes, branches, sides, code, .. }, mut steps) = (findings, 0);
    let is_open = |status: &Status| !matches!(status, Status::Accepted(_));
    for cause in causes.iter_mut().filter(|cause| is_open(&cause.status)).take(MOST_FINDINGS) {
        let Some(exhibit) = cause.result.worst.exhibit.as_deref().filter(|_| steps < MOST_STEPS)
        else {
            continue;
        };
        steps += exhibit.groups.iter().map(Vec::len).sum::<usize>();
        let source =
            Source { exhibit, elsewhere: &cause.place, code, trees, operands: RefCell::default() };
        let Some((graph, result)) = source.graph() else { continue };
        let Advice { fixes, limit } = Advice::on_result(&graph, result, &source);
        (cause.suggestions, cause.limit) =
            (fixes.into_iter().map(|fix| source.suggestion(fix)).collect(), limit);
    }
    for branch in branches.iter_mut().filter(|branch| is_open(&branch.status)).take(MOST_FINDINGS) {
        let flip = &branch.divergence.branches[0];
        let Some((exhibit, other)) = sides.get(&flip.place) else { continue };
        let source =
            Source { exhibit, elsewhere: &flip.place, code, trees, operands: RefCell::default() };
        let fix =
            source.graph().and_then(|(graph, side)| match flip.operation.starts_with("cast") {
                true => Advice::on_cast(&graph, side, BRANCH, &source),
                false => Advice::on_comparison(&graph, side, *other, &source),
            });
        branch.suggestions.extend(fix.map(|fix| source.suggestion(fix)));
    }
}

impl Naming for Source<'_> {
    fn place(&self, site: u64) -> String {
        let place = self.place_of(site);
        format!("{}:{}", short_name(place), place.line)
    }

    /// The operand of a sign change is written where that is used.
    fn operand(&self, site: u64, op: Op, index: usize) -> Option<String> {
        let (user, is_negated) = (Op::ALL.get(usize::from((site >> 32) as u8))?, op == Op::Neg);
        let index = if is_negated { ((site >> 40) as usize).checked_sub(1)? } else { index };
        self.written(site & u64::from(u32::MAX), *user, index)
            .filter(|operand| operand.is_negated == is_negated)?
            .name
    }
}

impl Source<'_> {
    fn place_of(&self, site: u64) -> &Place {
        self.exhibit.places.get(&(site & u64::from(u32::MAX))).unwrap_or(self.elsewhere)
    }

    fn written(&self, site: u64, op: Op, index: usize) -> Option<Operand> {
        let find = || {
            self.trees
                .find(self.code, self.place_of(site), op.name())
                .map(|found| found.2)
                .unwrap_or_default()
        };
        self.operands.borrow_mut().entry((site, op)).or_insert_with(find).get(index).cloned()
    }

    fn suggestion(
        &self,
        Fix { site, text, digits_before, digits_after, replacements }: Fix,
    ) -> Suggestion {
        let replacements = replacements.into_iter().map(|found| Replacement {
            place: self.place_of(found.site).clone(),
            before: found.before,
            after: found.after,
        });
        Suggestion {
            place: self.place_of(site).clone(),
            text,
            digits_before,
            digits_after,
            replacements: replacements.collect(),
        }
    }

    /// With the node of the result. As in the runtime, a number is known by its value and its error.
    fn graph(&self) -> Option<(Graph, usize)> {
        let (mut graph, mut made) = (Graph::default(), HashMap::new());
        let key = |x: Tf64| (x.value().to_bits(), (x.error() + 0.0).to_bits());
        for steps in &self.exhibit.groups {
            made.clear();
            for step @ &Step { site, op, is_single, result, .. } in steps {
                let is_literal =
                    |index| self.written(site, op, index).is_some_and(|operand| operand.is_literal);
                if step.is_by_test || (0..op.arity()).all(is_literal) {
                    made.insert(
                        key(result),
                        graph.leaf(
                            carried(result, is_single),
                            is_single,
                            Leaf::Variable(site),
                            site,
                        ),
                    );
                    continue;
                }
                let mut node = |(index, &(x, is_made)): (usize, &(Tf64, bool))| {
                    let (written, sign_site) =
                        (self.written(site, op, index), site_of(site, op, Some(index)));
                    let is_single = if op == Op::Convert { !is_single } else { is_single };
                    let is_negated = written
                        .as_ref()
                        .is_some_and(|operand| operand.is_negated && operand.is_variable);
                    let found = [is_negated, !is_negated].into_iter().filter(|_| is_made).find_map(
                        |is_negated| {
                            Some((*made.get(&key(if is_negated { -x } else { x }))?, is_negated))
                        },
                    );
                    let (node, is_negated) = found.unwrap_or_else(|| {
                        let leaf = match written.filter(|operand| operand.is_variable) {
                            _ if is_made => Leaf::Computed,
                            Some(operand) => Leaf::Variable(
                                BuildHasherDefault::<DefaultHasher>::new().hash_one(operand.name),
                            ),
                            None => Leaf::Given,
                        };
                        let number = carried(x, is_single);
                        (
                            graph.leaf(
                                if is_negated { number.negated() } else { number },
                                is_single,
                                leaf,
                                site,
                            ),
                            is_negated,
                        )
                    });
                    if is_negated {
                        graph.step(Op::Neg, &[node], x, is_single, sign_site)
                    } else {
                        node
                    }
                };
                let operands = Vec::from_iter(step.operands.iter().enumerate().map(&mut node));
                made.insert(
                    key(result),
                    graph.step(op, &operands, result, is_single, site_of(site, op, None)),
                );
            }
        }
        let result = self.exhibit.result;
        let node = *made.get(&key(result)).or(made.get(&key(-result)))?;
        Some((graph, node))
    }
}
