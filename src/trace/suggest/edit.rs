//! A rewrite of one place in the source: how much of its formula it needs, and where it holds.

use std::collections::{BinaryHeap, HashMap};
use std::vec::Vec;

use super::domain::is_meant_nan;
use super::graph::{Cone, Kind, Node, agree, carry, digits, is_round};
use super::remedy::Naming;
use super::rewrite::improved;
use super::term::Term;
use crate::math::Op;
use crate::trace::number::carried::Carried;

/// The operations in the formulas that are tried.
const SIZES: [usize; 4] = [3, 6, 12, 24];
const MOST_VARIABLES: usize = 6;
/// The operands and operators that a formula may gain and still be read.
const MOST_GROWTH: usize = 20;
const MOST_SAMPLES: usize = 64;
/// A place that runs more often than this is in a loop, whose earlier turns are no part of its formula.
const LOOP: usize = 16;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Condition {
    Positive(usize),
    Negative(usize),
    NotZero(usize),
    NotAllZero,
}

/// Its variables are numbered by the nodes that they stand for at `node`.
#[derive(Clone)]
pub(super) struct Edit {
    pub node: usize,
    pub before: Term,
    pub after: Term,
    pub conditions: Vec<Condition>,
}

/// A part of a formula, with its node, the node that uses it, and its place among that one's operands.
pub(super) struct Part<'a> {
    pub term: &'a Term,
    pub node: usize,
    pub user: usize,
    pub place: usize,
}

type Binding = Vec<(usize, usize)>;

/// The latest operations behind a node, as a formula of the nodes beyond them.
fn formula(
    cone: &Cone<'_>,
    node: usize,
    runs: &HashMap<u64, usize>,
    size: usize,
    naming: &dyn Naming,
) -> Term {
    fn build(nodes: &[Node], index: usize, opened: &[usize], budget: &mut usize) -> Term {
        match nodes[index].kind {
            Kind::Literal => Term::Literal(nodes[index].number.value + 0.0),
            Kind::Step(op) if opened.contains(&index) && *budget > 0 => {
                *budget -= 1;
                Term::Apply(
                    op,
                    nodes[index]
                        .operands()
                        .iter()
                        .map(|&x| build(nodes, x, opened, budget))
                        .collect(),
                )
            }
            _ => Term::Variable(index),
        }
    }
    let (nodes, mut opened, mut waiting) =
        (cone.nodes, Vec::<usize>::new(), BinaryHeap::from([node]));
    while opened.len() < size
        && let Some(index) = waiting.pop()
    {
        let Node { site, is_single, .. } = nodes[index];
        let is_earlier_turn = || {
            runs[&site] > LOOP
                && opened
                    .iter()
                    .filter(|&&other| {
                        nodes[other].site == site && nodes[other].op() == nodes[index].op()
                    })
                    .count()
                    > 1
        };
        let is_arithmetic =
            nodes[index].op().is_some_and(|op| !matches!(op, Op::Convert | Op::Fold));
        if is_arithmetic
            && is_single == nodes[node].is_single
            && !opened.contains(&index)
            && !is_earlier_turn()
        {
            opened.push(index);
            let may_expand =
                |place| naming.source().is_none_or(|source| source.may_expand(index, place));
            let operands = nodes[index].operands().iter().enumerate();
            waiting.extend(
                operands.filter(|&(place, _)| may_expand(place)).map(|(_, &operand)| operand),
            );
        }
    }
    let term = build(nodes, node, &opened, &mut (4 * size));
    // A number that was converted or loaded twice is one variable.
    let variables = term.variables();
    variables.iter().fold(term, |term, &index| {
        let x = nodes[index].number;
        let is_same = |&&other: &&usize| {
            !is_round(x.value)
                && (nodes[other].number.value, nodes[other].number.error) == (x.value, x.error)
        };
        term.replaced(
            &Term::Variable(index),
            &Term::Variable(*variables.iter().find(is_same).unwrap_or(&index)),
        )
    })
}

fn number(term: &Term, variable: &impl Fn(usize) -> Carried, is_single: bool) -> Carried {
    match term {
        Term::Variable(index) => variable(*index),
        Term::Literal(x) => Carried::exact(*x),
        Term::Apply(op, operands) => {
            let mut numbers = [Carried::exact(0.0); 3];
            numbers
                .iter_mut()
                .zip(operands)
                .for_each(|(slot, x)| *slot = number(x, variable, is_single));
            carry(*op, numbers, is_single, None)
        }
    }
}

