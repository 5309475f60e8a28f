//! serde.

use core::fmt;
use core::marker::PhantomData;

use serde::de::{Error, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::forward::Tracked;
use crate::{Scalar, Twofold};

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
        Ok(Twofold::from_float(x))
    }

    visit_integers!(visit_i64 i64, visit_u64 u64, visit_i128 i128, visit_u128 u128);

    fn visit_seq<A: SeqAccess<'de>>(self, mut floats: A) -> Result<Twofold<T>, A::Error> {
        let mut next =
            |read| floats.next_element()?.ok_or_else(|| Error::invalid_length(read, &self));
        Ok(Twofold::new(next(0)?, next(1)?))
    }
}

#[cfg(feature = "std")]
pub(crate) fn location<S: Serializer>(
    location: &core::panic::Location<'_>,
    serializer: S,
) -> Result<S::Ok, S::Error> {
    use serde::ser::SerializeStruct;

    let mut fields = serializer.serialize_struct("Location", 3)?;
    fields.serialize_field("file", location.file())?;
    fields.serialize_field("line", &location.line())?;
    fields.serialize_field("column", &location.column())?;
    fields.end()
}
