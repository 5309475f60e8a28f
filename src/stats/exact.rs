//! The statistics from exact sums, in exact arithmetic.

use crate::reduce::exact::dyadic::Dyadic;
use crate::{ExactAccumulator, Scalar};

#[derive(Clone, Copy)]
pub(super) enum Spread {
    Variance,
    Deviation,
}

pub(super) fn mean<T: Scalar>(sum: &ExactAccumulator<T>, count: u64) -> T {
    if count == 0 {
        return T::nan();
    }
    sum.rounded_by(|sum| sum.rounded_quotient(&Dyadic::new(count, 0)))
}

#[inline(never)]
pub(super) fn norm<T: Scalar>(x: &[T]) -> T {
    products(x, x).rounded_by(|squares| squares.rounded_root::<T, 2>(&Dyadic::new(1, 0)))
}

/// From the sum of `count` terms and that of their squares.
pub(super) fn spread<T: Scalar>(
    sum: &Dyadic,
    squares: &Dyadic,
    count: u64,
    ddof: usize,
    spread: Spread,
) -> T {
    let comoment = comoment([sum, sum], squares, count);
    match (divisor(count, ddof), spread) {
        // Only removing what was never added can make it negative.
        (Some(_), _) if comoment.is_negative => T::nan(),
        (Some(divisor), Spread::Variance) => comoment.rounded_quotient(&divisor),
        (Some(divisor), Spread::Deviation) => comoment.rounded_root::<T, 2>(&divisor),
        (None, _) => T::nan(),
    }
}

#[inline(never)]
pub(super) fn covariance<T: Scalar>(x: &[T], y: &[T], ddof: usize) -> T {
    let covariance = || {
        let comoment =
            comoment([&sum(x)?, &sum(y)?], &products(x, y).value().ok()?, x.len() as u64);
        Some(comoment.rounded_quotient(&divisor(x.len() as u64, ddof)?))
    };
    covariance().unwrap_or(T::nan())
}

#[inline(never)]
pub(super) fn correlation<T: Scalar>(x: &[T], y: &[T]) -> T {
    let correlation = || {
        let (slices, sums) = ([x, y], [sum(x)?, sum(y)?]);
        let between = |a: usize, b: usize| {
            let products = products(slices[a], slices[b]).value().ok()?;
            Some(comoment([&sums[a], &sums[b]], &products, x.len() as u64))
        };
        let (mixed, spreads) = (between(0, 1)?, &between(0, 0)? * &between(1, 1)?);
        let mut square = &mixed * &mixed;
        square.is_negative = mixed.is_negative;
        (!spreads.is_zero()).then(|| square.rounded_root::<T, 2>(&spreads))
    };
    correlation().unwrap_or(T::nan())
}

/// `n·Σ(x - x̄)(y - ȳ) = n·Σxy - Σx·Σy`.
fn comoment([x, y]: [&Dyadic; 2], products: &Dyadic, count: u64) -> Dyadic {
    &(&Dyadic::new(count, 0) * products) - &(x * y)
}

/// `n·(n - ddof)`, if that is positive.
fn divisor(count: u64, ddof: usize) -> Option<Dyadic> {
    let freedom = count.checked_sub(ddof as u64).filter(|&freedom| freedom > 0)?;
    Some(&Dyadic::new(count, 0) * &Dyadic::new(freedom, 0))
}

fn sum<T: Scalar>(x: &[T]) -> Option<Dyadic> {
    let mut sum = ExactAccumulator::new();
    sum.add_slice(x);
    sum.value().ok()
}

fn products<T: Scalar>(x: &[T], y: &[T]) -> ExactAccumulator<T> {
    let mut sum = ExactAccumulator::new();
    sum.add_products(x, y);
    sum
}
