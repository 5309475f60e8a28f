//! Three sums of one stream, in constant memory.

use std::iter::once;

use twofold::{Accumulator, ExactAccumulator, Scalar, Twofold};

const CHUNK: usize = 1 << 14;

pub struct Sums<T: Scalar> {
    pending: Vec<T>,
    in_order: Twofold<T>,
    vectorised: Accumulator<T>,
    exact: ExactAccumulator<T>,
    /// What turning the decimals into floats lost.
    conversion: ExactAccumulator<T>,
}

/// Each error is measured from the sum of the decimals.
pub struct Totals<T> {
    pub rows: [Row<T>; 3],
    pub conversion: T,
}

pub struct Row<T> {
    pub method: &'static str,
    pub sum: Twofold<T>,
    /// Whether the twofold's own estimate was off, and the exact sum supplied the error.
    pub is_overruled: bool,
}

impl<T: Scalar> Sums<T> {
    pub fn new() -> Self {
        Self {
            pending: Vec::new(),
            in_order: Twofold::exact(T::neg_zero()),
            vectorised: Accumulator::new(),
            exact: ExactAccumulator::new(),
            conversion: ExactAccumulator::new(),
        }
    }

    pub fn add(&mut self, term: Twofold<T>) {
        self.conversion.add(term.error());
        self.pending.push(term.value());
        if self.pending.len() == CHUNK {
            self.flush();
        }
    }

    fn flush(&mut self) {
        let terms = self.pending.iter().copied().map(Twofold::exact);
        self.in_order = once(self.in_order).chain(terms).sum();
        self.vectorised.add_slice(&self.pending);
        self.exact.add_slice(&self.pending);
        self.pending.clear();
    }

    pub fn finish(mut self) -> Totals<T> {
        self.flush();
        let rounded = self.exact.total();
        let is_inherited = self.vectorised.total().error() == T::zero();
        let error = match rounded.is_finite() {
            true => self.true_error(rounded),
            false if is_inherited => T::zero(),
            false => T::nan(),
        };
        let rows = [
            self.row("in order", self.in_order),
            self.row("vectorised", self.vectorised.total()),
            self.row("exact", Twofold::new(rounded, error)),
        ];
        Totals { rows, conversion: self.conversion.total() }
    }

    fn true_error(&self, value: T) -> T {
        let mut rest = self.exact.clone();
        rest.add(-value);
        rest.total()
    }

    fn row(&self, method: &'static str, sum: Twofold<T>) -> Row<T> {
        let true_error = self.true_error(sum.value());
        let is_overruled =
            (sum.error() - true_error).abs() > true_error.abs() * T::epsilon().sqrt();
        let error = if is_overruled { true_error } else { sum.error() };
        let sum =
            Twofold::new(sum.value(), error) + Twofold::new(-T::zero(), self.conversion.total());
        Row { method, sum, is_overruled }
    }
}

impl<T: Scalar> Totals<T> {
    pub fn divided_by(mut self, divisor: T) -> Self {
        self.rows.iter_mut().for_each(|row| row.sum /= divisor);
        self.conversion /= divisor;
        self
    }
}
