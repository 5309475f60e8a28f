//! Keeps the mirror in step with the program's allocator.

use std::cell::Cell;
use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering};

use super::mirror::{self, Latch};
use crate::system::linux::PAGE;
use crate::system::lock::Lock;

/// Held while a large block moves. Its old place must not be reused before its twins have followed.
pub static MOVING: Latch = Latch::new();

thread_local! {
    /// One reallocation may pass several hooks: at its call, in Rust's allocator, and in C's.
    static IS_REALLOCATING: Cell<bool> = const { Cell::new(false) };
}

/// The live blocks, by their starts. Only a program that lends memory to foreign code keeps them.
static BLOCKS: Lock<BTreeMap<usize, usize>> = Lock::new(BTreeMap::new());
static KEEPS_BLOCKS: AtomicBool = AtomicBool::new(false);

pub fn keep_blocks() {
    KEEPS_BLOCKS.store(true, Ordering::Relaxed);
}

pub fn block_around(address: usize) -> Option<Range<usize>> {
    let (&start, &bytes) = BLOCKS.lock().range(..=address).next_back()?;
    (address < start + bytes).then_some(start..start + bytes)
}

pub fn next_block(address: usize) -> Option<usize> {
    BLOCKS.lock().range(address..).next().map(|(&start, _)| start)
}

fn note_block(address: usize, bytes: Option<usize>) -> bool {
    let is_kept = KEEPS_BLOCKS.load(Ordering::Relaxed);
    match bytes {
        _ if !is_kept => None,
        Some(bytes) => BLOCKS.lock().insert(address, bytes),
        None => BLOCKS.lock().remove(&address),
    };
    is_kept
}

pub fn allocated(address: usize, bytes: usize, is_zeroed: bool) {
    if address == 0 || IS_REALLOCATING.get() {
        return;
    }
    if bytes >= PAGE {
        MOVING.lock();
        MOVING.unlock();
    }
    if note_block(address, Some(bytes)) || is_zeroed {
        mirror::clear(address, bytes);
    }
}

pub fn freeing(address: usize, bytes: usize) {
    note_block(address, None);
    if bytes >= 64 * PAGE && !IS_REALLOCATING.get() {
        mirror::clear(address, bytes);
    }
}

/// For a block of Rust's. `reallocate` returns its new address, or 0.
pub fn reallocating(
    address: usize,
    old: usize,
    new: usize,
    reallocate: impl FnOnce() -> usize,
) -> usize {
    note_block(address, None);
    let moved = moving(address, old.min(new), reallocate);
    match moved {
        0 => note_block(address, Some(old)),
        _ => note_block(moved, Some(new)),
    };
    moved
}

/// Has the twins of `kept` bytes follow their block, whoever allocated it.
pub fn moving(address: usize, kept: usize, reallocate: impl FnOnce() -> usize) -> usize {
    if IS_REALLOCATING.replace(true) {
        return reallocate();
    }
    let saved = (kept < PAGE).then(|| mirror::twins(address, kept).to_vec());
    if kept >= PAGE {
        MOVING.lock();
    }
    let moved = reallocate();
    if moved != 0 && moved != address {
        match saved {
            Some(twins) => mirror::restore(moved, &twins),
            None if moved.abs_diff(address) < kept => mirror::copy(moved, address, kept),
            // In pieces, so that the twins never take twice their memory.
            None => (0..kept).step_by(64 * PAGE).for_each(|offset| {
                let bytes = (kept - offset).min(64 * PAGE);
                mirror::copy(moved + offset, address + offset, bytes);
                mirror::clear(address + offset, bytes);
            }),
        }
    }
    if kept >= PAGE {
        MOVING.unlock();
    }
    IS_REALLOCATING.set(false);
    moved
}
