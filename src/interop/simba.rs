//! simba's `RealField`, which nalgebra's algorithms ask for.
//!
//! Where simba gives `f64` a method of its own, the same operations are done here.

use num_complex::Complex;
use num_traits::{AsPrimitive, FloatConst, One, Zero};
use simba::scalar::{ComplexField, Field, RealField, SubsetOf, SupersetOf};
use simba::simd::{PrimitiveSimdValue, SimdValue};

use crate::Scalar;
use crate::math::Op;
use crate::tracked::Tracked;

/// simba's features choose between std's functions and libm's, so the value is its own.
macro_rules! functions {
    ($field:ident: $($name:ident($($other:ident)?) $op:ident),*) => {
        methods! {$(
            $name(self $(, $other: Self)?) -> Self = {
                let value = $field::$name(self.value() $(, $other.value())?);
                function(Op::$op, value, [self.widened() $(, $other.widened())?])
            };
        )*}
    };
}

#[inline]
#[track_caller]
fn function<X: Tracked, const N: usize>(op: Op, value: X::Plain, operands: [X::Wide; N]) -> X {
    X::function(op, value, operands)
}

macro_rules! constants {
    ($($name:ident $constant:ident),*) => {
        methods! { $($name() -> Self = FloatConst::$constant();)* }
    };
}

macro_rules! simba_traits {
    ($number:ident) => {
        impl<T: Scalar> PrimitiveSimdValue for $number<T> {}
        impl<T: Scalar> Field for $number<T> {}

        // The trait declares two methods `unsafe`. With one lane they have nothing to check.
        #[allow(unsafe_code)]
        impl<T: Scalar> SimdValue for $number<T> {
            const LANES: usize = 1;
            type Element = Self;
            type SimdBool = bool;

            methods! {
                splat(x: Self) -> Self = x;
                extract(&self, _: usize) -> Self = *self;
                replace(&mut self, _: usize, x: Self) -> () = *self = x;
                select(self, condition: bool, other: Self) -> Self = if condition { self } else { other };
            }
            unsafe fn extract_unchecked(&self, _: usize) -> Self {
                *self
            }
            unsafe fn replace_unchecked(&mut self, _: usize, x: Self) {
                *self = x;
            }
        }

        impl<T: Scalar + RealField> ComplexField for $number<T> {
            type RealField = Self;

            inherent! {
                floor ceil round trunc fract abs signum recip sqrt: () -> Self;
                mul_add: (a: Self, b: Self) -> Self;
            }

            functions!(ComplexField: cbrt() Cbrt, exp() Exp, exp2() Exp2, exp_m1() ExpM1, ln() Ln, ln_1p() Ln1p,
                log2() Log2, log10() Log10, sin() Sin, cos() Cos, tan() Tan, asin() Asin, acos() Acos, atan() Atan,
                sinh() Sinh, cosh() Cosh, tanh() Tanh, asinh() Asinh, acosh() Acosh, atanh() Atanh,
                powf(n) Pow, powc(n) Pow, log(base) Log, hypot(other) Hypot);

            methods! {
                from_real(x: Self) -> Self = x;
                real(self) -> Self = self;
                imaginary(self) -> Self = Self::zero();
                conjugate(self) -> Self = self;
                modulus(self) -> Self = Self::abs(self);
                norm1(self) -> Self = Self::abs(self);
                modulus_squared(self) -> Self = self * self;
                argument(self) -> Self = if self >= Self::zero() { Self::zero() } else { Self::pi() };
                to_exp(self) -> (Self, Self) = if self >= Self::zero() { (self, Self::one()) } else { (-self, -Self::one()) };
                scale(self, factor: Self) -> Self = self * factor;
                unscale(self, factor: Self) -> Self = self / factor;
                powi(self, n: i32) -> Self = self.integer_power(n, ComplexField::powi(self.value(), n));
                sin_cos(self) -> (Self, Self) = {
                    let (sin, cos) = ComplexField::sin_cos(self.value());
                    (function(Op::Sin, sin, [self.widened()]), function(Op::Cos, cos, [self.widened()]))
                };
                is_finite(&self) -> bool = Self::is_finite(*self);
                try_sqrt(self) -> Option<Self> = if self >= Self::zero() { Some(Self::sqrt(self)) } else { None };
            }
        }

        impl<T: Scalar + RealField> RealField for $number<T> {
            inherent!(min max copysign: (other: Self) -> Self;);
            functions!(RealField: atan2(x) Atan2);

            methods! {
                is_sign_positive(&self) -> bool = Self::is_sign_positive(*self);
                is_sign_negative(&self) -> bool = Self::is_sign_negative(*self);
                min_value() -> Option<Self> = Some(num_traits::Bounded::min_value());
                max_value() -> Option<Self> = Some(num_traits::Bounded::max_value());
                // Unlike std's, simba's does not panic on bounds that are out of order.
                clamp(self, min: Self, max: Self) -> Self = match () {
                    () if min.value() <= max.value() => Self::clamp(self, min, max),
                    () if self < min => min,
                    () if self > max => max,
                    () => self,
                };
            }

            constants!(pi PI, two_pi TAU, frac_pi_2 FRAC_PI_2, frac_pi_3 FRAC_PI_3, frac_pi_4 FRAC_PI_4,
                frac_pi_6 FRAC_PI_6, frac_pi_8 FRAC_PI_8, frac_1_pi FRAC_1_PI, frac_2_pi FRAC_2_PI,
                frac_2_sqrt_pi FRAC_2_SQRT_PI, e E, log2_e LOG2_E, log10_e LOG10_E, ln_2 LN_2, ln_10 LN_10);
        }

        impl<T: Scalar, Part: Zero + SupersetOf<Self>> SubsetOf<Complex<Part>> for $number<T> {
            methods! {
                to_superset(&self) -> Complex<Part> = Complex::new(Part::from_subset(self), Part::zero());
                from_superset_unchecked(z: &Complex<Part>) -> Self = z.re.to_subset_unchecked();
                is_in_subset(z: &Complex<Part>) -> bool = z.re.is_in_subset() && z.im.is_zero();
            }
        }

        simba_traits!(@subset [T: Scalar, U: Scalar] $number<T> => $number<U>);
        simba_traits!(@subset [T: Scalar] $number<T> => f32, $number<T> => f64);
        simba_traits!(@primitives $number: f32 f64 i8 i16 i32 i64 i128 isize u8 u16 u32 u64 u128 usize);
    };
    (@primitives $number:ident: $($primitive:ty)*) => {
        simba_traits!(@subset [T: Scalar] $($primitive => $number<T>),*);
    };
    (@subset $generics:tt $($subset:ty => $superset:ty),*) => {
        $(simba_traits!(@one_subset $generics $subset => $superset);)*
    };
    (@one_subset [$($generics:tt)*] $subset:ty => $superset:ty) => {
        /// As between simba's primitives, an `as` cast.
        impl<$($generics)*> SubsetOf<$superset> for $subset {
            methods! {
                to_superset(&self) -> $superset = self.as_();
                from_superset_unchecked(x: &$superset) -> Self = x.as_();
                is_in_subset(_: &$superset) -> bool = true;
            }
        }
    };
}

for_each_number!(simba_traits);
