//! From the sums of a block's windows to their statistics, rounded.

use core::iter::StepBy;
use core::ops::Range;

use super::short;
use super::windows::{Statistic, Windows};
use crate::Scalar;
use crate::reduce::base::doubles::{Doubles, Vector};
use crate::reduce::exact::estimate::Estimate;
use crate::unit::Unit;

/// The outputs in a block.
pub(super) const LONGEST: usize = 256;
/// Stands for an output that is not settled. A true infinity is then worked out again, which is rare.
pub(super) const OPEN: f64 = f64::INFINITY;

/// The first `N` of the [`FACTORS`](super::windows::FACTORS)' sums over a window's shifted numbers, and the count of its NaNs.
#[derive(Clone, Copy)]
pub(super) struct Sums<const N: usize> {
    pub of: [Estimate; N],
    /// A third part of the last sum, if the block before took that care.
    pub rest: f64,
    pub gaps: f64,
    pub shifts: [f64; 2],
}

/// For each window: how the two parts of each sum and the gaps change, and then what they come to.
pub(super) struct Columns<const N: usize> {
    pub parts: [[[f64; LONGEST]; 2]; N],
    pub gaps: [f64; LONGEST],
    /// Those of what is computed from the sums.
    pub radii: [[f64; LONGEST]; N],
}

/// What a block does beyond the usual, after windows that were left open. Those are mostly zeros, or sums
/// that cancel down to the last bits of their terms.
#[derive(Clone, Copy, Default)]
pub(super) struct Care {
    /// The last sum, Σx or Σxy, has a third part. Its column holds estimates with radii of their own.
    pub has_third_part: bool,
    /// Every element of each slice is a multiple of this, and so every comoment of two of them.
    pub grains: Option<[f64; 2]>,
    /// Each window's comoments are also worked out [by themselves](short).
    pub takes_windows_apart: bool,
}

/// Fills `outputs`, those from the window `first` on. It works in short loops, so that the CPU sees
/// several windows at once in each long chain of operations.
#[inline(always)]
pub(super) fn finish<T: Scalar, U: Unit<Float = f64>, const N: usize, const IS_SLIDING: bool>(
    unit: U,
    windows: &Windows<'_, T>,
    first: usize,
    last_sums: &Sums<N>,
    columns: &mut Columns<N>,
    care: Care,
    outputs: &mut [T],
) {
    let mut sheet = Sheet::<T, U, N, IS_SLIDING> {
        unit,
        windows,
        last_sums,
        columns,
        len: outputs.len(),
        has_radii: care.has_third_part,
    };
    let is_sum = N == 1 && (!IS_SLIDING || windows.statistic == Statistic::Sum);
    let is_correlation = N > 2 && windows.statistic == Statistic::Correlation;
    if N > 2 && care.has_third_part {
        sheet.normalise_plain_sums();
    }
    if N > 1 {
        let comoments: &[[usize; 3]] = match N {
            _ if is_correlation => &[[1, 0, 0], [3, 2, 2], [4, 0, 2]],
            2 => &[[1, 0, 0]],
            _ => &[[4, 0, 2]],
        };
        sheet.centre(comoments);
        if care.takes_windows_apart {
            sheet.centre_apart(comoments, first);
        }
    }
    let mut zeros = None;
    if let (2.., Some(grains)) = (N, care.grains) {
        sheet.find_zeros(grains, is_correlation, zeros.insert([OPEN; LONGEST]));
    }
    if is_correlation {
        sheet.multiply_spreads();
    } else if !is_sum {
        sheet.divide_by_counts();
    }
    if is_correlation || N == 2 && windows.statistic == Statistic::Deviation {
        sheet.take_roots();
    }
    if is_correlation {
        sheet.divide_by_spreads();
    }
    if !(is_sum && sheet.adds_up_plainly(outputs)) {
        sheet.round(
            is_sum,
            &windows.slices[0][first + windows.len - 1..][..outputs.len()],
            outputs,
        );
    }
    for (output, &known) in outputs.iter_mut().zip(zeros.as_ref().map_or(&[][..], |zeros| zeros)) {
        *output = if *output == T::narrow(OPEN) { T::narrow(known) } else { *output };
    }
}

/// The columns while they turn into the statistic, which ends in the last.
struct Sheet<'a, T, U, const N: usize, const IS_SLIDING: bool> {
    unit: U,
    windows: &'a Windows<'a, T>,
    last_sums: &'a Sums<N>,
    columns: &'a mut Columns<N>,
    len: usize,
    /// Whether the last column's sums have radii of their own.
    has_radii: bool,
}

