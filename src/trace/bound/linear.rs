//! One operation as a linear map of what its operands' errors miss, plus a bounded rest.
//!
//! Let δ be `exact - (value + error)`. Then `δ = Σ slope·δ(operand) + remainder + slip`. The slip is
//! that of the running bound. The remainder is bounded while each operand's δ stays within a
//! *radius*. The running bound would do, but it grows like an interval. So the slips are also sent
//! through the slopes with random weights, which cancel where true errors do, and the radius is a
//! wide multiple of the result wherever that is smaller. This is the one step that is not a proof.

use super::branches;
use super::derivative::derivative;
use super::estimate::Estimate;
use super::spread::Ball;
use super::uncertainty::{self};
use crate::double_double::Dd;
use crate::math::Op;
use crate::scalar::{least_subnormal, pow2};
use crate::{Scalar, Twofold};

/// What an error may miss: random samples, and the radius.
#[derive(Clone, Copy)]
pub(crate) struct Drift<const SAMPLES: usize = 2> {
    pub samples: [f64; SAMPLES],
    pub radius: f64,
}

impl Drift {
    pub const NONE: Self = Self { samples: [0.0; 2], radius: 0.0 };

    /// That of a number of which only a bound is known.
    #[inline(always)]
    pub fn within(radius: f64, weights: [f64; 2]) -> Self {
        Self { samples: weights.map(|weight| weight * radius), radius }
    }
}

/// Two numbers in [-1, 1] that look random, and depend on `seed` alone.
#[inline(always)]
pub(crate) fn weights(seed: u64) -> [f64; 2] {
    let mixed = seed.wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    let mixed = (mixed ^ mixed >> 29).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let weight = |bits: u64| f64::from(bits as i32) * pow2(-31);
    [weight(mixed >> 32), weight(mixed ^ mixed >> 37)]
}

/// The derivatives at the corrected operands. One that is not finite, or whose operand has no
/// radius, is 0, which leaves its whole effect to the remainder.
#[inline(always)]
pub(crate) fn slopes<const N: usize>(op: Op, operands: [Estimate; N]) -> [f64; N] {
    let (a, b) = (operands[0].centre(), operands[N.min(2) - 1].centre());
    let all = match op {
        Op::Add | Op::Convert => return [1.0; N],
        Op::Sub => return core::array::from_fn(|index| if index == 0 { 1.0 } else { -1.0 }),
        Op::Mul | Op::MulAdd => [b, a, 1.0],
        Op::Div => [1.0 / b, -(a / b) / b, 0.0],
        Op::Sqrt => [0.5 / a.sqrt(); 3],
        _ => derivatives(op, &{ operands }),
    };
    core::array::from_fn(
        #[inline(always)]
        |index| if all[index].is_finite() { all[index] } else { 0.0 },
    )
}

#[inline(never)]
fn derivatives(op: Op, operands: &[Estimate]) -> [f64; 3] {
    let balls = balls(operands);
    let point = balls.map(|ball| ball.centre);
    [0, 1, 2]
        .map(|which| if balls[which].radius == 0.0 { 0.0 } else { derivative(op, which, point) })
}

fn balls(operands: &[Estimate]) -> [Ball; 3] {
    let ball = |x: &Estimate| Ball { centre: x.pair.unrounded(), radius: x.uncertainty };
    [0, 1, 2].map(|index| operands.get(index).map(ball).unwrap_or_default())
}

/// The drift of `result`, and the bound on its slip and remainder. Each operand's uncertainty is
/// its radius.
#[inline(always)]
pub(crate) fn advance<T: Scalar, const N: usize, const S: usize>(
    op: Op,
    operands: [Estimate; N],
    samples: [[f64; S]; N],
    result: Twofold<T>,
    weights: [f64; S],
) -> (Drift<S>, f64) {
    let slopes = slopes(op, operands);
    let (mut certain, mut linear, mut reach, mut sampled) = (operands, 0.0, 0.0, [0.0; S]);
    for index in 0..N {
        certain[index].uncertainty = 0.0;
        linear += slopes[index].abs() * operands[index].uncertainty;
        reach += operands[index].uncertainty;
        for which in 0..S {
            sampled[which] += slopes[index] * samples[index][which];
        }
    }
    let slip = uncertainty::of(op, certain, result);
    let remainder =
        if reach == 0.0 { 0.0 } else { remainder(op, operands, slopes, linear, result) };
    // The rounding of the slopes and of their products, in which one sample can absorb another.
    let rounding = if S == 1 { lone_sample_rounding::<T>() } else { pow2(-50) } * linear;
    let local = slip + remainder + rounding;
    let likely_remainder =
        if remainder > slip { remainder * realism(&{ operands }, &{ samples }) } else { 0.0 };
    let fed = slip + likely_remainder + rounding;
    for which in 0..S {
        sampled[which] += fed * weights[which];
    }
    let samples = sampled;
    let (proven, likely) = (linear + local, margin::<T>() * (size(&samples) + fed) + local);
    if proven < f64::INFINITY {
        (Drift { samples, radius: if likely < proven { likely } else { proven } }, local)
    } else {
        (Drift { samples: [0.0; S], radius: f64::INFINITY }, f64::INFINITY)
    }
}

