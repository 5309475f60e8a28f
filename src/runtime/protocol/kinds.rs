//! The kinds of results, events and budgets. Their names are those of the JSON and the baseline.

use std::fmt;

use serde::{Deserialize, Serialize};
use twofold::Budget;

/// How a float came to be a result.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
#[serde(rename_all = "lowercase")]
#[repr(u32)]
pub enum ResultKind {
    // In the order of their names, which is that of the report.
    /// An intrinsic or C rounded it to an integer, and not to the true one.
    Converted,
    /// It went into code that is not tracked.
    Passed,
    #[default]
    Printed,
    /// The code under test returned it.
    Returned,
    Serialised,
    /// The program took its bits apart.
    Unpacked,
    /// A test used it, after it came through memory.
    Used,
    Written,
}

/// Something that happened on the way to the results.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum EventKind {
    /// Exact arithmetic answers a comparison or a cast the other way.
    Branch,
    Domain,
    /// An error went where it cannot be followed.
    Lost,
    NaN,
    Overflow,
    Pole,
    /// A comparison or a cast cannot be decided.
    Undecided,
    Underflow,
}

/// Why more precision could not settle a result or a branch.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Doubt {
    Unseen,
    Reach,
    Coarse,
    Work,
    Precision,
}

impl Doubt {
    pub fn reason(self) -> &'static str {
        match self {
            Self::Unseen => "it comes from code that is not tracked",
            Self::Reach => "some of the operations behind it are beyond the replay's reach",
            Self::Coarse => "a constant or a special function behind it is known to too few digits",
            Self::Work => "the limit on the time for replays was reached",
            Self::Precision => "8,192 bits are not enough",
        }
    }

    pub fn remedy(self, has_threads: bool) -> &'static str {
        match self {
            Self::Unseen => "to take what the call returns as exact, name its file in --skip",
            Self::Reach if has_threads => {
                "that is one thread's last 65,536 operations; try a shorter run on one thread, or an absolute budget if the result should be zero"
            }
            Self::Reach => {
                "that is the last 65,536 operations; try a shorter run, or an absolute budget if the result should be zero"
            }
            Self::Work => {
                "try fewer cases in one test, or an absolute budget if the result should be zero"
            }
            Self::Coarse | Self::Precision => {
                "give an absolute budget if the result should be zero, or accept it in the manifest"
            }
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum LimitKind {
    Relative,
    Absolute,
    Ulps,
    Digits,
}

/// One part of a budget.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Limit {
    pub kind: LimitKind,
    pub limit: f64,
}

/// What results are held to.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Limits {
    pub general: Vec<Limit>,
    /// If there are any, an `f32` is held to these instead.
    pub single: Vec<Limit>,
}

impl Limits {
    pub fn is_empty(&self) -> bool {
        self.general.is_empty() && self.single.is_empty()
    }

    pub fn all(&self) -> impl Iterator<Item = &Limit> {
        self.general.iter().chain(&self.single)
    }

    /// A result passes if it is within any one part.
    pub fn budget(&self, is_single: bool) -> Option<Budget> {
        let own = if is_single && !self.single.is_empty() { &self.single } else { &self.general };
        own.iter().map(|limit| limit.budget()).reduce(Budget::or)
    }
}

impl Limit {
    pub fn budget(self) -> Budget {
        match self.kind {
            LimitKind::Relative => Budget::relative(self.limit),
            LimitKind::Absolute => Budget::absolute(self.limit),
            LimitKind::Ulps => Budget::ulps(self.limit),
            LimitKind::Digits => Budget::digits(self.limit),
        }
    }
}

impl fmt::Display for ResultKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}

impl fmt::Display for Limit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.kind.serialize(&mut *f)?;
        write!(f, " {:?}", self.limit)
    }
}
