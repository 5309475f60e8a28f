//! Exact summation of any data, in fixed memory.

use core::marker::PhantomData;

use super::dyadic::Dyadic;
use super::extract::{Buffer, Extraction};
use super::fixed_point::FixedPoint;
use super::levels::{GRANULE, MOST_TERMS};
use super::{bins, narrow};
use crate::Scalar;
use crate::reduce::Backend;
use crate::reduce::base::backend::AnyWidth;
use crate::reduce::base::input::Input;
use crate::scalar::Format;
use crate::unit::Unit;
use crate::vector::precompiled;

/// Far fewer than the fixed-point digits have room for.
const TERMS_BETWEEN_CARRIES: usize = 1 << 24;
/// Fewer terms do not repay clearing the buffer of an extraction.
const LEAST_EXTRACTED: usize = 96;

/// Sums a stream in constant memory, with the result of [`exact_sum`](crate::exact_sum) on the whole.
///
/// The state is exact, so terms can be removed again, and partial sums merged: any split, in any
/// order, gives the same bits. It takes 2.2 KB. With the feature `serde` it can be stored, and
/// [`to_limbs`](Self::to_limbs) lets many machines merge theirs by adding integers.
///
/// ```
/// use twofold::ExactAccumulator;
///
/// let mut first = ExactAccumulator::new();
/// first.add_slice(&[1e17, 0.25]);
/// let second: ExactAccumulator<f64> = [-1e17, 0.5, f64::NAN].iter().sum();
/// first.merge(&second);
/// first.remove(f64::NAN);
/// assert_eq!(first.total(), 0.75);
/// ```
#[derive(Clone, Debug)]
pub struct ExactAccumulator<T> {
    pub(super) finite: FixedPoint,
    /// The terms added less those removed, by [`Kind`].
    pub(super) counts: [i64; 4],
    terms_until_carry: usize,
    plain: PhantomData<T>,
}

/// The terms that matter beyond their finite sum.
enum Kind {
    NotMinusZero,
    Nan,
    PlusInfinity,
    MinusInfinity,
}

impl<T: Scalar> ExactAccumulator<T> {
    /// An accumulator with no terms.
    #[inline]
    pub fn new() -> Self {
        Self {
            finite: FixedPoint::ZERO,
            counts: [0; 4],
            terms_until_carry: TERMS_BETWEEN_CARRIES,
            plain: PhantomData,
        }
    }

    /// Adds one term. Slices are much faster.
    #[inline]
    pub fn add(&mut self, term: T) {
        self.change([term], 1);
    }

    /// Takes a term out again, even an infinity or a NaN. One that was never added is subtracted, and
    /// cancels when it is added or merged in later.
    #[inline]
    pub fn remove(&mut self, term: T) {
        self.change([term], -1);
    }

    /// Adds the terms of a slice.
    #[inline]
    pub fn add_slice(&mut self, terms: &[T]) {
        fn add<T: Scalar>(sum: &mut ExactAccumulator<T>, x: &[T]) {
            sum.add_input(Backend::detect(), Input([x]));
        }
        precompiled!(add: fn(&mut ExactAccumulator<T>, &[T]))(self, terms);
    }

