//! Where a traced number comes from, in one word.

use core::panic::Location;
use core::ptr;

/// A place in the source code.
pub(crate) type Line = &'static Location<'static>;

/// An index on a tape has this many bits.
pub(crate) const INDEX_BITS: u32 = 28;

/// The stamp of a recording, which no other in the process has had for 2^34 recordings. Adding an
/// index gives that of an operation.
pub(crate) const fn recording_stamp(serial: u64) -> u64 {
    (serial % ((1 << 34) - 1) + 1) << (INDEX_BITS + 1)
}

/// In place of an index, for an operation past the recording's limit.
pub(crate) const PAST_LIMIT: u64 = 1 << INDEX_BITS;

/// A pointer to an input's line or, with its lowest bit set, a stamp. An enum would make a number
/// 40 bytes, and `const fn` cannot turn a line into an integer.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Origin {
    word: *const Location<'static>,
    #[cfg(not(target_pointer_width = "64"))]
    high: u32,
}

// SAFETY: the pointer is a `&'static Location`, which is `Send`, or is never dereferenced.
#[expect(unsafe_code)]
unsafe impl Send for Origin {}
// SAFETY: likewise.
#[expect(unsafe_code)]
unsafe impl Sync for Origin {}

impl Origin {
    /// A plain operand or a named constant, which belongs to the line that uses it.
    pub const CONSTANT: Self = Self::stamped(0);

    #[inline(always)]
    pub const fn input(line: Line) -> Self {
        Self {
            word: line,
            #[cfg(not(target_pointer_width = "64"))]
            high: 0,
        }
    }

    /// A number computed outside any recording has its thread's mark as its stamp, which is below
    /// that of every recording.
    #[inline(always)]
    pub const fn stamped(stamp: u64) -> Self {
        Self {
            word: ptr::without_provenance((stamp << 1 | 1) as usize),
            #[cfg(not(target_pointer_width = "64"))]
            high: (stamp >> 31) as u32,
        }
    }

    /// The index in the recording with this stamp. It is huge for a number from anywhere else.
    #[inline(always)]
    pub fn index_in(self, recording: u64) -> u64 {
        let bits = self.word.addr() as u64;
        #[cfg(not(target_pointer_width = "64"))]
        let bits = bits | u64::from(self.high) << 32;
        (bits ^ (recording << 1 | 1)).rotate_right(1)
    }

    #[inline(always)]
    pub fn line(self) -> Option<Line> {
        // SAFETY: a stamp is odd and a line is aligned, so an even word was made by `input`.
        #[expect(unsafe_code)]
        (self.word.addr() & 1 == 0).then(|| unsafe { &*self.word })
    }

    /// Whether an operation made the number.
    #[inline(always)]
    pub fn is_computed(self) -> bool {
        self.line().is_none() && self != Self::CONSTANT
    }

    /// Whether it did so outside any recording.
    pub fn is_unrecorded(self) -> bool {
        self.is_computed() && self.index_in(0) < recording_stamp(0)
    }
}
