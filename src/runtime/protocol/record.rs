//! All that a tracked program tells the command.

use serde::{Deserialize, Serialize};

use super::blame::{Accuracy, Role};
use super::calls::{Call, CallId, Function, FunctionId, Way};
pub use super::context::SiteId;
use super::kinds::{Doubt, EventKind, ResultKind};
use super::sites::Turn;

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
        turn: Turn,
        /// The name of a function that is not tracked, or nothing.
        callee: String,
    },
    Function(FunctionId, Function),
    /// A thread computes that is neither the first nor a test's.
    OtherThread,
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
    /// With the id of its series.
    Fall(u64, Fall),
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
    #[serde(skip)]
    pub turn: Turn,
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
    /// All results of that test and place, whatever their cause, are one series.
    pub series: u64,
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
    /// Tells it from the tally's earlier ones.
    pub serial: u64,
    pub accuracy: Accuracy,
    /// The most that the relative error can be, up to 1.
    pub relative: f64,
    pub is_single: bool,
    pub blame: Vec<Blame>,
    /// To the operation at fault.
    pub way: Way,
    /// If the way and the exhibit are those of a run that was saved earlier, its value.
    pub other_run: Option<String>,
}

/// A result with fewer digits than all before it in its series, or the first that is over budget.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Fall {
    /// Counted from 1.
    pub result: u64,
    pub digits: u32,
    pub is_first_over_budget: bool,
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
    /// With the serial of its worst.
    Tally(u64, u64),
    /// The less accurate side of a branch.
    Side { branch: SiteId, other: Pair },
}

/// A value and its error.
pub type Pair = [f64; 2];

/// The operations behind a number.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Exhibit {
    /// The position of the step that made it.
    pub last: u64,
    /// In order, with other runs of the lines at fault among them.
    pub steps: Vec<Step>,
    /// Those that the steps are within.
    pub calls: Vec<Call>,
    /// Further runs of the lines at fault, from the ends of threads.
    pub samples: Vec<Vec<Step>>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Step {
    /// In its thread's ring.
    pub position: u64,
    pub call: CallId,
    pub site: SiteId,
    /// An index of `Op::ALL`.
    pub op: u8,
    pub is_single: bool,
    pub is_by_test: bool,
    pub result: Pair,
    pub operands: [Option<Operand>; 3],
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Operand {
    pub pair: Pair,
    pub origin: Origin,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Origin {
    /// No operation made it.
    Given,
    /// The one at this position did, but for the sign.
    Step(u64),
    /// One that is not in the ring did.
    Elsewhere,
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
