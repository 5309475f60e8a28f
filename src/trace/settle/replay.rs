//! Replays the operations behind a number, at rising precision and within an allowance of work.

use core::cmp::Ordering;
use std::vec::Vec;

use super::constant::{Meaning, Reader};
use super::noisy::{Attempt, BELOW_ALL_FLOATS, Doubt, Failure, Machine, Noisy};
use super::real::{Real, mixed};
use crate::math::Op;
use crate::trace::analysis::word_map::WordMap;
use crate::trace::number::carried::Carried;

/// The precisions. The first settles nearly all, and the third tells a zero from the least `f64`.
const RUNGS: [usize; 5] = [320, 640, 1280, 4096, 8192];

/// A difference below 2 to this power is zero to an `f32`. It is also a tie to a comparison.
const BELOW_ALL_SINGLES: isize = -180;

/// So many bits of steps are remembered at each precision.
const MOST_REMEMBERED_BITS: usize = 1 << 25;

/// A number that no known step made.
#[derive(Clone, Copy, Debug)]
pub struct Leaf {
    /// It is exact if its radius is 0.
    pub number: Carried,
    /// Whether it is a constant, which may stand for a number that can be recognised.
    pub is_constant: bool,
    /// Whether it is an `f32`.
    pub is_single: bool,
    /// Why no more is known of it.
    pub doubt: Doubt,
}

/// A number, as a replay sees it.
#[derive(Clone, Copy, Debug)]
pub enum Operand {
    /// The result of a step.
    Step {
        /// It is above the ids of the step's own operands.
        id: u64,
        /// Whether the sign has been changed since.
        is_negated: bool,
    },
    /// Any other.
    Leaf(Leaf),
}

impl From<f64> for Operand {
    fn from(x: f64) -> Self {
        Self::Leaf(Leaf {
            number: Carried::exact(x),
            is_constant: false,
            is_single: false,
            doubt: Doubt::Reach,
        })
    }
}

/// An operation.
#[derive(Clone, Copy, Debug)]
pub struct Step {
    /// What it does.
    pub op: Op,
    /// Those past its arity are ignored.
    pub operands: [Operand; 3],
}

/// The operations of a program. An id must mean the same for as long as a [`Replay`] lives.
pub trait History {
    /// The operation that an [`Operand::Step`] names.
    fn step(&self, id: u64) -> Step;
}

/// The true value of a number.
#[derive(Clone, Copy, Debug)]
pub struct Settled {
    /// The nearest `f64`.
    pub exact: f64,
    /// The true value less the plain one.
    pub error: f64,
    /// A bound on what that misses.
    pub radius: f64,
    /// Why the radius is not negligible, if it is not.
    pub doubt: Option<Doubt>,
}

struct Rung {
    bits: usize,
    machine: Machine,
    steps: WordMap<u64, Attempt<Noisy>>,
    constants: WordMap<(u64, u64), Noisy>,
}

/// Remembers what it has computed, so that the next question costs only its new steps.
#[derive(Default)]
pub struct Replay {
    /// The work that is left. Its unit is a sum at the lowest precision.
    pub allowance: i64,
    rungs: Vec<Rung>,
    reader: Option<Reader>,
    meanings: WordMap<(u64, u64), Option<Meaning>>,
}

/// The work of an operation, as timed.
fn cost(op: Op, bits: usize) -> i64 {
    use Op::*;
    let size = (bits / RUNGS[0]) as i64;
    match op {
        Add | Sub | Neg | Abs | Convert | Fold | Midpoint | Copysign | Signum => 1 + size / 8,
        Mul | MulAdd | Min | Max | Clamp | AbsSub => 1 + size * size / 12,
        Div | Floor | Ceil | Trunc | Round | RoundTiesEven | Fract => 2 + size * size / 6,
        Sqrt | Hypot | Rem | RemEuclid | DivEuclid | ToDegrees | ToRadians => 4 + size * size / 3,
        _ => 100 * size + 30 * size * size,
    }
}

/// That of finding what a constant means.
const READING_COST: i64 = 100;

impl Replay {
    /// One that may do so much work.
    pub fn with_allowance(allowance: i64) -> Self {
        Self { allowance, ..Self::default() }
    }

