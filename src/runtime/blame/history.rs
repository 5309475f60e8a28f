//! The ring as a replay sees it: which operation made each number.
//!
//! Value and error do not tell: `sun + rock` can have those of `sun`. So a twin also has the low bits
//! of its operation's position.

use twofold::Tf64;
use twofold::trace::__private::{Carried, Doubt, History, Operand, ReplayLeaf as Leaf, Step};

use super::tape::{Entry, Flags, LENGTH, Tape, identity};
use crate::protocol::blame::Role;
use crate::protocol::twin::Number;

/// Two histories are compared for at most so many operations.
const LONGEST_COMPARISON: u32 = 128;

/// A NaN equals itself here.
fn is_same(a: Tf64, b: Tf64, is_single: bool) -> bool {
    let key = |x: Tf64| {
        let error = if is_single { f64::from(x.error() as f32) } else { x.error() };
        let ((value, error), _) = identity(Tf64::new(x.value(), error));
        [value, error].map(|bits| if f64::from_bits(bits).is_nan() { u64::MAX } else { bits })
    };
    key(a) == key(b)
}

impl Tape {
    /// The positions before `end` that may have made the number, latest first.
    fn candidates(
        &self,
        number: &Number,
        is_single: bool,
        end: usize,
    ) -> impl Iterator<Item = usize> {
        let stride = 1 << number.mark.position_bits();
        let distance = end.wrapping_sub(number.mark.position() + 1) % stride + 1;
        let oldest = self.len().saturating_sub(LENGTH - 1);
        let positions =
            std::iter::successors(end.checked_sub(distance), move |at| at.checked_sub(stride));
        let number = *number;
        positions.take_while(move |&at| at >= oldest).filter(move |&at| {
            let entry = self.at(at);
            entry.has(Flags::SINGLE) == is_single
                && !entry.has(Flags::THIRD)
                && entry.has_sign_of(&number)
                && is_same(entry.result, number.carried.pair(), is_single)
        })
    }

    /// The operands of the entry at `position`.
    pub fn operands(&self, position: usize) -> impl Iterator<Item = (Number, bool)> {
        let entry = self.at(position);
        let arity = entry.cause.op().map_or(0, |op| op.arity());
        (0..arity).map(move |index| match index {
            2 => (self.at(position - 1).operands.number(0), entry.has(Flags::SINGLE)),
            _ => (entry.operands.number(index), entry.has_single_operands()),
        })
    }

    /// Whether two entries surely have one true value, since they were computed alike.
    fn are_alike(&self, first: usize, second: usize, fuel: &mut u32) -> bool {
        let [a, b]: [&Entry; 2] = [first, second].map(|at| self.at(at));
        if first == second || *fuel == 0 {
            return first == second;
        }
        *fuel -= 1;
        let is_alike = |((x, is_single), (y, _)): ((Number, bool), (Number, bool))| {
            let is_made = |x: &Number| x.carried.radius != 0.0 && x.mark.source() != 0;
            let is_equal = is_same(x.carried.pair(), y.carried.pair(), is_single)
                && x.carried.value.is_sign_negative() == y.carried.value.is_sign_negative();
            let makers = || {
                self.candidates(&x, is_single, first)
                    .next()
                    .zip(self.candidates(&y, is_single, second).next())
            };
            is_equal
                && is_made(&x) == is_made(&y)
                && (!is_made(&x)
                    || x.mark == y.mark && makers().is_none()
                    || makers().is_some_and(|(x, y)| self.are_alike(x, y, fuel)))
        };
        a.cause.code() == b.cause.code()
            && !a.has(Flags::ORIGIN)
            && !b.has(Flags::ORIGIN)
            && self.operands(first).zip(self.operands(second)).all(is_alike)
    }

    /// The position of the operation that made the number, if that is beyond doubt.
    fn maker(&self, number: &Number, is_single: bool, end: usize) -> Option<usize> {
        let mut candidates = self.candidates(number, is_single, end);
        let latest = candidates.next()?;
        let mut fuel = LONGEST_COMPARISON;
        // A loop repeats values and errors. Between two lines that is chance, and the latest is far likelier.
        candidates
            .find(|&earlier| self.at(earlier).cause == self.at(latest).cause)
            .is_none_or(|earlier| self.are_alike(latest, earlier, &mut fuel))
            .then_some(latest)
    }

    /// The latest position before `end` that may have made the number. No verdict rests on it.
    pub fn likely_maker(&self, number: &Number, is_single: bool, end: usize) -> Option<usize> {
        self.candidates(number, is_single, end).next()
    }

    /// `end` is the position of the operation that uses it.
    fn operand_at(&self, number: &Number, is_single: bool, end: usize) -> Operand {
        let is_constant = number.mark.source() == 0;
        let identity = number.mark.position() as u64;
        let leaf = |number: Carried, doubt| {
            Operand::Leaf(Leaf { number, is_constant, is_single, identity, doubt })
        };
        let is_unseen =
            matches!(number.fault(), Some(Role::Unseen | Role::Bits | Role::Rearranged));
        if is_unseen || is_constant || number.carried.radius == 0.0 {
            return leaf(number.carried, if is_unseen { Doubt::Unseen } else { Doubt::Coarse });
        }
        match self.maker(number, is_single, end).map(|position| (position, self.at(position))) {
            None => leaf(number.carried, Doubt::Reach),
            Some((_, entry)) if entry.has(Flags::ORIGIN) => leaf(number.carried, Doubt::Coarse),
            Some((position, entry)) => {
                let is_negated = entry.result.value().is_sign_negative()
                    != number.carried.value.is_sign_negative();
                Operand::Step { id: position as u64, is_negated }
            }
        }
    }

    pub fn operand(&self, number: &Number, is_single: bool) -> Operand {
        self.operand_at(number, is_single, self.len())
    }
}

impl History for Tape {
    fn step(&self, id: u64) -> Step {
        let position = id as usize;
        let mut operands = [0.0.into(); 3];
        for (operand, (number, is_single)) in operands.iter_mut().zip(self.operands(position)) {
            *operand = self.operand_at(&number, is_single, position);
        }
        Step {
            op: self.at(position).cause.op().expect("only an origin has no operation"),
            operands,
        }
    }
}
