//! Memory and the allocator.

use crate::memory::heap;
use crate::memory::mirror::{self, Latch};

#[unsafe(no_mangle)]
pub extern "C" fn __twofold_copy(to: usize, from: usize, bytes: usize) {
    mirror::copy(to, from, bytes);
}

#[unsafe(no_mangle)]
pub extern "C" fn __twofold_clear(address: usize, bytes: usize) {
    mirror::clear(address, bytes);
}

#[unsafe(no_mangle)]
pub extern "C" fn __twofold_lock(address: usize) {
    Latch::of(address).lock();
}

#[unsafe(no_mangle)]
pub extern "C" fn __twofold_unlock(address: usize) {
    Latch::of(address).unlock();
}

// Each of the allocator's four gets the program's own function as its last argument.

#[unsafe(no_mangle)]
pub extern "C" fn __twofold_alloc(
    bytes: usize,
    align: usize,
    own: extern "C" fn(usize, usize) -> usize,
) -> usize {
    let address = own(bytes, align);
    heap::allocated(address, bytes, false);
    address
}

#[unsafe(no_mangle)]
pub extern "C" fn __twofold_alloc_zeroed(
    bytes: usize,
    align: usize,
    own: extern "C" fn(usize, usize) -> usize,
) -> usize {
    let address = own(bytes, align);
    heap::allocated(address, bytes, true);
    address
}

#[unsafe(no_mangle)]
pub extern "C" fn __twofold_dealloc(
    address: usize,
    bytes: usize,
    align: usize,
    own: extern "C" fn(usize, usize, usize),
) {
    heap::freeing(address, bytes);
    own(address, bytes, align);
}

#[unsafe(no_mangle)]
pub extern "C" fn __twofold_realloc(
    address: usize,
    old: usize,
    align: usize,
    new: usize,
    own: extern "C" fn(usize, usize, usize, usize) -> usize,
) -> usize {
    heap::reallocating(address, old, new, || own(address, old, align, new))
}
