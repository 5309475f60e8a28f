//! Hyperbolic functions and their inverses, written so that nothing cancels near zero.

use super::exp::{Exponential, exp, exp_m1};
use super::log::{ln, ln_1p};
use super::tables::LN_2;
use crate::double_double::Dd;
use crate::scalar::pow2;

/// From here on `exp(-x)` is below 2^-115 of `exp(x)`.
const ONE_SIDED: f64 = 40.0;
/// From here on `x² ± 1` is `x²` to 120 bits.
const HUGE: f64 = pow2(60);

fn half_exp(x: Dd) -> Dd {
    Exponential::of(x.into()).ldexp(-1)
}

/// With `m = exp|x| - 1`: `(m + m/(m + 1)) / 2`.
pub(super) fn sinh(x: Dd) -> Dd {
    if x.hi.abs() > ONE_SIDED {
        return half_exp(x.abs()).times_sign_of(x.hi);
    }
    let m = exp_m1(x.abs());
    (m + m / (m + 1.0)).ldexp(-1).times_sign_of(x.hi)
}

/// With `m = exp|x| - 1`: `1 + m² / 2(m + 1)`.
pub(super) fn cosh(x: Dd) -> Dd {
    if x.hi.abs() > ONE_SIDED {
        return half_exp(x.abs());
    }
    let m = exp_m1(x.abs());
    (m * m / (m + 1.0)).ldexp(-1) + 1.0
}

/// With `m = exp|2x| - 1`: `m / (m + 2)`.
pub(super) fn tanh(x: Dd) -> Dd {
    let twice = x.abs().ldexp(1);
    if twice.hi > ONE_SIDED {
        return (-exp(-twice).ldexp(1) + 1.0).times_sign_of(x.hi);
    }
    let m = exp_m1(twice);
    (m / (m + 2.0)).times_sign_of(x.hi)
}

/// `ln(1 + x + x² / (1 + √(1 + x²)))`
pub(super) fn asinh(x: Dd) -> Dd {
    if x.hi.abs() > HUGE {
        return (ln(x.abs()) + LN_2).times_sign_of(x.hi);
    }
    let square = x * x;
    ln_1p(x.abs() + square / ((square + 1.0).sqrt() + 1.0)).times_sign_of(x.hi)
}

/// With `t = x - 1`: `ln(1 + t + √(t·(t + 2)))`.
pub(super) fn acosh(x: Dd) -> Dd {
    if x < Dd::ONE {
        return Dd::NAN;
    }
    if x.hi > HUGE {
        return ln(x) + LN_2;
    }
    let t = x - 1.0;
    ln_1p(t + (t * (t + 2.0)).sqrt())
}

/// `ln(1 + 2x / (1 - x)) / 2`
pub(super) fn atanh(x: Dd) -> Dd {
    let magnitude = x.abs();
    if magnitude > Dd::ONE {
        return Dd::NAN;
    }
    ln_1p(magnitude.ldexp(1) / (-magnitude + 1.0)).ldexp(-1).times_sign_of(x.hi)
}
