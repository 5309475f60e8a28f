//! Comparisons and casts: whether rounding decided them, and their answers in a precise run.

use std::cmp::Ordering;

use twofold::trace::__private::{self as rules, Carried};

use crate::blame::exhibit;
use crate::blame::tape::Finding;
use crate::process::{self, SETTINGS, journal};
use crate::protocol::context::Context;
use crate::protocol::hooks::Rounding;
use crate::protocol::kinds::{EventKind, ResultKind};
use crate::protocol::record::{Flip, Owner, Record};
use crate::protocol::twin::{Number, Tier};
use crate::results::handover::inspect;
use crate::results::output::depart;
use crate::thread::Thread;

/// LLVM's predicate has a bit for each outcome that makes it true.
fn holds(predicate: u32, order: Option<Ordering>) -> bool {
    let bit = match order {
        Some(Ordering::Equal) => 1,
        Some(Ordering::Greater) => 2,
        Some(Ordering::Less) => 4,
        None => 8,
    };
    predicate & bit != 0
}

#[inline(always)]
pub fn compare(
    thread: &mut Thread,
    context: Context,
    predicate: u32,
    sides: [Number; 2],
    is_single: bool,
) -> bool {
    let [a, b] = [sides[0].carried, sides[1].carried];
    let plain = holds(predicate, a.value.partial_cmp(&b.value));
    if context.has(Context::SKIPPED) {
        return plain;
    }
    inspect(thread, context, &sides);
    let is_clear = (a.value - b.value).abs() >= 2.0 * (a.error.abs() + b.error.abs());
    if is_clear && !thread.is_compared || context.has(Context::TESTING) {
        return plain;
    }
    compare_closely(thread, context, predicate, &{ sides }, is_single, plain)
}

#[inline(never)]
fn compare_closely(
    thread: &mut Thread,
    context: Context,
    predicate: u32,
    sides: &[Number; 2],
    is_single: bool,
    plain: bool,
) -> bool {
    let [a, b] = sides.map(|side| side.carried);
    let exact = a.exact_order(b).map_or(plain, |order| holds(predicate, Some(order)));
    let mut is_converging = false;
    if thread.is_compared {
        let history = thread.histories.entry(context.near()).or_default();
        is_converging = history.is_converging || history.closes_in();
        history.is_converging = is_converging && exact != plain;
        history.gaps = [a.gap(b).abs(), history.gaps[0], history.gaps[1]];
    }
    let name = ["?", "==", ">", ">=", "<", "<=", "!=", "?"][predicate as usize & 7];
    // Constants, and what a test itself made, are meant as the floats that they are.
    let are_constants = sides.iter().all(|side| side.mark.tier() == Tier::Own);
    let is_open = exact != plain
        && !are_constants
        && !thread.test.is_checking(sides, matches!(name, "==" | "!="));
    if is_open && flips(thread, context, name, sides, is_single, is_converging) {
        exact
    } else {
        plain
    }
}

/// The float that a cast to an integer should see.
#[inline(always)]
pub fn cast(
    thread: &mut Thread,
    context: Context,
    rounding: Rounding,
    x: Number,
    is_single: bool,
) -> f64 {
    if context.has(Context::SKIPPED) {
        return x.carried.value;
    }
    inspect(thread, context, &[x]);
    if !x.is_inexact() || context.has(Context::TESTING) {
        x.carried.value
    } else {
        cast_closely(thread, context, rounding, x, is_single)
    }
}

fn rounded(rounding: Rounding, x: f64) -> f64 {
    match rounding {
        Rounding::Cast | Rounding::TowardsZero => x.trunc(),
        Rounding::TiesToEven => x.round_ties_even(),
        Rounding::TiesAway => x.round(),
    }
}

#[inline(never)]
fn cast_closely(
    thread: &mut Thread,
    context: Context,
    rounding: Rounding,
    x: Number,
    is_single: bool,
) -> f64 {
    let Carried { value, error, .. } = x.carried;
    // The nearest place at which the integer changes.
    let edge = match rounding {
        Rounding::Cast | Rounding::TowardsZero => (value + error).round(),
        Rounding::TiesToEven | Rounding::TiesAway => (value + error).floor() + 0.5,
    };
    let exact = x.carried.exact_order(Carried::exact(edge)).map(|order| match order {
        Ordering::Less => rounded(rounding, edge - 0.25),
        Ordering::Equal => rounded(rounding, edge),
        Ordering::Greater => rounded(rounding, edge + 0.25),
    });
    if exact == Some(rounded(rounding, value)) {
        return value;
    }
    if rounding != Rounding::Cast {
        depart(thread, ResultKind::Converted, context, x, is_single);
    }
    exact
        .filter(|_| flips(thread, context, "cast to integer", &[x], is_single, false))
        .unwrap_or(value)
}

/// Notes that exact arithmetic answers the other way, and returns whether this run is to follow it.
fn flips(
    thread: &mut Thread,
    context: Context,
    name: &str,
    sides: &[Number],
    is_single: bool,
    is_converging: bool,
) -> bool {
    if let Some(sites) = &SETTINGS.precise {
        let is_followed = sites.is_empty() || sites.contains(&context.near());
        thread.has_flipped |= is_followed;
        return is_followed;
    }
    let example = || {
        rules::example(name, &sides.iter().map(|x| x.carried.pair()).collect::<Vec<_>>(), is_single)
    };
    thread.add_event(EventKind::Branch, context, example);
    thread.note_unstable_test();
    if !thread.is_compared {
        return false;
    }
    let history = thread.histories.entry(context.near()).or_default();
    if !std::mem::replace(&mut history.is_listed[usize::from(is_converging)], true) {
        let last = sides.len() - 1;
        let worst =
            usize::from(sides[last].carried.error.abs() >= sides[0].carried.error.abs()) * last;
        let [near, own] = [context.near(), context.own()].map(process::named);
        let other = exhibit::pair(sides[last - worst].carried.pair());
        exhibit::offer(
            &thread.tape,
            &sides[worst],
            &[],
            Default::default(),
            Owner::Side { branch: near, other },
        );
        let blame = thread.tape.blame(&sides[worst]).iter().map(Finding::record).collect();
        let flip =
            Flip { near, own, is_converging, operation: name.into(), example: example(), blame };
        journal::write(&Record::Flip(flip));
    }
    false
}
