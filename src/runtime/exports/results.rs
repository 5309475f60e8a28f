//! Output, and the comings and goings of calls and tests.

use std::io::IoSlice;
use std::slice;
use std::sync::atomic::{AtomicBool, Ordering};

use super::bits::twinned;
use super::channel::{Channel, current, started, thread};
use crate::memory::mirror;
use crate::memory::twinned::{Found, Twinned};
use crate::process::{Described, SETTINGS, journal};
use crate::protocol::context::Context;
use crate::protocol::kinds::ResultKind;
use crate::protocol::probe::Signal;
use crate::protocol::record::Record;
use crate::protocol::twin::{Number, Tier};
use crate::protocol::{TWIN_SCALE, returning};
use crate::results::{handover, output, probes};
use crate::system::worker;
use crate::thread::Thread;
use crate::thread::outcome::Outcome;

fn size(is_single: u32) -> usize {
    if is_single != 0 { 4 } else { 8 }
}

fn only_float(bytes: Twinned<'_>) -> Found {
    bytes.read(0, bytes.bytes.len()).expect("the bytes are one float")
}

/// Rewrites the twin of a float, which keeps it from being judged again. `twins` are those of its object.
unsafe fn retier(twins: *mut u8, found: Found, tier: Tier) {
    let number = Number { mark: found.number.mark.with_tier(tier), ..found.number };
    // SAFETY: the float was found among these.
    let twins =
        unsafe { slice::from_raw_parts_mut(twins, (found.offset + found.size) * TWIN_SCALE) };
    Found { number, ..found }.put(twins);
}

/// std is about to format the float at `value`. `decimals` is negative if the format has none.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn __twofold_print(
    channel: &mut Channel,
    value: usize,
    is_single: u32,
    decimals: i32,
) {
    let context = Context(channel.context);
    // SAFETY: it is the reference that `fmt` gets.
    let float = only_float(unsafe { mirror::twinned(value, size(is_single)) });
    let outcome = Outcome::new(ResultKind::Printed, context.own(), float.number, float.is_single());
    let least_shown = (decimals >= 0).then(|| 0.5 * 10_f64.powi(-decimals));
    output::print(thread(channel), Outcome { least_shown, ..outcome }, context);
}

/// A serialiser has been handed the float at `value`, and need not judge it again as it writes it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn __twofold_output(
    channel: &mut Channel,
    context: Context,
    kind: ResultKind,
    value: *const u8,
    twin: *mut u8,
    is_single: u32,
) {
    // SAFETY: the value and its twin are copies in the caller's frame.
    unsafe {
        let float = only_float(twinned(value, twin, size(is_single)));
        output::output(thread(channel), kind, context, float.number, float.is_single());
        retier(twin, float, Tier::Seen);
    }
}

fn written(channel: &mut Channel, context: Context, float: Found) {
    output::output(thread(channel), ResultKind::Written, context, float.number, float.is_single());
}

/// The bytes at `address` are about to leave the program. They may pass several such places.
pub unsafe fn judge_written(
    channel: &mut Channel,
    context: Context,
    address: usize,
    length: usize,
) {
    /// So many floats are found before their twins are changed.
    const BATCH: usize = 256;

    // SAFETY: it is what the program writes.
    let bytes = |offset: usize| unsafe { mirror::twinned(address + offset, length - offset) };
    if let Some(float) = output::unseen_array(bytes(0)) {
        written(channel, context, float);
    }
    let mut offset = 0;
    loop {
        let floats: Vec<_> = bytes(offset).floats().take(BATCH).collect();
        for &float in &floats {
            written(channel, context, float);
            if float.number.mark.tier() == Tier::Fresh && !context.has(Context::SKIPPED) {
                // SAFETY: the float was found there.
                unsafe { retier(mirror::twin_of(address + offset), float, Tier::Seen) };
            }
        }
        let Some(last) = floats.last().filter(|_| floats.len() == BATCH) else { return };
        offset += last.offset + last.size;
    }
}

