//! The partial derivatives of each operation.

use core::f64::consts::{LN_2, LOG2_E, LOG10_E};

use crate::double_double::Dd;
use crate::math::Op;

/// The derivative of `op` by its operand `which`. It is NaN outside the domain, and that of the
/// piece that applies where `op` is piecewise.
pub(crate) fn derivative(op: Op, which: usize, point: [Dd; 3]) -> f64 {
    let [x, y, _] = point.map(|operand| operand.hi);
    // Beside ±1 the low half may be all of the distance, as it may beside a multiple of π/2.
    let (below_one, above_minus_one) = ((1.0 - x) - point[0].lo, (1.0 + x) + point[0].lo);
    let sin_cos = || {
        let ((sin, cos), (sin_lo, cos_lo)) = (x.sin_cos(), point[0].lo.sin_cos());
        (sin * cos_lo + cos * sin_lo, cos * cos_lo - sin * sin_lo)
    };
    let chosen = |is_chosen: bool| f64::from(u8::from(is_chosen));
    let reciprocal = |x: f64| if x >= 0.0 { 1.0 / x.abs() } else { f64::NAN };
    match op {
        Op::Add | Op::Convert | Op::Fold | Op::Fract => 1.0,
        Op::Sub => [1.0, -1.0][which],
        Op::Neg => -1.0,
        Op::Mul | Op::MulAdd => [y, x, 1.0][which],
        Op::Div => [1.0, -(x / y)][which] / y,
        Op::Rem => [1.0, -(x / y).trunc()][which],
        Op::RemEuclid => [1.0, -x.div_euclid(y)][which],
        Op::Abs => x.signum(),
        Op::AbsSub => [1.0, -1.0][which] * chosen(point[0] > point[1]),
        Op::Copysign => [x.signum() * y.signum(), 0.0][which],
        Op::Min => chosen(which == usize::from(point[1] < point[0])),
        Op::Max => chosen(which == usize::from(point[1] > point[0])),
        Op::Clamp => {
            chosen(which == usize::from(point[0] < point[1]) + 2 * usize::from(point[0] > point[2]))
        }
        Op::Midpoint => 0.5,
        Op::Signum | Op::DivEuclid => 0.0,
        Op::Floor | Op::Ceil | Op::Round | Op::RoundTiesEven | Op::Trunc => 0.0,
        Op::Pow if which == 0 => y * power(point[0], y - 1.0),
        Op::Pow => power(point[0], y) * logarithm(point[0]),
        Op::Sqrt => 0.5 / x.sqrt(),
        Op::Cbrt => 1.0 / (3.0 * x.cbrt() * x.cbrt()),
        Op::Hypot => [x, y][which] / x.hypot(y),
        Op::Exp | Op::ExpM1 => x.exp(),
        Op::Exp2 => x.exp2() * LN_2,
        Op::Ln => reciprocal(x),
        Op::Ln1p => reciprocal(above_minus_one),
        Op::Log => {
            let of_base = logarithm(point[1]);
            [1.0 / x, -logarithm(point[0]) / of_base / y][which] / of_base
        }
        Op::Log2 => reciprocal(x) * LOG2_E,
        Op::Log10 => reciprocal(x) * LOG10_E,
        Op::Sin => sin_cos().1,
        Op::Cos => -sin_cos().0,
        Op::Tan => sin_cos().1.powi(-2),
        Op::Asin => 1.0 / (below_one * above_minus_one).sqrt(),
        Op::Acos => -1.0 / (below_one * above_minus_one).sqrt(),
        Op::Atan => 1.0 / (1.0 + x * x),
        Op::Atan2 => [y, -x][which] / x.hypot(y) / x.hypot(y),
        Op::ToDegrees => 1.0_f64.to_degrees(),
        Op::ToRadians => 1.0_f64.to_radians(),
        Op::Sinh => x.cosh(),
        Op::Cosh => x.sinh(),
        Op::Tanh => x.cosh().powi(-2),
        Op::Asinh => 1.0 / x.hypot(1.0),
        Op::Acosh => 1.0 / ((0.0 - below_one).sqrt() * above_minus_one.sqrt()),
        Op::Atanh => reciprocal(below_one * above_minus_one),
    }
}

/// Beside 1 the low half may be all of it.
pub(super) fn logarithm(x: Dd) -> f64 {
    if x.lo == 0.0 { x.hi.ln() } else { x.hi.ln() + x.lo / x.hi }
}

/// A large exponent magnifies the low half.
fn power(x: Dd, exponent: f64) -> f64 {
    let of_high = x.hi.powf(exponent);
    if x.lo == 0.0 || !of_high.is_normal() {
        of_high
    } else {
        of_high * (exponent * (x.lo / x.hi)).exp()
    }
}

/// The same in two floats, for the operations in which unstable formulas are usually written. With its
/// relative error, where that is more than two floats'.
#[inline(always)]
pub(crate) fn fine_derivative(op: Op, which: usize, point: [Dd; 3], result: Dd) -> (Dd, f64) {
    let [x, y, _] = point;
    let fine = match op {
        Op::Add | Op::Convert | Op::Fold => Dd::ONE,
        Op::Sub | Op::Neg | Op::Abs | Op::Min | Op::Max => derivative(op, which, point).into(),
        Op::Mul | Op::MulAdd => [y, x, Dd::ONE][which],
        Op::Div => [Dd::ONE, -result][which] / y,
        Op::Sqrt => Dd::from(0.5) / result,
        Op::Cbrt => result / (x * 3.0),
        Op::Hypot => [x, y][which] / result,
        Op::Pow if which == 0 && x.hi != 0.0 => result * y / x,
        Op::Pow if x.hi > 0.0 => result * Op::Ln.exact(&[x]),
        Op::Exp => result,
        Op::Ln => Dd::ONE / x,
        Op::Sin => Op::Cos.exact(&[x]),
        Op::Cos => -Op::Sin.exact(&[x]),
        Op::Tan => result * result + 1.0,
        Op::Atan => Dd::ONE / (x * x + 1.0),
        op => return (derivative(op, which, point).into(), 2.0 * f64::EPSILON),
    };
    (fine, 0.0)
}
