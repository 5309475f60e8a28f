//! The error formulas of the basic operations.
//!
//! Capitals are corrected operands: `A = a + ea`. Each formula is an identity, second-order terms
//! included. Where it could overflow, underflow or cancel, a cold path evaluates the definition.

use core::hint::cold_path;

use super::Twofold;
use super::settle::settle;
use crate::Scalar;
use crate::double_double::Dd;
use crate::eft::{ordered_two_sum, product_minus, two_product, two_sum};

/// `0 - error` keeps an exact number's error at +0.
#[inline(always)]
pub(crate) fn neg<T: Scalar>(a: Twofold<T>) -> Twofold<T> {
    Twofold::new(-a.value, T::zero() - a.error)
}

/// `A + B - sum = ea + eb + residual`.
#[inline(always)]
pub(crate) fn add<T: Scalar>(a: Twofold<T>, b: Twofold<T>) -> Twofold<T> {
    let (sum, residual) = two_sum(a.value, b.value);
    // Unlike `ea + 0`, `ea - 0` compiles to nothing, which shortens the chain when `b` is plain.
    let error = (a.error - (T::zero() - b.error)) + residual;
    if error.is_finite() {
        return Twofold::new(sum, error);
    }
    cold_path();
    Twofold::new(sum, careful_sum_error(a, b))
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
pub(crate) fn mul<T: Scalar>(a: Twofold<T>, b: Twofold<T>) -> Twofold<T> {
    let (product, residual) = two_product(a.value, b.value);
    let second_order = a.error * b.error;
    let error = (a.value * b.error + b.value * a.error) + (second_order + residual);
    // Terms larger than the product may have cancelled each other. NaN fails the test too.
    if product.abs() - (error.abs() + second_order.abs()) >= T::zero() {
        return Twofold::new(product, error);
    }
    cold_path();
    Twofold::new(product, careful_product_error(a, b))
}

#[cold]
fn careful_product_error<T: Scalar>(a: Twofold<T>, b: Twofold<T>) -> T {
    settle(a.value * b.value, [a.widen(), b.widen()], || false, |[a, b]| a * b).error
}

/// `A/B - q = (ea - (q·b - a) - q·eb) / B`.
#[inline(always)]
pub(crate) fn div<T: Scalar>(a: Twofold<T>, b: Twofold<T>) -> Twofold<T> {
    let quotient = a.value / b.value;
    let divisor = b.value + b.error;
    let excess = product_minus(quotient, b.value, a.value);
    let error = ((a.error - excess) - quotient * b.error) / divisor;
    let divisor_is_sound = (b.error + b.error).abs() <= b.value.abs() && divisor.is_finite();
    if error.is_finite() && divisor_is_sound && is_clear_of_underflow(a) {
        return Twofold::new(quotient, error + T::zero());
    }
    cold_path();
    Twofold::new(quotient, careful_quotient_error(a, b))
}

#[cold]
fn careful_quotient_error<T: Scalar>(a: Twofold<T>, b: Twofold<T>) -> T {
    let at_pole = || b.value == T::zero() && b.error == T::zero();
    settle(a.value / b.value, [a.widen(), b.widen()], at_pole, |[a, b]| a.scaled_div(b)).error
}

/// `√A - root = (A - root²) / (√A + root)`.
#[inline(always)]
pub(crate) fn sqrt<T: Scalar>(a: Twofold<T>) -> Twofold<T> {
    let root = a.value.sqrt();
    let divisor = (a.value + a.error).sqrt() + root;
    let error = (a.error - product_minus(root, root, a.value)) / divisor;
    if error.is_finite() && divisor.is_finite() && is_clear_of_underflow(a) {
        return Twofold::new(root, error);
    }
    cold_path();
    Twofold::new(root, careful_root_error(a))
}

#[cold]
fn careful_root_error<T: Scalar>(a: Twofold<T>) -> T {
    settle(a.value.sqrt(), [a.widen()], || false, |[a]| a.sqrt()).error
}

/// A remainder scales with `a`, and can underflow although the quotient or root is ordinary.
#[inline(always)]
fn is_clear_of_underflow<T: Scalar>(a: Twofold<T>) -> bool {
    a.value.abs() >= T::UNDERFLOW_MARGIN || a.value == T::zero()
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
    if error.is_finite() && second_order.abs() <= product.abs() {
        return Twofold::new(fused, error);
    }
    cold_path();
    settle(fused, [a.widen(), b.widen(), c.widen()], || false, |[a, b, c]| exact_mul_add(a, b, c))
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
