//! A search's results: the floats that come back from the call that it asked for.

use twofold::trace::__private::{Danger, Settled};
use twofold::trace::Verdict;

use crate::blame::exhibit;
use crate::blame::tape::Tape;
use crate::protocol::blame::at_fault;
use crate::protocol::kinds::ResultKind;
use crate::protocol::probe::{
    self, Call, Ending, Label, Lead, Output, Reply, Request, Signal, Standing,
};
use crate::protocol::settings::Course;
use crate::system::worker;
use crate::thread::assessment::{Assessment, CLEAR};
use crate::thread::outcome::Outcome;
use crate::thread::probe::Probe;
use crate::thread::{Thread, account};

/// A call's replays may take about 5 ms, and 50 if a true value is wanted in full.
const ALLOWANCE: i64 = 100_000;
const FULL_ALLOWANCE: i64 = 1_000_000;

const MOST_OUTPUTS: usize = 256;
/// Leads are sought among so many operations at each end of a call.
const LEAD_REACH: usize = 48;

fn allowance(call: &Call) -> i64 {
    if call.mode.settles.or(call.mode.records).is_some() { FULL_ALLOWANCE } else { ALLOWANCE }
}

pub fn signalled(thread: &mut Thread, signal: Signal, argument: u32) -> u64 {
    let Some(probe) = thread.probe.as_mut().filter(|_| signal != Signal::Next) else {
        end_call(thread);
        return begin_call(thread);
    };
    match signal {
        Signal::Input => return probe.call.inputs[argument as usize],
        Signal::Accessor => {
            let label = probe.label.get_or_insert_default();
            *label = Label { accessor: argument, part: 0, ..*label };
        }
        Signal::Index => {
            let [index, depth, ..] = argument.to_le_bytes();
            let indices = &mut probe.label.get_or_insert_default().indices[depth.into()..];
            indices.fill(0);
            indices[0] = index;
        }
        Signal::Done | Signal::Next => probe.reply.ending = Ending::Returned,
    }
    0
}

fn end_call(thread: &mut Thread) {
    let Some(mut probe) = thread.probe.take() else { return };
    worker::set_clocks(false);
    let left = thread.settler.replace_allowance(&thread.tape, 0);
    probe.reply.replay_work = (allowance(&probe.call) - left).max(0) as u64;
    probe.reply.leads = leads(&thread.tape, probe.start);
    if probe.call.mode.records.is_some() {
        exhibit::flush();
    }
    probe.answer(thread.tape.len());
}

/// Returns the case.
fn begin_call(thread: &mut Thread) -> u64 {
    let call = match probe::receive(&mut worker::pipes()) {
        Ok(Request::Call(call)) => call,
        Ok(Request::Restart) => worker::restart(),
        Err(_) => worker::finish(),
    };
    let case = call.case;
    thread.course = call.mode.is_precise.then(Course::default);
    thread.has_flipped = false;
    thread.settler.replace_allowance(&thread.tape, allowance(&call));
    let start = thread.tape.len();
    thread.probe = Some(Box::new(Probe { call, reply: Reply::default(), start, label: None }));
    worker::set_clocks(true);
    case
}

/// What the function itself prints or lets out is no output.
pub fn add_output(thread: &mut Thread, outcome: Outcome) {
    let Some(mut probe) = thread.probe.take() else { return };
    let is_wanted = outcome.kind == ResultKind::Printed && probe.reply.outputs.len() < MOST_OUTPUTS;
    if let Some(label) = probe.label.filter(|_| is_wanted) {
        probe.label = Some(Label { part: label.part + 1, ..label });
        let last = thread.tape.len().checked_sub(1).filter(|&last| last >= probe.start);
        let producer = last.map_or(0, |last| thread.tape.at(last).cause.context().near());
        let outcome =
            Outcome { kind: ResultKind::Returned, least_shown: None, producer, ..outcome };
        probe.reply.outputs.extend(assessed(thread, &probe.call, label, &outcome));
        if probe.call.mode.records == Some(label) {
            thread.judge_in(&probe.call.function, outcome);
        }
    }
    thread.probe = Some(probe);
}

fn assessed(thread: &mut Thread, call: &Call, label: Label, outcome: &Outcome) -> Option<Output> {
    let Thread { tape, settler, .. } = thread;
    let (rule, budget) = outcome.budget(&call.function, tape)?;
    let assessment = Assessment::of(outcome, budget, tape, settler);
    let (value, is_single) = (outcome.number.carried.value, outcome.is_single);
    let standing = match assessment.verdict {
        Verdict::Within => Standing::Within,
        Verdict::Exceeded => Standing::Over,
        _ => Standing::Unsettled,
    };
    let blame = if standing == Standing::Over {
        account::blame(outcome, &assessment, tape)
    } else {
        vec![]
    };
    let fault = at_fault(&blame, |finding| finding.role);
    let cause = fault.map_or(0, |fault| fault.cause.context().near());
    let error = assessment.found.error;
    let exact = assessment.exact.unwrap_or(value + error);
    let output = Output { label, value, error, exact, is_single, standing, rule, cause };
    let is_vague = standing == Standing::Over && assessment.found.radius > CLEAR * error.abs();
    let is_due = is_vague || call.mode.settles == Some(label) && outcome.number.is_inexact();
    Some(match is_due.then(|| settler.settle(tape, &outcome.number, is_single)) {
        Some(Ok((Settled { exact, error, radius, .. }, doubt)))
            if doubt.is_none() || radius < assessment.found.radius =>
        {
            Output { exact, error, ..output }
        }
        _ => output,
    })
}

fn leads(tape: &Tape, start: usize) -> Vec<Lead> {
    let all = start.max(tape.positions().start)..tape.len();
    let is_near_an_end =
        |&position: &usize| position < all.start + LEAD_REACH || position + LEAD_REACH >= all.end;
    let mut leads: Vec<Lead> = Vec::new();
    for entry in all.clone().filter(is_near_an_end).map(|position| tape.at(position)) {
        let operands @ [first, _] = [0, 1].map(|index| entry.operands.pair(index));
        let Some(danger) = entry.cause.op().and_then(|op| Danger::of(op, first.value())) else {
            continue;
        };
        let watched = if danger.is_in_result { entry.result } else { first };
        let site = entry.cause.context().near();
        leads.push(Lead {
            site,
            turn: leads.iter().filter(|lead| lead.site == site).count() as u32,
            gap: (watched.value() - danger.target) + watched.error(),
            weight: danger.weight(watched.value(), operands.into_iter()),
        });
    }
    leads.retain(|lead| lead.gap.is_finite() && lead.weight.is_finite());
    leads
}
