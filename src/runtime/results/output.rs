//! A program's results: what it prints, serialises or writes, and what goes where it cannot be followed.

use std::ops::RangeInclusive;

use super::handover::hand_over;
use super::probes;
use crate::memory::twinned::{Found, Twinned};
use crate::protocol::blame::Role;
use crate::protocol::context::Context;
use crate::protocol::kinds::ResultKind;
use crate::protocol::twin::{Number, Tier};
use crate::thread::Thread;
use crate::thread::outcome::Outcome;

pub fn output(
    thread: &mut Thread,
    kind: ResultKind,
    context: Context,
    number: Number,
    is_single: bool,
) {
    print(thread, Outcome::new(kind, context.own(), number, is_single), context);
}

/// [`output`], which may also say what its format shows as zero.
pub fn print(thread: &mut Thread, outcome: Outcome, context: Context) {
    if thread.probe.is_some() {
        return probes::add_output(thread, outcome);
    }
    let Outcome { kind, number: Number { mark, .. }, .. } = outcome;
    let site = thread.tape.calls.logging_site(thread.tape.call).unwrap_or(outcome.site);
    let outcome = Outcome { site, ..outcome };
    // A serialiser hands a number on to its formatter, and that to a file.
    let is_judged =
        mark.tier() == Tier::Seen && (kind != ResultKind::Printed || thread.test.is_running());
    if context.has(Context::SKIPPED) || is_judged {
        return;
    }
    if context.has(Context::TESTING) {
        // A test's messages are no results, but what they show may be.
        if mark.tier() == Tier::Fresh {
            hand_over(thread, Outcome { kind: ResultKind::Used, ..outcome });
        } else if mark.tier() == Tier::Own && mark.source() != 0 {
            hand_over(thread, Outcome { is_stand_in: true, ..outcome });
        }
    } else if thread.test.is_running() {
        hand_over(thread, outcome);
    } else {
        thread.judge(outcome);
    }
}

/// The number goes where its error cannot be followed, and so is judged here if it has one.
pub fn depart(
    thread: &mut Thread,
    kind: ResultKind,
    context: Context,
    number: Number,
    is_single: bool,
) {
    let is_due = number.is_inexact() && number.mark.tier() == Tier::Fresh;
    if is_due
        && !context.has(Context::HASHING)
        && thread.test.note_departure(&number, context.own())
    {
        output(thread, kind, context, number, is_single);
    }
}

/// The sizes of the floats that programs compute with, and that other data seldom looks like.
fn usual_sizes(size: usize) -> RangeInclusive<f64> {
    if size == 4 { 1e-12..=1e12 } else { 1e-30..=1e30 }
}

/// Whether the bytes could well be a float, twin or no twin.
fn looks_like_a_float(found: &Found) -> bool {
    let value = found.number.carried.value.abs();
    value == 0.0 || usual_sizes(found.size).contains(&value)
}

/// Untracked code may have written anything, so its bytes count only in an array that is all floats.
pub fn unseen_array(bytes: Twinned<'_>) -> Option<Found> {
    /// Of 4 random bytes a third look like a float, and of 8 a tenth.
    const FEWEST_SINGLES: usize = 4;
    let length = bytes.bytes.len();
    let first_unseen = |size: usize| {
        let mut all = (0..length).step_by(size).filter_map(|offset| bytes.read(offset, size));
        let is_array = length.is_multiple_of(size) && all.clone().all(|x| looks_like_a_float(&x));
        let is_unseen = |x: &Found| {
            x.number.fault() == Some(Role::Unseen) && bytes.float(x.offset, size).is_none()
        };
        is_array.then(|| all.find(is_unseen)).flatten()
    };
    if bytes.is_blank() || bytes.bytes.is_ascii() {
        return None;
    }
    first_unseen(8).or_else(|| first_unseen(4).filter(|_| length >= 4 * FEWEST_SINGLES))
}

/// The array of floats that starts the bytes, where nothing else says how long it is.
pub fn leading_floats(bytes: Twinned<'_>) -> Twinned<'_> {
    let run = |size: usize| {
        let is_float = |&offset: &usize| {
            bytes.float(offset, size).is_some()
                || bytes.read(offset, size).is_some_and(|found| looks_like_a_float(&found))
        };
        (0..bytes.bytes.len()).step_by(size).take_while(is_float).count() * size
    };
    bytes.part(0, run(8).max(run(4)))
}
