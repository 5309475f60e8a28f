//! The mirror, in which every byte of the address space has its twin.
//!
//! All of it is mapped, so any address will do. A race on it is the program's own race on the value.
#![expect(unsafe_code, reason = "the mirror is raw memory")]

use std::ptr;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use super::twinned::Twinned;
use crate::protocol::{ADDRESS_BITS, TWIN_SCALE};
use crate::system::linux::{self, PAGE};
use crate::system::lock::Undisturbed;

/// Where the mirror starts. Instrumented code reads it.
#[unsafe(export_name = "__twofold_mirror")]
static START: AtomicUsize = AtomicUsize::new(0);

pub fn map() {
    // The excess takes an object that straddles the wrap.
    match linux::reserve((TWIN_SCALE << ADDRESS_BITS) + (1 << 40)) {
        // The offset keeps a twin out of the cache set of its value.
        Ok(start) => START.store(start.next_multiple_of(PAGE) + 0x840, Ordering::Relaxed),
        Err(error) => {
            eprintln!(
                "twofold cannot reserve address space ({error}): lift `ulimit -v`, and allow overcommit"
            );
            std::process::exit(2);
        }
    }
}

/// Not so before the first constructor, when other libraries may already call the C library.
pub fn is_mapped() -> bool {
    START.load(Ordering::Relaxed) != 0
}

/// The twins of `bytes` of memory.
pub fn twins<'a>(address: usize, bytes: usize) -> &'a [u8] {
    // SAFETY: the mirror is mapped.
    unsafe { std::slice::from_raw_parts(twin_of(address), bytes * TWIN_SCALE) }
}

/// # Safety
///
/// The memory can be read, at least where it has twins.
pub unsafe fn twinned<'a>(address: usize, bytes: usize) -> Twinned<'a> {
    if bytes == 0 {
        return Twinned { bytes: &[], twins: &[] };
    }
    // SAFETY: as the caller says.
    let memory =
        unsafe { std::slice::from_raw_parts(ptr::with_exposed_provenance(address), bytes) };
    Twinned { bytes: memory, twins: twins(address, bytes) }
}

pub fn twin_of(address: usize) -> *mut u8 {
    let offset = (address & ((1 << ADDRESS_BITS) - 1)) * TWIN_SCALE;
    ptr::with_exposed_provenance_mut(START.load(Ordering::Relaxed) + offset)
}

pub fn read<Twin: Copy>(address: usize) -> Twin {
    // SAFETY: the mirror is mapped, and twins are plain words.
    unsafe { twin_of(address).cast::<Twin>().read_unaligned() }
}

pub fn write<Twin: Copy>(address: usize, twin: Twin) {
    // SAFETY: likewise.
    unsafe { twin_of(address).cast::<Twin>().write_unaligned(twin) }
}

/// Makes `bytes` of memory count as given. Whole pages are given back.
pub fn clear(address: usize, bytes: usize) {
    let (start, bytes) = (twin_of(address), bytes * TWIN_SCALE);
    // SAFETY: all of this lies in the mirror.
    unsafe {
        if bytes < 16 * PAGE {
            return start.write_bytes(0, bytes);
        }
        let head = start.align_offset(PAGE);
        let pages = (bytes - head) / PAGE * PAGE;
        start.write_bytes(0, head);
        linux::release(start.add(head), pages);
        start.add(head + pages).write_bytes(0, bytes - head - pages);
    }
}

/// As `memmove`. Long runs of zeros are not written, so bytes that are no floats cost no memory.
pub fn copy(to: usize, from: usize, bytes: usize) {
    let is_blank = |address: usize, bytes: usize| {
        twins(address, bytes)
            .chunks(256)
            .all(|chunk| chunk.iter().fold(0, |all, byte| all | byte) == 0)
    };
    let is_long = bytes >= PAGE && to.abs_diff(from) >= bytes;
    let step = if is_long { PAGE } else { bytes.max(1) };
    for offset in (0..bytes).step_by(step) {
        let (to, from, bytes) = (to + offset, from + offset, step.min(bytes - offset));
        if !(is_long && is_blank(from, bytes) && is_blank(to, bytes)) {
            // SAFETY: both lie in the mirror.
            unsafe { twin_of(to).copy_from(twin_of(from), bytes * TWIN_SCALE) };
        }
    }
}

pub fn restore(address: usize, twins: &[u8]) {
    // SAFETY: the mirror is mapped.
    unsafe { twin_of(address).copy_from(twins.as_ptr(), twins.len()) }
}

/// A lock that a forked child can simply take away.
#[repr(align(64))]
pub struct Latch(AtomicBool);

/// These are held around atomic operations, so that a value and its twin change together.
static LATCHES: [Latch; 64] = [const { Latch::new() }; 64];

impl Latch {
    pub const fn new() -> Self {
        Self(AtomicBool::new(false))
    }

    pub fn of(address: usize) -> &'static Self {
        &LATCHES[address / 8 % LATCHES.len()]
    }

    pub fn lock(&self) {
        /// A holder may never come back, if its atomic operation faulted.
        const MOST_ATTEMPTS: u32 = 10_000_000;
        const SPINS: u32 = 100;
        std::mem::forget(Undisturbed::new());
        for attempt in 0..MOST_ATTEMPTS {
            if !self.0.swap(true, Ordering::Acquire) {
                return;
            }
            if attempt < SPINS { std::hint::spin_loop() } else { std::thread::yield_now() }
        }
    }

    pub fn unlock(&self) {
        self.free();
        Undisturbed::end();
    }

    pub fn free(&self) {
        self.0.store(false, Ordering::Release);
    }
}

/// In a forked child, whose other threads are gone.
pub fn free_latches() {
    LATCHES.iter().for_each(Latch::free);
}
