//! The statistics from exact sums, in exact arithmetic.

use crate::reduce::base::input::Input;
use crate::reduce::exact::dyadic::Dyadic;
use crate::reduce::exact::special;
use crate::scalar::Format;
use crate::{Backend, ExactAccumulator, Scalar};

#[derive(Clone, Copy)]
pub(super) enum Spread {
    Variance,
    Deviation,
}

pub(super) fn mean<R: Format>(sum: &ExactAccumulator<impl Scalar>, count: u64) -> R {
    if count == 0 {
        return R::narrow(f64::NAN);
    }
    sum.rounded_by(|sum| sum.rounded_quotient(&Dyadic::new(count, 0)))
}

#[inline(never)]
pub(super) fn norm<T: Scalar>(x: &[T]) -> T {
    special::total(Backend::detect(), Input([x, x])).unwrap_or_else(|| root(&products(x, x)))
}

pub(super) fn root<R: Format>(squares: &ExactAccumulator<impl Scalar>) -> R {
    squares.rounded_by(|squares| squares.rounded_root::<R, 2>(&Dyadic::new(1, 0)))
}

/// From the sum of `count` terms and that of their squares.
pub(super) fn spread<T: Format>(
    sum: &Dyadic,
    squares: &Dyadic,
    count: u64,
    ddof: usize,
    spread: Spread,
) -> T {
    let comoment = comoment([sum, sum], squares, count);
    match (divisor(count, ddof), spread) {
        // Only removing what was never added can make it negative.
        (Some(_), _) if comoment.is_negative => T::narrow(f64::NAN),
        (Some(divisor), Spread::Variance) => comoment.rounded_quotient(&divisor),
        (Some(divisor), Spread::Deviation) => comoment.rounded_root::<T, 2>(&divisor),
        (None, _) => T::narrow(f64::NAN),
    }
}

#[inline(never)]
pub(super) fn covariance<T: Scalar>(x: &[T], y: &[T], ddof: usize) -> T {
    let covariance = || {
        Some(covariance_of(
            [&sum(x)?, &sum(y)?],
            &products(x, y).value().ok()?,
            x.len() as u64,
            ddof,
        ))
    };
    covariance().unwrap_or(T::nan())
}

pub(super) fn covariance_of<T: Scalar>(
    sums: [&Dyadic; 2],
    products: &Dyadic,
    count: u64,
    ddof: usize,
) -> T {
    divisor(count, ddof)
        .map_or(T::nan(), |divisor| comoment(sums, products, count).rounded_quotient(&divisor))
}

#[inline(never)]
pub(super) fn correlation<T: Scalar>(x: &[T], y: &[T]) -> T {
    let of = |a, b| products(a, b).value().ok();
    let correlation = || {
        Some(correlation_of(
            [&sum(x)?, &sum(y)?],
            [&of(x, x)?, &of(y, y)?, &of(x, y)?],
            x.len() as u64,
        ))
    };
    correlation().unwrap_or(T::nan())
}

pub(super) fn correlation_of<T: Scalar>(
    [x, y]: [&Dyadic; 2],
    [xx, yy, xy]: [&Dyadic; 3],
    count: u64,
) -> T {
    let (mixed, spreads) =
        (comoment([x, y], xy, count), &comoment([x, x], xx, count) * &comoment([y, y], yy, count));
    let mut square = &mixed * &mixed;
    square.is_negative = mixed.is_negative;
    if spreads.is_zero() { T::nan() } else { square.rounded_root::<T, 2>(&spreads) }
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
