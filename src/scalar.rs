//! The two plain float types, behind one trait.

use core::fmt::{Debug, Display, LowerExp, UpperExp};
use core::num::ParseFloatError;
use core::str::FromStr;

use num_traits::{Float, FloatConst, NumAssign};

use crate::vector::Vectorial;

/// A plain float that can be tracked: `f32` or `f64`. The trait is sealed.
///
/// ```
/// use twofold::{Scalar, Twofold};
///
/// fn norm<T: Scalar>(v: &[T]) -> Twofold<T> {
///     twofold::dot(v, v).sqrt()
/// }
/// assert_eq!(norm(&[3.0_f32, 4.0]), 5.0);
/// ```
pub trait Scalar:
    Primitive
    + Float
    + FloatConst
    + NumAssign
    + Default
    + Debug
    + Display
    + LowerExp
    + UpperExp
    + FromStr<Err = ParseFloatError>
    + Send
    + Sync
    + 'static
{
}

impl Scalar for f32 {}
impl Scalar for f64 {}

/// A binary format that a result can be rounded to.
pub trait Format: Copy {
    /// Bits in the significand.
    const PRECISION: u32;
    /// The exponent of the least subnormal.
    const LEAST_EXPONENT: i32;

    fn widen(self) -> f64;
    /// Rounds once, to nearest-even.
    fn narrow(x: f64) -> Self;
}

/// What generic code needs beyond `num_traits::Float`. Users cannot name it, which seals [`Scalar`].
pub trait Primitive: Format + Vectorial {
    const PLUS_ZERO: Self;
    /// Whether this is `f32`.
    const IS_SINGLE: bool = Self::PRECISION == f32::MANTISSA_DIGITS;
    /// Decimal digits that tell any two floats apart.
    const DISTINCT_DIGITS: u32;
    /// `MIN_POSITIVE · 2^(2·PRECISION + 2)`: below it, a residual may underflow.
    const UNDERFLOW_MARGIN: Self;

    fn float_above(self) -> Self;
    fn halfway_to(self, other: Self) -> Self;
}

macro_rules! primitive {
    ($float:ident, $digits:literal) => {
        impl Format for $float {
            const PRECISION: u32 = $float::MANTISSA_DIGITS;
            const LEAST_EXPONENT: i32 = $float::MIN_EXP - $float::MANTISSA_DIGITS as i32;

            #[inline(always)]
            fn widen(self) -> f64 {
                self as f64
            }
            #[inline(always)]
            fn narrow(x: f64) -> Self {
                x as $float
            }
        }

        impl Primitive for $float {
            const PLUS_ZERO: Self = 0.0;
            const DISTINCT_DIGITS: u32 = $digits;
            const UNDERFLOW_MARGIN: Self =
                $float::MIN_POSITIVE * (1_u128 << (2 * $float::MANTISSA_DIGITS + 2)) as $float;

            #[inline]
            fn float_above(self) -> Self {
                self.next_up()
            }
            #[inline]
            fn halfway_to(self, other: Self) -> Self {
                self.midpoint(other)
            }
        }
    };
}

primitive!(f32, 9);
primitive!(f64, 17);

/// `2^exponent`, for an exponent in the normal range of `f64`.
#[inline(always)]
pub(crate) const fn pow2(exponent: i32) -> f64 {
    f64::from_bits(((exponent + 1023) as u64) << 52)
}

/// `x · 2^exponent`, in two steps so that the exponent may span twice the normal range.
#[inline(always)]
pub(crate) fn ldexp(x: f64, exponent: i32) -> f64 {
    let exponent = exponent.clamp(-2044, 2046);
    x * pow2(exponent / 2) * pow2(exponent - exponent / 2)
}

/// `floor(log2 |x|)` of a normal number, and -1023 for zero and subnormals.
#[inline(always)]
pub(crate) fn exponent(x: f64) -> i32 {
    (x.to_bits() >> 52 & 0x7ff) as i32 - 1023
}

/// The exponent of the lowest set bit of a finite `x` that is not zero.
#[inline]
pub(crate) fn lowest_place<T: Scalar>(x: T) -> i32 {
    let (significand, exponent, _) = x.integer_decode();
    i32::from(exponent) + significand.trailing_zeros() as i32
}

/// The least subnormal of `T`.
#[inline(always)]
pub(crate) fn least_subnormal<T: Scalar>() -> f64 {
    (T::min_positive_value() * T::epsilon()).widen()
}

/// The spacing of the floats in the binade of `x`.
#[inline]
pub(crate) fn ulp<T: Scalar>(x: T) -> f64 {
    let last_place = exponent(x.widen()) + 1 - T::PRECISION as i32;
    ldexp(1.0, last_place.max(T::LEAST_EXPONENT))
}
