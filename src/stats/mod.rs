//! Statistics that are exact until one last rounding.
//!
//! Each result is the statistic of the given floats, rounded once to nearest-even. So it does not
//! depend on their order or on the CPU, nothing on the way overflows or underflows, and constant data
//! has a variance of 0. On ordinary data a vector pass proves the rounding; exact integers settle the
//! rest. Nothing is allocated.
//!
//! ```
//! use twofold::stats;
//!
//! assert_eq!(stats::mean(&[1.1e308, 1.3e308]), 1.2e308);
//! assert_eq!(stats::variance(&[1e9 + 4.0, 1e9 + 7.0, 1e9 + 13.0, 1e9 + 16.0], 1), 30.0);
//!
//! let spiked = [1e300, 1.0, 2.0, 3.0];
//! assert_eq!(stats::rolling_variance(&spiked, 3, 1).last(), Some(1.0));
//! ```
//!
//! There is no weighted mean here. This one keeps its digits, short of a dot that cancels by more than a
//! float holds:
//!
//! ```
//! let (x, weights) = ([1e16, 3.0, -1e16], [0.5, 2.0, 0.5]);
//! assert_eq!((twofold::dot(&x, &weights) / twofold::sum(&weights)).corrected(), 2.0);
//! ```
//!
//! `ddof` is taken off the count that divides a variance, as in numpy: 0 for a population, 1 for a
//! sample. With no more terms than `ddof`, or none for a mean, the result is NaN. Sums, means and
//! norms treat infinities and NaN as IEEE addition does; the other statistics are then NaN.

mod exact;
#[cfg(feature = "half")]
pub(crate) mod halves;
mod moments;
mod running;
mod spread;

pub use moments::Moments;
pub use running::{
    cumulative_sum, nan_rolling_mean, nan_rolling_std_dev, nan_rolling_sum, nan_rolling_variance,
    rolling_correlation, rolling_covariance, rolling_mean, rolling_std_dev, rolling_sum,
    rolling_variance,
};

use self::exact::Spread;
use crate::exact_float::by_precision;
use crate::reduce::base::input::Input;
use crate::reduce::exact::bound::settled;
use crate::reduce::exact::special;
use crate::reduce::exact::terms::{Squares, Tally, Terms, Values};
use crate::vector::precompiled;
use crate::{Backend, ExactAccumulator, ExactFloat, Scalar};

/// The arithmetic mean.
///
/// ```
/// assert_eq!(twofold::stats::mean(&vec![0.1_f32; 1 << 25]), 0.1);
/// ```
#[inline]
#[must_use]
pub fn mean<T: ExactFloat>(x: &[T]) -> T {
    by_precision!(x => plain_mean(x), halves::mean(x))
}

#[inline]
fn plain_mean<T: Scalar>(x: &[T]) -> T {
    fn mean<T: Scalar>(x: &[T]) -> T {
        mean_of::<T, false>(x)
    }
    precompiled!(mean: fn(&[T]) -> T)(x)
}

/// The Euclidean norm. That of no terms is 0.
///
/// ```
/// let scale = 2_f64.powi(600);
/// assert_eq!(twofold::stats::norm(&[3.0 * scale, 4.0 * scale]), 5.0 * scale);
/// ```
#[inline]
#[must_use]
pub fn norm<T: ExactFloat>(x: &[T]) -> T {
    by_precision!(x => plain_norm(x), halves::norm(x))
}

#[inline]
fn plain_norm<T: Scalar>(x: &[T]) -> T {
    fn norm<T: Scalar>(x: &[T]) -> T {
        let root = |Tally { total, .. }| {
            if total.high == -total.low { total } else { total.sqrt() }.rounded()
        };
        let norm = settled(Backend::detect(), Terms::<T, Squares>::new(x, x), root);
        norm.unwrap_or_else(|| exact::norm(x)).abs()
    }
    precompiled!(norm: fn(&[T]) -> T)(x)
}

/// The sum of the squared distances from the mean, over `x.len() - ddof`.
#[inline]
#[must_use]
pub fn variance<T: ExactFloat>(x: &[T], ddof: usize) -> T {
    by_precision!(x => spread_of::<_, false>(x, ddof, Spread::Variance), halves::variance(x, ddof))
}

/// The square root of the exact [`variance`]. It is finite even where that overflows.
#[inline]
#[must_use]
pub fn std_dev<T: ExactFloat>(x: &[T], ddof: usize) -> T {
    by_precision!(x => spread_of::<_, false>(x, ddof, Spread::Deviation), halves::std_dev(x, ddof))
}

/// The sum of the products of the distances from the two means, over `x.len() - ddof`.
///
/// # Panics
///
/// If the lengths differ, naming both.
#[inline]
#[track_caller]
#[must_use]
pub fn covariance<T: Scalar>(x: &[T], y: &[T], ddof: usize) -> T {
    fn covariance<T: Scalar>(x: &[T], y: &[T], ddof: usize) -> T {
        if x.len() <= ddof {
            return T::nan();
        }
        spread::covariance(x, y, ddof).unwrap_or_else(|| exact::covariance(x, y, ddof))
    }
    assert_equal_lengths("covariance", x.len(), y.len());
    precompiled!(covariance: fn(&[T], &[T], usize) -> T)(x, y, ddof)
}

