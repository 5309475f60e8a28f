//! A matrix times a vector, with a row in each lane. Only a long row that lies in one piece goes alone.
//!
//! A residual is summed as `A x - b` and negated, which rounding to nearest allows.

use alloc::vec::Vec;
use core::marker::PhantomData;
use core::ops::Range;

use super::dots;
use super::sparse::Sparse;
use super::steps::{Bounding, Running, State, Triple, UNDERFLOWS};
use super::view::Matrix;
use crate::reduce::base::backend::AnyWidth;
use crate::reduce::base::input::Input;
use crate::reduce::base::prefetch::{DISTANCE, prefetch};
use crate::reduce::exact::bound::{settled, tally};
use crate::reduce::exact::estimate::Estimate;
use crate::reduce::exact::fall_back;
use crate::reduce::exact::grain::Grain;
use crate::reduce::exact::terms::{Products, Terms};
use crate::scalar::least_subnormal;
use crate::unit::Unit;
use crate::{Backend, ExactAccumulator, Scalar};

/// From this length on a dense row repays a pass of its own, and a sparse one would stall its vector.
const LONG_ROW: usize = 64;
const LONG_SPARSE_ROW: usize = 512;
/// Only from this length on does a row that cancels repay the start and the end of an exact accumulator.
const LONG_CANCELLING_ROW: usize = 512;
/// The rows that are taken together. Of columns, that is a piece long enough to stream from memory.
const STRIP: usize = 256;
const STRIP_OF_COLUMNS: usize = 8192;
/// The columns that are added to a state while it is in registers.
const COLUMNS_TOGETHER: usize = 6;

/// What [`exact_apply`](crate::matrix::exact_apply) takes: a [`Matrix`] or a [`Sparse`], by value or by
/// reference.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub enum Operand<'a, T> {
    /// A dense matrix.
    Dense(Matrix<'a, T>),
    /// A sparse one.
    Sparse(Sparse<'a, T>),
}

macro_rules! operand {
    ($($variant:ident: $matrix:ident),*) => {$(
        impl<'a, T> From<$matrix<'a, T>> for Operand<'a, T> {
            fn from(matrix: $matrix<'a, T>) -> Self {
                Self::$variant(matrix)
            }
        }

        impl<'a, T: Copy> From<&$matrix<'a, T>> for Operand<'a, T> {
            fn from(matrix: &$matrix<'a, T>) -> Self {
                Self::$variant(*matrix)
            }
        }
    )*};
}

operand!(Dense: Matrix, Sparse: Sparse);

impl<T: Scalar> Operand<'_, T> {
    pub(crate) fn shape(&self) -> (usize, usize) {
        match self {
            Self::Dense(a) => (a.rows(), a.columns()),
            Self::Sparse(a) => (a.rows(), a.columns()),
        }
    }
}

#[derive(Clone, Copy)]
struct System<'a, T> {
    backend: Backend,
    a: Operand<'a, T>,
    x: &'a [T],
    b: Option<&'a [T]>,
}

/// `A x`, or `b - A x`. The shapes fit.
pub(crate) fn apply<T: Scalar>(
    backend: Backend,
    a: Operand<'_, T>,
    x: &[T],
    b: Option<&[T]>,
) -> Vec<T> {
    let (system, rows) = (System { backend, a, x, b }, a.shape().0);
    let (mut out, mut grain, buffer) = (alloc::vec![T::zero(); rows], None, &mut Vec::new());
    let (strip_len, long_rows) = match a {
        Operand::Dense(a) if !a.lines_are_rows => (STRIP_OF_COLUMNS, None),
        Operand::Dense(a) if a.columns() >= LONG_ROW => (STRIP, Some(a)),
        _ => (STRIP, None),
    };
    let mut first = 0;
    if let Some(a) = long_rows {
        first = system.by_long_rows(a, &mut out);
        grain = (first < rows).then(|| system.grain());
    }
    while first < rows {
        // A short first strip finds out cheaply which step the system needs.
        let rows =
            first..rows.min(first + if first == 0 && grain.is_none() { 64 } else { strip_len });
        let out = &mut out[rows.clone()];
        let open = match grain {
            None => system.strip::<Running<T>>(rows.clone(), grain, out, buffer),
            Some(_) => system.strip::<Triple<T>>(rows.clone(), grain, out, buffer),
        };
        if grain.is_none() && 32 * open > rows.len() {
            grain = Some(system.grain());
            continue;
        }
        for (row, slot) in rows.clone().zip(out).filter(|(_, slot)| open > 0 && slot.is_nan()) {
            *slot = match long_rows {
                Some(a) => system.exactly(a, row),
                None => dots::total(backend, system.terms(row)),
            };
        }
        first = rows.end;
    }
    out
}

