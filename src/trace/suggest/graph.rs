//! The operations behind a result, and their replay with some of them changed.

use std::vec;
use std::vec::Vec;

use crate::double_double::Dd;
use crate::math::Op;
use crate::trace::number::carried::{Carried, weight_of};
use crate::{Scalar, Tf64};

/// A number that no operation of the graph made.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Leaf {
    /// It is taken for a literal if it is a small integer, a half or a quarter.
    Given,
    /// It is known to be no literal. Equal ones with the same key are one variable.
    Variable(u64),
    /// It was computed too early to be in the graph, or by a function that is no `Op`.
    Computed,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Literal,
    Leaf(Leaf),
    Step(Op),
}

#[derive(Clone, Copy)]
pub(super) struct Node {
    pub kind: Kind,
    slots: [usize; 3],
    pub is_single: bool,
    /// The place in the source. That of a leaf is its first user's.
    pub site: u64,
    pub number: Carried,
}

impl Node {
    pub fn op(&self) -> Option<Op> {
        if let Kind::Step(op) = self.kind { Some(op) } else { None }
    }

    pub fn operands(&self) -> &[usize] {
        &self.slots[..self.op().map_or(0, Op::arity)]
    }
}

/// Operations in the order in which they ran.
#[derive(Default)]
pub struct Graph {
    pub(super) nodes: Vec<Node>,
    leaves: std::collections::HashMap<(u64, u64, bool, Leaf), usize>,
}

pub(super) fn is_round(x: f64) -> bool {
    x.abs() <= 16.0 && x.fract() == 0.0 || [0.5, 0.25].contains(&x.abs())
}

impl Graph {
    /// The node of an operand.
    pub fn operand(&self, user: usize, place: usize) -> usize {
        self.nodes[user].operands()[place]
    }

    /// Returns its node, which equal leaves share.
    pub fn leaf(&mut self, number: Carried, is_single: bool, leaf: Leaf, site: u64) -> usize {
        let is_round = number.error == 0.0 && number.radius == 0.0 && is_round(number.value);
        let class = if is_round { leaf } else { Leaf::Given };
        let kind = if is_round && leaf == Leaf::Given { Kind::Literal } else { Kind::Leaf(leaf) };
        let key = (number.value.to_bits(), (number.error + 0.0).to_bits(), is_single, class);
        *self.leaves.entry(key).or_insert_with(|| {
            self.nodes.push(Node { kind, slots: [0; 3], is_single, site, number });
            self.nodes.len() - 1
        })
    }

    /// Returns its node. One that does nothing, as the first addition of a sum, has that of its operand.
    pub fn step(
        &mut self,
        op: Op,
        operands: &[usize],
        result: Tf64,
        is_single: bool,
        site: u64,
    ) -> usize {
        let node = |index: usize| &self.nodes[operands[index]];
        let is_zero =
            |index: usize| node(index).kind == Kind::Literal && node(index).number.value == 0.0;
        match op {
            Op::Add if is_zero(0) => return operands[1],
            Op::Add | Op::Sub if is_zero(1) => return operands[0],
            Op::Convert if node(0).is_single == is_single => return operands[0],
            _ => {}
        }
        let slots = [0, 1, 2].map(|index| operands[index.min(operands.len() - 1)]);
        let number =
            carry(op, slots.map(|slot| self.nodes[slot].number), is_single, Some(result.value));
        self.nodes.push(Node { kind: Kind::Step(op), slots, is_single, site, number });
        self.nodes.len() - 1
    }
}

/// A result, with the nodes that it was computed from.
pub(super) struct Cone<'a> {
    pub nodes: &'a [Node],
    /// In order. The last is the result.
    pub members: Vec<usize>,
    /// How often each node is an operand of a member.
    pub uses: Vec<u32>,
}

impl<'a> Cone<'a> {
    pub fn new(graph: &'a Graph, result: usize) -> Self {
        let (nodes, mut members) = (&graph.nodes[..], Vec::new());
        let mut uses = vec![0; nodes.len()];
        for index in (0..=result).rev() {
            if index == result || uses[index] > 0 {
                members.push(index);
                nodes[index].operands().iter().for_each(|&operand| uses[operand] += 1);
            }
        }
        members.reverse();
        Self { nodes, members, uses }
    }

    pub fn last(&self) -> usize {
        self.members[self.members.len() - 1]
    }

