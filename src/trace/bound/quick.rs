//! The bounds of the basic operations, on ordinary operands. NaN leaves a case to the general rule.

use super::estimate::Estimate;
use crate::eft::two_sum;
use crate::scalar::least_subnormal;
use crate::{Scalar, Tf64, Twofold};

/// `|A + B - (value + error)|`, from exact residuals, so that it is 0 if nothing was lost.
#[inline(always)]
pub(super) fn sum_slip(a: Tf64, b: Tf64, result: Tf64) -> f64 {
    let (sum, residual) = two_sum(a.value, b.value);
    let (inherited, first_loss) = two_sum(a.error, b.error);
    // The residual of a narrower sum is itself a float, so this too is exact.
    let (error, second_loss) = two_sum(inherited, (sum - result.value) + residual);
    (error - result.error).abs() + (first_loss.abs() + second_loss.abs())
}

/// Each term of a product's error is rounded at most three times, and four can underflow.
#[inline(always)]
pub(super) fn of_product<T: Scalar>(a: Estimate, b: Estimate, result: Twofold<T>) -> f64 {
    let (x, y) = (a.pair, b.pair);
    let terms = (x.value * y.error).abs() + (y.value * x.error).abs() + (x.error * y.error).abs();
    let slip = 2.0 * T::epsilon().widen() * (terms + result.error.abs().widen());
    let spread =
        a.centre().abs() * b.uncertainty + (b.centre().abs() + b.uncertainty) * a.uncertainty;
    let bound = spread + (slip + 4.0 * least_subnormal::<T>());
    if result.value.abs() >= T::UNDERFLOW_MARGIN {
        return if a.is_exact() && b.is_exact() { 0.0 * slip } else { bound };
    }
    if a.is_exact_zero() || b.is_exact_zero() { spread + slip } else { bound }
}

/// The formula rounds `q·eb`, and four times more by a share of the error. The spread is
/// `(Δa + |Q|·Δb) / (|B| - Δb)`. Above the underflow margin, `ε³` of a number exceeds 16η.
#[inline(always)]
pub(super) fn of_quotient<T: Scalar>(a: Estimate, b: Estimate, result: Twofold<T>) -> f64 {
    let (epsilon, margin) = (T::epsilon().widen(), T::UNDERFLOW_MARGIN.widen());
    let (dividend, quotient, error) =
        (a.pair.value.abs(), result.value.abs().widen(), result.error.abs().widen());
    let is_divisor_sound = 4.0 * (b.pair.error.abs() + b.uncertainty) < b.pair.value.abs();
    if !(is_divisor_sound && dividend >= margin && quotient >= margin) {
        return if is_divisor_sound && a.is_exact_zero() { error } else { f64::NAN };
    }
    if error == 0.0 && a.is_exact() && b.is_exact() {
        return 0.0;
    }
    let rounding = epsilon * (2.0 * quotient * b.pair.error.abs() + epsilon * epsilon * dividend);
    let greatest = (quotient + error) * (1.0 + 8.0 * epsilon);
    let least_divisor = b.centre().abs().min(f64::MAX) - b.uncertainty;
    (a.uncertainty + greatest * b.uncertainty + rounding) / least_divisor + 3.0 * epsilon * error
}

/// The formula rounds five times by a share of the error. The spread is at most
/// `Δ / 2√(A - Δ)`, and so at most `√A · Δ / 2(A - Δ)`.
#[inline(always)]
pub(super) fn of_root<T: Scalar>(a: Estimate, result: Twofold<T>) -> f64 {
    let (epsilon, value, root) = (T::epsilon().widen(), a.pair.value, result.widen());
    if !(4.0 * (a.pair.error.abs() + a.uncertainty) < value && value >= T::UNDERFLOW_MARGIN.widen())
    {
        return f64::NAN;
    }
    if root.error == 0.0 && a.is_exact() {
        return 0.0;
    }
    let share = 0.5 * a.uncertainty / (a.centre().min(f64::MAX) - a.uncertainty)
        + epsilon * epsilon * epsilon;
    share * (root.value + root.error) * (1.0 + 8.0 * epsilon) + 3.0 * epsilon * root.error.abs()
}
