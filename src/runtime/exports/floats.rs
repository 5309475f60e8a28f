//! Arithmetic, comparisons and conversions. Each takes the program's own result, and returns the one
//! to go on with.

use twofold::trace::__private::Op;

use super::bits::blank;
use super::channel::{Channel, thread};
use crate::arithmetic::special::special;
use crate::arithmetic::{self, bits, operate, operate_quickly};
use crate::branches;
use crate::protocol::context::Context;
use crate::protocol::hooks::Cast;
use crate::protocol::twin::{Number, Width};
use crate::results::handover::{Usage, consume_latest, inspect};
use crate::thread::Thread;

/// A twin at any address, since packed data has its twins there.
#[repr(C, packed)]
pub struct At<Twin>(Twin);

/// Writes 16 bytes at a time, as instrumented code reads them. A load that spans two stores has to wait.
#[inline(always)]
fn put<Twin: Copy + AsRef<[u64]>>(out: &mut At<Twin>, twin: Twin) {
    #[cfg(target_arch = "x86_64")]
    for (index, &[low, high]) in twin.as_ref().as_chunks().0.iter().enumerate() {
        use std::arch::x86_64::{__m128i, _mm_set_epi64x};
        // SAFETY: `out` has the twin's size, and x86-64 has SSE2. The empty block keeps the halves together.
        unsafe {
            let mut both = _mm_set_epi64x(high as i64, low as i64);
            std::arch::asm!("/* {0} */", inout(xmm_reg) both, options(pure, nomem, nostack, preserves_flags));
            std::ptr::from_mut(out).cast::<__m128i>().add(index).write_unaligned(both);
        }
    }
    #[cfg(not(target_arch = "x86_64"))]
    {
        out.0 = twin;
    }
}

#[inline(always)]
fn deliver<W: Width>(out: &mut At<W::Twin>, result: Number, plain: W) -> W {
    put(out, W::write(result));
    // The way through `f64` would not keep every NaN.
    if W::IS_SINGLE && result.carried.value.is_nan() {
        plain
    } else {
        W::narrow(result.carried.value)
    }
}

/// Returns `value`, if the operation was an ordinary one and so is done.
#[inline(always)]
fn quickly<W: Width, const FUSED: bool>(
    channel: &mut Channel,
    op: Op,
    context: Context,
    out: &mut At<W::Twin>,
    [(a, a_twin), (b, b_twin)]: [(W, &At<W::Twin>); 2],
    value: W,
) -> Option<W> {
    // SAFETY: as in `thread`.
    let thread = unsafe { channel.thread.as_mut() }?;
    if context.has(Context::TESTING | Context::SKIPPED) || !thread.tape.has_room() {
        return None;
    }
    thread.tape.call = channel.call;
    let operands = [a.read_ordinary(a_twin.0)?, b.read_ordinary(b_twin.0)?];
    put(out, W::write(operate_quickly::<W, FUSED>(thread, op, context, operands)?));
    if thread.test.epoch == 0 {
        return Some(value);
    }
    thread.test.note_operation(context);
    let is_own = |operand: &Number| operand.mark.stamp() == thread.test.stamp();
    Some(if operands.iter().all(is_own) { value } else { after_consuming(thread, value) })
}

/// Returns `value`, so that the call can be a jump, and the quick path keeps its numbers in registers.
#[inline(never)]
extern "C" fn after_consuming<W: Width>(thread: &mut Thread, value: W) -> W {
    consume_latest(thread);
    // Or the compiler would see what comes back, and keep it over a call instead.
    std::hint::black_box(value)
}

#[inline(always)]
fn any<W: Width>(
    channel: &mut Channel,
    context: Context,
    code: u8,
    sides: [Number; 2],
    value: W,
) -> Number {
    let thread = thread(channel);
    match Op::ALL.get(usize::from(code)) {
        None => special(thread, code, context, sides, value),
        Some(Op::Sqrt) => operate(thread, Op::Sqrt, context, [sides[0]], value),
        Some(Op::Abs) => operate(thread, Op::Abs, context, [sides[0]], value),
        Some(&op) if op.arity() == 1 => operate(thread, op, context, [sides[0]], value),
        Some(&op) => operate(thread, op, context, sides, value),
    }
}