/// The radius over the samples. Squared, it must leave the remainder of an ordinary product far
/// below its slip.
#[inline(always)]
pub(crate) fn margin<T: Scalar>() -> f64 {
    pow2(T::PRECISION as i32 / 3 + 1)
}

/// A lone sample is a twin's, which keeps only 9 of its bits for an `f32` and 26 for an `f64`. Times the
/// margin, this share of the radius is well above what that loses.
#[inline(always)]
pub(crate) fn lone_sample_rounding<T: Scalar>() -> f64 {
    pow2(if T::IS_SINGLE { -20 } else { -34 })
}

#[inline(always)]
fn size<const S: usize>(samples: &[f64; S]) -> f64 {
    samples[1..].iter().fold(samples[0].abs(), |sum, sample| sum + sample.abs())
}

/// The share of their radii that the operands are likely to use. A remainder over the whole radius
/// would otherwise gain the margin at every step.
#[inline(never)]
fn realism<const S: usize>(operands: &[Estimate], samples: &[[f64; S]]) -> f64 {
    let shares = operands.iter().zip(samples).filter(|(x, _)| x.uncertainty > 0.0);
    shares.map(|(x, samples)| size(samples) / x.uncertainty).fold(0.0, f64::max).min(1.0)
}

/// `linear` is the most that the slopes pass on.
#[inline(always)]
fn remainder<T: Scalar, const N: usize>(
    op: Op,
    operands: [Estimate; N],
    slopes: [f64; N],
    linear: f64,
    result: Twofold<T>,
) -> f64 {
    let (a, b, underflow) = (operands[0], operands[N.min(2) - 1], 4.0 * least_subnormal::<f64>());
    let is_finite = result.value.is_finite();
    match op {
        Op::Add | Op::Sub | Op::Neg | Op::Convert | Op::Fold => 0.0,
        Op::Mul if a.is_exact_zero() || b.is_exact_zero() => 0.0,
        Op::Mul | Op::MulAdd if is_finite => a.uncertainty * b.uncertainty + underflow,
        // δ is its linear part times B / (B + δb).
        Op::Div
            if 2.0 * b.uncertainty < b.centre().abs()
                && slopes[0].is_normal()
                && slopes[N - 1].is_normal() =>
        {
            2.0 * linear * (b.uncertainty * slopes[0].abs()) + underflow
        }
        Op::Sqrt if a.uncertainty < a.centre() && is_finite => {
            linear * (a.uncertainty / a.centre()) + underflow
        }
        _ => {
            general_remainder(op, &{ operands }, &{ slopes }, linear, spread(op, operands, result))
        }
    }
}

#[inline(never)]
fn spread<T: Scalar, const N: usize>(op: Op, operands: [Estimate; N], result: Twofold<T>) -> f64 {
    uncertainty::of(op, operands, result)
}

/// Where the operation is continuous, the remainder is the radius times the change of the slope,
/// which is greatest at a corner or, with a bend inside, at most twice that.
#[inline(never)]
fn general_remainder(
    op: Op,
    operands: &[Estimate],
    slopes: &[f64],
    linear: f64,
    spread: f64,
) -> f64 {
    let (balls, crude) = (balls(operands), spread + linear);
    let corners = (0..1 << operands.len()).map(|corner: usize| {
        [0, 1, 2].map(|index| balls[index].end(if corner >> index & 1 == 1 { 1.0 } else { -1.0 }))
    });
    let piece = |point: [Dd; 3]| branches::piece(op, [point[0], point[1]]);
    let is_smooth = match op {
        _ if crude == 0.0 || crude == f64::INFINITY => false,
        Op::Sin | Op::Cos | Op::Tan => balls[0].radius < 0.1,
        Op::Atan2 => spread < 0.1,
        Op::Pow | Op::Log => spread <= 1.5 * linear,
        _ if branches::jumps(op) => {
            linear > 0.0
                && corners
                    .clone()
                    .all(|corner| piece(corner) == piece(balls.map(|ball| ball.centre)))
        }
        _ => true,
    };
    if !is_smooth {
        return crude;
    }
    let mut remainder = 4.0 * least_subnormal::<f64>();
    for (which, slope) in slopes.iter().enumerate().filter(|&(which, _)| balls[which].radius > 0.0)
    {
        let changes = corners.clone().map(|corner| (derivative(op, which, corner) - slope).abs());
        let change = changes
            .fold(0.0, |most, change| if change > most || change.is_nan() { change } else { most });
        // A derivative is a few plain functions, and may have underflowed.
        remainder +=
            (2.0 * change + pow2(-42) * slope.abs() + f64::MIN_POSITIVE) * balls[which].radius;
    }
    // The spread alone knows that a number which is not chosen has no effect.
    if remainder < crude { remainder } else { crude }
}