    /// Adds the exact products of matching elements, as [`exact_dot`](crate::exact_dot) does.
    ///
    /// # Panics
    ///
    /// If the lengths differ, naming both.
    #[inline]
    #[track_caller]
    pub fn add_products(&mut self, x: &[T], y: &[T]) {
        fn add<T: Scalar>(sum: &mut ExactAccumulator<T>, input: Input<'_, T, 2>) {
            sum.add_input(Backend::detect(), input);
        }
        precompiled!(add: fn(&mut ExactAccumulator<T>, Input<'_, T, 2>))(
            self,
            Input::products(x, y),
        );
    }

    /// Adds all the terms of another accumulator.
    ///
    /// # Panics
    ///
    /// If the sum passes 2^2142, which takes more than 2^94 of the largest products.
    #[track_caller]
    pub fn merge(&mut self, other: &Self) {
        for (digit, other) in self.finite.digits.iter_mut().zip(&other.finite.digits) {
            *digit += other;
        }
        self.carry();
        assert!(self.finite.is_in_range(), "the merged sum is beyond 2^2142");
        for (count, other) in self.counts.iter_mut().zip(other.counts) {
            *count = count.saturating_add(other);
        }
    }

    /// The exact sum of the terms so far, rounded once to nearest-even.
    #[must_use]
    pub fn total(&self) -> T {
        self.rounded_by(Dyadic::rounded)
    }

    /// What `round` makes of the sum. One that is zero or not finite is the result itself.
    pub(crate) fn rounded_by<R: Format>(&self, round: impl FnOnce(&Dyadic) -> R) -> R {
        R::narrow(match self.value() {
            Ok(value) if !value.is_zero() => return round(&value),
            Ok(_) if self.counts[Kind::NotMinusZero as usize] == 0 => -0.0,
            Ok(_) => 0.0,
            Err(not_finite) => not_finite.widen(),
        })
    }

    /// Whether a term is not finite.
    pub(crate) fn has_special(&self) -> bool {
        self.counts[Kind::Nan as usize..].iter().any(|&count| count != 0)
    }

    /// The sum if it is finite, or else the IEEE sum.
    #[inline]
    pub(crate) fn value(&self) -> Result<Dyadic, T> {
        let [_, nans, plus, minus] = self.counts;
        match (nans != 0, plus > 0 || minus < 0, minus > 0 || plus < 0) {
            (false, false, false) => Ok(self.finite.value()),
            (false, true, false) => Err(T::infinity()),
            (false, false, true) => Err(T::neg_infinity()),
            _ => Err(T::nan()),
        }
    }

    /// Adds the product of `factors`, times a `sign` of ±1.
    #[inline(always)]
    pub(crate) fn change<const N: usize>(&mut self, factors: [T; N], sign: i64) {
        self.make_room(1);
        self.count(Kind::NotMinusZero, sign * i64::from(!is_minus_zero(factors)));
        if self.deposit(factors, sign).is_none() {
            self.count_not_finite(factors, sign);
        }
    }

    pub(crate) fn add_input<const N: usize>(&mut self, backend: Backend, input: Input<'_, T, N>) {
        let rest = if input.len() < LEAST_EXTRACTED { input } else { self.extract(backend, input) };
        self.add_singly(backend, rest);
    }

    /// Returns the last few terms.
    #[inline(never)]
    fn extract<'a, const N: usize>(
        &mut self,
        backend: Backend,
        mut input: Input<'a, T, N>,
    ) -> Input<'a, T, N> {
        let (buffer, mut wide_chunks, mut failures) = (&mut { Buffer::EMPTY }, 0_usize, 0);
        while input.len() >= GRANULE {
            let (chunk, rest) = input.split_at(input.len().min(MOST_TERMS) / GRANULE * GRANULE);
            let is_followed = rest.len() >= MOST_TERMS;
            // Data with zeros or a wide range is likely to go on so.
            let is_tried = wide_chunks.is_multiple_of(8);
            let narrow = is_tried.then(|| narrow::pieces(backend, chunk, is_followed)).flatten();
            wide_chunks += usize::from(narrow.is_none());
            let extracted = || {
                let extraction = Extraction { chunk, is_followed, buffer };
                extraction.is_promising().then(|| backend.run(extraction))?
            };
            if let Some(pieces) = narrow.or_else(extracted) {
                self.make_room(chunk.len());
                pieces.iter().for_each(|(steps, place)| self.finite.deposit(steps, place));
                self.count(Kind::NotMinusZero, (chunk.len() - pieces.minus_zeros) as i64);
                (input, failures) = (rest, 0);
            } else {
                // Terms taken singly are fastest in long runs, so hard data is tried less and less often.
                let (hard, rest) = input.split_at(input.len().min(MOST_TERMS << (3 + failures)));
                self.add_singly(backend, hard);
                (input, failures) = (rest, (failures + 2).min(10));
            }
        }
        input
    }

    fn add_singly<const N: usize>(&mut self, backend: Backend, input: Input<'_, T, N>) {
        self.make_room(input.len());
        let minus_zeros = backend.run(MinusZeros(input));
        self.count(Kind::NotMinusZero, (input.len() - minus_zeros) as i64);
        let is_finite = if Self::is_one_float(N) && input.len() >= bins::WORTHWHILE_LENGTH {
            bins::deposit_all(&mut self.finite, input.factors().map(wide_product))
        } else {
            input.factors().fold(true, |all, factors| all & self.deposit(factors, 1).is_some())
        };
        if !is_finite {
            let not_finite =
                input.factors().filter(|factors| !factors.iter().all(|x| x.is_finite()));
            not_finite.for_each(|factors| self.count_not_finite(factors, 1));
        }
    }

    /// Products of `f32` are exact in `f64`.
    const fn is_one_float(factors: usize) -> bool {
        factors == 1 || T::IS_SINGLE
    }

    /// `None` if a factor is not finite.
    #[inline(always)]
    fn deposit<const N: usize>(&mut self, factors: [T; N], sign: i64) -> Option<()> {
        if Self::is_one_float(N) {
            let (significand, exponent) = decode(wide_product(factors))?;
            self.finite.deposit(sign * significand, exponent);
        } else {
            let ((x, x_exponent), (y, y_exponent)) =
                (decode(factors[0].widen())?, decode(factors[N - 1].widen())?);
            let (product, exponent) =
                (i128::from(sign * x) * i128::from(y), x_exponent + y_exponent);
            self.finite.deposit(product as i64 & ((1 << 53) - 1), exponent);
            self.finite.deposit((product >> 53) as i64, exponent + 53);
        }
        Some(())
    }

    #[cold]
    fn count_not_finite<const N: usize>(&mut self, factors: [T; N], sign: i64) {
        let kind = match wide_product(factors) {
            f64::INFINITY => Kind::PlusInfinity,
            f64::NEG_INFINITY => Kind::MinusInfinity,
            _ => Kind::Nan,
        };
        self.count(kind, sign);
    }

    /// Only merges can reach the limit, and nobody removes that many terms.
    #[inline(always)]
    fn count(&mut self, kind: Kind, change: i64) {
        let count = &mut self.counts[kind as usize];
        *count = count.saturating_add(change);
    }

    #[inline(always)]
    fn make_room(&mut self, terms: usize) {
        if terms > self.terms_until_carry {
            self.carry();
        }
        self.terms_until_carry -= terms;
    }

    #[cold]
    fn carry(&mut self) {
        self.finite.carry();
        self.terms_until_carry = TERMS_BETWEEN_CARRIES;
    }
}

