//! A block of outputs on vectors.
//!
//! Each term is split at a grid that is coarse enough for the high parts to add up exactly in any order.
//! What is left of it is below the grid, so the sums of those low parts lose little, and mostly nothing.
//! Then only two plain running totals go from window to window; all else is done for many at once.
//! With [`Care::has_third_part`] the low parts of one sum are split in the same way.
#![allow(
    clippy::needless_range_loop,
    reason = "with an index, the compiler keeps the vectors in registers"
)]

use super::results::{Care, Columns, LONGEST, Sums, finish};
use super::windows::{FACTORS, Windows};
use crate::Scalar;
use crate::eft::two_sum;
use crate::reduce::base::backend::AnyWidth;
use crate::reduce::base::doubles::Vector;
use crate::reduce::base::prefetch::prefetch;
use crate::reduce::exact::estimate::Estimate;
use crate::scalar::{exponent, pow2};
use crate::unit::Unit;

/// Slides `sums`, which are those of the window before `first`, over at most `len` windows. Gives their
/// number, which is a multiple of the lanes.
pub(super) struct Block<'a, T, const N: usize, const IS_SLIDING: bool> {
    pub windows: Windows<'a, T>,
    pub first: usize,
    pub len: usize,
    pub care: Care,
    pub sums: &'a mut Sums<N>,
    pub outputs: &'a mut [T; LONGEST],
}

/// Adding this and taking it off again rounds to the grid, which is its last place.
#[inline]
fn offset_above(size: f64) -> f64 {
    if size < pow2(1020) { 1.5 * pow2(exponent(size).max(-980) + 2) } else { f64::NAN }
}

/// The low parts of a block and its start add up to less than 2^10 grids. So their sums are exact if they
/// are multiples of 2^-42 grids, and otherwise a window's two additions lose less than that.
const FINE: f64 = pow2(-42);

impl<T: Scalar, const N: usize, const IS_SLIDING: bool> AnyWidth for Block<'_, T, N, IS_SLIDING> {
    type Float = f64;
    type Output = usize;

    #[inline(always)]
    fn run_on<U: Unit<Float = f64>>(&mut self, unit: U) -> usize {
        self.len -= self.len % U::WIDTH;
        let largest = self.survey(unit);
        let (mut columns, mut offsets) = (
            Columns::<N> {
                parts: [[[0.0; LONGEST]; 2]; N],
                gaps: [0.0; LONGEST],
                radii: [[0.0; LONGEST]; N],
            },
            [0.0; N],
        );
        if self.sums.rest != 0.0 {
            let sum = self.sums.of[N - 1].normalised();
            let (low, rest) = two_sum(sum.low, self.sums.rest);
            (self.sums.of[N - 1], self.sums.rest) = (Estimate { low, ..sum }, rest);
        }
        let has_third_part = N != 2 && self.care.has_third_part;
        let changed = if IS_SLIDING { 2 * self.len.min(self.windows.len) } else { self.len } as f64;
        for (index, (a, b)) in FACTORS.into_iter().enumerate().take(N) {
            let sum = self.sums.of[index].normalised();
            offsets[index] =
                offset_above(sum.high.abs() + changed * largest[a] * b.map_or(1.0, |b| largest[b]));
            let high = (sum.high + offsets[index]) - offsets[index];
            let (low, lost) = two_sum(sum.high - high, sum.low);
            self.sums.of[index] = Estimate { high, low, radius: sum.radius };
            let is_last = index == N - 1;
            let rest = if is_last { core::mem::take(&mut self.sums.rest) } else { 0.0 };
            self.sums.of[index].radius += if is_last && has_third_part {
                self.start_third_part(offsets[index] * FINE, [rest, lost])
            } else {
                rest.abs() + lost.abs()
            };
        }
        let in_two_parts = N - usize::from(has_third_part);
        let is_exact = in_two_parts == 0 || self.split(unit, &offsets, &mut columns);
        if has_third_part {
            self.sum_in_three_parts(unit, offsets[N - 1], &mut columns);
        } else {
            self.add_up(&mut columns);
        }
        if !is_exact {
            for (sum, offset) in self.sums.of[..in_two_parts].iter_mut().zip(offsets) {
                sum.radius += self.len as f64 * FINE * offset * f64::EPSILON;
            }
        }
        let outputs = &mut self.outputs[..self.len];
        finish::<T, U, N, IS_SLIDING>(
            unit,
            &self.windows,
            self.first,
            self.sums,
            &mut columns,
            self.care,
            outputs,
        );
        self.len
    }
}

