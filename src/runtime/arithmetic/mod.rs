//! An operation of the program: its error, its bound and its blame.

pub mod bits;
pub mod cuts;
pub mod special;

use fearless_simd::Simd;
use twofold::trace::__private::{self as rules, Carried, Op, Settled, weight_of};

use crate::blame::carried::heritage;
use crate::blame::cause::{self, Cause};
use crate::blame::tape::Flags;
use crate::protocol::blame::Role;
use crate::protocol::calls::CallId;
use crate::protocol::context::Context;
use crate::protocol::kinds::EventKind;
use crate::protocol::twin::sides::{Paired, Sides};
use crate::protocol::twin::{Mark, Number, Width};
use crate::results::handover::{consume, is_distance};
use crate::thread::Thread;

#[inline(always)]
fn width_flag<W: Width>() -> Flags {
    Flags::default().and(Flags::SINGLE, W::IS_SINGLE)
}

/// The program found the result of `op` to be `value`. A precise run may have it go on with another.
#[inline(always)]
pub fn operate<W: Width, const N: usize>(
    thread: &mut Thread,
    op: Op,
    context: Context,
    operands: [Number; N],
    value: W,
) -> Number {
    if context.has(Context::SKIPPED) {
        return skip(thread, context, &{ operands }, value.widen());
    }
    let stamp = consume(thread, context, Some(op), &operands);
    let (a, b) = (operands[0].carried, operands[N - 1].carried);
    let flags = width_flag::<W>().and(Flags::BY_TEST, context.has(Context::TESTING));
    // Once a NaN is about, much of a program's work may be on it.
    if (a.error.is_nan() || b.error.is_nan())
        && matches!(op, Op::Add | Op::Sub | Op::Mul | Op::Div | Op::Sqrt)
        && let Some(unknown) = operands.iter().find(|x| x.carried.radius == f64::INFINITY)
    {
        let carried = Carried::unknown(value.widen());
        thread.tape.push(Cause::new(context, op as u8), &operands, carried.pair(), flags);
        let mark = Mark::new(unknown.mark.source(), unknown.mark.amplifier(), stamp);
        return mended::<W>(thread, Number { carried, mark });
    }
    let weight = weight_of(op, a, b);
    let mut carried = [a; N];
    for index in 1..N {
        carried[index] = operands[index].carried;
    }
    let mut result = Carried::after(op, carried, value, weight);
    if matches!(op, Op::Add | Op::Sub) && rounds_by_magic::<W>(thread, op, a, b) {
        let error = a.error.round_ties_even();
        let may_cross = (a.error - error).abs() + a.radius > 0.5;
        let carried = Carried::within::<W>(result.value, error, may_cross.into());
        return originate::<W>(
            thread,
            Cause::new(context, Op::RoundTiesEven as u8),
            context,
            carried,
        );
    } else if N == 1 && result.radius == f64::INFINITY {
        result = Carried::at_edge::<W>(op, a, result.value).unwrap_or(result);
    }
    thread.tape.push(Cause::new(context, op as u8), &operands, result.pair(), flags);
    if !(result.radius < f64::INFINITY && value.abs() >= W::min_positive_value()) {
        twofold::trace::__private::cold_path();
        if let Some(unusual) = unusual::<W>(thread, op, context, &{ operands }, result, stamp) {
            return if unusual.fault().is_some() { mended::<W>(thread, unusual) } else { unusual };
        }
    }
    let here = Cause::new(context, op as u8).id();
    let (source, mut amplifier, is_amplified) =
        heritage::<W, N>(op, here, &operands, result, weight);
    if is_amplified {
        amplifier = match op {
            Op::Add | Op::Sub
                if is_distance(thread, context, [operands[0].mark, operands[N - 1].mark]) =>
            {
                Cause::new(context, cause::DISTANCE).id()
            }
            Op::Sqrt | Op::Hypot if cause::is_distance(amplifier) => amplifier,
            _ => here,
        };
    }
    let result =
        thread.tape.claim(Number { carried: result, mark: Mark::new(source, amplifier, stamp) });
    thread.keepsakes.consider::<W>(&thread.tape, &result);
    result
}

/// Whether this is the second step of `(x + 2^52) - 2^52` or its kin, whose rounding is the point
/// and no error.
#[inline(always)]
fn rounds_by_magic<W: Width>(thread: &Thread, op: Op, a: Carried, b: Carried) -> bool {
    let shift = if op == Op::Add { -b.value } else { b.value };
    let units = shift.abs() * W::epsilon().widen();
    (units == 1.0 || units == 1.5)
        && b.error == 0.0
        && thread.tape.has_just_shifted(a.pair(), shift)
}

/// [`operate`] where nothing is out of the ordinary, which is most of a program's work. It makes no
/// call, and on `None` it has changed nothing that counts. A test's books are left to the caller.
#[inline(always)]
pub fn operate_quickly<S: Simd, W: Paired, const FUSED: bool, const N: usize>(
    simd: S,
    thread: &mut Thread,
    op: Op,
    context: Context,
    call: CallId,
    (numbers, sides): ([Number; 2], Sides),
    value: W,
) -> Option<W::Twin> {
    // What is stored first needs no register afterwards.
    let (entry, position) = thread.tape.next_entry()?;
    let cause = Cause::new(context, op as u8);
    entry.begin(cause, call, sides, width_flag::<W>());
    let here = cause.known_id()?;
    let operands: [Number; N] = std::array::from_fn(|index| numbers[index]);
    let carried: [Carried; N] = std::array::from_fn(|index| numbers[index].carried);
    let weight = weight_of(op, carried[0], carried[N - 1]);
    let carried = Carried::quickly::<W, FUSED, N>(op, carried, value, weight)?;
    let (source, amplifier, is_amplified) = heritage::<W, N>(op, here, &operands, carried, weight);
    if is_amplified {
        return None;
    }
    let mark = Mark::new(source, amplifier, thread.test.stamp()).at(position);
    let (twin, tail) = W::write_new(simd, Number { carried, mark });
    (entry.result, entry.tail) = (carried.pair(), tail);
    thread.tape.advance();
    Some(twin)
}

