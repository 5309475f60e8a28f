//! Splits a chunk of terms exactly into a few integers times powers of two (Rump's extraction).
//!
//! The step is that of an [offset sum](super::offset), but k comes from the largest term, so that no
//! sum can leave the binade, and each residual goes on to a lower offset until all are zero.

use super::offset::steps_from;
use super::terms::CHAINS;
use crate::Scalar;
use crate::reduce::Input;
use crate::reduce::backend::AnyWidth;
use crate::reduce::prefetch::prefetch;
use crate::reduce::unit::Unit;
use crate::scalar::{exponent, pow2};

pub(super) const MOST_TERMS: usize = 1024;
/// The length of a chunk is a multiple of this, the longest row.
pub(super) const GRANULE: usize = 32;
/// Each level takes over 40 bits. Terms that need more are faster one at a time.
const MOST_LEVELS: usize = 10;

#[repr(align(64))]
pub(super) struct Buffer([f64; MOST_TERMS]);

impl Buffer {
    pub const EMPTY: Self = Self([0.0; MOST_TERMS]);
}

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

/// Fails on terms that are not finite, near the ends of the range, or spread over too much of it.
pub(super) struct Extraction<'a, T, const N: usize> {
    pub chunk: Input<'a, T, N>,
    /// Whether another chunk is likely to follow in memory.
    pub is_followed: bool,
    pub buffer: &'a mut Buffer,
}

impl<T: Scalar, const N: usize> AnyWidth for Extraction<'_, T, N> {
    type Float = f64;
    type Output = Option<Pieces>;

    #[inline(always)]
    fn run_on<U: Unit<Float = f64>>(&mut self, unit: U) -> Option<Pieces> {
        let mut pieces = Pieces::default();
        let (largest, minus_zeros) = self.fill::<U, false>(unit);
        pieces.minus_zeros = minus_zeros as usize;
        // The 24 bits of an `f32` mostly fit one level.
        if const { T::IS_SINGLE && N == 1 } {
            self.drain::<U, 1>(unit, largest, &mut pieces)?;
        } else {
            self.drain::<U, 2>(unit, largest, &mut pieces)?;
        }
        if const { !T::IS_SINGLE && N == 2 } {
            let (largest, underflows) = self.fill::<U, true>(unit);
            (underflows == 0.0).then_some(())?;
            self.drain::<U, 2>(unit, largest, &mut pieces)?;
        }
        Some(pieces)
    }
}

impl<T: Scalar, const N: usize> Extraction<'_, T, N> {
    /// Whether a sample spans fewer bits than the levels can take.
    pub fn is_promising(&self) -> bool {
        let (mut lowest, mut highest) = (i32::MAX, 0);
        for factors in self.chunk.split_at(8).0.factors().filter(|x| !x.contains(&T::zero())) {
            let place = factors.iter().map(|x| exponent(x.widen()) + 1023).sum();
            (lowest, highest) = (lowest.min(place), highest.max(place));
        }
        highest - lowest < 25 * MOST_LEVELS as i32
    }

    /// Fills the buffer with the rounded terms, and counts those that are -0.0; or with what their
    /// rounding left, and counts those that may have underflowed. Gives the largest magnitude first.
    #[inline(always)]
    fn fill<U: Unit<Float = f64>, const IS_LEFT: bool>(&mut self, unit: U) -> (f64, f64) {
        let (zero, one) = (unit.splat(0.0), unit.splat(1.0));
        let (mut most, mut counts, mut rest) = ([zero; CHAINS], [zero; CHAINS], self.chunk);
        for slots in self.buffer.0[..rest.len()].chunks_exact_mut(CHAINS * U::WIDTH) {
            let row;
            (row, rest) = rest.split_at(CHAINS * U::WIDTH);
            for chain in 0..CHAINS {
                let at = chain * U::WIDTH;
                let (a, b) = (unit.load(&row.0[0][at..]), unit.load(&row.0[N - 1][at..]));
                let (mut term, count) = (if N == 1 { a } else { a * b }, counts[chain]);
                if IS_LEFT {
                    let (a_size, b_size) = (unit.magnitude(a), unit.magnitude(b));
                    let smaller = unit.if_at_most(a_size, b_size, a_size, b_size);
                    let doubt = unit.if_at_most(smaller, zero, count, count + one);
                    counts[chain] =
                        unit.if_at_most(unit.magnitude(term), unit.splat(pow2(-960)), doubt, count);
                    term = unit.product_minus(a, b, term);
                } else {
                    counts[chain] = unit.if_same(term, unit.splat(-0.0), count + one, count);
                }
                most[chain] = unit.raised(most[chain], term);
                unit.store(term, &mut slots[at..]);
            }
        }
        (greatest(unit, most), unit.total((counts[0] + counts[1]) + (counts[2] + counts[3])))
    }

    /// Moves all that is in the buffer to `pieces`, `LEVELS` at a pass.
    #[inline(always)]
    fn drain<U: Unit<Float = f64>, const LEVELS: usize>(
        &mut self,
        unit: U,
        mut largest: f64,
        pieces: &mut Pieces,
    ) -> Option<()> {
        let row_len = CHAINS * U::WIDTH;
        // A lane's terms add up to at most 2^(k-2).
        let headroom = (4 * MOST_TERMS / row_len).ilog2() as i32;
        let ahead = usize::from(self.is_followed) * self.chunk.len();
        for _ in 0..MOST_LEVELS / LEVELS {
            let mut binades = [exponent(largest) + 1 + headroom; LEVELS];
            (binades[0] < 1023).then_some(())?;
            let (mut sums, mut most) =
                ([[unit.splat(0.0); CHAINS]; LEVELS], [unit.splat(0.0); CHAINS]);
            for (level, (binade, sums)) in binades.iter_mut().zip(&mut sums).enumerate() {
                *binade = (*binade - level as i32 * (53 - headroom)).max(-1022);
                *sums = [unit.splat(1.5 * pow2(*binade)); CHAINS];
            }
            let rows = self.buffer.0[..self.chunk.len()].chunks_exact_mut(row_len);
            for (row, slots) in rows.enumerate() {
                for slice in self.chunk.0 {
                    for line in 0..row_len * size_of::<T>() / 64 {
                        let next = slice.as_ptr().wrapping_add(ahead + row * row_len);
                        prefetch(next.wrapping_byte_add(64 * line));
                    }
                }
                for chain in 0..CHAINS {
                    let mut left = unit.load(&slots[chain * U::WIDTH..]);
                    for sums in &mut sums {
                        let before = sums[chain];
                        sums[chain] = before + left;
                        left = unit.spare_sub(left, sums[chain] - before);
                    }
                    most[chain] = unit.raised(most[chain], left);
                    unit.store(left, &mut slots[chain * U::WIDTH..]);
                }
            }
            // The largest magnitude may have passed over a NaN, but the sums have not.
            let [a, b, c, d] = sums[0];
            (unit.without_nans((a - b) + (c - d)).1 == U::WIDTH).then_some(())?;
            for (sums, binade) in sums.into_iter().zip(binades) {
                pieces.pieces[pieces.len] = (steps_from(unit, sums, pow2(binade)), binade - 52);
                pieces.len += 1;
            }
            largest = greatest(unit, most);
            if largest == 0.0 {
                return Some(());
            }
        }
        None
    }
}

#[inline(always)]
fn greatest<U: Unit<Float = f64>>(unit: U, [a, b, c, d]: [U::V; CHAINS]) -> f64 {
    unit.greatest(unit.raised(unit.raised(a, b), unit.raised(c, d)))
}
