//! Formulas that share their parts, each measured once, when it is made.

use std::collections::{BTreeMap, HashMap};
use std::vec;
use std::vec::Vec;

use super::graph::{carry, digits, is_round};
use super::term::Term;
use crate::math::Op;
use crate::scalar::pow2;
use crate::trace::number::carried::Carried;

pub(super) type Id = usize;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Shape {
    Variable(usize),
    Literal(u64),
    /// The last operand fills the spare places.
    Apply(Op, [Id; 3]),
}

/// A formula is measured at the real operands and at two points very near them, so that among the many
/// that are tried, none wins by a lucky rounding.
const POINTS: usize = 3;

pub(super) struct Tree {
    pub shape: Shape,
    numbers: [Carried; POINTS],
    pub digits: f64,
    pub size: usize,
}

pub(super) struct Forest<'a> {
    pub trees: Vec<Tree>,
    ids: HashMap<Shape, Id>,
    variable: &'a dyn Fn(usize) -> Carried,
    pub is_single: bool,
}

/// The coefficient of each product of other formulas.
type Polynomial = BTreeMap<Vec<Id>, f64>;

impl<'a> Forest<'a> {
    pub fn new(variable: &'a dyn Fn(usize) -> Carried, is_single: bool) -> Self {
        Self { trees: Vec::new(), ids: HashMap::new(), variable, is_single }
    }

    fn plant(&mut self, shape: Shape) -> Id {
        *self.ids.entry(shape).or_insert_with(|| {
            let numbers = core::array::from_fn(|point| match shape {
                Shape::Variable(number) => nudged((self.variable)(number), point, self.is_single),
                Shape::Literal(bits) => Carried::exact(f64::from_bits(bits)),
                Shape::Apply(op, operands) => carry(
                    op,
                    operands.map(|id| self.trees[id].numbers[point]),
                    self.is_single,
                    None,
                ),
            });
            // A nudge may leave the domain, which says nothing of the formula.
            let is_inside = |&(point, x): &(usize, &Carried)| point == 0 || !x.value.is_nan();
            let measured = numbers
                .iter()
                .enumerate()
                .filter(is_inside)
                .map(|(_, &x)| digits(x, self.is_single));
            let size = match shape {
                Shape::Apply(op, operands) => {
                    1 + operands[..op.arity()].iter().map(|&id| self.trees[id].size).sum::<usize>()
                }
                _ => 0,
            };
            self.trees.push(Tree {
                shape,
                digits: measured.fold(f64::MAX, f64::min),
                numbers,
                size,
            });
            self.trees.len() - 1
        })
    }

    pub fn literal(&mut self, x: f64) -> Id {
        self.plant(Shape::Literal((x + 0.0).to_bits()))
    }

    pub fn as_literal(&self, id: Id) -> Option<f64> {
        if let Shape::Literal(bits) = self.trees[id].shape {
            Some(f64::from_bits(bits))
        } else {
            None
        }
    }

    pub fn operands_of(&self, id: Id, wanted: Op) -> Option<[Id; 3]> {
        match self.trees[id].shape {
            Shape::Apply(op, operands) if op == wanted => Some(operands),
            _ => None,
        }
    }

    pub fn as_written(&mut self, op: Op, operands: &[Id]) -> Id {
        self.plant(Shape::Apply(op, [0, 1, 2].map(|index| operands[index.min(operands.len() - 1)])))
    }