/// Notes what went wrong, if anything did, and returns the result if its error is unknown.
#[inline(never)]
fn unusual<W: Width>(
    thread: &mut Thread,
    op: Op,
    context: Context,
    operands: &[Number],
    result: Carried,
    stamp: u8,
) -> Option<Number> {
    if result.value == 0.0 && result.error == 0.0 && result.radius < f64::INFINITY {
        return None;
    }
    let unknown = operands.iter().find(|x| x.carried.radius == f64::INFINITY);
    let was_put_in = |x: &Number| !x.carried.value.is_finite() && x.carried.radius == 0.0;
    let is_unknown =
        result.error.is_nan() || result.radius == f64::INFINITY && !result.value.is_finite();
    let has_its_sign = |x: &Number| {
        !x.is_inexact() || x.carried.error.abs() + x.carried.radius < x.carried.value.abs()
    };
    let is_decided = operands.iter().all(has_its_sign)
        || operands.iter().any(|x| was_put_in(x) && x.carried.value.is_nan());
    if unknown.is_none() && is_unknown && is_decided && operands.iter().any(was_put_in) {
        // `min` and `max` ignore a NaN.
        let chosen = operands.iter().find(|x| x.carried.value == result.value);
        return Some(chosen.copied().unwrap_or(Number::given(result.value)));
    }
    let here = Cause::new(context, op as u8);
    let pairs = [0, 1, 2].map(|index| operands[index.min(operands.len() - 1)].carried.pair());
    let pairs = &pairs[..operands.len()];
    let fault = rules::fault(op, W::IS_SINGLE, pairs, result.pair()).map(cause::fault_of);
    if let Some((_, event)) = fault.filter(|_| !context.has(Context::TESTING)) {
        let example = || rules::example(op.name(), pairs, W::IS_SINGLE);
        thread.add_event(event, context, example);
    }
    let (source, fault) = match unknown {
        _ if result.radius < f64::INFINITY => return None,
        Some(operand) => (operand.mark.source(), operand.mark.amplifier()),
        None => (here.id(), fault.map_or(Role::Uncertain, |(role, _)| role).fault_code()),
    };
    Some(Number { carried: result, mark: Mark::new(source, fault, stamp) })
}

/// A precise run goes on with the true value of what came out as an infinity or a NaN, if it has left the
/// path that the values were made for, or is about to.
#[inline(always)]
fn mended<W: Width>(thread: &mut Thread, number: Number) -> Number {
    let number = thread.tape.claim(number);
    if thread.course.is_some() { mended_if_wanted::<W>(thread, number) } else { number }
}

#[cold]
fn mended_if_wanted<W: Width>(thread: &mut Thread, number: Number) -> Number {
    let origin = || Cause::of(number.mark.source()).context().near();
    let is_wanted = thread
        .course
        .as_ref()
        .is_some_and(|course| thread.has_flipped || course.mended.contains(&origin()));
    if is_wanted
        && !number.carried.value.is_finite()
        && let Ok((Settled { exact, radius, .. }, _)) =
            thread.settler.settle(&thread.tape, &number, W::IS_SINGLE)
        && W::narrow(exact).is_finite()
    {
        let value = W::narrow(exact).widen();
        let carried =
            Carried::within::<W>(value, exact - value, radius + exact.abs() * f64::EPSILON);
        return Number { carried, mark: Mark::new(number.mark.source(), 0, number.mark.stamp()) };
    }
    number
}

/// Code that is left out computes exact numbers.
#[cold]
fn skip(thread: &mut Thread, context: Context, operands: &[Number], value: f64) -> Number {
    if operands.iter().any(|x| x.mark.source() != 0 && x.carried.error != 0.0) {
        thread.add_event(EventKind::Lost, context, || {
            "into skipped code, whose results count as exact".into()
        });
    }
    Number::given(value)
}

/// The cast of an integer of that `magnitude`.
pub fn integer<W: Width>(
    thread: &mut Thread,
    context: Context,
    magnitude: u128,
    value: W,
) -> Number {
    let error =
        magnitude.wrapping_sub(value.widen().abs() as u128) as i128 as f64 * value.widen().signum();
    if error == 0.0 || context.has(Context::SKIPPED) {
        return Number::given(value.widen());
    }
    let is_held = W::narrow(error).widen() == error && error.abs() < 1.0 / f64::EPSILON;
    let exact = Carried { error, ..Carried::exact(value.widen()) };
    let carried = if is_held { exact } else { Carried::within::<W>(value.widen(), error, 0.0) };
    originate::<W>(thread, Cause::new(context, Op::Convert as u8), context, carried)
}

/// A number whose error is all due to `cause`.
fn originate<W: Width>(
    thread: &mut Thread,
    cause: Cause,
    context: Context,
    carried: Carried,
) -> Number {
    let fault = if carried.radius < f64::INFINITY { 0 } else { Role::Uncertain.fault_code() };
    let flags = width_flag::<W>().and(Flags::ORIGIN, true);
    thread.tape.push(cause, &[Number::given(carried.value + carried.error)], carried.pair(), flags);
    let mark = Mark::new(cause.id(), fault, consume(thread, context, None, &[]));
    thread.tape.claim(Number { carried, mark })
}
