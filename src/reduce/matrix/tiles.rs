//! The one loop of every product: packs a block's operands, and runs a step over its tiles.
//!
//! Both operands are given as rows, so the second is transposed. A tile is six rows of the first by two
//! vectors' worth of the second. Its operands lie in *panels*, in the order in which the loop reads them.

use alloc::vec::Vec;
use core::marker::PhantomData;
use core::ops::Range;

use super::steps::{CHUNK, State, Step};
use super::view::Matrix;
use crate::Scalar;
use crate::reduce::base::backend::AnyWidth;
use crate::reduce::base::input::Term;
use crate::unit::Unit;

pub(super) const TILE_ROWS: usize = 6;
/// No tile is wider.
pub(super) const MOST_TILE_COLUMNS: usize = 32;
/// The longest side of a block. Packing costs less the longer it is, and the states more memory.
pub(crate) const BLOCK: usize = 576;

/// Even parts of `0..len` that fit a block, and divide into tiles.
#[inline]
pub(super) fn blocks(len: usize) -> impl Iterator<Item = Range<usize>> + Clone {
    let side = len.div_ceil(len.div_ceil(BLOCK).max(1)).next_multiple_of(96).max(1);
    (0..len).step_by(side).map(move |start| start..len.min(start + side))
}

/// What becomes of the finished sums.
pub(super) trait Finish<S, L> {
    /// Takes those from `column` on in a row. The lanes past the block's edge mean nothing.
    fn vector<U: Unit<Float = L>>(&mut self, unit: U, row: usize, column: usize, sums: State<U>);

    /// The tile with that corner has been handed over.
    #[inline(always)]
    fn tile(&mut self, _corner: [usize; 2]) {}
}

/// A pass of the step `S`, in lanes of `L`, over a block that is not empty.
pub(super) struct Pass<'a, S, L, I, F> {
    pub operands: [Matrix<'a, I>; 2],
    /// What each row is multiplied by, if anything. They go on past the edge of the last tile.
    pub scales: Option<[&'a [L]; 2]>,
    /// The corners of the tiles to compute, if not all.
    pub tiles: Option<&'a [[usize; 2]]>,
    pub buffer: &'a mut Vec<L>,
    pub finish: &'a mut F,
    pub step: PhantomData<S>,
}

impl<S: Step, L: Scalar, I: Term, F: Finish<S, L>> AnyWidth for Pass<'_, S, L, I, F> {
    type Float = L;
    type Output = ();

    #[inline(always)]
    fn run_on<U: Unit<Float = L>>(&mut self, unit: U) {
        let ([a, b], width) = (self.operands, 2 * U::WIDTH);
        let (depth, down, across) =
            (a.columns(), a.rows().div_ceil(TILE_ROWS), b.rows().div_ceil(width));
        let (count, tile_len) =
            (self.tiles.map_or(down * across, <[_]>::len), TILE_ROWS * width * S::PARTS);
        let most_steps = depth.min(CHUNK).next_multiple_of(2) * S::PLANES;
        let [b_len, saved_len, a_len] = [
            across * width * most_steps,
            if depth > CHUNK { count } else { 1 } * tile_len,
            down * TILE_ROWS * most_steps,
        ];
        let line = 64 / size_of::<L>();
        if self.buffer.len() < b_len + saved_len + a_len + line {
            // The old one goes first, so that the two are never held together.
            *self.buffer = Vec::new();
            *self.buffer = alloc::vec![L::zero(); b_len + saved_len + a_len + line];
        }
        let aligned = self.buffer.as_ptr().align_offset(64).min(line);
        let (b_panels, rest) = self.buffer[aligned..].split_at_mut(b_len);
        let (saved, a_panels) = rest.split_at_mut(saved_len);
        for start in (0..depth).step_by(CHUNK) {
            let chunk = start..depth.min(start + CHUNK);
            let (steps, is_last) =
                (chunk.len().next_multiple_of(2) * S::PLANES, chunk.end == depth);
            let [a_scales, b_scales] = self.scales.map_or([None; 2], |both| both.map(Some));
            pack(a.part(0..a.rows(), chunk.clone()), a_scales, TILE_ROWS, S::PLANES, a_panels);
            pack(b.part(0..b.rows(), chunk), b_scales, width, S::PLANES, b_panels);
            let mut next = [0, 0];
            for index in 0..count {
                let [row, column] = self.tiles.map_or(next, |tiles| tiles[index]);
                next = if row + TILE_ROWS < a.rows() {
                    [row + TILE_ROWS, column]
                } else {
                    [0, column + width]
                };
                let panels = [
                    &a_panels[row * steps..][..TILE_ROWS * steps],
                    &b_panels[column * steps..][..width * steps],
                ];
                let saved =
                    &mut saved[if depth > CHUNK { index * tile_len } else { 0 }..][..tile_len];
                let rows = TILE_ROWS.min(a.rows() - row);
                advance_tile::<S, U>(unit, panels, rows, saved, start == 0);
                if is_last {
                    for vector in 0..2 * rows {
                        let at = column + vector % 2 * U::WIDTH;
                        if at < b.rows() {
                            let sums = load::<S, U>(unit, saved, vector);
                            self.finish.vector(unit, row + vector / 2, at, sums);
                        }
                    }
                    self.finish.tile([row, column]);
                }
            }
        }
    }
}