impl<T: Scalar, U: Unit<Float = f64>, const N: usize, const IS_SLIDING: bool>
    Sheet<'_, T, U, N, IS_SLIDING>
{
    /// Or the product of their low parts would be most of a comoment's radius.
    #[inline(always)]
    fn normalise_plain_sums(&mut self) {
        for column in [0, 2] {
            for at in self.starts() {
                self.store(self.sum(column, at).normalised(), column, at);
            }
        }
    }

    /// `n·Σ(x - x̄)(y - ȳ) = n·Σxy - Σx·Σy`, after any shifts. Each takes the place of its Σxy.
    #[inline(always)]
    fn centre(&mut self, comoments: &[[usize; 3]]) {
        for &[products, x, y] in comoments {
            for at in self.starts() {
                let comoment = self.sum(products, at).times(self.count(at))
                    - self.sum(x, at) * self.sum(y, at);
                self.store(comoment, products, at);
            }
        }
    }

    /// Replaces each comoment by that of its window alone, where that is closer. With a NaN it never is.
    #[inline(always)]
    fn centre_apart(&mut self, comoments: &[[usize; 3]], first: usize) {
        let (unit, Windows { slices, len, .. }) = (self.unit, *self.windows);
        for &[products, x, y] in comoments {
            for at in self.starts() {
                let [x, y] = [&slices[x / 2][first + at..], &slices[y / 2][first + at..]];
                let own = short::comoment(
                    len,
                    #[inline(always)]
                    |at| [Vector(unit, unit.load(&x[at..])), Vector(unit, unit.load(&y[at..]))],
                );
                let shared = self.stored(products, at);
                // A radius of NaN is as good as an infinite one.
                let to_beat = shared.radius.if_at_most(
                    f64::MAX,
                    shared.radius,
                    shared.radius.like(f64::INFINITY),
                );
                let is_closer = unit.is_less(own.radius.1, to_beat.1);
                let closer = [
                    unit.select(is_closer, own.high.1, shared.high.1),
                    unit.select(is_closer, own.low.1, shared.low.1),
                    unit.select(is_closer, own.radius.1, shared.radius.1),
                ];
                self.store(Estimate::of_lanes(unit, closer), products, at);
            }
        }
    }

    /// Sets the results of the windows in which a comoment is below its grain, and so exactly zero.
    #[inline(always)]
    fn find_zeros(&self, [x, y]: [f64; 2], is_correlation: bool, results: &mut [f64; LONGEST]) {
        let unit = self.unit;
        let [zero, open, undefined] = [unit.splat(0.0), unit.splat(OPEN), unit.splat(f64::NAN)];
        for at in self.starts() {
            let is_zero = self.stored(N - 1, at).is_surely_below(x * y);
            let mut result = unit.select(is_zero, zero, open);
            if is_correlation {
                let [first, second] = [self.stored(1, at), self.stored(3 % N, at)];
                result = unit.select(
                    first.is_surely_not_zero() & second.is_surely_not_zero(),
                    result,
                    open,
                );
                let is_constant = first.is_surely_below(x * x) | second.is_surely_below(y * y);
                result = unit.select(is_constant, undefined, result);
            }
            unit.store(result, &mut results[at..]);
        }
    }

    #[inline(always)]
    fn multiply_spreads(&mut self) {
        for at in self.starts() {
            self.store(self.stored(1, at).normalised() * self.stored(3, at).normalised(), 1, at);
        }
    }

    #[inline(always)]
    fn divide_by_counts(&mut self) {
        let Windows { len, ddof, .. } = *self.windows;
        for at in self.starts() {
            let sum = if N > 1 { self.stored(N - 1, at) } else { self.sum(0, at) }.normalised();
            let count = self.count(at);
            let freedom = count - count.like(ddof as f64);
            let mean = if N == 1 {
                sum.over_count(count)
            } else if len < 1 << 26 {
                sum.over_count(count * freedom)
            } else {
                sum.over_count(count).over_count(freedom)
            };
            self.store(mean, N - 1, at);
        }
    }

    #[inline(always)]
    fn take_roots(&mut self) {
        for at in self.starts() {
            self.store(self.stored(1, at).sqrt(), 1, at);
        }
    }

    #[inline(always)]
    fn divide_by_spreads(&mut self) {
        for at in self.starts() {
            self.store(self.stored(N - 1, at) / self.stored(1, at), N - 1, at);
        }
    }

    /// Whether the one addition of their two parts gave all the sums, as it does in most blocks.
    #[inline(always)]
    fn adds_up_plainly(&self, outputs: &mut [T]) -> bool {
        let (unit, Sums { of: sums, gaps, .. }) = (self.unit, self.last_sums);
        if T::IS_SINGLE || sums[0].radius != 0.0 || self.has_radii {
            return false;
        }
        let (mut least, mut most_gaps) = (unit.splat(1.0), unit.splat(*gaps));
        for at in self.starts() {
            let Estimate { high, low, .. } = self.sum(0, at);
            least = unit.lowered(least, (high + low).1);
            if IS_SLIDING {
                most_gaps = unit.raised(most_gaps, self.gaps(at).1);
            }
            narrow_into::<T, U>(&mut outputs[at..], (high + low).1);
        }
        sums[0].high.is_finite()
            && unit.least(least) > 0.0
            && unit.greatest(most_gaps) <= self.windows.most_gaps
    }

    /// `newest` has the last element of each window.
    #[inline(always)]
    fn round(&self, is_sum: bool, newest: &[T], outputs: &mut [T]) {
        let (unit, most_gaps) = (self.unit, self.windows.most_gaps);
        let open = Vector(unit, unit.splat(OPEN));
        for at in self.starts() {
            let estimate =
                if is_sum { self.sum(0, at).normalised() } else { self.stored(N - 1, at) };
            let rounded = estimate.rounded_lanes(
                T::IS_SINGLE,
                #[inline(always)]
                |x| x,
            );
            let mut result =
                Vector(unit, rounded).if_at_most(f64::MAX, Vector(unit, rounded), open);
            if N == 1 {
                // A sum of zero is -0.0 if every term is. A newest term that is another number rules that out.
                let newest = Vector(unit, unit.load(&newest[at..]));
                let doubted =
                    Vector(unit, unit.if_same(newest.1, unit.splat(-0.0), open.1, result.1));
                let zero = newest.if_at_most(f64::INFINITY, doubted, open);
                result = result.size().if_at_most(0.0, zero, result);
            }
            if is_sum && IS_SLIDING {
                result = self.count(at).if_at_most(0.0, open.like(-0.0), result);
            }
            let result = self.gaps(at).if_at_most(most_gaps, result, open.like(f64::NAN));
            narrow_into::<T, U>(&mut outputs[at..], result.1);
        }
    }

    #[inline(always)]
    fn starts(&self) -> StepBy<Range<usize>> {
        (0..self.len.min(LONGEST)).step_by(U::WIDTH)
    }

    #[inline(always)]
    fn gaps(&self, at: usize) -> Vector<U> {
        let unit = self.unit;
        Vector(
            unit,
            if IS_SLIDING {
                unit.load(&self.columns.gaps[at..])
            } else {
                unit.splat(self.last_sums.gaps)
            },
        )
    }

    #[inline(always)]
    fn count(&self, at: usize) -> Vector<U> {
        let gaps = self.gaps(at);
        gaps.like(self.windows.len as f64) - gaps
    }

    /// A column that still holds its sums, which share the radius of the last.
    #[inline(always)]
    fn sum(&self, column: usize, at: usize) -> Estimate<Vector<U>> {
        if N != 2 && column == N - 1 && self.has_radii {
            return self.stored(column, at);
        }
        self.with_radius(column, at, self.unit.splat(self.last_sums.of[column].radius))
    }

    #[inline(always)]
    fn stored(&self, column: usize, at: usize) -> Estimate<Vector<U>> {
        self.with_radius(column, at, self.unit.load(&self.columns.radii[column][at..]))
    }

    #[inline(always)]
    fn with_radius(&self, column: usize, at: usize, radius: U::V) -> Estimate<Vector<U>> {
        let (unit, [high, low]) = (self.unit, &self.columns.parts[column]);
        Estimate::of_lanes(unit, [unit.load(&high[at..]), unit.load(&low[at..]), radius])
    }

    #[inline(always)]
    fn store(&mut self, x: Estimate<Vector<U>>, column: usize, at: usize) {
        let (unit, [high, low]) = (self.unit, &mut self.columns.parts[column]);
        unit.store(x.high.1, &mut high[at..]);
        unit.store(x.low.1, &mut low[at..]);
        unit.store(x.radius.1, &mut self.columns.radii[column][at..]);
    }
}

#[inline(always)]
fn narrow_into<T: Scalar, U: Unit<Float = f64>>(outputs: &mut [T], results: U::V) {
    for (slot, &result) in outputs[..U::WIDTH].iter_mut().zip(U::lanes(&results)) {
        *slot = T::narrow(result);
    }
}