    /// `value` is what the program has for `number`.
    ///
    /// # Errors
    ///
    /// If there is not even a bound on it.
    pub fn settle(
        &mut self,
        history: &impl History,
        number: Operand,
        value: f64,
        is_single: bool,
    ) -> Result<Settled, Doubt> {
        /// The error is wanted to so many bits, unless it is this many squared below the number.
        const BITS: isize = 24;
        const NEGLIGIBLE: isize = 110;

        let floor = if is_single { BELOW_ALL_SINGLES } else { BELOW_ALL_FLOATS };
        let mut rough = None;
        let outcome = self.climb(|replay, rung| {
            let x = replay.value(history, number, rung)?;
            let machine = &replay.rungs[rung].machine;
            let noise = machine.noise(&x);
            let error = machine.plain.sub(&x.centre, &value.into());
            let settled = Settled {
                exact: x.centre.nearest(),
                error: error.nearest(),
                radius: noise.nearest(),
                doubt: None,
            };
            let is_beyond_floats =
                settled.exact.is_infinite() && settled.exact == x.disturbed.nearest();
            let size = x.centre.scale();
            let wanted = (error.scale().min(size) - BITS).max(size - NEGLIGIBLE).max(floor);
            if noise.is_finite() && noise.scale() <= wanted || is_beyond_floats {
                let is_zero = size <= floor + 1;
                return Ok(if is_zero {
                    Settled { exact: 0.0, error: -value, radius: 0.0, doubt: None }
                } else {
                    settled
                });
            }
            rough = noise.is_finite().then_some(settled).or(rough);
            let bits = if noise.is_finite() { noise.scale() - wanted } else { 1 };
            Err(Failure::Needs { bits: bits as usize, doubt: x.doubt })
        });
        outcome.or_else(|doubt| {
            rough.map(|settled| Settled { doubt: Some(doubt), ..settled }).ok_or(doubt)
        })
    }

    /// The order of the true numbers. `values` are the program's, of which a true overflow or underflow is right.
    ///
    /// # Errors
    ///
    /// If it cannot be decided.
    pub fn order(
        &mut self,
        history: &impl History,
        sides: [Operand; 2],
        values: [f64; 2],
        is_single: bool,
    ) -> Result<Option<Ordering>, Doubt> {
        let rounded =
            |x: &Real| if is_single { f64::from(x.nearest() as f32) } else { x.nearest() };
        self.climb(|replay, rung| {
            let mut side = |index: usize| {
                let x = replay.value(history, sides[index], rung)?;
                let is_extreme = values[index] == 0.0 || values[index].is_infinite();
                let is_right =
                    is_extreme && [&x.centre, &x.disturbed].map(rounded) == [values[index]; 2];
                Ok(if is_right { values[index].into() } else { x })
            };
            let a: Noisy = side(0)?;
            let b = side(1)?;
            let machine = &mut replay.rungs[rung].machine;
            if !(a.centre.is_finite() && b.centre.is_finite())
                && [&a, &b].iter().all(|x| machine.noise(x).is_finite())
            {
                return Ok(a.centre.order(&b.centre));
            }
            let gap = machine.sub(&a, &b);
            Ok(machine.off(&gap, Real::ZERO, BELOW_ALL_SINGLES)?.centre.order(&Real::ZERO))
        })
    }

    /// How far the number that a constant approximates may be from its float. It is 0 unless the constant
    /// is a long decimal.
    pub fn vagueness(&mut self, constant: Carried, is_single: bool) -> f64 {
        let epsilon = if is_single { f32::EPSILON.into() } else { f64::EPSILON };
        let rounding = constant.value.abs() * epsilon / 2.0;
        match self.meaning(constant, is_single) {
            Some(meaning) if meaning.vagueness == 0.0 => 0.0,
            Some(meaning) => meaning.vagueness + rounding,
            None if constant.error.abs() <= rounding => rounding,
            None => 0.0,
        }
    }

    fn climb<T>(
        &mut self,
        mut attempt: impl FnMut(&mut Self, usize) -> Attempt<T>,
    ) -> Result<T, Doubt> {
        let mut rung = 0;
        let mut lacked = usize::MAX;
        loop {
            for bits in RUNGS.into_iter().take(rung + 1).skip(self.rungs.len()) {
                let (steps, constants) = Default::default();
                self.rungs.push(Rung { bits, machine: Machine::new(bits), steps, constants });
            }
            let (bits, doubt) = match attempt(self, rung) {
                Ok(answer) => return Ok(answer),
                Err(Failure::Doubt(doubt)) => return Err(doubt),
                Err(Failure::Needs { bits, doubt }) => (bits, doubt),
            };
            // More bits do nothing for the noise of a leaf.
            let is_stuck = doubt.is_some() && bits >= lacked;
            if is_stuck || rung + 1 == RUNGS.len() {
                return Err(doubt.unwrap_or(Doubt::Precision));
            }
            lacked = bits;
            let enough = RUNGS.iter().position(|&next| next >= RUNGS[rung].saturating_add(bits));
            rung = enough.filter(|_| doubt.is_none()).unwrap_or(rung + 1);
        }
    }

