//! Variances and covariances from one reading of the data, where a bound settles their rounding.
//!
//! `Σ(x - x̄)(y - ȳ) = Σxy - Σx·Σy/n` holds after any shift of x and y. Unshifted, it cancels twice the
//! digits by which the mean outweighs the deviation. But then the elements are within a factor of two
//! of a shift near the mean, and taking that off is exact (Sterbenz).

use super::exact::Spread;
use crate::reduce::exact::bound::tally;
use crate::reduce::exact::estimate::Estimate;
use crate::reduce::exact::terms::{Form, Products, Squares, Tally, Terms, Values};
use crate::scalar::pow2;
use crate::{Backend, Scalar};

/// Each sum takes this much in turn, so that all but the first find it in the first cache.
const CHUNK_BYTES: usize = 16 << 10;

pub(super) fn of<T: Scalar, const SKIPS_NAN: bool>(
    x: &[T],
    ddof: usize,
    spread: Spread,
) -> Option<T> {
    with_shifts([x, x], |mut reader| {
        let (mut values, mut squares) = (Tally::default(), Tally::default());
        while reader.advance(1) {
            values = values + reader.tally::<Values<true, SKIPS_NAN>>([0, 0]);
            if reader.is_undefined::<SKIPS_NAN>(0, values) {
                return Some(T::nan());
            }
            squares = squares + reader.tally::<Squares<true, SKIPS_NAN>>([0, 0]);
        }
        let (sum, count) = (reader.vouched(0, values)?, x.len() - values.gaps);
        if count <= ddof {
            return Some(T::nan());
        }
        let variance = comoment([sum, sum], squares, count).over_count((count - ddof) as f64);
        let estimate = match spread {
            Spread::Variance => variance,
            Spread::Deviation => variance.sqrt(),
        };
        estimate.rounded().or_else(|| is_constant(x).then(T::zero))
    })
}

pub(super) fn covariance<T: Scalar>(x: &[T], y: &[T], ddof: usize) -> Option<T> {
    with_shifts([x, y], |reader| {
        let Some([mixed, ..]) = comoments(reader, false)? else { return Some(T::nan()) };
        let covariance = mixed.over_count((x.len() - ddof) as f64);
        covariance.rounded().or_else(|| (is_constant(x) || is_constant(y)).then(T::zero))
    })
}

pub(super) fn correlation<T: Scalar>(x: &[T], y: &[T]) -> Option<T> {
    with_shifts([x, y], |reader| {
        let Some([mixed, first, second]) = comoments(reader, true)? else { return Some(T::nan()) };
        let correlation = mixed / (first.sqrt().normalised() * second.sqrt().normalised());
        correlation.rounded().or_else(|| (is_constant(x) || is_constant(y)).then(T::nan))
    })
}

/// NaNs aside. No radius settles a spread of zero, and constant data is common.
fn is_constant<T: Scalar>(x: &[T]) -> bool {
    let first = x.iter().copied().find(|x| !x.is_nan());
    first.is_none_or(|first| !any_in_runs(x, |x| (x < first) | (x > first)))
}

/// `Iterator::any`, in runs without a branch, so that it compiles to vectors.
#[inline(always)]
pub(super) fn any_in_runs<T: Copy>(x: &[T], holds: impl Fn(T) -> bool) -> bool {
    x.chunks(256).any(|run| run.iter().fold(false, |any, &x| any | holds(x)))
}

/// That of x with y, and if wanted that of each with itself. There are none if an element is not finite.
fn comoments<T: Scalar>(
    mut reader: Reader<'_, T>,
    wants_squares: bool,
) -> Option<Option<[Estimate; 3]>> {
    let (count, mut products) = (reader.rest[0].len(), Tally::default());
    let (mut values, mut squares) = ([Tally::default(); 2], [Tally::default(); 2]);
    while reader.advance(2) {
        products = products + reader.tally::<Products<true>>([0, 1]);
        for slice in 0..2 {
            values[slice] = values[slice] + reader.tally::<Values<true>>([slice; 2]);
            if reader.is_undefined::<false>(slice, values[slice]) {
                return Some(None);
            }
            if wants_squares {
                squares[slice] = squares[slice] + reader.tally::<Squares<true>>([slice; 2]);
            }
        }
    }
    let (x, y) = (reader.vouched(0, values[0])?, reader.vouched(1, values[1])?);
    let pairs = [([x, y], products), ([x, x], squares[0]), ([y, y], squares[1])];
    Some(Some(pairs.map(|(sums, products)| comoment(sums, products, count))))
}

