//! Each operation in MPFR, at the precision of its first operand.

use rug::Float;
use rug::float::Constant;
use rug::ops::Pow;

use super::op::Op;

pub(crate) fn apply(op: Op, mut operands: impl Iterator<Item = Float>) -> Float {
    let mut next = || operands.next().expect("each operand is given");
    let x = next();
    let precision = x.prec();
    let pi = || Float::with_val(precision, Constant::Pi);
    match op {
        Op::Add => x + next(),
        Op::Sub => x - next(),
        Op::Mul => x * next(),
        Op::Div => x / next(),
        Op::Rem => x % next(),
        Op::Neg => -x,
        Op::Convert | Op::Fold => x,
        Op::MulAdd => x.mul_add(&next(), &next()),
        Op::Sqrt => x.sqrt(),
        Op::Abs => x.abs(),
        Op::AbsSub => x.positive_diff(&next()),
        Op::Signum => x.signum(),
        Op::Copysign => x.copysign(&next()),
        Op::Min => x.min(&next()),
        Op::Max => x.max(&next()),
        Op::Clamp if x.is_nan() => x,
        Op::Clamp => x.max(&next()).min(&next()),
        Op::Midpoint => (x + next()) / 2,
        Op::Floor => x.floor(),
        Op::Ceil => x.ceil(),
        Op::Round => x.round(),
        Op::RoundTiesEven => x.round_even(),
        Op::Trunc => x.trunc(),
        Op::Fract => x.clone() - x.trunc(),
        Op::DivEuclid => div_euclid(x, &next()),
        Op::RemEuclid => rem_euclid(x, next()),
        Op::Pow => x.pow(next()),
        Op::Cbrt => x.cbrt(),
        Op::Hypot => x.hypot(&next()),
        Op::Exp => x.exp(),
        Op::Exp2 => x.exp2(),
        Op::ExpM1 => x.exp_m1(),
        Op::Ln => x.ln(),
        Op::Ln1p => x.ln_1p(),
        Op::Log => x.ln() / next().ln(),
        Op::Log2 => x.log2(),
        Op::Log10 => x.log10(),
        Op::Sin => x.sin(),
        Op::Cos => x.cos(),
        Op::Tan => x.tan(),
        Op::Asin => x.asin(),
        Op::Acos => x.acos(),
        Op::Atan => x.atan(),
        Op::Atan2 => x.atan2(&next()),
        Op::ToDegrees => x * 180 / pi(),
        Op::ToRadians => x * pi() / 180,
        Op::Sinh => x.sinh(),
        Op::Cosh => x.cosh(),
        Op::Tanh => x.tanh(),
        Op::Asinh => x.asinh(),
        Op::Acosh => x.acosh(),
        Op::Atanh => x.atanh(),
    }
}

fn div_euclid(a: Float, b: &Float) -> Float {
    let is_short = a.clone() % b < 0;
    let mut quotient = a;
    rug::ops::DivAssignRound::div_assign_round(&mut quotient, b, rug::float::Round::Zero);
    if is_short { quotient.trunc() - b.clone().signum() } else { quotient.trunc() }
}

fn rem_euclid(a: Float, b: Float) -> Float {
    let rest = a % &b;
    if rest < 0 { rest + b.abs() } else { rest }
}
