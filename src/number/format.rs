//! Printing `value[error]`, or the correct digits alone.

use core::fmt::{self, Alignment, Formatter, Write};

use super::Twofold;
use super::text_buffer::TextBuffer;
use crate::Scalar;

/// Prints `value[error]`, which parses back to the same bits (those of a NaN aside).
///
/// A precision applies to both numbers, a width to the whole. `{:#}` prints the correct digits
/// only, and `?` if there are none.
///
/// ```
/// let x = twofold::Tf64::new(1234.5678, -2.5e-3);
/// assert_eq!(format!("{x}"), "1234.5678[-2.5e-3]");
/// assert_eq!(format!("{x:>18.2}"), " 1234.57[-2.50e-3]");
/// assert_eq!(format!("{x:e}"), "1.2345678e3[-2.5e-3]");
/// assert_eq!(format!("{x:#}"), "1234.6");
/// ```
impl<T: Scalar> fmt::Display for Twofold<T> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        print(*self, Notation::Positional, f)
    }
}

impl<T: Scalar> fmt::LowerExp for Twofold<T> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        print(*self, Notation::LowerExp, f)
    }
}

impl<T: Scalar> fmt::UpperExp for Twofold<T> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        print(*self, Notation::UpperExp, f)
    }
}

/// `value[error]` like `Display`, but a very large or small value gets an exponent, as a plain
/// float's does.
impl<T: Scalar> fmt::Debug for Twofold<T> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let (notation, precision) = (Notation::Debug, f.precision());
        pad(self.value, f, |out| write_pair(out, *self, notation, precision))
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Notation {
    Positional,
    Debug,
    LowerExp,
    UpperExp,
}

impl Notation {
    fn scientific(self) -> Self {
        if self == Self::UpperExp { self } else { Self::LowerExp }
    }

    fn write<T: Scalar>(self, out: &mut dyn Write, x: T, precision: Option<usize>) -> fmt::Result {
        match (self, precision) {
            (Self::Positional, None) => write!(out, "{x}"),
            (Self::Debug, None) => write!(out, "{x:?}"),
            (Self::LowerExp, None) => write!(out, "{x:e}"),
            (Self::UpperExp, None) => write!(out, "{x:E}"),
            (Self::Positional | Self::Debug, Some(places)) => write!(out, "{x:.places$}"),
            (Self::LowerExp, Some(places)) => write!(out, "{x:.places$e}"),
            (Self::UpperExp, Some(places)) => write!(out, "{x:.places$E}"),
        }
    }
}

fn print<T: Scalar>(x: Twofold<T>, notation: Notation, f: &mut Formatter<'_>) -> fmt::Result {
    let precision = f.precision();
    if !f.alternate() {
        pad(x.value, f, |out| write_pair(out, x, notation, precision))
    } else if x.error() == T::zero() || !x.value.is_finite() {
        pad(x.value, f, |out| notation.write(out, x.value.abs(), precision))
    } else if x.correct_digits() > 0 {
        pad(x.value, f, |out| write_correct_digits(out, x, notation, precision))
    } else {
        // Not even the sign is certain.
        pad(T::nan(), f, |out| out.write_char('?'))
    }
}

fn write_pair<T: Scalar>(
    out: &mut dyn Write,
    x: Twofold<T>,
    notation: Notation,
    precision: Option<usize>,
) -> fmt::Result {
    notation.write(out, x.value.abs(), precision)?;
    if x.error() == T::zero() {
        return write!(out, "[{}]", x.error);
    }
    out.write_char('[')?;
    notation.scientific().write(out, x.error(), precision)?;
    out.write_char(']')
}

fn write_correct_digits<T: Scalar>(
    out: &mut dyn Write,
    x: Twofold<T>,
    notation: Notation,
    precision: Option<usize>,
) -> fmt::Result {
    let capped = |places: usize| Some(places.min(precision.unwrap_or(places)));
    let (magnitude, places) = (x.value.abs(), x.correct_digits() as usize - 1);
    let rounded = TextBuffer::<32>::new(format_args!("{magnitude:.places$e}"));
    let exponent =
        rounded.as_str().split_once('e').and_then(|(_, exponent)| exponent.parse::<isize>().ok());
    match exponent {
        // Otherwise zeros would stand in for digits that are not correct, or run on.
        Some(exponent)
            if notation == Notation::Positional && (-5..=places as isize).contains(&exponent) =>
        {
            notation.write(out, magnitude, capped((places as isize - exponent) as usize))
        }
        _ => notation.scientific().write(out, magnitude, capped(places)),
    }
}

/// Writes the sign of `value`, then `body`, honouring width, fill, alignment, `+` and `0`.
fn pad<T: Scalar>(
    value: T,
    f: &mut Formatter<'_>,
    body: impl Fn(&mut dyn Write) -> fmt::Result,
) -> fmt::Result {
    let sign = match value {
        value if value.is_nan() => "",
        value if value.is_sign_negative() => "-",
        _ if f.sign_plus() => "+",
        _ => "",
    };
    let mut length = Length(sign.len());
    if f.width().is_some() {
        body(&mut length)?;
    }
    let padding = f.width().unwrap_or(0).saturating_sub(length.0);
    let (before, zeros, after) = match f.align() {
        _ if f.sign_aware_zero_pad() => (0, padding, 0),
        Some(Alignment::Left) => (0, 0, padding),
        Some(Alignment::Center) => (padding / 2, 0, padding - padding / 2),
        Some(Alignment::Right) | None => (padding, 0, 0),
    };
    let fill = f.fill();
    (0..before).try_for_each(|_| f.write_char(fill))?;
    f.write_str(sign)?;
    (0..zeros).try_for_each(|_| f.write_char('0'))?;
    body(f)?;
    (0..after).try_for_each(|_| f.write_char(fill))
}

/// Counts what is written to it, all of it ASCII.
struct Length(usize);

impl Write for Length {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        self.0 += text.len();
        Ok(())
    }
}
