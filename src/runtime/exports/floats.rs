//! Arithmetic, comparisons and conversions. Each takes the program's own result, and returns the one
//! to go on with.

use fearless_simd::{Level, Simd};
use twofold::trace::__private::Op;

use super::bits::blank;
use super::channel::{Channel, started, thread};
use crate::arithmetic::special::special;
use crate::arithmetic::{self, bits, operate, operate_quickly};
use crate::branches;
use crate::protocol::context::Context;
use crate::protocol::hooks::Cast;
use crate::protocol::twin::sides::Paired;
use crate::protocol::twin::{Number, Width};
use crate::results::handover::{Usage, consume_latest, inspect, note_inputs};
use crate::thread::Thread;

/// The vectors that every CPU of the target has.
#[inline(always)]
fn baseline() -> impl Simd {
    #[cfg(target_arch = "x86_64")]
    let simd = Level::baseline().as_sse2();
    #[cfg(not(target_arch = "x86_64"))]
    let simd = Level::baseline().as_neon();
    simd.expect("the target has vectors")
}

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

/// The thread, if this is code under test and has computed before.
#[inline(always)]
fn ordinary_thread(channel: &mut Channel, context: Context) -> Option<&mut Thread> {
    started(channel).filter(|_| !context.has(Context::TESTING | Context::SKIPPED))
}

/// Returns `value`, if the operation on the first `N` sides was an ordinary one and so is done.
#[inline(always)]
fn quickly<S: Simd, W: Paired, const FUSED: bool, const N: usize>(
    simd: S,
    channel: &mut Channel,
    op: Op,
    context: Context,
    out: &mut At<W::Twin>,
    operands: [(W, &At<W::Twin>); 2],
    value: W,
) -> Option<W> {
    let call = channel.call;
    let thread = ordinary_thread(channel, context)?;
    let [(a, a_twin), (b, b_twin)] = [operands[0], operands[N - 1]];
    let operands = W::read_both(simd, [a, b], [a_twin.0, b_twin.0])?;
    let has_earlier = note_inputs(&mut thread.test, context, &operands.0[..N]);
    put(out, operate_quickly::<S, W, FUSED, N>(simd, thread, op, context, call, operands, value)?);
    Some(if has_earlier { after_consuming(thread, N, value) } else { value })
}

/// Returns `value`, so that the call can be a jump, and the quick path keeps its numbers in registers.
#[inline(never)]
extern "C" fn after_consuming<W: Width>(thread: &mut Thread, arity: usize, value: W) -> W {
    consume_latest(thread, arity);
    // Or the compiler would see what comes back, and keep it over a call instead.
    std::hint::black_box(value)
}

#[inline(always)]
fn compare_quickly<W: Paired>(
    channel: &mut Channel,
    context: Context,
    predicate: u32,
    [(a, a_twin), (b, b_twin)]: [(W, &At<W::Twin>); 2],
) -> Option<bool> {
    let thread = ordinary_thread(channel, context)?;
    let (sides, _) = W::read_both(baseline(), [a, b], [a_twin.0, b_twin.0])?;
    branches::compare_quickly(thread, predicate, sides)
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
        Some(&op) if op.arity() == 1 => operate(thread, op, context, [sides[0]], value),
        Some(&op) => operate(thread, op, context, sides, value),
    }
}

macro_rules! exports {
    ($module:ident, $float:ident, $other:ident) => {
        pub mod $module {
            use super::*;

            type Twin = At<<$float as Width>::Twin>;

            exports!($float: add Add 2, sub Sub 2, mul Mul 2, div Div 2, sqrt Sqrt 1, abs Abs 1, min Min 2, max Max 2);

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
                #[inline(never)]
                extern "C" fn in_general(
                    channel: &mut Channel, context: Context, a_twin: &Twin, b_twin: &Twin, predicate: u32, a: $float, b: $float,
                ) -> u32 {
                    let sides = [a.read(a_twin.0), b.read(b_twin.0)];
                    branches::compare(thread(channel), context, predicate, sides, size_of::<$float>() == 4).into()
                }

                match compare_quickly(channel, context, predicate, [(a, a_twin), (b, b_twin)]) {
                    Some(answer) => answer.into(),
                    None => in_general(channel, context, a_twin, b_twin, predicate, a, b),
                }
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
    ($float:ident: $($name:ident $op:ident $arity:literal),*) => {$(
        pub mod $name {
            use super::*;

            #[inline(never)]
            extern "C" fn in_general(
                channel: &mut Channel, context: Context, out: &mut Twin, a_twin: &Twin, b_twin: &Twin,
                a: $float, b: $float, value: $float,
            ) -> $float {
                let sides = [a.read(a_twin.0), b.read(b_twin.0)];
                let operands = std::array::from_fn::<_, $arity, _>(|index| sides[index]);
                deliver(out, operate(thread(channel), Op::$op, context, operands, value), value)
            }

            exports!(@operator $float $name $op $arity portable "" false baseline(),);
            #[cfg(target_arch = "x86_64")]
            exports!(@operator $float $name $op $arity with_avx "avx_" true fearless_simd::Avx2::assume_supported(),
                #[target_feature(enable = "avx2,bmi1,bmi2,cmpxchg16b,f16c,fma,fxsr,lzcnt,movbe,popcnt,xsave")]);
        }
    )*};
    (@operator $float:ident $name:ident $op:ident $arity:literal $function:ident $variant:literal $fused:literal $simd:expr, $(#[$features:meta])?) => {
        #[unsafe(export_name = concat!("__twofold_", $variant, stringify!($name), "_", stringify!($float)))]
        $(#[$features])?
        pub extern "C" fn $function(
            channel: &mut Channel, context: Context, out: &mut Twin, a_twin: &Twin, b_twin: &Twin,
            a: $float, b: $float, value: $float,
        ) -> $float {
            match quickly::<_, $float, $fused, $arity>($simd, channel, Op::$op, context, out, [(a, a_twin), (b, b_twin)], value) {
                Some(value) => value,
                None => in_general(channel, context, out, a_twin, b_twin, a, b, value),
            }
        }
    };
}

exports!(single, f32, f64);
exports!(double, f64, f32);
