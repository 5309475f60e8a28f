//! The operations behind the worst result of each line at fault. The command tries its fixes on them.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::sync::Mutex;

use twofold::Tf64;
use twofold::trace::carried::WordMap;

use super::cause::Cause;
use super::tape::{BY_TEST, Entry, Finding, SINGLE, Tape, identity};
use crate::process::{self, locked};
use crate::protocol::twin::{Mark, Number};

const MOST_EXHIBITS: usize = 128;
const MOST_STEPS: usize = 1 << 19;
/// How far back the operands of a line's other runs are followed.
const SAMPLE_DEPTH: u32 = 8;

/// As the command ranks results: over budget, the digits lost, surely so, and the relative error.
pub type Severity = (bool, u32, bool, f64);

/// Operations with their third operands, latest first.
type Steps = Vec<(Entry, Entry)>;

struct Exhibit {
    severity: Severity,
    /// The start of its record.
    owner: String,
    result: Tf64,
    steps: Steps,
    /// The operations that amplified, and other runs of them.
    suspects: Vec<Cause>,
    samples: Vec<Steps>,
}

/// By the site at fault, and whether it is a branch.
static EXHIBITS: Mutex<BTreeMap<(u32, bool), Exhibit>> = Mutex::new(BTreeMap::new());

/// Those behind `result` if there is one, and those behind the 1st, 2nd, 4th... latest run of a suspect.
fn select(tape: &Tape, result: Option<Tf64>, suspects: &[Cause]) -> Steps {
    let (mut open, mut steps, mut runs) =
        (WordMap::default(), Vec::new(), vec![0_u32; suspects.len()]);
    open.extend(result.map(|x| (identity(x).0, u32::MAX)));
    for (entry, third) in tape.backwards().filter(|(entry, _)| entry.cause != Cause::default()) {
        let is_sample =
            suspects.iter().position(|&cause| cause == entry.cause).is_some_and(|index| {
                runs[index] += 1;
                runs[index] < 8 || runs[index].is_power_of_two()
            });
        let wanted = if open.is_empty() { None } else { open.remove(&identity(entry.result).0) };
        let (Some(depth), Some(op)) =
            (wanted.max(is_sample.then_some(SAMPLE_DEPTH)), entry.cause.op())
        else {
            continue;
        };
        steps.push((*entry, *third));
        // What a test computes is input, and no part of the formula.
        let depth = if entry.blames[0] & BY_TEST == 0 { depth } else { 0 };
        for (operand, _) in
            operands(entry, third).take(op.arity()).filter(|&(_, is_made)| is_made && depth > 0)
        {
            let reach = open.entry(identity(operand).0).or_default();
            *reach = (depth - 1).max(*reach);
        }
    }
    steps
}

/// With whether an operation made it.
fn operands(entry: &Entry, third: &Entry) -> impl Iterator<Item = (Tf64, bool)> {
    [(entry, 0), (entry, 1), (third, 0)]
        .map(|(entry, index)| {
            (entry.operands[index], Mark::of_blame(entry.blames[index]).source() != 0)
        })
        .into_iter()
}

/// Keeps them if the result is the worst so far of its line at fault. A branch has that line as `site`.
pub fn offer(
    tape: &Tape,
    number: &Number,
    findings: &[Finding],
    site: Option<u32>,
    severity: Severity,
    owner: String,
) {
    let is_source =
        |finding: &&Finding| matches!(finding.role, "rounding" | "constant" | "earlier");
    let suspects = Vec::from_iter(
        findings.iter().filter(|finding| !is_source(finding)).map(|finding| finding.cause),
    );
    let at_fault = suspects
        .first()
        .or(findings.first().map(|finding| &finding.cause))
        .map(|cause| cause.context().near());
    let Some(key) = site.or(at_fault).map(|at| (at, site.is_some())) else { return };
    let mut exhibits = locked(&EXHIBITS);
    let has_room = || {
        exhibits.len() < MOST_EXHIBITS
            && exhibits.values().map(|exhibit| exhibit.steps.len()).sum::<usize>() < MOST_STEPS
    };
    if exhibits.get(&key).map_or_else(has_room, |known| severity > known.severity) {
        let result = number.carried.pair();
        let steps = select(tape, Some(result), &suspects);
        exhibits
            .insert(key, Exhibit { severity, owner, result, steps, suspects, samples: Vec::new() });
    }
}

/// Adds the runs that a thread had last, which may have come after the result.
pub fn sample(tape: &Tape) {
    for exhibit in locked(&EXHIBITS)
        .values_mut()
        .filter(|exhibit| exhibit.samples.len() < 4 && !exhibit.suspects.is_empty())
    {
        if tape.backwards().take(4096).any(|(entry, _)| exhibit.suspects.contains(&entry.cause)) {
            exhibit.samples.push(select(tape, None, &exhibit.suspects));
        }
    }
}

/// A record has the result, and then the steps in order. An empty field ends each group of samples.
pub fn flush() {
    let bits = |x: Tf64| format!("{:x} {:x}", x.value().to_bits(), x.error().to_bits());
    for exhibit in std::mem::take(&mut *locked(&EXHIBITS)).into_values() {
        let mut record = format!("{}\t{}", exhibit.owner, bits(exhibit.result));
        for steps in exhibit.samples.iter().chain([&exhibit.steps]) {
            record.push('\t');
            for (entry, third) in steps.iter().rev() {
                let site = process::named(entry.cause.context().near());
                let [is_single, is_by_test] =
                    [SINGLE, BY_TEST].map(|flag| u8::from(entry.blames[0] & flag != 0));
                // Writing to a string cannot fail.
                let _ = write!(
                    record,
                    "\t{site:x} {:x} {is_single} {is_by_test} {}",
                    entry.cause.code(),
                    bits(entry.result)
                );
                for (operand, is_made) in
                    operands(entry, third).take(entry.cause.op().map_or(0, |op| op.arity()))
                {
                    let _ = write!(record, " {} {}", bits(operand), u8::from(is_made));
                }
            }
        }
        process::write(format_args!("{record}"));
    }
}
