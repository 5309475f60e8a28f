//! Output, and the comings and goings of tests.

use std::slice;

use super::{Channel, thread};
use crate::memory::mirror;
use crate::process::{self, SETTINGS};
use crate::protocol::context::Context;
use crate::protocol::twin::{Granule, Number, Tier, Width};
use crate::protocol::{OUTPUT_KINDS, TWIN_SCALE, returning};
use crate::results::floats_in;

/// The float at `value`, whose twin is at `twin`.
unsafe fn read(value: *const u8, twin: *const u8, is_single: bool) -> Number {
    // SAFETY: as the caller says.
    unsafe {
        if is_single {
            value.cast::<f32>().read_unaligned().read(twin.cast::<Granule>().read_unaligned())
        } else {
            value.cast::<f64>().read_unaligned().read(twin.cast::<[u64; 4]>().read_unaligned())
        }
    }
}

/// Rewrites the twin of `number`, which keeps it from being judged again.
unsafe fn retier(twin: *mut u8, number: Number, is_single: bool, tier: Tier) {
    let number = Number { mark: number.mark.with_tier(tier), ..number };
    // SAFETY: `twin` has the width of the number.
    unsafe {
        if is_single {
            twin.cast::<Granule>().write_unaligned(f32::write(number));
        } else {
            twin.cast::<[u64; 4]>().write_unaligned(f64::write(number));
        }
    }
}

/// std is about to format the float at `value`. `decimals` is negative if the format has none.
#[unsafe(no_mangle)]
unsafe extern "C" fn __twofold_print(
    channel: &mut Channel,
    value: *const u8,
    is_single: u32,
    decimals: i32,
) {
    let (context, is_single) = (Context(channel.context), is_single != 0);
    // SAFETY: it is the reference that `fmt` gets.
    let number = unsafe { read(value, mirror::twin_of(value.addr()), is_single) };
    thread(channel).output(
        OUTPUT_KINDS[0],
        context,
        number,
        is_single,
        (decimals >= 0).then_some(decimals),
    );
}

/// A serialiser has been handed the float at `value`, and need not judge it again as it writes it.
#[unsafe(no_mangle)]
unsafe extern "C" fn __twofold_output(
    channel: &mut Channel,
    context: Context,
    kind: u32,
    value: *const u8,
    twin: *mut u8,
    is_single: u32,
) {
    // SAFETY: the value and its twin are copies in the caller's frame.
    unsafe {
        let number = read(value, twin, is_single != 0);
        thread(channel).output(OUTPUT_KINDS[kind as usize], context, number, is_single != 0, None);
        retier(twin, number, is_single != 0, Tier::Seen);
    }
}

/// These bytes are about to leave the program, or to lose their twins. A null `twin` is the mirror's.
#[unsafe(no_mangle)]
unsafe extern "C" fn __twofold_write(
    channel: &mut Channel,
    context: Context,
    bytes: *const u8,
    length: usize,
    twin: *const u8,
) {
    let twin = if twin.is_null() { mirror::twin_of(bytes.addr()) } else { twin };
    // SAFETY: it is the slice that the program passes, and each offset lies within it.
    let (bytes, twin_at) = unsafe {
        (slice::from_raw_parts(bytes, length), |offset: usize| {
            twin.add(offset * TWIN_SCALE).cast::<Granule>().read_unaligned()
        })
    };
    floats_in(bytes, twin_at, |_, number, is_single| {
        thread(channel).output(OUTPUT_KINDS[2], context, number, is_single, None)
    });
}

/// A function returns `length` bytes at `value` to a test. Their twin is at `twin`.
#[unsafe(no_mangle)]
unsafe extern "C" fn __twofold_return(
    channel: &mut Channel,
    caller: Context,
    flags: u32,
    value: *const u8,
    length: usize,
    twin: *mut u8,
) {
    let (mut places, mut floats) = std::mem::take(&mut thread(channel).returning);
    let mut add = |offset: usize, number: Number, is_single: bool| {
        places.push((offset, is_single));
        floats.push(number);
    };
    // SAFETY: both are copies in the caller's frame, and each offset lies within them.
    unsafe {
        if flags & (returning::A_SINGLE | returning::A_DOUBLE) != 0 {
            add(0, read(value, twin, length == 4), length == 4);
        } else if length > 0 {
            let twin_at =
                |offset: usize| twin.add(offset * TWIN_SCALE).cast::<Granule>().read_unaligned();
            floats_in(slice::from_raw_parts(value, length), twin_at, add);
        }
        let own = thread(channel).returned(caller, flags, &floats);
        for ((offset, is_single), number) in places.drain(..).zip(floats.drain(..)) {
            let tier = match (own, number.mark.tier()) {
                (Some(_), Tier::Fresh) => Tier::Seen,
                (Some(tier), Tier::Own) => tier,
                _ => continue,
            };
            retier(twin.add(offset * TWIN_SCALE), number, is_single, tier);
        }
    }
    thread(channel).returning = (places, floats);
}

#[unsafe(no_mangle)]
unsafe extern "C" fn __twofold_begin_test(channel: &mut Channel, name: *const u8, length: usize) {
    // SAFETY: the name is a constant of the module.
    let name = str::from_utf8(unsafe { slice::from_raw_parts(name, length) });
    thread(channel).begin_test(name.unwrap_or_default());
}

/// The getrandom crate has filled these bytes.
#[unsafe(no_mangle)]
unsafe extern "C" fn __twofold_random(channel: &mut Channel, bytes: *mut u8, length: usize) {
    let Some(seed) = SETTINGS.seed else { return process::write(format_args!("random\t")) };
    // SAFETY: it is the slice that the program passed.
    for chunk in unsafe { slice::from_raw_parts_mut(bytes, length) }.chunks_mut(8) {
        chunk.copy_from_slice(&thread(channel).next_random(seed)[..chunk.len()]);
    }
}

/// The program is about to read a clock.
#[unsafe(no_mangle)]
extern "C" fn __twofold_clock() {
    static NOTED: std::sync::Once = std::sync::Once::new();
    NOTED.call_once(|| process::write(format_args!("clock")));
}
