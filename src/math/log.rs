//! Logarithms.

use num_traits::Float;

use super::tables::{LN, LN_1P_SERIES, LN_2_PIECES};
use super::{Triple, nearest_integer, series};
use crate::double_double::Dd;
use crate::eft::{two_product, two_sum};
use crate::scalar::{exponent, pow2};

pub(super) fn ln(x: Dd) -> Dd {
    if x.hi > 0.0 && x.hi.is_finite() { precise_ln(x).rounded() } else { Float::ln(x.hi).into() }
}

pub(super) fn ln_1p(x: Dd) -> Dd {
    if x.hi.abs() < pow2(-8) { reduced_ln(0.0, [0.0; 3], x).rounded() } else { ln(x + 1.0) }
}

/// For a positive finite `x = 2^m · z` with z in [3/4, 3/2), and a tabled c near 1/z,
/// `ln x = m·ln2 - ln c + ln(1 + r)` where `r = z·c - 1`. Around 1, m is 0 and c is 1.
pub(super) fn precise_ln(x: Dd) -> Triple {
    let (x, shift) = if x.hi < f64::MIN_POSITIVE { (x.ldexp(64), 64) } else { (x, 0) };
    let is_in_upper_half = (x.hi.to_bits() >> 51 & 1) as i32;
    let m = exponent(x.hi) + is_in_upper_half;
    let z = x.ldexp(-m);
    let (c, minus_ln_c) = LN[nearest_integer(z.hi * 128.0).0 as usize - 96];
    let (product, residual) = two_product(z.hi, c);
    let (r, r_residual) = two_sum(product - 1.0, residual + z.lo * c);
    reduced_ln(f64::from(m - shift), minus_ln_c, Dd::new(r, r_residual))
}

/// `m·ln2 + tabled + r - r²/2 + r³·series`. Only the last term, under 2^-16 of the sum, is rounded
/// to two floats.
#[inline(always)]
fn reduced_ln(m: f64, tabled: [f64; 3], r: Dd) -> Triple {
    let (octaves, octaves_residual) = two_product(m, LN_2_PIECES[0]);
    let (octaves_lo, octaves_lo_residual) = two_product(m, LN_2_PIECES[1]);
    let (square, square_residual) = two_product(r.hi, r.hi);
    let square = Dd::new(square, square_residual + 2.0 * r.hi * r.lo);
    let cubic = square * r * series::<5>(r, &LN_1P_SERIES);
    Triple::sum(
        [octaves, tabled[0], r.hi, -0.5 * square.hi, cubic.hi],
        [octaves_residual, octaves_lo, tabled[1], r.lo, cubic.lo - 0.5 * square.lo],
        octaves_lo_residual + m * LN_2_PIECES[2] + tabled[2],
    )
}
