//! Reading a decimal number or `value[error]`.

use core::fmt;
use core::str::FromStr;

use super::Twofold;
use super::decimal::conversion_error;
use crate::Scalar;
use crate::double_double::Dd;

/// Why a text is not a twofold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ParseTwofoldError {
    /// The text is empty.
    Empty,
    /// The text, or its part before `[`, is not a float.
    InvalidValue,
    /// The part between the brackets is not a float.
    InvalidError,
    /// The text has a `[` but does not end with `]`.
    UnclosedBracket,
    /// `from_str_radix` was given this radix. Only decimal text has its conversion error tracked.
    UnsupportedRadix(u32),
}

impl fmt::Display for ParseTwofoldError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Empty => f.write_str("cannot parse a number from an empty string"),
            Self::InvalidValue => f.write_str("expected a number such as `0.1`, or `value[error]`"),
            Self::InvalidError => f.write_str("the error in `value[error]` is not a number"),
            Self::UnclosedBracket => f.write_str("`value[error]` must end with `]`"),
            Self::UnsupportedRadix(radix) => write!(f, "radix {radix} is not supported, only 10"),
        }
    }
}

impl core::error::Error for ParseTwofoldError {}

/// Reads whatever `T` reads, with the decimal's conversion error as the error, or `value[error]`,
/// whose two floats are taken as they are. The time is linear in the length of the text.
///
/// A decimal that overflows has an unknown error; one that underflows to zero has error 0.
///
/// ```
/// let tenth: twofold::Tf64 = "0.1".parse()?;
/// assert_eq!(tenth.to_string(), "0.1[-5.551115123125783e-18]");
/// # Ok::<(), twofold::ParseTwofoldError>(())
/// ```
impl<T: Scalar> FromStr for Twofold<T> {
    type Err = ParseTwofoldError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        if text.is_empty() {
            return Err(ParseTwofoldError::Empty);
        }
        let Some((value, rest)) = text.split_once('[') else {
            return from_decimal(text);
        };
        let error = rest.strip_suffix(']').ok_or(ParseTwofoldError::UnclosedBracket)?;
        let value = parse_plain(value).ok_or(ParseTwofoldError::InvalidValue)?;
        let error = parse_plain(error).ok_or(ParseTwofoldError::InvalidError)?;
        Ok(Self::new(value.value, if value.is_known() { error.value } else { T::nan() }))
    }
}

/// The float alone: exact, or unknown if the text overflowed it.
fn parse_plain<T: Scalar>(text: &str) -> Option<Twofold<T>> {
    let value: T = text.parse().ok()?;
    let overflowed = value.is_infinite() && text.contains(|c: char| c.is_ascii_digit());
    Some(if overflowed { Twofold::unknown(value) } else { Twofold::exact(value) })
}

fn from_decimal<T: Scalar>(text: &str) -> Result<Twofold<T>, ParseTwofoldError> {
    let plain = parse_plain::<T>(text).ok_or(ParseTwofoldError::InvalidValue)?;
    if !plain.value.is_finite() {
        return Ok(plain);
    }
    let nearest: f64 = text.parse().map_err(|_| ParseTwofoldError::InvalidValue)?;
    Ok(Twofold::standing_for(plain.value, Dd::new(nearest, conversion_error(text, nearest))))
}
