//! The error formulas of the basic operations.
//!
//! Capitals are corrected operands: `A = a + ea`. Each formula is an identity, second-order terms
//! included. Where it could overflow, underflow or cancel, a cold path evaluates the definition.

use crate::hint::cold_path;

use super::Twofold;
use super::settle::settle;
use crate::Scalar;
use crate::double_double::Dd;
use crate::eft::{ordered_two_sum, product_minus, two_product, two_sum};
use crate::scalar::exponent;

/// `0 - error` keeps an exact number's error at +0.
#[inline(always)]
pub(crate) fn neg<T: Scalar>(a: Twofold<T>) -> Twofold<T> {
    Twofold::new(-a.value, T::zero() - a.error)
}

/// `A + B - sum = ea + eb + residual`. The flag says whether that formula can be trusted, as do those below.
#[inline(always)]
pub(crate) fn ordinary_add<T: Scalar>(a: Twofold<T>, b: Twofold<T>) -> (Twofold<T>, bool) {
    let (sum, residual) = two_sum(a.value, b.value);
    // Unlike `ea + 0`, `ea - 0` compiles to nothing, which shortens the chain when `b` is plain.
    let error = (a.error - (T::zero() - b.error)) + residual;
    (Twofold::new(sum, error), error.is_finite())
}

#[inline(always)]
pub(crate) fn add<T: Scalar>(a: Twofold<T>, b: Twofold<T>) -> Twofold<T> {
    let (sum, is_sound) = ordinary_add(a, b);
    if is_sound {
        return sum;
    }
    cold_path();
    Twofold::new(sum.value, careful_sum_error(a, b))
}

#[inline(always)]
pub(crate) fn sub<T: Scalar>(a: Twofold<T>, b: Twofold<T>) -> Twofold<T> {
    // The value is computed by subtraction, so that a NaN keeps the plain program's sign.
    Twofold::new(a.value - b.value, add(a, Twofold::new(-b.value, -b.error)).error)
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

/// `A·B - product = (a·eb + b·ea) + (ea·eb + residual)`, which is symmetric in its roundings too.
#[inline(always)]
pub(crate) fn ordinary_mul<T: Scalar>(a: Twofold<T>, b: Twofold<T>) -> (Twofold<T>, bool) {
    let (product, residual) = two_product(a.value, b.value);
    let second_order = a.error * b.error;
    let error = (a.value * b.error + b.value * a.error) + (second_order + residual);
    // Terms larger than the product may have cancelled each other. NaN fails the test too.
    // So does a zero that has underflowed, while a true one passes without a branch of its own.
    let least = least_unless_zero(a, least_unless_zero(b, T::min_positive_value() * T::epsilon()));
    (Twofold::new(product, error), product.abs() - (error.abs() + second_order.abs()) >= least)
}

#[inline(always)]
pub(crate) fn mul<T: Scalar>(a: Twofold<T>, b: Twofold<T>) -> Twofold<T> {
    let (product, is_sound) = ordinary_mul(a, b);
    if is_sound {
        return product;
    }
    cold_path();
    Twofold::new(product.value, careful_product_error(a, b))
}

#[inline(always)]
fn least_unless_zero<T: Scalar>(x: Twofold<T>, least: T) -> T {
    core::hint::select_unpredictable(x.value.bitwise_or(x.error) == T::zero(), T::zero(), least)
}

#[cold]
fn careful_product_error<T: Scalar>(a: Twofold<T>, b: Twofold<T>) -> T {
    settle(a.value * b.value, [a.widen(), b.widen()], || false, |[a, b]| a * b)
        .marked_if_vanished(|| a.unrounded().sign() * b.unrounded().sign())
        .error
}

/// `A/B - q = (ea - (q·b - a) - q·eb) / B`.
#[inline(always)]
pub(crate) fn ordinary_div<T: Scalar>(a: Twofold<T>, b: Twofold<T>) -> (Twofold<T>, bool) {
    let quotient = a.value / b.value;
    let divisor = b.value + b.error;
    let excess = product_minus(quotient, b.value, a.value);
    let error = ((a.error - excess) - quotient * b.error) / divisor;
    let divisor_is_sound = (b.error + b.error).abs() <= b.value.abs() && divisor.is_finite();
    // The remainder scales with `a`, and can underflow although the quotient is ordinary.
    let is_clear_of_underflow =
        a.value.abs() >= T::UNDERFLOW_MARGIN && quotient != T::zero() || a.is_exact_zero();
    (
        Twofold::new(quotient, error + T::zero()),
        error.is_finite() && divisor_is_sound && is_clear_of_underflow,
    )
}

#[inline(always)]
pub(crate) fn div<T: Scalar>(a: Twofold<T>, b: Twofold<T>) -> Twofold<T> {
    let (quotient, is_sound) = ordinary_div(a, b);
    if is_sound {
        return quotient;
    }
    cold_path();
    Twofold::new(quotient.value, careful_quotient_error(a, b))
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

/// `√A - root = (A - root²) / (√A + root)`.
#[inline(always)]
pub(crate) fn sqrt<T: Scalar>(a: Twofold<T>) -> Twofold<T> {
    let root = a.value.sqrt();
    let divisor = (a.value + a.error).sqrt() + root;
    let error = (a.error - product_minus(root, root, a.value)) / divisor;
    let is_clear_of_underflow = a.value >= T::UNDERFLOW_MARGIN || a.value == T::zero();
    if error.is_finite() && divisor.is_finite() && is_clear_of_underflow {
        return Twofold::new(root, error);
    }
    cold_path();
    Twofold::new(root, careful_root_error(a))
}

#[cold]
fn careful_root_error<T: Scalar>(a: Twofold<T>) -> T {
    settle(a.value.sqrt(), [a.widen()], || false, |[a]| a.sqrt()).error
}

/// `A·B + C - fused = a·eb + b·ea + ea·eb + ec + (a·b + c - fused)`, with the last term from Boldo
/// and Muller's exact error of a fused multiply-add.
#[inline]
pub(crate) fn mul_add<T: Scalar>(a: Twofold<T>, b: Twofold<T>, c: Twofold<T>) -> Twofold<T> {
    let fused = a.value.mul_add(b.value, c.value);
    let (product, product_residual) = two_product(a.value, b.value);
    let (addend, addend_residual) = two_sum(c.value, product_residual);
    let (sum, sum_residual) = two_sum(product, addend);
    let residual = ((sum - fused) + sum_residual) + addend_residual;
    let second_order = a.error * b.error;
    let error = (a.value * b.error + b.value * a.error) + ((second_order + c.error) + residual);
    let result = if error.is_finite() && second_order.abs() <= product.abs() {
        Twofold::new(fused, error)
    } else {
        cold_path();
        let operands = [a.widen(), b.widen(), c.widen()];
        settle(fused, operands, || false, |[a, b, c]| exact_mul_add(a, b, c))
    };
    result.marked_if_vanished(|| {
        let may_have_vanished =
            product.abs() < T::UNDERFLOW_MARGIN && !a.is_exact_zero() && !b.is_exact_zero();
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

/// `|A| - |a|` is `±ea` until the error reaches across zero.
#[inline(always)]
pub(crate) fn abs<T: Scalar>(a: Twofold<T>) -> Twofold<T> {
    let a = if a.value.is_sign_negative() { neg(a) } else { a };
    if -a.error > a.value {
        // `-(a + ea) - a`, grouped so that the first step is exact.
        let twice = a.value + a.value;
        let error =
            if -a.error > twice { -a.error - twice } else { -(a.value + a.error) - a.value };
        return Twofold::checked(a.value, error);
    }
    a
}