    /// Without the operations that a person would leave out.
    pub fn tidy(&mut self, op: Op, operands: &[Id]) -> Id {
        let (a, b) = (operands[0], operands[operands.len() - 1]);
        let literals = Vec::from_iter(operands.iter().map_while(|&id| self.as_literal(id)));
        if literals.len() == operands.len() {
            let folded = self.as_written(op, operands);
            let x = self.trees[folded].numbers[0];
            return if x.error == 0.0 && is_round(x.value) {
                self.literal(x.value)
            } else {
                folded
            };
        }
        let (x, y) = (self.as_literal(a), self.as_literal(b));
        let [negated_a, negated_b] =
            [a, b].map(|id| self.operands_of(id, Op::Neg).map(|operands| operands[0]));
        let opposite = if op == Op::Add { Op::Sub } else { Op::Add };
        match (op, negated_a, negated_b) {
            (Op::Neg, Some(a), _) => a,
            (Op::Neg, ..) if self.starts_with_sign(a) => {
                let Shape::Apply(op, [first, second, _]) = self.trees[a].shape else {
                    unreachable!("it is no literal")
                };
                let first = self.tidy(Op::Neg, &[first]);
                self.tidy(op, &[first, second])
            }
            (Op::Sub, ..) if a == b => self.literal(0.0),
            (Op::Add | Op::Sub, ..) if y == Some(0.0) => a,
            (Op::Mul | Op::Div, ..) if y == Some(1.0) || x == Some(0.0) => a,
            (Op::Add, ..) if x == Some(0.0) => b,
            (Op::Mul, ..) if x == Some(1.0) || y == Some(0.0) => b,
            (Op::Sub, ..) if x == Some(0.0) => self.tidy(Op::Neg, &[b]),
            (Op::Hypot, ..) if x == Some(0.0) => self.tidy(Op::Abs, &[b]),
            (Op::Mul, ..) if x == Some(-1.0) => self.tidy(Op::Neg, &[b]),
            (Op::Mul, ..) if y == Some(-1.0) => self.tidy(Op::Neg, &[a]),
            (Op::Add | Op::Sub, _, Some(b)) => self.tidy(opposite, &[a, b]),
            (Op::Add | Op::Sub, ..) if y.is_some_and(|y| y < 0.0) => {
                let size = self.tidy(Op::Neg, &[b]);
                self.tidy(opposite, &[a, size])
            }
            (Op::Add, Some(a), _) => self.tidy(Op::Sub, &[b, a]),
            (Op::Mul | Op::Div, Some(a), Some(b)) => self.tidy(op, &[a, b]),
            _ => self.as_written(op, operands),
        }
    }

    /// Whether its first factor is a literal or a negation.
    fn starts_with_sign(&self, id: Id) -> bool {
        match self.trees[id].shape {
            Shape::Apply(Op::Mul | Op::Div, [first, ..]) => self.starts_with_sign(first),
            shape => matches!(shape, Shape::Literal(_) | Shape::Apply(Op::Neg, _)),
        }
    }

    /// With each sum multiplied out where that is shorter. `(x + 1.0) - x` may be exact here, but `1.0`
    /// always is.
    pub fn shortened(&mut self, id: Id) -> Id {
        let Shape::Apply(op, operands) = self.trees[id].shape else { return id };
        let shorter =
            Vec::from_iter(operands[..op.arity()].iter().map(|&operand| self.shortened(operand)));
        let id = if shorter == operands[..op.arity()] { id } else { self.tidy(op, &shorter) };
        let expanded = matches!(op, Op::Add | Op::Sub).then(|| self.expanded(id)).flatten();
        let is_better =
            |new: &Tree, old: &Tree| new.size < old.size && new.digits >= old.digits - 0.3;
        expanded.filter(|&new| is_better(&self.trees[new], &self.trees[id])).unwrap_or(id)
    }

    /// As it is written, or tidied and with these formulas for its variables.
    pub fn of_term(&mut self, term: &Term, bound: Option<&[Option<Id>]>) -> Id {
        match (term, bound) {
            (&Term::Variable(number), Some(bound)) => {
                bound[number].expect("the left side has every variable")
            }
            (&Term::Variable(number), None) => self.plant(Shape::Variable(number)),
            (&Term::Literal(x), _) => self.literal(x),
            (Term::Apply(op, operands), _) => {
                let operands = Vec::from_iter(operands.iter().map(|x| self.of_term(x, bound)));
                if bound.is_some() {
                    self.tidy(*op, &operands)
                } else {
                    self.as_written(*op, &operands)
                }
            }
        }
    }

    pub fn term(&self, id: Id) -> Term {
        match self.trees[id].shape {
            Shape::Variable(number) => Term::Variable(number),
            Shape::Literal(bits) => Term::Literal(f64::from_bits(bits)),
            Shape::Apply(op, operands) => {
                Term::Apply(op, operands[..op.arity()].iter().map(|&id| self.term(id)).collect())
            }
        }
    }

