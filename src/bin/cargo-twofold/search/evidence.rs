//! Repeats the call of each finding with a journal, which gives it the blame and the fixes of any other.

use std::path::Path;
use std::rc::Rc;

use anyhow::Result;
use twofold::trace::__private::shown;

use super::harness::Example;
use super::hunt::examiner::{BRANCH, Fault, MOST_OPERATIONS, correct_digits, request};
use super::hunt::worker::Worker;
use super::hunt::{Finding, Hunt};
use crate::judge::search::HALF_THE_DIGITS;
use crate::protocol::blame::Accuracy;
use crate::protocol::probe::{Call, Mode};
use crate::protocol::record::{Place, Record};
use crate::run::Run;
use crate::run::journal::Journal;
use crate::run::rerun::Divergence;
use crate::run::witness::{Rank, Witness};

pub struct Recorder<'a> {
    pub hunt: &'a Hunt<'a>,
    /// That of the harness.
    pub folder: &'a Path,
    pub examples: &'a [Example],
}

impl Recorder<'_> {
    /// The harness is none of the user's code, so its places go. An example's are those of the original.
    fn journal(&self, worker: &Worker) -> Journal {
        let root = &self.hunt.plan.root;
        let mut records = worker.records();
        records.retain(|record| !matches!(record, Record::Event { .. } | Record::RingIsFull(_)));
        records.retain_mut(|record| {
            let Record::Site { place, .. } = record else { return true };
            let file = root.join(&place.file);
            let Ok(inside) = file.strip_prefix(self.folder) else { return true };
            let original = self.examples.iter().find_map(|example| {
                let beside = inside.strip_prefix(example.copy().parent()?).ok()?;
                let is_copy = inside == example.copy();
                let is_original = !is_copy || place.line <= example.source.lines().count();
                is_original.then(|| {
                    if is_copy {
                        example.file.clone()
                    } else {
                        example.file.with_file_name("").join(beside)
                    }
                })
            });
            original
                .map(|file| {
                    place.file = file.strip_prefix(root).unwrap_or(&file).display().to_string()
                })
                .is_some()
        });
        Journal::new(records)
    }

    /// A run with no result, which still says what could not be tracked.
    pub fn empty_run(&self, case: usize) -> Result<Run> {
        let mut worker = Worker::start(self.hunt.plan, self.hunt.executable, "record", false)?;
        let inputs = vec![0; self.hunt.cases[case].inputs.len()];
        worker.call(Call { inputs, ..self.hunt.call(case) })?;
        Ok(Run { journal: self.journal(&worker), divergences: Ok(Vec::new()) })
    }

    /// `place` is that of the function.
    pub fn run(&self, case: usize, finding: &Finding, place: &Place) -> Result<(Run, Witness)> {
        let Fault { point, output, .. } = &finding.fault;
        let is_by_branch = output.cause == BRANCH;
        let mut worker =
            Worker::start(self.hunt.plan, self.hunt.executable, "record", is_by_branch)?;
        let call = Call { most_operations: MOST_OPERATIONS, ..self.hunt.call(case) };
        let mode = Mode { records: Some(output.label), ..Mode::default() };
        worker.call(request(&self.hunt.cases[case], point, mode, &call))?;
        let mut journal = self.journal(&worker);
        let mut witness = self.witness(case, finding);
        if is_by_branch && !journal.flips.is_empty() {
            journal.tallies.clear();
            let divergence = Divergence {
                test: call.function,
                branches: std::mem::take(&mut journal.flips),
                witness: Some(witness.clone()),
                ..Divergence::default()
            };
            return Ok((Run { journal, divergences: Ok(vec![divergence]) }, witness));
        }
        for tally in &mut journal.tallies {
            witness.rank.distance =
                tally.worst.way.calls.iter().filter(|call| call.place.is_some()).count();
            let calls = tally.worst.way.calls.iter().rev();
            let operators =
                calls.take_while(|call| call.function.path.contains(" as core::ops::arith::"));
            witness.user = operators.last().and_then(|call| call.place.clone());
            tally.place = place.clone();
            tally.witness = Some(Rc::new(witness.clone()));
            tally.worst.accuracy = Accuracy {
                value: witness.value.clone(),
                error: output.error,
                uncertainty: 0.0,
                correct_digits: witness.correct_digits,
                digits_lost: if output.is_single { 7_u32 } else { 16 }
                    .saturating_sub(witness.correct_digits),
                fails_budget: true,
                exact: Some(witness.exact.clone()),
                doubt: None,
            };
            // Other inputs would give other digits, so a baseline accepts a cause with any.
            tally.worst.relative = 1.0;
            (tally.over_budget, tally.unknown, tally.series) = (1, 0, Rc::default());
        }
        if journal.tallies.is_empty() {
            journal
                .gaps
                .insert(format!("`{}` gave another result when it was called again", witness.call));
        }
        Ok((Run { journal, divergences: Ok(Vec::new()) }, witness))
    }

    fn witness(&self, case: usize, Finding { fault, reaches, oddness }: &Finding) -> Witness {
        let (case, output) = (&self.hunt.cases[case], &fault.output);
        let (call, imports) = case.written(&fault.point);
        let accessor = &case.accessors[output.label.accessor as usize];
        let (is_single, correct_digits) = (output.is_single, correct_digits(output));
        let half_the_digits = HALF_THE_DIGITS[usize::from(is_single)] * output.exact.abs();
        Witness {
            name: self.hunt.subjects[case.subject].name.clone(),
            is_in_example: self.hunt.subjects[case.subject].example.is_some(),
            user: None,
            call,
            imports: imports.paths().into(),
            accessor: accessor.written(output.label),
            part: accessor.is_debug.then_some(output.label.part),
            value: shown(output.value, is_single),
            exact: shown(output.exact, is_single),
            is_single,
            correct_digits,
            condition: fault.condition,
            tolerance: fault.excusable.max(half_the_digits.min(output.error.abs() / 2.0)),
            reaches: reaches.clone(),
            rank: Rank { distance: 0, is_single, correct_digits, oddness: (4.0 * oddness) as u32 },
        }
    }
}
