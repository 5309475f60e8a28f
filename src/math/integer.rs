//! Roundings to an integer, and remainders.

use num_traits::Float;

use crate::double_double::Dd;
use crate::scalar::pow2;

/// Beyond this quotient, two floats cannot tell which multiple of an inexact divisor to take off.
const LARGEST_QUOTIENT: f64 = pow2(90);

#[inline]
pub(super) fn floor(x: Dd) -> Dd {
    let hi = Float::floor(x.hi);
    if hi == x.hi && x.lo != 0.0 { Dd::sum(hi, Float::floor(x.lo)) } else { hi.into() }
}

#[inline]
pub(super) fn trunc(x: Dd) -> Dd {
    floor(x.abs()).times_sign_of(x.hi)
}

pub(super) fn round(x: Dd) -> Dd {
    nearest(x, |_| true)
}

pub(super) fn round_ties_even(x: Dd) -> Dd {
    nearest(x, |below| floor(below.ldexp(-1)) != below.ldexp(-1))
}

#[inline]
fn nearest(x: Dd, tie_goes_away_from_zero: impl FnOnce(Dd) -> bool) -> Dd {
    let below = floor(x.abs());
    let (fraction, half) = (x.abs() - below, Dd::from(0.5));
    let away = fraction > half || fraction == half && tie_goes_away_from_zero(below);
    (below + f64::from(u8::from(away))).times_sign_of(x.hi)
}

/// `a - trunc(a/b)·b`. With `n` the quotient of the leading floats, whose remainder is exact,
/// `a - n·b = a.hi % b.hi + a.lo - n·b.lo`, which is far smaller than `a` and is reduced again.
pub(super) fn rem(a: Dd, b: Dd) -> Dd {
    let b = b.abs();
    if a.hi.is_infinite() || b.hi == 0.0 || b.lo != 0.0 && a.hi.abs() / b.hi > LARGEST_QUOTIENT {
        return Dd::NAN;
    }
    let mut rest = a.abs();
    while rest.abs() >= b {
        let (hi, leading) = (rest.hi, rest.hi % b.hi);
        rest = Dd::sum(leading, rest.lo);
        if b.lo != 0.0 {
            rest = rest - round(Dd::sum(hi, -leading).scaled_div(b.hi.into())) * b.lo;
        }
    }
    if rest.hi < 0.0 { rest + b } else { rest }.times_sign_of(a.hi)
}

pub(super) fn rem_euclid(a: Dd, b: Dd) -> Dd {
    let rest = rem(a, b);
    if rest.hi < 0.0 { rest + b.abs() } else { rest }
}

pub(super) fn div_euclid(a: Dd, b: Dd) -> Dd {
    let quotient = a.scaled_div(b);
    if quotient.hi.abs() > LARGEST_QUOTIENT / 2.0 {
        return floor(quotient.times_sign_of(b.hi)).times_sign_of(b.hi);
    }
    let rest = rem(a, b);
    let truncated = round((a - rest).scaled_div(b));
    if rest.hi < 0.0 { truncated - b.hi.signum() } else { truncated }
}
