//! From the sums of a block's windows to their statistics, rounded.

use super::windows::{Statistic, Windows};
use crate::Scalar;
use crate::reduce::base::doubles::{Doubles, Vector};
use crate::reduce::base::unit::Unit;
use crate::reduce::exact::estimate::Estimate;

/// The outputs in a block.
pub(super) const LONGEST: usize = 256;
/// Stands for an output that is not settled. A true infinity is then worked out again, which is rare.
pub(super) const OPEN: f64 = f64::INFINITY;

/// The first `N` of the [`FACTORS`](super::windows::FACTORS)' sums over a window's shifted numbers, and the count of its NaNs.
#[derive(Clone, Copy)]
pub(super) struct Sums<const N: usize> {
    pub of: [Estimate; N],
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

/// Fills `outputs`, those from the window `first` on. It works in short loops, so that the CPU sees several windows at once in each long chain of operations.
#[inline(always)]
pub(super) fn finish<T: Scalar, U: Unit<Float = f64>, const N: usize, const IS_SLIDING: bool>(
    unit: U,
    windows: &Windows<'_, T>,
    first: usize,
    last_sums: &Sums<N>,
    columns: &mut Columns<N>,
    outputs: &mut [T],
) {
    let Windows { statistic, len, most_gaps, ddof, .. } = *windows;
    let (starts, zero) =
        ((0..outputs.len().min(LONGEST)).step_by(U::WIDTH), Vector(unit, unit.splat(0.0)));
    let (Columns { parts, gaps, radii }, whole) = (columns, zero.like(len as f64));
    let (parts, radii, sums) = (&mut parts[..], &mut radii[..], &last_sums.of[..]);
    // n·Σ(x - x̄)(y - ȳ) = n·Σxy - Σx·Σy, after any shifts. It takes the place of Σxy.
    let is_correlation = N > 2 && statistic == Statistic::Correlation;
    let comoments: &[_] = if is_correlation {
        &[[1, 0, 0], [3, 2, 2], [4, 0, 2]]
    } else if N > 2 {
        &[[4, 0, 2]]
    } else {
        &[[1, 0, 0]]
    };
    for &[products, x, y] in comoments.iter().filter(|_| N > 1) {
        for at in starts.clone() {
            let count = whole - Vector(unit, unit.load(&gaps[at..]));
            let (x, y) = (
                load(unit, &parts[x], unit.splat(sums[x].radius), at),
                load(unit, &parts[y], unit.splat(sums[y].radius), at),
            );
            let comoment = load(unit, &parts[products], unit.splat(sums[products].radius), at)
                .times(count)
                - x * y;
            store(comoment, &mut parts[products], &mut radii[products], at);
        }
    }
    let last = N - 1;
    if is_correlation {
        for at in starts.clone() {
            let (x, y) = (
                load(unit, &parts[1], unit.load(&radii[1][at..]), at),
                load(unit, &parts[3], unit.load(&radii[3][at..]), at),
            );
            store(x.normalised() * y.normalised(), &mut parts[1], &mut radii[1], at);
        }
    } else if N > 1 || IS_SLIDING && statistic == Statistic::Mean {
        for at in starts.clone() {
            let count = whole - Vector(unit, unit.load(&gaps[at..]));
            let radius =
                if N > 1 { unit.load(&radii[last][at..]) } else { unit.splat(sums[0].radius) };
            let (sum, freedom) =
                (load(unit, &parts[last], radius, at).normalised(), count - zero.like(ddof as f64));
            let mean = if N == 1 {
                sum.over_count(count)
            } else if len < 1 << 26 {
                sum.over_count(count * freedom)
            } else {
                sum.over_count(count).over_count(freedom)
            };
            store(mean, &mut parts[last], &mut radii[last], at);
        }
    }
    if is_correlation || N == 2 && statistic == Statistic::Deviation {
        for at in starts.clone() {
            store(
                load(unit, &parts[1], unit.load(&radii[1][at..]), at).sqrt(),
                &mut parts[1],
                &mut radii[1],
                at,
            );
        }
    }
    for at in starts.clone().filter(|_| is_correlation) {
        let ratio = load(unit, &parts[last], unit.load(&radii[last][at..]), at)
            / load(unit, &parts[1], unit.load(&radii[1][at..]), at);
        store(ratio, &mut parts[last], &mut radii[last], at);
    }
    let (newest, open) = (&windows.slices[0][first + len - 1..][..outputs.len()], zero.like(OPEN));
    let is_sum = N == 1 && (!IS_SLIDING || statistic == Statistic::Sum);
    if is_sum && !T::IS_SINGLE && sums[0].radius == 0.0 {
        // Most blocks of plain sums need nothing more than the one addition.
        let (mut least, mut most_seen) = (unit.splat(1.0), unit.splat(last_sums.gaps));
        for at in starts.clone() {
            let sum = unit.load(&parts[0][0][at..]) + unit.load(&parts[0][1][at..]);
            least = unit.lowered(least, sum);
            if IS_SLIDING {
                most_seen = unit.raised(most_seen, unit.load(&gaps[at..]));
            }
            narrow_into::<T, U>(&mut outputs[at..], sum);
        }
        if sums[0].high.is_finite()
            && unit.least(least) > 0.0
            && unit.greatest(most_seen) <= most_gaps
        {
            return;
        }
    }
    for at in starts {
        let gaps = if IS_SLIDING {
            Vector(unit, unit.load(&gaps[at..]))
        } else {
            zero.like(last_sums.gaps)
        };
        let estimate = load(
            unit,
            &parts[last],
            if is_sum { unit.splat(sums[0].radius) } else { unit.load(&radii[last][at..]) },
            at,
        );
        let estimate = if is_sum { estimate.normalised() } else { estimate };
        let mut result = Vector(
            unit,
            estimate.rounded_lanes(
                T::IS_SINGLE,
                #[inline(always)]
                |x| x,
            ),
        );
        result = result.if_at_most(f64::MAX, result, open);
        if N == 1 {
            // A sum of zero is -0.0 if every term is. A newest term that is another number rules that out.
            let newest = Vector(unit, unit.load(&newest[at..]));
            let doubted = Vector(unit, unit.if_same(newest.1, unit.splat(-0.0), open.1, result.1));
            result = result.size().if_at_most(
                0.0,
                newest.if_at_most(f64::INFINITY, doubted, open),
                result,
            );
        }
        if is_sum && IS_SLIDING {
            result = (whole - gaps).if_at_most(0.0, zero.like(-0.0), result);
        }
        let result = gaps.if_at_most(most_gaps, result, zero.like(f64::NAN));
        narrow_into::<T, U>(&mut outputs[at..], result.1);
    }
}

#[inline(always)]
fn narrow_into<T: Scalar, U: Unit<Float = f64>>(outputs: &mut [T], results: U::V) {
    for (slot, &result) in outputs[..U::WIDTH].iter_mut().zip(U::lanes(&results)) {
        *slot = T::narrow(result);
    }
}

#[inline(always)]
fn load<U: Unit<Float = f64>>(
    unit: U,
    [high, low]: &[[f64; LONGEST]; 2],
    radius: U::V,
    at: usize,
) -> Estimate<Vector<U>> {
    Estimate::of_lanes(unit, [unit.load(&high[at..]), unit.load(&low[at..]), radius])
}

#[inline(always)]
fn store<U: Unit<Float = f64>>(
    x: Estimate<Vector<U>>,
    [high, low]: &mut [[f64; LONGEST]; 2],
    radii: &mut [f64; LONGEST],
    at: usize,
) {
    let unit = x.high.0;
    unit.store(x.high.1, &mut high[at..]);
    unit.store(x.low.1, &mut low[at..]);
    unit.store(x.radius.1, &mut radii[at..]);
}
