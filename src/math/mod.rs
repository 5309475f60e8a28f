//! Elementary functions of corrected operands, in double-double arithmetic.
//!
//! Each reduces its argument by a table, then sums a short Taylor series.

mod atan;
mod exp;
mod hyperbolic;
mod integer;
mod log;
#[cfg(feature = "rug")]
pub(crate) mod mpfr;
mod op;
pub(crate) mod power;
mod quadrant;
#[rustfmt::skip]
pub(crate) mod tables;
mod trig;

#[cfg(feature = "std")]
pub(crate) use op::NOISE;
pub use op::Op;
pub(crate) use op::evaluate;

use crate::double_double::Dd;
use crate::eft::{fast_two_sum, two_product, two_sum};

/// Horner's rule on terms that fall quickly. The first `PRECISE` steps carry their rounding errors
/// along; the later terms are too small to need that.
#[inline(always)]
fn series<const PRECISE: usize>(x: Dd, coefficients: &[Dd]) -> Dd {
    let (head, tail) = coefficients.split_at(PRECISE);
    let last = tail.len() - 1;
    let mut hi = tail[..last].iter().rfold(tail[last].hi, |sum, c| sum * x.hi + c.hi);
    let mut lo = 0.0;
    for c in head.iter().rev() {
        let (product, product_residual) = two_product(hi, x.hi);
        let (sum, sum_residual) = fast_two_sum(c.hi, product);
        lo = lo * x.hi + ((hi * x.lo + c.lo) + (product_residual + sum_residual));
        hi = sum;
    }
    Dd::new(hi, lo)
}

/// The integer nearest to `x`, for `|x| < 2^31`, without a call into the C library.
#[inline(always)]
fn nearest_integer(x: f64) -> (i32, f64) {
    // In this binade the floats are the integers, and the low bits count them.
    const SHIFT: f64 = (3_u64 << 51) as f64;
    let shifted = x + SHIFT;
    (shifted.to_bits() as i32, shifted - SHIFT)
}

/// `pair + extra`, with `extra` below the pair's last place. An exponent near 700 must be right to
/// 107 bits for the power to be right to 97.
#[derive(Clone, Copy)]
struct Triple {
    pair: Dd,
    extra: f64,
}

impl From<Dd> for Triple {
    #[inline(always)]
    fn from(pair: Dd) -> Self {
        Self { pair, extra: 0.0 }
    }
}

impl Triple {
    /// The sum of `large` terms, `medium` ones some 2^-53 of their size, and a `small` rest.
    #[inline(always)]
    fn sum<const L: usize, const M: usize>(large: [f64; L], medium: [f64; M], small: f64) -> Self {
        let (mut hi, mut lo, mut extra) = (large[0], medium[0], small);
        let mut add_medium = |term: f64| {
            let (sum, residual) = two_sum(lo, term);
            (lo, extra) = (sum, extra + residual);
        };
        medium[1..].iter().for_each(|&term| add_medium(term));
        for &term in &large[1..] {
            let (sum, residual) = two_sum(hi, term);
            hi = sum;
            add_medium(residual);
        }
        Self { pair: Dd::new(hi, lo), extra }
    }

    #[inline(always)]
    fn rounded(self) -> Dd {
        let pair = Dd::normalised(self.pair.hi, self.pair.lo);
        Dd::new(pair.hi, pair.lo + self.extra)
    }

    #[inline(always)]
    fn times(self, factor: Dd) -> Self {
        let Dd { hi, lo } = self.pair;
        let (top, top_residual) = two_product(hi, factor.hi);
        let (left, left_residual) = two_product(lo, factor.hi);
        let (right, right_residual) = two_product(hi, factor.lo);
        let small = (left_residual + right_residual) + (self.extra * factor.hi + lo * factor.lo);
        Self::sum([top], [top_residual, left, right], small)
    }
}
