//! Printing an upper bound, which must not be rounded down.

use core::fmt;

use super::text_buffer::TextBuffer;

/// Prints the least number of two digits, such as `5.0e-32`, that is not below this one.
pub(crate) struct RoundedUp(pub f64);

impl fmt::Display for RoundedUp {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // No float has more significant digits.
        let expansion = TextBuffer::<780>::new(format_args!("{:.767e}", self.0));
        let Some((digits, exponent)) = expansion.as_str().split_once('e') else {
            return write!(f, "{}", self.0);
        };
        let digits = digits.as_bytes();
        let is_cut = digits[3..].iter().any(|&digit| digit != b'0');
        let exponent: i32 = exponent.parse().map_err(|_| fmt::Error)?;
        match 10 * (digits[0] - b'0') + (digits[2] - b'0') + u8::from(is_cut) {
            100 => write!(f, "1.0e{}", exponent + 1),
            tenths => write!(f, "{}.{}e{exponent}", tenths / 10, tenths % 10),
        }
    }
}
