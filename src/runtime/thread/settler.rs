//! A thread's replays, and the work that they may take.

use std::cmp::Ordering;

use twofold::trace::__private::{self as rules, Carried, Replay, Settled};

use crate::blame::tape::Tape;
use crate::process::SETTINGS;
use crate::protocol::kinds::Doubt;
use crate::protocol::twin::Number;

/// A test, or a thread of one, starts with this much work, which takes about 0.2 s.
const FIRST_ALLOWANCE: i64 = 4_000_000;

/// A thread of a program has all its results in one run, and so gets about 3 s.
const PROGRAM_ALLOWANCE: i64 = 60_000_000;

/// Each earns one more unit for so many of its operations, which adds about a tenth to their time.
const OPERATIONS_PER_UNIT: usize = 20;

fn first_allowance() -> i64 {
    if SETTINGS.is_program { PROGRAM_ALLOWANCE } else { FIRST_ALLOWANCE }
}

pub struct Settler {
    replay: Replay,
    /// The operations that have been paid for.
    paid: usize,
}

impl Default for Settler {
    fn default() -> Self {
        Self { replay: Replay::with_allowance(first_allowance()), paid: 0 }
    }
}

fn doubt(doubt: rules::Doubt) -> Doubt {
    match doubt {
        rules::Doubt::Unseen => Doubt::Unseen,
        rules::Doubt::Reach => Doubt::Reach,
        rules::Doubt::Coarse => Doubt::Coarse,
        rules::Doubt::Work => Doubt::Work,
        rules::Doubt::Precision => Doubt::Precision,
    }
}

impl Settler {
    pub fn begin_test(&mut self, tape: &Tape) {
        self.replay.allowance = first_allowance();
        self.paid = tape.len();
    }

    /// Puts `work` in place of what was left, and returns that.
    pub fn replace_allowance(&mut self, tape: &Tape, work: i64) -> i64 {
        self.paid = tape.len();
        std::mem::replace(&mut self.replay.allowance, work)
    }

    fn earn(&mut self, tape: &Tape) -> &mut Replay {
        let units = (tape.len() - self.paid) / OPERATIONS_PER_UNIT;
        self.paid += units * OPERATIONS_PER_UNIT;
        self.replay.allowance += units as i64;
        &mut self.replay
    }

    /// A result that has already failed would get only a better account, so it must leave nine tenths.
    pub fn has_work_to_spare(&mut self, tape: &Tape) -> bool {
        self.earn(tape).allowance > first_allowance() / 10 * 9
    }

    /// With why it is rough, if it is.
    pub fn settle(
        &mut self,
        tape: &Tape,
        number: &Number,
        is_single: bool,
    ) -> Result<(Settled, Option<Doubt>), Doubt> {
        let Carried { value, error, radius, .. } = number.carried;
        let sides = [tape.operand(number, is_single), 0.0.into()];
        if number.may_be_zero()
            && (error + radius).is_finite()
            && self.earn(tape).are_equal(tape, sides)
        {
            return Ok((Settled { exact: 0.0, error: -value, radius: 0.0, doubt: None }, None));
        }
        let settled = self.earn(tape).settle(
            tape,
            tape.operand(number, is_single),
            number.carried.value,
            is_single,
        );
        settled.map(|settled| (settled, settled.doubt.map(doubt))).map_err(doubt)
    }

    /// The order of the true numbers. The replay is asked only if the bounds do not tell.
    pub fn order(
        &mut self,
        tape: &Tape,
        sides: &[Number; 2],
        is_single: bool,
    ) -> Result<Option<Ordering>, Doubt> {
        let [a, b] = sides.map(|side| side.carried);
        if let Some(order) = a.certain_order(b) {
            return Ok(order);
        }
        let operands = sides.each_ref().map(|side| tape.operand(side, is_single));
        if a.radius + b.radius < f64::INFINITY && self.earn(tape).are_equal(tape, operands) {
            return Ok(Some(Ordering::Equal));
        }
        self.earn(tape).order(tape, operands, [a.value, b.value], is_single).map_err(doubt)
    }

    /// How far the true number could move if each long literal behind it were what it approximates.
    pub fn leeway(&mut self, tape: &Tape, number: &Number) -> f64 {
        /// A step of the sweep takes about half a unit.
        const STEPS_PER_UNIT: usize = 2;
        if self.earn(tape).allowance < 0 {
            return 0.0;
        }
        let (constants, steps) = tape.constants_behind(number);
        self.replay.allowance -= 1 + (steps / STEPS_PER_UNIT) as i64;
        let shares = constants.iter().map(|(constant, influence)| {
            influence.abs() * self.replay.vagueness(constant.carried, constant.mark.is_single())
        });
        shares.sum()
    }
}
