//! The operations behind a number, copied out of the ring with the calls that they were in.

use std::collections::{BTreeMap, BTreeSet};

use twofold::Tf64;

use super::calls;
use super::cause::Cause;
use super::tape::{Flags, Tape};
use crate::process::{self, Described};
use crate::protocol::calls::Call;
use crate::protocol::record::{Operand, Origin, Pair, Step};

/// How far back the operands of a line's other runs are followed.
const SAMPLE_DEPTH: u32 = 8;

/// Nothing in it is named in the journal yet.
#[derive(Clone, Default)]
pub struct Excerpt {
    /// In order.
    pub steps: Vec<Step>,
    calls: Vec<(Call, Described)>,
}

pub fn pair(x: Tf64) -> Pair {
    [x.value(), x.error()]
}

impl Excerpt {
    /// All behind the position `last` if there is one, and a little behind the 1st, 2nd, 4th... latest
    /// run of each suspect.
    pub fn new(tape: &Tape, last: Option<usize>, suspects: &[Cause]) -> Self {
        let mut open = BTreeMap::new();
        let mut runs = vec![0_u32; suspects.len()];
        for position in tape.positions().rev().filter(|_| !suspects.is_empty()) {
            if let Some(index) = suspects.iter().position(|&cause| cause == tape.at(position).cause)
            {
                runs[index] += 1;
                if runs[index] < 8 || runs[index].is_power_of_two() {
                    open.insert(position, SAMPLE_DEPTH);
                }
            }
        }
        open.extend(last.map(|position| (position, u32::MAX)));
        let mut steps = Vec::new();
        while let Some((position, depth)) = open.pop_last() {
            let Some(step) = step(tape, position) else { continue };
            // What a test computes is input, and no part of the formula.
            for operand in step.operands.iter().flatten().filter(|_| depth > 0 && !step.is_by_test)
            {
                if let Origin::Step(maker) = operand.origin {
                    let reach = open.entry(maker as usize).or_default();
                    *reach = (depth - 1).max(*reach);
                }
            }
            steps.push(step);
        }
        steps.reverse();
        let mut ids = BTreeSet::from_iter(steps.iter().map(|step| step.call));
        let mut calls = Vec::new();
        while let Some(id) = ids.pop_last() {
            let call = tape.calls.call(id);
            ids.extend(call.iter().map(|(call, _)| call.parent).filter(|&parent| parent < id));
            calls.extend(call);
        }
        Self { steps, calls }
    }

    /// Its parts, once the journal says what their ids stand for.
    pub fn named(self) -> (Vec<Step>, Vec<Call>) {
        let sites = BTreeSet::from_iter(self.steps.iter().map(|step| step.site));
        sites.into_iter().for_each(|site| _ = process::named(site));
        (self.steps, self.calls.into_iter().map(calls::named).collect())
    }
}

/// `None` if the entry is no operation on its operands.
fn step(tape: &Tape, position: usize) -> Option<Step> {
    let entry = tape.at(position);
    entry.cause.op().filter(|_| !entry.has(Flags::ORIGIN))?;
    let mut operands = [None; 3];
    for (slot, (number, is_single)) in operands.iter_mut().zip(tape.operands(position)) {
        let origin = match number.mark.source() {
            0 => Origin::Given,
            _ => tape
                .likely_maker(&number, is_single, position)
                .map_or(Origin::Elsewhere, |at| Origin::Step(at as u64)),
        };
        *slot = Some(Operand { pair: pair(number.carried.pair()), origin });
    }
    Some(Step {
        position: position as u64,
        call: entry.call(),
        site: entry.cause.context().near(),
        op: entry.cause.code(),
        is_single: entry.has(Flags::SINGLE),
        is_by_test: entry.has(Flags::BY_TEST),
        result: pair(entry.result),
        operands,
    })
}
