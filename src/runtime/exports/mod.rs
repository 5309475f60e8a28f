//! The functions that instrumented code calls. Its pass declares them by these names.
//!
//! All have one contract: the channel is the calling thread's, a pointer to a twin leads to four
//! times the bytes of its value, and any other pointer is one that the program itself is about to use.
#![expect(unsafe_code, reason = "the boundary to generated code")]

mod floats;
mod memory;
mod results;

use std::cell::Cell;
use std::ptr::null_mut;
use std::sync::Once;
use std::sync::atomic::AtomicU8;

use crate::memory::{heap, mirror, system};
use crate::protocol::sites::Table;
use crate::protocol::{MOST_ARGUMENTS, MOST_TWIN_BYTES};
use crate::thread::{self, Thread};
use crate::{process, protocol};

type Channel = protocol::Channel<Thread>;

/// Frees a thread's state when the thread ends.
struct Owner(Cell<*mut Channel>);

impl Drop for Owner {
    fn drop(&mut self) {
        // SAFETY: a thread's variables outlast its destructors, and the state came from a box.
        unsafe {
            if let Some(channel) = self.0.get().as_mut() {
                drop(Box::from_raw(std::mem::replace(&mut channel.thread, null_mut())));
            }
        }
    }
}

#[inline(always)]
fn thread(channel: &mut Channel) -> &mut Thread {
    #[cold]
    #[inline(never)]
    fn start(channel: &mut Channel) {
        thread_local!(static OWNER: Owner = const { Owner(Cell::new(null_mut())) });
        channel.thread = Box::into_raw(Box::new(system::keeping_errno(Thread::new)));
        // Within a later destructor there is no owner, and the process's end does the rest.
        let _ = OWNER.try_with(|owner| owner.0.set(channel));
    }

    if channel.thread.is_null() {
        start(channel);
    }
    // SAFETY: only this thread has the pointer, and no export calls the program while it holds this.
    let thread = unsafe { &mut *channel.thread };
    thread.test.context = protocol::context::Context(channel.test_context);
    thread
}

#[repr(C, align(64))]
struct Buffer([AtomicU8; MOST_TWIN_BYTES]);

/// The twin of whatever is exact.
#[unsafe(export_name = "__twofold_exact")]
static EXACT: Buffer = Buffer([const { AtomicU8::new(0) }; _]);

/// Takes the twins that nobody wants.
#[unsafe(export_name = "__twofold_discarded")]
static DISCARDED: Buffer = Buffer([const { AtomicU8::new(0) }; _]);

/// The frame of a call from code that is not tracked.
#[unsafe(export_name = "__twofold_no_frame")]
static NO_FRAME: [&Buffer; 1 + MOST_ARGUMENTS] = {
    let mut frame = [&EXACT; _];
    frame[0] = &DISCARDED;
    frame
};

/// A run of a module's constants, with their twins.
#[repr(C)]
struct Constants {
    address: usize,
    twins: *const u8,
    bytes: usize,
}

/// Each module's constructor calls this, before any of its code runs.
#[unsafe(no_mangle)]
unsafe extern "C" fn __twofold_register(
    sites: *const u8,
    length: usize,
    constants: *const Constants,
    count: usize,
    lends_memory: u32,
) {
    static START: Once = Once::new();
    START.call_once(|| {
        mirror::map();
        system::at_exit(thread::flush_all);
    });
    // SAFETY: these are the module's own constants. The linker is told never to unload a tracked library.
    unsafe {
        process::register(Table::new(std::slice::from_raw_parts(sites, length)));
        for run in std::slice::from_raw_parts(constants, count) {
            mirror::restore(run.address, std::slice::from_raw_parts(run.twins, run.bytes));
        }
    }
    if lends_memory != 0 {
        heap::keep_blocks();
    }
}
