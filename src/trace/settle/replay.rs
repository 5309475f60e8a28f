//! Replays the operations behind a number, at rising precision and within an allowance of work.

use core::cmp::Ordering;
use std::vec::Vec;

use super::constant::{Meaning, Reader};
use super::noisy::{Attempt, BELOW_ALL_FLOATS, Doubt, Failure, Machine, Noisy};
use super::real::{Real, mixed};
use super::residue::Residue;
use crate::math::Op;
use crate::trace::analysis::word_map::WordMap;
use crate::trace::number::carried::Carried;

/// The precisions. The first settles nearly all, and the third tells a zero from the least `f64`.
const RUNGS: [usize; 5] = [320, 640, 1280, 4096, 8192];

/// A difference below 2 to this power is zero to an `f32`. It is also a tie to a comparison.
const BELOW_ALL_SINGLES: isize = -180;

/// So many bits of steps are remembered at each precision.
const MOST_REMEMBERED_BITS: usize = 1 << 25;
const MOST_RESIDUES: usize = 1 << 16;

/// A number that no known step made.
#[derive(Clone, Copy, Debug)]
pub struct Leaf {
    /// It is exact if its radius is 0.
    pub number: Carried,
    /// Whether it is a constant, which may stand for a number that can be recognised.
    pub is_constant: bool,
    /// Whether it is an `f32`.
    pub is_single: bool,
    /// Tells it from other numbers of its value and error.
    pub identity: u64,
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
            identity: 0,
            doubt: Doubt::Reach,
        })
    }
}

impl Operand {
    /// That of its step.
    pub fn id(&self) -> Option<u64> {
        if let Self::Step { id, .. } = *self { Some(id) } else { None }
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
    /// The work that is left. Its unit takes about 50 ns.
    pub allowance: i64,
    rungs: Vec<Rung>,
    residues: WordMap<u64, Residue>,
    reader: Option<Reader>,
    meanings: WordMap<(u64, u64), Option<Meaning>>,
}

// The work of each part, as timed. Residues settle so much that they are charged half of theirs.
const STEP_COST: i64 = 1;
const OPAQUE_RESIDUE_COST: i64 = 5;
const READING_COST: i64 = 1000;

/// That of an operation, apart from the elementary functions that it calls.
fn cost(op: Op, bits: usize) -> i64 {
    let size = (bits / RUNGS[0]) as i64;
    match op {
        Op::Add | Op::Sub | Op::Neg | Op::Abs | Op::Convert | Op::Fold => 20 + 2 * size,
        Op::Mul => 16 + 2 * size + size * size / 2,
        _ => 25 + 10 * size + size * size,
    }
}

fn function_cost(bits: usize) -> i64 {
    let size = (bits / RUNGS[0]) as i64;
    2500 * size + 250 * size * size
}

/// Visits each step that `last` needs and that is not known: once without it on the way down, and once
/// after its operands. A history is far deeper than a stack.
fn walk<State>(
    state: &mut State,
    history: &impl History,
    last: u64,
    is_known: impl Fn(&State, u64) -> bool,
    mut visit: impl FnMut(&mut State, u64, Option<Step>) -> Attempt<()>,
) -> Attempt<()> {
    let mut pending = Vec::from([(last, None)]);
    while let Some((id, step)) = pending.pop() {
        if is_known(state, id) {
            continue;
        }
        visit(state, id, step)?;
        if step.is_none() {
            let step = history.step(id);
            pending.push((id, Some(step)));
            for operand in &step.operands[..step.op.arity()] {
                pending.extend(operand.id().map(|id| (id, None)));
            }
        }
    }
    Ok(())
}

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

    /// Whether the two are quickly seen to be equal. They must be defined, as a finite bound shows.
    pub fn are_equal(&mut self, history: &impl History, sides: [Operand; 2]) -> bool {
        if self.residues.len() > MOST_RESIDUES {
            self.residues.clear();
        }
        let visit = |replay: &mut Self, id, step: Option<Step>| {
            let Some(Step { op, operands }) = step else { return replay.spend(STEP_COST) };
            let residues = [0, 1, 2].map(|index| {
                if index < op.arity() {
                    replay.residue(operands[index])
                } else {
                    Residue::UNDEFINED
                }
            });
            replay.residues.insert(id, Residue::apply(op, residues));
            replay.spend(if matches!(op, Op::Add | Op::Sub | Op::Mul | Op::Div) {
                0
            } else {
                OPAQUE_RESIDUE_COST
            })
        };
        let is_known = |replay: &Self, id| replay.residues.contains_key(&id);
        let mut ids = sides.iter().filter_map(Operand::id);
        ids.all(|id| walk(self, history, id, is_known, visit).is_ok())
            && self.residue(sides[0]).plus(self.residue(sides[1]).negated()).is_zero()
    }

    fn residue(&mut self, number: Operand) -> Residue {
        let (size, is_negated) = match number {
            Operand::Step { id, is_negated } => (self.residues[&id], is_negated),
            Operand::Leaf(Leaf { number: x, .. }) if x.radius == 0.0 && x.error == 0.0 => {
                (Residue::of(x.value), false)
            }
            Operand::Leaf(Leaf { number: x, .. }) if x.radius == 0.0 => {
                (Residue::of(x.value).plus(Residue::of(x.error)), false)
            }
            Operand::Leaf(Leaf { number: x, is_constant, is_single, identity, .. }) => {
                let meaning =
                    is_constant.then(|| self.meaning(x, is_single).map(Meaning::residue)).flatten();
                let pair = mixed((x.value.abs().to_bits(), (x.error * x.value.signum()).to_bits()));
                (
                    meaning.unwrap_or(Residue::opaque(mixed((pair, identity)))),
                    x.value.is_sign_negative(),
                )
            }
        };
        if is_negated { size.negated() } else { size }
    }

    fn spend(&mut self, work: i64) -> Attempt<()> {
        if self.allowance < work {
            return Err(Failure::Doubt(Doubt::Work));
        }
        self.allowance -= work;
        Ok(())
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
            let attempted =
                self.spend(cost(Op::Div, RUNGS[rung])).and_then(|()| attempt(self, rung));
            let (bits, doubt) = match attempted {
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
        Leaf { number, is_constant, is_single, identity, doubt }: Leaf,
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
            let random = mixed((mixed(key), identity));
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

    /// Computes the step, after those that it needs.
    fn compute(&mut self, history: &impl History, last: u64, rung: usize) -> Attempt<()> {
        let bits = self.rungs[rung].bits;
        if self.rungs[rung].steps.len() * bits > MOST_REMEMBERED_BITS {
            self.rungs[rung].steps.clear();
        }
        let visit = |replay: &mut Self, id, step: Option<Step>| {
            let Some(Step { op, operands }) = step else { return replay.spend(STEP_COST) };
            replay.spend(cost(op, bits))?;
            let values: Attempt<Vec<_>> =
                operands[..op.arity()].iter().map(|&operand| replay.known(operand, rung)).collect();
            let Rung { machine, steps, .. } = &mut replay.rungs[rung];
            let result = values.and_then(|values| {
                machine.apply(op, [0, 1, 2].map(|index| &values[index.min(values.len() - 1)]))
            });
            steps.insert(id, result);
            replay.allowance -= core::mem::take(&mut machine.functions) * function_cost(bits);
            Ok(())
        };
        walk(self, history, last, |replay, id| replay.rungs[rung].steps.contains_key(&id), visit)
    }
}
