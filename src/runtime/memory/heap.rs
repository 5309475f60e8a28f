//! Keeps the mirror in step with the program's allocator.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};

use super::mirror;
use super::system::PAGE;
use crate::process::locked;

/// Held while a large block moves. Its old place must not be reused before its twins have followed.
static MOVING: Mutex<()> = Mutex::new(());

/// The live blocks, by their starts. Only a program that lends memory to foreign code keeps them.
static BLOCKS: Mutex<BTreeMap<usize, usize>> = Mutex::new(BTreeMap::new());
static KEEPS_BLOCKS: AtomicBool = AtomicBool::new(false);

pub fn keep_blocks() {
    KEEPS_BLOCKS.store(true, Ordering::Relaxed);
}

pub fn block_around(address: usize) -> Option<Range<usize>> {
    let (&start, &bytes) = locked(&BLOCKS).range(..=address).next_back()?;
    (address < start + bytes).then_some(start..start + bytes)
}

pub fn next_block(address: usize) -> Option<usize> {
    locked(&BLOCKS).range(address..).next().map(|(&start, _)| start)
}

fn note_block(address: usize, bytes: Option<usize>) -> bool {
    let is_kept = KEEPS_BLOCKS.load(Ordering::Relaxed);
    match bytes {
        _ if !is_kept => None,
        Some(bytes) => locked(&BLOCKS).insert(address, bytes),
        None => locked(&BLOCKS).remove(&address),
    };
    is_kept
}

pub fn allocated(address: usize, bytes: usize, is_zeroed: bool) {
    if address == 0 {
        return;
    }
    if bytes >= PAGE {
        drop(locked(&MOVING));
    }
    if note_block(address, Some(bytes)) || is_zeroed {
        mirror::clear(address, bytes);
    }
}

pub fn freeing(address: usize, bytes: usize) {
    note_block(address, None);
    if bytes >= 64 * PAGE {
        mirror::clear(address, bytes);
    }
}

/// `reallocate` returns the block's new address, or 0.
pub fn reallocating(
    address: usize,
    old: usize,
    new: usize,
    reallocate: impl FnOnce() -> usize,
) -> usize {
    note_block(address, None);
    let kept = old.min(new);
    let saved = (old < PAGE).then(|| mirror::save(address, kept));
    let _moving = saved.is_none().then(|| locked(&MOVING));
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
    if moved == 0 {
        note_block(address, Some(old))
    } else {
        note_block(moved, Some(new))
    };
    moved
}
