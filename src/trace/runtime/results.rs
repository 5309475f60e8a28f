//! Tallies of a thread's results and events, by line.

use core::fmt::Write;
use std::format;
use std::string::String;
use std::vec::Vec;

use super::journal::{self, BUDGET};
use super::{F64, shadow};
use crate::Scalar;
use crate::forward::Tracked;
use crate::trace::origin::Line;
use crate::trace::report::Site;
use crate::trace::word_map::WordMap;
use crate::trace::{Report, SourceKind, Trace, Traced, Verdict};

/// A result.
#[derive(Clone, Copy)]
pub(super) struct Number {
    pub wide: F64,
    pub is_single: bool,
}

/// Evaluates `$body` with `$x` as the traced number of the right width.
macro_rules! traced {
    ($number:expr, |$x:ident| $body:expr) => {
        if $number.is_single {
            let $x = $number.traced::<f32>();
            $body
        } else {
            let $x = $number.traced::<f64>();
            $body
        }
    };
}

impl Number {
    fn traced<T: Scalar>(&self) -> Traced<T> {
        let shadow = self.wide.shadow;
        Traced {
            pair: shadow::narrowed(self.wide.pair()),
            uncertainty: shadow.drift.radius,
            origin: shadow.origin,
        }
    }

    /// Whether it is as good as a literal or an input.
    pub fn is_given(&self) -> bool {
        !self.wide.shadow.origin.is_computed()
            && (self.wide.value.is_nan() || self.digits_lost(self.digits()) < 2)
    }

    fn digits(&self) -> u32 {
        traced!(self, |x| x.correct_digits())
    }

    fn digits_lost(&self, digits: u32) -> u32 {
        if self.is_single { 7_u32 } else { 16 }.saturating_sub(digits)
    }

    fn surely_has(&self, tolerance: f64) -> bool {
        let miss = self.wide.shadow.error.abs() + self.wide.shadow.drift.radius;
        miss <= tolerance * (self.wide.value.abs() - miss)
    }
}

struct Tally {
    line: Line,
    /// Of those not yet written down: all, those over budget, and those that are unknown.
    counts: [u64; 3],
    worst: Number,
    verdict: Verdict,
    digits: u32,
    /// The relative error that `digits` allows.
    tolerance: f64,
    wants_blame: bool,
}

impl Tally {
    fn write(&mut self, kind: &str, blame: &str) {
        let ([count, over, unknown], x) = (core::mem::take(&mut self.counts), self.worst.wide);
        let (line, verdict, digits) = (place(self.line), self.verdict, self.digits);
        let value = traced!(self.worst, |x| format!("{:?}", x.value()));
        let (error, uncertainty) = (x.pair().error(), x.shadow.drift.radius);
        let lost = self.worst.digits_lost(digits);
        let culprit = x.shadow.culprit.filter(|_| blame.is_empty());
        let culprit =
            culprit.map(|(line, gain)| format!("\tculprit\t{}\t\t{}\t", place(line), gain.log10()));
        journal::write(format_args!(
            "result\t{kind}\t{line}\t{count}\t{over}\t{unknown}\t{value}\t{error:e}\t{uncertainty:e}\t{digits}\t{lost}\t{verdict:?}{blame}{}",
            culprit.unwrap_or_default()
        ));
    }
}

