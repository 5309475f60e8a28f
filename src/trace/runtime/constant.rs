//! Literals, and arithmetic in constant expressions, where no trait can be called.
//!
//! The errors are tracked, but nothing is on a tape: a report blames the line that uses the result.

use super::TrackedFloat;
use super::shadow::Shadow;
use crate::Scalar;
use crate::scalar::pow2;

#[inline(always)]
pub const fn exact<T: Scalar>(value: T) -> TrackedFloat<T> {
    TrackedFloat::exact(value)
}

/// A literal whose width is inferred, with its error in either.
#[inline]
pub const fn decimal<T: Scalar>(value: T, as_double: f64, as_single: f32) -> TrackedFloat<T> {
    let error = if T::IS_SINGLE { as_single as f64 } else { as_double };
    TrackedFloat { value, shadow: Shadow::of_constant(error, 0.0, T::IS_SINGLE) }
}

pub const fn value<T: Scalar>(x: TrackedFloat<T>) -> T {
    x.value
}

/// Names the type of a conversion's result.
pub const fn typed<X>(x: X) -> X {
    x
}

/// A float's bits as a constant, which a pattern can name.
pub struct Bits<const BITS: u64>;

impl<const BITS: u64> Bits<BITS> {
    pub const F32: f32 = f32::from_bits(BITS as u32);
    pub const F64: f64 = f64::from_bits(BITS);
}

/// `Primitive::widen` and `narrow`, without their trait.
union Either<T: Copy> {
    generic: T,
    single: f32,
    double: f64,
}

#[expect(unsafe_code)]
const fn widen<T: Scalar>(generic: T) -> f64 {
    let either = Either { generic };
    // SAFETY: `Scalar` is sealed, so `T` is the field that `IS_SINGLE` names.
    unsafe { if T::IS_SINGLE { either.single as f64 } else { either.double } }
}

#[expect(unsafe_code)]
const fn narrow<T: Scalar>(x: f64) -> T {
    let either = if T::IS_SINGLE { Either { single: x as f32 } } else { Either { double: x } };
    // SAFETY: likewise.
    unsafe { either.generic }
}

const fn parts<T: Scalar>(x: TrackedFloat<T>) -> (f64, f64, f64) {
    (widen(x.value), x.shadow.error, x.shadow.drift.radius)
}

/// The number `wide + terms`. Rounding twice is harmless for one operation on two `f32`s.
const fn settled<T: Scalar>(wide: f64, terms: [f64; 3], radius: f64) -> TrackedFloat<T> {
    let (value, [a, b, c]) = (narrow(wide), terms);
    let error = if wide.is_infinite() { 0.0 } else { (wide - widen(value)) + a + b + c };
    let slip =
        if wide.is_infinite() { 0.0 } else { radius + pow2(-50) * (a.abs() + b.abs() + c.abs()) };
    TrackedFloat { value, shadow: Shadow::of_constant(error, slip, T::IS_SINGLE) }
}

pub const fn convert<T: Scalar, U: Scalar>(x: TrackedFloat<T>) -> TrackedFloat<U> {
    let (value, error, radius) = parts(x);
    settled(value, [error, 0.0, 0.0], radius)
}

pub const fn neg<T: Scalar>(x: TrackedFloat<T>) -> TrackedFloat<T> {
    let shadow = Shadow { error: -x.shadow.error, ..x.shadow.detached() };
    TrackedFloat { value: narrow(-widen(x.value)), shadow }
}

pub const fn add<T: Scalar>(a: TrackedFloat<T>, b: TrackedFloat<T>) -> TrackedFloat<T> {
    let ((a, a_error, a_radius), (b, b_error, b_radius)) = (parts(a), parts(b));
    let sum = a + b;
    let rounding = if a.abs() >= b.abs() { b - (sum - a) } else { a - (sum - b) };
    settled(sum, [rounding, a_error, b_error], a_radius + b_radius)
}

pub const fn sub<T: Scalar>(a: TrackedFloat<T>, b: TrackedFloat<T>) -> TrackedFloat<T> {
    add(a, neg(b))
}

