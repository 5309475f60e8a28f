//! An operation at a site, and the short id by which a twin remembers it.

use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering};

use twofold::trace::__private::Op;
use twofold::trace::FaultKind;

use crate::protocol::SPECIAL_FUNCTIONS;
use crate::protocol::blame::Role;
use crate::protocol::context::Context;
use crate::protocol::kinds::EventKind;
use crate::protocol::twin::Mark;

/// A context's two sites, and a code: an `Op`, a special function, or one of those below.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Cause(u64);

/// A rounded constant, at the operation that used it.
pub const CONSTANT: u8 = 128;
/// A subtraction by which a test measures a result.
pub const DISTANCE: u8 = 129;
/// An operation on the bits of a float.
pub const BITS: u8 = 130;
/// A call of code that is not tracked.
pub const CALL: u8 = 131;

/// As a reason for an unknown error, and as an event.
pub fn fault_of(kind: FaultKind) -> (Role, EventKind) {
    match kind {
        FaultKind::Overflow => (Role::Overflow, EventKind::Overflow),
        FaultKind::Pole => (Role::Pole, EventKind::Pole),
        FaultKind::Underflow => (Role::Underflow, EventKind::Underflow),
        FaultKind::NaN | FaultKind::Input => (Role::NaN, EventKind::NaN),
        _ => (Role::Domain, EventKind::Domain),
    }
}

pub fn is_known(id: u16) -> bool {
    usize::from(id) % SLOTS == usize::from(SOMEWHERE)
        || CAUSES[usize::from(id) % SLOTS].load(Ordering::Relaxed) != 0
}

pub fn is_distance(id: u16) -> bool {
    Cause::of(id).code() == DISTANCE
}

/// Added to an operation's id, this makes that of a constant which it uses.
pub const ITS_CONSTANT: u16 = SLOTS as u16;
const SLOTS: usize = 1 << (Mark::ID_BITS - 1);
/// The id of every cause that finds the table full.
const SOMEWHERE: u16 = 1;
/// The ids below this are left to the codes of faults.
const FIRST_SLOT: usize = 16;
/// A cause that finds so many slots taken goes without an id of its own.
const MOST_PROBES: usize = 32;
static CAUSES: [AtomicU64; SLOTS] = [const { AtomicU64::new(0) }; SLOTS];

impl Cause {
    #[inline(always)]
    pub fn new(context: Context, code: u8) -> Self {
        Self(context.0 << 8 | u64::from(code))
    }

    pub fn of(id: u16) -> Self {
        let cause = Self(CAUSES[usize::from(id) % SLOTS].load(Ordering::Relaxed));
        if id >= ITS_CONSTANT { Self::new(cause.context(), CONSTANT) } else { cause }
    }

    pub fn context(self) -> Context {
        Context(self.0 >> 8)
    }

    pub fn code(self) -> u8 {
        self.0 as u8
    }

    pub fn op(self) -> Option<Op> {
        Op::ALL.get(usize::from(self.code())).copied()
    }

    pub fn operation(self) -> &'static str {
        let special = || SPECIAL_FUNCTIONS.get(usize::from(self.code()) - Op::ALL.len()).copied();
        match self.code() {
            DISTANCE => "-",
            _ => self.op().map(Op::name).or_else(special).unwrap_or_default(),
        }
    }

    /// The slots that it may be in, in the order in which they are tried.
    #[inline(always)]
    fn slots(self) -> Range<usize> {
        let first = (self.0.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (64 - SLOTS.ilog2())) as usize;
        first..SLOTS.min(first + MOST_PROBES)
    }

    /// Its id, if it has been given one.
    #[inline(always)]
    pub fn known_id(self) -> Option<u16> {
        let is_at = |&slot: &usize| CAUSES[slot % SLOTS].load(Ordering::Relaxed) == self.0;
        let slot = Some(self.slots().start).filter(is_at).or_else(|| {
            twofold::trace::__private::cold_path();
            self.slots().find(is_at)
        });
        // A free slot holds 0.
        slot.filter(|_| self.0 != 0).map(|slot| slot as u16)
    }

    #[inline(always)]
    pub fn id(self) -> u16 {
        self.known_id().unwrap_or_else(|| self.probed())
    }

    #[cold]
    fn probed(self) -> u16 {
        let is_taken = |&slot: &usize| match CAUSES[slot].load(Ordering::Relaxed) {
            0 => CAUSES[slot]
                .compare_exchange(0, self.0, Ordering::Relaxed, Ordering::Relaxed)
                .err()
                .is_none_or(|other| other == self.0),
            other => other == self.0,
        };
        let mut slots = self.slots().filter(|&slot| slot >= FIRST_SLOT);
        slots.find(is_taken).filter(|_| self.0 != 0).map_or(SOMEWHERE, |slot| slot as u16)
    }
}