#[inline(always)]
fn load<S: Step, U: Unit>(unit: U, saved: &[U::Float], vector: usize) -> State<U> {
    let mut state = S::start(unit);
    for (part, slot) in state.iter_mut().enumerate().take(S::PARTS) {
        *slot = unit.load(&saved[(vector * S::PARTS + part) * U::WIDTH..]);
    }
    state
}

/// The micro-kernel: adds a chunk to a tile, as many rows at a time as fit the registers.
#[inline(always)]
fn advance_tile<S: Step, U: Unit>(
    unit: U,
    [a, b]: [&[U::Float]; 2],
    rows: usize,
    saved: &mut [U::Float],
    is_first: bool,
) {
    let together =
        const { if U::HAS_MANY_REGISTERS && S::ROWS < TILE_ROWS { 3 * S::ROWS } else { S::ROWS } };
    let (a_step, b_step) = (S::PLANES * TILE_ROWS, S::PLANES * 2 * U::WIDTH);
    for group in 0..TILE_ROWS / together {
        let first = group * together;
        if first >= rows {
            break;
        }
        let mut sums = [S::start(unit); 2 * TILE_ROWS];
        if !is_first {
            for (vector, sum) in sums.iter_mut().enumerate().take(2 * together) {
                *sum = S::resume(unit, load::<S, U>(unit, saved, 2 * first + vector));
            }
        }
        // In two steps a sum comes back to its register, with no move.
        for (a, b) in a.chunks_exact(2 * a_step).zip(b.chunks_exact(2 * b_step)) {
            step_rows::<S, U>(unit, &mut sums[..2 * together], &a[first..], b);
            step_rows::<S, U>(unit, &mut sums[..2 * together], &a[a_step + first..], &b[b_step..]);
        }
        for (vector, &sum) in (2 * first..).zip(&sums[..2 * together]) {
            let before = if is_first { S::start(unit) } else { load::<S, U>(unit, saved, vector) };
            for (part, &v) in S::pause(unit, before, sum).iter().enumerate().take(S::PARTS) {
                unit.store(v, &mut saved[(vector * S::PARTS + part) * U::WIDTH..]);
            }
        }
    }
}

#[inline(always)]
fn step_rows<S: Step, U: Unit>(unit: U, sums: &mut [State<U>], a: &[U::Float], b: &[U::Float]) {
    let (a_errors, b_errors) = ((S::PLANES - 1) * TILE_ROWS, (S::PLANES - 1) * 2 * U::WIDTH);
    for (vector, sum) in sums.iter_mut().enumerate() {
        let (row, at) = (vector / 2, vector % 2 * U::WIDTH);
        let a = [unit.repeated(a[row]), unit.repeated(a[a_errors + row])];
        *sum = S::step(unit, *sum, a, [unit.load(&b[at..]), unit.load(&b[b_errors + at..])]);
    }
}

/// Lays out panels of `width` rows: for each column their values, and then any errors. An odd number of
/// columns gets one of zeros. Rows past the edge keep what was there, since their sums are not used.
#[inline(always)]
fn pack<L: Scalar, I: Term>(
    rows: Matrix<'_, I>,
    scales: Option<&[L]>,
    width: usize,
    planes: usize,
    panels: &mut [L],
) {
    let (depth, step, ones) = (rows.columns(), planes * width, [L::one(); MOST_TILE_COLUMNS]);
    let panel_len = depth.next_multiple_of(2) * step;
    // Lines that cross the panels are taken a few at a time, so that each is read in order.
    let together = if rows.lines_are_rows { depth } else { 8 };
    for start in (0..depth).step_by(together) {
        for (index, first) in (0..rows.rows()).step_by(width).enumerate() {
            let panel = &mut panels[index * panel_len..][..panel_len];
            let scales = &scales.map_or(&ones[..], |scales| &scales[first..])[..width];
            let lanes = width.min(rows.rows() - first);
            if start == 0 && depth % 2 == 1 {
                panel[depth * step..].fill(L::zero());
            }
            if rows.lines_are_rows {
                for (lane, &scale) in scales.iter().enumerate().take(lanes) {
                    for (slots, &x) in panel.chunks_exact_mut(step).zip(rows.line(first + lane)) {
                        put(slots, lane, width, x, scale);
                    }
                }
                continue;
            }
            for column in start..depth.min(start + together) {
                let (line, slots) =
                    (&rows.line(column)[first..], &mut panel[column * step..][..step]);
                // With a length that is known, the loop becomes a few vectors.
                if lanes == width {
                    put_line(slots, &line[..width], scales);
                } else {
                    put_line(slots, &line[..lanes], scales);
                }
            }
        }
    }
}

#[inline(always)]
fn put_line<L: Scalar, I: Term>(slots: &mut [L], line: &[I], scales: &[L]) {
    let mut scaled = [L::zero(); 2 * MOST_TILE_COLUMNS];
    for (lane, (&x, &scale)) in line.iter().zip(scales).enumerate() {
        put(&mut scaled, lane, scales.len(), x, scale);
    }
    slots.copy_from_slice(&scaled[..slots.len()]);
}

#[inline(always)]
fn put<L: Scalar, I: Term>(slots: &mut [L], lane: usize, width: usize, x: I, scale: L) {
    let [value, error] = x.parts::<L>();
    slots[lane] = value * scale;
    if I::HAS_ERROR {
        slots[width + lane] = error;
    }
}
