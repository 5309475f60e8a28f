//! A test's results: the floats that the code under test hands over.
//!
//! One that is returned is judged at once. One that comes through memory is judged when the test
//! first uses it, or when it goes to a call that only checks it. What a test computes is never judged.

use crate::blame::cause;
use crate::memory::twinned::Found;
use crate::protocol::context::Context;
use crate::protocol::kinds::ResultKind;
use crate::protocol::returning;
use crate::protocol::twin::{Mark, Number, Tier};
use crate::thread::Thread;
use crate::thread::outcome::Outcome;
use crate::thread::test::{Call, MOST_CONSUMED};

/// Notes the operands of an operation, and returns the stamp of its result.
#[inline(always)]
pub fn consume<const N: usize>(
    thread: &mut Thread,
    context: Context,
    operands: &[Number; N],
) -> u8 {
    thread.count_operations();
    if context.has(Context::TESTING) {
        return used_by_test(thread, context, &{ *operands });
    }
    if thread.test.epoch != 0 {
        (thread.test.latest, thread.test.ended_by_comparing) = (context, false);
        for operand in operands {
            if operand.mark.stamp() != thread.test.stamp() {
                thread.test.note_input(operand);
                note_earlier(thread, operand);
            }
        }
    }
    thread.test.stamp()
}

#[inline(always)]
fn note_earlier(thread: &mut Thread, operand: &Number) {
    if operand.mark.tier() == Tier::Fresh
        && operand.mark.epoch() != 0
        && thread.test.consumed.len() < MOST_CONSUMED
    {
        thread.test.consumed.push(*operand);
    }
}

/// Notes the sides of a comparison, or the operand of a cast.
#[inline(always)]
pub fn inspect<const N: usize>(thread: &mut Thread, context: Context, sides: &[Number; N]) {
    if context.has(Context::TESTING) {
        used_by_test(thread, context, &{ *sides });
    } else if thread.test.epoch != 0 {
        thread.test.ended_by_comparing = true;
        for side in sides {
            if side.mark.stamp() != thread.test.stamp() {
                note_earlier(thread, side);
            }
        }
    }
}

#[inline(never)]
fn used_by_test(thread: &mut Thread, context: Context, operands: &[Number]) -> u8 {
    let mut tier = Tier::Own;
    thread.test.context = context;
    for operand in operands {
        if operand.mark.tier() == Tier::Fresh {
            hand_over(thread, ResultKind::Used, *operand, operand.mark.is_single(), false);
            tier = Tier::Seen;
        }
        tier = tier.max(operand.mark.tier());
        thread.test.calls[0].inputs = thread.test.calls[0].inputs.max(operand.carried.value.abs());
    }
    // What a callback computes goes back into the call.
    Mark::stamp_of(tier, if context.has(Context::INSIDE) { thread.test.epoch } else { 0 })
}

/// Whether a subtraction that cancels is a test's way to measure a result: it is made by the test,
/// or it is the first thing done to two numbers that the test passed in, one of them a result.
#[inline(never)]
pub fn is_distance(thread: &mut Thread, context: Context, marks: [Mark; 2]) -> bool {
    let is_passed_in = |mark: &Mark| mark.epoch() != thread.test.epoch;
    let is_result = |mark: &Mark| match mark.tier() {
        Tier::Own => false,
        Tier::Fresh => thread.test.calls[mark.epoch()].returned_an_object,
        Tier::Lent | Tier::Seen => true,
    };
    let is_by_test = context.has(Context::TESTING) && !context.has(Context::INSIDE);
    let is_distance = marks.iter().any(is_result) && (is_by_test || marks.iter().all(is_passed_in));
    thread.test.current.has_measured |= is_distance && !is_by_test;
    is_distance
}

/// A function has returned `floats` to a test. Gives the tier that they have from now on.
pub fn returned(
    thread: &mut Thread,
    caller: Context,
    flags: u32,
    floats: &[Found],
) -> Option<Tier> {
    let is_from_helper = flags & returning::FROM_HELPER != 0;
    if caller.has(Context::INSIDE) {
        return None;
    }
    thread.test.context = caller;
    if !is_from_helper {
        end_call(thread, flags & returning::AN_OBJECT != 0, floats.is_empty());
    }
    for found in floats {
        let number = found.number;
        let is_single = found.is_single();
        match number.mark.tier() {
            Tier::Fresh => hand_over(thread, ResultKind::Returned, number, is_single, false),
            // The test's own number, handed back, is a result only if it is a constant.
            Tier::Own if is_from_helper || number.mark.source() == 0 => {
                hand_over(thread, ResultKind::Returned, number, is_single, is_from_helper);
            }
            _ => {}
        }
    }
    Some(if is_from_helper { Tier::Lent } else { Tier::Seen })
}

fn end_call(thread: &mut Thread, returned_an_object: bool, returned_no_float: bool) {
    let test = &mut thread.test;
    let (mut consumed, epoch) = (std::mem::take(&mut test.consumed), test.epoch);
    let is_check =
        std::mem::take(&mut test.ended_by_comparing) && returned_no_float && !returned_an_object;
    let producer = std::mem::take(&mut test.latest).near();
    let call = Call { returned_an_object, producer, ..std::mem::take(&mut test.current) };
    if producer != 0 || epoch == 0 {
        (test.calls[epoch], test.epoch) = (call, epoch % (Mark::EPOCHS - 1) + 1);
    }
    for number in consumed.drain(..) {
        let is_measured =
            call.has_measured && thread.test.calls[number.mark.epoch()].returned_an_object;
        if is_check || is_measured {
            hand_over(thread, ResultKind::Used, number, number.mark.is_single(), false);
        }
    }
    thread.test.consumed = consumed;
}

/// A stand-in counts only for a test that has no other result.
pub fn hand_over(
    thread: &mut Thread,
    kind: ResultKind,
    number: Number,
    is_single: bool,
    is_stand_in: bool,
) {
    let (x, epoch) = (number.carried, number.mark.epoch());
    if x.radius < f64::INFINITY && cause::is_distance(number.mark.amplifier()) {
        return;
    }
    let call =
        if epoch == thread.test.epoch { thread.test.current } else { thread.test.calls[epoch] };
    // A true zero has no relative error, so its noise is measured against the call's inputs.
    let epsilon = if is_single { f32::EPSILON.into() } else { f64::EPSILON };
    let has_absorbed = call.has_absorbed || is_stand_in && thread.test.current.has_absorbed;
    let is_zero = (x.value + x.error).abs() <= x.radius.max(4.0 * epsilon * x.value.abs());
    let may_be_false = has_absorbed && x.value.abs() <= x.radius;
    let is_noise = is_zero && !may_be_false && x.value.abs() <= 65536.0 * epsilon * call.inputs;
    let size = if is_noise && call.inputs.is_finite() { call.inputs } else { 0.0 };
    thread.judge(Outcome {
        kind,
        site: thread.test.context.own(),
        number,
        is_single,
        size,
        is_stand_in,
        producer: call.producer,
    });
}