/// Pearson's correlation, which never leaves [-1, 1]. It is NaN if either slice is constant.
///
/// ```
/// assert_eq!(twofold::stats::correlation(&[0.1, 0.2, 0.7], &[-0.2, -0.4, -1.4]), -1.0);
/// ```
///
/// # Panics
///
/// If the lengths differ, naming both.
#[inline]
#[track_caller]
#[must_use]
pub fn correlation<T: Scalar>(x: &[T], y: &[T]) -> T {
    fn correlation<T: Scalar>(x: &[T], y: &[T]) -> T {
        spread::correlation(x, y).unwrap_or_else(|| exact::correlation(x, y))
    }
    assert_equal_lengths("correlation", x.len(), y.len());
    precompiled!(correlation: fn(&[T], &[T]) -> T)(x, y)
}

/// The [`exact_sum`](crate::exact_sum) of the terms that are not NaN.
///
/// ```
/// assert_eq!(twofold::stats::nan_sum(&[1e100, f64::NAN, 1.0, -1e100]), 1.0);
/// ```
#[inline]
#[must_use]
pub fn nan_sum<T: Scalar>(x: &[T]) -> T {
    fn sum<T: Scalar>(x: &[T]) -> T {
        let terms = Terms::<T, Values<false, true>>::new(x, x);
        settled(Backend::detect(), terms, |tally| tally.total.rounded())
            .unwrap_or_else(|| exact_total::<T, true>(x).0.total())
    }
    precompiled!(sum: fn(&[T]) -> T)(x)
}

/// The [`mean`] of the terms that are not NaN.
#[inline]
#[must_use]
pub fn nan_mean<T: Scalar>(x: &[T]) -> T {
    fn mean<T: Scalar>(x: &[T]) -> T {
        mean_of::<T, true>(x)
    }
    precompiled!(mean: fn(&[T]) -> T)(x)
}

/// The [`variance`] of the terms that are not NaN.
#[inline]
#[must_use]
pub fn nan_variance<T: Scalar>(x: &[T], ddof: usize) -> T {
    spread_of::<T, true>(x, ddof, Spread::Variance)
}

/// The [`std_dev`] of the terms that are not NaN.
#[inline]
#[must_use]
pub fn nan_std_dev<T: Scalar>(x: &[T], ddof: usize) -> T {
    spread_of::<T, true>(x, ddof, Spread::Deviation)
}

#[track_caller]
fn assert_equal_lengths(statistic: &str, first: usize, second: usize) {
    assert!(first == second, "{statistic} of unequal lengths: {first} and {second}");
}

fn mean_of<T: Scalar, const SKIPS_NAN: bool>(x: &[T]) -> T {
    let round = |Tally { total, gaps, .. }| total.over_count((x.len() - gaps) as f64).rounded();
    settled(Backend::detect(), Terms::<T, Values<false, SKIPS_NAN>>::new(x, x), round)
        .or_else(|| (!SKIPS_NAN).then(|| special::total(Backend::detect(), Input([x])))?)
        .unwrap_or_else(|| {
            let (sum, count) = exact_total::<T, SKIPS_NAN>(x);
            exact::mean(&sum, count)
        })
}

#[inline]
fn spread_of<T: Scalar, const SKIPS_NAN: bool>(x: &[T], ddof: usize, spread: Spread) -> T {
    fn either<T: Scalar, const SKIPS_NAN: bool>(x: &[T], ddof: usize, spread: Spread) -> T {
        spread::of::<T, SKIPS_NAN>(x, ddof, spread).unwrap_or_else(|| {
            let mut moments = Moments::new();
            for_each_run::<T, SKIPS_NAN>(x, |terms| moments.add_slice(terms));
            moments.spread(ddof, spread)
        })
    }
    fn of_all<T: Scalar>(x: &[T], ddof: usize, spread: Spread) -> T {
        either::<T, false>(x, ddof, spread)
    }
    fn of_numbers<T: Scalar>(x: &[T], ddof: usize, spread: Spread) -> T {
        either::<T, true>(x, ddof, spread)
    }
    if SKIPS_NAN {
        precompiled!(of_numbers: fn(&[T], usize, Spread) -> T)(x, ddof, spread)
    } else {
        precompiled!(of_all: fn(&[T], usize, Spread) -> T)(x, ddof, spread)
    }
}

/// With the number of terms.
#[inline(never)]
fn exact_total<T: Scalar, const SKIPS_NAN: bool>(x: &[T]) -> (ExactAccumulator<T>, u64) {
    let (mut sum, mut count) = (ExactAccumulator::new(), 0);
    for_each_run::<T, SKIPS_NAN>(x, |terms| {
        sum.add_slice(terms);
        count += terms.len() as u64;
    });
    (sum, count)
}

/// Visits the terms that count, in slices.
fn for_each_run<T: Scalar, const SKIPS_NAN: bool>(x: &[T], mut visit: impl FnMut(&[T])) {
    if !SKIPS_NAN {
        return visit(x);
    }
    let mut numbers = [T::zero(); 1024];
    for chunk in x.chunks(numbers.len()) {
        let mut len = 0;
        for &term in chunk {
            numbers[len] = term;
            len += usize::from(!term.is_nan());
        }
        visit(&numbers[..len]);
    }
}

#[cfg(all(test, feature = "rug"))]
mod tests;
