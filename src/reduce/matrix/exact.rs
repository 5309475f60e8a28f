//! Correctly rounded products: the cheapest step first, and stronger ones for the tiles that need them.

use alloc::vec::Vec;
use core::marker::PhantomData;

use super::apply::{self, Operand};
use super::dots;
use super::scales::Scales;
use super::steps::{Bounding, Deep, Offset, Plain, Running, State};
use super::tiles::{Finish, MOST_TILE_COLUMNS, Pass, TILE_ROWS, blocks};
use super::view::Matrix;
use crate::reduce::exact::estimate::Estimate;
use crate::reduce::exact::grain::Grain;
use crate::scalar::{exponent, lowest_place, pow2};
use crate::unit::Unit;
use crate::{Backend, Scalar};

/// With fewer open entries than this, their dots take less time than another pass over their tile.
const WORTH_A_PASS: usize = 3;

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
        grains: Default::default(),
        out,
        stride,
        is_first: true,
        counts: [0; 2],
        open: Vec::new(),
    };
    // An entry that the first step sees at all is a cancellation, and needs more digits. Any other has
    // terms far below its norms, and needs a bound that follows them.
    let (cancels, is_open) =
        (|tile: &Tile| tile.counts[0], |tile: &Tile| tile.counts[0] + tile.counts[1]);
    if T::IS_SINGLE {
        block.pass::<Plain>(None, buffer);
        block.again::<Offset>(cancels, buffer);
    } else {
        block.pass::<Offset>(None, buffer);
        block.again::<Deep>(cancels, buffer);
    }
    block.again::<Running<T>>(is_open, buffer);
    block.finish_singly();
}

/// A tile with entries that are still open, and so NaN.
struct Tile {
    corner: [usize; 2],
    /// Those whose estimate stands out of its radius, and the others, short of any that are not finite.
    counts: [usize; 2],
}

struct Block<'a, T> {
    backend: Backend,
    operands: [Matrix<'a, T>; 2],
    scales: [&'a [f64]; 2],
    inverses: [&'a [f64]; 2],
    /// For each scaled row, a power of two that divides its elements, or NaN until that is needed.
    grains: [Vec<f64>; 2],
    out: &'a mut [T],
    stride: usize,
    is_first: bool,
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

    fn finish_singly(self) {
        let Self { backend, operands, scales, out, stride, open, .. } = self;
        let [m, n] = operands.map(|x| x.rows());
        let mut fill = |at: [usize; 2], value: &dyn Fn() -> T| {
            let slot = &mut out[at[0] * stride + at[1]];
            if slot.is_nan() {
                *slot = value();
            }
        };
        let is_finite = |side: usize, row: usize| !scales[side][row].is_nan();
        for Tile { corner: [top, left], .. } in open {
            for row in (top..m.min(top + TILE_ROWS)).filter(|&row| is_finite(0, row)) {
                for column in
                    (left..n.min(left + MOST_TILE_COLUMNS)).filter(|&column| is_finite(1, column))
                {
                    fill([row, column], &|| dots::entry(backend, operands, [row, column]));
                }
            }
        }
        for side in 0..2 {
            for row in (0..[m, n][side]).filter(|&row| !is_finite(side, row)) {
                let has_nan = operands[side].row(row).any(T::is_nan);
                for other in 0..[n, m][side] {
                    let at = if side == 0 { [row, other] } else { [other, row] };
                    fill(at, &|| {
                        if has_nan { T::nan() } else { dots::entry(backend, operands, at) }
                    });
                }
            }
        }
    }

    fn grain(&mut self, side: usize, row: usize) -> f64 {
        let rows = self.operands[side];
        self.grains[side].resize(rows.rows(), f64::NAN);
        if self.grains[side][row].is_nan() {
            let mut least = f64::MAX;
            let mut add = |x: &[T]| least = least.min(self.backend.run(Grain(x)));
            if rows.lines_are_rows {
                add(rows.line(row));
            } else {
                dots::in_chunks(rows.row(row).map(|x| [x; 2]), |x, _, _| add(x));
            }
            self.grains[side][row] = (least * self.scales[side][row]).min(1.0);
        }
        self.grains[side][row]
    }

    /// Every step only adds and rounds, so its parts are multiples of any power of two that divides all
    /// terms. A radius below that is none at all, which settles a zero or a tie.
    fn exactly(&mut self, at: [usize; 2], sum: Estimate) -> Option<T> {
        let is_coarse = |x: f64| x == 0.0 || lowest_place(x) > exponent(sum.radius);
        let is_exact = is_coarse(sum.low)
            && is_coarse(sum.high)
            && sum.is_within(self.grain(0, at[0]) * self.grain(1, at[1]));
        let Estimate { high, low, .. } = is_exact.then_some(sum)?.normalised();
        if high == 0.0 {
            return Some(dots::zero_of(dots::terms(self.operands, at)));
        }
        let inverses = [self.inverses[0][at[0]], self.inverses[1][at[1]]];
        let unscaled = |x: f64| x * inverses[0] * inverses[1];
        if T::IS_SINGLE {
            return Estimate { high: unscaled(high), low: unscaled(low), radius: 0.0 }.rounded();
        }
        let least = (high * inverses[0]).abs().min(unscaled(high).abs());
        (least > f64::MIN_POSITIVE).then(|| T::narrow(unscaled(high)))
    }

    #[inline(never)]
    fn take_open(&mut self, at: [usize; 2], sum: Estimate) {
        let index = at[0] * self.stride + at[1];
        if self.is_first || self.out[index].is_nan() {
            let is_finite = !(self.scales[0][at[0]] + self.scales[1][at[1]]).is_nan();
            let result = is_finite.then(|| self.exactly(at, sum)).flatten();
            self.out[index] = result.unwrap_or(T::nan());
            let is_unseen = (sum.high + sum.low).abs() < 4.0 * sum.radius;
            self.counts[usize::from(is_unseen)] += usize::from(is_finite && result.is_none());
        }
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
