//! Correctly rounded products: the cheapest step first, and stronger ones for the tiles that need them.

use alloc::vec::Vec;
use core::marker::PhantomData;

use super::apply::{self, Operand};
use super::dots;
use super::facts::Facts;
use super::scaleless;
use super::scales::Scales;
use super::steps::{Bounding, Deep, Offset, Plain, Running, State, Step};
use super::tiles::{Finish, MOST_TILE_COLUMNS, Pass, TILE_ROWS, blocks};
use super::view::Matrix;
use crate::reduce::exact::estimate::Estimate;
use crate::scalar::{exponent, ldexp, pow2};
use crate::unit::{ScalarUnit, Unit};
use crate::{Backend, Scalar};

/// With fewer open entries than this, their dots take less time than another pass over their tile.
const WORTH_A_PASS: usize = 3;
/// For [`Running`] each operand is scaled up by this, which puts the terms' underflow far below the result's.
const LIFT: f64 = pow2(500);

/// The shapes fit.
pub(crate) fn product<T: Scalar>(backend: Backend, a: Matrix<'_, T>, b: Matrix<'_, T>) -> Vec<T> {
    let (rows, depth, columns) = (a.rows(), a.columns(), b.columns());
    if depth == 0 {
        return alloc::vec![T::neg_zero(); rows * columns];
    }
    let b = b.transposed();
    if let Some((matrix, vector)) = [(a, b), (b, a)]
        .into_iter()
        .find(|(x, y)| x.rows() > 8 && y.rows() == 1 && y.lines_are_rows)
    {
        return apply::apply(backend, Operand::Dense(matrix), vector.line(0), None);
    }
    let (mut out, mut buffers) = (alloc::vec![T::zero(); rows * columns], Default::default());
    for down in blocks(rows) {
        for across in blocks(columns) {
            let out = &mut out[down.start * columns + across.start..];
            let operands = [a.part(down.clone(), 0..depth), b.part(across, 0..depth)];
            if is_thin(operands) {
                dots::all(backend, operands, out, columns);
            } else {
                in_tiles(backend, operands, out, columns, &mut buffers);
            }
        }
    }
    out
}

