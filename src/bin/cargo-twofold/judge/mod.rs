//! Holds what the programs found to the policy and the baseline. The fields of [`Findings`] are those
//! of the JSON.

pub mod baseline;
pub mod code;
pub mod policy;

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use self::baseline::Baseline;
use self::code::Code;
use self::policy::Policy;
use crate::build::plan::Plan;
use crate::options::Options;
use crate::run::Run;
use crate::run::journal::{Blame, Event, Place, Tally, Worst};
use crate::run::rerun::Divergence;

#[derive(Serialize)]
pub struct Findings {
    version: u32,
    pub budget: Vec<Limit>,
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
    /// Whether there is a budget or a baseline to fail.
    #[serde(skip)]
    pub is_gated: bool,
    #[serde(skip)]
    pub tallies: Vec<(Tally, Status)>,
    #[serde(skip)]
    pub code: Code,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Limit {
    pub kind: String,
    pub limit: f64,
}

#[derive(Clone, PartialEq, Serialize)]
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
    pub kind: String,
    pub count: u64,
    pub over_budget: u64,
    pub unknown: u64,
    pub worst: Worst,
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
}

#[derive(Serialize)]
pub struct Branch {
    #[serde(flatten)]
    pub divergence: Divergence,
    pub status: Status,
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

    fn rank(&self) -> u8 {
        match self {
            Self::Fails | Self::Worse(_) => 0,
            Self::Passes => 1,
            Self::Accepted(_) => 2,
        }
    }
}

impl Blame {
    /// Whether it added to the error, and did not magnify it.
    pub fn is_source(&self) -> bool {
        matches!(&*self.role, "rounding" | "constant" | "earlier")
    }
}

impl Worst {
    /// Whether the code added little to the error that its constants and inputs came with.
    pub fn is_from_constants(&self) -> bool {
        let share = |is_constant: bool| {
            let sources = self
                .blame
                .iter()
                .filter(|blame| blame.is_source() && blame.operation.is_empty() == is_constant);
            sources.map(|blame| blame.amount.abs()).sum::<f64>()
        };
        share(true) > 100.0 * share(false)
    }
}

/// The line that magnified the error most, or else that added most to it.
pub fn cause_of(tally: &Tally) -> &Place {
    let blame = &tally.worst.blame;
    blame
        .iter()
        .find(|blame| !blame.is_source())
        .or(blame.first())
        .and_then(|blame| blame.place.as_ref())
        .unwrap_or(&tally.place)
}

fn severity(worst: &Worst) -> impl Ord + use<> {
    // An error that is known to be large says more than one that is unknown.
    let is_certain = worst.error.abs() > worst.uncertainty;
    (
        worst.fails_budget,
        worst.digits_lost,
        is_certain,
        Reverse(worst.correct_digits),
        worst.relative.to_bits(),
        worst.value.clone(),
    )
}

impl ResultLine {
    fn of(tally: &Tally) -> Self {
        let Tally { place, kind, count, over_budget, unknown, worst, .. } = tally.clone();
        Self { place, kind, count, over_budget, unknown, worst }
    }
}

