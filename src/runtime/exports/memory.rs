//! Memory, the allocator, and calls of code that is not tracked.

use super::{Channel, thread};
use crate::blame::cause::Cause;
use crate::memory::{heap, mirror};
use crate::process;
use crate::protocol::context::Context;
use crate::protocol::twin::{self, Granule, Mark};

/// A tracked frame holds twins too, and is not optimised. Unused stack costs nothing.
const STACK_GROWTH: usize = 64;

#[unsafe(no_mangle)]
extern "C" fn __twofold_copy(to: usize, from: usize, bytes: usize) {
    mirror::copy(to, from, bytes);
}

#[unsafe(no_mangle)]
extern "C" fn __twofold_clear(address: usize, bytes: usize) {
    mirror::clear(address, bytes);
}

#[unsafe(no_mangle)]
extern "C" fn __twofold_lock(address: usize) {
    mirror::lock(address);
}

#[unsafe(no_mangle)]
extern "C" fn __twofold_unlock(address: usize) {
    mirror::unlock(address);
}

// Each of the allocator's four gets the program's own function as its last argument.

#[unsafe(no_mangle)]
extern "C" fn __twofold_alloc(
    bytes: usize,
    align: usize,
    own: extern "C" fn(usize, usize) -> usize,
) -> usize {
    let address = own(bytes, align);
    heap::allocated(address, bytes, false);
    address
}

#[unsafe(no_mangle)]
extern "C" fn __twofold_alloc_zeroed(
    bytes: usize,
    align: usize,
    own: extern "C" fn(usize, usize) -> usize,
) -> usize {
    let address = own(bytes, align);
    heap::allocated(address, bytes, true);
    address
}

#[unsafe(no_mangle)]
extern "C" fn __twofold_dealloc(
    address: usize,
    bytes: usize,
    align: usize,
    own: extern "C" fn(usize, usize, usize),
) {
    heap::freeing(address, bytes);
    own(address, bytes, align);
}

#[unsafe(no_mangle)]
extern "C" fn __twofold_realloc(
    address: usize,
    old: usize,
    align: usize,
    new: usize,
    own: extern "C" fn(usize, usize, usize, usize) -> usize,
) -> usize {
    heap::reallocating(address, old, new, || own(address, old, align, new))
}

/// The linker sends the program's calls here.
#[unsafe(no_mangle)]
unsafe extern "C" fn __wrap_pthread_attr_setstacksize(
    attributes: *mut libc::pthread_attr_t,
    bytes: usize,
) -> i32 {
    // SAFETY: the attributes are the caller's.
    unsafe {
        libc::pthread_attr_setstacksize(
            attributes,
            bytes.saturating_mul(STACK_GROWTH).min(bytes.saturating_add(1 << 30)),
        )
    }
}

fn unseen_mark(channel: &mut Channel, context: Context) -> Mark {
    Mark::new(Cause::new(context, crate::blame::cause::CALL).id(), 0, thread(channel).stamp())
}

/// Fills the twin of a call's result with "unknown". A callee that is tracked overwrites it.
#[unsafe(no_mangle)]
unsafe extern "C" fn __twofold_presume_unseen(
    channel: &mut Channel,
    context: Context,
    out: *mut Granule,
    count: usize,
) {
    let granule = if context.has(Context::SKIPPED) {
        [0; 2]
    } else {
        twin::unseen(None, unseen_mark(channel, context))
    };
    // SAFETY: the twin has that many granules.
    (0..count).for_each(|index| unsafe { out.add(index).write_unaligned(granule) });
}

/// The call that follows gets this pointer.
#[unsafe(no_mangle)]
extern "C" fn __twofold_lend(channel: &mut Channel, context: Context, address: usize) {
    if !context.has(Context::SKIPPED) && address >= 4096 {
        thread(channel).loans.lend(address);
    }
}

/// Follows a call of foreign code. `floats` is the twin of the floats that it returned, if it did.
#[unsafe(no_mangle)]
extern "C" fn __twofold_settle(
    channel: &mut Channel,
    context: Context,
    pointer: usize,
    floats: Option<&Granule>,
) {
    if context.has(Context::SKIPPED) {
        return;
    }
    let mark = unseen_mark(channel, context);
    thread(channel).loans.settle(pointer, mark);
    if floats.is_some_and(|&floats| floats == twin::unseen(None, mark)) {
        let callee = || process::site(context.near()).map_or("", |site| site.callee);
        thread(channel).add_event("lost", context, || {
            format!("`{}` is not tracked, so its result is unknown", callee())
        });
    }
}
