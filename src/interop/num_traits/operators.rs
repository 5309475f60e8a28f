//! The operators that std has no trait for.

use num_traits::{Euclid, Inv, MulAdd, MulAddAssign, Pow};

use crate::Scalar;

macro_rules! operator_traits {
    ($number:ident) => {
        impl<T: Scalar> MulAdd for $number<T> {
            type Output = Self;

            inherent!(mul_add: (a: Self, b: Self) -> Self;);
        }

        impl<T: Scalar> MulAddAssign for $number<T> {
            #[inline]
            #[track_caller]
            fn mul_add_assign(&mut self, a: Self, b: Self) {
                *self = Self::mul_add(*self, a, b);
            }
        }

        impl<T: Scalar> Euclid for $number<T> {
            methods! {
                div_euclid(&self, divisor: &Self) -> Self = Self::div_euclid(*self, *divisor);
                rem_euclid(&self, divisor: &Self) -> Self = Self::rem_euclid(*self, *divisor);
            }
        }

        operator_traits!(@inv $number<T>: $number<T>, &$number<T>);
        operator_traits!(@pow [T: Scalar] $number<T>, powf: $number<T>);
        operator_traits!(@pow [T: Scalar] $number<T>, powi: i8, u8, i16, u16, i32);
        operator_traits!(@pow [] $number<f32>, powf: f32);
        operator_traits!(@pow [] $number<f64>, powf: f32, f64, $number<f32>);
    };
    (@inv $number:ty: $($operand:ty),*) => {$(
        impl<T: Scalar> Inv for $operand {
            type Output = $number;

            #[inline]
            #[track_caller]
            fn inv(self) -> $number {
                self.recip()
            }
        }
    )*};
    (@pow $generics:tt $number:ty, $method:ident: $($exponent:ty),*) => {$(
        operator_traits!(@one_pow $generics $number, $method, $exponent: $number, $exponent);
        operator_traits!(@one_pow $generics $number, $method, $exponent: $number, &$exponent);
        operator_traits!(@one_pow $generics $number, $method, $exponent: &$number, $exponent);
        operator_traits!(@one_pow $generics $number, $method, $exponent: &$number, &$exponent);
    )*};
    (@one_pow [$($generics:tt)*] $number:ty, $method:ident, $exponent:ty: $lhs:ty, $rhs:ty) => {
        impl<$($generics)*> Pow<$rhs> for $lhs {
            type Output = $number;

            #[inline(always)]
            #[track_caller]
            fn pow(self, exponent: $rhs) -> $number {
                let exponent: $exponent = exponent.clone();
                self.$method(operator_traits!(@argument $method exponent, $number))
            }
        }
    };
    (@argument powi $exponent:ident, $number:ty) => { i32::from($exponent) };
    (@argument powf $exponent:ident, $number:ty) => { <$number>::from($exponent) };
}

for_each_number!(operator_traits);
