//! Comparisons and casts: whether rounding decided them, and their answers in a precise run.

use std::cmp::Ordering;

use twofold::trace::__private::{self as rules, Carried};

use crate::blame::excerpt::{Excerpt, pair};
use crate::blame::exhibit::{self, Exhibit};
use crate::blame::sweep::Finding;
use crate::process::{self, journal};
use crate::protocol::context::Context;
use crate::protocol::hooks::predicate::{EQUAL, GREATER, IS_ASSERTED, LESS, ORDERED, UNORDERED};
use crate::protocol::hooks::{Cast, Rounding};
use crate::protocol::kinds::{Doubt, EventKind, ResultKind};
use crate::protocol::record::{Flip, Owner, Record};
use crate::protocol::twin::{Number, Tier};
use crate::results::handover::{Usage, inspect, is_earlier};
use crate::results::output::depart;
use crate::thread::Thread;

fn holds(predicate: u32, order: Option<Ordering>) -> bool {
    let bit = match order {
        Some(Ordering::Equal) => EQUAL,
        Some(Ordering::Greater) => GREATER,
        Some(Ordering::Less) => LESS,
        None => UNORDERED,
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
    let usage = match predicate & IS_ASSERTED {
        _ if is_equality(predicate) => Usage::Equality,
        0 => Usage::Other,
        _ => Usage::AssertedOrder,
    };
    inspect(thread, context, usage, &sides);
    if is_clear(a, b) && !thread.is_compared || context.has(Context::TESTING) {
        return plain;
    }
    compare_closely(thread, context, predicate, &{ sides }, is_single, plain)
}

/// [`compare`] where there is nothing to note. It makes no call, and on `None` it has changed nothing.
#[inline(always)]
pub fn compare_quickly(thread: &mut Thread, predicate: u32, [a, b]: [Number; 2]) -> Option<bool> {
    let has_earlier = is_earlier(&thread.test, a.mark) || is_earlier(&thread.test, b.mark);
    if thread.is_compared || has_earlier || !is_clear(a.carried, b.carried) {
        return None;
    }
    if thread.test.epoch != 0 {
        thread.test.ended_by_comparing = true;
    }
    Some(holds(predicate, a.carried.value.partial_cmp(&b.carried.value)))
}

/// Whether the true numbers are plainly in the order of the values.
#[inline(always)]
fn is_clear(a: Carried, b: Carried) -> bool {
    let miss = a.error.abs() + b.error.abs() + a.radius + b.radius;
    (a.value - b.value).abs() > 2.0 * miss || miss == 0.0
}

fn is_equality(predicate: u32) -> bool {
    [EQUAL, GREATER | LESS].contains(&(predicate & ORDERED))
}

/// A comparison or a cast whose plain answer may not be the true one.
struct Question<'a> {
    context: Context,
    name: &'a str,
    sides: &'a [Number],
    is_single: bool,
    is_converging: bool,
    /// Whether the bounds left it to a replay.
    is_settled: bool,
    /// Why it has no answer. Without one, the true answer is the other.
    doubt: Option<Doubt>,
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
    // Where any order gives one answer, the question is only whether there is a NaN.
    let is_about_nan = [0, ORDERED].contains(&(predicate & ORDERED));
    let are_numbers = is_about_nan && a.radius + b.radius < f64::INFINITY;
    let by_bounds =
        if are_numbers { Some(a.value.partial_cmp(&b.value)) } else { a.certain_order(b) };
    // Constants, and what a test itself made, are meant as the floats that they are.
    let is_meant = |thread: &Thread| {
        sides.iter().all(|side| side.mark.tier() == Tier::Own)
            || thread.test.is_checking(sides, is_equality(predicate))
    };
    let order = match by_bounds {
        Some(order) if holds(predicate, order) == plain => None,
        _ if is_meant(thread) => None,
        _ => Some(thread.settler.order(&thread.tape, sides, is_single)),
    };
    let open = order.filter(|order| order.map_or(true, |order| holds(predicate, order) != plain));
    let mut is_converging = false;
    if thread.is_compared {
        let history = thread.histories.entry(context.near()).or_default();
        is_converging = history.is_converging || history.closes_in();
        history.is_converging = is_converging && open.is_some();
        history.gaps = [a.gap(b).abs(), history.gaps[0], history.gaps[1]];
    }
    let Some(order) = open else { return plain };
    let name = ["the test for NaN", "==", ">", ">=", "<", "<=", "!=", "the test for NaN"]
        [(predicate & ORDERED) as usize];
    let question = Question {
        context,
        name,
        sides: if is_about_nan
            && sides[0].carried.value.to_bits() == sides[1].carried.value.to_bits()
        {
            &sides[..1]
        } else {
            sides
        },
        is_single,
        is_converging,
        is_settled: by_bounds.is_none(),
        doubt: order.err(),
    };
    plain != goes_the_other_way(thread, question)
}

/// The float that a cast to an integer should see.
#[inline(always)]
pub fn cast(thread: &mut Thread, context: Context, how: Cast, x: Number, is_single: bool) -> f64 {
    if context.has(Context::SKIPPED) {
        return x.carried.value;
    }
    inspect(thread, context, Usage::Other, &[x]);
    if !x.is_inexact() || context.has(Context::TESTING) {
        x.carried.value
    } else {
        cast_closely(thread, context, how, x, is_single)
    }
}

