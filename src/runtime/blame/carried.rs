//! The source and the amplifier that an operation hands on.

use std::hint::select_unpredictable;

use twofold::trace::__private::{Carried, Op, cold_path};

use super::cause;
use crate::protocol::twin::{Number, Width};

/// What each operand and the operation itself add to the error, roughly and in any one unit.
#[inline(always)]
fn shares<W: Width, const N: usize>(
    op: Op,
    operands: &[Number; N],
    result: Carried,
) -> ([f64; N], f64) {
    let x = |index: usize| operands[index.min(N - 1)].carried;
    let (a, b, c) = (x(0), x(1), x(2));
    let (parts, whole) = match op {
        Op::Add | Op::Convert => ([a.error, b.error, 0.0], result.error),
        Op::Sub => ([a.error, -b.error, 0.0], result.error),
        Op::Mul | Op::MulAdd => ([a.error * b.value, b.error * a.value, c.error], result.error),
        Op::Div => ([a.error, -b.error * result.value, 0.0], result.error * b.value),
        Op::Sqrt => ([a.error, 0.0, 0.0], result.error * (2.0 * result.value + result.error)),
        // The result is one of the operands.
        Op::Abs | Op::Min | Op::Max => {
            let chosen = usize::from(op != Op::Abs && result.value != a.value);
            let miss = result.error.abs() + result.radius;
            return (std::array::from_fn(|index| if index == chosen { miss } else { 0.0 }), 0.0);
        }
        _ => {
            let relative =
                |x: Carried| (x.error / (x.value.abs() + x.error.abs() + f64::MIN_POSITIVE)).abs();
            let shares: [f64; N] = std::array::from_fn(|index| relative(x(index)));
            let own = relative(result).min(W::epsilon().widen() / 4.0);
            let scale = (relative(result) - own) / (shares.iter().sum::<f64>() + f64::MIN_POSITIVE);
            return (shares.map(|share| share * scale), own);
        }
    };
    let own = whole - parts[1..N].iter().fold(parts[0], |sum, part| sum + part);
    (std::array::from_fn(|index| parts[index].abs()), own.abs())
}

/// The ids of the result's source and of the amplifier that it inherits, and whether this operation,
/// whose id is `here`, has amplified more than all before it.
///
/// The source is drawn by the shares, with the random `weight`, so a line that adds a little in each
/// of many steps gets its due.
#[inline(always)]
pub fn heritage<W: Width, const N: usize>(
    op: Op,
    here: u16,
    operands: &[Number; N],
    result: Carried,
    weight: f64,
) -> (u16, u16, bool) {
    let (shares, own) = shares::<W, N>(op, operands, result);
    let total = shares[1..].iter().fold(shares[0], |sum, share| sum + share) + own;
    // The next operation waits for the source, so each step from the error to it is as short as can be.
    let (drawn, mut passed) = ((2.0 * weight.abs() - 1.0) * total, own);
    let (mut source, mut inherited, mut most) = (here, operands[0].mark.amplifier(), shares[0]);
    for index in 0..N {
        let theirs = operands[index].mark.source();
        let theirs = select_unpredictable(theirs == 0, here | cause::ITS_CONSTANT, theirs);
        source = select_unpredictable(drawn > passed, theirs, source);
        passed += shares[index];
        inherited =
            select_unpredictable(shares[index] > most, operands[index].mark.amplifier(), inherited);
        most = if shares[index] > most { shares[index] } else { most };
    }
    let (epsilon, miss, size) =
        (W::epsilon().widen(), result.error.abs() + result.radius, result.value.abs());
    let is_inaccurate = miss > 16.0 * epsilon * size;
    let inherited = select_unpredictable(is_inaccurate, inherited, 0);
    let is_amplified = match op {
        Op::Mul | Op::Div => false,
        // It takes over if its gain, `terms / size`, is beyond the terms' own loss, `miss / (ε terms)`.
        Op::Add | Op::Sub | Op::MulAdd => {
            let terms = operands[N - 1].carried.value.abs();
            terms > 8.0 * size && is_inaccurate && {
                cold_path();
                inherited == 0 || epsilon * terms / size * terms >= miss
            }
        }
        _ => {
            let loss = |x: Carried| {
                (x.error.abs() + x.radius) / (epsilon * (x.value.abs() + x.error.abs()))
            };
            is_inaccurate && {
                let before = operands.iter().map(|x| loss(x.carried)).fold(1.0, f64::max);
                loss(result) > before * if inherited == 0 { 8.0 } else { before.max(8.0) }
            }
        }
    };
    (source, inherited, is_amplified)
}
