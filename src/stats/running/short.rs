//! A short window by itself.
//!
//! The windows of a block share their shift and their radius, which is too coarse for one whose spread is
//! tiny beside its neighbours'. Shifted by its own first element, a window is bounded by its own spread.
//! Where many windows need that, a block does it for all of them, with one in each lane.

use super::windows::{Statistic, Windows};
use crate::Scalar;
use crate::eft::two_sum;
use crate::reduce::base::doubles::Doubles;
use crate::reduce::exact::estimate::Estimate;

/// The work here grows with the window, and that of the exact sums does not.
pub(super) const LONGEST: usize = 32;

/// A spread or a comoment, if a bound settles its rounding. That of a window with a NaN never does.
pub(super) fn of_window<T: Scalar>(windows: &Windows<'_, T>, index: usize) -> Option<T> {
    if windows.len > LONGEST || windows.most_gaps < 0.0 {
        return None;
    }
    let [x, y] = windows.slices.map(|slice| &slice[windows.range(index)]);
    let comoment = |x: &[T], y: &[T]| comoment(x.len(), |at| [x[at].widen(), y[at].widen()]);
    let count = windows.len as f64;
    let over_counts = |sum: Estimate| sum.over_count(count * (count - windows.ddof as f64));
    let estimate = match windows.statistic {
        Statistic::Sum | Statistic::Mean => return None,
        Statistic::Variance | Statistic::Covariance => over_counts(comoment(x, y)),
        Statistic::Deviation => over_counts(comoment(x, x)).sqrt(),
        Statistic::Correlation => comoment(x, y) / (comoment(x, x) * comoment(y, y)).sqrt(),
    };
    estimate.rounded()
}

/// `n·Σ(x - x̄)(y - ȳ) = n·Σxy - Σx·Σy`, after the shifts.
#[inline(always)]
pub(super) fn comoment<D: Doubles>(len: usize, elements: impl Fn(usize) -> [D; 2]) -> Estimate<D> {
    let [x_first, y_first] = elements(0);
    // The first term is 0, or NaN where the first element is not finite.
    let (mut x_sum, mut y_sum) = (difference(x_first, x_first), difference(y_first, y_first));
    let mut products = Estimate::exact(x_first.like(0.0));
    for at in 1..len {
        let [x, y] = elements(at);
        let (x, y) = (difference(x, x_first), difference(y, y_first));
        (x_sum, y_sum, products) = (x_sum + x, y_sum + y, products + x * y);
    }
    (products.times(x_first.like(len as f64)) - x_sum * y_sum).normalised()
}

#[inline(always)]
fn difference<D: Doubles>(a: D, b: D) -> Estimate<D> {
    let (high, low) = two_sum(a, -b);
    Estimate { high, low, radius: a.like(0.0) }
}
