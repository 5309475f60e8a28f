//! Cumulative and rolling statistics.
//!
//! Estimates follow the window on vectors, a [block] of outputs at a time. When those cannot settle
//! an output, [exact sums](lagging) catch up with the window, give the output, and renew the estimates.

mod block;
mod lagging;
mod outputs;
mod results;
mod short;
mod windows;

use core::iter::FusedIterator;

use self::outputs::{Outputs, iterate};
use self::windows::{Statistic, Windows};
use crate::Scalar;
use crate::vector::precompiled;

/// The [`exact_sum`](crate::exact_sum) of the first term, of the first two, and so on.
///
/// ```
/// let sums = Vec::from_iter(twofold::stats::cumulative_sum(&[1e16, 1.0, 1.0, -1e16]));
/// assert_eq!(sums, [1e16, 1e16, 1e16 + 2.0, 2.0]);
/// ```
pub fn cumulative_sum<T: Scalar>(
    x: &[T],
) -> impl ExactSizeIterator<Item = T> + FusedIterator + Clone {
    fn work_out<T: Scalar>(outputs: &mut Outputs<'_, T, 1>, index: usize) -> T {
        outputs.work_out::<false>(index)
    }
    iterate(Windows::growing(x), precompiled!(work_out: fn(&mut Outputs<'_, T, 1>, usize) -> T))
}

/// The [`exact_sum`](crate::exact_sum) of each of `x.windows(window)`.
///
/// Whatever has left the window, be it 1e300, an infinity or a NaN, leaves no trace.
///
/// ```
/// let sums = Vec::from_iter(twofold::stats::rolling_sum(&[f64::INFINITY, 1.0, 2.0, 3.0], 2));
/// assert_eq!(sums, [f64::INFINITY, 3.0, 5.0]);
/// ```
///
/// # Panics
///
/// If `window` is 0.
#[track_caller]
pub fn rolling_sum<T: Scalar>(
    x: &[T],
    window: usize,
) -> impl ExactSizeIterator<Item = T> + FusedIterator + Clone {
    nan_rolling_sum(x, window, window)
}

/// The [`mean`](super::mean) of each of `x.windows(window)`.
///
/// # Panics
///
/// If `window` is 0.
#[track_caller]
pub fn rolling_mean<T: Scalar>(
    x: &[T],
    window: usize,
) -> impl ExactSizeIterator<Item = T> + FusedIterator + Clone {
    nan_rolling_mean(x, window, window)
}

/// The [`variance`](super::variance) of each of `x.windows(window)`.
///
/// # Panics
///
/// If `window` is 0.
#[track_caller]
pub fn rolling_variance<T: Scalar>(
    x: &[T],
    window: usize,
    ddof: usize,
) -> impl ExactSizeIterator<Item = T> + FusedIterator + Clone {
    nan_rolling_variance(x, window, window, ddof)
}

/// The [`std_dev`](super::std_dev) of each of `x.windows(window)`.
///
/// # Panics
///
/// If `window` is 0.
#[track_caller]
pub fn rolling_std_dev<T: Scalar>(
    x: &[T],
    window: usize,
    ddof: usize,
) -> impl ExactSizeIterator<Item = T> + FusedIterator + Clone {
    nan_rolling_std_dev(x, window, window, ddof)
}

/// The [`covariance`](super::covariance) of each pair of matching windows.
///
/// # Panics
///
/// If `window` is 0, or the lengths differ, naming both.
#[track_caller]
pub fn rolling_covariance<'a, T: Scalar>(
    x: &'a [T],
    y: &'a [T],
    window: usize,
    ddof: usize,
) -> impl ExactSizeIterator<Item = T> + FusedIterator + Clone {
    super::assert_equal_lengths("rolling covariance", x.len(), y.len());
    of_pairs(Windows::sliding(Statistic::Covariance, [x, y], window, window, ddof))
}

/// The [`correlation`](super::correlation) of each pair of matching windows. It is NaN where either is
/// constant.
///
/// # Panics
///
/// If `window` is 0, or the lengths differ, naming both.
#[track_caller]
pub fn rolling_correlation<'a, T: Scalar>(
    x: &'a [T],
    y: &'a [T],
    window: usize,
) -> impl ExactSizeIterator<Item = T> + FusedIterator + Clone {
    super::assert_equal_lengths("rolling correlation", x.len(), y.len());
    of_pairs(Windows::sliding(Statistic::Correlation, [x, y], window, window, 0))
}

/// The [`nan_sum`](super::nan_sum) of each of `x.windows(window)`.
/// It is NaN for a window with fewer than `min_count` numbers.
///
/// # Panics
///
/// If `window` is 0, or `min_count` is greater.
#[track_caller]
pub fn nan_rolling_sum<T: Scalar>(
    x: &[T],
    window: usize,
    min_count: usize,
) -> impl ExactSizeIterator<Item = T> + FusedIterator + Clone {
    of_totals(Windows::sliding(Statistic::Sum, [x; 2], window, min_count, 0))
}

/// The [`nan_mean`](super::nan_mean) of each of `x.windows(window)`.
/// It is NaN for a window with fewer than `min_count` numbers.
///
/// That is pandas' `min_periods`, but only whole windows are yielded, as by all the rolling functions. For
/// pandas' leading ones too, put `window - 1` NaNs before the data.
///
/// ```
/// let x = [1.0, f64::NAN, 3.0, 5.0, f64::NAN, f64::NAN];
/// let means = Vec::from_iter(twofold::stats::nan_rolling_mean(&x, 3, 2));
/// assert_eq!(means[..3], [2.0, 4.0, 4.0]);
/// assert!(means[3].is_nan());
///
/// let padded = [&[f64::NAN; 2], &x[..]].concat();
/// let like_pandas = Vec::from_iter(twofold::stats::nan_rolling_mean(&padded, 3, 1));
/// assert_eq!(like_pandas, [1.0, 1.0, 2.0, 4.0, 4.0, 5.0]);
/// ```
///
/// # Panics
///
/// If `window` is 0, or `min_count` is greater.
#[track_caller]
pub fn nan_rolling_mean<T: Scalar>(
    x: &[T],
    window: usize,
    min_count: usize,
) -> impl ExactSizeIterator<Item = T> + FusedIterator + Clone {
    of_totals(Windows::sliding(Statistic::Mean, [x; 2], window, min_count, 0))
}

/// The [`nan_variance`](super::nan_variance) of each of `x.windows(window)`.
/// It is NaN for a window with fewer than `min_count` numbers.
///
/// # Panics
///
/// If `window` is 0, or `min_count` is greater.
#[track_caller]
pub fn nan_rolling_variance<T: Scalar>(
    x: &[T],
    window: usize,
    min_count: usize,
    ddof: usize,
) -> impl ExactSizeIterator<Item = T> + FusedIterator + Clone {
    of_spreads(Windows::sliding(Statistic::Variance, [x; 2], window, min_count, ddof))
}

/// The [`nan_std_dev`](super::nan_std_dev) of each of `x.windows(window)`.
/// It is NaN for a window with fewer than `min_count` numbers.
///
/// # Panics
///
/// If `window` is 0, or `min_count` is greater.
#[track_caller]
pub fn nan_rolling_std_dev<T: Scalar>(
    x: &[T],
    window: usize,
    min_count: usize,
    ddof: usize,
) -> impl ExactSizeIterator<Item = T> + FusedIterator + Clone {
    of_spreads(Windows::sliding(Statistic::Deviation, [x; 2], window, min_count, ddof))
}

macro_rules! sliding {
    ($($name:ident: $sums:literal),*) => {$(
        fn $name<T: Scalar>(windows: Windows<'_, T>) -> impl ExactSizeIterator<Item = T> + FusedIterator + Clone {
            fn work_out<T: Scalar>(outputs: &mut Outputs<'_, T, $sums>, index: usize) -> T {
                outputs.work_out::<true>(index)
            }
            iterate(windows, precompiled!(work_out: fn(&mut Outputs<'_, T, $sums>, usize) -> T))
        }
    )*};
}

sliding!(of_totals: 1, of_spreads: 2, of_pairs: 5);
