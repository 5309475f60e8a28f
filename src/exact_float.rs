//! The floats whose sums and statistics can be rounded correctly.

use crate::Scalar;
use crate::scalar::Format;

/// `f32` and `f64`, and with the feature `half` that crate's `f16` and `bf16`. The trait is sealed.
///
/// [`exact_sum`](crate::exact_sum), [`exact_dot`](crate::exact_dot), and the mean, variance, deviation and
/// norm of [`stats`](crate::stats) take any of them. The module `widened` gives the results for half
/// precision as `f32`.
pub trait ExactFloat: Format + 'static {
    #[doc(hidden)]
    type Plain: Scalar;

    #[doc(hidden)]
    fn floats(x: &[Self]) -> Floats<'_, Self::Plain>;
}

pub enum Floats<'a, T> {
    Plain(&'a [T]),
    #[cfg(feature = "half")]
    Halves(Halves<'a>),
}

impl<T: Scalar> ExactFloat for T {
    type Plain = T;

    #[inline(always)]
    fn floats(x: &[T]) -> Floats<'_, T> {
        Floats::Plain(x)
    }
}

/// Calls the first function on plain floats and the second on halves, with a slice for each name.
macro_rules! by_precision {
    ($($x:ident),* => $plain:expr, $halves:expr) => {
        match ($(T::floats($x),)*) {
            ($($crate::exact_float::Floats::Plain($x),)*) => T::narrow($crate::scalar::Format::widen($plain)),
            #[cfg(feature = "half")]
            #[allow(unreachable_patterns, reason = "with one slice, none is left")]
            _ => {
                $(let $x = T::floats($x).halves();)*
                $halves
            }
        }
    };
}

pub(crate) use by_precision;

#[cfg(feature = "half")]
pub use halves::{Half, Halves};

#[cfg(feature = "half")]
mod halves {
    use half::slice::HalfFloatSliceExt;
    use half::{bf16, f16};

    use super::{ExactFloat, Floats, Format};

    /// `f16` or `bf16`. The trait is sealed.
    pub trait Half: ExactFloat {}

    /// The bits of floats of either kind.
    #[derive(Clone, Copy)]
    pub struct Halves<'a> {
        pub(crate) bits: &'a [u16],
        pub(crate) is_bf16: bool,
    }

    impl Halves<'_> {
        /// A loop of this compiles to vectors, as one of `half`'s conversions does not.
        #[inline(always)]
        pub(crate) fn widened(self, bits: u16) -> f32 {
            /// The difference of the exponents' biases, in the place of an `f32`'s.
            const REBIAS: u32 = (127 - 15) << 23;
            if self.is_bf16 {
                return f32::from_bits(u32::from(bits) << 16);
            }
            let (sign, magnitude) = (u32::from(bits & 0x8000) << 16, bits & 0x7fff);
            let subnormal = f32::from(magnitude) * f16::MIN_POSITIVE_SUBNORMAL.to_f32_const();
            let rebias = if magnitude < f16::INFINITY.to_bits() { REBIAS } else { 2 * REBIAS };
            let other = (u32::from(magnitude) << 13) + rebias;
            let is_subnormal = magnitude < f16::MIN_POSITIVE.to_bits();
            f32::from_bits(sign | if is_subnormal { subnormal.to_bits() } else { other })
        }
    }

    impl<'a, T> Floats<'a, T> {
        #[inline(always)]
        pub(crate) fn halves(self) -> Halves<'a> {
            let Self::Halves(halves) = self else { unreachable!("the type is `f16` or `bf16`") };
            halves
        }
    }

    /// Rounds towards zero and sets the last bit if anything was lost. Rounding that again, to two bits
    /// fewer or more, gives what one rounding would (Boldo and Melquiond).
    fn rounded_to_odd(x: f64) -> f32 {
        let nearest = x as f32;
        if x.is_nan() || f64::from(nearest) == x {
            return nearest;
        }
        f32::from_bits((nearest.to_bits() - u32::from(f64::from(nearest).abs() > x.abs())) | 1)
    }

    macro_rules! half {
        ($($half:ident),*) => {$(
            impl Half for $half {}

            impl Format for $half {
                const PRECISION: u32 = $half::MANTISSA_DIGITS;
                const LEAST_EXPONENT: i32 = $half::MIN_EXP - $half::MANTISSA_DIGITS as i32;

                fn widen(self) -> f64 {
                    self.to_f64_const()
                }
                fn narrow(x: f64) -> Self {
                    Self::from_f32_const(rounded_to_odd(x))
                }
            }

            impl ExactFloat for $half {
                type Plain = f32;

                #[inline(always)]
                fn floats(x: &[Self]) -> Floats<'_, f32> {
                    let is_bf16 = Self::MANTISSA_DIGITS == bf16::MANTISSA_DIGITS;
                    Floats::Halves(Halves { bits: x.reinterpret_cast(), is_bf16 })
                }
            }
        )*};
    }

    half!(f16, bf16);
}
