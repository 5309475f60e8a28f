//! What the command found. The fields of [`Findings`] are those of the JSON.

use std::collections::{BTreeMap, BTreeSet};

use serde::Serialize;
use twofold::Tf64;

use super::code::Code;
use super::search::Summary;
use crate::protocol::blame::at_fault;
use crate::protocol::kinds::{Limit, ResultKind};
use crate::run::exhibit::Exhibit;
use crate::run::journal::{Blame, Event, Place, Series, Tally, Worst};
use crate::run::rerun::Divergence;
use crate::run::witness::Witness;

#[derive(Serialize)]
pub struct Findings {
    pub version: u32,
    pub budget: Vec<Limit>,
    pub budget_f32: Vec<Limit>,
    /// Worst first.
    pub results: Vec<ResultLine>,
    /// What matters most comes first.
    pub causes: Vec<Cause>,
    pub branches: Vec<Branch>,
    pub events: Vec<Event>,
    pub kept_plain: Vec<KeptPlain>,
    pub operations_in_source: usize,
    pub operations_kept_plain: usize,
    pub operations_run: u64,
    /// The most operations over which blame was followed in full, if some thread did more.
    pub blame_reach: Option<u64>,
    pub tests: usize,
    pub tests_without_results: usize,
    pub branches_judged: bool,
    /// What got better than the baseline.
    pub improvements: Vec<String>,
    /// Entries of the manifests that matched nothing.
    pub unused_entries: Vec<String>,
    /// Why the records do not cover the whole run.
    pub gaps: BTreeSet<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub search: Option<Summary>,
    /// Whether there is a budget or a baseline to fail.
    #[serde(skip)]
    pub is_gated: bool,
    /// Whether any run computed on several threads.
    #[serde(skip)]
    pub has_threads: bool,
    #[serde(skip)]
    pub tallies: Vec<(Tally, Status)>,
    #[serde(skip)]
    pub sides: BTreeMap<Place, (Exhibit, Tf64)>,
    #[serde(skip)]
    pub code: Code,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Status {
    Passes,
    /// With the reason.
    Accepted(String),
    Fails,
    /// With the digits that it had in the baseline.
    Worse(f64),
}

#[derive(Clone, Serialize)]
pub struct ResultLine {
    #[serde(flatten)]
    pub place: Place,
    pub kind: ResultKind,
    pub count: u64,
    pub over_budget: u64,
    pub unknown: u64,
    pub worst: Worst,
    /// The results of the worst one's test at this place.
    pub series: Series,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub witness: Option<Witness>,
    #[serde(skip)]
    pub has_threads: bool,
}

/// One line, and the results that it spoils.
#[derive(Serialize)]
pub struct Cause {
    #[serde(flatten)]
    pub place: Place,
    pub status: Status,
    pub count: u64,
    pub tests: BTreeSet<String>,
    /// The worst of them.
    pub result: ResultLine,
    pub call: Option<CallText>,
    /// From that call to the line at fault.
    pub way: Vec<Leg>,
    pub condition: Option<Condition>,
    pub suggestions: Vec<Suggestion>,
    /// Says so, if the problem is ill-conditioned and that explains the loss.
    pub limit: Option<String>,
    /// Whether the result is an `f32`, and its budget asks for more than an `f32` holds.
    #[serde(skip)]
    pub is_beyond_single: bool,
}

/// The call that went wrong.
#[derive(Clone, Default, Serialize)]
pub struct CallText {
    pub function: String,
    /// With the numbers that were passed.
    pub text: String,
    #[serde(flatten)]
    pub place: Option<Place>,
    pub arguments: Vec<Argument>,
    /// Those of them that the text has by name, since they are structs.
    #[serde(skip)]
    pub held: Vec<Argument>,
    /// The fields that the function read from its other arguments.
    pub reads: Vec<Argument>,
}

#[derive(Clone, Serialize)]
pub struct Argument {
    pub name: String,
    pub value: String,
}

/// A call on the way to the line at fault.
#[derive(PartialEq, Serialize)]
pub struct Leg {
    #[serde(flatten)]
    pub place: Place,
    pub function: String,
}

/// That of the function at fault, by what was passed into it.
#[derive(Serialize)]
pub struct Condition {
    pub function: String,
    pub number: f64,
    /// By the one input that matters most.
    pub largest_part: f64,
    /// Whether it loses three digits more than that and its inputs' errors explain.
    pub is_unstable: bool,
}

#[derive(Serialize)]
pub struct Suggestion {
    #[serde(flatten)]
    pub place: Place,
    pub text: String,
    pub digits_before: u32,
    pub digits_after: u32,
    pub replacements: Vec<Replacement>,
}

#[derive(Serialize)]
pub struct Replacement {
    #[serde(flatten)]
    pub place: Place,
    pub before: String,
    pub after: String,
}

#[derive(Serialize)]
pub struct Branch {
    #[serde(flatten)]
    pub divergence: Divergence,
    pub status: Status,
    pub suggestions: Vec<Suggestion>,
}

#[derive(Serialize)]
pub struct KeptPlain {
    #[serde(flatten)]
    pub place: Place,
    pub item: String,
    pub reason: String,
    /// Whether `--skip` asked for it.
    #[serde(skip)]
    pub is_wanted: bool,
}

impl Status {
    pub fn fails(&self) -> bool {
        matches!(self, Self::Fails | Self::Worse(_))
    }

    pub fn rank(&self) -> u8 {
        match self {
            Self::Fails | Self::Worse(_) => 0,
            Self::Passes => 1,
            Self::Accepted(_) => 2,
        }
    }
}

impl Worst {
    /// Whether the code added little to the error that its constants and inputs came with.
    pub fn is_from_constants(&self) -> bool {
        let share = |is_constant: bool| {
            let sources = self.blame.iter().filter(|blame| {
                blame.role.is_source() && blame.operation.is_empty() == is_constant
            });
            sources.map(|blame| blame.amount.abs()).sum::<f64>()
        };
        share(true) > 100.0 * share(false)
    }
}

pub fn culprit(tally: &Tally) -> Option<&Blame> {
    at_fault(&tally.worst.blame, |blame| blame.role)
}

/// The line at fault. A result without blame stands for itself.
pub fn cause_of(tally: &Tally) -> &Place {
    culprit(tally).and_then(|blame| blame.place.as_ref()).unwrap_or(&tally.place)
}

impl ResultLine {
    pub fn of(tally: &Tally) -> Self {
        let Tally { place, kind, count, over_budget, unknown, worst, has_threads, .. } =
            tally.clone();
        Self {
            place,
            kind,
            count,
            over_budget,
            unknown,
            worst,
            series: Series::clone(&tally.series),
            witness: tally.witness.as_deref().cloned(),
            has_threads,
        }
    }
}
