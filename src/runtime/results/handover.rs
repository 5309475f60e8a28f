//! A test's results: the floats that the code under test hands over.
//!
//! One that is returned is judged at once. One that comes through memory is judged when the test
//! first uses it, or when it goes to a call that only checks it. What a test computes is never judged.

use twofold::trace::__private::Op;

use crate::blame::cause;
use crate::memory::twinned::Found;
use crate::protocol::context::Context;
use crate::protocol::kinds::ResultKind;
use crate::protocol::returning;
use crate::protocol::twin::{Mark, Number, Tier};
use crate::thread::Thread;
use crate::thread::outcome::Outcome;
use crate::thread::test::{Call, MOST_CONSUMED, Test};

/// Notes the operands of an operation, and returns the stamp of its result.
#[inline(always)]
pub fn consume<const N: usize>(
    thread: &mut Thread,
    context: Context,
    op: Option<Op>,
    operands: &[Number; N],
) -> u8 {
    thread.do_chores();
    if context.has(Context::TESTING) {
        return used_by_test(thread, context, op.map_or(Usage::Other, Usage::Operation), &{
            *operands
        });
    }
    if note_inputs(&mut thread.test, context, operands) {
        operands.iter().for_each(|operand| note_earlier(&mut thread.test, operand));
    }
    thread.test.stamp()
}

/// The part of [`consume`] for the code under test that needs no call, and that may be done twice.
/// Returns whether there is more to do.
#[inline(always)]
pub fn note_inputs(test: &mut Test, context: Context, operands: &[Number]) -> bool {
    let mut has_earlier = false;
    if test.epoch != 0 {
        test.note_operation(context);
        for operand in operands {
            if operand.mark.stamp() != test.stamp() {
                test.note_input(operand);
                has_earlier |= operand.mark.tier() == Tier::Fresh;
            }
        }
    }
    has_earlier
}

/// The rest, for the operands of the ring's latest entry.
#[inline(always)]
pub fn consume_latest(thread: &mut Thread, arity: usize) {
    for index in 0..arity {
        let operand = thread.tape.at(thread.tape.len() - 1).operands.number(index);
        note_earlier(&mut thread.test, &operand);
    }
}

/// Whether an earlier call of the test has computed the number, and it is still to be judged.
#[inline(always)]
pub fn is_earlier(test: &Test, mark: Mark) -> bool {
    test.epoch != 0
        && mark.stamp() != test.stamp()
        && mark.tier() == Tier::Fresh
        && mark.epoch() != 0
}

#[inline(always)]
fn note_earlier(test: &mut Test, operand: &Number) {
    if is_earlier(test, operand.mark) && test.consumed.len() < MOST_CONSUMED {
        test.consumed.push(*operand);
    }
}

/// Notes the sides of a comparison, or the operand of a cast.
#[inline(always)]
pub fn inspect<const N: usize>(
    thread: &mut Thread,
    context: Context,
    usage: Usage,
    sides: &[Number; N],
) {
    if context.has(Context::TESTING) {
        used_by_test(thread, context, usage, &{ *sides });
    } else if thread.test.epoch != 0 {
        thread.test.ended_by_comparing = true;
        sides.iter().for_each(|side| note_earlier(&mut thread.test, side));
    }
}

/// What a test does with a number.
#[derive(Clone, Copy, PartialEq)]
pub enum Usage {
    Operation(Op),
    Equality,
    /// A comparison whose failure is a panic.
    AssertedOrder,
    Other,
}

/// Whether the test holds `x` to a value of its own. A distance it would only hold below a bound.
fn checks_the_value(usage: Usage, x: &Number, other: &Number) -> bool {
    let ratio = (x.carried.value / other.carried.value).abs();
    let is_expectation = other.mark.tier() == Tier::Own && other.carried.value != 0.0;
    is_expectation
        && match usage {
            Usage::Operation(Op::Add | Op::Sub) => (0.5..2.0).contains(&ratio),
            Usage::Equality => true,
            Usage::AssertedOrder => ratio > 1.0,
            Usage::Operation(_) | Usage::Other => false,
        }
}

#[inline(never)]
fn used_by_test(thread: &mut Thread, context: Context, usage: Usage, operands: &[Number]) -> u8 {
    let mut tier = Tier::Own;
    thread.test.context = context;
    for (operand, other) in operands.iter().zip(operands.iter().rev()) {
        let is_fresh = operand.mark.tier() == Tier::Fresh;
        let is_distance = is_fresh && may_be_a_distance(&thread.test, operand);
        if is_distance && usage == Usage::Operation(Op::Abs) {
            return operand.mark.stamp();
        }
        if is_fresh && (!is_distance || checks_the_value(usage, operand, other)) {
            judge(thread, used(*operand));
        }
        tier = tier.max(if is_fresh { Tier::Seen } else { operand.mark.tier() });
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
        let outcome = Outcome::new(ResultKind::Returned, 0, found.number, found.is_single());
        match found.number.mark.tier() {
            Tier::Fresh => hand_over(thread, outcome),
            // The test's own number, handed back, is a result only if it is a constant.
            Tier::Own if is_from_helper || found.number.mark.source() == 0 => {
                hand_over(thread, Outcome { is_stand_in: is_from_helper, ..outcome });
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
            hand_over(thread, used(number));
        }
    }
    thread.test.consumed = consumed;
}

fn used(number: Number) -> Outcome {
    Outcome::new(ResultKind::Used, 0, number, number.mark.is_single())
}

/// Whether the number came of a subtraction that measures a result, and is still small.
pub fn may_be_a_distance(test: &Test, number: &Number) -> bool {
    /// Beside the call's inputs, or beside 1 if it is a relative distance.
    const SMALL: f64 = 1.0 / 64.0;
    number.fault().is_none()
        && cause::is_distance(number.mark.amplifier())
        && number.carried.value.abs() <= SMALL * test.call_of(number).inputs.max(1.0)
}

/// The result is the test's, at the line of its latest call.
pub fn hand_over(thread: &mut Thread, outcome: Outcome) {
    if !may_be_a_distance(&thread.test, &outcome.number) {
        judge(thread, outcome);
    }
}

fn judge(thread: &mut Thread, outcome: Outcome) {
    let Call { inputs, producer, .. } = thread.test.call_of(&outcome.number);
    thread.judge(Outcome { site: thread.test.context.own(), inputs, producer, ..outcome });
}
