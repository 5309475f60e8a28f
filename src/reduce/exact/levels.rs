//! Sums at falling offsets, which take the terms of a chunk exactly, over 40 bits at a level.
//!
//! The step is that of an [offset sum](super::offset), but k comes from the largest term, so that no
//! sum can leave the binade. Each level passes its residual on to the next.

use super::offset::steps_from;
use super::terms::CHAINS;
use crate::reduce::base::prefetch::prefetch;
use crate::scalar::{exponent, pow2};
use crate::unit::Unit;

pub(super) const MOST_TERMS: usize = 1024;
/// The length of a chunk is a multiple of this, the longest row.
pub(super) const GRANULE: usize = 32;
/// Terms that need more are faster one at a time.
pub(super) const MOST_LEVELS: usize = 10;

/// A sum as `Σ steps · 2^place`.
#[derive(Default)]
pub(super) struct Pieces {
    pieces: [(i64, i32); 2 * MOST_LEVELS],
    len: usize,
    pub minus_zeros: usize,
}

impl Pieces {
    pub fn iter(&self) -> impl Iterator<Item = (i64, i32)> {
        self.pieces[..self.len].iter().copied()
    }
}

pub(super) struct Levels<U: Unit, const LEVELS: usize> {
    unit: U,
    binades: [i32; LEVELS],
    sums: [[U::V; CHAINS]; LEVELS],
}

impl<U: Unit<Float = f64>, const LEVELS: usize> Levels<U, LEVELS> {
    /// `None` if no offset is large enough.
    #[inline(always)]
    pub fn new(unit: U, largest: f64) -> Option<Self> {
        // A lane's terms add up to at most 2^(k-2).
        let headroom = (4 * MOST_TERMS / (CHAINS * U::WIDTH)).ilog2() as i32;
        let mut binades = [exponent(largest) + 1 + headroom; LEVELS];
        (binades[0] < 1023).then_some(())?;
        let mut sums = [[unit.splat(0.0); CHAINS]; LEVELS];
        for (level, (binade, sums)) in binades.iter_mut().zip(&mut sums).enumerate() {
            *binade = (*binade - level as i32 * (53 - headroom)).max(-1022);
            *sums = [unit.splat(1.5 * pow2(*binade)); CHAINS];
        }
        Some(Self { unit, binades, sums })
    }

    /// Nothing is left of a multiple of 2 to this power.
    #[inline(always)]
    pub fn lowest_place(&self) -> i32 {
        self.binades[LEVELS - 1] - 52
    }

    /// Returns what is left of the terms.
    #[inline(always)]
    pub fn add(&mut self, chain: usize, mut terms: U::V) -> U::V {
        for sums in &mut self.sums {
            let before = sums[chain];
            sums[chain] = before + terms;
            terms = self.unit.spare_sub(terms, self.unit.spare_sub(sums[chain], before));
        }
        terms
    }

    /// `None` if a term was NaN, which the largest magnitude may have passed over.
    #[inline(always)]
    pub fn finish(self, pieces: &mut Pieces) -> Option<()> {
        let [a, b, c, d] = self.sums[0];
        (self.unit.without_nans((a - b) + (c - d)).1 == U::WIDTH).then_some(())?;
        for (sums, binade) in self.sums.into_iter().zip(self.binades) {
            pieces.pieces[pieces.len] = (steps_from(self.unit, sums, pow2(binade)), binade - 52);
            pieces.len += 1;
        }
        Some(())
    }
}

/// Asks for the same row of the next chunk, if one follows.
#[inline(always)]
pub(super) fn prefetch_row<U: Unit, T>(chunk: &[T], row: usize, is_followed: bool) {
    let row_len = CHAINS * U::WIDTH;
    let next = chunk.as_ptr().wrapping_add(usize::from(is_followed) * chunk.len() + row * row_len);
    for line in 0..row_len * size_of::<T>() / 64 {
        prefetch(next.wrapping_byte_add(64 * line));
    }
}