/// These bytes go to a stream of std's, or are put in another order. A null `twin` is the mirror's.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn __twofold_write(
    channel: &mut Channel,
    context: Context,
    bytes: *const u8,
    length: usize,
    twin: *const u8,
) {
    // SAFETY: it is the slice that the program passes, or a copy in the caller's frame.
    unsafe {
        if twin.is_null() {
            return judge_written(channel, context, bytes.expose_provenance(), length);
        }
        for float in
            twinned(bytes, twin, length).floats().filter(|_| !context.has(Context::HASHING))
        {
            written(channel, context, float);
        }
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn __twofold_write_vectored(
    channel: &mut Channel,
    context: Context,
    pieces: *const IoSlice<'_>,
    count: usize,
) {
    // SAFETY: they are what the program passes, and std promises the layout of C's `iovec`.
    unsafe {
        for piece in slice::from_raw_parts(pieces, count) {
            judge_written(channel, context, piece.as_ptr().expose_provenance(), piece.len());
        }
    }
}

/// A function starts. It writes its arguments to the place that this returns.
#[unsafe(no_mangle)]
pub extern "C" fn __twofold_enter(
    channel: &mut Channel,
    caller: Context,
    function: Described,
) -> *mut u64 {
    #[cold]
    #[inline(never)]
    extern "C" fn after_making_room(
        channel: &mut Channel,
        caller: Context,
        function: Described,
    ) -> *mut u64 {
        let tape = &mut thread(channel).tape;
        tape.calls.make_room(tape.call);
        __twofold_enter(channel, caller, function)
    }

    let parent = channel.call;
    let entered = started(channel).and_then(|Thread { tape, .. }| {
        let start = tape.len();
        let (call, arguments) = tape.calls.enter(function, parent, caller, start)?;
        Some((call, arguments.as_mut_ptr()))
    });
    let Some((call, arguments)) = entered else {
        return after_making_room(channel, caller, function);
    };
    channel.call = call;
    arguments
}

/// A function returns `length` bytes at `value` to a test. Their twin is at `twin`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn __twofold_return(
    channel: &mut Channel,
    caller: Context,
    flags: u32,
    value: *const u8,
    length: usize,
    twin: *mut u8,
) {
    let thread = thread(channel);
    let mut floats = std::mem::take(&mut thread.returning);
    // SAFETY: both are copies in the caller's frame.
    let bytes = unsafe { twinned(value, twin, length) };
    if flags & returning::A_FLOAT != 0 {
        floats.push(only_float(bytes));
    } else {
        floats.extend(bytes.floats());
    }
    let own = handover::returned(thread, caller, flags, &floats);
    for float in floats.drain(..) {
        let tier = match (own, float.number.mark.tier()) {
            // What the test does with it says whether it is one.
            (Some(_), Tier::Fresh) if handover::may_be_a_distance(&thread.test, &float.number) => {
                continue;
            }
            (Some(_), Tier::Fresh) => Tier::Seen,
            (Some(tier), Tier::Own) => tier,
            _ => continue,
        };
        // SAFETY: the float was found there.
        unsafe { retier(twin, float, tier) };
    }
    thread.returning = floats;
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn __twofold_begin_test(
    channel: &mut Channel,
    name: *const u8,
    length: usize,
) {
    // SAFETY: the name is a constant of the module.
    let name = str::from_utf8(unsafe { slice::from_raw_parts(name, length) });
    thread(channel).begin_test(name.unwrap_or_default());
}

/// The harness of a search calls this itself.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn __twofold_probe(signal: Signal, argument: u32) -> u64 {
    // The first call forks, at which no thread may be borrowed.
    worker::pipes();
    // SAFETY: the harness is instrumented, and calls from outside any export.
    probes::signalled(thread(unsafe { current() }), signal, argument)
}

/// The getrandom crate has filled these bytes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn __twofold_random(channel: &mut Channel, bytes: *mut u8, length: usize) {
    static IS_NOTED: AtomicBool = AtomicBool::new(false);
    let Some(seed) = SETTINGS.seed else { return note_once(&IS_NOTED, Record::RandomDrawn) };
    let thread = thread(channel);
    // SAFETY: it is the slice that the program passed.
    for chunk in unsafe { slice::from_raw_parts_mut(bytes, length) }.chunks_mut(8) {
        chunk.copy_from_slice(&thread.random.next(seed, thread.test.name())[..chunk.len()]);
    }
}

/// The program is about to read a clock.
#[unsafe(no_mangle)]
pub extern "C" fn __twofold_clock() {
    static IS_NOTED: AtomicBool = AtomicBool::new(false);
    note_once(&IS_NOTED, Record::ClockRead);
}

fn note_once(is_noted: &AtomicBool, record: Record) {
    if !is_noted.load(Ordering::Relaxed) && !is_noted.swap(true, Ordering::Relaxed) {
        journal::write(&record);
    }
}