/// Whether two formulas are equal at ordinary points with these signs. `None` if none is in the domain.
fn are_equal(before: &Term, after: &Term, sign: impl Fn(usize, u64) -> f64) -> Option<bool> {
    let variables = before.variables();
    let at = |point: u64| {
        let variable = |index: usize| {
            let place =
                variables.iter().position(|&known| known == index).map_or(99, |place| place as u64);
            let mixed = (point * 101 + place + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
            let bits = (mixed ^ mixed >> 29).wrapping_mul(0xbf58_476d_1ce4_e5b9) >> 40;
            sign(index, bits) * (bits as f64 / f64::from(1 << 22) - 2.5).exp2()
        };
        let (a, b) = (before.exact(&variable), after.exact(&variable));
        // Where the old formula is undefined, the new one may not give a number.
        (a.hi.is_finite() || a.hi.is_nan() && b.hi.is_finite())
            .then(|| (a - b).hi.abs() <= 1e-20 * (1.0 + a.hi.abs()))
    };
    let is_closed = after.variables().iter().all(|index| variables.contains(index));
    (0..100).filter_map(at).take(12).reduce(|a, b| a && b).map(|holds| holds && is_closed)
}

impl Edit {
    /// The best of those that `is_readable`.
    pub fn find(
        cone: &Cone<'_>,
        node: usize,
        runs: &HashMap<u64, usize>,
        naming: &dyn Naming,
        is_readable: impl Fn(&Self) -> bool,
    ) -> Option<Self> {
        let (nodes, is_single) = (cone.nodes, cone.nodes[node].is_single);
        let mut formulas = Vec::from(SIZES.map(|size| formula(cone, node, runs, size, naming)));
        formulas.dedup();
        let merit = |edit: &Self| {
            let (parts, reached) =
                (edit.after.parts(), number(&edit.after, &|index| nodes[index].number, is_single));
            let fused =
                parts.iter().filter(|part| matches!(part, Term::Apply(Op::MulAdd, _))).count();
            // What it adds to the source counts for more than what it merely repeats.
            let clutter =
                1.5 * parts.len() as f64 - edit.before.parts().len() as f64 + 3.0 * fused as f64;
            digits(reached, is_single) - 0.15 * clutter
        };
        formulas
            .into_iter()
            .filter_map(|before| Self::of(nodes, node, before))
            .filter(is_readable)
            .max_by(|a, b| merit(a).total_cmp(&merit(b)))
    }

    fn of(nodes: &[Node], node: usize, before: Term) -> Option<Self> {
        let after = improved(&before, &|index| nodes[index].number, nodes[node].is_single)?;
        let mut edit = Self { node, before, after, conditions: Vec::new() };
        edit.narrow(nodes);
        edit.generalise(nodes);
        edit.before
            .variables()
            .iter()
            .all(|&index| nodes[index].number.radius.is_finite())
            .then_some(())?;
        (edit.after.parts().len() <= edit.before.parts().len() + MOST_GROWTH
            && edit.before.variables().len() <= MOST_VARIABLES)
            .then_some(())?;
        edit.find_conditions(nodes)?;
        edit.harms_no_sample(nodes).then_some(edit)
    }

    /// Moves down to the one operand that differs, while there is one.
    fn narrow(&mut self, nodes: &[Node]) {
        while let (Term::Apply(op, old), Term::Apply(other, new)) = (&self.before, &self.after)
            && op == other
        {
            let changed = Vec::from_iter((0..old.len()).filter(|&index| old[index] != new[index]));
            let [index] = changed[..] else { break };
            (self.node, self.before, self.after) =
                (nodes[self.node].operands()[index], old[index].clone(), new[index].clone());
        }
    }

    /// The parts of `before`, outermost first.
    pub fn parts(&self, nodes: &[Node]) -> Vec<Part<'_>> {
        let whole = Part { term: &self.before, node: self.node, user: self.node, place: 0 };
        let (mut parts, mut next) = (std::vec![whole], 0);
        while let Some(&Part { term, node: user, .. }) = parts.get(next) {
            let operands = term.operands().iter().zip(nodes[user].operands()).enumerate();
            parts.extend(operands.map(|(place, (term, &node))| Part { term, node, user, place }));
            next += 1;
        }
        parts.split_off(1)
    }

    /// Makes a variable of each part whose insides do not matter.
    fn generalise(&mut self, nodes: &[Node]) {
        let operations = self
            .parts(nodes)
            .into_iter()
            .filter(|part| matches!(part.term, Term::Apply(op, _) if *op != Op::Neg));
        for (part, node) in Vec::from_iter(operations.map(|part| (part.term.clone(), part.node))) {
            let [before, after] =
                [&self.before, &self.after].map(|term| term.replaced(&part, &Term::Variable(node)));
            let sign = |index: usize, _| 1.0_f64.copysign(nodes[index].number.value);
            if before != self.before && are_equal(&before, &after, sign) == Some(true) {
                (self.before, self.after) = (before, after);
            }
        }
    }

    /// Tries each variable with the other sign, and as zero. `None` if that does not tell where it holds.
    fn find_conditions(&mut self, nodes: &[Node]) -> Option<()> {
        let is_single = nodes[self.node].is_single;
        let fails = |variable: &dyn Fn(usize) -> Carried| {
            let [before, after] =
                [&self.before, &self.after].map(|term| number(term, &variable, is_single));
            let is_worse = digits(after, is_single) < digits(before, is_single) - 1.0;
            (before.value + before.radius).is_finite()
                && (is_worse || !agree(before, after, is_single))
        };
        let (mut conditions, zero) = (Vec::new(), Carried::exact(0.0));
        for index in self.before.variables() {
            let x = nodes[index].number;
            let with =
                |other: Carried| fails(&|at| if at == index { other } else { nodes[at].number });
            if with(x.negated()) {
                conditions.push(if x.value > 0.0 {
                    Condition::Positive(index)
                } else {
                    Condition::Negative(index)
                });
            } else if with(zero) {
                conditions.push(Condition::NotZero(index));
            }
        }
        if conditions.is_empty() && fails(&|_| zero) {
            conditions.push(Condition::NotAllZero);
        }
        let own_sign = |index: usize| 1.0_f64.copysign(nodes[index].number.value);
        let signed = |index: usize| {
            if own_sign(index) > 0.0 {
                Condition::Positive(index)
            } else {
                Condition::Negative(index)
            }
        };
        let any_sign = |index: usize, bits: u64| {
            own_sign(index)
                * if conditions.contains(&signed(index)) || bits.is_multiple_of(2) {
                    1.0
                } else {
                    -1.0
                }
        };
        if are_equal(&self.before, &self.after, any_sign) == Some(false) {
            are_equal(&self.before, &self.after, |index, _| own_sign(index))?.then_some(())?;
            conditions = self.before.variables().into_iter().map(signed).collect();
        }
        self.conditions = conditions;
        Some(())
    }

    /// Whether the place's other runs have the same literals, and none loses over a digit or a NaN that was meant.
    fn harms_no_sample(&self, nodes: &[Node]) -> bool {
        let Node { site, is_single, kind, .. } = nodes[self.node];
        let runs = Vec::from_iter(
            (0..nodes.len())
                .filter(|&index| nodes[index].site == site && nodes[index].kind == kind),
        );
        runs.iter().step_by(runs.len().div_ceil(MOST_SAMPLES)).all(|&index| {
            let fits = |is_strict| bind(&self.before, nodes, index, is_strict, &mut Vec::new());
            let after = self.applied(nodes, index, |node| nodes[node].number);
            fits(true) == fits(false)
                && after.is_none_or(|after| {
                    digits(after, is_single) >= digits(nodes[index].number, is_single) - 1.0
                        && (after.value.is_nan() || !is_meant_nan(nodes, &nodes[index]))
                })
        })
    }

    /// What it makes of a node, if that is a run of its place and meets its conditions.
    pub fn applied(
        &self,
        nodes: &[Node],
        index: usize,
        number_of: impl Fn(usize) -> Carried,
    ) -> Option<Carried> {
        let mut binding = Vec::new();
        (nodes[index].site == nodes[self.node].site
            && bind(&self.before, nodes, index, true, &mut binding))
        .then_some(())?;
        let variable = |wanted: usize| {
            number_of(binding.iter().find(|pair| pair.0 == wanted).expect("it is bound").1)
        };
        let holds = |condition: &Condition| match *condition {
            Condition::Positive(index) => variable(index).value > 0.0,
            Condition::Negative(index) => variable(index).value < 0.0,
            Condition::NotZero(index) => variable(index).value != 0.0,
            Condition::NotAllZero => binding.iter().any(|pair| number_of(pair.1).value != 0.0),
        };
        self.conditions
            .iter()
            .all(holds)
            .then(|| number(&self.after, &variable, nodes[index].is_single))
    }
}

/// Unless it `is_strict`, a literal matches any number.
fn bind(
    pattern: &Term,
    nodes: &[Node],
    index: usize,
    is_strict: bool,
    binding: &mut Binding,
) -> bool {
    let node = &nodes[index];
    match pattern {
        Term::Literal(x) => !is_strict || node.number.value == *x && node.number.error == 0.0,
        Term::Variable(variable) => {
            let known =
                binding.iter().find(|pair| pair.0 == *variable).map(|pair| nodes[pair.1].number);
            binding.extend(known.is_none().then_some((*variable, index)));
            known.is_none_or(|known| known.value.to_bits() == node.number.value.to_bits())
        }
        Term::Apply(op, patterns) => {
            node.op() == Some(*op)
                && patterns
                    .iter()
                    .zip(node.operands())
                    .all(|(pattern, &operand)| bind(pattern, nodes, operand, is_strict, binding))
        }
    }
}
