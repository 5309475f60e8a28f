//! A block of outputs on vectors. Each lane slides over a stretch of its own.
//!
//! A first pass finds what each stretch adds to the sums. From that every lane knows where its sums
//! start, and a second pass gives the outputs.

#![allow(clippy::needless_range_loop, reason = "a lane indexes several arrays")]

use super::windows::{FACTORS, Statistic, Windows};
use crate::Scalar;
use crate::reduce::base::backend::AnyWidth;
use crate::reduce::base::doubles::{Doubles, Vector};
use crate::reduce::base::unit::Unit;
use crate::reduce::exact::estimate::Estimate;

/// Output `i` waits at `i % RING`.
pub(super) const RING: usize = 512;
/// Stands for an output that is not settled. A true infinity is then worked out again, which is rare.
pub(super) const OPEN: f64 = f64::INFINITY;

/// The first `N` of the [`FACTORS`]' sums over a window's shifted numbers, and the count of its NaNs.
#[derive(Clone, Copy)]
pub(super) struct Sums<D, const N: usize> {
    pub of: [Estimate<D>; N],
    pub gaps: D,
}

impl<D: Doubles, const N: usize> Sums<D, N> {
    #[inline(always)]
    pub fn new(zero: D) -> Self {
        Self { of: [Estimate::exact(zero); N], gaps: zero }
    }
}

/// Slides `sums`, which are those of the window before `first`, over at most `len` windows. Gives their
/// number, which is a multiple of the lanes.
pub(super) struct Block<'a, T, const N: usize, const IS_SLIDING: bool> {
    pub windows: Windows<'a, T>,
    pub first: usize,
    pub len: usize,
    pub shifts: [f64; 2],
    pub sums: &'a mut Sums<f64, N>,
    pub ring: &'a mut [T; RING],
}

/// For each lane, the elements that enter its windows and those that leave, from each slice.
type Stretches<'a, T> = [[[&'a [T]; 8]; 2]; 2];

impl<T: Scalar, const N: usize, const IS_SLIDING: bool> AnyWidth for Block<'_, T, N, IS_SLIDING> {
    type Float = f64;
    type Output = usize;

    #[inline(always)]
    fn run_on<U: Unit<Float = f64>>(&mut self, unit: U) -> usize {
        let (steps, zero) = (self.len / U::WIDTH, Vector(unit, unit.splat(0.0)));
        let mut stretches: Stretches<'_, T> = [[[&[]; 8]; 2]; 2];
        for (slice, x) in self.windows.slices.into_iter().enumerate() {
            for lane in 0..U::WIDTH {
                let start = self.first + lane * steps;
                stretches[0][slice][lane] = &x[start + self.windows.len - 1..][..steps];
                stretches[1][slice][lane] = &x[start - usize::from(IS_SLIDING)..][..steps];
            }
        }
        let mut added = Sums::new(zero);
        for step in 0..if U::WIDTH > 1 { steps } else { 0 } {
            self.slide(unit, &mut added, &stretches, step);
        }
        let mut sums = self.starts(unit, added);
        for step in 0..steps {
            let newest = self.slide(unit, &mut sums, &stretches, step);
            let outputs = self.outputs(sums, newest);
            for (lane, &output) in U::lanes(&outputs.1).iter().enumerate() {
                self.ring[(self.first + lane * steps + step) % RING] = T::narrow(output);
            }
        }
        for (sum, lanes) in self.sums.of.iter_mut().zip(sums.of) {
            *sum = lanes.lane(U::WIDTH - 1).normalised();
        }
        self.sums.gaps = U::lanes(&sums.gaps.1)[U::WIDTH - 1];
        steps * U::WIDTH
    }
}

