//! Error-free transformations: a rounded result together with what the rounding dropped.

use core::ops::{Add, Sub};

use num_traits::Float;

use crate::Scalar;
use crate::scalar::pow2;

/// Knuth: `a + b = sum + residual`, for floats or vectors of them.
///
/// `sum - a` can overflow when `|b|` is the largest float, which leaves a NaN residual beside a
/// finite sum. Callers see the NaN and turn to [`ordered_two_sum`].
#[inline(always)]
pub(crate) fn two_sum<V: Copy + Add<Output = V> + Sub<Output = V>>(a: V, b: V) -> (V, V) {
    let sum = a + b;
    (sum, sum_residual(a, b, sum))
}

/// The residual of [`two_sum`], for a `sum` already computed.
#[inline(always)]
pub(crate) fn sum_residual<V: Copy + Add<Output = V> + Sub<Output = V>>(a: V, b: V, sum: V) -> V {
    let b_taken = sum - a;
    let a_taken = sum - b_taken;
    (a - a_taken) + (b - b_taken)
}

/// Dekker: `a + b = sum + residual`, provided that `|a| ≥ |b|` or `a` is zero.
#[inline(always)]
pub(crate) fn fast_two_sum<T: Scalar>(a: T, b: T) -> (T, T) {
    let sum = a + b;
    (sum, b - (sum - a))
}

/// The bits of [`two_sum`], with a finite residual whenever the sum is finite.
#[inline]
pub(crate) fn ordered_two_sum<T: Scalar>(a: T, b: T) -> (T, T) {
    let (large, small) = if a.abs() >= b.abs() { (a, b) } else { (b, a) };
    let sum = a + b;
    (sum, small + (large - sum))
}

/// `a · b = product + residual`, unless the residual underflows.
#[inline(always)]
pub(crate) fn two_product<T: Scalar>(a: T, b: T) -> (T, T) {
    let product = a * b;
    (product, product_minus(a, b, product))
}

/// `a · b - c` rounded once, for a `c` whose distance from the rounded product is a float.
#[inline(always)]
pub(crate) fn product_minus<T: Scalar>(a: T, b: T, c: T) -> T {
    let (a, b, c) = (a.widen(), b.widen(), c.widen());
    // The product of two `f32` is exact in `f64`, and so is its distance to a nearby `f32`.
    T::narrow(if T::IS_SINGLE { a * b - c } else { fused_mul_sub(a, b, c) })
}

/// `a · b - c` rounded once. In a default x86-64 build `mul_add` is a function call that spills
/// every float register, so the instruction is issued inline behind std's cached CPU check.
#[inline(always)]
fn fused_mul_sub(a: f64, b: f64, c: f64) -> f64 {
    #[cfg(all(target_arch = "x86_64", feature = "std", not(target_feature = "fma"), not(miri)))]
    {
        if std::arch::is_x86_feature_detected!("fma") {
            let mut result = c;
            // SAFETY: the CPU has FMA, as just checked, and the instruction touches only the named
            // registers. The block is not `pure`, so it cannot be moved ahead of the check.
            #[expect(unsafe_code)]
            unsafe {
                core::arch::asm!(
                    "vfmsub231sd {result}, {a}, {b}",
                    result = inout(xmm_reg) result,
                    a = in(xmm_reg) a,
                    b = in(xmm_reg) b,
                    options(nomem, nostack, preserves_flags),
                );
            }
            return result;
        }
        core::hint::cold_path();
    }
    let is_native =
        cfg!(any(target_feature = "fma", target_arch = "aarch64", target_arch = "riscv64"));
    if is_native { Float::mul_add(a, b, -c) } else { split_mul_sub(a, b, c) }
}

/// The bits of the fused operation, where that would be emulated slowly. Dekker's product is exact
/// in this range, and so is its rounded part less `c`, so only the last addition rounds.
#[cfg_attr(all(target_arch = "x86_64", feature = "std"), inline(never))]
#[cfg_attr(not(all(target_arch = "x86_64", feature = "std")), inline)]
fn split_mul_sub(a: f64, b: f64, c: f64) -> f64 {
    let product = a * b;
    if !(pow2(-900)..pow2(900)).contains(&product.abs()) || a.abs() + b.abs() >= pow2(900) {
        return Float::mul_add(a, b, -c);
    }
    let [(a_high, a_low), (b_high, b_low)] = [a, b].map(|x| {
        let scaled = x * (pow2(27) + 1.0);
        let high = scaled - (scaled - x);
        (high, x - high)
    });
    (product - c)
        + ((((a_high * b_high - product) + a_high * b_low) + a_low * b_high) + a_low * b_low)
}
