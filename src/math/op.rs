//! The list of operations, and what each means on exact operands.

use super::tables::{DEGREES_PER_RADIAN, LOG2_E, LOG10_E, RADIANS_PER_DEGREE};
use super::{atan, exp, hyperbolic, integer, log, power, trig};
use crate::double_double::Dd;
use crate::number::arith::exact_mul_add;
use crate::number::settle::settle;
use crate::scalar::pow2;
use crate::{Scalar, Tf64, Twofold};

macro_rules! ops {
    ($($op:ident $name:literal)*) => {
        /// An operation on up to three numbers.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[cfg_attr(not(feature = "std"), allow(dead_code, reason = "some are for traces only"))]
        #[allow(missing_docs, reason = "each is named after its method")]
        pub enum Op {
            $($op),*
        }

        #[cfg(feature = "std")]
        impl Op {
            /// In the order of their discriminants.
            pub const ALL: &[Self] = &[$(Self::$op),*];

            /// As the user's code spells it.
            pub fn name(self) -> &'static str {
                [$($name),*][self as usize]
            }
        }
    };
}

ops! {
    Add "+"  Sub "-"  Mul "*"  Div "/"  Rem "%"  Neg "negation"  Convert "conversion"  Fold "correction"
    MulAdd "mul_add"  Sqrt "sqrt"  Abs "abs"  AbsSub "abs_sub"  Signum "signum"  Copysign "copysign"
    Min "min"  Max "max"  Clamp "clamp"  Midpoint "midpoint"
    Floor "floor"  Ceil "ceil"  Round "round"  RoundTiesEven "round_ties_even"  Trunc "trunc"
    Fract "fract"  DivEuclid "div_euclid"  RemEuclid "rem_euclid"
    Pow "pow"  Cbrt "cbrt"  Hypot "hypot"  Exp "exp"  Exp2 "exp2"  ExpM1 "exp_m1"
    Ln "ln"  Ln1p "ln_1p"  Log "log"  Log2 "log2"  Log10 "log10"
    Sin "sin"  Cos "cos"  Tan "tan"  Asin "asin"  Acos "acos"  Atan "atan"  Atan2 "atan2"
    ToDegrees "to_degrees"  ToRadians "to_radians"
    Sinh "sinh"  Cosh "cosh"  Tanh "tanh"  Asinh "asinh"  Acosh "acosh"  Atanh "atanh"
}

impl Op {
    /// The operation without rounding, to 96 bits or more. Missing operands are ignored.
    #[inline(always)]
    pub(crate) fn exact(self, operands: &[Dd]) -> Dd {
        let operand = |index: usize| operands.get(index).copied().unwrap_or(Dd::ZERO);
        let (x, y, z) = (operand(0), operand(1), operand(2));
        match self {
            Self::Add => x + y,
            Self::Sub => x - y,
            Self::Mul => x * y,
            Self::Div => x.scaled_div(y),
            Self::Rem => integer::rem(x, y),
            Self::Neg => -x,
            Self::Convert | Self::Fold => x,
            Self::MulAdd => exact_mul_add(x, y, z),
            Self::Sqrt => x.sqrt(),
            Self::Abs => x.abs(),
            Self::AbsSub => {
                if x > y {
                    x - y
                } else {
                    Dd::ZERO
                }
            }
            Self::Signum => Dd::ONE.times_sign_of(x.hi),
            Self::Copysign => x.abs().times_sign_of(y.hi),
            Self::Min => x.min(y),
            Self::Max => x.max(y),
            Self::Clamp => {
                if y <= z {
                    x.max(y).min(z)
                } else {
                    Dd::NAN
                }
            }
            Self::Midpoint => x.ldexp(-1) + y.ldexp(-1),
            Self::Floor => integer::floor(x),
            Self::Ceil => -integer::floor(-x),
            Self::Round => integer::round(x),
            Self::RoundTiesEven => integer::round_ties_even(x),
            Self::Trunc => integer::trunc(x),
            Self::Fract => x - integer::trunc(x),
            Self::DivEuclid => integer::div_euclid(x, y),
            Self::RemEuclid => integer::rem_euclid(x, y),
            Self::Pow => power::pow(x, y),
            Self::Cbrt => power::cbrt(x, f64::NAN),
            Self::Hypot => power::hypot(x, y),
            Self::Exp => exp::exp(x),
            Self::Exp2 => exp::exp2(x),
            Self::ExpM1 => exp::exp_m1(x),
            Self::Ln => log::ln(x),
            Self::Ln1p => log::ln_1p(x),
            Self::Log => log::ln(x) / log::ln(y),
            Self::Log2 => log::ln(x) * LOG2_E,
            Self::Log10 => log::ln(x) * LOG10_E,
            Self::Sin => trig::sin(x),
            Self::Cos => trig::cos(x),
            Self::Tan => trig::tan(x),
            Self::Asin => atan::asin(x),
            Self::Acos => atan::acos(x),
            Self::Atan => atan::atan2(x, Dd::ONE),
            Self::Atan2 => atan::atan2(x, y),
            Self::ToDegrees => x * DEGREES_PER_RADIAN,
            Self::ToRadians => x * RADIANS_PER_DEGREE,
            Self::Sinh => hyperbolic::sinh(x),
            Self::Cosh => hyperbolic::cosh(x),
            Self::Tanh => hyperbolic::tanh(x),
            Self::Asinh => hyperbolic::asinh(x),
            Self::Acosh => hyperbolic::acosh(x),
            Self::Atanh => hyperbolic::atanh(x),
        }
    }

