//! The exact sum of a chunk whose magnitudes lie so close that two levels surely take all of it.

use super::levels::{GRANULE, Levels, Pieces, prefetch_row};
use super::terms::{CHAINS, greatest};
use crate::Scalar;
use crate::reduce::Backend;
use crate::reduce::base::backend::AnyWidth;
use crate::reduce::base::unit::Unit;
use crate::scalar::exponent;

/// `None` if the terms are too far apart, or one is zero or not finite.
pub(super) fn pieces<T: Scalar>(
    backend: Backend,
    chunk: &[T],
    is_followed: bool,
) -> Option<Pieces> {
    let [least, largest] = backend.run(Extremes(chunk));
    let lowest_place = exponent(least) - (T::PRECISION as i32 - 1);
    (least > 0.0).then(|| backend.run(NarrowSum { chunk, largest, lowest_place, is_followed }))?
}

/// The least and the largest magnitude, unless there is a NaN.
struct Extremes<'a, T>(&'a [T]);

impl<T: Scalar> AnyWidth for Extremes<'_, T> {
    type Float = T;
    type Output = [f64; 2];

    #[inline(always)]
    fn run_on<U: Unit<Float = T>>(&mut self, unit: U) -> [f64; 2] {
        let (mut least, mut most) =
            ([unit.splat(f64::INFINITY); CHAINS], [unit.splat(0.0); CHAINS]);
        // A granule may be half a row of `f32`.
        for row in self.0.chunks_exact(GRANULE.min(CHAINS * U::WIDTH)) {
            for (chain, terms) in row.chunks_exact(U::WIDTH).enumerate() {
                least[chain] = unit.lowered(least[chain], unit.load(terms));
                most[chain] = unit.raised(most[chain], unit.load(terms));
            }
        }
        let [a, b, c, d] = least;
        [
            unit.least(unit.lowered(unit.lowered(a, b), unit.lowered(c, d))).widen(),
            greatest(unit, most).widen(),
        ]
    }
}

struct NarrowSum<'a, T> {
    chunk: &'a [T],
    largest: f64,
    /// Every term is a multiple of 2 to this power.
    lowest_place: i32,
    is_followed: bool,
}

impl<T: Scalar> AnyWidth for NarrowSum<'_, T> {
    type Float = f64;
    type Output = Option<Pieces>;

    #[inline(always)]
    fn run_on<U: Unit<Float = f64>>(&mut self, unit: U) -> Option<Pieces> {
        if T::IS_SINGLE
            && let Some(pieces) = self.in_levels::<U, 1>(unit)
        {
            return Some(pieces);
        }
        self.in_levels::<U, 2>(unit)
    }
}

impl<T: Scalar> NarrowSum<'_, T> {
    #[inline(always)]
    fn in_levels<U: Unit<Float = f64>, const LEVELS: usize>(&self, unit: U) -> Option<Pieces> {
        let mut levels = Levels::<U, LEVELS>::new(unit, self.largest)?;
        (levels.lowest_place() <= self.lowest_place).then_some(())?;
        for (row, terms) in self.chunk.chunks_exact(CHAINS * U::WIDTH).enumerate() {
            prefetch_row::<U, T>(self.chunk, row, self.is_followed);
            for chain in 0..CHAINS {
                levels.add(chain, unit.load(&terms[chain * U::WIDTH..]));
            }
        }
        let mut pieces = Pieces::default();
        levels.finish(&mut pieces)?;
        Some(pieces)
    }
}
