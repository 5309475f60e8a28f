//! The sum in an iterator's order.

use super::Term;
use crate::eft::sum_residual;
use crate::scalar::Primitive;
use crate::{Scalar, Twofold};

const BATCH: usize = 16;

/// A sum in progress, with its error in `f64`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Running<T> {
    pub value: T,
    /// The residuals are dealt to these in turn, so that a vector can add them. The next goes to
    /// the first.
    errors: [f64; 4],
}

impl<T: Scalar> Running<T> {
    #[inline(always)]
    pub fn new() -> Self {
        Self { value: T::neg_zero(), errors: [0.0; 4] }
    }

    #[inline(always)]
    pub fn plus(self, term: Twofold<T>) -> Self {
        let value = self.value + term.value;
        let mut gathered = sum_residual(self.value, term.value, value).widen() + term.error.widen();
        if !gathered.is_finite() {
            gathered = Self::carefully_gathered(self.value, term);
        }
        let [first, second, third, fourth] = self.errors;
        Self { value, errors: [second, third, fourth, first + gathered] }
    }

    #[cold]
    fn carefully_gathered(value: T, term: Twofold<T>) -> f64 {
        let residual = (Twofold::exact(value) + term.value).error.widen();
        residual + term.error.widen()
    }

    #[inline(always)]
    pub fn error(self) -> f64 {
        if self.value.is_infinite() && self.errors.iter().all(|error| error.is_finite()) {
            return 0.0;
        }
        merged(self.errors)
    }

    #[inline(always)]
    pub fn total(self) -> Twofold<T> {
        Twofold::checked(self.value, T::narrow(self.error()))
    }
}

/// The grouping gives the same bits whichever lane is first.
#[inline(always)]
fn merged([first, second, third, fourth]: [f64; 4]) -> f64 {
    (first + third) + (second + fourth)
}

/// The bits of a fold over [`Running::plus`].
#[inline(always)]
pub(super) fn sum_in_order<X: Term>(terms: impl Iterator<Item = X>) -> Twofold<X::Plain> {
    if terms.size_hint().1.is_some_and(|most| most < 4 * BATCH) {
        terms.fold(Running::new(), |running, term| running.plus(term.into_twofold())).total()
    } else {
        sum_in_batches(terms)
    }
}

/// Only the plain additions depend on each other. Their results are stored, and their residuals
/// taken as vectors a batch later, since a vector load of fresh scalar stores would stall.
#[inline(never)]
fn sum_in_batches<X: Term>(mut terms: impl Iterator<Item = X>) -> Twofold<X::Plain> {
    let Running { mut value, mut errors } = Running::new();
    let mut batches =
        [Batch { sums: [value; _], values: [value; _], errors: [Primitive::PLUS_ZERO; _] }; 2];
    let mut turn = 0;
    loop {
        batches[turn].sums[0] = value;
        for index in 0..BATCH {
            let Some(term) = terms.next().map(Term::into_twofold) else {
                let errors = batches[turn ^ 1].gather(errors, X::HAS_ERROR);
                return batches[turn].one_by_one(errors, index).total();
            };
            value += term.value;
            (batches[turn].values[index], batches[turn].sums[index + 1]) = (term.value, value);
            if X::HAS_ERROR {
                batches[turn].errors[index] = term.error;
            }
        }
        turn ^= 1;
        errors = batches[turn].gather(errors, X::HAS_ERROR);
    }
}

/// Terms, and the partial sums before and after each.
#[derive(Clone, Copy)]
struct Batch<T> {
    sums: [T; BATCH + 1],
    values: [T; BATCH],
    errors: [T; BATCH],
}

impl<T: Scalar> Batch<T> {
    #[inline(always)]
    fn gather(&self, before: [f64; 4], has_errors: bool) -> [f64; 4] {
        let mut errors = before;
        for index in 0..BATCH {
            let residual =
                sum_residual(self.sums[index], self.values[index], self.sums[index + 1]).widen();
            errors[index % 4] +=
                if has_errors { residual + self.errors[index].widen() } else { residual };
        }
        if merged(errors).is_nan() {
            crate::hint::cold_path();
            return self.one_by_one(before, BATCH).errors;
        }
        errors
    }

    #[inline(never)]
    fn one_by_one(&self, errors: [f64; 4], count: usize) -> Running<T> {
        let terms = (0..count).map(|index| Twofold::new(self.values[index], self.errors[index]));
        terms.fold(Running { value: self.sums[0], errors }, Running::plus)
    }
}
