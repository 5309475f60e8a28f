//! Hard terms for the tests of the exact paths, and their sums in MPFR.

use std::vec::Vec;

use quickcheck::{Arbitrary, Gen};
use rug::Float;

use crate::Scalar;
use crate::scalar::ldexp;

/// Holds any sum of products, and the product of two of those.
pub(crate) const BITS: u32 = 9000;

pub(crate) fn below(g: &mut Gen, limit: usize) -> usize {
    (u64::arbitrary(g).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 20) as usize % limit
}

/// Terms with few or many digits, of one sign or both, in a narrow or wide window anywhere in the
/// exponent range. Along the slice the window may move, so that an offset guessed from the first
/// terms is too small or too large.
pub(crate) fn terms<T: Scalar>(g: &mut Gen, length: usize) -> Vec<T> {
    let mut below = |limit: i32| below(g, limit as usize) as i32;
    let range = 3 - 2 * T::LEAST_EXPONENT - T::PRECISION as i32;
    let spread = [1, 1, 8, 60, range][below(5) as usize];
    let lowest = match below(2) {
        0 => -spread / 2,
        _ => T::LEAST_EXPONENT + below(range - spread + 1),
    };
    let (digits, signs) = ([1, 3, 12, 53, 53][below(5) as usize], [1, 2, 2][below(3) as usize]);
    let (course, change) = (below(6), (below(2) * 2 - 1) * [4, 7, 11, 14, 50][below(5) as usize]);
    let turn = below(length as i32 + 1);
    let term = |index: usize| {
        let moved = match (course, index as i32) {
            (0, index) => change * index / length as i32,
            (1, index) if index >= turn => change,
            (2, index) if index == turn => change,
            _ => 0,
        };
        let fraction = (below(1 << 26) as u64) << 26 | below(1 << 26) as u64;
        let significand = f64::from_bits(1023 << 52 | fraction >> (53 - digits) << (53 - digits));
        let x = ldexp(significand, lowest + moved + below(spread)).min(T::max_value().widen());
        T::narrow(if below(signs) == 0 { x } else { -x })
    };
    (0..length).map(term).collect()
}

/// The sum of the products of matching elements.
pub(crate) fn exact_total<T: Scalar>(slices: &[&[T]]) -> Float {
    let product =
        |index: usize| slices.iter().fold(Float::with_val(106, 1), |p, x| p * x[index].widen());
    let sum = (0..slices[0].len()).map(product).fold(Float::with_val(4400, -0.0), |sum, p| sum + p);
    Float::with_val(BITS, sum)
}

pub(crate) fn nearest<T: Scalar>(x: &Float) -> T {
    T::narrow(if T::IS_SINGLE { x.to_f32().into() } else { x.to_f64() })
}

pub(crate) fn is_same<T: Scalar>(got: T, expected: T) -> bool {
    got.raw_bits() == expected.raw_bits() || got.is_nan() && expected.is_nan()
}