    /// With its sums and products multiplied out, so that equal terms cancel on paper.
    pub fn expanded(&mut self, id: Id) -> Option<Id> {
        let mut terms =
            Vec::from_iter(self.polynomial(id, 1)?.into_iter().filter(|term| term.1 != 0.0));
        terms.sort_by_key(|term| term.1 < 0.0);
        let mut sum = self.literal(0.0);
        for (index, (factors, coefficient)) in terms.into_iter().enumerate() {
            let is_taken_off = index > 0 && coefficient < 0.0;
            let first = self.literal(if is_taken_off { -coefficient } else { coefficient });
            let product = factors
                .into_iter()
                .fold(first, |product, factor| self.tidy(Op::Mul, &[product, factor]));
            sum = self.tidy(if is_taken_off { Op::Sub } else { Op::Add }, &[sum, product]);
        }
        Some(sum)
    }

    /// That of a power of a formula, if it is short and its coefficients are exact.
    fn polynomial(&self, id: Id, power: usize) -> Option<Polynomial> {
        let constant = |x: f64| Polynomial::from([(vec![], x)]);
        let sum = |mut a: Polynomial, b: Polynomial, sign: f64| {
            b.into_iter().for_each(|(factors, x)| *a.entry(factors).or_default() += sign * x);
            a
        };
        let base = match self.trees[id].shape {
            Shape::Literal(bits) => constant(f64::from_bits(bits)),
            Shape::Apply(Op::Sqrt, [a, ..]) if power == 2 => return self.polynomial(a, 1),
            Shape::Apply(Op::Abs, [a, ..]) if power == 2 => return self.polynomial(a, 2),
            Shape::Apply(Op::Hypot, [a, b, _]) if power == 2 => {
                return Some(sum(self.polynomial(a, 2)?, self.polynomial(b, 2)?, 1.0));
            }
            Shape::Apply(Op::Mul, [a, b, _]) if a == b && power == 1 => {
                return self.polynomial(a, 2);
            }
            Shape::Apply(Op::Mul, [a, b, _]) => {
                return product(&self.polynomial(a, power)?, &self.polynomial(b, power)?);
            }
            Shape::Apply(op @ (Op::Add | Op::Sub), [a, b, _]) => sum(
                self.polynomial(a, 1)?,
                self.polynomial(b, 1)?,
                if op == Op::Add { 1.0 } else { -1.0 },
            ),
            Shape::Apply(Op::Neg, [a, ..]) => sum(Polynomial::new(), self.polynomial(a, 1)?, -1.0),
            Shape::Apply(op, [a, b, _]) => match (op, self.as_literal(b)) {
                (Op::Div, Some(x)) if is_round(x) && x != 0.0 && x.to_bits() << 12 == 0 => {
                    product(&self.polynomial(a, 1)?, &constant(1.0 / x))?
                }
                (Op::Pow, Some(x)) if [2.0, 3.0, 4.0].contains(&x) => {
                    self.polynomial(a, x as usize)?
                }
                _ => Polynomial::from([(vec![id], 1.0)]),
            },
            Shape::Variable(_) => Polynomial::from([(vec![id], 1.0)]),
        };
        (1..power).try_fold(base.clone(), |so_far, _| product(&so_far, &base))
    }
}

fn product(a: &Polynomial, b: &Polynomial) -> Option<Polynomial> {
    let mut product = Polynomial::new();
    (a.len() * b.len() <= 64).then_some(())?;
    for ((first, x), (second, y)) in a.iter().flat_map(|a| b.iter().map(move |b| (a, b))) {
        let mut factors = [&first[..], second].concat();
        factors.sort_unstable();
        *product.entry(factors).or_default() += x * y;
    }
    product.values().all(|x| x.abs() < 4096.0 && (x * 4096.0).fract() == 0.0).then_some(product)
}

/// Equal numbers stay equal.
fn nudged(x: Carried, point: usize, is_single: bool) -> Carried {
    let steps = (x.value.abs().to_bits().wrapping_mul(0x9e37_79b9_7f4a_7c15)
        >> (64 - 2 * point.max(1))) as f64;
    let value =
        x.value * (1.0 + point as f64 * (steps + 1.0) * pow2(if is_single { -23 } else { -52 }));
    let value = if is_single { f64::from(value as f32) } else { value };
    if value.is_finite() { Carried { value, ..x } } else { x }
}
