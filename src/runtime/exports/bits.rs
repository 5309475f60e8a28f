//! Integer operations whose operands have twins.

use std::slice;

use super::channel::{Channel, thread};
use crate::arithmetic::bits;
use crate::memory::mirror;
use crate::memory::twinned::Twinned;
use crate::protocol::TWIN_SCALE;
use crate::protocol::context::Context;
use crate::protocol::hooks::BitStep;
use crate::protocol::kinds::ResultKind;
use crate::results::output::depart;
use crate::system::linux::SMALLEST_PAGE;

/// A value of `size` bytes in the caller's frame.
pub unsafe fn twinned<'a>(value: *const u8, twin: *const u8, size: usize) -> Twinned<'a> {
    // SAFETY: as the caller says.
    unsafe {
        Twinned {
            bytes: slice::from_raw_parts(value, size),
            twins: slice::from_raw_parts(twin, size * TWIN_SCALE),
        }
    }
}

/// The twin of `size` bytes, made blank.
pub unsafe fn blank<'a>(twin: *mut u8, size: usize) -> &'a mut [u8] {
    // SAFETY: as the caller says.
    unsafe {
        twin.write_bytes(0, size * TWIN_SCALE);
        slice::from_raw_parts_mut(twin, size * TWIN_SCALE)
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn __twofold_bits(
    channel: &mut Channel,
    context: Context,
    step: BitStep,
    out: *mut u8,
    a_twin: *const u8,
    b_twin: *const u8,
    a: *const u8,
    b: *const u8,
    result: *const u8,
) {
    // SAFETY: the step has the sizes.
    unsafe {
        let sides = [(a, a_twin), (b, b_twin)]
            .map(|(value, twin)| twinned(value, twin, step.operand.into()));
        let out = blank(out, step.result.into());
        if !context.has(Context::SKIPPED) {
            let result = slice::from_raw_parts(result, step.result.into());
            bits::step(thread(channel), context, step, sides, result, out);
        }
    }
}

/// The program reads one or two bytes at `address`. Whatever reads a float's bytes singly comes to its
/// last but one, and unlike the first that is seldom the same in other data, such as an enum's tag.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn __twofold_byte(channel: &mut Channel, context: Context, address: usize) {
    for size in [8, 4] {
        let start = (address + 2).wrapping_sub(size);
        if start / SMALLEST_PAGE != (address + 1) / SMALLEST_PAGE {
            continue;
        }
        // SAFETY: it is all on the page that the program reads.
        let found = unsafe { mirror::twinned(start, size) }.float(0, size);
        if let Some(float) = found.filter(|float| float.number.carried.value != 0.0) {
            return depart(
                thread(channel),
                ResultKind::Unpacked,
                context,
                float.number,
                float.is_single(),
            );
        }
    }
}

/// An intrinsic has moved bytes of `data` about. `sizes` has its length above that of the result.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn __twofold_permute(
    channel: &mut Channel,
    context: Context,
    out: *mut u8,
    tags: *const u8,
    data: *const u8,
    twin: *const u8,
    sizes: usize,
) {
    let size = sizes as u32 as usize;
    // SAFETY: all are copies in the caller's frame.
    unsafe {
        let tags = slice::from_raw_parts(tags, size);
        bits::permute(
            thread(channel),
            context,
            twinned(data, twin, sizes >> 32),
            tags,
            blank(out, size),
        );
    }
}
