//! The partial derivatives of each operation, in plain floats.

use core::f64::consts::{LN_2, LOG2_E, LOG10_E};

use crate::math::Op;

/// The derivative of `op` by its operand `which`. It is NaN outside the domain, and that of the
/// piece that applies where `op` is piecewise.
pub(super) fn derivative(op: Op, which: usize, [x, y, z]: [f64; 3]) -> f64 {
    let chosen = |is_chosen: bool| f64::from(u8::from(is_chosen));
    let reciprocal = |x: f64| if x >= 0.0 { 1.0 / x.abs() } else { f64::NAN };
    match op {
        Op::Add | Op::Convert | Op::Fract => 1.0,
        Op::Sub => [1.0, -1.0][which],
        Op::Neg => -1.0,
        Op::Mul | Op::MulAdd => [y, x, 1.0][which],
        Op::Div => [1.0, -(x / y)][which] / y,
        Op::Rem => [1.0, -(x / y).trunc()][which],
        Op::RemEuclid => [1.0, -x.div_euclid(y)][which],
        Op::Abs => x.signum(),
        Op::AbsSub => [1.0, -1.0][which] * chosen(x > y),
        Op::Copysign => [x.signum() * y.signum(), 0.0][which],
        Op::Min => chosen(which == usize::from(y < x)),
        Op::Max => chosen(which == usize::from(y > x)),
        Op::Clamp => chosen(which == usize::from(x < y) + 2 * usize::from(x > z)),
        Op::Midpoint => 0.5,
        Op::Signum | Op::DivEuclid => 0.0,
        Op::Floor | Op::Ceil | Op::Round | Op::RoundTiesEven | Op::Trunc => 0.0,
        Op::Pow => [y * x.powf(y - 1.0), x.powf(y) * x.ln()][which],
        Op::Sqrt => 0.5 / x.sqrt(),
        Op::Cbrt => 1.0 / (3.0 * x.cbrt() * x.cbrt()),
        Op::Hypot => [x, y][which] / x.hypot(y),
        Op::Exp | Op::ExpM1 => x.exp(),
        Op::Exp2 => x.exp2() * LN_2,
        Op::Ln => reciprocal(x),
        Op::Ln1p => reciprocal(1.0 + x),
        Op::Log => [1.0 / x, -x.log(y) / y][which] / y.ln(),
        Op::Log2 => reciprocal(x) * LOG2_E,
        Op::Log10 => reciprocal(x) * LOG10_E,
        Op::Sin => x.cos(),
        Op::Cos => -x.sin(),
        Op::Tan => x.cos().powi(-2),
        Op::Asin => 1.0 / ((1.0 - x) * (1.0 + x)).sqrt(),
        Op::Acos => -1.0 / ((1.0 - x) * (1.0 + x)).sqrt(),
        Op::Atan => 1.0 / (1.0 + x * x),
        Op::Atan2 => [y, -x][which] / x.hypot(y) / x.hypot(y),
        Op::ToDegrees => 1.0_f64.to_degrees(),
        Op::ToRadians => 1.0_f64.to_radians(),
        Op::Sinh => x.cosh(),
        Op::Cosh => x.sinh(),
        Op::Tanh => x.cosh().powi(-2),
        Op::Asinh => 1.0 / x.hypot(1.0),
        Op::Acosh => 1.0 / ((x - 1.0).sqrt() * (x + 1.0).sqrt()),
        Op::Atanh => reciprocal((1.0 - x) * (1.0 + x)),
    }
}
