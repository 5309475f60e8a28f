//! The exact difference between a decimal number and the float nearest to it.

use core::fmt::{self, Write};

use super::text_buffer::TextBuffer;
use crate::eft::product_minus;
use crate::scalar::lowest_place;

/// No finite float has a digit above this power of ten.
const HIGHEST_PLACE: i64 = 308;
/// Floats and the midpoints between them have no digit below 10^-1075, so all that counts of the
/// digits further down is whether one of them is not zero. This place records that.
const STICKY_PLACE: i64 = -1076;
/// No text is long enough to bring an exponent beyond this back into range.
const EXPONENT_LIMIT: i64 = 1 << 61;
const PLACES: usize = (HIGHEST_PLACE - STICKY_PLACE + 1) as usize;

/// `text - value`, correctly rounded, in time linear in the text; NaN if that overflows. `value` is
/// finite, and is what std parsed `text` to. std caps the exponent, so that may be far off.
pub(super) fn conversion_error(text: &str, value: f64) -> f64 {
    let (decimal, magnitude) = (Decimal::new(text), value.abs());
    let error = match decimal.leading_place() {
        None => -magnitude,
        Some(place) if place > HIGHEST_PLACE => f64::NAN,
        Some(_) => decimal.short_error(magnitude).unwrap_or_else(|| decimal.long_error(magnitude)),
    };
    error * value.signum() + 0.0
}

/// -1, 0 or 1: the sign of a decimal number, however small it is.
pub(super) fn sign(text: &str) -> f64 {
    let sign = if text.starts_with('-') { -1.0 } else { 1.0 };
    Decimal::new(text).leading_place().map_or(0.0, |_| sign)
}

/// Whether `text`, which std parsed to the finite `value`, is that float to the last digit.
#[cfg(feature = "std")]
pub(crate) fn is_exactly(text: &str, value: f64) -> bool {
    let decimal = Decimal::new(text);
    decimal.leading_place().is_none_or(|place| place <= HIGHEST_PLACE)
        && Places::new(&decimal).digits == Places::of_float(value.abs()).digits
}

/// The magnitude of a valid decimal number.
struct Decimal<'a> {
    whole: &'a str,
    fraction: &'a str,
    exponent: i64,
}

impl<'a> Decimal<'a> {
    fn new(text: &'a str) -> Self {
        let text = text.trim_start_matches(['+', '-']);
        let (significand, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
        let (whole, fraction) = significand.split_once('.').unwrap_or((significand, ""));
        let saturated = if exponent.starts_with('-') { -EXPONENT_LIMIT } else { EXPONENT_LIMIT };
        let exponent = exponent.parse().unwrap_or(saturated).clamp(-EXPONENT_LIMIT, EXPONENT_LIMIT);
        Self { whole, fraction, exponent }
    }

    /// The power of ten of the first digit that is not zero.
    fn leading_place(&self) -> Option<i64> {
        self.digits().find(|&(digit, _)| digit != 0).map(|(_, place)| place)
    }

    /// Each digit with its power of ten, from the left.
    fn digits(&self) -> impl Iterator<Item = (u8, i64)> {
        let first_place = self.exponent + self.whole.len() as i64 - 1;
        let digits = self.whole.bytes().chain(self.fraction.bytes());
        digits.zip(0..).map(move |(digit, index)| (digit - b'0', first_place - index))
    }

    /// When the digits and the power of ten are both exact floats, `value` is their rounded product
    /// or quotient, whose residual is exact.
    fn short_error(&self, value: f64) -> Option<f64> {
        let append =
            |sum: u64, (digit, _)| Some(sum * 10 + u64::from(digit)).filter(|&sum| sum < 1 << 53);
        let integer = self.digits().try_fold(0, append)? as f64;
        let place = self.exponent - self.fraction.len() as i64;
        if place.abs() > 22 {
            return None;
        }
        let power = (0..place.abs()).fold(1.0, |power, _| power * 10.0);
        if place >= 0 {
            (integer * power == value).then(|| product_minus(integer, power, value))
        } else {
            (integer / power == value).then(|| -product_minus(value, power, integer) / power)
        }
    }

    /// Subtracts the float's full decimal expansion digit by digit, and lets std round the result.
    fn long_error(&self, value: f64) -> f64 {
        let (decimal, float) = (Places::new(self), Places::of_float(value));
        let (sign, difference) = if decimal.digits >= float.digits {
            (1.0, decimal.minus(&float))
        } else {
            (-1.0, float.minus(&decimal))
        };
        let difference = TextBuffer::<{ PLACES + 8 }>::new(format_args!("{difference}"));
        sign * difference.as_str().parse::<f64>().expect("digits and an exponent are a float")
    }
}

/// A number in fixed point, most significant digit first. Only `start..end` can be nonzero.
struct Places {
    digits: [u8; PLACES],
    start: usize,
    end: usize,
}

impl Places {
    /// `decimal` has no digit above the highest place.
    fn new(decimal: &Decimal<'_>) -> Self {
        let mut places = Self { digits: [0; PLACES], start: PLACES, end: 0 };
        for (digit, place) in decimal.digits().filter(|&(digit, _)| digit != 0) {
            let index = (HIGHEST_PLACE - place.max(STICKY_PLACE)) as usize;
            places.digits[index] = digit;
            places.start = places.start.min(index);
            places.end = index + 1;
        }
        places
    }

    fn of_float(value: f64) -> Self {
        let decimals = (-lowest_place(value)).max(0) as usize;
        let expansion = TextBuffer::<PLACES>::new(format_args!("{value:.decimals$}"));
        Self::new(&Decimal::new(expansion.as_str()))
    }

    fn minus(mut self, smaller: &Self) -> Self {
        self.end = self.end.max(smaller.end);
        let mut borrow = 0;
        for index in (self.start..self.end).rev() {
            let taken = smaller.digits[index] + borrow;
            borrow = u8::from(self.digits[index] < taken);
            self.digits[index] = self.digits[index] + 10 * borrow - taken;
        }
        self
    }
}

impl fmt::Display for Places {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for digit in &self.digits[self.start..self.end] {
            f.write_char(char::from(b'0' + digit))?;
        }
        write!(f, "e{}", HIGHEST_PLACE + 1 - self.end as i64)
    }
}