impl<T: Scalar, const N: usize, const IS_SLIDING: bool> Block<'_, T, N, IS_SLIDING> {
    /// The elements of each slice that enter the windows, and those that leave.
    #[inline(always)]
    fn elements(&self) -> [[&[T]; 2]; 2] {
        let ([x, y], len) = (self.windows.slices, self.len);
        let (new, old) = (self.first + self.windows.len - 1, self.first - usize::from(IS_SLIDING));
        [[&x[new..][..len], &y[new..][..len]], [&x[old..][..len], &y[old..][..len]]]
    }

    /// The elements less their shifts, with 0 at a gap; and 1 at a gap.
    #[inline(always)]
    fn shifted<U: Unit<Float = f64>>(
        &self,
        unit: U,
        [x, y]: [&[T]; 2],
        at: usize,
    ) -> ([U::V; 2], U::V) {
        let (mut x, mut y) = (unit.load(&x[at..]), unit.load(&if N > 2 { y } else { x }[at..]));
        let (zero, most) = (unit.splat(0.0), unit.splat(f64::INFINITY));
        if !IS_SLIDING {
            // A NaN could hide the largest element, and the exact sums tell it from an infinity.
            return ([unit.if_at_most(x, most, x, most); 2], zero);
        }
        let probe = if N > 2 { unit.magnitude(x) + unit.magnitude(y) } else { x };
        if N > 1 {
            (x, y) = (x - unit.splat(self.sums.shifts[0]), y - unit.splat(self.sums.shifts[1]));
        }
        (
            [unit.if_at_most(probe, most, x, zero), unit.if_at_most(probe, most, y, zero)],
            unit.if_at_most(probe, most, zero, unit.splat(1.0)),
        )
    }

    /// The largest shifted element of each slice, or NaN if shifting rounds. Cuts the block short before
    /// that, and before an element so large that its grid would not do for the windows without it.
    #[inline(always)]
    fn survey<U: Unit<Float = f64>>(&mut self, unit: U) -> [f64; 2] {
        loop {
            let ([new, old], mut most) = (self.elements(), [[unit.splat(0.0); 2]; 2]);
            for at in (0..self.len).step_by(U::WIDTH) {
                let (new, old) = (self.shifted(unit, new, at).0, self.shifted(unit, old, at).0);
                most[0] = [unit.raised(most[0][0], new[0]), unit.raised(most[0][1], new[1])];
                if IS_SLIDING {
                    most[1] = [unit.raised(most[1][0], old[0]), unit.raised(most[1][1], old[1])];
                }
            }
            let (mut largest, mut is_even) = ([0.0; 2], true);
            for slice in 0..N.div_ceil(3) {
                let [new, old] = [unit.greatest(most[0][slice]), unit.greatest(most[1][slice])];
                let (shift, before) =
                    (self.sums.shifts[slice], old.max(self.sums.of[2 * slice].high.abs()));
                // Within a factor of two of the shift, the difference is exact (Sterbenz).
                let is_exact = shift == 0.0 || new < 0.49 * shift.abs();
                is_even &=
                    is_exact && new < f64::INFINITY && (new <= 4096.0 * before || before == 0.0);
                largest[slice] = if is_exact { new.max(old) } else { f64::NAN };
            }
            // Windows that are taken apart seldom need the block's sums.
            if is_even || self.len < 2 * U::WIDTH || self.care.takes_windows_apart {
                return largest;
            }
            self.len = self.len / (2 * U::WIDTH) * U::WIDTH;
        }
    }

    /// Fills in the changes, and returns whether their low parts will add up exactly. That is found out
    /// only for plain sums, among which ties are common, since only a radius of 0 settles a tie.
    #[inline(always)]
    fn split<U: Unit<Float = f64>>(
        &self,
        unit: U,
        offsets: &[f64; N],
        columns: &mut Columns<N>,
    ) -> bool {
        let ([new, old], fine) = (self.elements(), unit.splat(offsets[0] * FINE));
        let start = unit.splat(self.sums.of[0].low);
        let mut finer = unit.magnitude(((start + fine) - fine) - start);
        for at in (0..self.len.min(LONGEST)).step_by(U::WIDTH) {
            let ((new, gap), (old, old_gap)) =
                (self.shifted(unit, new, at), self.shifted(unit, old, at));
            if IS_SLIDING {
                unit.store(gap - old_gap, &mut columns.gaps[at..]);
            }
            for index in 0..N {
                let offset = unit.splat(offsets[index]);
                let ([mut high, mut low], [old_high, old_low]) =
                    (parts(unit, new, index, offset), parts(unit, old, index, offset));
                if N == 1 {
                    finer = unit.flag_bits(finer, ((low + fine) - fine) - low);
                }
                if N == 1 && IS_SLIDING {
                    finer = unit.flag_bits(finer, ((old_low + fine) - fine) - old_low);
                }
                if IS_SLIDING {
                    (high, low) = (high - old_high, low - old_low);
                }
                unit.store(high, &mut columns.parts[index][0][at..]);
                unit.store(low, &mut columns.parts[index][1][at..]);
            }
        }
        N == 1 && !unit.has_any_bit(finer, f64::from_bits(u64::MAX >> 1))
    }

    /// Moves to the third part what the low one has below the grid of `fine`, and the `others` that are as
    /// small. Returns the size of what is lost.
    #[inline(always)]
    fn start_third_part(&mut self, fine: f64, others: [f64; 2]) -> f64 {
        let low = self.sums.of[N - 1].low;
        self.sums.of[N - 1].low = (low + fine) - fine;
        let mut third = Estimate::exact(low - self.sums.of[N - 1].low);
        for other in others {
            let is_small = other.abs() <= fine * f64::EPSILON;
            third = if is_small {
                third.plus(other)
            } else {
                Estimate { radius: third.radius + other.abs(), ..third }
            };
        }
        self.sums.rest = third.high;
        third.radius + third.low.abs()
    }

    /// Adds up all columns, and leaves in the last an estimate of each window's sum.
    #[inline(always)]
    fn sum_in_three_parts<U: Unit<Float = f64>>(
        &mut self,
        unit: U,
        offset: f64,
        columns: &mut Columns<N>,
    ) {
        let [coarse, fine, finest] =
            [unit.splat(offset), unit.splat(offset * FINE), unit.splat(offset * FINE * FINE)];
        let ([new, old], start) = (self.elements(), unit.splat(self.sums.rest));
        let mut finer = ((start + finest) - finest) - start;
        for at in (0..self.len.min(LONGEST)).step_by(U::WIDTH) {
            let mut changes = [unit.splat(0.0); 4];
            for (elements, sign) in
                [(new, 1.0), (old, -1.0)].into_iter().take(1 + usize::from(IS_SLIDING))
            {
                let (([x, y], gap), sign) = (self.shifted(unit, elements, at), unit.splat(sign));
                changes[3] = unit.product_plus(gap, sign, changes[3]);
                // A product is two terms, the second of them below an eighth of the grid.
                let terms = if N == 1 { [x; 2] } else { [x * y, unit.product_minus(x, y, x * y)] };
                for term in terms.into_iter().take(N.min(2)) {
                    let [high, low] = parts(unit, [term; 2], 0, coarse);
                    let [low, rest] = parts(unit, [low; 2], 0, fine);
                    finer = unit.flag_bits(finer, ((rest + finest) - finest) - rest);
                    for (change, part) in changes.iter_mut().zip([high, low, rest]) {
                        *change = unit.product_plus(part, sign, *change);
                    }
                }
            }
            unit.store(changes[0], &mut columns.parts[N - 1][0][at..]);
            unit.store(changes[1], &mut columns.parts[N - 1][1][at..]);
            unit.store(changes[2], &mut columns.radii[N - 1][at..]);
            unit.store(changes[3], &mut columns.gaps[at..]);
        }
        if unit.has_any_bit(finer, f64::from_bits(u64::MAX >> 1)) {
            self.sums.of[N - 1].radius += self.len as f64 * FINE * FINE * offset * f64::EPSILON;
        }
        if N > 1 {
            // What products lose to underflow.
            self.sums.of[N - 1].radius += self.len as f64 * f64::MIN_POSITIVE;
        }
        self.add_up(columns);
        self.sums.rest =
            columns.radii[N - 1][..self.len].iter_mut().fold(self.sums.rest, |sum, change| {
                *change += sum;
                *change
            });
        for at in (0..self.len.min(LONGEST)).step_by(U::WIDTH) {
            let [high, low] = &mut columns.parts[N - 1];
            let two_parts = [
                unit.load(&high[at..]),
                unit.load(&low[at..]),
                unit.splat(self.sums.of[N - 1].radius),
            ];
            let rest = Vector(unit, unit.load(&columns.radii[N - 1][at..]));
            let sum = Estimate::of_lanes(unit, two_parts).normalised().plus(rest);
            unit.store(sum.high.1, &mut high[at..]);
            unit.store(sum.low.1, &mut low[at..]);
            unit.store(sum.radius.1, &mut columns.radii[N - 1][at..]);
        }
    }

    #[inline(always)]
    fn add_up(&mut self, columns: &mut Columns<N>) {
        let (mut sums, [entering, _]) = (*self.sums, self.elements());
        for at in 0..self.len.min(LONGEST) {
            // This loop waits on its additions, so it has time to fetch the next block.
            for x in &entering[..N.div_ceil(3)] {
                prefetch(x.as_ptr().wrapping_add(at + LONGEST));
            }
            for index in 0..N {
                let (sum, [high, low]) = (&mut sums.of[index], &mut columns.parts[index]);
                (sum.high, sum.low) = (sum.high + high[at], sum.low + low[at]);
                (high[at], low[at]) = (sum.high, sum.low);
            }
            if IS_SLIDING {
                sums.gaps += columns.gaps[at];
                columns.gaps[at] = sums.gaps;
            }
        }
        *self.sums = sums;
    }
}

/// The term of a sum, split at its grid. A product's low part is rounded, by far less than its sums are.
#[inline(always)]
fn parts<U: Unit<Float = f64>>(
    unit: U,
    elements: [U::V; 2],
    sum: usize,
    offset: U::V,
) -> [U::V; 2] {
    let (a, b) = FACTORS[sum];
    let Some(b) = b else {
        let high = unit.spare_sub(elements[a] + offset, offset);
        return [high, unit.spare_sub(elements[a], high)];
    };
    let high = unit.product_plus(elements[a], elements[b], offset) - offset;
    [high, unit.product_minus(elements[a], elements[b], high)]
}
