//! A thread's latest exclusive ors. Vectors select by `a ^ ((a ^ b) & mask)`, and `a ^ b` is no float.

use std::collections::VecDeque;

/// The lanes of a few vectors.
const MOST_SWAPS: usize = 64;

/// Up to eight bytes, with their twin.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Lane {
    pub bits: u64,
    pub twin: [u8; 32],
}

struct Swap {
    offset: usize,
    sides: [Lane; 2],
    result: Lane,
}

#[derive(Default)]
pub struct Swaps(VecDeque<Swap>);

impl Swaps {
    pub fn remember(&mut self, offset: usize, sides: [Lane; 2], result: Lane) {
        self.0.truncate(MOST_SWAPS - 1);
        self.0.push_front(Swap { offset, sides, result });
    }

    /// `b`, if these are `a` and `a ^ b`.
    pub fn undone(&self, offset: usize, [x, y]: [Lane; 2]) -> Option<Lane> {
        self.0.iter().filter(|swap| swap.offset == offset).find_map(|swap| {
            let known = if swap.result == x { y } else { (swap.result == y).then_some(x)? };
            let index = swap.sides.iter().position(|&side| side == known)?;
            Some(swap.sides[1 - index])
        })
    }
}
