//! The twins of an operation's two sides, read at once in the lanes of a vector.
//!
//! A word at a time, that takes more instructions than the arithmetic, and more registers than there are.

use fearless_simd::prelude::*;
use fearless_simd::{f64x2, i64x2, u64x2};
use twofold::Tf64;
use twofold::trace::__private::Carried;

use super::{DOUBLE_KEY, DOUBLE_POSITION, Mark, Number, Tail, Width};

/// Two numbers without their samples, as the ring keeps them.
#[derive(Clone, Copy, Default)]
#[repr(C)]
pub struct Sides {
    values: [f64; 2],
    errors: [f64; 2],
    tails: [Tail; 2],
    /// In their low bits.
    positions: [u32; 2],
}

impl Sides {
    #[inline(always)]
    pub fn of(a: &Number, b: &Number) -> Self {
        Self {
            values: [a.carried.value, b.carried.value],
            errors: [a.carried.error, b.carried.error],
            tails: [Tail::of(a), Tail::of(b)],
            positions: [a.mark.position() as u32, b.mark.position() as u32],
        }
    }

    #[inline(always)]
    pub fn pair(&self, index: usize) -> Tf64 {
        Tf64::new(self.values[index], self.errors[index])
    }

    #[inline(always)]
    pub fn number(&self, index: usize) -> Number {
        let (value, error, tail) = (self.values[index], self.errors[index], self.tails[index]);
        let position = u64::from(self.positions[index]) & DOUBLE_POSITION;
        let carried = Carried { value, error, radius: tail.radius(), sample: 0.0 };
        Number { carried, mark: tail.mark().at(position as usize) }
    }
}

/// [`Width`] for the quick paths. An `f32` has too much to unpack, and gains nothing from vectors.
pub trait Paired: Width {
    /// `None` if a twin is out of the ordinary. Only the `Sides` need have the positions.
    #[inline(always)]
    fn read_both<S: Simd>(
        _: S,
        [a, b]: [Self; 2],
        [a_twin, b_twin]: [Self::Twin; 2],
    ) -> Option<([Number; 2], Sides)> {
        let (a, b) = (a.read_ordinary(a_twin)?, b.read_ordinary(b_twin)?);
        Some(([a, b], Sides::of(&a, &b)))
    }

    /// For a number that an operation has just made.
    #[inline(always)]
    fn write_new<S: Simd>(_: S, number: Number) -> (Self::Twin, Tail) {
        (Self::write(number), Tail::of(&number))
    }
}

impl Paired for f32 {}

#[inline(always)]
fn floats<S: Simd>(words: u64x2<S>) -> [f64; 2] {
    words.bitcast::<f64x2<S>>().into()
}

#[inline(always)]
fn words<S: Simd>(simd: S, floats: [f64; 2]) -> u64x2<S> {
    f64x2::simd_from(simd, floats).bitcast()
}

impl Paired for f64 {
    #[inline(always)]
    fn read_both<S: Simd>(
        simd: S,
        values: [f64; 2],
        [a, b]: [[u64; 4]; 2],
    ) -> Option<([Number; 2], Sides)> {
        let [a_low, a_high] = [u64x2::from_slice(simd, &a[..2]), u64x2::from_slice(simd, &a[2..])];
        let [b_low, b_high] = [u64x2::from_slice(simd, &b[..2]), u64x2::from_slice(simd, &b[2..])];
        let (copies, errors) = (a_low.zip_low(b_low), a_low.zip_high(b_low));
        let (samples, tails) = (a_high.zip_low(b_high), a_high.zip_high(b_high));

        // An unseen twin has the bit of an `f32`'s, or a word that is a NaN.
        let has_nan = errors.bitcast::<f64x2<S>>().is_nan() | tails.bitcast::<f64x2<S>>().is_nan();
        let signs = words(simd, values) ^ DOUBLE_KEY ^ copies;
        let counts: u64x2<S> = (signs + signs).simd_eq(0).to_vector().bitcast();
        let tails = tails & counts;
        let single_in_sign: i64x2<S> = (tails << Mark::SINGLE.leading_zeros()).bitcast();
        if (has_nan.to_vector() | single_in_sign).simd_lt(0).any_true() {
            return None;
        }

        let errors = floats((errors ^ signs) & counts);
        let samples = (samples ^ signs) & counts;
        let positions = samples.narrow(samples);
        let samples = floats(samples & !DOUBLE_POSITION);
        let radii = floats((tails & !Mark::ALL) >> 1);
        let tails = [Tail(tails[0]), Tail(tails[1])];
        let number = |index: usize| Number {
            carried: Carried {
                value: values[index],
                error: errors[index],
                radius: radii[index],
                sample: samples[index],
            },
            mark: tails[index].mark(),
        };
        let sides = Sides { values, errors, tails, positions: [positions[0], positions[1]] };
        Some(([number(0), number(1)], sides))
    }

