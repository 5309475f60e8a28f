//! A ring of a thread's latest operations.

use std::ops::Range;

use twofold::Tf64;
use twofold::trace::__private::Op;

use super::calls::Calls;
use super::cause::Cause;
use crate::protocol::calls::CallId;
use crate::protocol::twin::sides::Sides;
use crate::protocol::twin::{Number, Tail};

/// One operation in so many takes the slow path, which does the chores. It is prime, so that each
/// operation of a loop has its turn.
const CHORES_EVERY: usize = 509;

pub const LENGTH: usize = 1 << 16;

/// An operation. A third operand stands in the entry before.
#[derive(Clone, Copy, Default)]
#[repr(C)]
pub struct Entry {
    pub operands: Sides,
    pub result: Tf64,
    /// The result's.
    pub tail: Tail,
    pub cause: Cause,
    /// With the flags in its top bits.
    call: CallId,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub struct Flags(u64);

impl Flags {
    /// No thread makes so many calls that their ids need the bits from here on.
    const SHIFT: u32 = 60;
    pub const SINGLE: Self = Self(1 << Self::SHIFT);
    pub const BY_TEST: Self = Self(2 << Self::SHIFT);
    /// The result does not follow from the operand by an `Op`.
    pub const ORIGIN: Self = Self(4 << Self::SHIFT);
    /// The entry only holds a third operand.
    pub const THIRD: Self = Self(8 << Self::SHIFT);

    #[inline(always)]
    pub fn and(self, other: Self, is_set: bool) -> Self {
        Self(self.0 | if is_set { other.0 } else { 0 })
    }
}

impl Entry {
    /// Writes all but the result.
    #[inline(always)]
    pub fn begin(&mut self, cause: Cause, call: CallId, operands: Sides, flags: Flags) {
        (self.operands, self.cause, self.call) = (operands, cause, call | flags.0);
    }

    pub fn has(&self, flag: Flags) -> bool {
        self.call & flag.0 != 0
    }

    pub fn call(&self) -> CallId {
        self.call % (1 << Flags::SHIFT)
    }

    /// Whether the number agrees in what else tells the result from others of its value and error: its
    /// blame, its epoch, and whether it is exact.
    pub fn has_sign_of(&self, result: &Number) -> bool {
        self.tail.mark().identity() == result.mark.identity()
            && (self.tail.radius() > 0.0) == (result.carried.radius > 0.0)
    }

    pub fn has_single_operands(&self) -> bool {
        self.has(Flags::SINGLE) != (self.cause.op() == Some(Op::Convert))
    }
}

#[derive(Default)]
pub struct Tape {
    /// It grows to `LENGTH`, since most threads do little.
    entries: Vec<Entry>,
    position: usize,
    /// The quick path stops at this position.
    pause: usize,
    pub calls: Calls,
    /// The call in progress, which the exports keep up to date.
    pub call: CallId,
}

/// A number without its sign, and the sign.
pub fn identity(x: Tf64) -> ((u64, u64), f64) {
    let sign = 1.0_f64.copysign(x.value());
    ((x.value().abs().to_bits(), (x.error() * sign + 0.0).to_bits()), sign)
}

impl Tape {
    #[inline(always)]
    pub fn push<const N: usize>(
        &mut self,
        cause: Cause,
        operands: &[Number; N],
        result: Tf64,
        flags: Flags,
    ) {
        if N == 3 {
            self.push_pair(Cause::default(), [&operands[N - 1]; 2], Tf64::default(), Flags::THIRD);
        }
        self.push_pair(cause, [&operands[0], &operands[N.min(2) - 1]], result, flags);
    }

    #[inline(always)]
    fn push_pair(&mut self, cause: Cause, [a, b]: [&Number; 2], result: Tf64, flags: Flags) {
        let slot = self.position % LENGTH;
        if slot >= self.entries.len() {
            self.grow();
        }
        let entry = &mut self.entries[slot];
        entry.begin(cause, self.call, Sides::of(a, b), flags);
        (entry.result, entry.tail) = (result, Tail::default());
        self.position += 1;
    }

    /// For the quick path, if it [has room](Self::has_room). What is written there counts after [`Self::advance`].
    #[inline(always)]
    pub fn next_entry(&mut self) -> Option<(&mut Entry, usize)> {
        let has_room = self.has_room();
        Some((self.entries.get_mut(self.position % LENGTH).filter(|_| has_room)?, self.position))
    }

    #[inline(always)]
    pub fn advance(&mut self) {
        self.position += 1;
    }

    /// Whether the next entry can go in without growing the ring, and no chores are due.
    #[inline(always)]
    pub fn has_room(&self) -> bool {
        self.position < self.pause
    }

    /// The chores are done.
    pub fn resume(&mut self) {
        let room = if self.entries.len() < LENGTH { self.entries.len() } else { usize::MAX };
        self.pause = room.min(self.position + CHORES_EVERY - 1);
    }

    /// Whether `sum` is some `x + shift`, made no further back than a vector has lanes.
    #[cold]
    pub fn has_just_shifted(&self, sum: Tf64, shift: f64) -> bool {
        (self.position.saturating_sub(16)..self.position).any(|position| {
            let Entry { cause, operands, result, .. } = self.at(position);
            let [x, y] = [operands.pair(0), operands.pair(1)];
            let added = match cause.op() {
                Some(Op::Add) => y.value(),
                Some(Op::Sub) => -y.value(),
                _ => return false,
            };
            added == shift && x.value().abs() < shift.abs() && identity(*result) == identity(sum)
        })
    }

    /// Returns `result`, with the position of the latest entry, which made it.
    #[inline(always)]
    pub fn claim(&mut self, result: Number) -> Number {
        self.entries[(self.position - 1) % LENGTH].tail = Tail::of(&result);
        Number { mark: result.mark.at(self.position - 1), ..result }
    }

    pub fn at(&self, position: usize) -> &Entry {
        &self.entries[position % LENGTH]
    }

    /// The entries that were ever pushed.
    pub fn len(&self) -> usize {
        self.position
    }

    #[cold]
    fn grow(&mut self) {
        self.entries.resize((4 * self.entries.len()).max(64), Entry::default());
    }

    /// Those of the entries that it still has, with any third operands.
    pub fn positions(&self) -> Range<usize> {
        self.position.saturating_sub(LENGTH - 1)..self.position
    }
}
