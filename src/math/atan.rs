//! Inverse trigonometric functions.

use super::tables::{ATAN, ATAN_SERIES, FRAC_PI_2, PI};
use super::{nearest_integer, series};
use crate::double_double::Dd;
use crate::scalar::exponent;

pub(super) fn atan2(y: Dd, x: Dd) -> Dd {
    let is_steep = y.abs() > x.abs();
    let (small, large) = if is_steep { (x.abs(), y.abs()) } else { (y.abs(), x.abs()) };
    let octant = first_octant(small, large);
    let angle = match (is_steep, x.hi.is_sign_negative()) {
        (false, false) => octant,
        (true, false) => FRAC_PI_2 - octant,
        (true, true) => FRAC_PI_2 + octant,
        (false, true) => PI - octant,
    };
    angle.times_sign_of(y.hi)
}

/// `atan(y/x) = atan c + atan((y - c·x) / (x + c·y))` for `0 ≤ y ≤ x` and a tabled c near y/x.
#[inline(always)]
fn first_octant(y: Dd, x: Dd) -> Dd {
    if x.hi == 0.0 || x.hi.is_infinite() {
        return if y.hi.is_infinite() { ATAN[64] } else { Dd::ZERO };
    }
    let (index, steps) = nearest_integer(y.hi / x.hi * 64.0);
    let Some(&tabled) = ATAN.get(index as usize) else { return Dd::NAN };
    let (y, x, c) = (y.ldexp(-exponent(x.hi)), x.ldexp(-exponent(x.hi)), steps / 64.0);
    let t = (y - x * c) / (x + y * c);
    tabled + t * series::<4>(t * t, &ATAN_SERIES)
}

/// `√(1 - x²)`, factored so that it does not cancel near ±1.
#[inline(always)]
fn other_leg(x: Dd) -> Option<Dd> {
    (x.abs() <= Dd::ONE).then(|| ((-x + 1.0) * (x + 1.0)).sqrt().abs())
}

pub(super) fn asin(x: Dd) -> Dd {
    other_leg(x).map_or(Dd::NAN, |leg| atan2(x, leg))
}

pub(super) fn acos(x: Dd) -> Dd {
    other_leg(x).map_or(Dd::NAN, |leg| atan2(leg, x))
}
