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
    Underflow,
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
