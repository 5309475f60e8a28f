//! The parts that lines play in an error, the line at fault, and how results are ranked.

use std::cmp::Reverse;

use serde::{Deserialize, Serialize};

use super::kinds::Doubt;

/// A blame lists so many of the largest sources.
pub const MOST_SOURCES: usize = 16;

/// A line's part in an error. The names are those of the JSON.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Role {
    /// It rounded.
    Rounding,
    /// It used a constant that was rounded.
    Constant,
    /// It rounded beyond the ring's reach, or on another thread.
    Earlier,
    Cancellation,
    Amplifier,
    /// It amplified most, beyond the ring's reach.
    Culprit,
    // The rest say why an error is unknown.
    Unseen,
    Uncertain,
    Overflow,
    Underflow,
    NaN,
    Domain,
    /// The number was put together from the bits of another.
    Bits,
    /// The compiler may rearrange the operation, so it has no one value.
    Rearranged,
    /// An infinity where the true operand is beside the pole, as in a division by a cancelled zero.
    Pole,
}

impl Role {
    /// A number whose error is unknown has an index of these in place of its amplifier. One whose
    /// bound overflowed in its twin still has the amplifier, which is 0, 1, or beyond these.
    const FAULTS: [Self; 10] = [
        Self::Uncertain,
        Self::Uncertain,
        Self::Unseen,
        Self::Overflow,
        Self::Underflow,
        Self::NaN,
        Self::Domain,
        Self::Bits,
        Self::Rearranged,
        Self::Pole,
    ];

    /// Whether it added to the error, and did not magnify it.
    pub fn is_source(self) -> bool {
        matches!(self, Self::Rounding | Self::Constant | Self::Earlier)
    }

    /// Whether an infinity, a NaN or a loss of all bounds starts there, in an operation that can be replayed.
    pub fn is_arithmetic_fault(self) -> bool {
        matches!(
            self,
            Self::Overflow
                | Self::Underflow
                | Self::NaN
                | Self::Domain
                | Self::Pole
                | Self::Uncertain
        )
    }

    pub fn fault_code(self) -> u16 {
        Self::FAULTS.iter().position(|&fault| fault == self).expect("it is a fault") as u16
    }

    pub fn of_fault_code(code: u16) -> Self {
        Self::FAULTS.get(usize::from(code)).copied().unwrap_or(Self::Uncertain)
    }
}

/// The line that magnified an error most, or else that added most to it. `blame` has the largest first.
pub fn at_fault<Part>(blame: &[Part], role: impl Fn(&Part) -> Role) -> Option<&Part> {
    blame.iter().find(|part| !role(part).is_source()).or(blame.first())
}

/// How accurate a result is. The fields that the JSON has are named as there.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Accuracy {
    /// As text, since JSON has no infinity.
    pub value: String,
    pub error: f64,
    pub uncertainty: f64,
    pub correct_digits: u32,
    pub digits_lost: u32,
    pub fails_budget: bool,
    /// The true value, if a replay has found it.
    pub exact: Option<String>,
    /// Why the verdict is unknown, if it is.
    pub doubt: Option<Doubt>,
}

/// The greater is the worse.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Severity {
    fails_budget: bool,
    /// An error that is known to be large says more than one that is unknown.
    is_decided: bool,
    digits_lost: u32,
    is_certain: bool,
    correct_digits: Reverse<u32>,
    relative_bits: u64,
}

impl Accuracy {
    pub fn is_certain(&self) -> bool {
        self.doubt.is_none() && (self.exact.is_some() || self.error.abs() > self.uncertainty)
    }

    /// `relative` is the most that the relative error can be.
    pub fn severity(&self, relative: f64) -> Severity {
        Severity {
            fails_budget: self.fails_budget,
            is_decided: self.doubt.is_none() || !self.fails_budget,
            digits_lost: self.digits_lost,
            is_certain: self.is_certain(),
            correct_digits: Reverse(self.correct_digits),
            relative_bits: relative.to_bits(),
        }
    }
}
