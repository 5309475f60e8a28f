//! Reduction of an angle by multiples of π/2.
//!
//! No `f64` comes closer than 2^-62 to such a multiple, so a remainder good to 2^-170 keeps more
//! than 100 bits.

use super::nearest_integer;
use super::tables::{FRAC_2_PI, FRAC_2_PI_BITS, FRAC_PI_2, FRAC_PI_2_PIECES};
use crate::double_double::Dd;
use crate::eft::{product_minus, two_product, two_sum};
use crate::scalar::pow2;

/// `(k mod 4, r)` with `x = k·π/2 + r` and `|r|` at most about π/4, for a finite `x`.
#[inline(always)]
pub(super) fn reduce(x: Dd) -> (u32, Dd) {
    if x.hi.abs() >= pow2(30) {
        return reduce_huge(x);
    }
    let (quadrant, k) = nearest_integer(x.hi * FRAC_2_PI.hi);
    let [first, second, third, fourth] = FRAC_PI_2_PIECES;
    // Cody and Waite. The first step is exact: its result is below 1, and a multiple of 2^-53
    // unless k is 0.
    let (head, head_residual) = two_sum(-product_minus(k, first, x.hi), x.lo);
    let (middle, middle_residual) = two_product(-k, second);
    let (tail, tail_residual) = two_product(-k, third);
    let r = Dd::new(head, head_residual) + Dd::new(middle, middle_residual);
    // Exact where it matters: if `r` is as small as the tail, the two cancel in `hi`.
    let (hi, residual) = two_sum(r.hi, tail);
    (quadrant as u32 & 3, Dd::normalised(hi, (residual + r.lo) + (tail_residual - k * fourth)))
}

/// A number modulo 4 with 254 bits after the point, least significant word first.
type Quadrants = [u64; 4];

/// Payne and Hanek: multiplies by just those bits of 2/π that decide the product modulo 4.
#[inline(never)]
fn reduce_huge(x: Dd) -> (u32, Dd) {
    let [w0, w1, w2, w3] = wrapping_add(in_quadrants(x.hi), in_quadrants(x.lo));
    // Read as signed, the fraction is the distance to the nearest integer.
    let quadrant = (w3.wrapping_add(1 << 61) >> 62) as u32;
    let fraction = [w0, w1, w2, ((w3 << 2) as i64 >> 2) as u64];
    let is_negative = (fraction[3] as i64) < 0;
    let magnitude = if is_negative { wrapping_neg(fraction) } else { fraction };
    let mut sum = Dd::ZERO;
    for half in 2..8 {
        let bits = (magnitude[half / 2] >> (half % 2 * 32)) as u32;
        sum = sum + f64::from(bits) * pow2(32 * half as i32 - 254);
    }
    (quadrant, if is_negative { -sum } else { sum } * FRAC_PI_2)
}

/// `x · 2/π` modulo 4.
fn in_quadrants(x: f64) -> Quadrants {
    let (significand, exponent, sign) = num_traits::Float::integer_decode(x);
    let mut carry = 0;
    let product = [3, 2, 1, 0].map(|word| {
        let bits = bits_after(i32::from(exponent) - 2 + 64 * word);
        let product = u128::from(significand) * u128::from(bits) + carry;
        carry = product >> 64;
        product as u64
    });
    if sign < 0 { wrapping_neg(product) } else { product }
}

/// The 64 bits of 2/π that follow the first `skipped` after the point.
fn bits_after(skipped: i32) -> u64 {
    let word =
        |index: i32| usize::try_from(index).map_or(0, |index| u128::from(FRAC_2_PI_BITS[index]));
    ((word(skipped >> 6) << 64 | word((skipped >> 6) + 1)) << (skipped & 63) >> 64) as u64
}

fn wrapping_add(a: Quadrants, b: Quadrants) -> Quadrants {
    let mut carry = false;
    core::array::from_fn(|word| {
        let sum = u128::from(a[word]) + u128::from(b[word]) + u128::from(carry);
        carry = sum >> 64 != 0;
        sum as u64
    })
}

fn wrapping_neg(a: Quadrants) -> Quadrants {
    wrapping_add(a.map(|word| !word), [1, 0, 0, 0])
}