fn comoment([x, y]: [Estimate; 2], products: Tally, count: usize) -> Estimate {
    (products.total - (x * y).over_count(count as f64)).normalised()
}

/// Tries the shifts that a sample suggests, and then none: an outlier may have made them inexact.
fn with_shifts<T: Scalar>(
    slices: [&[T]; 2],
    attempt: impl Fn(Reader<'_, T>) -> Option<T>,
) -> Option<T> {
    let first = shift_for(slices[0]);
    let shifts =
        [first, if core::ptr::eq(slices[0], slices[1]) { first } else { shift_for(slices[1]) }];
    let reader = Reader { backend: Backend::detect(), chunk: [&[]; 2], rest: slices, shifts };
    let none = [T::zero(); 2];
    attempt(reader)
        .or_else(|| (shifts != none).then(|| attempt(Reader { shifts: none, ..reader }))?)
}

/// The median of a sample. `f32` is shifted in `f64`, where that need not be exact, so it always is.
fn shift_for<T: Scalar>(x: &[T]) -> T {
    let (mut sample, mut len) = ([T::zero(); 7], 0);
    for &term in x.iter().step_by(x.len().div_ceil(sample.len()).max(1)) {
        sample[len] = term;
        len += usize::from(term.is_finite());
    }
    let sample = &mut sample[..len.max(1)];
    sample.sort_unstable_by(|a, b| a.widen().total_cmp(&b.widen()));
    let (median, range) = (sample[len / 2], sample[sample.len() - 1] - sample[0]);
    let is_narrow = range.widen() < pow2(-15) * median.abs().widen();
    if len > 0 && (T::IS_SINGLE || is_narrow) { median } else { T::zero() }
}

#[derive(Clone, Copy)]
struct Reader<'a, T> {
    backend: Backend,
    chunk: [&'a [T]; 2],
    rest: [&'a [T]; 2],
    shifts: [T; 2],
}

impl<T: Scalar> Reader<'_, T> {
    /// Moves to the next chunk, if there is one. It is shared by so many distinct slices.
    fn advance(&mut self, slices: usize) -> bool {
        let len = self.rest[0].len().min(CHUNK_BYTES / slices / size_of::<T>());
        for slice in 0..2 {
            (self.chunk[slice], self.rest[slice]) = self.rest[slice].split_at(len);
        }
        len > 0
    }

    fn tally<F: Form>(&self, [first, second]: [usize; 2]) -> Tally {
        if F::IS_SHIFTED && !T::IS_SINGLE && self.shifts == [T::zero(); 2] {
            return self.tally::<F::Unshifted>([first, second]);
        }
        let mut terms = Terms::<T, F>::new(self.chunk[first], self.chunk[second]);
        terms.shifts = [self.shifts[first], self.shifts[second]];
        // Values and squares each fetch half of the next chunk, so that memory is never idle for long.
        let next = size_of_val(self.rest[0]).min(size_of_val(self.chunk[0]));
        terms.lookahead = Some(if F::IS_PRODUCT { next } else { next / 2 });
        tally(self.backend, terms)
    }

    /// Whether the chunk of a slice has an element that makes the result NaN. `values` is the sum so far.
    fn is_undefined<const SKIPS_NAN: bool>(&self, slice: usize, values: Tally) -> bool {
        let is_fatal = |x: &T| x.is_infinite() || !SKIPS_NAN && x.is_nan();
        !(values.total.high + values.total.low).is_finite()
            && self.chunk[slice].iter().any(is_fatal)
    }

    /// The sum of a slice's shifted elements, unless one may have been rounded unaccounted for.
    fn vouched(&self, slice: usize, values: Tally) -> Option<Estimate> {
        let shift = self.shifts[slice].abs().widen();
        let is_exact = T::IS_SINGLE || shift == 0.0 || values.ceiling < shift / 2.0;
        (is_exact && values.total.high.is_finite()).then(|| values.total.normalised())
    }
}
