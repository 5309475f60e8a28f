//! All that a tracked program tells the command.

use serde::{Deserialize, Serialize};

use super::blame::{Accuracy, Role};
use super::kinds::{Doubt, EventKind, ResultKind};

/// A site is named by a [`Record::Site`] before any other record has its id. The id 0 is nowhere.
pub type SiteId = u32;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Record {
    /// A tracked process has started.
    Process {
        /// `all` is its operations.
        #[serde(skip)]
        counts: Counts,
    },
    Module(Module),
    Site {
        id: SiteId,
        place: Place,
        /// The name of a function that is not tracked, or nothing.
        callee: String,
    },
    /// A thread did more operations than its ring holds, which is so many.
    RingIsFull(u64),
    TestBegan(String),
    /// Rounding decided a branch in this test. The empty name stands for the whole program.
    Unstable(String),
    ClockRead,
    RandomDrawn,
    Event {
        kind: EventKind,
        site: SiteId,
        first: String,
        #[serde(skip)]
        counts: Counts,
    },
    Tally(Tally),
    Worst(Worst),
    Exhibit(Owner, Exhibit),
    Listed(Listed),
    Flip(Flip),
    /// Why the records do not cover the whole run.
    Gap(String),
}

impl Record {
    pub fn encode(&self) -> Vec<u8> {
        postcard::to_stdvec(self).expect("every record can be encoded")
    }

    /// `counted` is what the journal holds beside the bytes.
    pub fn decode(bytes: &[u8], counted: Counts) -> postcard::Result<Self> {
        let mut record = postcard::from_bytes(bytes)?;
        if let Self::Process { counts }
        | Self::Event { counts, .. }
        | Self::Tally(Tally { counts, .. }) = &mut record
        {
            *counts = counted;
        }
        Ok(record)
    }
}

/// These go on growing in the journal after their record is written.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Counts {
    pub all: u64,
    pub over_budget: u64,
    pub unknown: u64,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Place {
    /// Relative to the workspace if it is within it.
    pub file: String,
    pub line: usize,
    pub column: usize,
    /// The name and version of the dependency that it is in.
    pub library: Option<String>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Module {
    pub id: u64,
    pub operations: usize,
    pub operations_kept_plain: usize,
    /// Where its code is, and why it could not be instrumented.
    pub failure: Option<(Place, String)>,
}

/// The results of one test at one place that share a cause.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Tally {
    pub id: u64,
    pub test: String,
    pub site: SiteId,
    /// The last operation of the call that made them.
    pub producer: SiteId,
    pub kind: ResultKind,
    /// They count only for a test that has no other results.
    pub is_stand_in: bool,
    /// The budget that applied.
    pub rule: Option<usize>,
    #[serde(skip)]
    pub counts: Counts,
}

/// The worst result of a tally so far.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Worst {
    pub tally: u64,
    pub accuracy: Accuracy,
    /// The most that the relative error can be, up to 1.
    pub relative: f64,
    pub is_single: bool,
    pub blame: Vec<Blame>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Blame {
    pub role: Role,
    pub near: SiteId,
    /// The workspace's site that led there.
    pub own: SiteId,
    pub operation: String,
    /// A share of the error, a number of digits or an uncertainty, by the role.
    pub amount: f64,
}

/// Whose operations an exhibit shows.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Owner {
    Tally(u64),
    /// The less accurate side of a branch.
    Side {
        branch: SiteId,
        other: Pair,
    },
}

/// A value and its error.
pub type Pair = [f64; 2];

/// The operations behind a number.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Exhibit {
    pub result: Pair,
    /// Other runs of the lines at fault, and last the number's own operations, each in order.
    pub groups: Vec<Vec<Step>>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Step {
    pub site: SiteId,
    /// An index of `Op::ALL`.
    pub op: u8,
    pub is_single: bool,
    pub is_by_test: bool,
    pub result: Pair,
    /// With whether an operation made it.
    pub operands: Vec<(Pair, bool)>,
}

/// A result, in the order of its process.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Listed {
    pub process: u32,
    pub site: SiteId,
    pub value: f64,
    pub error: f64,
    /// What its error is measured against, or 0.
    pub size: f64,
    pub is_single: bool,
    /// The budget, if it has one and is within it.
    pub rule: Option<usize>,
}

/// A branch that exact arithmetic takes the other way.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Flip {
    pub near: SiteId,
    pub own: SiteId,
    pub is_converging: bool,
    /// Whether only a replay could tell.
    pub is_settled: bool,
    /// Why even that could not. It may then go either way.
    pub doubt: Option<Doubt>,
    pub operation: String,
    pub example: String,
    /// That of its less accurate operand.
    pub blame: Vec<Blame>,
}
