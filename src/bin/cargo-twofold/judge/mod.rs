//! Holds what the programs found to the policy and the baseline.

pub mod baseline;
pub mod code;
mod findings;
pub mod policy;
pub mod search;
#[cfg(test)]
pub mod tests;

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

use twofold::Tf32;

use self::baseline::Baseline;
use self::code::Code;
pub use self::findings::{
    Argument, Branch, CallText, Cause, Condition, Findings, Leg, Replacement, ResultLine, Status,
    Suggestion,
};
use self::findings::{KeptPlain, cause_of, culprit};
use self::policy::Policy;
use self::search::Summary;
use crate::build::plan::Plan;
use crate::options::Options;
use crate::protocol::settings::Rule;
use crate::run::Run;
use crate::run::journal::{Event, Place, Tally};
use crate::run::witness::Witness;

/// What a run was asked to do.
#[derive(Default)]
pub struct Terms {
    pub root: PathBuf,
    pub skipped: Vec<PathBuf>,
    pub judges_branches: bool,
    pub is_saving: bool,
}

impl Terms {
    pub fn of(options: &Options, plan: &Plan) -> Self {
        let Plan { root, skipped, judges_branches, .. } = plan.clone();
        Self { root, skipped, judges_branches, is_saving: options.save_baseline.is_some() }
    }
}

impl Findings {
    pub fn new(
        runs: Vec<Run>,
        search: Option<Summary>,
        terms: &Terms,
        policy: &Policy,
        baseline: Option<&Baseline>,
    ) -> Self {
        let skipped = terms.skipped.iter().map(|path| {
            let place = Place {
                file: path.strip_prefix(&terms.root).unwrap_or(path).display().to_string(),
                line: 1,
                ..Place::default()
            };
            KeptPlain { place, item: "all of it".into(), reason: "--skip".into(), is_wanted: true }
        });
        let (results, causes, branches, events, improvements, unused_entries, tallies) =
            Default::default();
        let mut findings = Self {
            version: 1,
            budget: policy.limits().general,
            budget_f32: policy.limits().single,
            gaps: runs.iter().flat_map(|run| gaps(run, terms)).collect(),
            kept_plain: skipped.collect(),
            operations_in_source: 0,
            operations_kept_plain: 0,
            operations_run: runs.iter().map(|run| run.journal.operations).sum(),
            blame_reach: runs.iter().find_map(|run| run.journal.blame_reach),
            tests: runs.iter().map(|run| run.journal.tests.len()).sum(),
            tests_without_results: runs.iter().map(|run| run.journal.idle_tests).sum(),
            branches_judged: terms.judges_branches
                && runs.iter().all(|run| run.divergences.is_ok()),
            is_gated: !policy.rules().is_empty() || baseline.is_some() || terms.is_saving,
            has_threads: runs.iter().any(|run| run.journal.has_threads),
            code: Code::new(terms.root.clone()),
            search,
            results,
            causes,
            branches,
            events,
            improvements,
            unused_entries,
            tallies,
            sides: BTreeMap::new(),
        };
        let tests =
            runs.iter().flat_map(|run| run.journal.tests.clone()).chain([String::new()]).collect();
        findings.merge(runs);
        findings.apply(policy, baseline, terms.is_saving);
        findings.group(&policy.rules());
        if let Some(baseline) = baseline {
            let tests = if findings.branches_judged { tests } else { BTreeSet::new() };
            let now = Baseline::of(&findings);
            findings.improvements = match &findings.search {
                Some(search) => baseline.no_longer_found(&now, search),
                None => baseline.improvements(&now, &tests),
            };
        }
        findings
    }

