//! The error formulas of the basic operations, for one float or a vector of them.
//!
//! Capitals are corrected operands: `A = a + ea`. Each formula is an identity, second-order terms
//! included. It comes with a mask of the lanes in which nothing has overflowed, underflowed or cancelled.

use super::Twofold;
use crate::eft::two_sum;
use crate::scalar::{Primitive, least_subnormal};
use crate::unit::Unit;

pub(crate) type Pair<U> = Twofold<<U as Unit>::V>;
type Checked<U> = (Pair<U>, <U as Unit>::Mask);

#[cfg(feature = "std")]
#[inline(always)]
pub(crate) fn exact<U: Unit>(unit: U, value: U::V) -> Pair<U> {
    Twofold { value, error: unit.splat(0.0) }
}

#[inline(always)]
pub(crate) fn select<U: Unit>(
    unit: U,
    mask: U::Mask,
    then: Pair<U>,
    otherwise: Pair<U>,
) -> Pair<U> {
    Twofold {
        value: unit.select(mask, then.value, otherwise.value),
        error: unit.select(mask, then.error, otherwise.error),
    }
}

#[inline(always)]
fn is_exact_zero<U: Unit>(unit: U, x: Pair<U>) -> U::Mask {
    unit.is_equal(unit.flag_bits(x.value, x.error), unit.splat(0.0))
}

/// Whether a residual that scales with `x` cannot underflow.
#[inline(always)]
fn has_margin<U: Unit>(unit: U, size: U::V) -> U::Mask {
    unit.is_at_most(unit.repeated(U::Float::UNDERFLOW_MARGIN), size)
}

/// `0 - error` keeps an exact number's error at +0.
#[inline(always)]
pub(crate) fn neg<U: Unit>(unit: U, a: Pair<U>) -> Pair<U> {
    Twofold { value: -a.value, error: unit.splat(0.0) - a.error }
}

/// `A + B - sum = ea + eb + residual`.
#[inline(always)]
pub(crate) fn add<U: Unit>(unit: U, a: Pair<U>, b: Pair<U>) -> Checked<U> {
    let (value, residual) = unit.two_sum(a.value, b.value);
    // Unlike `ea + 0`, `ea - 0` compiles to nothing, which shortens the chain when `b` is plain.
    let error = (a.error - (unit.splat(0.0) - b.error)) + residual;
    (Twofold { value, error }, unit.is_finite(error))
}

#[inline(always)]
pub(crate) fn sub<U: Unit>(unit: U, a: Pair<U>, b: Pair<U>) -> Checked<U> {
    let (sum, is_sound) = add(unit, a, Twofold { value: -b.value, error: -b.error });
    // The value is computed by subtraction, so that a NaN keeps the plain program's sign.
    (Twofold { value: a.value - b.value, ..sum }, is_sound)
}

/// `A·B - product = (a·eb + b·ea) + (ea·eb + residual)`, which is symmetric in its roundings too.
#[inline(always)]
pub(crate) fn mul<U: Unit>(unit: U, a: Pair<U>, b: Pair<U>) -> Checked<U> {
    let value = a.value * b.value;
    let second_order = a.error * b.error;
    let residual = unit.product_minus(a.value, b.value, value);
    let error = (a.value * b.error + b.value * a.error) + (second_order + residual);
    // Terms larger than the product may have cancelled each other. NaN fails the test too.
    // So does a zero that has underflowed, while a true one passes without a branch of its own.
    let (zero, least) = (unit.splat(0.0), unit.splat(least_subnormal::<U::Float>()));
    let least =
        unit.select(is_exact_zero(unit, a), zero, unit.select(is_exact_zero(unit, b), zero, least));
    let room = unit.magnitude(value) - (unit.magnitude(error) + unit.magnitude(second_order));
    (Twofold { value, error }, unit.is_at_most(least, room))
}

/// [`mul`] without the terms that an `eb` of 0 takes away. With this margin no residual underflows to
/// -0, so even a zero has the same sign. An error that is not finite may be called sound.
#[cfg(feature = "std")]
#[inline(always)]
pub(crate) fn mul_by_exact<U: Unit>(unit: U, a: Pair<U>, b: U::V) -> Checked<U> {
    let value = a.value * b;
    let error = b * a.error + unit.product_minus(a.value, b, value);
    let has_zero = is_exact_zero(unit, a) | unit.is_equal(b, unit.splat(0.0));
    (
        Twofold { value, error },
        has_margin(unit, unit.magnitude(value) - unit.magnitude(error)) | has_zero,
    )
}

/// Likewise where `ea` is 0 too.
#[cfg(feature = "std")]
#[inline(always)]
pub(crate) fn mul_of_exact<U: Unit>(unit: U, a: U::V, b: U::V) -> Checked<U> {
    let (zero, value) = (unit.splat(0.0), a * b);
    let has_zero = unit.is_equal(a, zero) | unit.is_equal(b, zero);
    (
        Twofold { value, error: unit.product_minus(a, b, value) },
        has_margin(unit, unit.magnitude(value)) | has_zero,
    )
}

