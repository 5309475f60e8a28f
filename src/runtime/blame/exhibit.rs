//! The operations behind the worst result of each line at fault. The command tries its fixes on them.

use std::collections::BTreeMap;

use twofold::Tf64;
use twofold::trace::__private::WordMap;

use super::cause::Cause;
use super::tape::{Entry, Finding, Flags, Tape, identity};
use crate::process::{self, journal};
use crate::protocol::blame::{Severity, at_fault};
use crate::protocol::record::{self, Owner, Pair, Record, Step};
use crate::protocol::twin::Number;
use crate::system::lock::Lock;

const MOST_EXHIBITS: usize = 128;
const MOST_STEPS: usize = 1 << 19;
/// How far back the operands of a line's other runs are followed.
const SAMPLE_DEPTH: u32 = 8;

/// Operations with their third operands, latest first.
type Steps = Vec<(Entry, Entry)>;

struct Exhibit {
    severity: Severity,
    owner: Owner,
    result: Tf64,
    steps: Steps,
    /// The operations that amplified, and other runs of them.
    suspects: Vec<Cause>,
    samples: Vec<Steps>,
}

/// By the site at fault, and whether it is a branch.
static EXHIBITS: Lock<BTreeMap<(u32, bool), Exhibit>> = Lock::new(BTreeMap::new());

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
        let depth = if !entry.has(Flags::BY_TEST) { depth } else { 0 };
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
        .map(|(entry, index)| (entry.operands[index], entry.marks[index].source() != 0))
        .into_iter()
}

/// Keeps them if the result is the worst so far of its line at fault.
pub fn offer(tape: &Tape, number: &Number, findings: &[Finding], severity: Severity, owner: Owner) {
    let suspects = findings.iter().filter(|finding| !finding.role.is_source());
    let suspects = Vec::from_iter(suspects.map(|finding| finding.cause));
    let key = match (owner, at_fault(findings, |finding| finding.role)) {
        (Owner::Side { branch, .. }, _) => (branch, true),
        (Owner::Tally(_), Some(finding)) => (finding.cause.context().near(), false),
        (Owner::Tally(_), None) => return,
    };
    let mut exhibits = EXHIBITS.lock();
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
    for exhibit in EXHIBITS
        .lock()
        .values_mut()
        .filter(|exhibit| exhibit.samples.len() < 4 && !exhibit.suspects.is_empty())
    {
        if tape.backwards().take(4096).any(|(entry, _)| exhibit.suspects.contains(&entry.cause)) {
            exhibit.samples.push(select(tape, None, &exhibit.suspects));
        }
    }
}

pub fn pair(x: Tf64) -> Pair {
    [x.value(), x.error()]
}

pub extern "C" fn flush() {
    let step = |(entry, third): &(Entry, Entry)| Step {
        site: process::named(entry.cause.context().near()),
        op: entry.cause.code(),
        is_single: entry.has(Flags::SINGLE),
        is_by_test: entry.has(Flags::BY_TEST),
        result: pair(entry.result),
        operands: operands(entry, third)
            .take(entry.cause.op().map_or(0, |op| op.arity()))
            .map(|(operand, is_made)| (pair(operand), is_made))
            .collect(),
    };
    let exhibits = std::mem::take(&mut *EXHIBITS.lock());
    for Exhibit { owner, result, steps, samples, .. } in exhibits.into_values() {
        let groups =
            samples.iter().chain([&steps]).map(|steps| steps.iter().rev().map(step).collect());
        let exhibit = record::Exhibit { result: pair(result), groups: groups.collect() };
        journal::write(&Record::Exhibit(owner, exhibit));
    }
}