    fn meaning(&mut self, constant: Carried, is_single: bool) -> Option<&Meaning> {
        let positive = if constant.value < 0.0 { constant.negated() } else { constant };
        let read = || {
            self.allowance -= READING_COST;
            self.reader.get_or_insert_with(Reader::new).meaning(positive, is_single)
        };
        self.meanings
            .entry((positive.value.to_bits(), positive.error.to_bits()))
            .or_insert_with(read)
            .as_ref()
    }

    fn leaf(
        &mut self,
        Leaf { number, is_constant, is_single, doubt }: Leaf,
        rung: usize,
    ) -> Attempt<Noisy> {
        /// A leaf is disturbed by so much more than its radius, so that several cannot cancel by chance.
        const MARGIN_BITS: isize = 10;

        if !number.radius.is_finite() {
            return Err(Failure::Doubt(doubt));
        }
        if number.error == 0.0 && number.radius == 0.0 {
            return Ok(number.value.into());
        }
        let positive = if number.value < 0.0 { number.negated() } else { number };
        let signed = |x: Noisy| if number.value < 0.0 { x.map(Real::negated) } else { x };
        let key = (positive.value.to_bits(), positive.error.to_bits());
        if is_constant && number.radius != 0.0 {
            if let Some(known) = self.rungs[rung].constants.get(&key) {
                return Ok(signed(known.clone()));
            }
            if let Some(meaning) = self.meaning(number, is_single).cloned() {
                let Rung { machine, constants, .. } = &mut self.rungs[rung];
                return Ok(signed(constants.entry(key).or_insert(meaning.value(machine)?).clone()));
            }
        }
        let machine = &mut self.rungs[rung].machine;
        let mut x = machine.add(&positive.value.into(), &positive.error.into());
        if number.radius != 0.0 {
            let random = mixed((mixed(key), positive.sample.to_bits()));
            let weight = f64::from_bits(random & !f64::INFINITY.to_bits() | 1_f64.to_bits());
            let shift =
                machine.plain.mul(&number.radius.into(), &weight.into()).shifted(MARGIN_BITS);
            x.disturbed = machine.plain.add(&x.disturbed, &shift);
            x.doubt = Some(doubt);
        }
        Ok(signed(x))
    }

    fn value(&mut self, history: &impl History, number: Operand, rung: usize) -> Attempt<Noisy> {
        if let Operand::Step { id, .. } = number {
            self.compute(history, id, rung)?;
        }
        self.known(number, rung)
    }

    fn known(&mut self, number: Operand, rung: usize) -> Attempt<Noisy> {
        match number {
            Operand::Leaf(leaf) => self.leaf(leaf, rung),
            Operand::Step { id, is_negated } => {
                let x = self.rungs[rung].steps[&id].clone()?;
                Ok(if is_negated { x.map(Real::negated) } else { x })
            }
        }
    }

    /// Computes the step, after those that it needs. A history is far deeper than a stack.
    fn compute(&mut self, history: &impl History, last: u64, rung: usize) -> Attempt<()> {
        let bits = self.rungs[rung].bits;
        if self.rungs[rung].steps.len() * bits > MOST_REMEMBERED_BITS {
            self.rungs[rung].steps.clear();
        }
        let mut pending = Vec::from([(last, None)]);
        while let Some((id, step)) = pending.pop() {
            if self.rungs[rung].steps.contains_key(&id) {
                continue;
            }
            self.allowance -= step.map_or(1, |step: Step| cost(step.op, bits));
            if self.allowance < 0 {
                return Err(Failure::Doubt(Doubt::Work));
            }
            let Some(Step { op, operands }) = step else {
                let step = history.step(id);
                pending.push((id, Some(step)));
                pending.extend(step.operands[..step.op.arity()].iter().filter_map(|operand| {
                    match *operand {
                        Operand::Step { id, .. } => Some((id, None)),
                        Operand::Leaf(_) => None,
                    }
                }));
                continue;
            };
            let values: Attempt<Vec<_>> =
                operands[..op.arity()].iter().map(|&operand| self.known(operand, rung)).collect();
            let Rung { machine, steps, .. } = &mut self.rungs[rung];
            let result = values.and_then(|values| {
                machine.apply(op, [0, 1, 2].map(|index| &values[index.min(values.len() - 1)]))
            });
            steps.insert(id, result);
        }
        Ok(())
    }
}