/// `A/B - q = (ea - (q·b - a) - q·eb) / B`.
#[inline(always)]
pub(crate) fn div<U: Unit>(unit: U, a: Pair<U>, b: Pair<U>) -> Checked<U> {
    let (zero, quotient) = (unit.splat(0.0), a.value / b.value);
    let divisor = b.value + b.error;
    let excess = unit.product_minus(quotient, b.value, a.value);
    let error = ((a.error - excess) - quotient * b.error) / divisor;
    let is_divisor_sound = unit
        .is_at_most(unit.magnitude(b.error + b.error), unit.magnitude(b.value))
        & unit.is_finite(divisor);
    // The remainder scales with `a`, and can underflow although the quotient is ordinary.
    let is_clear_of_underflow = has_margin(unit, unit.magnitude(a.value))
        & !unit.is_equal(quotient, zero)
        | is_exact_zero(unit, a);
    (
        Twofold { value: quotient, error: error + zero },
        unit.is_finite(error) & is_divisor_sound & is_clear_of_underflow,
    )
}

/// `√A - root = (A - root²) / (√A + root)`. That of an exact zero is exact.
#[inline(always)]
pub(crate) fn sqrt<U: Unit>(unit: U, a: Pair<U>) -> Checked<U> {
    let (zero, root) = (unit.splat(0.0), unit.root(a.value));
    let divisor = unit.root(a.value + a.error) + root;
    let error = (a.error - unit.product_minus(root, root, a.value)) / divisor;
    let error = unit.select(is_exact_zero(unit, a), zero, error);
    let is_clear_of_underflow = has_margin(unit, a.value) | unit.is_equal(a.value, zero);
    (
        Twofold { value: root, error },
        unit.is_finite(error) & unit.is_finite(divisor) & is_clear_of_underflow,
    )
}

/// `A·B + C - fused = a·eb + b·ea + ea·eb + ec + (a·b + c - fused)`, with the last term from Boldo
/// and Muller's exact error of a fused multiply-add.
#[inline(always)]
pub(crate) fn mul_add<U: Unit>(unit: U, a: Pair<U>, b: Pair<U>, c: Pair<U>) -> Checked<U> {
    let (value, product) = (unit.fused(a.value, b.value, c.value), a.value * b.value);
    let (addend, addend_residual) = two_sum(c.value, unit.product_minus(a.value, b.value, product));
    let (sum, sum_residual) = two_sum(product, addend);
    let residual = ((sum - value) + sum_residual) + addend_residual;
    let second_order = a.error * b.error;
    let error = (a.value * b.error + b.value * a.error) + ((second_order + c.error) + residual);
    let is_first_order = unit.is_at_most(unit.magnitude(second_order), unit.magnitude(product));
    (Twofold { value, error }, unit.is_finite(error) & is_first_order)
}

/// Whether some of the product may have underflowed.
#[inline(always)]
pub(crate) fn may_have_vanished<U: Unit>(unit: U, a: Pair<U>, b: Pair<U>) -> U::Mask {
    let is_tiny =
        unit.is_less(unit.magnitude(a.value * b.value), unit.repeated(U::Float::UNDERFLOW_MARGIN));
    is_tiny & !(is_exact_zero(unit, a) | is_exact_zero(unit, b))
}

/// `|A| - |a|` is `±ea` until the error reaches across zero.
#[inline(always)]
pub(crate) fn abs<U: Unit>(unit: U, a: Pair<U>) -> Checked<U> {
    let a = select(unit, unit.is_sign_negative(a.value), neg(unit, a), a);
    (a, !unit.is_less(a.value, -a.error))
}

/// The lesser or the greater keeps its error, where the corrected numbers are in the values' order. With
/// equal values, it is the lesser or the greater of the errors.
#[cfg(feature = "std")]
#[inline(always)]
pub(crate) fn extreme<U: Unit, const IS_MAX: bool>(unit: U, a: Pair<U>, b: Pair<U>) -> Checked<U> {
    let (low, high) = if IS_MAX { (a, b) } else { (b, a) };
    let (low_sum, high_sum) = (low.value + low.error, high.value + high.error);
    let (is_second, is_tie) =
        (unit.is_less(low.value, high.value), unit.is_equal(a.value, b.value));
    let value = unit.select(is_second, b.value, a.value);
    let error =
        unit.select(is_second | is_tie & unit.is_less(low.error, high.error), b.error, a.error);
    let is_in_order = is_second & unit.is_less(low_sum, high_sum)
        | !is_second & unit.is_less(high_sum, low_sum)
        | is_tie;
    // `Twofold` finds the error as a difference, which is exact only so.
    let is_small = unit.is_at_most(unit.magnitude(error + error), unit.magnitude(value))
        | unit.is_equal(value, unit.splat(0.0));
    let result = Twofold { value, error: error + unit.splat(0.0) };
    (result, is_in_order & is_small & unit.is_finite(low_sum + high_sum))
}
