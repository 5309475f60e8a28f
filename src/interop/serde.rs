//! serde.

use core::fmt;
use core::marker::PhantomData;

use serde::de::{DeserializeSeed, Error, MapAccess, SeqAccess, Unexpected, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::number::parse::parse_plain;
use crate::number::text_buffer::TextBuffer;
use crate::tracked::Tracked;
use crate::{ParseTwofoldError, Scalar, Tf64, Twofold};

/// In a human-readable format, the string `value[error]`, since JSON has no infinity or NaN and its
/// readers may round. In a binary one, the tuple `(value, error)`. Both come back exactly.
impl<T: Scalar + Serialize> Serialize for Twofold<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if serializer.is_human_readable() {
            serializer.collect_str(&format_args!("{self:?}"))
        } else {
            (self.value, self.error).serialize(serializer)
        }
    }
}

/// A human-readable format may also hold a plain number, a decimal string or `[value, error]`, so
/// what the plain program stored there opens too.
impl<'de, T: Scalar + Deserialize<'de>> Deserialize<'de> for Twofold<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        if deserializer.is_human_readable() {
            deserializer.deserialize_any(Forms(PhantomData))
        } else {
            deserializer.deserialize_tuple(2, Forms(PhantomData))
        }
    }
}

impl<T: Scalar> Twofold<T> {
    /// Reads a field as text, as `parse` does: `#[serde(deserialize_with = "Tf64::deserialize_text")]`.
    ///
    /// It is for formats without types, such as CSV. Their readers otherwise guess the type, and
    /// hand over `-0` as the integer 0 and `1e999` as an infinity, which counts as exact.
    ///
    /// # Errors
    ///
    /// If the field is not a string, or the string is not a twofold.
    pub fn deserialize_text<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Text(str::parse).deserialize(deserializer)
    }
}

/// Reads a string without keeping it.
struct Text<F>(F);

impl<'de, R, F: FnOnce(&str) -> Result<R, ParseTwofoldError>> DeserializeSeed<'de> for Text<F> {
    type Value = R;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<R, D::Error> {
        deserializer.deserialize_str(self)
    }
}

impl<R, F: FnOnce(&str) -> Result<R, ParseTwofoldError>> Visitor<'_> for Text<F> {
    type Value = R;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a string")
    }

    fn visit_str<E: Error>(self, text: &str) -> Result<R, E> {
        self.0(text).map_err(E::custom)
    }
}

struct Forms<T>(PhantomData<T>);

macro_rules! visit_integers {
    ($($method:ident $integer:ty),*) => {$(
        fn $method<E: Error>(self, n: $integer) -> Result<Twofold<T>, E> {
            Ok(n.into())
        }
    )*};
}

impl<'de, T: Scalar + Deserialize<'de>> Visitor<'de> for Forms<T> {
    type Value = Twofold<T>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a number, the string `value[error]` or the pair [value, error]")
    }

    fn visit_str<E: Error>(self, text: &str) -> Result<Twofold<T>, E> {
        text.parse().map_err(E::custom)
    }

    fn visit_f64<E: Error>(self, x: f64) -> Result<Twofold<T>, E> {
        if !T::IS_SINGLE || !x.is_finite() {
            return Ok(Twofold::from_float(x));
        }
        // Narrowing would round the text twice. Up to 15 digits, the shortest decimal is that text.
        let value: T =
            TextBuffer::<32>::new(format_args!("{x:e}")).as_str().parse().map_err(E::custom)?;
        Ok(Twofold::standing_for(value, x.into()).marked_if_vanished(|| x))
    }

    /// How serde_json shows a number under its feature `arbitrary_precision`.
    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Twofold<T>, A::Error> {
        if map.next_key_seed(Text(|key: &str| Ok(key == "$serde_json::private::Number")))?
            != Some(true)
        {
            return Err(Error::invalid_type(Unexpected::Map, &self));
        }
        let x: Tf64 = map.next_value_seed(Text(|text: &str| {
            parse_plain(text).ok_or(ParseTwofoldError::InvalidValue)
        }))?;
        if x.is_known() { self.visit_f64(x.value) } else { Ok(Twofold::narrowed(x)) }
    }

    visit_integers!(visit_i64 i64, visit_u64 u64, visit_i128 i128, visit_u128 u128);

    fn visit_seq<A: SeqAccess<'de>>(self, mut floats: A) -> Result<Twofold<T>, A::Error> {
        let mut next =
            |read| floats.next_element()?.ok_or_else(|| Error::invalid_length(read, &self));
        Ok(Twofold::new(next(0)?, next(1)?))
    }
}
