//! The methods and constants of the plain types, with the same signatures.

use core::cmp::Ordering;
use core::num::FpCategory;
use core::panic::Location;

use num_traits::Float;

use super::{TrackedFloat, watch};
use crate::Scalar;
use crate::forward::{Question, Tracked, functions};
use crate::math::Op;

macro_rules! functions {
    ($($name:ident($($other:ident)?) $op:ident $($plain:path)?,)*) => {$(
        #[inline(always)]
        #[track_caller]
        pub fn $name(self $(, $other: Self)?) -> Self {
            let value = functions!(@plain $name $($plain)?)(self.value $(, $other.value)?);
            Self::function(Op::$op, value, [self.widened() $(, $other.widened())?])
        }
    )*};
    (@plain $name:ident) => { Float::$name };
    (@plain $name:ident $plain:path) => { $plain };
}

macro_rules! of_the_value {
    ($($name:ident)* -> $output:ty) => {$(
        pub fn $name(self) -> $output {
            self.value.$name()
        }
    )*};
}

impl<T: Scalar> TrackedFloat<T> {
    functions! {
        min(other) Min, max(other) Max, abs_sub(other) AbsSub, signum() Signum, copysign(sign) Copysign,
        floor() Floor, ceil() Ceil, round() Round, trunc() Trunc, fract() Fract, powf(n) Pow, cbrt() Cbrt,
        hypot(other) Hypot, exp() Exp, exp2() Exp2, exp_m1() ExpM1, ln() Ln, ln_1p() Ln1p, log(base) Log,
        log2() Log2, log10() Log10, sin() Sin, cos() Cos, tan() Tan, asin() Asin, acos() Acos, atan() Atan,
        atan2(x) Atan2, to_degrees() ToDegrees, to_radians() ToRadians, sinh() Sinh, cosh() Cosh,
        tanh() Tanh, asinh() Asinh, acosh() Acosh, atanh() Atanh,
        midpoint(other) Midpoint T::halfway_to,
        round_ties_even() RoundTiesEven functions::round_ties_even,
        div_euclid(divisor) DivEuclid functions::div_euclid,
        rem_euclid(divisor) RemEuclid functions::rem_euclid,
    }

    of_the_value!(is_nan is_infinite is_finite is_normal is_subnormal -> bool);
    of_the_value!(classify -> FpCategory);

    #[track_caller]
    pub fn sqrt(self) -> Self {
        Self::arithmetic(Op::Sqrt, &[self.widened()])
    }

    #[track_caller]
    pub fn abs(self) -> Self {
        Self::arithmetic(Op::Abs, &[self.widened()])
    }

    #[track_caller]
    pub fn recip(self) -> Self {
        Self::exact(T::one()) / self
    }

    #[track_caller]
    pub fn mul_add(self, a: Self, b: Self) -> Self {
        Self::arithmetic(Op::MulAdd, &[self.widened(), a.widened(), b.widened()])
    }

    #[inline(always)]
    #[track_caller]
    pub fn powi(self, n: i32) -> Self {
        self.integer_power(n, self.value.powi(n))
    }

    #[track_caller]
    pub fn sin_cos(self) -> (Self, Self) {
        let ((sin, cos), operands) = (self.value.sin_cos(), [self.widened()]);
        (Self::function(Op::Sin, sin, operands), Self::function(Op::Cos, cos, operands))
    }

    #[track_caller]
    pub fn clamp(self, min: Self, max: Self) -> Self {
        let value = Float::clamp(self.value, min.value, max.value);
        Self::function(Op::Clamp, value, [self.widened(), min.widened(), max.widened()])
    }

    #[track_caller]
    pub fn is_sign_negative(self) -> bool {
        self.asked(Question::Sign, self).0.is_sign_negative()
    }

    #[track_caller]
    pub fn is_sign_positive(self) -> bool {
        !self.is_sign_negative()
    }

    /// The step counts as exact.
    pub fn next_up(self) -> Self {
        Self { value: self.value.float_above(), shadow: self.shadow.detached() }
    }

    pub fn next_down(self) -> Self {
        Self { value: -(-self.value).float_above(), shadow: self.shadow.detached() }
    }
}

macro_rules! by_width {
    ($($float:ident $bits:ty),*) => {$(
        impl TrackedFloat<$float> {
            by_width!(@constants $float, Self, Self::exact: EPSILON MIN MIN_POSITIVE MAX INFINITY NEG_INFINITY NAN);
            by_width!(@constants $float, u32, core::convert::identity: RADIX MANTISSA_DIGITS DIGITS);
            by_width!(@constants $float, i32, core::convert::identity: MIN_EXP MAX_EXP MIN_10_EXP MAX_10_EXP);

            #[track_caller]
            pub fn total_cmp(&self, other: &Self) -> Ordering {
                let (a, b) = self.asked(Question::Order, *other);
                a.total_cmp(&b)
            }

            /// Bits serve as keys and masks, so the number is lost here but is no result.
            #[track_caller]
            pub fn to_bits(self) -> $bits {
                watch::note_leaving(&self.widened(), size_of::<$float>() == 4, false, Location::caller());
                self.value.to_bits()
            }

            pub const fn from_bits(bits: $bits) -> Self {
                Self::exact($float::from_bits(bits))
            }

            by_width!(@bytes $float: to_be_bytes from_be_bytes, to_le_bytes from_le_bytes, to_ne_bytes from_ne_bytes);
        }
    )*};
    (@constants $float:ident, $type:ty, $make:path: $($name:ident)*) => {$(
        pub const $name: $type = $make($float::$name);
    )*};
    (@bytes $float:ident: $($to:ident $from:ident),*) => {$(
        #[track_caller]
        pub fn $to(self) -> [u8; size_of::<$float>()] {
            self.released().$to()
        }

        pub const fn $from(bytes: [u8; size_of::<$float>()]) -> Self {
            Self::exact($float::$from(bytes))
        }
    )*};
}

by_width!(f32 u32, f64 u64);