impl Findings {
    pub fn new(
        runs: Vec<Run>,
        options: &Options,
        plan: &Plan,
        policy: &Policy,
        baseline: Option<&Baseline>,
    ) -> Self {
        let skipped = plan.skipped.iter().map(|path| {
            let place = Place {
                file: path.strip_prefix(&plan.root).unwrap_or(path).display().to_string(),
                line: 1,
                ..Place::default()
            };
            KeptPlain { place, item: "all of it".into(), reason: "--skip".into(), is_wanted: true }
        });
        let (results, causes, branches, events, improvements, unused_entries, tallies) =
            Default::default();
        let mut findings = Self {
            version: 1,
            budget: policy
                .limits()
                .iter()
                .map(|(kind, limit)| Limit { kind: kind.clone(), limit: *limit })
                .collect(),
            kept_plain: skipped.collect(),
            operations_in_source: 0,
            operations_kept_plain: 0,
            operations_run: runs.iter().map(|run| run.journal.operations).sum(),
            blame_reach: runs.iter().find_map(|run| run.journal.blame_reach),
            tests: runs.iter().map(|run| run.journal.tests.len()).sum(),
            tests_without_results: runs.iter().map(|run| run.journal.idle_tests).sum(),
            branches_judged: plan.judges_branches
                && runs.iter().all(|run| run.divergences.is_some()),
            is_gated: !policy.rules().is_empty()
                || baseline.is_some()
                || options.save_baseline.is_some(),
            code: Code::new(plan.root.clone()),
            results,
            causes,
            branches,
            events,
            improvements,
            unused_entries,
            tallies,
        };
        let tests =
            runs.iter().flat_map(|run| run.journal.tests.clone()).chain([String::new()]).collect();
        findings.merge(runs);
        findings.apply(policy, baseline, options.save_baseline.is_some());
        findings.group();
        if let Some(baseline) = baseline {
            let tests = if findings.branches_judged { tests } else { BTreeSet::new() };
            findings.improvements = baseline.improvements(&Baseline::of(&findings), &tests);
        }
        findings
    }

    fn merge(&mut self, runs: Vec<Run>) {
        let (mut modules, mut plain, mut events) =
            (BTreeMap::new(), BTreeSet::new(), BTreeMap::new());
        for Run { journal, divergences } in runs {
            modules.extend(journal.modules);
            plain.extend(journal.plain);
            for event in journal.events {
                let key = (event.kind.clone(), event.place.file.clone(), event.place.line);
                events
                    .entry(key)
                    .and_modify(|known: &mut Event| known.count += event.count)
                    .or_insert(event);
            }
            self.tallies.extend(journal.tallies.into_iter().map(|tally| (tally, Status::Passes)));
            self.branches.extend(
                divergences
                    .into_iter()
                    .flatten()
                    .map(|divergence| Branch { divergence, status: Status::Passes }),
            );
        }
        [self.operations_in_source, self.operations_kept_plain] =
            [0, 1].map(|index| modules.values().map(|counts| counts[index]).sum());
        self.kept_plain.extend(plain.into_iter().map(|(place, reason)| KeptPlain {
            place,
            item: "a module".into(),
            reason,
            is_wanted: false,
        }));
        self.events = events.into_values().collect();
        self.tallies.sort_by_cached_key(|(tally, _)| {
            (Reverse(severity(&tally.worst)), tally.place.clone(), tally.test.clone())
        });
    }

    /// Gives each result and each branch its status.
    fn apply(&mut self, policy: &Policy, baseline: Option<&Baseline>, is_saving: bool) {
        let mut used = BTreeSet::new();
        let mut settle = |status: Status, test: &str, files: Vec<&Place>| {
            let covers = |entry: &&policy::Entry| {
                status.fails()
                    && entry.rule.scope.covers(test, files.iter().map(|place| place.file.as_str()))
            };
            let entries: Vec<_> = policy.accepted.iter().filter(covers).collect();
            used.extend(entries.iter().map(|entry| &entry.description));
            match entries.first() {
                Some(entry) => Status::Accepted(entry.reason.clone()),
                None if status.fails() && is_saving && baseline.is_none() => {
                    Status::Accepted("it goes into the baseline".into())
                }
                None => status,
            }
        };
        for (tally, status) in &mut self.tallies {
            let own = if tally.worst.fails_budget { Status::Fails } else { Status::Passes };
            let cause = tally
                .worst
                .blame
                .iter()
                .find(|blame| blame.place.as_ref() == Some(cause_of(tally)));
            let places = [&tally.place, cause_of(tally)]
                .into_iter()
                .chain(&tally.producer)
                .chain(cause.and_then(|cause| cause.via.as_ref()));
            *status = settle(
                baseline.map_or(own, |baseline| baseline.status(tally, &self.code)),
                &tally.test,
                places.collect(),
            );
        }
        for Branch { divergence, status } in &mut self.branches {
            let own = match baseline {
                Some(baseline) if baseline.has_branch(divergence, &self.code) => {
                    Status::Accepted("it is in the baseline".into())
                }
                _ if self.is_gated => Status::Fails,
                _ => Status::Passes,
            };
            *status = settle(
                own,
                &divergence.test,
                [&divergence.branches[0].place]
                    .into_iter()
                    .chain(&divergence.branches[0].via)
                    .collect(),
            );
        }
        let is_applied = |index: usize| {
            self.tallies.iter().any(|(tally, _)| tally.rule == Some(policy.first_budget() + index))
        };
        let budgets = policy
            .budgets
            .iter()
            .enumerate()
            .filter(|&(index, _)| !is_applied(index))
            .map(|(_, entry)| entry);
        let accepted = policy.accepted.iter().filter(|entry| !used.contains(&entry.description));
        self.unused_entries =
            budgets.chain(accepted).map(|entry| entry.description.clone()).collect();
    }

