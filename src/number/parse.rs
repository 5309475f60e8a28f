//! Reading a decimal number or `value[error]`.

use core::fmt;
use core::str::FromStr;

use super::{Twofold, decimal};
use crate::Scalar;
use crate::double_double::Dd;
use crate::scalar::ulp;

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
/// A decimal that overflows has an unknown error; one that underflows to zero has the least
/// subnormal. The value is std's even where std misreads an exponent of six digits or more, and the
/// error is then the true one or unknown.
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
        let value = from_half::<T>(value).ok_or(ParseTwofoldError::InvalidValue)?;
        let error = from_half::<T>(error).ok_or(ParseTwofoldError::InvalidError)?;
        let is_read = value.is_known() && (error.is_known() || error.value.is_infinite());
        Ok(Self::new(value.value, if is_read { error.value } else { T::nan() }))
    }
}

/// std can misread only an exponent beyond 2^16 that as many digits bring back into range.
const ALWAYS_READ_RIGHTLY: usize = 1 << 15;

/// One float of `value[error]`: exact, or unknown if it is not the nearest to the text.
fn from_half<T: Scalar>(text: &str) -> Option<Twofold<T>> {
    let plain = parse_plain::<T>(text)?;
    let is_nearest = text.len() < ALWAYS_READ_RIGHTLY
        || from_decimal::<T>(text).is_ok_and(|x| x.error.abs().widen() <= ulp(x.value));
    Some(if is_nearest { plain } else { Twofold::unknown(plain.value) })
}

/// The float alone: exact, or unknown if the text overflowed it.
pub(crate) fn parse_plain<T: Scalar>(text: &str) -> Option<Twofold<T>> {
    let value: T = text.parse().ok()?;
    let overflowed = value.is_infinite() && text.contains(|c: char| c.is_ascii_digit());
    Some(if overflowed { Twofold::unknown(value) } else { Twofold::exact(value) })
}

fn from_decimal<T: Scalar>(text: &str) -> Result<Twofold<T>, ParseTwofoldError> {
    let plain = parse_plain::<T>(text).ok_or(ParseTwofoldError::InvalidValue)?;
    if !plain.value.is_finite() {
        return Ok(plain);
    }
    let Some(nearest) = text.parse::<f64>().ok().filter(|nearest| nearest.is_finite()) else {
        return Ok(Twofold::unknown(plain.value));
    };
    let exact = Dd::new(nearest, decimal::conversion_error(text, nearest));
    Ok(Twofold::standing_for(plain.value, exact).marked_if_vanished(|| decimal::sign(text)))
}
