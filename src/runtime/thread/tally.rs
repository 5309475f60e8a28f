//! A thread's results and events, counted by line and cause.

use std::collections::BTreeSet;
use std::sync::atomic::{AtomicUsize, Ordering};

use twofold::Budget;
use twofold::trace::__private::{Carried, WordMap, prepared, shown};
use twofold::trace::Verdict;

use super::account;
use super::assessment::Assessment;
use super::decline::Series;
use super::outcome::Outcome;
use super::settler::Settler;
use crate::blame::tape::Tape;
use crate::process::journal::{self, Counter};
use crate::process::{self, SETTINGS};
use crate::protocol::blame::{Accuracy, at_fault};
use crate::protocol::kinds::EventKind;
use crate::protocol::record::{self, Counts, Listed, Record, SiteId, Worst};

/// Of a process's results, so many are compared between two runs.
const MOST_LISTED: usize = 200_000;

/// A result is explained only if it is so much worse than the worst, or a creeping error would be
/// explained again and again.
const WORSE_BY: f64 = 1.25;

/// With no budget, a result is looked into once it may have lost so many digits.
const NOTABLE_LOSS: u32 = 3;

/// A test or a thread may sweep so many entries to find the lines at fault, and one more for every so many
/// operations. After that a result goes with the last of its kind.
const FIRST_SWEEPS: usize = 1 << 21;
const OPERATIONS_PER_SWEEP: usize = 16;

fn all_digits(is_single: bool) -> u32 {
    if is_single { 7 } else { 16 }
}

/// The results of one place that look alike by their twins.
struct Group {
    rule: Option<usize>,
    /// The rule's, or else the one beyond which a loss is notable.
    budget: Budget,
    /// An index of [`Tallies::series`].
    series: usize,
    /// By their site at fault, which is 0 for those that pass.
    tallies: Vec<Tally>,
    /// That of the last one whose blame was sought.
    at_fault: SiteId,
}

/// A site, a cause, and the kind with the width and whether they are stand-ins.
type Key = (SiteId, u32, u32);

struct Tally {
    id: u64,
    at_fault: SiteId,
    counter: Counter,
    /// How often it has had a new worst.
    serial: u64,
    /// Whether the worst fails, and whether that is certain.
    standing: (bool, bool),
    /// The most that the relative error of the worst can be.
    worst: f64,
}

#[derive(Default)]
pub struct Tallies {
    groups: WordMap<Key, Group>,
    series: Vec<Series>,
    series_of_site: WordMap<SiteId, usize>,
    /// The entries that have been swept.
    swept: usize,
    events: WordMap<(SiteId, u32), Counter>,
    unstable: BTreeSet<&'static str>,
}

impl Tallies {
    pub fn forget_results(&mut self) {
        self.groups.clear();
        self.series_of_site.clear();
        self.series.clear();
        self.swept = 0;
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
        let group = self.groups.entry(key).or_insert_with(|| {
            let series = *self.series_of_site.entry(outcome.site).or_insert_with(|| {
                self.series.push(Series::new());
                self.series.len() - 1
            });
            Group::new(test, outcome, tape, series)
        });
        let Group { rule, budget, .. } = *group;
        let assessment = Assessment::of(outcome, budget, tape, settler);
        let is_notable = assessment.verdict != Verdict::Within;
        if is_notable && self.swept < FIRST_SWEEPS + tape.len() / OPERATIONS_PER_SWEEP {
            let findings = account::blame(outcome, &assessment, tape);
            self.swept += tape.depth_of(&findings);
            group.at_fault = at_fault(&findings, |finding| finding.role)
                .map_or(0, |fault| fault.cause.context().near());
        }
        let series = &mut self.series[group.series];
        let at_fault = if is_notable { group.at_fault } else { 0 };
        let index = group.tallies.iter().position(|tally| tally.at_fault == at_fault);
        let index = index.unwrap_or_else(|| {
            group.tallies.push(Tally::new(test, outcome, rule, series.id, at_fault));
            group.tallies.len() - 1
        });
        let tally = &mut group.tallies[index];
        let verdict = if rule.is_some() { assessment.verdict } else { Verdict::Within };
        let fails = verdict != Verdict::Within;
        let standing = (fails, assessment.verdict == Verdict::Exceeded && fails);
        let relative = most_relative_error(assessment.measured);
        series.add(relative, fails, || assessment.measured.correct_digits(outcome.is_single));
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
            list(outcome, &assessment, rule.filter(|_| !fails));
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

impl Group {
    #[cold]
    fn new(test: &str, outcome: &Outcome, tape: &Tape, series: usize) -> Self {
        let notable = Budget::digits(all_digits(outcome.is_single) + 1 - NOTABLE_LOSS);
        let (rule, budget) = outcome.budget(test, tape).unzip();
        let budget = prepared(budget.unwrap_or(notable));
        Self { rule, budget, series, tallies: Vec::new(), at_fault: 0 }
    }
}

impl Tally {
    #[cold]
    fn new(
        test: &str,
        outcome: &Outcome,
        rule: Option<usize>,
        series: u64,
        at_fault: SiteId,
    ) -> Self {
        let id = journal::new_id();
        let counter = journal::write(&Record::Tally(record::Tally {
            id,
            series,
            test: test.into(),
            site: process::named(outcome.site),
            producer: process::named(outcome.producer),
            kind: outcome.kind,
            is_stand_in: outcome.is_stand_in,
            rule,
            counts: Counts::default(),
        }));
        Self { id, at_fault, counter, serial: 0, standing: (false, false), worst: -1.0 }
    }

    #[cold]
    fn write_worst(&mut self, outcome: &Outcome, assessment: &Assessment, tape: &Tape) {
        let is_single = outcome.is_single;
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
        let needs_blame = accuracy.fails_budget || accuracy.digits_lost >= 2;
        let severity = accuracy.severity(self.worst);
        self.serial += 1;
        let mut worst = Worst {
            tally: self.id,
            serial: self.serial,
            accuracy,
            relative: self.worst,
            is_single,
            ..Worst::default()
        };
        if needs_blame {
            account::explain(
                &mut worst,
                outcome,
                &account::blame(outcome, assessment, tape),
                severity,
                tape,
            );
        }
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
