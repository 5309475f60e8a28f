//! A thread's results and events, counted by line and cause.

use std::collections::BTreeSet;
use std::sync::atomic::{AtomicUsize, Ordering};

use twofold::Budget;
use twofold::trace::__private::{Carried, WordMap, shown};
use twofold::trace::Verdict;

use super::assessment::Assessment;
use super::outcome::Outcome;
use super::settler::Settler;
use crate::blame::exhibit;
use crate::blame::tape::{Finding, Tape};
use crate::process::journal::{self, Counter};
use crate::process::{self, SETTINGS};
use crate::protocol::blame::Accuracy;
use crate::protocol::kinds::EventKind;
use crate::protocol::record::{self, Counts, Listed, Owner, Record, SiteId, Worst};

/// Of a process's results, so many are compared between two runs.
const MOST_LISTED: usize = 200_000;

/// A result is explained only if it is so much worse than the worst, or a creeping error would be
/// explained again and again.
const WORSE_BY: f64 = 1.25;

/// With no budget, a result is looked into once it may have lost so many digits.
const NOTABLE_LOSS: u32 = 3;

fn all_digits(is_single: bool) -> u32 {
    if is_single { 7 } else { 16 }
}

struct Tally {
    id: u64,
    counter: Counter,
    rule: Option<(usize, Budget)>,
    /// Whether the worst fails, and whether that is certain.
    standing: (bool, bool),
    /// The most that the relative error of the worst can be.
    worst: f64,
}

#[derive(Default)]
pub struct Tallies {
    /// By site, cause, and kind with the width and whether they are stand-ins.
    results: WordMap<(SiteId, u32, u32), Tally>,
    events: WordMap<(SiteId, u32), Counter>,
    unstable: BTreeSet<&'static str>,
}

impl Tallies {
    pub fn forget_results(&mut self) {
        self.results.clear();
    }

    /// With no test, it is the whole program that is unstable.
    pub fn add_unstable(&mut self, tests: &[&'static str]) {
        for &test in if tests.is_empty() { &[""] } else { tests } {
            if self.unstable.insert(test) {
                journal::write(&Record::Unstable(test.into()));
            }
        }
    }

    pub fn add_result(
        &mut self,
        test: &str,
        outcome: &Outcome,
        tape: &Tape,
        settler: &mut Settler,
    ) {
        let kind = (outcome.kind as u32) << 2
            | u32::from(outcome.is_stand_in) << 1
            | u32::from(outcome.is_single);
        let key = (outcome.site, outcome.amplifier().into(), kind);
        let tally = self.results.entry(key).or_insert_with(|| Tally::new(test, outcome, tape));
        let notable =
            || Budget::digits(f64::from(all_digits(outcome.is_single) + 1 - NOTABLE_LOSS));
        let budget = tally.rule.map_or_else(notable, |(_, budget)| budget);
        let assessment = Assessment::of(outcome, budget, tape, settler);
        let verdict = if tally.rule.is_some() { assessment.verdict } else { Verdict::Within };
        let fails = verdict != Verdict::Within;
        let standing = (fails, assessment.verdict == Verdict::Exceeded && fails);
        let relative = most_relative_error(assessment.measured);
        let is_worse = relative > WORSE_BY * tally.worst || relative == 1.0 && tally.worst < 1.0;
        if standing > tally.standing || standing == tally.standing && is_worse {
            tally.standing = standing;
            tally.worst = relative;
            tally.write_worst(outcome, &assessment, tape);
        }
        let over_budget = u64::from(verdict == Verdict::Exceeded);
        tally.counter.add(Counts {
            all: 1,
            over_budget,
            unknown: u64::from(verdict == Verdict::Unknown),
        });
        if SETTINGS.lists_results && !outcome.is_stand_in {
            list(outcome, &assessment, tally.rule.filter(|_| !fails).map(|(index, _)| index));
        }
    }

    pub fn add_event(&mut self, kind: EventKind, site: SiteId, example: impl FnOnce() -> String) {
        let announce = || {
            let site = process::named(site);
            journal::write(&Record::Event {
                kind,
                site,
                first: example(),
                counts: Counts::default(),
            })
        };
        let counter = self.events.entry((site, kind as u32)).or_insert_with(announce);
        counter.add(Counts { all: 1, ..Counts::default() });
    }
}

impl Tally {
    fn new(test: &str, outcome: &Outcome, tape: &Tape) -> Self {
        let with_budget =
            |index: usize| Some((index, SETTINGS.rules[index].limits.budget(outcome.is_single)?));
        let rule = outcome.rule(test, tape).and_then(with_budget);
        let id = journal::new_id();
        let counter = journal::write(&Record::Tally(record::Tally {
            id,
            test: test.into(),
            site: process::named(outcome.site),
            producer: process::named(outcome.producer),
            kind: outcome.kind,
            is_stand_in: outcome.is_stand_in,
            rule: rule.map(|(index, _)| index),
            counts: Counts::default(),
        }));
        Self { id, counter, rule, standing: (false, false), worst: -1.0 }
    }

    fn write_worst(&self, outcome: &Outcome, assessment: &Assessment, tape: &Tape) {
        let Outcome { number, is_single, .. } = *outcome;
        let Assessment { found, measured, exact, doubt, .. } = *assessment;
        let correct_digits = measured.correct_digits(is_single);
        let accuracy = Accuracy {
            value: shown(found.value, is_single),
            error: found.error,
            uncertainty: found.radius,
            correct_digits,
            digits_lost: all_digits(is_single).saturating_sub(correct_digits),
            fails_budget: self.standing.0,
            exact: exact.map(|exact| shown(exact, is_single && (exact as f32).is_normal())),
            doubt,
        };
        let findings = match exact {
            _ if !accuracy.fails_budget && accuracy.digits_lost < 2 => Vec::new(),
            Some(_) => tape.settled_blame(&number, found.error),
            None => tape.blame(&number),
        };
        let severity = accuracy.severity(self.worst);
        exhibit::offer(tape, &number, &findings, severity, Owner::Tally(self.id));
        let blame = findings.iter().map(Finding::record).collect();
        let worst = Worst { tally: self.id, accuracy, relative: self.worst, is_single, blame };
        journal::write(&Record::Worst(worst));
    }
}

/// Up to 1.
fn most_relative_error(x: Carried) -> f64 {
    let miss = x.error.abs() + x.radius;
    let least_size = ((x.value + x.error).abs() - x.radius).max(0.0);
    if miss == 0.0 { 0.0 } else { (miss / least_size).min(1.0) }
}

/// Lists a result, by which the command compares this run with another.
fn list(outcome: &Outcome, Assessment { found, measured, .. }: &Assessment, rule: Option<usize>) {
    static LISTED: AtomicUsize = AtomicUsize::new(0);
    if LISTED.fetch_add(1, Ordering::Relaxed) < MOST_LISTED {
        journal::write(&Record::Listed(Listed {
            process: std::process::id(),
            site: outcome.site,
            value: found.value,
            error: found.error,
            size: if measured.value == outcome.inputs { outcome.inputs } else { 0.0 },
            is_single: outcome.is_single,
            rule,
        }));
    }
}
