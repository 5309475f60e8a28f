//! Exact summation of any data, in fixed memory.

use core::marker::PhantomData;

use super::bins;
use super::fixed_point::FixedPoint;
use crate::Scalar;
use crate::reduce::input::Input;

/// Far fewer than the fixed-point digits have room for.
const TERMS_BETWEEN_CARRIES: usize = 1 << 24;

/// Sums a stream in constant memory, with the result of [`exact_sum`](crate::exact_sum) on the whole.
///
/// A stream cannot be read twice, so this always takes the slower of `exact_sum`'s two paths.
///
/// ```
/// let mut accumulator = twofold::ExactAccumulator::new();
/// accumulator.add_slice(&[1e100, 1.0]);
/// accumulator.add(-1e100);
/// assert_eq!(accumulator.total(), 1.0);
/// ```
#[derive(Clone, Debug)]
pub struct ExactAccumulator<T> {
    finite: FixedPoint,
    /// The IEEE sum of the terms that are not finite, or 0.
    not_finite: f64,
    is_all_minus_zero: bool,
    terms_until_carry: usize,
    plain: PhantomData<T>,
}

impl<T: Scalar> ExactAccumulator<T> {
    /// An accumulator with no terms.
    #[inline]
    pub fn new() -> Self {
        Self {
            finite: FixedPoint::ZERO,
            not_finite: 0.0,
            is_all_minus_zero: true,
            terms_until_carry: TERMS_BETWEEN_CARRIES,
            plain: PhantomData,
        }
    }

    /// Adds one term.
    #[inline]
    pub fn add(&mut self, term: T) {
        self.add_slice(&[term]);
    }

    /// Adds the terms of a slice.
    pub fn add_slice(&mut self, terms: &[T]) {
        self.add_input(Input::terms(terms));
    }

    /// The exact sum of the terms so far, rounded once to nearest-even.
    pub fn total(&self) -> T {
        if !self.not_finite.is_finite() {
            return T::narrow(self.not_finite);
        }
        let zero = if self.is_all_minus_zero { T::neg_zero() } else { T::zero() };
        self.finite.clone().rounded().unwrap_or(zero)
    }

    pub(super) fn add_input<const N: usize>(&mut self, mut input: Input<'_, T, N>) {
        while input.len() > self.terms_until_carry {
            let (now, later) = input.split_at(self.terms_until_carry);
            self.deposit(now);
            self.finite.carry();
            (input, self.terms_until_carry) = (later, TERMS_BETWEEN_CARRIES);
        }
        self.deposit(input);
        self.terms_until_carry -= input.len();
    }

    fn deposit<const N: usize>(&mut self, input: Input<'_, T, N>) {
        let pairs =
            || input.factors().map(|x| (x[0].widen(), if N == 1 { 1.0 } else { x[N - 1].widen() }));
        let is_minus_zero = |(x, y): (f64, f64)| {
            (x == 0.0 || y == 0.0) && x.is_sign_negative() != y.is_sign_negative()
        };
        self.is_all_minus_zero = self.is_all_minus_zero && pairs().all(is_minus_zero);
        // Products of `f32` are exact in `f64`.
        let is_one_float = N == 1 || T::IS_SINGLE;
        let is_finite = if is_one_float && input.len() >= bins::WORTHWHILE_LENGTH {
            bins::deposit_all(&mut self.finite, pairs().map(|(x, y)| x * y))
        } else {
            let mut deposit = |(x, y): (f64, f64)| {
                if is_one_float {
                    deposit_float(&mut self.finite, x * y)
                } else {
                    deposit_product(&mut self.finite, x, y)
                }
            };
            pairs().fold(true, |all, pair| all & deposit(pair).is_some())
        };
        if !is_finite {
            let not_finite = pairs().filter(|(x, y)| !(x.is_finite() && y.is_finite()));
            self.not_finite += not_finite.map(|(x, y)| x * y).sum::<f64>();
        }
    }
}

#[inline(always)]
fn deposit_float(total: &mut FixedPoint, x: f64) -> Option<()> {
    decode(x).map(|(significand, exponent)| total.deposit(significand, exponent))
}

#[inline(always)]
fn deposit_product(total: &mut FixedPoint, x: f64, y: f64) -> Option<()> {
    let ((x, x_exponent), (y, y_exponent)) = (decode(x)?, decode(y)?);
    let (product, exponent) = (i128::from(x) * i128::from(y), x_exponent + y_exponent);
    total.deposit(product as i64 & ((1 << 53) - 1), exponent);
    total.deposit((product >> 53) as i64, exponent + 53);
    Some(())
}

impl<T: Scalar> Default for ExactAccumulator<T> {
    fn default() -> Self {
        Self::new()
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
