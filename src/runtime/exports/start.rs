//! What a program needs before any of its code runs.

use std::sync::Once;
use std::sync::atomic::AtomicU8;

use super::c::memory::judge_mapped_files;
use super::channel::{FINDER, current};
use crate::blame::exhibit;
use crate::memory::{heap, mirror};
use crate::process::{self, journal};
use crate::protocol::hooks::{Registration, Span};
use crate::protocol::record::Record;
use crate::protocol::sites::Table;
use crate::protocol::{MOST_ARGUMENTS, MOST_TWIN_BYTES};
use crate::system::{linux, lock};
use crate::thread::Thread;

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

/// Or parent and child would both count the operations so far.
extern "C" fn before_fork() {
    // SAFETY: `fork` is called by the program, and not from within an export.
    if let Some(thread) = unsafe { current().thread.as_mut() } {
        thread.hand_in_count();
    }
    lock::before_fork();
}

extern "C" fn in_parent() {
    lock::after_fork();
}

extern "C" fn in_child() {
    mirror::free_latches();
    heap::MOVING.free();
    lock::after_fork();
}

unsafe fn items<Item>(span: &Span<Item>) -> &'static [Item] {
    // SAFETY: it is a module's constant. The linker is told never to unload a tracked library.
    unsafe { std::slice::from_raw_parts(span.start, span.length) }
}

/// Each module's constructor calls this.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn __twofold_register(module: &Registration<Thread>) {
    static START: Once = Once::new();
    START.call_once(|| {
        FINDER.get_or_init(|| module.channel);
        process::start();
        mirror::map();
        linux::at_exit(exhibit::flush);
        linux::at_exit(judge_mapped_files);
        linux::at_fork(before_fork, in_parent, in_child);
    });
    // SAFETY: these are the module's constants.
    unsafe {
        process::register(Table::new(items(&module.sites)));
        if let Ok(record) = Record::decode(items(&module.record), Default::default()) {
            journal::write(&record);
        }
        for run in items(&module.constants) {
            mirror::restore(run.address, items(&run.twins));
        }
    }
    if module.has_logger != 0 {
        process::note_logger();
    }
    if module.lends_memory != 0 {
        heap::keep_blocks();
    }
}
