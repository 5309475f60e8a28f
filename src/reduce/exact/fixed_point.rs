//! A fixed-point number wide enough for any sum of products of two `f64`.

use super::dyadic::{DIGITS, Dyadic, LOWEST};

/// `Σ digits[i] · 2^(32·(i + LOWEST))`. A deposit adds at most 2^95 to one digit and carries nothing,
/// so 2^31 deposits fit between calls of `carry`.
#[derive(Clone, Debug)]
pub(super) struct FixedPoint {
    pub digits: [i128; DIGITS],
}

impl FixedPoint {
    pub const ZERO: Self = Self { digits: [0; DIGITS] };

    /// Adds `significand · 2^exponent`, for `|significand| ≤ 2^64`.
    #[inline(always)]
    pub fn deposit(&mut self, significand: impl Into<i128>, exponent: i32) {
        let position = (exponent - 32 * LOWEST) as u32;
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

    /// Whether the highest digit, after a carry, has as few bits as the others.
    pub fn is_in_range(&self) -> bool {
        self.digits[DIGITS - 1].unsigned_abs() < 1 << 31
    }

    pub fn value(&self) -> Dyadic {
        let is_used = |digit: &i128| *digit != 0;
        let lowest = self.digits.iter().position(is_used).unwrap_or(0);
        let end = self.digits.iter().rposition(is_used).map_or(0, |highest| highest + 1);
        Dyadic::from_uncarried(&self.digits[lowest..end], lowest as i32 + LOWEST)
    }
}
