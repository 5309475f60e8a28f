//! The condition of a function: `Σ |x·∂y/∂x| / |y|` over the numbers `x` that were passed into it.
//!
//! The library and the command both measure it with these parts, each on its own tape.

use std::format;
use std::string::String;

use super::derivative::fine_derivative;
use crate::Tf64;
use crate::double_double::Dd;
use crate::math::Op;
use crate::scalar::pow2;

/// An error that moving each input by this many times ε would explain is the problem's own.
pub(crate) const BACKWARD_ERROR: f64 = 16.0;

/// The derivative of a result by an earlier number.
///
/// It is a twofold. In plain floats it would cancel just where the formula does, and an unstable formula
/// would pass for an ill-conditioned problem. `doubt` says when even two floats were too few.
#[derive(Clone, Copy)]
pub(crate) struct Slope {
    pub value: Dd,
    doubt: f64,
}

impl Slope {
    pub const ZERO: Self = Self { value: Dd::ZERO, doubt: 0.0 };
    pub const ONE: Self = Self { value: Dd::ONE, doubt: 0.0 };

    pub fn is_zero(self) -> bool {
        self.value.hi == 0.0 && self.doubt == 0.0
    }

    /// Adds the path through the operand `which` of an operation, whose result has the slope `outer`.
    #[inline(always)]
    pub fn add_path(&mut self, outer: Self, op: Op, which: usize, point: [Dd; 3], result: Dd) {
        let (derivative, precision) = fine_derivative(op, which, point, result);
        let path = outer.value * derivative;
        self.value = self.value + path;
        self.doubt += outer.doubt * derivative.hi.abs() + path.hi.abs() * precision.max(pow2(-100));
    }
}

/// How a result moves with its inputs.
#[derive(Clone, Copy, Debug, Default)]
pub struct Sensitivity {
    /// `Σ |x·∂y/∂x|`.
    pub movement: f64,
    /// The part of the result's error that the inputs brought along.
    pub inherited: f64,
    doubt: f64,
    /// The greatest term of the movement, and its input.
    steepest: (f64, f64),
}

impl Sensitivity {
    pub(crate) fn add_input(&mut self, x: Tf64, slope: Slope) {
        if x.value != 0.0 {
            let term = (x.value * slope.value.hi).abs();
            self.movement += term;
            self.doubt += x.value.abs() * slope.doubt;
            if term > self.steepest.0 {
                self.steepest = (term, x.value);
            }
        }
        if x.error != 0.0 {
            self.inherited += x.error * slope.value.hi;
        }
    }

    /// That of a result whose true value is `exact`, if it could be measured.
    pub fn condition(&self, exact: f64) -> Option<f64> {
        let is_measured = self.doubt <= self.movement.max(exact.abs()) / 16.0;
        Some(self.movement / exact.abs()).filter(|condition| is_measured && !condition.is_nan())
    }

    /// Whether the problem is ill-conditioned, and that accounts for the `error`.
    pub fn explains(&self, exact: f64, error: f64, is_single: bool) -> bool {
        let epsilon = if is_single { f32::EPSILON.into() } else { f64::EPSILON };
        let allowed = BACKWARD_ERROR * epsilon * self.movement + 2.0 * self.inherited.abs();
        self.condition(exact).is_some_and(|condition| condition > BACKWARD_ERROR)
            && error.abs() <= allowed
    }

    /// The share of the movement that is due to the [steepest input](Self::steepest_input).
    pub fn steepest_share(&self) -> f64 {
        self.steepest.0 / self.movement
    }

    /// The input that moves the result most.
    pub fn steepest_input(&self) -> f64 {
        self.steepest.1
    }
}

/// A condition, to the two digits that it is good for.
pub fn shown_condition(condition: f64) -> String {
    match condition {
        ..0.01 | 999.5.. => format!("{condition:.1e}"),
        ..0.995 => format!("{}", (condition * 100.0).round() / 100.0),
        ..9.95 => format!("{}", (condition * 10.0).round() / 10.0),
        _ => format!("{condition:.0}"),
    }
}

/// Says of `subject` that its `condition` explains the loss. `input` is the one that matters most.
pub fn ill_conditioned(subject: &str, condition: f64, input: &str) -> String {
    format!(
        "{subject} is ill-conditioned here: its condition is {}, mostly by the input {input}, and that explains the loss",
        shown_condition(condition)
    )
}
