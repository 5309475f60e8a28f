//! Conversions that record their rounding.

use num_traits::{AsPrimitive, ToPrimitive};

use super::{Tf32, Tf64, Twofold};
use crate::Scalar;
use crate::double_double::Dd;

impl Tf32 {
    /// Narrows an `f64` or a `Tf64`, adding the rounding to the error. A number beyond the range of
    /// `f32` has an unknown error.
    ///
    /// ```
    /// let x = twofold::Tf32::round_from(16_777_217.0);
    /// assert_eq!((x.value(), x.error()), (16_777_216.0, 1.0));
    /// ```
    pub fn round_from(x: impl Into<Tf64>) -> Self {
        Self::narrowed(x.into())
    }
}

impl<T: Scalar> Twofold<T> {
    /// The finite float `value`, with the error that takes it to `exact`.
    #[inline(always)]
    pub(crate) fn standing_for(value: T, exact: Dd) -> Self {
        // The difference is exact unless it is half as large as `exact`, and then `lo` is negligible.
        Self::checked(value, T::narrow((exact.hi - value.widen()) + exact.lo) + T::zero())
    }

    #[inline]
    pub(crate) fn narrowed(x: Tf64) -> Self {
        let value = T::narrow(x.value);
        if x.value.is_infinite() && x.is_known() {
            return Self::exact(value);
        }
        Self::checked(value, T::narrow((x.value - value.widen()) + x.error))
            .marked_if_vanished(|| x.value + x.error)
    }

    /// `n as T`, with what the cast dropped as the error.
    #[inline]
    pub(crate) fn from_integer(n: impl Integer) -> Self {
        // Casting through `f64` would round twice.
        let value = T::narrow(if T::IS_SINGLE {
            AsPrimitive::<f32>::as_(n).into()
        } else {
            AsPrimitive::<f64>::as_(n)
        });
        let rounded = value.widen().abs();
        if rounded < (1_u64 << T::PRECISION) as f64 {
            return Self::exact(value);
        }
        let magnitude = n.to_i128().map_or_else(|| n.as_(), i128::unsigned_abs);
        // 2^128, which the largest integers round to, is 0 in wrapping arithmetic.
        let dropped = magnitude.wrapping_sub(rounded.to_u128().unwrap_or(0)) as i128;
        let dropped = if value < T::zero() { -dropped } else { dropped };
        if value.is_finite() {
            Self::new(value, T::narrow(dropped as f64))
        } else {
            Self::unknown(value)
        }
    }
}

/// A primitive integer type.
pub(crate) trait Integer:
    ToPrimitive + AsPrimitive<f32> + AsPrimitive<f64> + AsPrimitive<u128>
{
}

impl<I: num_traits::PrimInt + AsPrimitive<f32> + AsPrimitive<f64> + AsPrimitive<u128>> Integer
    for I
{
}