/// The integer that `x` becomes. Rust's casts saturate, and take a NaN to 0.
fn converted(Cast { rounding, is_signed, bits }: Cast, x: f64) -> f64 {
    let end = f64::from(bits - u16::from(is_signed)).exp2();
    let whole = match rounding {
        _ if x.is_nan() => 0.0,
        Rounding::Cast | Rounding::TowardsZero => x.trunc(),
        Rounding::TiesToEven => x.round_ties_even(),
        Rounding::TiesAway => x.round(),
    };
    whole.clamp(if is_signed { -end } else { 0.0 }, end - 1.0)
}

/// The integer that the true `x` becomes.
fn true_integer(thread: &mut Thread, how: Cast, x: Number, is_single: bool) -> Result<f64, Doubt> {
    let Carried { value, error, radius, .. } = x.carried;
    let (centre, reach) = if radius < 0.25 {
        (value + error, radius)
    } else {
        match thread.settler.settle(&thread.tape, &x, is_single) {
            Ok((rough, Some(doubt))) if rough.radius >= 0.25 => Err(doubt)?,
            settled => settled.map(|(settled, _)| (settled.exact, settled.radius))?,
        }
    };
    // The nearest place at which the integer changes.
    let edge = match how.rounding {
        Rounding::Cast | Rounding::TowardsZero => centre.round(),
        Rounding::TiesToEven | Rounding::TiesAway => centre.floor() + 0.5,
    };
    let [below, above] = [edge - 0.25, edge + 0.25].map(|side| converted(how, side));
    if below == above
        || !centre.is_finite()
        || (centre - edge).abs() > reach + centre.abs() * f64::EPSILON
    {
        return Ok(converted(how, centre));
    }
    Ok(match thread.settler.order(&thread.tape, &[x, Number::given(edge)], is_single)? {
        Some(Ordering::Less) => below,
        Some(Ordering::Greater) => above,
        _ => converted(how, edge),
    })
}

#[inline(never)]
fn cast_closely(
    thread: &mut Thread,
    context: Context,
    how: Cast,
    x: Number,
    is_single: bool,
) -> f64 {
    let Carried { value, error, radius, .. } = x.carried;
    let plain = converted(how, value);
    let miss = error.abs() + radius + value.abs() * f64::EPSILON;
    if miss < f64::INFINITY
        && [value - miss, value + miss].iter().all(|&end| converted(how, end) == plain)
    {
        return value;
    }
    let exact = true_integer(thread, how, x, is_single);
    if exact == Ok(plain) {
        return value;
    }
    if how.rounding != Rounding::Cast {
        depart(thread, ResultKind::Converted, context, x, is_single);
    }
    let is_settled = radius >= 0.25
        || x.carried.certain_order(Carried::exact((value + error).round())).is_none();
    let question = Question {
        context,
        name: "cast to integer",
        sides: &[x],
        is_single,
        is_converging: false,
        is_settled,
        doubt: exact.err(),
    };
    let neighbour = if value + error > plain + 0.5 || plain == converted(how, plain - 1.0) {
        plain + 1.0
    } else {
        plain - 1.0
    };
    if goes_the_other_way(thread, question) { exact.unwrap_or(neighbour) } else { value }
}

/// Notes the question, and returns whether this run is to answer it the other way.
fn goes_the_other_way(thread: &mut Thread, question: Question<'_>) -> bool {
    let Question { context, name, sides, is_single, is_converging, is_settled, doubt } = question;
    if let Some(probe) = &mut thread.probe {
        *if doubt.is_some() { &mut probe.reply.has_doubt } else { &mut probe.reply.has_flip } =
            true;
    }
    if let Some(course) = &thread.course {
        let is_taken = match doubt {
            Some(_) => course.contrary.contains(&context.near()),
            None => course.followed.is_empty() || course.followed.contains(&context.near()),
        };
        thread.has_flipped |= is_taken;
        return is_taken;
    }
    let example = || {
        rules::example(name, &sides.iter().map(|x| x.carried.pair()).collect::<Vec<_>>(), is_single)
    };
    match doubt {
        Some(doubt) => thread.add_event(EventKind::Undecided, context, || {
            format!("{}, since {}", example(), doubt.reason())
        }),
        None => thread.add_event(EventKind::Branch, context, example),
    }
    thread.note_unstable_test();
    if !thread.is_compared {
        return false;
    }
    let history = thread.histories.entry(context.near()).or_default();
    if !std::mem::replace(
        &mut history.is_listed[if doubt.is_some() { 2 } else { is_converging.into() }],
        true,
    ) {
        let miss = |index: usize| {
            sides[index].fault().map_or(sides[index].carried.error.abs(), |_| f64::INFINITY)
        };
        let last = sides.len() - 1;
        let worst = if miss(last) >= miss(0) { last } else { 0 };
        let [near, own] = [context.near(), context.own()].map(process::named);
        let owner = Owner::Side { branch: near, other: pair(sides[last - worst].carried.pair()) };
        if let Some(last) = thread.tape.likely_maker(&sides[worst], is_single, thread.tape.len()) {
            let exhibit =
                Exhibit { severity: Default::default(), owner, last, suspects: Vec::new() };
            exhibit::offer(near, exhibit, |_| Excerpt::new(&thread.tape, Some(last), &[]));
        }
        let blame = thread.tape.blame(&sides[worst]).iter().map(Finding::record).collect();
        let flip = Flip {
            near,
            own,
            is_converging,
            is_settled,
            doubt,
            operation: name.into(),
            example: example(),
            blame,
        };
        journal::write(&Record::Flip(flip));
    }
    false
}
