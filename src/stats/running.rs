//! Cumulative and rolling statistics.
//!
//! Each follows its window with an [`Estimate`]. When that cannot settle an output, exact sums catch up
//! with the window, give the output, and renew the estimate. They add and remove each term at most
//! once, or start afresh where that is less work, so the time does not grow with the window.

use core::iter::FusedIterator;
use core::ops::Range;

use super::Moments;
use super::exact::{self, Spread};
use crate::eft::{two_product, two_sum};
use crate::reduce::exact::dyadic::Dyadic;
use crate::reduce::exact::estimate::Estimate;
use crate::scalar::pow2;
use crate::{ExactAccumulator, Scalar};

/// The [`exact_sum`](crate::exact_sum) of the first term, of the first two, and so on.
///
/// ```
/// let sums = Vec::from_iter(twofold::stats::cumulative_sum(&[1e16, 1.0, 1.0, -1e16]));
/// assert_eq!(sums, [1e16, 1e16, 1e16 + 2.0, 2.0]);
/// ```
pub fn cumulative_sum<T: Scalar>(
    x: &[T],
) -> impl ExactSizeIterator<Item = T> + FusedIterator + Clone {
    let mut total = Total::<T, false>::new(1);
    total.estimate = Estimate::default();
    (0..x.len()).map(move |last| {
        total.estimate = total.estimate.plus(x[last].widen());
        total.output(x, 0..last + 1)
    })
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
    rolling_total::<T, false>(x, window)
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
    rolling_total::<T, true>(x, window)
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
    rolling_spread::<T, false>(x, window, ddof)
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
    rolling_spread::<T, true>(x, window, ddof)
}

/// Where the windows start.
#[track_caller]
fn starts(len: usize, window: usize) -> Range<usize> {
    assert!(window > 0, "a rolling window of 0 terms");
    0..len.saturating_sub(window - 1)
}

#[track_caller]
fn rolling_total<T: Scalar, const IS_MEAN: bool>(
    x: &[T],
    window: usize,
) -> impl ExactSizeIterator<Item = T> + FusedIterator + Clone {
    let mut total = Total::<T, IS_MEAN>::new(window);
    starts(x.len(), window).map(move |start| {
        let (leaving, coming) = (x[start.saturating_sub(1)], x[start + window - 1]);
        total.estimate = total.estimate.plus(-leaving.widen()).plus(coming.widen());
        total.output(x, start..start + window)
    })
}

/// Exact sums of a window, which may lag behind.
#[derive(Clone, Default)]
struct Lagging<A> {
    sums: A,
    window: Range<usize>,
}

impl<A: Default> Lagging<A> {
    fn catch_up<T: Scalar>(
        &mut self,
        x: &[T],
        window: Range<usize>,
        add: fn(&mut A, &[T]),
        remove: fn(&mut A, T),
    ) -> &A {
        if 2 * (window.start - self.window.start) > window.len() {
            (self.sums, self.window) = (A::default(), window.start..window.start);
        }
        add(&mut self.sums, &x[self.window.end..window.end]);
        x[self.window.start..window.start].iter().for_each(|&term| remove(&mut self.sums, term));
        self.window = window;
        &self.sums
    }
}

#[derive(Clone)]
struct Total<T: Scalar, const IS_MEAN: bool> {
    estimate: Estimate,
    count: f64,
    exact: Lagging<ExactAccumulator<T>>,
}

impl<T: Scalar, const IS_MEAN: bool> Total<T, IS_MEAN> {
    fn new(count: usize) -> Self {
        Self { estimate: Estimate::UNKNOWN, count: count as f64, exact: Lagging::default() }
    }

    #[inline(always)]
    fn output(&mut self, x: &[T], window: Range<usize>) -> T {
        let estimate = if IS_MEAN { self.estimate.over_count(self.count) } else { self.estimate };
        // The sum is -0.0 only if every term is.
        let may_be_minus_zero = x[window.end - 1].raw_bits() == T::neg_zero().raw_bits();
        match estimate.rounded::<T>() {
            Some(output) if !(may_be_minus_zero && output.is_zero()) => output,
            _ => {
                let output;
                (output, self.estimate) = Self::exactly(&mut self.exact, x, window);
                output
            }
        }
    }