    pub fn result(&self) -> &'a Node {
        &self.nodes[self.last()]
    }

    /// The members that were given, and are no literals.
    pub fn inputs(&self) -> impl Iterator<Item = usize> + Clone {
        let is_input = |&index: &usize| {
            matches!(self.nodes[index].kind, Kind::Leaf(Leaf::Given | Leaf::Variable(_)))
        };
        self.members.iter().copied().filter(is_input)
    }

    pub fn steps(&self) -> impl DoubleEndedIterator<Item = (usize, &'a Node, Op)> {
        let nodes = self.nodes;
        self.members
            .iter()
            .filter_map(move |&index| Some((index, &nodes[index], nodes[index].op()?)))
    }

    /// The result, along the same branches, if `instead` computes some nodes from the numbers so far.
    pub fn replay(&self, mut instead: impl FnMut(usize, &[Carried]) -> Option<Carried>) -> Carried {
        let mut numbers = Vec::from_iter(self.nodes.iter().map(|node| node.number));
        let mut has_changed = vec![false; numbers.len()];
        for &index in &self.members {
            let node = &self.nodes[index];
            let again = || {
                let op = node
                    .op()
                    .filter(|_| node.operands().iter().any(|&operand| has_changed[operand]))?;
                Some(carry(op, node.slots.map(|slot| numbers[slot]), node.is_single, None))
            };
            if let Some(number) = instead(index, &numbers).or_else(again) {
                (numbers[index], has_changed[index]) = (number, true);
            }
        }
        numbers[self.last()]
    }
}

/// One operation as a program would do it, unless its `value` is known. Spare operands are ignored.
pub(super) fn carry(
    op: Op,
    operands: [Carried; 3],
    is_single: bool,
    value: Option<f64>,
) -> Carried {
    fn of<T: Scalar>(op: Op, [a, b, c]: [Carried; 3], value: Option<f64>) -> Carried {
        let value =
            value.map_or_else(|| plain(op, [a, b, c].map(|x| T::narrow(x.value))), T::narrow);
        let weight = weight_of(op, a, if op.arity() > 1 { b } else { a });
        match op.arity() {
            _ if op == Op::Neg => a.negated(),
            1 => Carried::after(op, [a], value, weight),
            2 => Carried::after(op, [a, b], value, weight),
            _ => Carried::after(op, [a, b, c], value, weight),
        }
    }
    if is_single { of::<f32>(op, operands, value) } else { of::<f64>(op, operands, value) }
}

fn plain<T: Scalar>(op: Op, [x, y, z]: [T; 3]) -> T {
    macro_rules! by_std {
        ($($op:ident $method:ident)*) => {
            match op {
                $(Op::$op => x.$method(),)*
                Op::Add => x + y,
                Op::Sub => x - y,
                Op::Mul => x * y,
                Op::Div => x / y,
                Op::MulAdd => x.mul_add(y, z),
                Op::Pow => x.powf(y),
                Op::Hypot => x.hypot(y),
                Op::Log => x.log(y),
                Op::Atan2 => x.atan2(y),
                Op::Min => x.min(y),
                Op::Max => x.max(y),
                Op::Convert | Op::Fold => x,
                _ if ![x, y, z].iter().all(|x| x.is_finite()) => T::nan(),
                _ => T::narrow(op.exact(&[x, y, z].map(|x| Dd::from(x.widen()))).hi),
            }
        };
    }
    by_std! {
        Abs abs Sqrt sqrt Cbrt cbrt Exp exp Exp2 exp2 ExpM1 exp_m1 Ln ln Ln1p ln_1p Log2 log2 Log10 log10
        Sin sin Cos cos Tan tan Asin asin Acos acos Atan atan ToDegrees to_degrees ToRadians to_radians
        Sinh sinh Cosh cosh Tanh tanh Asinh asinh Acosh acosh Atanh atanh
    }
}

/// The digits that surely are correct, up to those that any rounding leaves.
pub(super) fn digits(x: Carried, is_single: bool) -> f64 {
    let (miss, size) = (x.error.abs() + x.radius, (x.value + x.error).abs() - x.radius);
    let digits =
        if miss == 0.0 && x.value.is_finite() { f64::INFINITY } else { (size / miss).log10() };
    if digits > 0.0 { digits.min(all_digits(is_single)) } else { 0.0 }
}

pub(super) fn all_digits(is_single: bool) -> f64 {
    if is_single { 6.9 } else { 15.6 }
}

/// Whether both may stand for one real number.
pub(super) fn agree(a: Carried, b: Carried, is_single: bool) -> bool {
    a.gap(b).abs()
        <= a.radius + b.radius + if is_single { 1e-5 } else { 1e-11 } * (b.value + b.error).abs()
}