macro_rules! exports {
    ($module:ident, $float:ident, $other:ident) => {
        pub mod $module {
            use super::*;

            type Twin = At<<$float as Width>::Twin>;

            exports!($float: add Add, sub Sub, mul Mul, div Div);

            #[unsafe(export_name = concat!("__twofold_function_", stringify!($float)))]
            pub extern "C" fn function(
                channel: &mut Channel, context: Context, out: &mut Twin, a_twin: &Twin, b_twin: &Twin, code: u32,
                a: $float, b: $float, value: $float,
            ) -> $float {
                deliver(out, any(channel, context, code as u8, [a.read(a_twin.0), b.read(b_twin.0)], value), value)
            }

            #[unsafe(export_name = concat!("__twofold_fused_", stringify!($float)))]
            pub extern "C" fn fused(
                channel: &mut Channel, context: Context, out: &mut Twin, a_twin: &Twin, b_twin: &Twin, c_twin: &Twin,
                a: $float, b: $float, c: $float, value: $float,
            ) -> $float {
                let operands = [a.read(a_twin.0), b.read(b_twin.0), c.read(c_twin.0)];
                deliver(out, operate(thread(channel), Op::MulAdd, context, operands, value), value)
            }

            #[unsafe(export_name = concat!("__twofold_convert_", stringify!($float)))]
            pub extern "C" fn convert(
                channel: &mut Channel, context: Context, out: &mut Twin, twin: &At<<$other as Width>::Twin>,
                x: $other, value: $float,
            ) -> $float {
                deliver(out, operate(thread(channel), Op::Convert, context, [x.read(twin.0)], value), value)
            }

            /// The integer is `low + 2^64 high`.
            #[unsafe(export_name = concat!("__twofold_integer_", stringify!($float)))]
            pub extern "C" fn integer(
                channel: &mut Channel, context: Context, out: &mut Twin, low: u64, high: u64, is_signed: u32, value: $float,
            ) {
                let bits = u128::from(high) << 64 | u128::from(low);
                let magnitude = if is_signed != 0 { (bits as i128).unsigned_abs() } else { bits };
                out.0 = if magnitude >> $float::MANTISSA_DIGITS == 0 {
                    Default::default()
                } else {
                    $float::write(arithmetic::integer(thread(channel), context, magnitude, value))
                };
            }

            #[unsafe(export_name = concat!("__twofold_compare_", stringify!($float)))]
            pub extern "C" fn compare(
                channel: &mut Channel, context: Context, a_twin: &Twin, b_twin: &Twin, predicate: u32, a: $float, b: $float,
            ) -> u32 {
                let sides = [a.read(a_twin.0), b.read(b_twin.0)];
                branches::compare(thread(channel), context, predicate, sides, size_of::<$float>() == 4).into()
            }

            #[unsafe(export_name = concat!("__twofold_cast_", stringify!($float)))]
            pub extern "C" fn cast(channel: &mut Channel, context: Context, twin: &Twin, how: Cast, x: $float) -> $float {
                branches::cast(thread(channel), context, how, x.read(twin.0), size_of::<$float>() == 4) as $float
            }

            /// The program takes the float's bits. With `narrowed`, it does so to round them to half precision.
            #[unsafe(export_name = concat!("__twofold_expose_", stringify!($float)))]
            pub unsafe extern "C" fn expose(channel: &mut Channel, context: Context, narrowed: *mut u8, twin: &Twin, x: $float) {
                inspect(thread(channel), context, Usage::Other, &[x.read(twin.0)]);
                if !narrowed.is_null() {
                    // SAFETY: it is a slot for the twin of the bits.
                    bits::narrowed(thread(channel), context, x, twin.0, unsafe { blank(narrowed, size_of::<$float>()) });
                }
            }

            #[unsafe(export_name = concat!("__twofold_rebuild_", stringify!($float)))]
            pub extern "C" fn rebuild(channel: &mut Channel, context: Context, out: &mut Twin, twin: &Twin, x: $float) {
                out.0 = bits::rebuilt(thread(channel), context, x, twin.0);
            }
        }
    };
    ($float:ident: $($name:ident $op:ident),*) => {$(
        pub mod $name {
            use super::*;

            #[inline(never)]
            extern "C" fn in_general(
                channel: &mut Channel, context: Context, out: &mut Twin, a_twin: &Twin, b_twin: &Twin,
                a: $float, b: $float, value: $float,
            ) -> $float {
                deliver(out, operate(thread(channel), Op::$op, context, [a.read(a_twin.0), b.read(b_twin.0)], value), value)
            }

            exports!(@operator $float $name $op portable "" false);
            #[cfg(target_arch = "x86_64")]
            exports!(@operator $float $name $op with_avx "avx_" true #[target_feature(enable = "avx2,bmi1,bmi2,fma")]);
        }
    )*};
    (@operator $float:ident $name:ident $op:ident $function:ident $variant:literal $fused:literal $(#[$features:meta])?) => {
        #[unsafe(export_name = concat!("__twofold_", $variant, stringify!($name), "_", stringify!($float)))]
        $(#[$features])?
        pub extern "C" fn $function(
            channel: &mut Channel, context: Context, out: &mut Twin, a_twin: &Twin, b_twin: &Twin,
            a: $float, b: $float, value: $float,
        ) -> $float {
            match quickly::<$float, $fused>(channel, Op::$op, context, out, [(a, a_twin), (b, b_twin)], value) {
                Some(value) => value,
                None => in_general(channel, context, out, a_twin, b_twin, a, b, value),
            }
        }
    };
}

exports!(single, f32, f64);
exports!(double, f64, f32);
