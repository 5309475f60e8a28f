//! A ring of a thread's latest operations.

use std::ops::Range;

use twofold::Tf64;
use twofold::trace::__private::{Carried, Op};

use super::calls::Calls;
use super::cause::Cause;
use crate::protocol::calls::CallId;
use crate::protocol::twin::{Mark, Number};

/// One operation in so many takes the slow path, which does the chores. It is prime, so that each
/// operation of a loop has its turn.
const CHORES_EVERY: usize = 509;

pub const LENGTH: usize = 1 << 16;

/// An operation. A third operand stands in the entry before.
#[derive(Clone, Copy, Default)]
#[repr(C)]
pub struct Entry {
    pub operands: [Tf64; 2],
    pub result: Tf64,
    pub marks: [Mark; 2],
    pub cause: Cause,
    pub call: CallId,
    /// The top bits of the operands' radii, rounded up.
    radii: [u32; 2],
    flags: Flags,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub struct Flags(u64);

impl Flags {
    pub const SINGLE: Self = Self(1 << Mark::IDENTITY_BITS);
    pub const BY_TEST: Self = Self(2 << Mark::IDENTITY_BITS);
    /// The result does not follow from the operand by an `Op`.
    pub const ORIGIN: Self = Self(4 << Mark::IDENTITY_BITS);
    /// The entry only holds a third operand.
    pub const THIRD: Self = Self(8 << Mark::IDENTITY_BITS);
    const OWN: u64 = 15 << Mark::IDENTITY_BITS;
    const HAS_RADIUS: Self = Self(16 << Mark::IDENTITY_BITS);

    /// With what else tells the result from others of its value and error: its blame, its epoch, and whether it is exact.
    #[inline(always)]
    fn signed(self, result: &Number) -> Self {
        Self(self.0 & Self::OWN | result.mark.identity())
            .and(Self::HAS_RADIUS, result.carried.radius > 0.0)
    }

    #[inline(always)]
    pub fn and(self, other: Self, is_set: bool) -> Self {
        Self(self.0 | if is_set { other.0 } else { 0 })
    }
}

/// The bits of a radius that an entry leaves out.
const RADIUS_SHIFT: u32 = 32;

impl Entry {
    pub fn has(&self, flag: Flags) -> bool {
        self.flags.0 & flag.0 != 0
    }

    pub fn has_sign_of(&self, result: &Number) -> bool {
        self.flags == self.flags.signed(result)
    }

    pub fn has_single_operands(&self) -> bool {
        self.has(Flags::SINGLE) != (self.cause.op() == Some(Op::Convert))
    }

    /// Without its sample.
    pub fn operand(&self, index: usize) -> Number {
        let pair = self.operands[index];
        let radius = f64::from_bits(u64::from(self.radii[index]) << RADIUS_SHIFT);
        Number {
            carried: Carried { value: pair.value(), error: pair.error(), radius, sample: 0.0 },
            mark: self.marks[index],
        }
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
    fn entry(&self, cause: Cause, [a, b]: [&Number; 2], result: Tf64, flags: Flags) -> Entry {
        let top = |x: &Number| {
            ((x.carried.radius.to_bits() + ((1 << RADIUS_SHIFT) - 1)) >> RADIUS_SHIFT) as u32
        };
        Entry {
            operands: [a.carried.pair(), b.carried.pair()],
            result,
            marks: [a.mark, b.mark],
            cause,
            call: self.call,
            radii: [top(a), top(b)],
            flags,
        }
    }

    #[inline(always)]
    fn push_pair(&mut self, cause: Cause, operands: [&Number; 2], result: Tf64, flags: Flags) {
        let slot = self.position % LENGTH;
        if slot >= self.entries.len() {
            self.grow();
        }
        self.entries[slot] = self.entry(cause, operands, result, flags);
        self.position += 1;
    }

    /// [`Self::push`] and [`Self::claim`] in one, unless the ring would have to grow.
    #[inline(always)]
    pub fn record(
        &mut self,
        cause: Cause,
        [a, b]: &[Number; 2],
        result: Number,
        flags: Flags,
    ) -> Option<Number> {
        let position = self.position;
        let entry = self.entry(cause, [a, b], result.carried.pair(), flags.signed(&result));
        *self.entries.get_mut(position % LENGTH)? = entry;
        self.position = position + 1;
        Some(Number { mark: result.mark.at(position), ..result })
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
            let Entry { cause, operands: [x, y], result, .. } = self.entries[position % LENGTH];
            let added = match cause.op() {
                Some(Op::Add) => y.value(),
                Some(Op::Sub) => -y.value(),
                _ => return false,
            };
            added == shift && x.value().abs() < shift.abs() && identity(result) == identity(sum)
        })
    }

    /// Returns `result`, with the position of the latest entry, which made it.
    #[inline(always)]
    pub fn claim(&mut self, result: Number) -> Number {
        let flags = &mut self.entries[(self.position - 1) % LENGTH].flags;
        *flags = flags.signed(&result);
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
