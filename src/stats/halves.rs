//! The statistics of `f16` and `bf16`, rounded once to any format.

use super::Moments;
use super::exact::{self, Spread};
use super::spread::any_in_runs;
use crate::Backend;
use crate::exact_float::Halves;
use crate::reduce::exact::halves;
use crate::scalar::Format;

pub(crate) fn mean<R: Format>(x: Halves<'_>) -> R {
    let (sum, count) = (halves::estimate_sum(Backend::detect(), x), x.bits.len());
    sum.over_count(count as f64)
        .rounded_unless_zero()
        .or_else(|| halves::special_total(x).map(R::narrow))
        .unwrap_or_else(|| exact::mean(&halves::exact_sum(x), count as u64))
}

pub(crate) fn norm<R: Format>(x: Halves<'_>) -> R {
    let norm = halves::estimate_squares(Backend::detect(), x).sqrt().rounded_unless_zero();
    let norm = norm.or_else(|| halves::special_dot(x, x).map(R::narrow));
    R::narrow(norm.unwrap_or_else(|| exact::root::<R>(&halves::exact_dot(x, x))).widen().abs())
}

pub(crate) fn variance<R: Format>(x: Halves<'_>, ddof: usize) -> R {
    spread(x, ddof, Spread::Variance)
}

pub(crate) fn std_dev<R: Format>(x: Halves<'_>, ddof: usize) -> R {
    spread(x, ddof, Spread::Deviation)
}

fn spread<R: Format>(x: Halves<'_>, ddof: usize, spread: Spread) -> R {
    let ([sum, squares], count) =
        (halves::estimate_sum_and_squares(Backend::detect(), x), x.bits.len());
    // No sum of these overflows, so only such an element makes a radius that is not finite.
    if !sum.radius.is_finite() {
        return R::narrow(f64::NAN);
    }
    let variance = (squares - (sum * sum).over_count(count as f64))
        .over_count(count.saturating_sub(ddof) as f64);
    let estimate = if matches!(spread, Spread::Deviation) { variance.sqrt() } else { variance };
    estimate.rounded_unless_zero().unwrap_or_else(|| {
        if count > ddof && !any_in_runs(x.bits, |bits| bits != x.bits[0]) {
            return R::narrow(0.0);
        }
        let mut moments = Moments::new();
        halves::in_chunks([x], |[x]| moments.add_slice(x));
        moments.spread(ddof, spread)
    })
}
