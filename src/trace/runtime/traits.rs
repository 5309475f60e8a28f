//! The traits whose behaviour must be the plain type's, not a twofold's.

use core::fmt;
use core::iter::{Product, Sum};
use core::num::ParseFloatError;
use core::str::FromStr;

use super::{F32, F64, TrackedFloat, watch};
use crate::Scalar;
use crate::forward::Tracked;

impl<T: Scalar> Default for TrackedFloat<T> {
    fn default() -> Self {
        Self::exact(T::zero())
    }
}

macro_rules! formats {
    ($($format:ident)*) => {$(
        impl<T: Scalar> fmt::$format for TrackedFloat<T> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                watch::note_output(&self.widened(), T::IS_SINGLE, "printed");
                fmt::$format::fmt(&self.value, f)
            }
        }
    )*};
}

formats!(Debug Display LowerExp UpperExp);

impl<T: Scalar> FromStr for TrackedFloat<T> {
    type Err = ParseFloatError;

    fn from_str(text: &str) -> Result<Self, ParseFloatError> {
        text.parse().map(Self::exact)
    }
}

impl<T: Scalar> num_traits::Num for TrackedFloat<T> {
    type FromStrRadixErr = T::FromStrRadixErr;

    fn from_str_radix(text: &str, radix: u32) -> Result<Self, T::FromStrRadixErr> {
        T::from_str_radix(text, radix).map(Self::exact)
    }
}

macro_rules! folds {
    ($($item:ty),*) => {$(
        impl<'a, T: Scalar> Sum<$item> for TrackedFloat<T> {
            #[track_caller]
            fn sum<I: Iterator<Item = $item>>(terms: I) -> Self {
                terms.fold(Self::exact(T::neg_zero()), |sum, term| sum + term)
            }
        }

        impl<'a, T: Scalar> Product<$item> for TrackedFloat<T> {
            #[track_caller]
            fn product<I: Iterator<Item = $item>>(factors: I) -> Self {
                factors.fold(Self::exact(T::one()), |product, factor| product * factor)
            }
        }
    )*};
}

folds!(Self, &'a Self);

macro_rules! releases {
    ($($number:ty => $float:ty),*) => {$(
        impl From<$number> for $float {
            #[track_caller]
            fn from(x: $number) -> Self {
                x.released().into()
            }
        }
    )*};
}

releases!(F32 => f32, F32 => f64, F64 => f64);

#[cfg(feature = "serde")]
impl<T: Scalar + serde::Serialize> serde::Serialize for TrackedFloat<T> {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        watch::note_output(&self.widened(), T::IS_SINGLE, "serialised");
        self.value.serialize(serializer)
    }
}

#[cfg(feature = "serde")]
impl<'de, T: Scalar + serde::Deserialize<'de>> serde::Deserialize<'de> for TrackedFloat<T> {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        T::deserialize(deserializer).map(Self::exact)
    }
}

#[cfg(feature = "quickcheck")]
impl<T: Scalar + quickcheck::Arbitrary> quickcheck::Arbitrary for TrackedFloat<T> {
    fn arbitrary(g: &mut quickcheck::Gen) -> Self {
        Self::exact(T::arbitrary(g))
    }

    fn shrink(&self) -> std::boxed::Box<dyn Iterator<Item = Self>> {
        std::boxed::Box::new(self.value.shrink().map(Self::exact))
    }
}
