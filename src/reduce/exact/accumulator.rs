//! Exact summation of any data, in fixed memory.

use core::marker::PhantomData;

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
    /// The sign bit is set while every term's is.
    signs: u64,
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
            signs: u64::MAX,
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
        let zero = if self.signs >> 63 == 1 { T::neg_zero() } else { T::zero() };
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
        let mut signs = self.signs;
        for factors in input.factors() {
            let (x, y) = (factors[0].widen(), if N == 1 { 1.0 } else { factors[N - 1].widen() });
            signs &= x.to_bits() ^ y.to_bits();
            // Products of `f32` are exact in `f64`.
            let is_one_float = N == 1 || T::PRECISION == f32::MANTISSA_DIGITS;
            match if is_one_float { (decode(x * y), Some((1, 0))) } else { (decode(x), decode(y)) }
            {
                (Some((significand, exponent)), _) if is_one_float => {
                    self.finite.deposit(significand, exponent)
                }
                (Some((x, x_exponent)), Some((y, y_exponent))) => {
                    let (product, exponent) =
                        (i128::from(x) * i128::from(y), x_exponent + y_exponent);
                    self.finite.deposit(product as i64 & ((1 << 53) - 1), exponent);
                    self.finite.deposit((product >> 53) as i64, exponent + 53);
                }
                _ => self.not_finite += x * y,
            }
        }
        self.signs = signs;
    }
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
