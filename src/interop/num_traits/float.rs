//! `Float` and the traits that it rests on.

use core::cmp::Ordering;
use core::num::FpCategory;

use num_traits::float::{FloatCore, TotalOrder};
use num_traits::{Bounded, ConstOne, ConstZero, Float, FloatConst, Num, One, Signed, Zero};

use crate::math::tables;
use crate::{ParseTwofoldError, Scalar};

macro_rules! exact_constants {
    ($source:ident: $($name:ident)*) => {$(
        #[inline]
        fn $name() -> Self {
            Self::exact(<T as $source>::$name())
        }
    )*};
}

macro_rules! rounded_constants {
    ($($name:ident)*) => {$(
        #[inline]
        fn $name() -> Self {
            let error = crate::Twofold::standing_for(T::$name(), tables::$name).error;
            Self::rounded_constant(T::$name(), error)
        }
    )*};
}

/// What `Float` and `FloatCore` have in common.
macro_rules! core_methods {
    () => {
        exact_constants!(Float: nan infinity neg_infinity neg_zero min_value min_positive_value epsilon max_value);

        inherent! {
            is_nan is_infinite is_finite is_normal is_subnormal is_sign_positive is_sign_negative: () -> bool;
            classify: () -> FpCategory;
            floor ceil round trunc fract abs signum recip to_degrees to_radians: () -> Self;
            min max: (other: Self) -> Self;
            clamp: (min: Self, max: Self) -> Self;
            powi: (n: i32) -> Self;
        }

        #[inline]
        fn integer_decode(self) -> (u64, i16, i8) {
            self.value().integer_decode()
        }
    };
}

macro_rules! float_traits {
    ($number:ident) => {
        impl<T: Scalar> FloatCore for $number<T> {
            core_methods!();
        }

        impl<T: Scalar> Float for $number<T> {
            core_methods!();

            inherent! {
                sqrt cbrt exp exp2 exp_m1 ln ln_1p log2 log10: () -> Self;
                sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh: () -> Self;
                powf log hypot atan2 abs_sub copysign: (other: Self) -> Self;
                mul_add: (a: Self, b: Self) -> Self;
                sin_cos: () -> (Self, Self);
            }
        }

        /// Each constant carries its representation error.
        impl<T: Scalar> FloatConst for $number<T> {
            rounded_constants! {
                E FRAC_1_PI FRAC_1_SQRT_2 FRAC_2_PI FRAC_2_SQRT_PI FRAC_PI_2 FRAC_PI_3 FRAC_PI_4
                FRAC_PI_6 FRAC_PI_8 LN_2 LN_10 LOG2_10 LOG2_E LOG10_2 LOG10_E PI SQRT_2 TAU
            }
        }

        impl<T: Scalar> Bounded for $number<T> {
            exact_constants!(Float: min_value max_value);
        }

        /// Like every comparison, `is_zero` sees the value only.
        impl<T: Scalar> Zero for $number<T> {
            exact_constants!(Zero: zero);

            #[inline]
            #[track_caller]
            fn is_zero(&self) -> bool {
                *self == Self::exact(T::zero())
            }
        }

        impl<T: Scalar> One for $number<T> {
            exact_constants!(One: one);

            #[inline]
            #[track_caller]
            fn is_one(&self) -> bool {
                *self == Self::exact(T::one())
            }
        }

        impl<T: Scalar + ConstZero> ConstZero for $number<T> {
            const ZERO: Self = Self::exact(T::ZERO);
        }

        impl<T: Scalar + ConstOne> ConstOne for $number<T> {
            const ONE: Self = Self::exact(T::ONE);
        }

        impl<T: Scalar> Signed for $number<T> {
            methods! {
                abs(&self) -> Self = Self::abs(*self);
                abs_sub(&self, other: &Self) -> Self = Self::abs_sub(*self, *other);
                signum(&self) -> Self = Self::signum(*self);
                is_positive(&self) -> bool = Self::is_sign_positive(*self);
                is_negative(&self) -> bool = Self::is_sign_negative(*self);
            }
        }

        float_traits!(@total_order $number<f32>, $number<f64>);
    };
    (@total_order $($number:ty),*) => {$(
        impl TotalOrder for $number {
            #[inline]
            #[track_caller]
            fn total_cmp(&self, other: &Self) -> Ordering {
                Self::total_cmp(self, other)
            }
        }
    )*};
}

for_each_number!(float_traits);

macro_rules! parsing {
    ($number:ident) => {
        /// Radix 10 only.
        impl<T: Scalar> Num for $number<T> {
            type FromStrRadixErr = ParseTwofoldError;

            #[track_caller]
            fn from_str_radix(text: &str, radix: u32) -> Result<Self, ParseTwofoldError> {
                match radix {
                    10 => core::str::FromStr::from_str(text),
                    _ => Err(ParseTwofoldError::UnsupportedRadix(radix)),
                }
            }
        }
    };
}

for_each_number!(parsing);
