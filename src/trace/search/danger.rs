//! Where an operation amplifies errors. Both the library's search and the command's steer there.

use core::f64::consts::{FRAC_PI_2, PI};

use crate::Tf64;
use crate::math::Op;

/// The number near which an operation is ill-conditioned.
#[derive(Clone, Copy, Debug)]
pub struct Danger {
    /// That number.
    pub target: f64,
    /// Whether it is the result that must come near, and not the first operand.
    pub is_in_result: bool,
}

impl Danger {
    /// The one nearest to the first operand `x`.
    pub fn of(op: Op, x: f64) -> Option<Self> {
        let nearest_multiple = |unit: f64| (x / unit).round().abs().max(1.0).copysign(x) * unit;
        let target = match op {
            Op::Add
            | Op::Sub
            | Op::MulAdd
            | Op::AbsSub
            | Op::Midpoint
            | Op::Rem
            | Op::RemEuclid => {
                return Some(Self { target: 0.0, is_in_result: true });
            }
            Op::Ln | Op::Log | Op::Log2 | Op::Log10 | Op::Acosh | Op::Pow => 1.0,
            Op::Asin | Op::Acos | Op::Atanh => x.signum(),
            Op::Ln1p => -1.0,
            Op::Sin => nearest_multiple(PI),
            Op::Cos | Op::Tan => nearest_multiple(FRAC_PI_2),
            Op::Floor | Op::Ceil | Op::Trunc | Op::Fract => nearest_multiple(1.0),
            Op::Round | Op::RoundTiesEven => x.floor() + 0.5,
            _ => return None,
        };
        Some(Self { target, is_in_result: false })
    }

    /// How much it promises, when the number that must come near is `watched`. An operation amplifies
    /// only the errors that its operands bring, and one that has begun to cancel is likelier to go on.
    pub fn weight(self, watched: f64, mut operands: impl Iterator<Item = Tf64> + Clone) -> f64 {
        let size = operands.clone().map(|operand| operand.value.abs()).sum::<f64>();
        let has_errors = operands.any(|operand| operand.error() != 0.0);
        let closeness = (size / (watched - self.target).abs()).log2().clamp(0.0, 8.0);
        (1.0 + closeness) * if has_errors { 4.0 } else { 1.0 }
    }
}
