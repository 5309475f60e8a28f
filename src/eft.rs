//! Error-free transformations: a rounded result together with what the rounding dropped.

use core::ops::{Add, Sub};

use num_traits::Float;

use crate::Scalar;
use crate::scalar::{exponent, ldexp, least_subnormal, pow2};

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
pub(crate) fn fast_two_sum<V: Copy + Add<Output = V> + Sub<Output = V>>(a: V, b: V) -> (V, V) {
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

/// Set by the first product, which is split. Reading it is one test, where std's check is two.
#[cfg(all(target_arch = "x86_64", feature = "std", not(target_feature = "fma"), not(miri)))]
static HAS_FMA: core::sync::atomic::AtomicBool = core::sync::atomic::AtomicBool::new(false);

/// `a · b - c` rounded once. In a default x86-64 build `mul_add` is a function call that spills
/// every float register, so the instruction is issued inline behind a check of the CPU.
#[inline(always)]
fn fused_mul_sub(a: f64, b: f64, c: f64) -> f64 {
    #[cfg(all(target_arch = "x86_64", feature = "std", not(target_feature = "fma"), not(miri)))]
    {
        if HAS_FMA.load(core::sync::atomic::Ordering::Relaxed) {
            let mut result = c;
            // SAFETY: the CPU has FMA, as just checked, and the instruction touches only the named
            // registers and MXCSR's exception flags. The block is not `pure`, so it cannot be moved
            // ahead of the check.
            #[expect(unsafe_code)]
            unsafe {
                core::arch::asm!(
                    "vfmsub231sd {result}, {a}, {b}",
                    result = inout(xmm_reg) result,
                    a = in(xmm_reg) a,
                    b = in(xmm_reg) b,
                    options(nomem, nostack),
                );
            }
            return result;
        }
        crate::hint::cold_path();
    }
    let is_native =
        cfg!(any(target_feature = "fma", target_arch = "aarch64", target_arch = "riscv64"));
    if is_native { Float::mul_add(a, b, -c) } else { split_mul_sub(a, b, c) }
}

/// The bits of the fused operation, where the platform would emulate it slowly or wrongly.
#[cfg_attr(all(target_arch = "x86_64", feature = "std"), inline(never))]
#[cfg_attr(not(all(target_arch = "x86_64", feature = "std")), inline)]
fn split_mul_sub(a: f64, b: f64, c: f64) -> f64 {
    #[cfg(all(target_arch = "x86_64", feature = "std", not(target_feature = "fma"), not(miri)))]
    if std::arch::is_x86_feature_detected!("fma") {
        HAS_FMA.store(true, core::sync::atomic::Ordering::Relaxed);
    }
    if !(pow2(-900)..pow2(900)).contains(&(a * b).abs()) || a.abs() + b.abs() >= pow2(900) {
        return scaled_mul_sub(a, b, c);
    }
    let (head, tail) = split_difference(a, b, c);
    head + tail
}

/// `a · b - c = head + tail`. Far from overflow and underflow Dekker's product is exact, and so is
/// its rounded part less `c`.
#[inline(always)]
fn split_difference(a: f64, b: f64, c: f64) -> (f64, f64) {
    let [(a_high, a_low), (b_high, b_low)] = [a, b].map(|x| {
        let scaled = x * (pow2(27) + 1.0);
        let high = scaled - (scaled - x);
        (high, x - high)
    });
    let product = a * b;
    (product - c, (((a_high * b_high - product) + a_high * b_low) + a_low * b_high) + a_low * b_low)
}

/// Brings both factors near 1, and the result back.
#[cold]
fn scaled_mul_sub(a: f64, b: f64, c: f64) -> f64 {
    if a == 0.0 || b == 0.0 || !a.is_finite() || !b.is_finite() {
        return a * b - c;
    }
    let scale = exponent(a) + exponent(b);
    let scaled_c = ldexp(c, -scale);
    if !scaled_c.is_finite() {
        return -c;
    }
    let (head, tail) = split_difference(ldexp(a, -exponent(a)), ldexp(b, -exponent(b)), scaled_c);
    let (sum, residual) = two_sum(head, tail);
    let result = ldexp(sum, scale);
    // A subnormal result was rounded twice, which is wrong if the first rounding made a tie.
    let (dropped, least) = (sum - ldexp(result, -scale), least_subnormal::<f64>());
    let is_false_tie = 2.0 * dropped.abs() == ldexp(least, -scale) && dropped * residual > 0.0;
    if is_false_tie { result + least.copysign(dropped) } else { result }
}

#[cfg(all(test, feature = "rug"))]
mod tests {
    use quickcheck::{Arbitrary, Gen};
    use rug::Float;

    use super::*;

    #[test]
    fn the_split_product_has_the_fused_bits_over_the_whole_range() {
        let mut g = Gen::from_size_and_seed(100, 9);
        let mut below =
            |limit: u64| u64::arbitrary(&mut g).wrapping_mul(0x9e37_79b9_7f4a_7c15) % limit;
        for case in 0..300_000 {
            let product_exponent = [-1090, -1030, -990, 880, 980][case % 5] + below(45) as i32;
            let a_exponent = product_exponent / 2 + below(1000) as i32 - 500;
            let [a, b] = [a_exponent, product_exponent - a_exponent]
                .map(|exponent| ldexp(f64::from_bits(1023 << 52 | below(1 << 52)), exponent));
            // What a larger sum takes of the product, as in a dot.
            let sum = ldexp(a * b, below(50) as i32);
            let c = if case % 2 == 0 { a * b } else { (sum + a * b) - sum };
            let exact = (Float::with_val(4400, a) * b - c).to_f64();
            let got = split_mul_sub(a, b, c);
            assert!(got == exact || got.is_nan() && exact.is_nan(), "{a:e} {b:e} {c:e}: {got:e}");
        }
    }
}
