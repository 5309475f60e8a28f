//! What the C library does to memory: it maps, moves and sorts it, and makes stacks.

use std::collections::BTreeMap;

use libc::{c_void, pthread_attr_t};

use crate::exports::channel::current;
use crate::exports::results::judge_written;
use crate::memory::{heap, mirror};
use crate::protocol::TWIN_SCALE;
use crate::protocol::context::Context;
use crate::system::linux::{self, keeping_errno};
use crate::system::lock::Lock;

/// A tracked frame holds twins too, and is not optimised. Unused stack costs nothing.
const STACK_GROWTH: usize = 64;

/// A larger mapping only reserves addresses.
const LARGEST_MAPPING: usize = 1 << 38;

/// The files that are mapped for writing: their lengths, and where they were mapped, by their starts.
static FILES: Lock<BTreeMap<usize, (usize, Context)>> = Lock::new(BTreeMap::new());

/// What was stored in a mapped file is written, at the latest when it is unmapped.
fn judge_files(within: std::ops::Range<usize>, is_unmapped: bool) {
    let files: Vec<_> =
        FILES.lock().range(..within.end).map(|(&start, &file)| (start, file)).collect();
    for (start, (bytes, context)) in files {
        let part = start.max(within.start)..(start + bytes).min(within.end);
        // The file may be shorter than the mapping, or protected.
        let readable = (part.start..part.end)
            .step_by(linux::SMALLEST_PAGE)
            .take_while(|&page| linux::read_memory(page, &mut [0]).map_or(true, |read| read == 1));
        let length = (readable.count() * linux::SMALLEST_PAGE).min(part.len());
        // SAFETY: the channel is this thread's, and that much can be read.
        unsafe { judge_written(current(), context, part.start, length) };
        if is_unmapped && part.len() == bytes {
            FILES.lock().remove(&start);
        }
    }
}

pub extern "C" fn judge_mapped_files() {
    judge_files(0..usize::MAX, false);
}

stand_in!([mmap, mmap64](hint: *mut c_void, bytes: usize, access: i32, flags: i32, file: i32, at: i64) -> *mut c_void, |real| {
    let start = real(hint, bytes, access, flags, file, at);
    if start != libc::MAP_FAILED && bytes <= LARGEST_MAPPING {
        keeping_errno(|| mirror::clear(start.addr(), bytes));
        let is_a_file = flags & (libc::MAP_SHARED | libc::MAP_ANONYMOUS) == libc::MAP_SHARED;
        if is_a_file && access & libc::PROT_WRITE != 0 {
            FILES.lock().insert(start.addr(), (bytes, Context(current().context)));
        }
    }
    start
});
stand_in!([munmap](start: *mut c_void, bytes: usize) -> i32, |real| {
    judge_files(start.addr()..start.addr().saturating_add(bytes), true);
    real(start, bytes)
});
stand_in!([realloc](block: *mut c_void, bytes: usize) -> *mut c_void, |real| {
    let kept = libc::malloc_usable_size(block).min(bytes);
    let moved = heap::moving(block.addr(), kept, || real(block, bytes).expose_provenance());
    std::ptr::with_exposed_provenance_mut(moved)
});

type Comparison = unsafe extern "C" fn(*const u8, *const u8, *mut c_void) -> i32;

/// Sorts pointers to the items, and then moves each item with its twin. The order is C's own, since
/// glibc's sort is stable.
unsafe fn sort(items: *mut u8, count: usize, size: usize, compare: Comparison, state: *mut c_void) {
    unsafe extern "C" fn through(a: *const c_void, b: *const c_void, both: *mut c_void) -> i32 {
        // SAFETY: these are two of the pointers, and the pair below.
        unsafe {
            let (compare, state) = *both.cast::<(Comparison, *mut c_void)>();
            compare(*a.cast(), *b.cast(), state)
        }
    }
    static NEXT: std::sync::atomic::AtomicUsize = std::sync::atomic::AtomicUsize::new(0);
    type Sort = unsafe extern "C" fn(*mut c_void, usize, usize, usize, *mut c_void);

    if count * size == 0 {
        return;
    }
    let mut both = (compare, state);
    // SAFETY: there are `count` items of that size, and the function is C's `qsort_r`.
    unsafe {
        let real = std::mem::transmute::<usize, Sort>(super::next(&NEXT, "qsort_r\0"));
        let mut order: Vec<_> = (0..count).map(|index| items.add(index * size)).collect();
        let through = through as *const () as usize;
        real(order.as_mut_ptr().cast(), count, size_of::<usize>(), through, (&raw mut both).cast());
        let bytes = std::slice::from_raw_parts(items, count * size).to_vec();
        let twins = mirror::twins(items.addr(), count * size).to_vec();
        for (index, item) in order.into_iter().enumerate() {
            let from = item.addr() - items.addr();
            items.add(index * size).copy_from(bytes[from..].as_ptr(), size);
            mirror::restore(
                items.addr() + index * size,
                &twins[from * TWIN_SCALE..][..size * TWIN_SCALE],
            );
        }
    }
}

stand_in!([qsort](items: *mut u8, count: usize, size: usize, compare: Comparison) -> (), |_real| {
    sort(items, count, size, compare, std::ptr::null_mut())
});
stand_in!([qsort_r](items: *mut u8, count: usize, size: usize, compare: Comparison, state: *mut c_void) -> (), |_real| {
    sort(items, count, size, compare, state)
});

stand_in!([pthread_attr_setstacksize](attributes: *mut pthread_attr_t, bytes: usize) -> i32, |real| {
    real(attributes, bytes.saturating_mul(STACK_GROWTH).min(bytes.saturating_add(1 << 30)))
});
