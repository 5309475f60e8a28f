//! What is known exactly of a window, and brought up to date only when it is needed.
//!
//! Each element is added and removed at most once, or the sums start afresh where that is less work. So
//! the time does not grow with the window.

use core::ops::Range;

use super::results::Sums;
use super::windows::{FACTORS, Statistic, Windows};
use crate::reduce::exact::dyadic::Dyadic;
use crate::reduce::exact::estimate::Estimate;
use crate::scalar::pow2;
use crate::stats::exact::{self, Spread};
use crate::{ExactAccumulator, Scalar};

/// Where the numbers up to the window's end are all equal, and where they are all finite.
#[derive(Clone, Copy, Default)]
pub(super) struct Stretch {
    pub constant_from: usize,
    pub finite_from: usize,
    last_number: Option<usize>,
    end: usize,
}

impl Stretch {
    pub fn catch_up<T: Scalar>(&mut self, x: &[T], window: Range<usize>) {
        for at in (self.end.max(window.start)..window.end).filter(|&at| !x[at].is_nan()) {
            if let Some(last) = self.last_number.replace(at).filter(|&last| x[last] != x[at]) {
                self.constant_from = last + 1;
            }
            if x[at].is_infinite() {
                self.finite_from = at + 1;
            }
        }
        self.end = window.end;
    }
}

/// The first `N` of the [`FACTORS`]' sums.
#[derive(Clone)]
pub(super) struct ExactSums<T, const N: usize> {
    sums: [ExactAccumulator<T>; N],
    gaps: u64,
    window: Range<usize>,
}

impl<T: Scalar, const N: usize> ExactSums<T, N> {
    pub fn new() -> Self {
        Self { sums: core::array::from_fn(|_| ExactAccumulator::new()), gaps: 0, window: 0..0 }
    }

    /// The output, and fresh estimates.
    pub fn of_window(&mut self, windows: &Windows<'_, T>, index: usize) -> (T, Sums<N>) {
        self.catch_up(windows.slices, windows.range(index));
        let (count, gaps) = (self.window.len() as u64 - self.gaps, self.gaps as f64);
        let mut sums = Sums { of: [Estimate::UNKNOWN; N], rest: 0.0, gaps, shifts: [0.0; 2] };
        let values = self.sums.each_ref().map(|sum| sum.value().ok());
        let finite = values
            .iter()
            .all(Option::is_some)
            .then(|| values.each_ref().map(|sum| sum.as_ref().unwrap()));
        if let Some(values) = finite {
            (sums.of, sums.shifts) = centred(values, count);
        }
        let spread =
            |sums: &[&Dyadic], spread| exact::spread(sums[0], sums[1], count, windows.ddof, spread);
        let output = match (windows.statistic, finite.as_ref().map(|sums| &sums[..])) {
            _ if gaps > windows.most_gaps => T::nan(),
            (Statistic::Sum, _) => self.sums[0].total(),
            (Statistic::Mean, _) => exact::mean(&self.sums[0], count),
            (_, None) => T::nan(),
            (Statistic::Variance, Some(sums)) => spread(sums, Spread::Variance),
            (Statistic::Deviation, Some(sums)) => spread(sums, Spread::Deviation),
            (Statistic::Covariance, Some(sums)) => {
                exact::covariance_of([sums[0], sums[2]], sums[4], count, windows.ddof)
            }
            (Statistic::Correlation, Some(sums)) => {
                exact::correlation_of([sums[0], sums[2]], [sums[1], sums[3], sums[4]], count)
            }
        };
        (output, sums)
    }

    /// The first sum, if a term of it is not finite.
    pub fn special(&self) -> Option<T> {
        let has_special = self.sums[0].has_special();
        (self.gaps > 0).then(T::nan).or_else(|| has_special.then(|| self.sums[0].total()))
    }

    fn catch_up(&mut self, slices: [&[T]; 2], window: Range<usize>) {
        if 2 * (window.start - self.window.start) > window.len() {
            *self = Self { window: window.start..window.start, ..Self::new() };
        }
        let entering = slices.map(|x| &x[self.window.end..window.end]);
        if entering[0].len() > 8
            && !entering.iter().any(|x| x.iter().fold(false, |any, x| any | x.is_nan()))
        {
            for (sum, (a, b)) in self.sums.iter_mut().zip(FACTORS) {
                match b {
                    None => sum.add_slice(entering[a]),
                    Some(b) => sum.add_products(entering[a], entering[b]),
                }
            }
        } else {
            (self.window.end..window.end).for_each(|at| self.change(slices.map(|x| x[at]), 1));
        }
        (self.window.start..window.start).for_each(|at| self.change(slices.map(|x| x[at]), -1));
        self.window = window;
    }

    #[inline(always)]
    fn change(&mut self, elements: [T; 2], sign: i64) {
        if elements[0].is_nan() || elements[1].is_nan() {
            self.gaps = self.gaps.wrapping_add_signed(sign);
            return;
        }
        for (sum, (a, b)) in self.sums.iter_mut().zip(FACTORS) {
            match b {
                None => sum.change([elements[a]], sign),
                Some(b) => sum.change([elements[a], elements[b]], sign),
            }
        }
    }
}

/// Shifts each slice by its mean, if all its numbers are close to that.
fn centred<const N: usize>(sums: [&Dyadic; N], count: u64) -> ([Estimate; N], [f64; 2]) {
    let (mut estimates, mut shifts) = (sums.map(Dyadic::estimate), [0.0; 2]);
    let shifted =
        |sum: &Dyadic, shift: f64| sum - &(&Dyadic::new(count, 0) * &Dyadic::from_float(shift));
    // Σ(x - c)(y - d) = Σxy - c·Σy - d·Σ(x - c)
    let shifted_products = |products: &Dyadic, x: &Dyadic, y: &Dyadic, [c, d]: [f64; 2]| {
        (&(products - &(&Dyadic::from_float(c) * y)) - &(&Dyadic::from_float(d) * &shifted(x, c)))
            .estimate()
    };
    for (slice, shift) in shifts.iter_mut().enumerate().take(N / 2) {
        let ([sum, squares], n) = ([2 * slice, 2 * slice + 1], count as f64);
        let mean = estimates[sum].high / n;
        let most = mean * mean * (n * pow2(-16)).min(1.0 / 16.0);
        // The estimates rule out most data, with no exact arithmetic.
        let spread = estimates[squares].high - n * mean * mean;
        if spread < most + estimates[squares].high * pow2(-30) {
            let centred = shifted_products(sums[squares], sums[sum], sums[sum], [mean; 2]);
            if centred.high < most {
                (*shift, estimates[sum], estimates[squares]) =
                    (mean, shifted(sums[sum], mean).estimate(), centred);
            }
        }
    }
    if N > 2 && shifts != [0.0; 2] {
        estimates[N - 1] = shifted_products(sums[N - 1], sums[0], sums[N / 2], shifts);
    }
    (estimates, shifts)
}