    fn merge(&mut self, runs: Vec<Run>) {
        let mut modules = BTreeMap::new();
        let mut events = BTreeMap::new();
        for Run { journal, divergences } in runs {
            modules.extend(journal.modules);
            self.sides.extend(journal.sides);
            for event in journal.events {
                let key = (event.kind, event.place.file.clone(), event.place.line);
                events
                    .entry(key)
                    .and_modify(|known: &mut Event| known.count += event.count)
                    .or_insert(event);
            }
            self.tallies.extend(journal.tallies.into_iter().map(|tally| (tally, Status::Passes)));
            self.branches.extend(divergences.into_iter().flatten().map(|divergence| Branch {
                divergence,
                status: Status::Passes,
                suggestions: Vec::new(),
            }));
        }
        self.operations_in_source = modules.values().map(|module| module.operations).sum();
        self.operations_kept_plain =
            modules.values().map(|module| module.operations_kept_plain).sum();
        let plain: BTreeSet<_> =
            modules.into_values().filter_map(|module| module.failure).collect();
        self.kept_plain.extend(plain.into_iter().map(|(place, reason)| KeptPlain {
            place,
            item: "a module".into(),
            reason,
            is_wanted: false,
        }));
        self.events = events.into_values().collect();
        self.tallies.sort_by_cached_key(|(tally, _)| {
            let worst = &tally.worst;
            (
                tally.witness.as_ref().map(|witness| witness.rank),
                Reverse((worst.severity(), worst.exhibit.is_some(), worst.accuracy.value.clone())),
                tally.place.clone(),
                tally.test.clone(),
            )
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
            let own =
                if tally.worst.accuracy.fails_budget { Status::Fails } else { Status::Passes };
            let places = [&tally.place, cause_of(tally)]
                .into_iter()
                .chain(&tally.producer)
                .chain(culprit(tally).and_then(|cause| cause.via.as_ref()));
            *status = settle(
                baseline.map_or(own, |baseline| baseline.status(tally, &self.code)),
                &tally.test,
                places.collect(),
            );
        }
        for Branch { divergence, status, .. } in &mut self.branches {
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
        // A search has tallies only for its findings, and can tell only of entries for its functions.
        let can_tell = |entry: &&policy::Entry| {
            let Rule { scope, limits } = &entry.rule;
            self.search.as_ref().is_none_or(|search| {
                let mut functions = search.searched.iter();
                limits.is_empty()
                    && !scope.test.is_empty()
                    && functions.any(|it| scope.covers(&it.function, []))
            })
        };
        let unused = budgets.chain(accepted).filter(can_tell);
        self.unused_entries = unused.map(|entry| entry.description.clone()).collect();
    }

    /// The tallies are sorted, so the first of each group is its worst.
    fn group(&mut self, rules: &[Rule]) {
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
            if *status != Status::Passes
                || tally.worst.accuracy.digits_lost >= 3 && tally.rule.is_none()
            {
                let place = cause_of(tally);
                let new = || Cause {
                    place: place.clone(),
                    status: status.clone(),
                    count: 0,
                    tests: BTreeSet::new(),
                    result: ResultLine::of(tally),
                    call: None,
                    way: Vec::new(),
                    condition: None,
                    suggestions: Vec::new(),
                    limit: None,
                    is_beyond_single: is_beyond_single(tally, rules),
                };
                let key = tally.witness.as_ref().and_then(|it| it.user.as_ref()).unwrap_or(place);
                let cause = causes.entry((status.rank(), &key.file, key.line)).or_insert_with(new);
                cause.count += if tally.worst.accuracy.fails_budget {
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
            let is_certain = worst.accuracy.is_certain();
            // A tiny residual has lost all its digits, and has seldom done harm.
            let tiny = if worst.is_single { 1e-5 } else { 1e-11 };
            let is_noise = worst.accuracy.correct_digits < 3
                && worst.accuracy.value.parse().is_ok_and(|value: f64| {
                    (tiny * tiny * tiny..tiny).contains(&(value.abs() + worst.accuracy.error.abs()))
                });
            (
                cause.status.rank(),
                cause.result.witness.as_ref().map(Witness::urgency),
                !is_certain,
                is_noise || worst.is_from_constants(),
                Reverse(worst.accuracy.digits_lost),
                Reverse(cause.count),
            )
        });
        self.branches.sort_by_key(|branch| {
            (
                branch.status.rank(),
                branch.divergence.unknown.is_some(),
                branch.divergence.branches[0].place.clone(),
                branch.divergence.witness.as_ref().map(|witness| witness.rank),
                branch.divergence.test.clone(),
            )
        });
    }

    /// Whether code that nobody asked to leave out went untracked.
    pub fn has_blind_spot(&self) -> bool {
        self.kept_plain.iter().any(|plain| !plain.is_wanted)
    }

    pub fn has_judged_nothing(&self) -> bool {
        self.search.as_ref().map_or(self.results.is_empty(), |search| search.total().judged == 0)
    }

    pub fn fails(&self) -> bool {
        let statuses = self
            .causes
            .iter()
            .map(|cause| &cause.status)
            .chain(self.branches.iter().map(|branch| &branch.status));
        self.is_gated
            && (self.has_judged_nothing()
                || self.has_blind_spot()
                || statuses.into_iter().any(Status::fails))
    }
}

/// Why a run cannot be vouched for, whatever its results.
fn gaps(Run { journal, divergences }: &Run, terms: &Terms) -> Vec<String> {
    let mut gaps = Vec::from_iter(journal.gaps.iter().cloned());
    if journal.processes == 0 && gaps.is_empty() {
        gaps.push(
            "a program did not start, or could not reach its journal in the target folder".into(),
        );
    }
    if let Err(reason) = divergences
        && terms.judges_branches
        && !journal.unstable.is_empty()
    {
        gaps.push(format!("unstable branches were not judged, since {reason}"));
    }
    gaps
}

/// Whether the `f32` nearest to the true result could fail the budget too.
fn is_beyond_single(Tally { worst, rule, .. }: &Tally, rules: &[Rule]) -> bool {
    let budget = rule.and_then(|rule| rules[rule].limits.budget(true)).filter(|_| worst.is_single);
    let value =
        worst.accuracy.value.parse::<f32>().ok().filter(|value| value.is_normal()).unwrap_or(1.0);
    let half_ulp = (value.abs().next_up() - value.abs()) / 2.0;
    budget.is_some_and(|budget| Tf32::new(value, half_ulp).check(budget).is_err())
}