#[derive(Default)]
pub(super) struct Tallies {
    results: WordMap<(usize, &'static str), Tally>,
    /// With the occurrences not yet written down.
    events: WordMap<(usize, &'static str), (Line, u64)>,
}

fn key(line: Line, kind: &'static str) -> (usize, &'static str) {
    (core::ptr::from_ref(line).addr(), kind)
}

impl Tallies {
    /// A line's worst is written down at once, in case the process is killed. That happens at most
    /// once for each digit.
    pub fn add_result(&mut self, kind: &'static str, line: Line, number: Number) {
        let verdict =
            BUDGET.map_or(Verdict::Within, |budget| traced!(number, |x| x.verdict(budget)));
        let tally = self.results.entry(key(line, kind)).or_insert(Tally {
            line,
            counts: [0; 3],
            worst: number,
            verdict: Verdict::Within,
            digits: u32::MAX,
            tolerance: f64::NAN,
            wants_blame: false,
        });
        tally.counts[0] += 1;
        tally.counts[1] += u64::from(verdict == Verdict::Exceeded);
        tally.counts[2] += u64::from(verdict == Verdict::Unknown);
        let (fails, failed) = (verdict != Verdict::Within, tally.verdict != Verdict::Within);
        if failed && !fails
            || failed == fails && (tally.digits == 0 || number.surely_has(tally.tolerance))
        {
            return;
        }
        let digits = number.digits();
        if fails != failed || digits < tally.digits {
            (tally.worst, tally.verdict, tally.digits) = (number, verdict, digits);
            tally.tolerance = 10_f64.powi(-(digits as i32));
            tally.wants_blame = fails || number.digits_lost(digits) >= 2;
            tally.write(kind, "");
        }
    }

    pub fn add_event(&mut self, kind: &'static str, line: Line, example: impl FnOnce() -> String) {
        self.events.entry(key(line, kind)).and_modify(|event| event.1 += 1).or_insert_with(|| {
            journal::write(format_args!("event\t{kind}\t{}\t1\t{}", place(line), example()));
            (line, 0)
        });
    }

    /// Writes down the counts, with blame for as many of the worst results as a second's work allows.
    pub fn flush(&mut self, trace: &Trace) {
        let mut tallies: Vec<_> = self.results.iter_mut().collect();
        tallies.sort_by_key(|(_, tally)| {
            (tally.verdict == Verdict::Within, tally.digits, tally.line.line())
        });
        let mut reports = 8.max((1 << 22) / (trace.len() + 1));
        for (&(_, kind), tally) in tallies {
            let is_on_tape = trace.tape.node(tally.worst.wide.shadow.origin).is_some();
            if core::mem::take(&mut tally.wants_blame) && is_on_tape && reports > 0 {
                reports -= 1;
                let report = traced!(tally.worst, |x| trace.explain(x));
                tally.write(kind, &blame(&report, trace, tally.worst.wide.shadow.culprit));
            } else if tally.counts[0] > 0 {
                tally.write(kind, "");
            }
        }
        for (&(_, kind), (line, count)) in self.events.iter_mut().filter(|(_, event)| event.1 > 0) {
            journal::write(format_args!(
                "event\t{kind}\t{}\t{}\t",
                place(line),
                core::mem::take(count)
            ));
        }
    }
}

fn place(line: Line) -> String {
    format!("{}\t{}", line.file(), line.line())
}

/// Groups of role, file, line, operation, amount and library.
fn blame(report: &Report, trace: &Trace, culprit: Option<(Line, f64)>) -> String {
    let mut text = String::new();
    let mut add = |role: &str, line: Line, operation: &str, amount: f64, library: Option<&str>| {
        let library =
            library.filter(|_| !crate::trace::explain::is_plumbing(library)).unwrap_or("");
        write!(text, "\t{role}\t{}\t{operation}\t{amount:e}\t{library}", place(line))
            .expect("a string grows");
    };
    let mut add_site = |role: &str, site: &Site, amount: f64| {
        add(
            role,
            site.fed_by.or(site.used_at).unwrap_or(site.location),
            site.operation,
            amount,
            site.library,
        );
    };
    let mut is_partly_earlier = false;
    for source in report.sources().iter().take(16) {
        let is_earlier = source.location() == trace.tape.record_line;
        is_partly_earlier |= is_earlier;
        let role = match source.kind() {
            _ if is_earlier => "earlier",
            SourceKind::Input => "constant",
            _ => "rounding",
        };
        add_site(role, &source.site, source.contribution());
    }
    report
        .cancellations()
        .iter()
        .take(3)
        .for_each(|x| add_site("cancellation", &x.site, x.digits()));
    report.amplifiers().iter().take(3).for_each(|x| add_site("amplifier", &x.site, x.digits()));
    report
        .uncertain_lines()
        .iter()
        .take(2)
        .for_each(|x| add_site("uncertain", &x.site, x.uncertainty()));
    for fault in report.faults().iter().filter(|fault| fault.reaches_result()).take(2) {
        add_site(fault_name(fault.kind()), &fault.site, 0.0);
    }
    if let Some((line, gain)) = culprit.filter(|_| is_partly_earlier) {
        add("culprit", line, "", gain.log10(), None);
    }
    text
}

pub(super) fn fault_name(kind: crate::trace::FaultKind) -> &'static str {
    use crate::trace::FaultKind;

    match kind {
        FaultKind::Overflow => "overflow",
        FaultKind::Underflow => "underflow",
        FaultKind::NaN | FaultKind::Input => "nan",
        FaultKind::Domain => "domain",
    }
}
