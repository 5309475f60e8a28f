//! Looks for a form of a formula that is accurate on its operands.
//!
//! Only what measures as inaccurate is touched: its operands are repaired, and each rule that matches is
//! applied and its result repaired, a few rules deep.

use std::collections::HashMap;
use std::vec;
use std::vec::Vec;

use super::forest::{Forest, Id, Shape};
use super::graph::all_digits;
use super::rules;
use super::term::Term;
use crate::math::Op;
use crate::trace::number::carried::Carried;

const MOST_RULES: usize = 4;
const MOST_TREES: usize = 4000;
/// The digits that an operation must win to be worth writing.
const PRICE: f64 = 0.12;

type Bound = [Option<Id>; 6];

struct Rewriter<'a> {
    forest: Forest<'a>,
    repaired: HashMap<(Id, usize), Id>,
}

/// An equal formula that is better by a digit or more.
pub(super) fn improved(
    term: &Term,
    variable: &dyn Fn(usize) -> Carried,
    is_single: bool,
) -> Option<Term> {
    let mut rewriter =
        Rewriter { forest: Forest::new(variable, is_single), repaired: HashMap::new() };
    let original = rewriter.forest.of_term(term, None);
    let mut best = original;
    for rules in 1..=MOST_RULES {
        if !rewriter.is_accurate(best) {
            let found = rewriter.repair(original, rules);
            best = rewriter.better(best, found);
        }
    }
    let shortened = rewriter.forest.shortened(best);
    let (best, trees) = (rewriter.better(best, shortened), &rewriter.forest.trees);
    (trees[best].digits >= trees[original].digits + 1.0).then(|| rewriter.forest.term(best))
}

impl Rewriter<'_> {
    fn is_accurate(&self, id: Id) -> bool {
        self.forest.trees[id].digits > all_digits(self.forest.is_single) - 0.8
    }

    fn better(&self, best: Id, other: Id) -> Id {
        let merit =
            |id: Id| self.forest.trees[id].digits - PRICE * self.forest.trees[id].size as f64;
        if merit(other) > merit(best) { other } else { best }
    }

    fn repair(&mut self, id: Id, rules: usize) -> Id {
        let Shape::Apply(op, operands) = self.forest.trees[id].shape else { return id };
        if self.is_accurate(id) || self.forest.trees.len() > MOST_TREES {
            return id;
        }
        if let Some(&known) = self.repaired.get(&(id, rules)) {
            return known;
        }
        self.repaired.insert((id, rules), id);
        let operands = Vec::from_iter(
            operands[..op.arity()].iter().map(|&operand| self.repair(operand, rules)),
        );
        let inside = self.forest.tidy(op, &operands);
        let mut best = self.better(id, inside);
        let expanded = matches!(op, Op::Add | Op::Sub).then(|| self.forest.expanded(id)).flatten();
        best = expanded.map_or(best, |expanded| self.better(best, expanded));
        if rules > 0 && !self.is_accurate(best) {
            let shorter = expanded
                .filter(|&other| self.forest.trees[other].size < self.forest.trees[id].size);
            let mut forms = self.rewritten(id);
            forms.extend(shorter.into_iter().chain((inside != id).then_some(inside)));
            for form in forms {
                let form = self.repair(form, rules - 1);
                best = self.better(best, form);
            }
        }
        self.repaired.insert((id, rules), best);
        best
    }

    /// What each rule makes of the whole formula.
    fn rewritten(&mut self, id: Id) -> Vec<Id> {
        let (forest, mut forms) = (&mut self.forest, Vec::new());
        let mut readings = vec![(id, false)];
        if let Shape::Apply(op @ (Op::Add | Op::Sub), [a, b, _]) = forest.trees[id].shape {
            let [minus_a, minus_b] = [a, b].map(|id| forest.tidy(Op::Neg, &[id]));
            let (b, minus_b) = if op == Op::Add { (b, minus_b) } else { (minus_b, b) };
            // All of these are a + b.
            for (operands, is_negated) in [
                ([a, minus_b], false),
                ([b, minus_a], false),
                ([minus_b, a], true),
                ([minus_a, b], true),
            ] {
                readings.push((forest.as_written(Op::Sub, &operands), is_negated));
            }
        }
        for (left, right) in rules::ALL.iter() {
            for &(reading, is_negated) in &readings {
                for bound in matches(forest, left, reading, Bound::default()) {
                    let form = forest.of_term(right, Some(&bound));
                    let form = if is_negated { forest.tidy(Op::Neg, &[form]) } else { form };
                    if form != id && !forms.contains(&form) {
                        forms.push(form);
                    }
                }
            }
        }
        forms
    }
}

/// Every way to bind the rest of a pattern's variables.
fn matches(forest: &Forest<'_>, pattern: &Term, id: Id, mut bound: Bound) -> Vec<Bound> {
    let all = |patterns: &[Term], operands: [Id; 3]| {
        patterns.iter().zip(operands).fold(vec![bound], |ways, (pattern, id)| {
            ways.into_iter().flat_map(|way| matches(forest, pattern, id, way)).collect()
        })
    };
    match (pattern, forest.trees[id].shape) {
        (Term::Apply(Op::Mul, factors), Shape::Apply(Op::Pow, [a, b, _]))
            if forest.as_literal(b) == Some(2.0) =>
        {
            all(factors, [a; 3])
        }
        (Term::Apply(wanted, patterns), Shape::Apply(op, operands @ [a, b, _]))
            if *wanted == op =>
        {
            let mut ways = all(patterns, operands);
            if matches!(op, Op::Add | Op::Mul | Op::Hypot) && a != b {
                ways.extend(all(patterns, [b, a, a]));
            }
            ways
        }
        (&Term::Literal(x), _) if forest.as_literal(id) == Some(x) => vec![bound],
        (&Term::Variable(number), _) => {
            Vec::from_iter((*bound[number].get_or_insert(id) == id).then_some(bound))
        }
        _ => Vec::new(),
    }
}
