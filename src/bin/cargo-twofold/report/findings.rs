//! The report as data. Its fields are those of the JSON.

use std::cmp::Reverse;
use std::fs;
use std::path::Path;

use anyhow::{Context, Result};
use serde::Serialize;

use super::journal::Journal;
use crate::conversion::Conversion;
use crate::options::Options;

#[derive(Serialize)]
pub struct Findings {
    version: u32,
    pub budget: Vec<Limit>,
    /// Worst first.
    pub results: Vec<ResultLine>,
    pub events: Vec<Event>,
    pub kept_plain: Vec<KeptPlain>,
    pub operations_in_source: usize,
    pub operations_kept_plain: usize,
    pub operations_run: u64,
    /// The most operations over which blame was followed, if some thread did more.
    pub blame_reach: Option<u64>,
    #[serde(skip)]
    pub is_test: bool,
}

#[derive(Serialize)]
pub struct Limit {
    pub kind: String,
    pub limit: f64,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub struct Place {
    pub file: String,
    pub line: usize,
}

#[derive(Serialize)]
pub struct ResultLine {
    #[serde(flatten)]
    pub place: Place,
    pub kind: String,
    pub count: u64,
    pub over_budget: u64,
    pub unknown: u64,
    pub worst: Worst,
}

#[derive(Serialize)]
pub struct Worst {
    /// As text, since JSON has no infinity.
    pub value: String,
    pub error: f64,
    pub uncertainty: f64,
    pub correct_digits: u32,
    pub digits_lost: u32,
    pub fails_budget: bool,
    pub blame: Vec<Blame>,
}

#[derive(Serialize)]
pub struct Blame {
    pub role: String,
    #[serde(flatten)]
    pub place: Option<Place>,
    pub operation: String,
    /// A share of the error, a number of digits or an uncertainty, by the role.
    pub amount: f64,
    pub library: Option<String>,
}

#[derive(Serialize)]
pub struct Event {
    pub kind: String,
    #[serde(flatten)]
    pub place: Place,
    pub count: u64,
    pub first: String,
}

#[derive(Serialize)]
pub struct KeptPlain {
    #[serde(flatten)]
    pub place: Place,
    pub item: String,
    pub reason: String,
}

impl Worst {
    pub fn severity(&self) -> impl Ord + use<> {
        let is_blamed = self.blame.iter().any(|blame| blame.role != "culprit");
        (
            self.fails_budget,
            self.digits_lost,
            Reverse(self.correct_digits),
            self.error.is_finite(),
            is_blamed,
        )
    }
}

impl Findings {
    pub fn read(journals: &Path, options: &Options, conversion: &Conversion) -> Result<Self> {
        let journal = Journal::read(journals)?;
        let mut results: Vec<_> = journal.results.into_values().collect();
        results.sort_by_key(|result| Reverse(result.worst.severity()));
        let kept_plain = conversion.sources.iter().flat_map(|source| {
            source.kept_plain().into_iter().map(|(line, item, reason)| KeptPlain {
                place: Place { file: source.path.display().to_string(), line },
                item: item.into(),
                reason: reason.into(),
            })
        });
        let counts = conversion.sources.iter().map(|source| source.operation_counts());
        let (operations_in_source, operations_kept_plain) =
            counts.fold((0, 0), |sum, count| (sum.0 + count.0, sum.1 + count.1));
        Ok(Self {
            version: 1,
            budget: options
                .budget
                .iter()
                .map(|(kind, limit)| Limit { kind: kind.clone(), limit: *limit })
                .collect(),
            results,
            events: journal.events.into_values().collect(),
            kept_plain: kept_plain.collect(),
            operations_in_source,
            operations_kept_plain,
            operations_run: journal.operations,
            blame_reach: journal.blame_reach,
            is_test: options.is_test,
        })
    }

    pub fn is_over_budget(&self) -> bool {
        self.results.iter().any(|result| result.worst.fails_budget)
    }

    pub fn write_json(&self, path: &Path) -> Result<()> {
        fs::write(path, serde_json::to_string_pretty(self)? + "\n")
            .with_context(|| format!("cannot write {}", path.display()))
    }
}
