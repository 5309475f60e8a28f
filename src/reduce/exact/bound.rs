//! The passes with a proven bound, from the cheapest on, until one settles a result.
//!
//! A radius cannot settle a tie or a zero, both of which data with few digits often hits. But if all
//! terms are multiples of a power of two g, so are their sum and its estimate, since every pass only
//! adds and rounds. A radius below g is then none at all.

use super::estimate::Estimate;
use super::grain::Grain;
use super::offset::OffsetSum;
use super::short;
use super::terms::{Form, Tally, Terms};
use super::wide::WideSum;
use crate::Scalar;
use crate::reduce::Backend;
use crate::reduce::base::tree::block_len;

/// For n terms of either sign a radius grows as n and the sum as √n. Beyond this, that of `f32`
/// lanes would often fail.
const MOST_NARROW_TERMS: usize = 1 << 17;

/// The result that `round` can draw from some pass over unshifted terms.
#[inline(always)]
pub(crate) fn settled<T: Scalar, F: Form>(
    backend: Backend,
    terms: Terms<'_, T, F>,
    round: impl Fn(Tally) -> Option<T> + Copy,
) -> Option<T> {
    if F::SKIPS_NAN || size_of_val(terms.slices[0]) > short::MOST_BYTES {
        return settled_long::<T, F>(backend, terms.slices, round);
    }
    settled_by(backend, terms, short::tally(backend, terms), round).or_else(|| {
        T::IS_SINGLE.then(|| settled_by(backend, terms, tally(backend, terms), round))?
    })
}

#[inline(never)]
fn settled_long<T: Scalar, F: Form>(
    backend: Backend,
    [x, y]: [&[T]; 2],
    round: impl Fn(Tally) -> Option<T> + Copy,
) -> Option<T> {
    let terms = Terms::<T, F>::new(x, y);
    let is_worth_trying = T::IS_SINGLE && terms.len() <= MOST_NARROW_TERMS;
    let by = |tally: Tally| {
        settled_by(backend, terms, Tally { total: tally.total.normalised(), ..tally }, round)
    };
    is_worth_trying
        .then(|| by(narrow_tally(backend, terms)))
        .flatten()
        .or_else(|| by(tally(backend, terms)))
}

#[inline(always)]
fn settled_by<T: Scalar, F: Form>(
    backend: Backend,
    terms: Terms<'_, T, F>,
    tally: Tally,
    round: impl Fn(Tally) -> Option<T>,
) -> Option<T> {
    let result = round(tally).or_else(|| {
        let total = Estimate { radius: 0.0, ..tally.total.normalised() };
        is_finer_than_terms::<T, F>(backend, terms.slices, tally.total)
            .then(|| round(Tally { total, ..tally }))?
    })?;
    Some(match result.is_zero() && tally.total.high == -tally.total.low {
        true if terms.is_all_minus_zero() => T::neg_zero(),
        true => T::zero(),
        false => result,
    })
}

/// The most accurate pass. In `f64` it takes the shifted elements to be exact.
#[inline(never)]
pub(crate) fn tally<T: Scalar, F: Form>(backend: Backend, terms: Terms<'_, T, F>) -> Tally {
    if T::IS_SINGLE {
        return backend.run(WideSum(terms));
    }
    let (tally, left) = backend.run(OffsetSum(terms));
    if left == 0 { tally } else { Tally { total: Estimate::UNKNOWN, ..tally } }
}

/// The fastest pass over `f32`, in lanes of that width for as long as they will do.
#[inline(always)]
fn narrow_tally<T: Scalar, F: Form>(backend: Backend, mut terms: Terms<'_, T, F>) -> Tally {
    // The compiler vectorises the loop of `sum`, but not the offsets.
    if backend.is_portable() && !F::SKIPS_NAN {
        let mut total = Tally::default();
        while terms.len() > 0 {
            let block;
            (block, terms) = terms.split_at(terms.len().min(block_len::<T>()));
            total = total + short::tally(backend, block);
        }
        return total;
    }
    match backend.run(OffsetSum(terms)) {
        (all, 0) => all,
        (first, left) => first + tally(backend, terms.split_at(terms.len() - left).1),
    }
}

/// Whether the radius is below a power of two that divides every term.
#[inline(never)]
fn is_finer_than_terms<T: Scalar, F: Form>(
    backend: Backend,
    [x, y]: [&[T]; 2],
    total: Estimate,
) -> bool {
    let terms = Terms::<T, F>::new(x, y);
    let divides_all = |Terms { slices: [x, y], .. }: Terms<'_, T, F>| {
        let other = if F::IS_PRODUCT { backend.run(Grain(y)) } else { 1.0 };
        total.is_within(backend.run(Grain(x)) * other)
    };
    // Data that fails nearly always does so at once.
    (total.high + total.low).is_finite()
        && divides_all(terms.split_at(terms.len().min(32)).0)
        && divides_all(terms)
}
