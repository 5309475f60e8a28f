//! What a search adds to the findings.

use serde::Serialize;

use crate::protocol::kinds::{Limit, LimitKind, Limits};
use crate::run::journal::Place;
use crate::run::witness::Witness;

/// The relative errors of an `f64` and an `f32` that have lost half of their digits.
pub const HALF_THE_DIGITS: [f64; 2] = [1e-8, 3e-4];

/// For results that have no other budget.
pub fn default_limits() -> Limits {
    let [general, single] =
        HALF_THE_DIGITS.map(|limit| vec![Limit { kind: LimitKind::Relative, limit }]);
    Limits { general, single }
}

#[derive(Serialize)]
pub struct Summary {
    pub seed: u64,
    /// Whether no time limit or interrupt cut it short.
    pub is_whole: bool,
    pub searched: Vec<Searched>,
    pub not_called: Vec<NotCalled>,
}

#[derive(Serialize)]
pub struct Searched {
    pub function: String,
    #[serde(flatten)]
    pub place: Place,
    #[serde(flatten)]
    pub counts: Counts,
    /// Each of its findings, whether or not it is the one that stands for its cause.
    pub findings: Vec<Witness>,
}

#[derive(Serialize)]
pub struct NotCalled {
    pub function: String,
    #[serde(flatten)]
    pub place: Place,
    /// The rest of a sentence about the function.
    pub reason: String,
}

#[derive(Clone, Copy, Default, Serialize)]
pub struct Counts {
    pub calls: u64,
    pub operations: u64,
    /// Calls that took too long or too much memory, or ended their process.
    pub stopped: u64,
    /// This and the rest count floats that came back.
    pub judged: u64,
    pub unsettled: u64,
    pub below_normal: u64,
    /// Those of the judged that are over budget, as their condition explains.
    pub ill_conditioned: u64,
}

impl std::ops::AddAssign for Counts {
    fn add_assign(&mut self, other: Self) {
        self.calls += other.calls;
        self.operations += other.operations;
        self.stopped += other.stopped;
        self.judged += other.judged;
        self.unsettled += other.unsettled;
        self.below_normal += other.below_normal;
        self.ill_conditioned += other.ill_conditioned;
    }
}

impl Summary {
    /// The functions that were called and gave nothing to judge, each with the rest of a sentence.
    pub fn idle(&self) -> impl Iterator<Item = (&Searched, &'static str)> {
        self.searched.iter().filter(|it| it.counts.judged == 0).map(|function| {
            let reason = match function.counts {
                Counts { unsettled: 1.., .. } => "gave only results that could not be settled",
                Counts { stopped: 1.., .. } => {
                    "ran too long or ended its process, and returned no float"
                }
                _ => "returned no float for any input that was tried",
            };
            (function, reason)
        })
    }

    pub fn total(&self) -> Counts {
        let mut total = Counts::default();
        self.searched.iter().for_each(|function| total += function.counts);
        total
    }
}
