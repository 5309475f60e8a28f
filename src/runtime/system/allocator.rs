//! The runtime's allocator. It is C's, except in a signal handler, which may have interrupted that.
#![expect(unsafe_code, reason = "an allocator")]

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::ptr::{null_mut, with_exposed_provenance_mut};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::linux::{self, PAGE};
use super::lock::Undisturbed;

/// Address space for the blocks of handlers. None of it is used twice, and handlers seldom allocate.
const SPARE_BYTES: usize = 1 << 43;

static SPARE_START: AtomicUsize = AtomicUsize::new(0);
static SPARE_USED: AtomicUsize = AtomicUsize::new(0);

thread_local! {
    pub static IS_IN_HANDLER: Cell<bool> = const { Cell::new(false) };
}

/// Comes before a handler is installed.
pub fn prepare_for_handlers() {
    if SPARE_START.load(Relaxed) == 0
        && let Ok(start) = linux::reserve(SPARE_BYTES + PAGE)
    {
        _ = SPARE_START.compare_exchange(0, start.next_multiple_of(PAGE), Relaxed, Relaxed);
    }
}

struct Allocator;

#[global_allocator]
static ALLOCATOR: Allocator = Allocator;

// SAFETY: a block is either the system's, or whole spare pages that nothing else is given.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        let spare = SPARE_START.load(Relaxed);
        if spare == 0 || !IS_IN_HANDLER.get() {
            let _undisturbed = Undisturbed::new();
            // SAFETY: the layout is the caller's.
            return unsafe { System.alloc(layout) };
        }
        let bytes = layout.size().next_multiple_of(PAGE);
        let offset = SPARE_USED.fetch_add(bytes, Relaxed);
        if offset + bytes > SPARE_BYTES {
            null_mut()
        } else {
            with_exposed_provenance_mut(spare + offset)
        }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        let spare = SPARE_START.load(Relaxed);
        // SAFETY: the block goes back where it came from. A handler has to leak one of the system's.
        unsafe {
            if spare != 0 && (spare..spare + SPARE_BYTES).contains(&block.addr()) {
                linux::release(block, layout.size().next_multiple_of(PAGE));
            } else if !IS_IN_HANDLER.get() {
                let _undisturbed = Undisturbed::new();
                System.dealloc(block, layout);
            }
        }
    }
}