    /// The tallies are sorted, so the first of each group is its worst.
    fn group(&mut self) {
        let (mut lines, mut causes) = (BTreeMap::new(), BTreeMap::new());
        for (tally, status) in &self.tallies {
            let index = *lines
                .entry((&tally.place.file, tally.place.line, &tally.kind))
                .or_insert_with(|| {
                    self.results.push(ResultLine {
                        count: 0,
                        over_budget: 0,
                        unknown: 0,
                        ..ResultLine::of(tally)
                    });
                    self.results.len() - 1
                });
            let line = &mut self.results[index];
            (line.count, line.over_budget, line.unknown) = (
                line.count + tally.count,
                line.over_budget + tally.over_budget,
                line.unknown + tally.unknown,
            );
            if *status != Status::Passes || tally.worst.digits_lost >= 3 && tally.rule.is_none() {
                let place = cause_of(tally);
                let new = || Cause {
                    place: place.clone(),
                    status: status.clone(),
                    count: 0,
                    tests: BTreeSet::new(),
                    result: ResultLine::of(tally),
                };
                let cause =
                    causes.entry((status.rank(), &place.file, place.line)).or_insert_with(new);
                cause.count += if tally.worst.fails_budget {
                    tally.over_budget + tally.unknown
                } else {
                    tally.count
                };
                cause.tests.extend(Some(tally.test.clone()).filter(|test| !test.is_empty()));
            }
        }
        self.causes = causes.into_values().collect();
        self.causes.sort_by_key(|cause| {
            let worst = &cause.result.worst;
            let is_certain = worst.error.abs() > worst.uncertainty;
            // A tiny residual has lost all its digits, and has seldom done harm.
            let tiny = if worst.is_single { 1e-5 } else { 1e-11 };
            let is_noise = worst.correct_digits < 3
                && worst.value.parse().is_ok_and(|value: f64| {
                    (tiny * tiny * tiny..tiny).contains(&(value.abs() + worst.error.abs()))
                });
            (
                cause.status.rank(),
                !is_certain,
                is_noise || worst.is_from_constants(),
                Reverse(worst.digits_lost),
                Reverse(cause.count),
            )
        });
        self.branches.sort_by_key(|branch| {
            (
                branch.status.rank(),
                branch.divergence.unknown.is_some(),
                branch.divergence.branches[0].place.clone(),
                branch.divergence.test.clone(),
            )
        });
    }

    /// Whether code that nobody asked to leave out went untracked.
    pub fn has_blind_spot(&self) -> bool {
        self.kept_plain.iter().any(|plain| !plain.is_wanted)
    }

    pub fn fails(&self) -> bool {
        let statuses = self
            .causes
            .iter()
            .map(|cause| &cause.status)
            .chain(self.branches.iter().map(|branch| &branch.status));
        self.is_gated
            && (self.results.is_empty()
                || self.has_blind_spot()
                || statuses.into_iter().any(Status::fails))
    }
}
