//! The basic operations on one twofold: the formula, and where that cannot be trusted, a cold path that
//! evaluates the definition.

use super::settle::settle;
use super::{Twofold, formulas};
use crate::Scalar;
use crate::double_double::Dd;
use crate::eft::ordered_two_sum;
use crate::hint::cold_path;
use crate::scalar::exponent;
use crate::unit::ScalarUnit;

/// The formula's result, or else its value with the `careful` error.
#[inline(always)]
fn or_carefully<T: Scalar>(
    (result, is_sound): (Twofold<T>, bool),
    careful: impl FnOnce() -> T,
) -> Twofold<T> {
    if is_sound {
        return result;
    }
    cold_path();
    Twofold::new(result.value, careful())
}

#[inline(always)]
pub(crate) fn neg<T: Scalar>(a: Twofold<T>) -> Twofold<T> {
    formulas::neg(ScalarUnit::NEW, a)
}

#[inline(always)]
pub(crate) fn add<T: Scalar>(a: Twofold<T>, b: Twofold<T>) -> Twofold<T> {
    or_carefully(formulas::add(ScalarUnit::NEW, a, b), move || careful_sum_error(a, b))
}

#[inline(always)]
pub(crate) fn sub<T: Scalar>(a: Twofold<T>, b: Twofold<T>) -> Twofold<T> {
    let careful = move || careful_sum_error(a, Twofold::new(-b.value, -b.error));
    or_carefully(formulas::sub(ScalarUnit::NEW, a, b), careful)
}

#[cold]
fn careful_sum_error<T: Scalar>(a: Twofold<T>, b: Twofold<T>) -> T {
    let (sum, residual) = ordered_two_sum(a.value, b.value);
    if sum.is_finite() {
        return Twofold::checked(sum, (a.error + b.error) + residual).error;
    }
    let inherited = sum.is_infinite() && (a.value.is_infinite() || b.value.is_infinite());
    if inherited && a.is_known() && b.is_known() { T::zero() } else { T::nan() }
}

#[inline(always)]
pub(crate) fn mul<T: Scalar>(a: Twofold<T>, b: Twofold<T>) -> Twofold<T> {
    or_carefully(formulas::mul(ScalarUnit::NEW, a, b), move || careful_product_error(a, b))
}

#[cold]
fn careful_product_error<T: Scalar>(a: Twofold<T>, b: Twofold<T>) -> T {
    settle(a.value * b.value, [a.widen(), b.widen()], || false, |[a, b]| a * b)
        .marked_if_vanished(|| a.unrounded().sign() * b.unrounded().sign())
        .error
}

#[inline(always)]
pub(crate) fn div<T: Scalar>(a: Twofold<T>, b: Twofold<T>) -> Twofold<T> {
    or_carefully(formulas::div(ScalarUnit::NEW, a, b), move || careful_quotient_error(a, b))
}

#[cold]
fn careful_quotient_error<T: Scalar>(a: Twofold<T>, b: Twofold<T>) -> T {
    let at_pole = || b.value == T::zero() && b.error == T::zero();
    settle(a.value / b.value, [a.widen(), b.widen()], at_pole, |[a, b]| a.scaled_div(b))
        .marked_if_vanished(|| quotient_sign(a.unrounded(), b.unrounded()))
        .error
}

fn quotient_sign(a: Dd, b: Dd) -> f64 {
    if b.hi.is_finite() { a.sign() * b.sign() } else { 0.0 }
}

#[inline(always)]
pub(crate) fn sqrt<T: Scalar>(a: Twofold<T>) -> Twofold<T> {
    or_carefully(formulas::sqrt(ScalarUnit::NEW, a), move || careful_root_error(a))
}

#[cold]
fn careful_root_error<T: Scalar>(a: Twofold<T>) -> T {
    settle(a.value.sqrt(), [a.widen()], || false, |[a]| a.sqrt()).error
}

#[inline]
pub(crate) fn mul_add<T: Scalar>(a: Twofold<T>, b: Twofold<T>, c: Twofold<T>) -> Twofold<T> {
    let (ordinary, is_sound) = formulas::mul_add(ScalarUnit::NEW, a, b, c);
    let operands = [a.widen(), b.widen(), c.widen()];
    let careful = move || {
        settle(ordinary.value, operands, || false, |[a, b, c]| exact_mul_add(a, b, c)).error
    };
    or_carefully((ordinary, is_sound), careful).marked_if_vanished(|| {
        let may_have_vanished = formulas::may_have_vanished(ScalarUnit::NEW, a, b);
        if may_have_vanished { tiny_mul_add_sign([a, b, c].map(Twofold::unrounded)) } else { 0.0 }
    })
}

/// The sign of `a·b + c`, scaled by the exponents of the factors so that nothing underflows.
#[cold]
fn tiny_mul_add_sign([a, b, c]: [Dd; 3]) -> f64 {
    let (up, down) = (exponent(a.hi), exponent(b.hi));
    (a.ldexp(-up) * b.ldexp(-down) + c.ldexp(-up - down)).sign()
}

pub(crate) fn exact_mul_add(a: Dd, b: Dd, c: Dd) -> Dd {
    let result = a * b + c;
    if result.hi.is_finite() || a.hi.is_infinite() || b.hi.is_infinite() {
        result
    } else if c.hi.is_infinite() {
        c
    } else {
        // The product may overflow although the result does not.
        (a.ldexp(-2) * b + c.ldexp(-2)).ldexp(2)
    }
}

#[inline(always)]
pub(crate) fn abs<T: Scalar>(a: Twofold<T>) -> Twofold<T> {
    let (a, is_sound) = formulas::abs(ScalarUnit::NEW, a);
    or_carefully((a, is_sound), move || {
        // `-(a + ea) - a`, grouped so that the first step is exact.
        let twice = a.value + a.value;
        let error =
            if -a.error > twice { -a.error - twice } else { -(a.value + a.error) - a.value };
        Twofold::checked(a.value, error).error
    })
}
