//! A thread's results and events, counted by line and cause.

use std::collections::HashSet;
use std::fmt::Write;

use twofold::Budget;
use twofold::trace::Verdict;
use twofold::trace::carried::{Carried, WordMap, shown};

use super::listing;
use super::outcome::Outcome;
use crate::blame::cause::{self, Cause};
use crate::blame::exhibit;
use crate::blame::tape::{self, Finding, Tape};
use crate::process::{self, SETTINGS};
use crate::protocol::context::Context;
use crate::protocol::twin::Number;

struct Tally {
    id: u64,
    rule: Option<(usize, Budget)>,
    /// Of those not yet written down: all, those over budget, and those that are unknown.
    counts: [u64; 3],
    /// Whether the worst so far fails, and the most that its relative error can be.
    worst: (bool, f64),
}

#[derive(Default)]
pub struct Tallies {
    test: &'static str,
    /// By site, cause, kind, and whether they are stand-ins.
    results: WordMap<(u32, u32, u64), Tally>,
    /// By site and kind, with the occurrences not yet written down.
    events: WordMap<(u32, u64), (&'static str, u64)>,
    unstable: HashSet<&'static str>,
    operations: u64,
}

/// Tells short texts apart without hashing them.
fn initials(text: &str) -> u64 {
    text.bytes().take(4).fold(0, |word, byte| word << 8 | u64::from(byte))
}

impl Tallies {
    pub fn begin(&mut self, test: &'static str) {
        self.flush();
        self.results.clear();
        self.test = test;
    }

    pub fn add_operations(&mut self, count: u64) {
        self.operations += count;
    }

    /// With no test, it is the whole program that is unstable.
    pub fn add_unstable(&mut self, tests: &[&'static str]) {
        for test in if tests.is_empty() { &[""] } else { tests } {
            if self.unstable.insert(test) {
                process::write(format_args!("unstable\t{test}"));
            }
        }
    }

    /// A new worst is written down at once, in case the process is killed.
    pub fn add_result(&mut self, outcome: &Outcome, tape: &Tape) {
        let (x, is_single, test) = (outcome.measured(), outcome.is_single, self.test);
        let key = (
            outcome.site,
            outcome.cause().into(),
            initials(outcome.kind) << 1 | u64::from(outcome.is_stand_in),
        );
        let tally = self.results.entry(key).or_insert_with(|| {
            static IDS: std::sync::atomic::AtomicU64 = std::sync::atomic::AtomicU64::new(0);
            let id = IDS.fetch_add(1, std::sync::atomic::Ordering::Relaxed);
            let rule =
                outcome.rule(test).and_then(|index| Some((index, SETTINGS.rules[index].budget()?)));
            let (site, kind, is_stand_in) =
                (process::named(outcome.site), outcome.kind, outcome.is_stand_in);
            let (producer, index) =
                (process::named(outcome.producer), rule.map_or(-1, |(index, _)| index as isize));
            process::write(format_args!(
                "tally\t{id}\t{test}\t{site}\t{producer}\t{kind}\t{is_stand_in}\t{index}"
            ));
            Tally { id, rule, counts: [0; 3], worst: (false, -1.0) }
        });
        let verdict =
            tally.rule.map_or(Verdict::Within, |(_, budget)| x.verdict(is_single, budget));
        let fails = verdict != Verdict::Within;
        tally.counts[0] += 1;
        tally.counts[1] += u64::from(verdict == Verdict::Exceeded);
        tally.counts[2] += u64::from(verdict == Verdict::Unknown);
        if SETTINGS.lists_results && !outcome.is_stand_in {
            listing::add(outcome, tally.rule.filter(|_| !fails).map(|(index, _)| index));
        }
        let miss = x.error.abs() + x.radius;
        let relative = if miss == 0.0 {
            0.0
        } else {
            (miss / ((x.value + x.error).abs() - x.radius).max(0.0)).min(1.0)
        };
        // In steps, so that a creeping error is not explained again and again.
        let is_worse = relative > 1.25 * tally.worst.1 || relative == 1.0 && tally.worst.1 < 1.0;
        if fails & !tally.worst.0 || fails == tally.worst.0 && is_worse {
            tally.worst = (fails, relative);
            let (digits, Carried { value, error, radius, .. }) =
                (x.correct_digits(is_single), outcome.number.carried);
            let lost = if is_single { 7_u32 } else { 16 }.saturating_sub(digits);
            let blame = if fails || lost >= 2 {
                let findings = blame(tape, &outcome.number);
                let severity = (fails, lost, error.abs() > radius, relative);
                exhibit::offer(
                    tape,
                    &outcome.number,
                    &findings,
                    None,
                    severity,
                    format!("exhibit\t{}", tally.id),
                );
                fields(&findings)
            } else {
                String::new()
            };
            let value = shown(value, is_single);
            let ([count, over, unknown], id) = (std::mem::take(&mut tally.counts), tally.id);
            process::write(format_args!(
                "count\t{id}\t{count}\t{over}\t{unknown}\n\
                 worst\t{id}\t{value}\t{error:e}\t{radius:e}\t{relative:e}\t{is_single}\t{digits}\t{lost}\t{fails}{blame}"
            ));
        }
    }

    pub fn add_event(
        &mut self,
        kind: &'static str,
        context: Context,
        example: impl FnOnce() -> String,
    ) {
        self.events
            .entry((context.near(), initials(kind)))
            .and_modify(|event| event.1 += 1)
            .or_insert_with(|| {
                process::write(format_args!(
                    "event\t{kind}\t{}\t1\t{}",
                    process::named(context.near()),
                    example()
                ));
                (kind, 0)
            });
    }

    /// Writes down the counts.
    pub fn flush(&mut self) {
        let operations = std::mem::take(&mut self.operations);
        let mut records = format!(
            "operations\t{operations}\t{}",
            if operations > tape::LENGTH as u64 { tape::LENGTH } else { 0 }
        );
        // Writing to a string cannot fail.
        for tally in self.results.values_mut().filter(|tally| tally.counts[0] > 0) {
            let [count, over, unknown] = std::mem::take(&mut tally.counts);
            let _ = write!(records, "\ncount\t{}\t{count}\t{over}\t{unknown}", tally.id);
        }
        for (&(site, _), (kind, count)) in self.events.iter_mut().filter(|(_, event)| event.1 > 0) {
            let _ = write!(records, "\nevent\t{kind}\t{site}\t{}\t", std::mem::take(count));
        }
        process::write(format_args!("{records}"));
    }
}

pub fn blame(tape: &Tape, number: &Number) -> Vec<Finding> {
    let (x, mark) = (number.carried, number.mark);
    if x.radius == f64::INFINITY {
        let role = cause::FAULTS.get(usize::from(mark.amplifier())).copied().unwrap_or("uncertain");
        vec![Finding {
            role,
            cause: Cause::of(mark.source()),
            amount: if role == "uncertain" { x.radius } else { 0.0 },
        }]
    } else {
        let mut findings = tape.explain(number);
        if x.radius > x.error.abs() / 10.0 {
            let id = if mark.amplifier() == 0 { mark.source() } else { mark.amplifier() };
            findings.push(Finding { role: "uncertain", cause: Cause::of(id), amount: x.radius });
        }
        findings
    }
}

/// Groups of a role, two sites, an operation and an amount.
pub fn fields(findings: &[Finding]) -> String {
    findings
        .iter()
        .map(|Finding { role, cause, amount }| format!("\t{role}\t{cause}\t{amount:e}"))
        .collect()
}
