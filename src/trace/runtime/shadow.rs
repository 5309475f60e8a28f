//! All that a tracked float carries beside its value, and how an operation passes it on.
//!
//! A whole run does not fit on a tape, so the bound of `linear` is carried forwards with each number.

use super::{F64, watch};
use crate::forward::{Tracked, operators};
use crate::math::{self, Op};
use crate::number::arith;
use crate::scalar::pow2;
use crate::trace::linear::{self, Drift};
use crate::trace::origin::{Line, Origin};
use crate::trace::tape::Entry;
use crate::trace::uncertainty::Estimate;
use crate::{Scalar, Tf64, Twofold};

#[derive(Clone, Copy)]
pub(super) struct Shadow {
    /// It fits the number's own width.
    pub error: f64,
    /// The samples count only if an operation made the number.
    pub drift: Drift,
    pub origin: Origin,
    /// The line that most magnified the error, and by how much. It outlasts tapes and threads.
    pub culprit: Option<(Line, f64)>,
}

impl Shadow {
    pub const EXACT: Self = Self::of_constant(0.0, 0.0, false);

    /// `error` was rounded, and misses `radius` besides.
    pub const fn of_constant(error: f64, radius: f64, is_single: bool) -> Self {
        let (epsilon, least) =
            if is_single { (pow2(-22), pow2(-148)) } else { (pow2(-51), f64::from_bits(2)) };
        let radius = if error == 0.0 { radius } else { radius + error.abs() * epsilon + least };
        Self {
            error: if is_single { error as f32 as f64 } else { error },
            drift: Drift {
                samples: [0.0; 2],
                radius: if radius.is_nan() { f64::INFINITY } else { radius },
            },
            origin: Origin::CONSTANT,
            culprit: None,
        }
    }

    /// For a number that no longer equals its node on the tape.
    pub const fn detached(self) -> Self {
        Self { origin: Origin::CONSTANT, ..self }
    }
}

impl F64 {
    #[inline(always)]
    pub(super) fn estimate(&self) -> Estimate {
        Estimate { pair: self.pair(), uncertainty: self.shadow.drift.radius }
    }

    #[inline(always)]
    fn samples(&self) -> [f64; 2] {
        let Shadow { error, drift, origin, .. } = self.shadow;
        if origin.is_computed() || drift.radius == 0.0 {
            drift.samples
        } else {
            Drift::within(drift.radius, linear::weights(error.to_bits())).samples
        }
    }
}

/// An operation that has an error formula of its own.
#[inline(never)]
pub(super) fn arithmetic(op: Op, is_single: bool, operands: &[F64], line: Line) -> F64 {
    fn result<T: Scalar>(op: Op, operands: &[F64]) -> Tf64 {
        let x = |index: usize| narrowed::<T>(operands[index].pair());
        let result = match op {
            Op::Add => arith::add(x(0), x(1)),
            Op::Sub => arith::sub(x(0), x(1)),
            Op::Mul => arith::mul(x(0), x(1)),
            Op::Div => arith::div(x(0), x(1)),
            Op::Rem => operators::rem(x(0), x(1)),
            Op::Neg => arith::neg(x(0)),
            Op::Abs => arith::abs(x(0)),
            Op::Sqrt => arith::sqrt(x(0)),
            Op::MulAdd => arith::mul_add(x(0), x(1), x(2)),
            _ => unreachable!("{op:?} is a function"),
        };
        Tf64::new(result.value.widen(), result.error.widen())
    }

    let result = if is_single { result::<f32>(op, operands) } else { result::<f64>(op, operands) };
    F64 { value: result.value, shadow: derived(op, is_single, operands, result, line) }
}

#[inline(never)]
pub(super) fn function(
    op: Op,
    is_single: bool,
    value: f64,
    operands: &[F64],
    line: Line,
) -> Shadow {
    fn result<T: Scalar>(op: Op, value: f64, operands: &[F64]) -> Tf64 {
        let value = T::narrow(value);
        let result = match *operands {
            [a] => math::evaluate(op, value, [a.pair()]),
            [a, b] => math::evaluate(op, value, [a.pair(), b.pair()]),
            _ => math::evaluate(op, value, [0, 1, 2].map(|index| operands[index].pair())),
        };
        result.widen()
    }

    let result = if is_single {
        result::<f32>(op, value, operands)
    } else {
        result::<f64>(op, value, operands)
    };
    derived(op, is_single, operands, result, line)
}

#[inline(never)]
pub(super) fn derived(
    op: Op,
    is_single: bool,
    operands: &[F64],
    result: Tf64,
    line: Line,
) -> Shadow {
    match (is_single, operands.len()) {
        (false, 1) => derived_from::<f64, 1>(op, operands, result, line),
        (false, 2) => derived_from::<f64, 2>(op, operands, result, line),
        (false, _) => derived_from::<f64, 3>(op, operands, result, line),
        (true, 1) => derived_from::<f32, 1>(op, operands, result, line),
        (true, 2) => derived_from::<f32, 2>(op, operands, result, line),
        (true, _) => derived_from::<f32, 3>(op, operands, result, line),
    }
}

fn derived_from<T: Scalar, const N: usize>(
    op: Op,
    operands: &[F64],
    result: Tf64,
    line: Line,
) -> Shadow {
    let entries: [Entry; N] = core::array::from_fn(|index| Entry {
        estimate: operands[index].estimate(),
        origin: operands[index].shadow.origin,
    });
    let (origin, serial) =
        watch::note_operation((op, T::IS_SINGLE), operands, &entries, result, line);
    let (first, last) = (entries[0].origin, entries[N - 1].origin);
    let is_of_itself = op == Op::Sub && first == last && first.is_computed() && result.is_known();
    let drift = if is_of_itself {
        Drift::default()
    } else {
        let samples = core::array::from_fn(|index| operands[index].samples());
        let estimates: [Estimate; N] = core::array::from_fn(|index| entries[index].estimate);
        linear::advance(op, estimates, samples, narrowed::<T>(result), linear::weights(serial)).0
    };
    Shadow { error: result.error, drift, origin, culprit: culprit::<T>(op, operands, result, line) }
}

/// That of the operand whose error weighs most, unless this line magnifies it more.
#[inline(always)]
fn culprit<T: Scalar>(op: Op, operands: &[F64], result: Tf64, line: Line) -> Option<(Line, f64)> {
    let epsilon = T::epsilon().widen();
    if result.error.abs() <= 8.0 * epsilon * result.value.abs() {
        return None;
    }
    let relative = |x: Tf64| (x.error / (x.value + x.error)).abs().max(epsilon);
    let weight = |x: &F64| {
        if matches!(op, Op::Add | Op::Sub) { x.shadow.error.abs() } else { relative(x.pair()) }
    };
    let heaviest = operands.iter().max_by(|a, b| weight(a).total_cmp(&weight(b)))?;
    let gain = relative(result) / relative(heaviest.pair());
    let inherited = heaviest.shadow.culprit;
    if gain > inherited.map_or(10.0, |(_, gain)| gain) { Some((line, gain)) } else { inherited }
}

/// A twofold that was widened from `T`.
#[inline(always)]
pub(super) fn narrowed<T: Scalar>(x: Tf64) -> Twofold<T> {
    Twofold::new(T::narrow(x.value), T::narrow(x.error))
}
