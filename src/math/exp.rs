//! Exponentials.

use super::tables::{EXP_M1_SERIES, EXP2_M1, LN_2, LN_2_PIECES, LOG2_E};
use super::{Triple, nearest_integer, series};
use crate::double_double::Dd;
use crate::eft::{product_minus, two_product, two_sum};

/// Every exponential has overflowed or vanished by here.
pub(super) const SATURATION: f64 = 1400.0;

/// `2^scale · (1 + excess)`, a form from which `exp_m1` follows without cancellation.
pub(super) struct Exponential {
    scale: i32,
    excess: Dd,
}

impl Exponential {
    /// With `x = k·ln2/64 + r`, `exp x = 2^(k/64) · exp r`.
    #[inline(always)]
    pub fn of(x: Triple) -> Self {
        let x = if x.pair.hi.abs() > SATURATION {
            Dd::from(SATURATION.copysign(x.pair.hi)).into()
        } else {
            x
        };
        let [step, step_lo, step_extra] = LN_2_PIECES.map(|piece| piece / 64.0);
        let (steps, k) = nearest_integer(x.pair.hi * (64.0 * LOG2_E.hi));
        // Exact: the result is below 2^-7, and a multiple of 2^-60 unless k is 0.
        let head = -product_minus(k, step, x.pair.hi);
        let (middle, middle_residual) = two_product(k, step_lo);
        let (correction, correction_residual) = two_sum(x.pair.lo, -middle);
        let (r, r_residual) = two_sum(head, correction);
        let rest = (x.extra - k * step_extra) + (correction_residual - middle_residual);
        Self::reduced(steps, Dd::new(r, r_residual + rest))
    }

    /// `2^(steps/64) · exp r`, for `|r| ≤ ln2/128`.
    #[inline(always)]
    fn reduced(steps: i32, r: Dd) -> Self {
        let centred = steps.wrapping_add(32);
        let tabled = EXP2_M1[(centred & 63) as usize];
        // (1 + t)(1 + p) - 1 = t + (1 + t)·r · p/r
        let excess = tabled + (tabled + 1.0) * r * series::<6>(r, &EXP_M1_SERIES);
        Self { scale: centred >> 6, excess }
    }

    /// The exponential times `2^shift`.
    #[inline(always)]
    pub fn ldexp(self, shift: i32) -> Dd {
        (self.excess + 1.0).ldexp(self.scale + shift)
    }
}

pub(super) fn exp(x: Dd) -> Dd {
    Exponential::of(x.into()).ldexp(0)
}

pub(super) fn exp_m1(x: Dd) -> Dd {
    let exponential = Exponential::of(x.into());
    if exponential.scale == 0 { exponential.excess } else { exponential.ldexp(0) - 1.0 }
}

pub(super) fn exp2(x: Dd) -> Dd {
    if x.hi.abs() > SATURATION {
        return exp(x);
    }
    let (steps, k) = nearest_integer(x.hi * 64.0);
    Exponential::reduced(steps, Dd::normalised(x.hi - k / 64.0, x.lo) * LN_2).ldexp(0)
}
