//! The serde form of an exact sum: its digits without the zeros at either end, and a check.

use core::fmt;

use serde::de::{Error, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::dyadic::{DIGITS, LOWEST};
use super::limbs::VERSION;
use super::{DamagedState, ExactAccumulator};
use crate::Scalar;

/// The finite terms add up to `±Σ digits[i] · 2^(32·(i + scale))`.
#[derive(Serialize, Deserialize)]
#[serde(rename = "ExactAccumulator", deny_unknown_fields)]
struct Stored {
    version: u32,
    bits: u32,
    negative: bool,
    scale: i32,
    digits: Digits,
    /// The terms that are not -0.0, the NaNs, and the infinities of either sign.
    counts: [i64; 4],
    check: i64,
}

impl<T: Scalar> ExactAccumulator<T> {
    /// That of its limbs.
    pub(crate) fn check(&self) -> i64 {
        self.to_limbs()[0]
    }

    fn restored(stored: Stored) -> Result<Self, DamagedState> {
        let mut sum = Self::new();
        let first = usize::try_from(i64::from(stored.scale) - i64::from(LOWEST)).ok();
        let slots = first
            .and_then(|first| sum.finite.digits.get_mut(first..)?.get_mut(..stored.digits.len));
        for (slot, digit) in slots.ok_or(DamagedState::RANGE)?.iter_mut().zip(stored.digits.digits)
        {
            *slot = i128::from(digit) * if stored.negative { -1 } else { 1 };
        }
        sum.counts = stored.counts;
        sum.finite.carry();
        match () {
            () if stored.version != VERSION => Err(DamagedState::VERSION),
            () if stored.bits as usize != 8 * size_of::<T>() => Err(DamagedState::WIDTH),
            () if !sum.finite.is_in_range() => Err(DamagedState::RANGE),
            () if stored.check != sum.check() => Err(DamagedState::CHECK),
            () => Ok(sum),
        }
    }
}

/// A struct with a version, about 100 bytes of JSON for ordinary data.
impl<T: Scalar> Serialize for ExactAccumulator<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let value = self.finite.value();
        let mut digits = Digits { digits: [0; DIGITS], len: value.digits().len() };
        digits.digits[..digits.len].copy_from_slice(value.digits());
        let stored = Stored {
            version: VERSION,
            bits: 8 * size_of::<T>() as u32,
            negative: value.is_negative,
            scale: value.scale,
            digits,
            counts: self.counts,
            check: self.check(),
        };
        stored.serialize(serializer)
    }
}

/// Refuses state that is damaged, of another version, or of the other float type.
impl<'de, T: Scalar> Deserialize<'de> for ExactAccumulator<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Self::restored(Stored::deserialize(deserializer)?).map_err(D::Error::custom)
    }
}

/// A sequence that needs no allocator.
struct Digits {
    digits: [u32; DIGITS],
    len: usize,
}

impl Serialize for Digits {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.digits[..self.len].serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Digits {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_seq(Self { digits: [0; DIGITS], len: 0 })
    }
}

impl<'de> Visitor<'de> for Digits {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "at most {DIGITS} digits")
    }

    fn visit_seq<A: SeqAccess<'de>>(mut self, mut sequence: A) -> Result<Self, A::Error> {
        while let Some(digit) = sequence.next_element()? {
            *self
                .digits
                .get_mut(self.len)
                .ok_or_else(|| A::Error::custom(DamagedState::RANGE))? = digit;
            self.len += 1;
        }
        Ok(self)
    }
}
