//! Runs a step over a strip of rows, one in each lane, however the matrix is laid out.

use alloc::vec::Vec;
use core::marker::PhantomData;
use core::ops::Range;

use super::system::{Operand, System};
use crate::Scalar;
use crate::reduce::base::backend::AnyWidth;
use crate::reduce::base::prefetch::{DISTANCE, prefetch};
use crate::reduce::exact::estimate::Estimate;
use crate::reduce::matrix::sparse::Sparse;
use crate::reduce::matrix::steps::{Bounding, NotFinite, State, Step, UNDERFLOWS};
use crate::reduce::matrix::view::Matrix;
use crate::unit::Unit;

/// From this length on a sparse row would stall its vector.
const LONG_SPARSE_ROW: usize = 512;
/// The columns that are added to a state while it is in registers.
const COLUMNS_TOGETHER: usize = 6;

pub(super) struct Strip<'a, T, S> {
    pub system: System<'a, T>,
    pub rows: Range<usize>,
    /// That of the system, for the step that does not allow for underflow itself.
    pub grain: Option<f64>,
    pub out: &'a mut [T],
    pub buffer: &'a mut Vec<f64>,
    pub step: PhantomData<S>,
}

/// The numbers of rows that stay open, by whether their plain sums are finite.
#[derive(Default)]
pub(super) struct Open {
    pub finite: usize,
    pub not_finite: usize,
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
    type Output = Open;

    #[inline(always)]
    fn run_on<U: Unit<Float = f64>>(&mut self, unit: U) -> Open {
        self.add_any_columns(unit);
        let mut open = Open::default();
        for first in self.rows.clone().step_by(U::WIDTH) {
            let (sums, terms) = self.sums(unit, first);
            self.finish(unit, first, S::estimate(unit, sums, terms), &mut open);
        }
        open
    }
}

impl<T: Scalar> AnyWidth for Strip<'_, T, NotFinite<T>> {
    type Float = f64;
    type Output = ();

    #[inline(always)]
    fn run_on<U: Unit<Float = f64>>(&mut self, unit: U) {
        self.add_any_columns(unit);
        for first in self.rows.clone().step_by(U::WIDTH) {
            let ([sum, ..], _) = self.sums(unit, first);
            let results = if self.system.b.is_some() { -sum } else { sum };
            NotFinite::store(U::lanes(&results), &mut self.out[first - self.rows.start..]);
        }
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

impl<T: Scalar, S: Step> Strip<'_, T, S> {
    /// Those of the rows from `first` on, and the most terms that any has.
    #[inline(always)]
    fn sums<U: Unit<Float = f64>>(&self, unit: U, first: usize) -> (State<U>, usize) {
        match self.system.a {
            Operand::Sparse(a) => self.of_sparse_rows(unit, a, first),
            Operand::Dense(a) if a.lines_are_rows => {
                (self.of_short_rows(unit, a, first), a.columns())
            }
            Operand::Dense(a) => {
                (load_state(unit, &self.buffer[4 * (first - self.rows.start)..]), a.columns())
            }
        }
    }

    #[inline(always)]
    fn start<U: Unit<Float = f64>>(&self, unit: U, first: usize) -> State<U> {
        let mut state = S::start(unit);
        if let Some(b) = self.system.b {
            state[0] = -load_to_end(unit, b, first);
        }
        state
    }

    /// If the matrix lies in columns, leaves the states of all rows in the buffer.
    #[inline(always)]
    fn add_any_columns<U: Unit<Float = f64>>(&mut self, unit: U) {
        let a = match self.system.a {
            Operand::Dense(a) if !a.lines_are_rows => a,
            _ => return,
        };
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
            // With endless slack the rows stay open.
            let zero = unit.splat(0.0);
            return ([zero, unit.splat(f64::INFINITY), zero, zero], 0);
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
        // A lane past the end of its row reads on into the next, and takes 0 for both factors: either may be infinite.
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
            let (position, zero) = (unit.splat(at as i64 as f64), unit.splat(0.0));
            let entries = unit.if_at_most(ends, position, zero, entries);
            let factors = unit.if_at_most(ends, position, zero, factors);
            sums = S::step(unit, sums, [entries; 2], [factors; 2]);
        }
        (sums, longest)
    }

    /// Stores the results, with NaN for those that stay open.
    #[inline(always)]
    fn finish<U: Unit<Float = f64>>(
        &mut self,
        unit: U,
        first: usize,
        [high, low, mut radius]: [U::V; 3],
        open: &mut Open,
    ) {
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
            return;
        }
        for (lane, (slot, &result)) in out.iter_mut().zip(U::lanes(&results)).enumerate() {
            let is_zero = result == 0.0 && U::lanes(&high)[lane] == -U::lanes(&low)[lane];
            *slot = if is_zero { self.system.zero_of(first + lane) } else { T::narrow(result) };
            let is_finite = U::lanes(&high)[lane].is_finite();
            open.finite += usize::from(result.is_nan() && is_finite);
            open.not_finite += usize::from(!is_finite);
        }
    }
}