    /// The number of its operands.
    #[cfg(feature = "std")]
    pub fn arity(self) -> usize {
        use Op::*;
        match self {
            MulAdd | Clamp => 3,
            Add | Sub | Mul | Div | Rem | AbsSub | Copysign | Min | Max | Midpoint => 2,
            DivEuclid | RemEuclid | Pow | Hypot | Log | Atan2 => 2,
            _ => 1,
        }
    }

    /// Whether an infinite result of these finite operands is a pole rather than an overflow.
    fn is_at_pole(self, operands: &[Tf64]) -> bool {
        let is_exactly = |index: usize, pole: f64| {
            operands[index].value.abs() == pole && operands[index].error == 0.0
        };
        match self {
            Self::Div | Self::DivEuclid => is_exactly(1, 0.0),
            Self::Pow | Self::Ln | Self::Log2 | Self::Log10 => is_exactly(0, 0.0),
            Self::Ln1p | Self::Atanh => is_exactly(0, 1.0),
            Self::Log => is_exactly(0, 0.0) || is_exactly(1, 1.0),
            _ => false,
        }
    }

    /// The sign of a result that has come out as zero: 0 unless it underflowed.
    #[cold]
    fn sign_of_vanished(self, x: Dd, y: Dd) -> f64 {
        use Op::*;
        match self {
            _ if !(x.hi.is_finite() && y.hi.is_finite()) => 0.0,
            Exp | Exp2 => 1.0,
            Pow if x.hi != 0.0 => power::pow(x.sign().into(), y).hi,
            Sin | Tan | Asin | Atan | Atan2 | Sinh | Tanh | Asinh | Atanh => x.sign(),
            ExpM1 | Ln1p | ToRadians => x.sign(),
            Ln | Log2 | Log10 => (x - 1.0).sign(),
            Log => y.sign() * (x - 1.0).sign() * (y - 1.0).sign(),
            Midpoint => (x + y).sign(),
            _ => 0.0,
        }
    }

    /// Whether results that are floats, as of `log10(1000)`, come through inexact steps.
    fn blurs_exact_results(self) -> bool {
        matches!(self, Self::Pow | Self::Log | Self::Log2 | Self::Log10)
    }
}

/// The relative accuracy of the functions.
pub(crate) const NOISE: f64 = pow2(-100);

/// Pairs `value`, the plain result of `op`, with its error.
#[inline(always)]
pub(crate) fn evaluate<T: Scalar, const N: usize>(
    op: Op,
    value: T,
    operands: [Tf64; N],
) -> Twofold<T> {
    let result = settle(
        value,
        operands,
        || op.is_at_pole(&operands),
        #[inline(always)]
        |corrected| match op {
            Op::Cbrt => power::cbrt(corrected[0], value.widen()),
            _ => op.exact(&corrected),
        },
    )
    .marked_if_vanished(|| {
        op.sign_of_vanished(operands[0].unrounded(), operands[N - 1].unrounded())
    });
    // An error below the functions' own accuracy is noise, except beside a power that rounded to 1.
    let is_noise = op.blurs_exact_results()
        && result.error.abs().widen() < value.abs().widen() * NOISE
        && (op != Op::Pow || value.abs() != T::one())
        && operands.iter().all(|x| x.error == 0.0);
    if is_noise { Twofold::exact(value) } else { result }
}
