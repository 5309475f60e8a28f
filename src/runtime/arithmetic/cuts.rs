//! Bits that were cut from a float. They are no number, and a float that is made of them is unknown.

use crate::blame::cause::{self, Cause};
use crate::memory::twinned::{Twinned, put_words};
use crate::protocol::blame::Role;
use crate::protocol::context::Context;
use crate::protocol::twin::{self, Mark};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Cut {
    /// The operation that cut them, or the untracked call that wrote them.
    source: u16,
    fault: Role,
    /// Whether they are marked two bytes at a time, as a float of half precision needs.
    is_in_halves: bool,
}

impl Cut {
    pub fn at(context: Context) -> Self {
        Self {
            source: Cause::new(context, cause::BITS).id(),
            fault: Role::Bits,
            is_in_halves: false,
        }
    }

    /// What is among these bytes, if any is. Whatever C wrote is an integer once it is used as one.
    pub fn among(bytes: Twinned<'_>) -> Option<Self> {
        let in_granule = |offset: usize| {
            let granule = bytes.granule(offset);
            let mark = twin::unseen_mark(granule, bytes.part(offset, 4).bits() as u32)?;
            let fault = Role::of_fault_code(mark.amplifier());
            let cut = Self { source: mark.source(), fault, is_in_halves: false };
            (fault != Role::Unseen).then_some(cut)
        };
        let in_half = |offset: usize| {
            let source =
                twin::half_source(bytes.word(offset), bytes.part(offset, 2).bits() as u16)?;
            Some(Self { source, fault: Role::Bits, is_in_halves: true })
        };
        let offsets = |size: usize| (0..bytes.bytes.len() / size).map(move |index| index * size);
        offsets(4).find_map(in_granule).or_else(|| offsets(2).find_map(in_half))
    }

    pub fn for_lanes_of(self, bytes: usize) -> Self {
        Self { is_in_halves: bytes == 2 || self.is_in_halves && bytes != 4, ..self }
    }

    pub fn mark(self, stamp: u8) -> Mark {
        Mark::new(self.source, self.fault.fault_code(), stamp)
    }

    /// Writes the twins of `bytes`. Zeros get none, since any later zero in their place would match it.
    pub fn put(self, stamp: u8, bytes: &[u8], twins: &mut [u8]) {
        let size = if self.is_in_halves || bytes.len() == 2 { 2 } else { 4 };
        for (index, part) in bytes.chunks_exact(size).enumerate() {
            match *part {
                [0, 0] | [0, 0, 0, 0] => put_words(twins, index * size, &[0; 2][..size / 2]),
                [low, high] => {
                    let word = twin::unseen_half(u16::from_ne_bytes([low, high]), self.source);
                    put_words(twins, index * size, &[word]);
                }
                _ => {
                    let bits = u32::from_ne_bytes(part.as_chunks().0[0]);
                    put_words(twins, index * size, &twin::unseen(Some(bits), self.mark(stamp)));
                }
            }
        }
    }
}