    #[inline(always)]
    fn write_new<S: Simd>(simd: S, Number { carried, mark }: Number) -> ([u64; 4], Tail) {
        let lanes = |first: u64, second: u64| u64x2::simd_from(simd, [first, second]);
        let low = words(simd, [carried.value, carried.error]) ^ lanes(DOUBLE_KEY, 0);
        let high = words(simd, [carried.sample, carried.radius]);
        let rounded = high + (high & lanes(0, u64::MAX)) + lanes(0, Mark::ALL);
        let beside = lanes(mark.position() as u64, mark.0 & Mark::ALL);
        let high = rounded & lanes(!DOUBLE_POSITION, !Mark::ALL) | beside;
        ([low[0], low[1], high[0], high[1]], Tail(high[1]))
    }
}

#[cfg(test)]
mod tests {
    use fearless_simd::{Level, dispatch};

    use super::*;
    use crate::protocol::twin::{unseen, unseen_half};

    fn number(value: f64, radius: f64) -> Number {
        let carried = Carried { value, error: 1e-17, radius, sample: -radius / 3.0 };
        Number { carried, mark: Mark::new(77, 16_383, 127).at(60_000_001) }
    }

    #[inline(always)]
    fn agrees_with_words<S: Simd>(simd: S) {
        let made = [number(0.1, 1e-33), number(0.1, 0.0), number(0.1, f64::INFINITY)];
        for number in made {
            assert_eq!(f64::write_new(simd, number).0, f64::write(number));
        }
        let [a, b] = unseen(None, Mark::new(9, 0, 0));
        let [c, d] = f32::write(number(0.1, 1e-15));
        let [copy, error, sample, _] = f64::write(made[0]);
        let half = unseen_half((0.1_f64.to_bits() >> 48) as u16, 9);
        let ordinary = [f64::write(made[0]), f64::write(made[1]), [0; 4]];
        let others = [[a, b, 0, 0], [0, 0, a, b], [copy, error, c, d], [copy, error, sample, half]];
        let twins = [&ordinary[..], &others, &[f64::write(made[2])]].concat();
        let cases = twins.iter().flat_map(|&twin| [0.1, -0.1, 0.3, 0.0].map(|value| (value, twin)));
        for (first, second) in cases.clone().flat_map(|a| cases.clone().map(move |b| (a, b))) {
            let Some((numbers, sides)) =
                f64::read_both(simd, [first.0, second.0], [first.1, second.1])
            else {
                assert!(!(ordinary.contains(&first.1) && ordinary.contains(&second.1)));
                continue;
            };
            for (index, (value, twin)) in [first, second].into_iter().enumerate() {
                let (expected, kept) = (value.read(twin), sides.number(index));
                assert_eq!(numbers[index].carried, expected.carried);
                assert_eq!(kept.carried, Carried { sample: 0.0, ..expected.carried });
                assert_eq!(kept.mark, expected.mark);
            }
        }
    }

    #[test]
    fn vectors_read_and_write_what_words_do() {
        for level in [Level::baseline(), Level::new()] {
            dispatch!(level, simd => agrees_with_words(simd));
        }
    }
}
