//! A fixed-point number wide enough for any sum of products of two `f64`.

use crate::Scalar;
use crate::scalar::ldexp;

/// The exponent of the lowest bit: that of the least product, and two more digits so that rounding
/// can always read three.
const LOWEST: i32 = -2 * 1074 - 64;
/// Products stay below 2^2048, and 2^64 of them below 2^2112.
const DIGITS: usize = (2112 - LOWEST) as usize / 32 + 2;

/// `Σ digits[i] · 2^(32·i + LOWEST)`. A deposit adds at most 2^95 to one digit and carries nothing, so
/// 2^31 deposits fit between calls of `carry`.
#[derive(Clone, Debug)]
pub(super) struct FixedPoint {
    digits: [i128; DIGITS],
}

impl FixedPoint {
    pub const ZERO: Self = Self { digits: [0; DIGITS] };

    /// Adds `significand · 2^exponent`, for `|significand| ≤ 2^64`.
    #[inline(always)]
    pub fn deposit(&mut self, significand: impl Into<i128>, exponent: i32) {
        let position = (exponent - LOWEST) as u32;
        self.digits[position as usize / 32] +=
            significand.into() * i128::from(1_i64 << (position % 32));
    }

    /// Brings each digit into 0..2^32, but for the highest, which takes the sign.
    pub fn carry(&mut self) {
        let mut carry = 0;
        for digit in &mut self.digits[..DIGITS - 1] {
            carry += *digit;
            *digit = carry & 0xffff_ffff;
            carry >>= 32;
        }
        self.digits[DIGITS - 1] += carry;
    }

    /// The nearest `T`, ties to even; `None` for an exact zero, whose sign is the caller's affair.
    pub fn rounded<T: Scalar>(mut self) -> Option<T> {
        self.carry();
        let is_negative = self.digits[DIGITS - 1] < 0;
        if is_negative {
            self.digits.iter_mut().for_each(|digit| *digit = -*digit);
            self.carry();
        }
        let highest = self.digits.iter().rposition(|&digit| digit != 0)?;
        let (below, leading) = self.digits[..=highest].split_at(highest - 2);
        // At least 65 bits, so the lowest is free to stand for all that lies below.
        let is_sticky = below.iter().any(|&digit| digit != 0);
        let leading = leading[2] << 64 | leading[1] << 32 | leading[0] | i128::from(is_sticky);
        let scale = 32 * below.len() as i32 + LOWEST;
        let last_place =
            (scale + leading.ilog2() as i32 + 1 - T::PRECISION as i32).max(T::LEAST_EXPONENT);
        let dropped = (last_place - scale).min(100);
        let is_odd = leading >> dropped & 1;
        let significand = (leading + (1 << (dropped - 1)) - 1 + is_odd) >> dropped;
        let magnitude = T::narrow(ldexp(significand as i64 as f64, last_place));
        Some(if is_negative { -magnitude } else { magnitude })
    }
}
