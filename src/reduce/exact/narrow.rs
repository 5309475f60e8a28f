//! The exact sum of a chunk whose magnitudes lie so close that two levels surely take all of it.
//!
//! A product of two `f64` is its rounded value plus a residual, and each of those gets two levels.

use core::marker::PhantomData;

use super::levels::{GRANULE, Levels, Pieces, prefetch_row};
use super::terms::{CHAINS, greatest};
use crate::Scalar;
use crate::reduce::Backend;
use crate::reduce::base::backend::AnyWidth;
use crate::reduce::base::input::Input;
use crate::scalar::{exponent, pow2};
use crate::unit::Unit;

/// `None` if the terms are too far apart, or one is zero or not finite.
pub(super) fn pieces<T: Scalar, const N: usize>(
    backend: Backend,
    chunk: Input<'_, T, N>,
    is_followed: bool,
) -> Option<Pieces> {
    let [least, largest] = if N == 1 {
        backend.run(Extremes::<T, T, N>(chunk, PhantomData))
    } else {
        backend.run(Extremes::<f64, T, N>(chunk, PhantomData))
    };
    (least > 0.0).then(|| backend.run(NarrowSum { chunk, least, largest, is_followed }))?
}

#[inline(always)]
fn factors<U: Unit, T: Scalar, const N: usize>(
    unit: U,
    row: Input<'_, T, N>,
    chain: usize,
) -> [U::V; 2] {
    [unit.load(&row.0[0][chain * U::WIDTH..]), unit.load(&row.0[N - 1][chain * U::WIDTH..])]
}

/// The least and the largest magnitude in lanes of `L`, unless there is a NaN.
struct Extremes<'a, L, T, const N: usize>(Input<'a, T, N>, PhantomData<L>);

impl<L: Scalar, T: Scalar, const N: usize> AnyWidth for Extremes<'_, L, T, N> {
    type Float = L;
    type Output = [f64; 2];

    #[inline(always)]
    fn run_on<U: Unit<Float = L>>(&mut self, unit: U) -> [f64; 2] {
        let (mut least, mut most) =
            ([unit.splat(f64::INFINITY); CHAINS], [unit.splat(0.0); CHAINS]);
        // A granule may be half a row of `f32`.
        let (mut rest, row_len) = (self.0, GRANULE.min(CHAINS * U::WIDTH));
        while rest.len() >= row_len {
            let row;
            (row, rest) = rest.split_at(row_len);
            for chain in 0..row_len / U::WIDTH {
                let [a, b] = factors(unit, row, chain);
                let terms = if N == 1 { a } else { a * b };
                least[chain] = unit.lowered(least[chain], terms);
                most[chain] = unit.raised(most[chain], terms);
            }
        }
        let [a, b, c, d] = least;
        [
            unit.least(unit.lowered(unit.lowered(a, b), unit.lowered(c, d))).widen(),
            greatest(unit, most).widen(),
        ]
    }
}

struct NarrowSum<'a, T, const N: usize> {
    chunk: Input<'a, T, N>,
    least: f64,
    largest: f64,
    is_followed: bool,
}

impl<T: Scalar, const N: usize> AnyWidth for NarrowSum<'_, T, N> {
    type Float = f64;
    type Output = Option<Pieces>;

    #[inline(always)]
    fn run_on<U: Unit<Float = f64>>(&mut self, unit: U) -> Option<Pieces> {
        let mut pieces = Pieces::default();
        if const { T::IS_SINGLE && N == 1 } && self.add::<U, 1, false>(unit, &mut pieces).is_some()
        {
            return Some(pieces);
        }
        self.add::<U, 2, false>(unit, &mut pieces)?;
        if const { !T::IS_SINGLE && N == 2 } {
            self.add::<U, 2, true>(unit, &mut pieces)?;
        }
        Some(pieces)
    }
}

impl<T: Scalar, const N: usize> NarrowSum<'_, T, N> {
    /// Adds the rounded terms, or what their rounding left.
    #[inline(always)]
    fn add<U: Unit<Float = f64>, const LEVELS: usize, const IS_LEFT: bool>(
        &self,
        unit: U,
        pieces: &mut Pieces,
    ) -> Option<()> {
        // A product has at most 106 bits, and rounding may have carried it into the next binade.
        let bits = if IS_LEFT { 107 } else { (N as i32 * T::PRECISION as i32).min(53) };
        let largest = if IS_LEFT { self.largest * pow2(-53) } else { self.largest };
        let mut levels = Levels::<U, LEVELS>::new(unit, largest)?;
        (levels.lowest_place() <= exponent(self.least) + 1 - bits).then_some(())?;
        let (mut rest, mut index) = (self.chunk, 0);
        while rest.len() >= CHAINS * U::WIDTH {
            let row;
            (row, rest) = rest.split_at(CHAINS * U::WIDTH);
            // Where there are two passes, each fetches one slice of the next chunk.
            prefetch_row::<U, T>(self.chunk.0[usize::from(IS_LEFT)], index, self.is_followed);
            if T::IS_SINGLE && N == 2 {
                prefetch_row::<U, T>(self.chunk.0[N - 1], index, self.is_followed);
            }
            for chain in 0..CHAINS {
                let [a, b] = factors(unit, row, chain);
                let terms = if N == 1 { a } else { a * b };
                levels.add(chain, if IS_LEFT { unit.product_minus(a, b, terms) } else { terms });
            }
            index += 1;
        }
        levels.finish(pieces)
    }
}
