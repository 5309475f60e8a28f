//! Powers and roots.

use num_traits::Float;

use super::exp::{Exponential, SATURATION, exp};
use super::integer::floor;
use super::log::precise_ln;
use crate::double_double::{Dd, Halves, product, quotient};
use crate::eft::{fast_two_sum, two_product, two_sum};
use crate::scalar::{exponent, pow2};
use crate::unit::{ScalarUnit, Unit};

/// Squaring multiplies its rounding errors by the exponent, so it serves small ones only.
pub(crate) const LARGEST_SQUARED: u32 = 16;
/// Its powers stay within so many binades of 1, where no residual underflows.
pub(crate) const SQUARED_BINADES: i32 = 900;

/// `x^y`, with the special cases of IEEE 754's `pow`.
pub(super) fn pow(x: Dd, y: Dd) -> Dd {
    let magnitude = positive_pow(x.abs(), y);
    if x.hi.is_sign_positive() || y.hi.is_infinite() {
        magnitude
    } else if floor(y) != y {
        if x.hi == 0.0 || x.hi.is_infinite() { magnitude } else { Dd::NAN }
    } else if floor(y.ldexp(-1)) == y.ldexp(-1) {
        magnitude
    } else {
        -magnitude
    }
}

fn positive_pow(x: Dd, y: Dd) -> Dd {
    if y.hi == 0.0 || x == Dd::ONE {
        return Dd::ONE;
    }
    if x.hi == 0.0 || x.hi.is_infinite() || y.hi.is_infinite() {
        return if (x > Dd::ONE) == (y.hi > 0.0) { f64::INFINITY.into() } else { Dd::ZERO };
    }
    let n = y.hi as i32;
    if y == f64::from(n).into()
        && n.unsigned_abs() <= LARGEST_SQUARED
        && ((exponent(x.hi).abs() + 1) * n.abs()) < SQUARED_BINADES
    {
        let (hi, lo) = ordinary_power(ScalarUnit::NEW, (x.hi, x.lo), n);
        return Dd::new(hi, lo);
    }
    let ln_x = precise_ln(x);
    let rough = ln_x.pair.hi * y.hi;
    if rough.abs() > SATURATION {
        exp(rough.into())
    } else {
        Exponential::of(ln_x.times(y)).ldexp(0)
    }
}

/// By squaring, for an `n` that is not 0.
#[inline(always)]
pub(crate) fn ordinary_power<U: Unit<Float = f64>>(unit: U, x: Halves<U>, n: i32) -> Halves<U> {
    let mut power = x;
    for bit in (0..n.unsigned_abs().ilog2()).rev() {
        let (hi, lo) = product(unit, power, power);
        power = fast_two_sum(hi, lo);
        if n.unsigned_abs() >> bit & 1 == 1 {
            let (hi, lo) = product(unit, power, x);
            power = fast_two_sum(hi, lo);
        }
    }
    if n > 0 {
        return power;
    }
    let (hi, lo) = quotient(unit, (unit.splat(1.0), unit.splat(0.0)), power);
    fast_two_sum(hi, lo)
}

/// One step of second order from the plain root, or from `guess` if that is as good.
#[inline]
pub(super) fn cbrt(x: Dd, guess: f64) -> Dd {
    if x.hi == 0.0 || x.hi.is_infinite() {
        return x;
    }
    let scale = exponent(x.hi) / 3;
    let x = x.ldexp(-3 * scale);
    let guess = guess * pow2(-scale);
    let is_good = (guess * guess * guess - x.hi).abs() < x.hi.abs() * pow2(-49);
    let root = if is_good { guess } else { Float::cbrt(x.hi) };
    let (square, square_residual) = two_product(root, root);
    let (cube, cube_residual) = two_product(square, root);
    let shortfall = ((x.hi - cube) - cube_residual) + (x.lo - square_residual * root);
    // (root + d)³ = x gives d = step - step²/root + O(step³).
    let step = shortfall / (3.0 * square);
    Dd::normalised(root, step - step * step / root).ldexp(scale)
}

#[inline]
pub(super) fn hypot(x: Dd, y: Dd) -> Dd {
    let larger = x.hi.abs().max(y.hi.abs());
    if (pow2(-400)..pow2(400)).contains(&larger) {
        return root_of_squares(x, y);
    }
    let scale = exponent(larger);
    let (x, y) = (x.ldexp(-scale), y.ldexp(-scale));
    root_of_squares(x, y).ldexp(scale)
}

/// Nothing cancels, so the low parts are added plainly, and the root need not wait for them.
#[inline(always)]
fn root_of_squares(x: Dd, y: Dd) -> Dd {
    let ((xx, xx_residual), (yy, yy_residual)) = (two_product(x.hi, x.hi), two_product(y.hi, y.hi));
    let (sum, residual) = two_sum(xx, yy);
    Dd::new(sum, (residual + (xx_residual + yy_residual)) + 2.0 * (x.hi * x.lo + y.hi * y.lo))
        .sqrt()
}
