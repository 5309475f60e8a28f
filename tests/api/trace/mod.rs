//! Traced numbers.

#[cfg(feature = "rug")]
pub mod applied;
mod blame;
mod findings;
mod judging;
#[cfg(all(feature = "rug", feature = "nalgebra"))]
mod long;
#[cfg(feature = "rug")]
mod loops;
#[cfg(feature = "rug")]
mod programs;
mod recordings;
mod search;
#[cfg(feature = "rug")]
mod suggestions;
#[cfg(feature = "rug")]
mod uncertain;
mod verdicts;
#[cfg(all(feature = "rug", feature = "nalgebra"))]
mod workloads;

use twofold::trace::{Report, SourceKind};

/// The value of an expression, and the line that it stands on.
macro_rules! at {
    ($expression:expr) => {
        ($expression, line!())
    };
}
use at;

fn sources(report: &Report) -> Vec<(u32, SourceKind, f64)> {
    let sources = report.sources().iter();
    sources.map(|source| (source.location().line(), source.kind(), source.contribution())).collect()
}
#[cfg(feature = "settle")]
mod settling;
