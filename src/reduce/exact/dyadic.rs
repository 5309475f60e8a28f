//! Exact arithmetic on integers times powers of two, on the stack, and its rounding.

use core::cmp::Ordering;
use core::ops::{Mul, Sub};

use super::estimate::Estimate;
use crate::scalar::{Format, exponent, ldexp, pow2};

/// The lowest digit of a sum counts 2^(32·LOWEST), which is below the least product.
pub(crate) const LOWEST: i32 = -68;
/// Products stay below 2^2048. The highest digit counts 2^2112, which takes 2^64 of them.
pub(crate) const DIGITS: usize = (2112 / 32 - LOWEST) as usize + 1;

/// Enough for the product of two sums, a count and the square of a float.
const CAPACITY: usize = 2 * DIGITS + 18;

/// `±Σ digits[i] · 2^(32·(i + scale))` over the first `len` digits, of which neither end is 0.
#[derive(Clone)]
pub(crate) struct Dyadic {
    pub is_negative: bool,
    pub scale: i32,
    len: usize,
    digits: [u32; CAPACITY],
}

impl Dyadic {
    const ZERO: Self = Self { is_negative: false, scale: 0, len: 0, digits: [0; CAPACITY] };

    /// `significand · 2^exponent`, for a significand of at most 95 bits.
    pub fn new(significand: impl Into<i128>, exponent: i32) -> Self {
        Self::from_uncarried(&[significand.into() << (exponent & 31)], exponent >> 5)
    }

    /// A finite float.
    pub fn from_float(x: f64) -> Self {
        let (significand, exponent, sign) = num_traits::Float::integer_decode(x);
        Self::new(significand as i64 * i64::from(sign), exponent.into())
    }

    /// From signed digits that have yet to carry.
    pub fn from_uncarried(digits: &[i128], scale: i32) -> Self {
        Self::carried(digits.len() + 3, scale, |index| digits.get(index).copied().unwrap_or(0))
    }

    /// `len` digits must hold the magnitude.
    #[inline(always)]
    fn carried(len: usize, scale: i32, digit: impl Fn(usize) -> i128) -> Self {
        let (mut x, mut carry) = (Self { scale, len, ..Self::ZERO }, 0);
        for (index, slot) in x.digits[..len].iter_mut().enumerate() {
            carry += digit(index);
            (*slot, carry) = (carry as u32, carry >> 32);
        }
        x.is_negative = carry < 0;
        if x.is_negative {
            let mut carry = true;
            for slot in &mut x.digits[..len] {
                (*slot, carry) = (!*slot).overflowing_add(carry.into());
            }
        }
        x.trim();
        x
    }

    fn trim(&mut self) {
        let end = self.digits().iter().rposition(|&digit| digit != 0).map_or(0, |last| last + 1);
        let start = self.digits[..end].iter().position(|&digit| digit != 0).unwrap_or(0);
        if start > 0 {
            self.digits.copy_within(start..end, 0);
        }
        self.len = end - start;
        self.scale = if end == 0 { 0 } else { self.scale + start as i32 };
        self.is_negative &= end > 0;
    }

    pub fn digits(&self) -> &[u32] {
        &self.digits[..self.len]
    }

    pub fn is_zero(&self) -> bool {
        self.len == 0
    }

    /// The place above the highest digit.
    fn top(&self) -> i32 {
        self.scale + self.len as i32
    }

    #[inline(always)]
    fn digit_at(&self, place: i32) -> u32 {
        self.digits().get((place - self.scale) as usize).copied().unwrap_or(0)
    }

    /// Neither is zero.
    fn compare_magnitudes(&self, other: &Self) -> Ordering {
        let by_digits = || self.digits().iter().rev().cmp(other.digits().iter().rev());
        self.top().cmp(&other.top()).then_with(by_digits)
    }

    /// The highest `count` digits, with the lowest bit standing for all below, and their exponent.
    fn leading(&self, count: i32) -> (u128, i32) {
        let lowest = self.top() - count;
        let digits = (lowest..self.top()).rev().map(|place| u128::from(self.digit_at(place)));
        let leading = digits.fold(0, |higher, digit| higher << 32 | digit);
        (leading | u128::from(self.scale < lowest), 32 * lowest)
    }

    /// The nearest `T`, ties to even.
    pub fn rounded<T: Format>(&self) -> T {
        let (significand, exponent) = self.leading(3);
        if self.is_zero() { T::narrow(0.0) } else { round(self.is_negative, significand, exponent) }
    }

