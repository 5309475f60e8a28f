//! Splits a chunk of terms exactly into a few integers times powers of two (Rump's extraction).
//!
//! What the [levels](super::levels) leave of each term goes on to lower ones, until all is zero.

use super::levels::{Levels, MOST_LEVELS, MOST_TERMS, Pieces, prefetch_row};
use super::terms::{CHAINS, greatest};
use crate::Scalar;
use crate::reduce::base::backend::AnyWidth;
use crate::reduce::base::input::Input;
use crate::scalar::{exponent, pow2};
use crate::unit::Unit;

#[repr(align(64))]
pub(super) struct Buffer([f64; MOST_TERMS]);

impl Buffer {
    pub const EMPTY: Self = Self([0.0; MOST_TERMS]);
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
        for _ in 0..MOST_LEVELS / LEVELS {
            let (mut levels, mut most) =
                (Levels::<U, LEVELS>::new(unit, largest)?, [unit.splat(0.0); CHAINS]);
            let rows = self.buffer.0[..self.chunk.len()].chunks_exact_mut(row_len);
            for (row, slots) in rows.enumerate() {
                for slice in self.chunk.0 {
                    prefetch_row::<U, T>(slice, row, self.is_followed);
                }
                for chain in 0..CHAINS {
                    let left = levels.add(chain, unit.load(&slots[chain * U::WIDTH..]));
                    most[chain] = unit.raised(most[chain], left);
                    unit.store(left, &mut slots[chain * U::WIDTH..]);
                }
            }
            levels.finish(pieces)?;
            largest = greatest(unit, most);
            if largest == 0.0 {
                return Some(());
            }
        }
        None
    }
}
