//! The running bound on `|exact - (value + error)|`.
//!
//! Each true operand lies in a ball about its corrected value. The bound of a result is the
//! operation's *spread* over those balls, plus the *slip* of `value + error` from the operation at
//! their centres. Below, ε is the machine epsilon and η the least subnormal of the result's type.

use super::estimate::Estimate;
use super::spread::Ball;
use super::{quick, slip, spread};
use crate::math::Op;
use crate::scalar::{least_subnormal, pow2};
use crate::{Scalar, Tf64, Twofold};

/// Makes up for the roundings in a bound's own arithmetic.
const ROUND_UP: f64 = 1.0 + pow2(-48);

#[inline(always)]
pub(crate) fn of<T: Scalar, const N: usize>(
    op: Op,
    operands: [Estimate; N],
    result: Twofold<T>,
) -> f64 {
    let (a, b) = (operands[0], operands[N - 1]);
    let quick = match op {
        Op::Add => a.uncertainty + b.uncertainty + quick::sum_slip(a.pair, b.pair, result.widen()),
        Op::Sub => {
            let negated = Tf64::new(-b.pair.value, -b.pair.error);
            a.uncertainty + b.uncertainty + quick::sum_slip(a.pair, negated, result.widen())
        }
        Op::Convert => a.uncertainty + quick::sum_slip(a.pair, Tf64::default(), result.widen()),
        Op::Neg => a.uncertainty,
        Op::Abs if a.pair.error.abs() <= a.pair.value.abs() => a.uncertainty,
        Op::Mul => quick::of_product(a, b, result),
        Op::Div => quick::of_quotient(a, b, result),
        Op::Sqrt => quick::of_root(a, result),
        _ => f64::NAN,
    };
    if quick < f64::INFINITY {
        return quick * ROUND_UP;
    }
    // A long loop spends most of its time here.
    if a.uncertainty + b.uncertainty == f64::INFINITY {
        return f64::INFINITY;
    }
    crate::hint::cold_path();
    if N < 3 {
        of_few::<T, N>(op, result, a.pair, a.uncertainty, b.pair, b.uncertainty)
    } else {
        in_general(op, &{ operands }, result)
    }
}

/// Takes its operands in registers. An array would keep the caller's numbers in memory.
#[inline(never)]
fn of_few<T: Scalar, const N: usize>(
    op: Op,
    result: Twofold<T>,
    a: Tf64,
    a_bound: f64,
    b: Tf64,
    b_bound: f64,
) -> f64 {
    let operands =
        [Estimate { pair: a, uncertainty: a_bound }, Estimate { pair: b, uncertainty: b_bound }];
    in_general(op, &operands[..N], result)
}

#[inline(never)]
fn in_general<T: Scalar>(op: Op, operands: &[Estimate], result: Twofold<T>) -> f64 {
    if !result.is_known() || operands.iter().any(|x| x.uncertainty == f64::INFINITY) {
        return f64::INFINITY;
    }
    let mut balls = [Ball::default(); 3];
    for (ball, x) in balls.iter_mut().zip(operands) {
        let centre = x.pair.unrounded();
        *ball = Ball { centre, radius: x.uncertainty + slip::backward(op, centre) };
    }
    let slip = slip::forward(op, operands, result);
    let underflow = 16.0 * least_subnormal::<T>();
    let spread = spread::over(op, balls, result.unrounded().hi.abs() + slip + underflow);
    let may_underflow = spread > 0.0 || slip::may_underflow(op, operands, result);
    let bound = (spread + slip) * ROUND_UP + if may_underflow { underflow } else { 0.0 };
    if bound.is_nan() { f64::INFINITY } else { bound }
}
