//! The recorded operations, again in MPFR.

use std::vec;
use std::vec::Vec;

use rug::float::Constant;
use rug::ops::Pow;
use rug::{Assign, Float};

use crate::math::Op;
use crate::trace::tape::steps::{Operand, Provenance};
use crate::trace::{Trace, Traced};
use crate::{Scalar, Tf64};

impl Trace {
    /// Computes `y` again from the recorded operations, each rounded to `precision_bits`.
    ///
    /// An input enters as its `value + error`, and the branches are those that the recorded run
    /// took. [`Twofold::measured`](crate::Twofold::measured) turns the result into a true error.
    ///
    /// ```
    /// use twofold::trace::{self, Traced64};
    ///
    /// let x = Traced64::from(1e40);
    /// let (y, trace) = trace::record(|| (x + 1.0).sqrt() - x.sqrt());
    /// assert_eq!(trace.replay(y, 500).to_f64(), 5e-21);
    /// ```
    ///
    /// # Panics
    ///
    /// If `precision_bits` is 0, or `y` was computed but not [kept](Self::contains) in this recording.
    #[track_caller]
    pub fn replay<T: Scalar>(&self, y: Traced<T>, precision_bits: u32) -> Float {
        assert!(precision_bits > 0, "replay needs a precision of at least 1 bit");
        let Some(last) = self.tape.node(y.origin) else {
            assert!(
                !self.is_past_limit(y.origin),
                "cannot replay a number computed past the recording's limit of {} operations",
                self.len()
            );
            assert!(
                !y.origin.is_computed(),
                "cannot replay a number computed outside this recording"
            );
            return input(y.pair.widen(), precision_bits);
        };
        let last_uses = self.last_uses(last);
        let mut results: Vec<Option<Float>> = vec![None; last + 1];
        self.tape.forwards(|step| {
            if last_uses[step.index].is_none() {
                return;
            }
            let fetch = |operand: &Operand| match operand.from {
                Provenance::Node(index) => results[index].clone().expect("kept until its last use"),
                _ => input(operand.pair, precision_bits),
            };
            let mut result = apply(step.op, step.operands().iter().map(fetch));
            if result.is_zero() {
                result.assign(if step.result.value == 0.0 { step.result.value } else { 0.0 });
            }
            results[step.index] = Some(result);
            for operand in step.operands() {
                if let Provenance::Node(index) = operand.from
                    && last_uses[index] == Some(step.index as u32)
                {
                    results[index] = None;
                }
            }
        });
        results[last].take().expect("the last step was replayed")
    }

    /// For each step that step `last` needs, the last step to read it.
    fn last_uses(&self, last: usize) -> Vec<Option<u32>> {
        let mut uses = vec![None; self.len()];
        uses[last] = Some(u32::MAX);
        self.tape.backwards(|step| {
            for operand in step.operands() {
                if let (Provenance::Node(index), Some(_)) = (operand.from, uses[step.index]) {
                    uses[index].get_or_insert(step.index as u32);
                }
            }
        });
        uses
    }
}

fn input(x: Tf64, precision_bits: u32) -> Float {
    let [value, error] =
        [x.value, if x.is_known() { x.error } else { f64::NAN }].map(|x| Float::with_val(53, x));
    // Adding a zero would lose the sign of -0.0.
    if error.is_zero() {
        Float::with_val(precision_bits, value)
    } else {
        Float::with_val(precision_bits, &value + &error)
    }
}

fn apply(op: Op, mut operands: impl Iterator<Item = Float>) -> Float {
    let mut next = || operands.next().expect("the tape has each operand");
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