impl<T: Scalar> System<'_, T> {
    /// The factors of the terms of a row's result.
    #[inline(always)]
    fn terms(self, row: usize) -> impl Iterator<Item = [T; 2]> + Clone {
        let entries = match self.a {
            Operand::Dense(a) => 0..a.columns(),
            Operand::Sparse(a) => a.row_starts[row]..a.row_starts[row + 1],
        };
        let products = entries.map(move |at| {
            let [a, x] = match self.a {
                Operand::Dense(a) => [a.element(row, at), self.x[at]],
                Operand::Sparse(a) => [a.values[at], self.x[a.column_indices[at]]],
            };
            [a, if self.b.is_some() { -x } else { x }]
        });
        self.b.map(|b| [b[row], T::one()]).into_iter().chain(products)
    }

    /// A power of two that divides every term, or 0.
    fn grain(self) -> f64 {
        // Three floats mostly hold a sum of such products whole, so a closer grain does not repay its pass.
        if T::IS_SINGLE {
            return least_subnormal::<T>() * least_subnormal::<T>();
        }
        let grain = |x: &[T]| self.backend.run(Grain(x));
        let of_matrix = match self.a {
            Operand::Sparse(a) => grain(a.values),
            Operand::Dense(a) => a.pieces().map(grain).fold(f64::MAX, f64::min),
        };
        (of_matrix * grain(self.x)).min(self.b.map_or(f64::MAX, grain))
    }

    /// Returns the number of rows done. It leaves the rest to the strips if many cancel.
    fn by_long_rows(self, a: Matrix<'_, T>, out: &mut [T]) -> usize {
        let (Self { backend, x, .. }, mut cancels, mut open) = (self, false, 0);
        let is_streamed = a.rows() * size_of_val(x) > 4 << 20;
        for (row, slot) in out.iter_mut().enumerate() {
            // Half of them, and too many for chance.
            if x.len() < LONG_CANCELLING_ROW && 2 * open > row + 4 {
                return row;
            }
            let mut terms = Terms::<T, Products>::new(a.line(row), x);
            terms.lookahead = is_streamed.then_some(DISTANCE / 4);
            let (b, mut result) = (self.b.map(|b| b[row]), None);
            // Near a solution every row cancels, so after one that did the estimate is seldom tried.
            if (is_streamed || b.is_some()) && (!cancels || row.is_multiple_of(16)) {
                let sum = tally(backend, terms).total;
                result =
                    b.map_or(sum, |b| (-sum).plus(b.widen())).normalised().rounded_unless_zero();
                cancels = result.is_none();
            }
            if result.is_none() && b.is_none() {
                result = settled(backend, terms, |tally| tally.total.rounded());
            }
            *slot = result.unwrap_or_else(|| self.exactly(a, row));
            open += usize::from(result.is_none() && slot.is_finite());
        }
        out.len()
    }

    /// A row that lies in one piece, in exact integers.
    #[inline(never)]
    fn exactly(self, a: Matrix<'_, T>, row: usize) -> T {
        let input = Input([a.line(row), self.x]);
        let Some(b) = self.b else { return fall_back(self.backend, input) };
        let mut sum = ExactAccumulator::new();
        sum.add_input(self.backend, input);
        sum.add(-b[row]);
        match sum.value() {
            Ok(sum) if sum.is_zero() => dots::zero_of(self.terms(row)),
            Ok(sum) => -sum.rounded::<T>(),
            Err(sum) if sum.is_nan() => sum,
            Err(sum) => -sum,
        }
    }

    /// Leaves NaN in the rows that stay open, and counts them.
    fn strip<S: Bounding>(
        self,
        rows: Range<usize>,
        grain: Option<f64>,
        out: &mut [T],
        buffer: &mut Vec<f64>,
    ) -> usize {
        self.backend.run(Strip { system: self, rows, grain, out, buffer, step: PhantomData::<S> })
    }

    #[inline(never)]
    fn zero_of(&self, row: usize) -> T {
        dots::zero_of(self.terms(row))
    }
}

struct Strip<'a, T, S> {
    system: System<'a, T>,
    rows: Range<usize>,
    /// That of the system, for the step that does not allow for underflow itself.
    grain: Option<f64>,
    out: &'a mut [T],
    buffer: &'a mut Vec<f64>,
    step: PhantomData<S>,
}