    /// The magnitude as an estimate in 1..2^32, and its exponent.
    fn scaled(&self) -> (Estimate, i32) {
        let digit =
            |depth: i32| f64::from(self.digit_at(self.top() - 1 - depth)) * pow2(-32 * depth);
        let estimate = (1..5).fold(Estimate::exact(digit(0)), |sum, depth| sum.plus(digit(depth)));
        let dropped = if self.len > 5 { pow2(-128) } else { 0.0 };
        (Estimate { radius: estimate.radius + dropped, ..estimate }, 32 * (self.top() - 1))
    }

    /// With no radius if two floats hold it.
    pub fn estimate(&self) -> Estimate {
        let (Estimate { high, low, radius }, scale) = self.scaled();
        let magnitude = match scale {
            _ if self.is_zero() => Estimate::default(),
            -800..=1000 => Estimate {
                high: high * pow2(scale),
                low: low * pow2(scale),
                radius: radius * pow2(scale),
            },
            _ => Estimate::UNKNOWN,
        };
        if self.is_negative { -magnitude } else { magnitude }
    }

    /// The `T` nearest to the quotient by a positive number.
    pub fn rounded_quotient<T: Format>(&self, divisor: &Self) -> T {
        self.rounded_root::<T, 1>(divisor)
    }

    /// The `T` nearest to the `DEGREE`th root of the quotient, 1 or 2, with the sign of `self`.
    pub fn rounded_root<T: Format, const DEGREE: i32>(&self, divisor: &Self) -> T {
        if self.is_zero() {
            return T::narrow(0.0);
        }
        let ((dividend, above), (scaled_divisor, below)) = (self.scaled(), divisor.scaled());
        let quotient = dividend / scaled_divisor;
        let root = if DEGREE == 1 { quotient } else { quotient.sqrt() }.normalised();
        // In units of at most a quarter of the last place, floats and ties are integers. So only the
        // nearest integer matters, and the side of it on which the root lies.
        let unit = exponent(root.high) - 54;
        let (low, place) = (root.low * pow2(-unit), unit + (above - below) / DEGREE);
        let nearest_low = num_traits::Float::round(low);
        let nearest = (root.high * pow2(-unit)) as i64 + nearest_low as i64;
        let side = if root.is_within((low - nearest_low).abs() * pow2(unit)) {
            low.total_cmp(&nearest_low)
        } else {
            let nearest = Self::new(nearest, place);
            let power = if DEGREE == 1 { nearest } else { &nearest * &nearest };
            self.compare_magnitudes(&(&power * divisor))
        };
        round(self.is_negative, (2 * nearest + side as i64) as u128, place - 1)
    }
}

/// `±significand · 2^exponent`, for a significand of 54 to 96 bits.
fn round<T: Format>(is_negative: bool, significand: u128, exponent: i32) -> T {
    let highest = exponent + significand.ilog2() as i32;
    let last_place = (highest + 1 - T::PRECISION as i32).max(T::LEAST_EXPONENT);
    let dropped = (last_place - exponent).min(100);
    let is_odd = significand >> dropped & 1;
    let kept = (significand + (1 << (dropped - 1)) - 1 + is_odd) >> dropped;
    let magnitude = ldexp(kept as i64 as f64, last_place);
    T::narrow(if is_negative { -magnitude } else { magnitude })
}

impl Mul for &Dyadic {
    type Output = Dyadic;

    fn mul(self, other: Self) -> Dyadic {
        let mut product = Dyadic {
            is_negative: self.is_negative != other.is_negative,
            scale: self.scale + other.scale,
            len: self.len + other.len,
            ..Dyadic::ZERO
        };
        for (index, &factor) in self.digits().iter().enumerate() {
            let mut carry = 0;
            for (slot, &digit) in product.digits[index..].iter_mut().zip(other.digits()) {
                carry += u64::from(*slot) + u64::from(factor) * u64::from(digit);
                (*slot, carry) = (carry as u32, carry >> 32);
            }
            product.digits[index + other.len] = carry as u32;
        }
        product.trim();
        product
    }
}

impl Sub for &Dyadic {
    type Output = Dyadic;

    fn sub(self, other: Self) -> Dyadic {
        let (lowest, top) = (self.scale.min(other.scale), self.top().max(other.top()));
        let signed = |x: &Dyadic, index: usize| {
            i128::from(x.digit_at(lowest + index as i32)) * if x.is_negative { -1 } else { 1 }
        };
        let len = (top - lowest) as usize + 1;
        Dyadic::carried(len, lowest, |index| signed(self, index) - signed(other, index))
    }
}
