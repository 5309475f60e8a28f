//! Calls of code that is not tracked: what goes in is judged, and what comes out is unknown.

use twofold::trace::__private::Carried;

use super::bits::{blank, twinned};
use super::channel::{Channel, thread};
use crate::arithmetic::cuts::Cut;
use crate::blame::cause::{self, Cause};
use crate::memory::twinned::{Found, Twinned};
use crate::memory::{foreign, heap, mirror};
use crate::process;
use crate::protocol::blame::Role;
use crate::protocol::context::Context;
use crate::protocol::hooks::Unseen;
use crate::protocol::kinds::{EventKind, ResultKind};
use crate::protocol::twin::{self, Granule, Mark, Number};
use crate::results::output::{depart, leading_floats};
use crate::system::linux::SMALLEST_PAGE;

fn unseen_mark(channel: &mut Channel, context: Context, fault: Role) -> Mark {
    Mark::new(
        Cause::new(context, cause::CALL).id(),
        fault.fault_code(),
        thread(channel).test.stamp(),
    )
}

/// Fills the twin of a call's result with "unknown". A callee that is tracked overwrites it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn __twofold_presume_unseen(
    channel: &mut Channel,
    context: Context,
    out: *mut Granule,
    count: usize,
) {
    let granule = if context.has(Context::SKIPPED) {
        [0; 2]
    } else {
        twin::unseen(None, unseen_mark(channel, context, Role::Unseen))
    };
    // SAFETY: the twin has that many granules.
    (0..count).for_each(|index| unsafe { out.add(index).write_unaligned(granule) });
}

/// An operation that has no model gave `size` bytes at `value`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn __twofold_unseen(
    channel: &mut Channel,
    context: Context,
    out: *mut u8,
    value: *const u8,
    size: usize,
    what: Unseen,
) {
    // SAFETY: both are in the caller's frame.
    let (bytes, out) = unsafe { (std::slice::from_raw_parts(value, size), blank(out, size)) };
    let lane = usize::from(what.lane);
    if context.has(Context::SKIPPED) {
        return;
    }
    if !what.is_float {
        return Cut::at(context).for_lanes_of(lane).put(thread(channel).test.stamp(), bytes, out);
    }
    let mark = unseen_mark(
        channel,
        context,
        if what.is_rearranged { Role::Rearranged } else { Role::Unseen },
    );
    for (index, bytes) in bytes.chunks_exact(lane).enumerate() {
        let Some(found) = (Twinned { bytes, twins: &[0; 32] }).read(0, lane) else { continue };
        let number = Number { carried: Carried::unknown(found.number.carried.value), mark };
        Found { offset: index * lane, size: lane, number }.put(out);
    }
}

fn pass_floats(channel: &mut Channel, context: Context, bytes: Twinned<'_>) {
    for float in bytes.floats() {
        depart(thread(channel), ResultKind::Passed, context, float.number, float.is_single());
    }
}

/// Untracked code gets the `size` bytes at `value`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn __twofold_pass(
    channel: &mut Channel,
    context: Context,
    value: *const u8,
    twin: *const u8,
    size: usize,
) {
    // SAFETY: both are in the caller's frame.
    pass_floats(channel, context, unsafe { twinned(value, twin, size) });
}

/// The call that follows gets this pointer. `count` is the integer beside it, which may be its length.
#[unsafe(no_mangle)]
pub extern "C" fn __twofold_lend(
    channel: &mut Channel,
    context: Context,
    address: usize,
    count: usize,
) {
    /// An array that is not on the heap is seldom longer.
    const MOST_FLOATS: usize = 1 << 15;

    if context.has(Context::SKIPPED) || address < SMALLEST_PAGE {
        return;
    }
    thread(channel).loans.lend(address);
    let block = heap::block_around(address);
    let guess = address.saturating_add(8 * count.clamp(1, MOST_FLOATS));
    let bytes = foreign::contents(address..block.as_ref().map_or(guess, |block| block.end));
    let object = Twinned { bytes: &bytes, twins: mirror::twins(address, bytes.len()) };
    pass_floats(channel, context, if block.is_some() { object } else { leading_floats(object) });
}

/// Follows a call of foreign code. `floats` is the twin of the floats that it returned, if it did.
#[unsafe(no_mangle)]
pub extern "C" fn __twofold_settle(
    channel: &mut Channel,
    context: Context,
    pointer: usize,
    floats: Option<&Granule>,
) {
    if context.has(Context::SKIPPED) {
        return;
    }
    let mark = unseen_mark(channel, context, Role::Unseen);
    thread(channel).loans.settle(pointer, mark);
    if floats.is_some_and(|&floats| floats == twin::unseen(None, mark)) {
        let callee = || process::site(context.near()).map_or("", |site| site.callee);
        thread(channel).add_event(EventKind::Lost, context, || {
            format!("`{}` is not tracked, so its result is unknown", callee())
        });
    }
}