/// Whether dots take less time than tiles, by their cycles on AVX2.
fn is_thin<T: Scalar>([a, b]: [Matrix<'_, T>; 2]) -> bool {
    let [m, n, k] = [a.rows(), b.rows(), a.columns()].map(|len| len as f64);
    let gathered = |x: Matrix<'_, T>| if x.lines_are_rows { 0.0 } else { 2.5 * x.rows() as f64 };
    let (dot, step) = if T::IS_SINGLE { (0.35, 0.15) } else { (0.65, 0.33) };
    let padded = (a.rows().next_multiple_of(2) * b.rows().next_multiple_of(8)) as f64;
    let in_dots = m * n * (50.0 + dot * k) + (gathered(a) + gathered(b)) * k;
    in_dots < padded * (4.0 + step * k) + (m + n) * (15.0 + 1.8 * k) + 400.0
}

pub(super) fn in_tiles<T: Scalar>(
    backend: Backend,
    operands: [Matrix<'_, T>; 2],
    out: &mut [T],
    stride: usize,
    [buffer, factors]: &mut [Vec<f64>; 2],
) {
    let [m, n] = operands.map(|x| x.rows() + MOST_TILE_COLUMNS);
    factors.resize(2 * (m + n), 0.0);
    let (scales, inverses) = factors.split_at_mut(m + n);
    for (rows, at) in operands.into_iter().zip([0, m]) {
        backend.run(Scales { rows, scales: &mut scales[at..], inverses: &mut inverses[at..] });
    }
    let mut block = Block {
        backend,
        operands,
        scales: scales.split_at(m).into(),
        inverses: inverses.split_at(m).into(),
        facts: None,
        out,
        stride,
        is_first: true,
        closer_radius: 0.0,
        strays: 0,
        counts: [0; 2],
        open: Vec::new(),
    };
    // An entry that the first step sees at all is a cancellation, and needs more digits. So does a zero or a
    // tie that more would prove. Any other has terms far below its norms, and needs a bound that follows them.
    let (needs_digits, is_open) =
        (|tile: &Tile| tile.counts[0], |tile: &Tile| tile.counts[0] + tile.counts[1]);
    let (unit, depth) = (ScalarUnit::NEW, operands[0].columns());
    if T::IS_SINGLE {
        block.closer_radius = Offset::estimate(unit, Offset::start(unit), depth)[2];
        block.pass::<Plain>(None, buffer);
        block.again::<Offset>(needs_digits, buffer);
    } else {
        block.closer_radius = Deep::estimate(unit, Deep::start(unit), depth)[2];
        block.pass::<Offset>(None, buffer);
        block.again::<Deep>(needs_digits, buffer);
    }
    // A row that is scaled down may lose bits to underflow, which the other's lift would magnify.
    let can_lift = !T::IS_SINGLE
        && !block.open.is_empty()
        && block.scales.iter().zip(operands).all(|(scales, x)| {
            scales[..x.rows()]
                .iter()
                .all(|scale| scale.is_nan() || (1.0 / LIFT..LIFT).contains(scale))
        });
    let lifted = |all: [&[f64]; 2], factor: f64| {
        all.map(|side| Vec::from_iter(side.iter().filter(|_| can_lift).map(|x| x * factor)))
    };
    let (scales, inverses) = (lifted(block.scales, LIFT), lifted(block.inverses, 1.0 / LIFT));
    if can_lift {
        block.scales = scales.each_ref().map(Vec::as_slice);
        block.inverses = inverses.each_ref().map(Vec::as_slice);
    }
    block.again::<Running<T>>(is_open, buffer);
    block.finish_singly(buffer);
}

/// A tile with entries that are still open, and so NaN.
struct Tile {
    corner: [usize; 2],
    /// Those that need more digits, and the others, short of any that are not finite.
    counts: [usize; 2],
}

struct Block<'a, T> {
    backend: Backend,
    operands: [Matrix<'a, T>; 2],
    scales: [&'a [f64]; 2],
    inverses: [&'a [f64]; 2],
    facts: Option<[Vec<Facts>; 2]>,
    out: &'a mut [T],
    stride: usize,
    is_first: bool,
    /// That of the step with more digits.
    closer_radius: f64,
    /// The open entries that were passed on without a look at the facts.
    strays: usize,
    /// Those of the current tile.
    counts: [usize; 2],
    open: Vec<Tile>,
}

impl<T: Scalar> Block<'_, T> {
    fn pass<S: Bounding>(&mut self, tiles: Option<&[[usize; 2]]>, buffer: &mut Vec<f64>) {
        let (backend, operands, scales) = (self.backend, self.operands, Some(self.scales));
        backend.run(Pass { operands, scales, tiles, buffer, finish: self, step: PhantomData::<S> });
        self.is_first = false;
    }

    fn again<S: Bounding>(&mut self, count: impl Fn(&Tile) -> usize, buffer: &mut Vec<f64>) {
        let wanted = self.open.extract_if(.., |tile| count(tile) >= WORTH_A_PASS);
        let corners = Vec::from_iter(wanted.map(|tile| tile.corner));
        if !corners.is_empty() {
            self.pass::<S>(Some(&corners), buffer);
        }
    }

    fn finish_singly(self, buffer: &mut Vec<f64>) {
        let Self { backend, operands, scales, out, stride, open, facts, .. } = self;
        let [m, n] = operands.map(|x| x.rows());
        let is_finite = |side: usize, row: usize| !scales[side][row].is_nan();
        let depth = operands[0].columns();
        let entry = |at: [usize; 2]| {
            let overlap = facts.as_ref().map(|[a, b]| a[at[0]].overlap(&b[at[1]]));
            let Some(overlap) = overlap.filter(|overlap| 4 * overlap.terms(depth) < depth) else {
                return dots::entry(backend, operands, at);
            };
            let terms = overlap
                .positions(depth)
                .map(|term| [0, 1].map(|side| operands[side].element(at[side], term)));
            // One of the terms that are left out may be the +0.0 that decides the sign of a zero.
            dots::total(
                backend,
                terms.chain([[T::one(), dots::zero_of(dots::terms(operands, at))]]),
            )
        };
        for Tile { corner: [top, left], .. } in open {
            for row in (top..m.min(top + TILE_ROWS)).filter(|&row| is_finite(0, row)) {
                for column in
                    (left..n.min(left + MOST_TILE_COLUMNS)).filter(|&column| is_finite(1, column))
                {
                    let slot = &mut out[row * stride + column];
                    if slot.is_nan() {
                        *slot = entry([row, column]);
                    }
                }
            }
        }
        scaleless::fill(backend, operands, scales, out, stride, buffer);
    }

    /// The float nearest to the scaled `sum`, if that is settled, also below the normal range.
    fn unscaled(&self, at: [usize; 2], sum: Estimate) -> Option<T> {
        let shift = exponent(self.inverses[0][at[0]]) + exponent(self.inverses[1][at[1]]);
        let Estimate { high, low, radius } = sum;
        if T::IS_SINGLE {
            return Estimate {
                high: ldexp(high, shift),
                low: ldexp(low, shift),
                radius: ldexp(radius, shift),
            }
            .rounded();
        }
        // Above this the floats are as far apart as the subnormal results, and adding it rounds as they do.
        let least_normal = ldexp(1.0, -1022 - shift).copysign(high);
        let is_signed = sum.is_within(high.abs() / 2.0);
        let result = if high.abs() >= least_normal.abs() {
            sum.rounded::<f64>().filter(|x| x.is_normal() && x.abs() > least_normal.abs())?
        } else if least_normal.is_finite() && least_normal.is_normal() && is_signed {
            (sum.plus(least_normal).rounded::<f64>()? - least_normal).copysign(high)
        } else {
            return None;
        };
        Some(T::narrow(ldexp(result, shift)))
    }

    /// Every step only adds and rounds, so its parts are multiples of any power of two that divides all
    /// terms. A radius below that is none at all, which settles a zero or a tie.
    #[inline(never)]
    fn take_open(&mut self, at: [usize; 2], sum: Estimate) {
        let (index, scales) =
            (at[0] * self.stride + at[1], [self.scales[0][at[0]], self.scales[1][at[1]]]);
        if !self.is_first && !self.out[index].is_nan() {
            return;
        }
        self.out[index] = T::nan();
        if (scales[0] + scales[1]).is_nan() {
            return;
        }
        let is_seen = (sum.high + sum.low).abs() >= 4.0 * sum.radius;
        // Random data has such an entry now and then: in `f32`, one in a thousand. Its dot reads one row that
        // may be scattered, and the facts read all rows, so those wait until the dots would take as long.
        let operands = self.operands;
        let most_strays = operands[0].rows() + operands[1].rows();
        if is_seen && self.facts.is_none() && self.strays < most_strays {
            self.strays += 1;
            self.counts[0] += 1;
            return;
        }
        let [a, b] = self.facts.get_or_insert_with(|| operands.map(Facts::of_all));
        let (a, b) = (&a[at[0]], &b[at[1]]);
        let grain = (a.grain() * scales[0]).min(LIFT) * (b.grain() * scales[1]).min(LIFT);
        let sum = Estimate {
            radius: if sum.is_within(grain) { 0.0 } else { sum.radius },
            ..sum.normalised()
        };
        let result = if sum.high == 0.0 && sum.radius == 0.0 || a.overlap(b).is_empty() {
            Some(dots::zero_of(dots::terms(operands, at)))
        } else {
            (sum.is_within(sum.high.abs() * f64::from(f32::EPSILON)))
                .then(|| self.unscaled(at, sum))
                .flatten()
        };
        self.out[index] = result.unwrap_or(T::nan());
        let needs_digits = is_seen || 2.0 * self.closer_radius < grain;
        self.counts[usize::from(!needs_digits)] += usize::from(result.is_none());
    }
}

impl<S: Bounding, T: Scalar> Finish<S, f64> for Block<'_, T> {
    #[inline(always)]
    fn vector<U: Unit<Float = f64>>(&mut self, unit: U, row: usize, column: usize, sums: State<U>) {
        let sums = Estimate::of_lanes(unit, S::estimate(unit, sums, self.operands[0].columns()));
        let (first, second) =
            (unit.splat(self.inverses[0][row]), unit.load(&self.inverses[1][column..]));
        let results = sums.rounded_lanes(
            T::IS_SINGLE,
            #[inline(always)]
            |x| {
                let (halfway, unscaled) = (x * first, x * first * second);
                // A subnormal would be rounded twice. No `f32` comes near one.
                let least = unit.lowered(unit.magnitude(halfway), unscaled);
                let is_normal =
                    unit.if_at_most(least, unit.splat(pow2(-1022)), unit.splat(f64::NAN), unscaled);
                if T::IS_SINGLE { unscaled } else { is_normal }
            },
        );
        let (lanes, out) =
            (self.operands[1].rows() - column, &mut self.out[row * self.stride + column..]);
        if lanes >= U::WIDTH && unit.without_nans(results).1 == U::WIDTH {
            for (slot, &result) in out[..U::WIDTH].iter_mut().zip(U::lanes(&results)) {
                *slot = T::narrow(result);
            }
            return;
        }
        for (lane, &result) in U::lanes(&results).iter().enumerate().take(lanes) {
            if result.is_nan() {
                self.take_open([row, column + lane], sums.lane(lane));
            } else {
                self.out[row * self.stride + column + lane] = T::narrow(result);
            }
        }
    }

    #[inline(always)]
    fn tile(&mut self, corner: [usize; 2]) {
        if self.counts != [0; 2] {
            self.open.push(Tile { corner, counts: core::mem::take(&mut self.counts) });
        }
    }
}