/// The elements from `first` on, with the last one in the lanes past the end.
#[inline(always)]
fn load_to_end<T: Scalar, U: Unit<Float = f64>>(unit: U, x: &[T], first: usize) -> U::V {
    match x.get(first..first + U::WIDTH) {
        Some(whole) => unit.load(whole),
        None => unit.by_lane(
            #[inline(always)]
            |lane| x[(first + lane).min(x.len() - 1)].widen(),
        ),
    }
}

impl<T: Scalar, S: Bounding> AnyWidth for Strip<'_, T, S> {
    type Float = f64;
    type Output = usize;

    #[inline(always)]
    fn run_on<U: Unit<Float = f64>>(&mut self, unit: U) -> usize {
        if let Operand::Dense(a) = self.system.a
            && !a.lines_are_rows
        {
            self.add_columns(unit, a);
        }
        let mut open = 0;
        for first in self.rows.clone().step_by(U::WIDTH) {
            let (sums, terms) = match self.system.a {
                Operand::Sparse(a) => self.of_sparse_rows(unit, a, first),
                Operand::Dense(a) if a.lines_are_rows => {
                    (self.of_short_rows(unit, a, first), a.columns())
                }
                Operand::Dense(a) => {
                    (load_state(unit, &self.buffer[4 * (first - self.rows.start)..]), a.columns())
                }
            };
            open += self.finish(unit, first, S::estimate(unit, sums, terms));
        }
        open
    }
}

#[inline(always)]
fn load_state<U: Unit<Float = f64>>(unit: U, saved: &[f64]) -> State<U> {
    let (saved, width) = (&saved[..4 * U::WIDTH], U::WIDTH);
    [
        unit.load(saved),
        unit.load(&saved[width..]),
        unit.load(&saved[2 * width..]),
        unit.load(&saved[3 * width..]),
    ]
}

