//! The methods whose error is the function of the corrected operands, less the plain result.

use crate::Scalar;

macro_rules! functions {
    ($number:ident) => {
        /// Functions. The value comes from the plain method. Where std leaves that method's
        /// precision unspecified, it can vary with the platform and with what the compiler folds.
        ///
        /// The error holds the function's own rounding and the effect of the operands' errors,
        /// however large. With exact operands and short of underflow, `value + error` is within
        /// 2^-96 of the true result for `f64` and 2^-44 for `f32`, plus half an ulp of the error,
        /// which counts only where the plain result is many ulps off.
        impl<T: Scalar> $number<T> {
            functions::functions! { @each
                /// The smaller number. The error is right even if rounding chose the other one,
                /// and unknown if either is NaN.
                min(other) = Min, Float::min;
                /// The larger number. The error is right even if rounding chose the other one, and
                /// unknown if either is NaN.
                max(other) = Max, Float::max;
                /// `self - other` if that is positive, else zero.
                abs_sub(other) = AbsSub, Float::abs_sub;
                /// ±1 by the sign of the value. The error is ∓2 if the true sign is the other.
                signum() = Signum, Float::signum;
                /// The magnitude of `self` with the sign of `sign`.
                copysign(sign) = Copysign, Float::copysign;
                /// The mean of two numbers, without overflow.
                midpoint(other) = Midpoint, T::halfway_to;
                /// Rounds down. The error is the integer by which the true floor differs.
                floor() = Floor, Float::floor;
                /// Rounds up.
                ceil() = Ceil, Float::ceil;
                /// Rounds to the nearest integer, ties away from zero.
                round() = Round, Float::round;
                /// Rounds to the nearest integer, ties to even.
                round_ties_even() = RoundTiesEven, functions::round_ties_even;
                /// Rounds towards zero.
                trunc() = Trunc, Float::trunc;
                /// `self - self.trunc()`.
                fract() = Fract, Float::fract;
                /// The quotient of Euclidean division.
                div_euclid(divisor) = DivEuclid, functions::div_euclid;
                /// The least non-negative remainder. As with `%`, the error is unknown if the
                /// divisor is inexact and the quotient is beyond 2^90.
                rem_euclid(divisor) = RemEuclid, functions::rem_euclid;
                /// `self` to the power `n`. A negative base needs a corrected exponent that is an
                /// integer; otherwise the error is unknown.
                powf(n) = Pow, Float::powf;
                /// The cube root.
                cbrt() = Cbrt, Float::cbrt;
                /// `√(self² + other²)`, without overflow.
                hypot(other) = Hypot, Float::hypot;
                /// `e^self`.
                exp() = Exp, Float::exp;
                /// `2^self`.
                exp2() = Exp2, Float::exp2;
                /// `e^self - 1`, accurate near zero.
                exp_m1() = ExpM1, Float::exp_m1;
                /// The natural logarithm.
                ln() = Ln, Float::ln;
                /// `ln(1 + self)`, accurate near zero.
                ln_1p() = Ln1p, Float::ln_1p;
                /// The logarithm to `base`.
                log(base) = Log, Float::log;
                /// The logarithm to base 2.
                log2() = Log2, Float::log2;
                /// The logarithm to base 10.
                log10() = Log10, Float::log10;
                /// The sine of an angle in radians.
                sin() = Sin, Float::sin;
                /// The cosine of an angle in radians.
                cos() = Cos, Float::cos;
                /// The tangent of an angle in radians.
                tan() = Tan, Float::tan;
                /// The arcsine, in [-π/2, π/2].
                asin() = Asin, Float::asin;
                /// The arccosine, in [0, π].
                acos() = Acos, Float::acos;
                /// The arctangent, in [-π/2, π/2].
                atan() = Atan, Float::atan;
                /// The angle of the point `(x, self)`, in [-π, π].
                atan2(x) = Atan2, Float::atan2;
                /// Radians to degrees.
                to_degrees() = ToDegrees, Float::to_degrees;
                /// Degrees to radians.
                to_radians() = ToRadians, Float::to_radians;
                /// The hyperbolic sine.
                sinh() = Sinh, Float::sinh;
                /// The hyperbolic cosine.
                cosh() = Cosh, Float::cosh;
                /// The hyperbolic tangent.
                tanh() = Tanh, Float::tanh;
                /// The inverse hyperbolic sine.
                asinh() = Asinh, Float::asinh;
                /// The inverse hyperbolic cosine.
                acosh() = Acosh, Float::acosh;
                /// The inverse hyperbolic tangent.
                atanh() = Atanh, Float::atanh;
            }
        }
    };
    (@each $($(#[$doc:meta])* $name:ident($($other:ident)?) = $op:ident, $plain:path;)*) => {$(
        $(#[$doc])*
        // The compiler rewrites `powf(x, 2.0)` and the like only where it sees the literal, so the
        // plain call is always inlined, and the rest left to its judgement.
        #[inline(always)]
        #[track_caller]
        #[must_use]
        pub fn $name(self $(, $other: impl Into<Self>)?) -> Self {
            #[inline]
            #[track_caller]
            fn tracked<X: Tracked, const N: usize>(value: X::Plain, operands: [X::Wide; N]) -> X {
                X::function(Op::$op, value, operands)
            }

            $(let $other: Self = $other.into();)?
            let value = $plain(self.value() $(, $other.value())?);
            tracked(value, [self.widened() $(, $other.widened())?])
        }
    )*};
}
pub(crate) use functions;

// These three are in std but in neither core nor `Float`. Each has one possible result.

pub(crate) fn round_ties_even<T: Scalar>(x: T) -> T {
    let two = T::one() + T::one();
    let is_tie = x.fract().abs() * two == T::one();
    if is_tie { (x / two).round() * two } else { x.round() }
}

pub(crate) fn div_euclid<T: Scalar>(a: T, b: T) -> T {
    let truncated = (a / b).trunc();
    if a % b < T::zero() { truncated - b.signum() } else { truncated }
}

pub(crate) fn rem_euclid<T: Scalar>(a: T, b: T) -> T {
    let rest = a % b;
    if rest < T::zero() { rest + b.abs() } else { rest }
}