impl<T: Scalar, const N: usize, const IS_SLIDING: bool> Block<'_, T, N, IS_SLIDING> {
    /// The sums before each lane's stretch.
    #[inline(always)]
    fn starts<U: Unit<Float = f64>>(
        &self,
        unit: U,
        added: Sums<Vector<U>, N>,
    ) -> Sums<Vector<U>, N> {
        let (mut starts, mut gaps) = (added, [self.sums.gaps; 8]);
        for index in 0..N {
            let (mut sum, mut parts) = (self.sums.of[index], [[0.0; 8]; 3]);
            for lane in 0..U::WIDTH {
                [parts[0][lane], parts[1][lane], parts[2][lane]] = [sum.high, sum.low, sum.radius];
                let Estimate { high, low, radius } = added.of[index].lane(lane);
                sum = Estimate { radius: sum.radius + radius, ..sum }.plus(high).plus(low);
            }
            starts.of[index] = Estimate::of_lanes(
                unit,
                [unit.load(&parts[0]), unit.load(&parts[1]), unit.load(&parts[2])],
            );
        }
        for lane in 1..U::WIDTH {
            gaps[lane] = gaps[lane - 1] + U::lanes(&added.gaps.1)[lane - 1];
        }
        Sums { gaps: Vector(unit, unit.load(&gaps)), ..starts }
    }

    /// Returns the elements of x that entered.
    #[inline(always)]
    fn slide<U: Unit<Float = f64>>(
        &self,
        unit: U,
        sums: &mut Sums<Vector<U>, N>,
        stretches: &Stretches<'_, T>,
        step: usize,
    ) -> Vector<U> {
        let entering = self.gather(unit, &stretches[0], step);
        if !IS_SLIDING {
            sums.of[0] = sums.of[0].plus(entering[0]);
            return entering[0];
        }
        let ((new, gap), (old, old_gap)) =
            (self.shifted(entering), self.shifted(self.gather(unit, &stretches[1], step)));
        sums.gaps = sums.gaps + (gap - old_gap);
        for (sum, (a, b)) in sums.of.iter_mut().zip(FACTORS) {
            *sum = match b {
                // Ties are common among plain sums, and only a radius of 0 settles them.
                None if N == 1 => sum.plus(-old[a]).plus(new[a]),
                None => *sum + Estimate::sum_of(new[a], -old[a]),
                Some(b) => {
                    *sum + (Estimate::product_of(new[a], new[b])
                        - Estimate::product_of(old[a], old[b]))
                }
            };
        }
        entering[0]
    }

    #[inline(always)]
    fn gather<U: Unit<Float = f64>>(
        &self,
        unit: U,
        stretches: &[[&[T]; 8]; 2],
        step: usize,
    ) -> [Vector<U>; 2] {
        let x = unit.by_lane(
            #[inline(always)]
            |lane| stretches[0][lane][step].widen(),
        );
        let y = if N > 2 {
            unit.by_lane(
                #[inline(always)]
                |lane| stretches[1][lane][step].widen(),
            )
        } else {
            x
        };
        [Vector(unit, x), Vector(unit, y)]
    }

    /// The elements less their shifts, with 0 at a gap and NaN where that would round; and 1 at a gap.
    #[inline(always)]
    fn shifted<D: Doubles>(&self, [x, y]: [D; 2]) -> ([D; 2], D) {
        let (size, zero) = (if N > 2 { x.size() + y.size() } else { x.size() }, x.like(0.0));
        let mut terms = [x, y];
        for (term, shift) in terms.iter_mut().zip(self.shifts) {
            if N > 1 {
                // Within a factor of two of the shift, the difference is exact (Sterbenz).
                let (near, reach) = (
                    *term - x.like(shift),
                    if shift == 0.0 { f64::MAX } else { 0.49 * shift.abs() },
                );
                *term = near.size().if_at_most(reach, near, x.like(f64::NAN));
            }
            *term = size.if_at_most(f64::INFINITY, *term, zero);
        }
        (terms, size.if_at_most(f64::INFINITY, zero, x.like(1.0)))
    }

    #[inline(always)]
    fn outputs<U: Unit<Float = f64>>(
        &self,
        sums: Sums<Vector<U>, N>,
        newest: Vector<U>,
    ) -> Vector<U> {
        let (Windows { statistic, len, most_gaps, .. }, unit) = (self.windows, newest.0);
        let (count, open) = (newest.like(len as f64) - sums.gaps, newest.like(OPEN));
        let estimate = if IS_SLIDING { self.estimate(sums, count) } else { sums.of[0] };
        let mut result = Vector(
            unit,
            estimate.rounded_lanes(
                T::IS_SINGLE,
                #[inline(always)]
                |x| x,
            ),
        );
        result = result.size().if_at_most(f64::MAX, result, open);
        if N == 1 {
            // A sum of zero is -0.0 if every term is. A newest term that is another number rules that out.
            let doubted = Vector(unit, unit.if_same(newest.1, unit.splat(-0.0), open.1, result.1));
            let zero = if IS_SLIDING {
                newest.size().if_at_most(f64::INFINITY, doubted, open)
            } else {
                doubted
            };
            result = result.size().if_at_most(0.0, zero, result);
            if IS_SLIDING && statistic == Statistic::Sum {
                result = count.if_at_most(0.0, newest.like(-0.0), result);
            }
        }
        sums.gaps.if_at_most(most_gaps, result, newest.like(f64::NAN))
    }

    #[inline(always)]
    fn estimate<D: Doubles>(&self, sums: Sums<D, N>, count: D) -> Estimate<D> {
        let (Windows { statistic, len, ddof, .. }, sums) = (self.windows, &sums.of[..]);
        if N == 1 {
            return if statistic == Statistic::Mean { sums[0].over_count(count) } else { sums[0] };
        }
        // n·Σ(x - x̄)(y - ȳ) = n·Σxy - Σx·Σy, after any shifts.
        let mixed = sums[N - 1].times(count) - sums[0] * sums[if N > 2 { 2 } else { 0 }];
        if N > 2 && statistic == Statistic::Correlation {
            let (first, second) = (
                sums[1].times(count) - sums[0] * sums[0],
                sums[3].times(count) - sums[2] * sums[2],
            );
            return mixed / (first.sqrt().normalised() * second.sqrt().normalised());
        }
        let freedom = count - count.like(ddof as f64);
        let variance = if len < 1 << 26 {
            mixed.over_count(count * freedom)
        } else {
            mixed.over_count(count).over_count(freedom)
        };
        if N == 2 && statistic == Statistic::Deviation { variance.sqrt() } else { variance }
    }
}