#[inline(always)]
fn wide_product<T: Scalar, const N: usize>(factors: [T; N]) -> f64 {
    if N == 1 { factors[0].widen() } else { factors[0].widen() * factors[N - 1].widen() }
}

#[inline(always)]
fn is_minus_zero<T: Scalar, const N: usize>(factors: [T; N]) -> bool {
    let has_zero = N == 1 || factors[0].is_zero() | factors[N - 1].is_zero();
    has_zero & (wide_product(factors).to_bits() == (-0.0_f64).to_bits())
}

/// A count that the compiler vectorises.
struct MinusZeros<'a, T, const N: usize>(Input<'a, T, N>);

impl<T: Scalar, const N: usize> AnyWidth for MinusZeros<'_, T, N> {
    type Float = T;
    type Output = usize;

    #[inline(always)]
    fn run_on<U: Unit<Float = T>>(&mut self, _: U) -> usize {
        let mut count = 0;
        for factors in self.0.factors() {
            count += usize::from(is_minus_zero(factors));
        }
        count
    }
}

/// A finite `x` as `significand · 2^exponent`.
#[inline(always)]
fn decode(x: f64) -> Option<(i64, i32)> {
    let bits = x.to_bits() as i64;
    let (field, fraction) = ((bits >> 52 & 0x7ff) as i32, bits & ((1 << 52) - 1));
    let magnitude = if field == 0 { fraction } else { fraction | 1 << 52 };
    let sign = bits >> 63;
    (field != 0x7ff).then_some(((magnitude ^ sign) - sign, field.max(1) - 1075))
}

impl<T: Scalar> Default for ExactAccumulator<T> {
    fn default() -> Self {
        Self::new()
    }
}

/// `Extend`, `Sum` and `FromIterator` by `add` and `merge`, for terms and for parts.
macro_rules! absorb {
    ($total:ident) => {
        $crate::reduce::exact::absorb!($total: T, |total, term| total.add(term));
        $crate::reduce::exact::absorb!($total: &'a T, |total, term| total.add(*term));
        $crate::reduce::exact::absorb!($total: $total<T>, |total, part| total.merge(&part));
        $crate::reduce::exact::absorb!($total: &'a $total<T>, |total, part| total.merge(part));
    };
    ($total:ident: $item:ty, |$this:ident, $x:ident| $absorb:expr) => {
        impl<'a, T: Scalar> Extend<$item> for $total<T> {
            fn extend<I: IntoIterator<Item = $item>>(&mut self, items: I) {
                let $this = self;
                items.into_iter().for_each(|$x| $absorb);
            }
        }

        impl<'a, T: Scalar> FromIterator<$item> for $total<T> {
            fn from_iter<I: IntoIterator<Item = $item>>(items: I) -> Self {
                let mut total = Self::new();
                total.extend(items);
                total
            }
        }

        impl<'a, T: Scalar> core::iter::Sum<$item> for $total<T> {
            fn sum<I: Iterator<Item = $item>>(items: I) -> Self {
                items.collect()
            }
        }
    };
}

pub(crate) use absorb;

absorb!(ExactAccumulator);