    #[cold]
    fn exactly(
        exact: &mut Lagging<ExactAccumulator<T>>,
        x: &[T],
        window: Range<usize>,
    ) -> (T, Estimate) {
        let (count, mut estimate) = (window.len() as u64, Estimate::default());
        let sum = exact.catch_up(x, window, ExactAccumulator::add_slice, ExactAccumulator::remove);
        let output = sum.rounded_by(|sum| {
            estimate = sum.estimate();
            if IS_MEAN { sum.rounded_quotient(&Dyadic::new(count, 0)) } else { sum.rounded() }
        });
        (output, if output.is_finite() { estimate } else { Estimate::UNKNOWN })
    }
}

#[track_caller]
fn rolling_spread<T: Scalar, const IS_ROOT: bool>(
    x: &[T],
    window: usize,
    ddof: usize,
) -> impl ExactSizeIterator<Item = T> + FusedIterator + Clone {
    let (count, spread) =
        (window as f64, if IS_ROOT { Spread::Deviation } else { Spread::Variance });
    let weight =
        Estimate::exact(1.0).over_count(count).over_count(window.saturating_sub(ddof) as f64);
    let (mut centred, mut exact, mut repeats) = (Centred::UNKNOWN, Lagging::default(), 0);
    starts(x.len(), window).map(move |start| {
        let (leaving, coming) = (x[start.saturating_sub(1)], x[start + window - 1]);
        centred.slide(leaving.widen(), coming.widen());
        // No radius settles a zero, and constant stretches are common.
        repeats = if coming == x[(start + window).saturating_sub(2)] { repeats + 1 } else { 0 };
        if repeats + 1 >= window && coming.is_finite() && window > ddof {
            return T::zero();
        }
        let variance = (centred.squares.times(count) - centred.sum * centred.sum) * weight;
        if IS_ROOT { variance.sqrt() } else { variance }.rounded().unwrap_or_else(|| {
            let output;
            (output, centred) = exact_spread(&mut exact, x, start..start + window, ddof, spread);
            output
        })
    })
}

#[cold]
fn exact_spread<T: Scalar>(
    exact: &mut Lagging<Moments<T>>,
    x: &[T],
    window: Range<usize>,
    ddof: usize,
    spread: Spread,
) -> (T, Centred) {
    let (count, newest) = (window.len() as u64, x[window.end - 1].widen());
    match exact.catch_up(x, window, Moments::add_slice, Moments::remove).sums() {
        Some([sum, squares]) => (
            exact::spread(&sum, &squares, count, ddof, spread),
            Centred::new(&sum, &squares, count, newest),
        ),
        None => (T::nan(), Centred::UNKNOWN),
    }
}

/// The sums of a window's shifted terms and of their squares.
#[derive(Clone, Copy)]
struct Centred {
    shift: f64,
    /// A term nearer than this to the shift is shifted exactly.
    reach: f64,
    sum: Estimate,
    squares: Estimate,
}

impl Centred {
    const UNKNOWN: Self =
        Self { shift: 0.0, reach: 0.0, sum: Estimate::UNKNOWN, squares: Estimate::UNKNOWN };

    /// Shifts by `term` if all the others are close to it.
    fn new(sum: &Dyadic, squares: &Dyadic, count: u64, term: f64) -> Self {
        // Σ(x - c)² = Σx² - c·Σx - c·Σ(x - c)
        let shift = Dyadic::from_float(term);
        let shifted = sum - &(&Dyadic::new(count, 0) * &shift);
        let shifted_squares = (&(squares - &(&shift * sum)) - &(&shift * &shifted)).estimate();
        if shifted_squares.high < term * term * (count as f64 * pow2(-16)).min(1.0 / 16.0) {
            Self {
                shift: term,
                reach: term.abs() / 2.0,
                sum: shifted.estimate(),
                squares: shifted_squares,
            }
        } else {
            Self {
                shift: 0.0,
                reach: f64::INFINITY,
                sum: sum.estimate(),
                squares: squares.estimate(),
            }
        }
    }

    /// What underflows in the squares is far below what any product of estimates allows for.
    #[inline(always)]
    fn slide(&mut self, leaving: f64, coming: f64) {
        let pair = |(high, low)| Estimate { high, low, radius: -0.0 };
        let (leaving, coming) = (leaving - self.shift, coming - self.shift);
        let coming = if coming.abs() < self.reach { coming } else { f64::NAN };
        self.sum = self.sum + pair(two_sum(coming, -leaving));
        self.squares = self.squares
            + (pair(two_product(coming, coming)) - pair(two_product(leaving, leaving)));
    }
}
