//! Arithmetic, comparisons and conversions. Each takes the program's own result, and returns the one
//! to go on with.

use twofold::trace::carried::Op;

use super::{Channel, thread};
use crate::arithmetic::bits;
use crate::protocol::context::Context;
use crate::protocol::twin::{Granule, Number, Width};

/// A twin at any address, since packed data has its twins there.
#[repr(C, packed)]
struct At<Twin>(Twin);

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

/// Returns whether the operation was an ordinary one, and so is done.
#[inline(always)]
fn quickly<W: Width>(
    channel: &mut Channel,
    op: Op,
    context: Context,
    out: &mut At<W::Twin>,
    operands: [Number; 2],
) -> bool {
    // SAFETY: as in `thread`.
    let Some(thread) = (unsafe { channel.thread.as_mut() }) else { return false };
    if !context.has(Context::TESTING | Context::SKIPPED)
        && let Some(result) = thread.operate_quickly::<W>(op, context, operands)
    {
        put(out, W::write(result));
        return true;
    }
    false
}

#[inline(always)]
fn function<W: Width>(
    channel: &mut Channel,
    context: Context,
    code: u8,
    sides: [Number; 2],
    value: W,
) -> Number {
    let thread = thread(channel);
    match Op::ALL.get(usize::from(code)) {
        None => thread.special(code, context, sides, value),
        Some(Op::Sqrt) => thread.operate(Op::Sqrt, context, [sides[0]], value),
        Some(Op::Abs) => thread.operate(Op::Abs, context, [sides[0]], value),
        Some(&op) if op.arity() == 1 => thread.operate(op, context, [sides[0]], value),
        Some(&op) => thread.operate(op, context, sides, value),
    }
}

macro_rules! exports {
    ($float:ident, $other:ident) => {
        const _: () = {
            type Twin = At<<$float as Width>::Twin>;

            exports!($float: add Add, sub Sub, mul Mul, div Div);

            #[unsafe(export_name = concat!("__twofold_function_", stringify!($float)))]
            extern "C" fn any(
                channel: &mut Channel, context: Context, out: &mut Twin, a_twin: &Twin, b_twin: &Twin, code: u32,
                a: $float, b: $float, value: $float,
            ) -> $float {
                deliver(out, function(channel, context, code as u8, [a.read(a_twin.0), b.read(b_twin.0)], value), value)
            }

            #[unsafe(export_name = concat!("__twofold_fused_", stringify!($float)))]
            extern "C" fn fused(
                channel: &mut Channel, context: Context, out: &mut Twin, a_twin: &Twin, b_twin: &Twin, c_twin: &Twin,
                a: $float, b: $float, c: $float, value: $float,
            ) -> $float {
                let operands = [a.read(a_twin.0), b.read(b_twin.0), c.read(c_twin.0)];
                deliver(out, thread(channel).operate(Op::MulAdd, context, operands, value), value)
            }

            #[unsafe(export_name = concat!("__twofold_convert_", stringify!($float)))]
            extern "C" fn convert(
                channel: &mut Channel, context: Context, out: &mut Twin, twin: &At<<$other as Width>::Twin>,
                x: $other, value: $float,
            ) -> $float {
                deliver(out, thread(channel).operate(Op::Convert, context, [x.read(twin.0)], value), value)
            }

            /// The integer is `low + 2^64 high`.
            #[unsafe(export_name = concat!("__twofold_integer_", stringify!($float)))]
            extern "C" fn integer(
                channel: &mut Channel, context: Context, out: &mut Twin, low: u64, high: u64, is_signed: u32, value: $float,
            ) {
                let bits = u128::from(high) << 64 | u128::from(low);
                let magnitude = if is_signed != 0 { (bits as i128).unsigned_abs() } else { bits };
                out.0 = if magnitude >> $float::MANTISSA_DIGITS == 0 {
                    Default::default()
                } else {
                    $float::write(thread(channel).integer(context, magnitude, value))
                };
            }

            #[unsafe(export_name = concat!("__twofold_compare_", stringify!($float)))]
            extern "C" fn compare(
                channel: &mut Channel, context: Context, a_twin: &Twin, b_twin: &Twin, predicate: u32, a: $float, b: $float,
            ) -> u32 {
                let sides = [a.read(a_twin.0), b.read(b_twin.0)];
                thread(channel).compare(context, predicate, sides, size_of::<$float>() == 4).into()
            }

            #[unsafe(export_name = concat!("__twofold_cast_", stringify!($float)))]
            extern "C" fn cast(channel: &mut Channel, context: Context, twin: &Twin, x: $float) -> $float {
                thread(channel).cast(context, x.read(twin.0), size_of::<$float>() == 4) as $float
            }

            /// The program takes the float's bits.
            #[unsafe(export_name = concat!("__twofold_expose_", stringify!($float)))]
            extern "C" fn expose(channel: &mut Channel, context: Context, twin: &Twin, x: $float) {
                thread(channel).inspect(context, &[x.read(twin.0)]);
            }

            #[unsafe(export_name = concat!("__twofold_rebuild_", stringify!($float)))]
            extern "C" fn rebuild(channel: &mut Channel, context: Context, out: &mut Twin, twin: &Twin, x: $float) {
                out.0 = thread(channel).rebuilt(context, x, twin.0);
            }
        };
    };
    ($float:ident: $($name:ident $op:ident),*) => {$(
        const _: () = {
            #[inline(never)]
            extern "C" fn in_general(
                channel: &mut Channel, context: Context, out: &mut Twin, a_twin: &Twin, b_twin: &Twin,
                a: $float, b: $float, value: $float,
            ) -> $float {
                deliver(out, thread(channel).operate(Op::$op, context, [a.read(a_twin.0), b.read(b_twin.0)], value), value)
            }

            exports!(@operator $float $name $op "");
            #[cfg(target_arch = "x86_64")]
            exports!(@operator $float $name $op "_avx" #[target_feature(enable = "avx2,bmi1,bmi2")]);
        };
    )*};
    (@operator $float:ident $name:ident $op:ident $variant:literal $(#[$features:meta])?) => {
        const _: () = {
            #[unsafe(export_name = concat!("__twofold_", stringify!($name), "_", stringify!($float), $variant))]
            $(#[$features])?
            extern "C" fn operator(
                channel: &mut Channel, context: Context, out: &mut Twin, a_twin: &Twin, b_twin: &Twin,
                a: $float, b: $float, value: $float,
            ) -> $float {
                if quickly::<$float>(channel, Op::$op, context, out, [a.read(a_twin.0), b.read(b_twin.0)]) {
                    return value;
                }
                in_general(channel, context, out, a_twin, b_twin, a, b, value)
            }
        };
    };
}

exports!(f32, f64);
exports!(f64, f32);

/// The twins of `count` groups of four bytes of a bitwise operation.
#[unsafe(no_mangle)]
unsafe extern "C" fn __twofold_bitwise(
    out: *mut At<Granule>,
    a_twin: *const At<Granule>,
    b_twin: *const At<Granule>,
    a: *const u32,
    b: *const u32,
    count_and_kind: usize,
) {
    for index in 0..count_and_kind >> 1 {
        // SAFETY: the operands and the twins have that many groups.
        unsafe {
            let (values, twins) =
                ([*a.add(index), *b.add(index)], [(*a_twin.add(index)).0, (*b_twin.add(index)).0]);
            (*out.add(index)).0 = bits::masked(count_and_kind & 1 == 1, values, twins);
        }
    }
}