impl<T: Scalar, S: Bounding> Strip<'_, T, S> {
    #[inline(always)]
    fn start<U: Unit<Float = f64>>(&self, unit: U, first: usize) -> State<U> {
        let mut state = S::start(unit);
        if let Some(b) = self.system.b {
            state[0] = -load_to_end(unit, b, first);
        }
        state
    }

    #[inline(always)]
    fn add_columns<U: Unit<Float = f64>>(&mut self, unit: U, a: Matrix<'_, T>) {
        let (rows, x, state_len) = (self.rows.clone(), self.system.x, 4 * U::WIDTH);
        self.buffer.resize(rows.len().div_ceil(U::WIDTH) * state_len, 0.0);
        for first in rows.clone().step_by(U::WIDTH) {
            for (part, v) in self.start(unit, first).into_iter().enumerate() {
                unit.store(v, &mut self.buffer[4 * (first - rows.start) + part * U::WIDTH..]);
            }
        }
        let (groups, rest) = x.as_chunks::<COLUMNS_TOGETHER>();
        for (index, factors) in groups.iter().enumerate() {
            self.add_group(unit, a, index * COLUMNS_TOGETHER, factors);
        }
        for (index, &factor) in rest.iter().enumerate() {
            self.add_group(unit, a, groups.len() * COLUMNS_TOGETHER + index, &[factor]);
        }
    }

    #[inline(always)]
    fn add_group<U: Unit<Float = f64>, const N: usize>(
        &mut self,
        unit: U,
        a: Matrix<'_, T>,
        left: usize,
        x: &[T; N],
    ) {
        let (mut columns, mut factors) = ([&[][..]; N], [unit.splat(0.0); N]);
        for index in 0..N {
            columns[index] = &a.line(left + index)[self.rows.start..][..self.rows.len()];
            factors[index] = unit.splat(x[index].widen());
        }
        for (vector, saved) in self.buffer.chunks_exact_mut(4 * U::WIDTH).enumerate() {
            let mut sums = load_state(unit, saved);
            for index in 0..N {
                prefetch(
                    columns[index]
                        .as_ptr()
                        .wrapping_add(vector * U::WIDTH)
                        .wrapping_byte_add(DISTANCE / 16),
                );
                sums = S::step(
                    unit,
                    sums,
                    [load_to_end(unit, columns[index], vector * U::WIDTH); 2],
                    [factors[index]; 2],
                );
            }
            for (part, &v) in sums.iter().enumerate().take(S::PARTS) {
                unit.store(v, &mut saved[part * U::WIDTH..]);
            }
        }
    }

    #[inline(always)]
    fn of_short_rows<U: Unit<Float = f64>>(
        &self,
        unit: U,
        a: Matrix<'_, T>,
        first: usize,
    ) -> State<U> {
        let (x, mut rows, mut sums) = (self.system.x, [&[][..]; 8], self.start(unit, first));
        for (lane, row) in rows.iter_mut().enumerate().take(U::WIDTH) {
            *row = &a.line((first + lane).min(self.rows.end - 1))[..x.len()];
        }
        for (at, x) in x.iter().enumerate() {
            let entries = unit.by_lane(
                #[inline(always)]
                |lane| rows[lane][at].widen(),
            );
            sums = S::step(unit, sums, [entries; 2], [unit.splat(x.widen()); 2]);
        }
        sums
    }

    /// With the length of the longest.
    #[inline(always)]
    fn of_sparse_rows<U: Unit<Float = f64>>(
        &self,
        unit: U,
        a: Sparse<'_, T>,
        first: usize,
    ) -> (State<U>, usize) {
        let (x, mut sums) = (self.system.x, self.start(unit, first));
        let (mut starts, mut lens, mut shortest, mut longest) = ([0; 8], [0; 8], usize::MAX, 0);
        for lane in 0..U::WIDTH {
            let row = (first + lane).min(self.rows.end - 1);
            (starts[lane], lens[lane]) =
                (a.row_starts[row], a.row_starts[row + 1] - a.row_starts[row]);
            (shortest, longest) = (shortest.min(lens[lane]), longest.max(lens[lane]));
        }
        if longest >= LONG_SPARSE_ROW && longest > 2 * shortest {
            return ([unit.splat(f64::NAN); 4], 0);
        }
        let (mut values, mut indices) = ([&[][..]; 8], [&[][..]; 8]);
        for lane in 0..U::WIDTH {
            values[lane] = &a.values[starts[lane]..][..shortest];
            indices[lane] = &a.column_indices[starts[lane]..][..shortest];
        }
        for at in 0..shortest {
            let entries = unit.by_lane(
                #[inline(always)]
                |lane| values[lane][at].widen(),
            );
            let factors = unit.by_lane(
                #[inline(always)]
                |lane| x[indices[lane][at]].widen(),
            );
            sums = S::step(unit, sums, [entries; 2], [factors; 2]);
        }
        if shortest == longest {
            return (sums, longest);
        }
        // A lane past the end of its row reads on into the next, and counts that as 0.
        let (last, indices) = (a.values.len() - 1, &a.column_indices[..a.values.len()]);
        let ends = unit.by_lane(
            #[inline(always)]
            |lane| lens[lane] as i64 as f64,
        );
        for at in shortest..longest {
            let entries = unit.by_lane(
                #[inline(always)]
                |lane| a.values[(starts[lane] + at).min(last)].widen(),
            );
            let factors = unit.by_lane(
                #[inline(always)]
                |lane| x[indices[(starts[lane] + at).min(last)]].widen(),
            );
            let entries =
                unit.if_at_most(ends, unit.splat(at as i64 as f64), unit.splat(0.0), entries);
            sums = S::step(unit, sums, [entries; 2], [factors; 2]);
        }
        (sums, longest)
    }

    /// Returns the number that stay open.
    #[inline(always)]
    fn finish<U: Unit<Float = f64>>(
        &mut self,
        unit: U,
        first: usize,
        [high, low, mut radius]: [U::V; 3],
    ) -> usize {
        if let Some(grain) = self.grain {
            // The sum and its estimate are multiples of the grain, so a radius below that is none at all.
            radius = radius + unit.splat(UNDERFLOWS);
            radius = unit.if_at_most(radius, unit.splat(grain / 2.0), unit.splat(0.0), radius);
        }
        let sums = Estimate::of_lanes(unit, [high, low, radius]);
        let sign = unit.splat(if self.system.b.is_some() { -1.0 } else { 1.0 });
        let results = sums.rounded_lanes(
            T::IS_SINGLE,
            #[inline(always)]
            |x| x * sign,
        );
        let (out, nan) = (&mut self.out[first - self.rows.start..], unit.splat(f64::NAN));
        let ordinary = unit.if_at_most(unit.magnitude(results), unit.splat(0.0), nan, results);
        if out.len() >= U::WIDTH && unit.without_nans(ordinary).1 == U::WIDTH {
            for (slot, &result) in out[..U::WIDTH].iter_mut().zip(U::lanes(&results)) {
                *slot = T::narrow(result);
            }
            return 0;
        }
        let mut open = 0;
        for (lane, (slot, &result)) in out.iter_mut().zip(U::lanes(&results)).enumerate() {
            let is_zero = result == 0.0 && U::lanes(&high)[lane] == -U::lanes(&low)[lane];
            *slot = if is_zero { self.system.zero_of(first + lane) } else { T::narrow(result) };
            open += usize::from(result.is_nan());
        }
        open
    }
}