pub const fn mul<T: Scalar>(a: TrackedFloat<T>, b: TrackedFloat<T>) -> TrackedFloat<T> {
    let ((a, a_error, a_radius), (b, b_error, b_radius)) = (parts(a), parts(b));
    let product = a * b;
    let radius = a_radius * ((b + b_error).abs() + b_radius) + b_radius * (a + a_error).abs();
    let underflow =
        if a != 0.0 && b != 0.0 && product.abs() < pow2(-960) { f64::from_bits(4) } else { 0.0 };
    settled(
        product,
        [a.mul_add(b, -product), a * b_error, a_error * (b + b_error)],
        radius + underflow,
    )
}

pub const fn div<T: Scalar>(a: TrackedFloat<T>, b: TrackedFloat<T>) -> TrackedFloat<T> {
    let ((a, a_error, a_radius), (b, b_error, b_radius)) = (parts(a), parts(b));
    let (quotient, divisor) = (a / b, b + b_error);
    if b.is_infinite() {
        return exact(narrow(quotient));
    }
    let (rest, shift) = ((-quotient).mul_add(b, a), -quotient * b_error);
    let true_size = ((a + a_error) / divisor).abs();
    let radius = (a_radius + true_size * b_radius) / (divisor.abs() - b_radius).max(0.0);
    settled(quotient, [rest / divisor, a_error / divisor, shift / divisor], radius)
}

pub const fn rem<T: Scalar>(a: TrackedFloat<T>, b: TrackedFloat<T>) -> TrackedFloat<T> {
    let ((a, a_error, a_radius), (b, b_error, b_radius)) = (parts(a), parts(b));
    let (rest, turns) = (a % b, (a / b).trunc());
    let corrected = (rest + a_error - turns * b_error) * a.signum();
    let radius = if corrected < 0.0 || corrected >= b.abs() { b.abs() } else { 0.0 };
    settled(rest, [a_error, -turns * b_error, 0.0], radius + a_radius + turns.abs() * b_radius)
}

/// `chosen`, which is off by at most the gap if the errors would have had `other` chosen.
const fn choice<T: Scalar>(chosen: TrackedFloat<T>, other: TrackedFloat<T>) -> TrackedFloat<T> {
    let ((a, a_error, a_radius), (b, b_error, b_radius)) = (parts(chosen), parts(other));
    let reach = (a_error - b_error).abs() + a_radius + b_radius;
    let radius = if (a - b).abs() <= reach { reach } else { a_radius };
    settled(a, [a_error, 0.0, 0.0], radius)
}

pub const fn min<T: Scalar>(a: TrackedFloat<T>, b: TrackedFloat<T>) -> TrackedFloat<T> {
    let least = widen(a.value).min(widen(b.value));
    if least.to_bits() == widen(a.value).to_bits() { choice(a, b) } else { choice(b, a) }
}

pub const fn max<T: Scalar>(a: TrackedFloat<T>, b: TrackedFloat<T>) -> TrackedFloat<T> {
    let most = widen(a.value).max(widen(b.value));
    if most.to_bits() == widen(a.value).to_bits() { choice(a, b) } else { choice(b, a) }
}

pub const fn clamp<T: Scalar>(
    x: TrackedFloat<T>,
    low: TrackedFloat<T>,
    high: TrackedFloat<T>,
) -> TrackedFloat<T> {
    min(max(x, low), high)
}

pub const fn abs<T: Scalar>(x: TrackedFloat<T>) -> TrackedFloat<T> {
    if widen(x.value).is_sign_negative() { choice(neg(x), x) } else { choice(x, neg(x)) }
}

pub const fn recip<T: Scalar>(x: TrackedFloat<T>) -> TrackedFloat<T> {
    div(exact(narrow(1.0)), x)
}

pub const fn to_radians<T: Scalar>(x: TrackedFloat<T>) -> TrackedFloat<T> {
    mul(x, div(convert(super::f64::consts::PI), exact(narrow(180.0))))
}

pub const fn to_degrees<T: Scalar>(x: TrackedFloat<T>) -> TrackedFloat<T> {
    mul(x, convert(div(exact(180.0), super::f64::consts::PI)))
}
