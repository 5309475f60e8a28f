//! Asks for memory ahead of the vector loop.
//!
//! A twofold step has several times the instructions of a plain one, so the CPU sees fewer loads
//! ahead and, unaided, falls short of the plain loop's bandwidth.

/// How far ahead to ask, in bytes. Much less or more is slower from RAM.
pub(crate) const DISTANCE: usize = 8 << 10;

/// Whether `rest`, which follows a block in memory, holds all that the block would ask for.
#[inline(always)]
pub(crate) fn is_worthwhile<I>(rest: &[I]) -> bool {
    size_of_val(rest) >= DISTANCE
}

#[inline(always)]
pub(crate) fn prefetch_after<I>(elements: &[I]) {
    prefetch(elements.as_ptr().wrapping_byte_add(DISTANCE));
}

#[inline(always)]
pub(crate) fn prefetch<I>(address: *const I) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 CPU has the instruction, and it cannot fault on any address.
    #[expect(unsafe_code)]
    unsafe {
        core::arch::x86_64::_mm_prefetch::<{ core::arch::x86_64::_MM_HINT_T0 }>(address.cast());
    }
    let _ = address;
}
