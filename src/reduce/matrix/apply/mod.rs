//! A matrix times a vector, with a row in each lane. Only a long row that lies in one piece goes alone.
//!
//! A residual is summed as `A x - b` and negated, which rounding to nearest allows.

mod strip;
mod system;

use alloc::vec::Vec;
use core::marker::PhantomData;
use core::ops::Range;

use self::strip::{Open, Strip};
pub use self::system::Operand;
use self::system::System;
use super::dots;
use super::steps::{Bounding, NotFinite, Running, Triple};
use super::view::Matrix;
use crate::reduce::base::input::Input;
use crate::reduce::base::prefetch::DISTANCE;
use crate::reduce::exact::bound::{settled, tally};
use crate::reduce::exact::fall_back;
use crate::reduce::exact::terms::{Products, Terms};
use crate::{Backend, ExactAccumulator, Scalar};

/// From this length on a dense row repays a pass of its own.
const LONG_ROW: usize = 64;
/// Only from this length on does a row that cancels repay the start and the end of an exact accumulator.
const LONG_CANCELLING_ROW: usize = 512;
/// The rows that are taken together. Of columns, that is a piece long enough to stream from memory.
const STRIP: usize = 256;
const STRIP_OF_COLUMNS: usize = 8192;
/// A row that goes alone takes about as long as so many in a strip.
const COST_ALONE: usize = 32;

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
        let are_many = |count: usize| COST_ALONE * count > rows.len();
        if grain.is_none() && are_many(open.finite) {
            grain = Some(system.grain());
            continue;
        }
        let specials = are_many(open.not_finite).then(|| system.specials(rows.clone(), buffer));
        let is_any_open = open.finite + open.not_finite > 0;
        for (row, slot) in rows.clone().zip(out).filter(|(_, slot)| is_any_open && slot.is_nan()) {
            let special = specials.as_ref().map(|specials| specials[row - first]);
            *slot = match (special, long_rows) {
                (Some(special), _) if !special.is_finite() => special,
                (_, Some(a)) => system.exactly(a, row),
                (_, None) => dots::total(backend, system.terms(row)),
            };
        }
        first = rows.end;
    }
    out
}

impl<T: Scalar> System<'_, T> {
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
    ) -> Open {
        self.backend.run(Strip { system: self, rows, grain, out, buffer, step: PhantomData::<S> })
    }

    /// The results that an infinity or a NaN decides, and 0 for the others.
    fn specials(self, rows: Range<usize>, buffer: &mut Vec<f64>) -> Vec<T> {
        let mut specials = alloc::vec![T::zero(); rows.len()];
        let (out, step) = (&mut specials[..], PhantomData::<NotFinite<T>>);
        self.backend.run(Strip { system: self, rows, grain: None, out, buffer, step });
        specials
    }
}
