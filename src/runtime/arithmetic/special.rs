//! Functions of the C library and the libm crate that the twofold library does not have.

use twofold::trace::__private::{Carried, Op};

use super::{operate, originate};
use crate::blame::cause::Cause;
use crate::protocol::SPECIAL_FUNCTIONS;
use crate::protocol::context::Context;
use crate::protocol::twin::{Number, Width};
use crate::results::handover::consume;
use crate::thread::Thread;

// SAFETY: these are C's functions of floats, with their signatures. Only `lgamma_r` writes, to its second argument.
#[expect(unsafe_code)]
unsafe extern "C" {
    safe fn erf(x: f64) -> f64;
    safe fn erfc(x: f64) -> f64;
    safe fn tgamma(x: f64) -> f64;
    safe fn lgamma_r(x: f64, sign: &mut i32) -> f64;
    safe fn jn(order: i32, x: f64) -> f64;
    safe fn yn(order: i32, x: f64) -> f64;
}

/// What glibc documents for these, with room to spare.
const ULPS: f64 = 16.0;

/// `second` is the function's integer argument or its divisor, if it has one.
pub fn special<W: Width>(
    thread: &mut Thread,
    code: u8,
    context: Context,
    [x, second]: [Number; 2],
    value: W,
) -> Number {
    let integer = second.carried.value;
    let (name, order) = (SPECIAL_FUNCTIONS[usize::from(code) - Op::ALL.len()], integer as i32);
    let function = |x: f64| match name {
        "erf" => erf(x),
        "erfc" => erfc(x),
        "tgamma" => tgamma(x),
        "lgamma" => lgamma_r(x, &mut 0),
        "j0" | "j1" => jn((name == "j1").into(), x),
        "y0" | "y1" => yn((name == "y1").into(), x),
        "jn" => jn(order, x),
        _ => yn(order, x),
    };
    let scaled = |scale: f64| {
        let Carried { error, radius, sample, .. } = x.carried;
        let carried = Carried {
            value: value.widen(),
            error: error * scale,
            radius: radius * scale,
            sample: sample * scale,
        };
        if (carried.error + carried.radius).is_nan() {
            Carried::unknown(value.widen())
        } else {
            carried
        }
    };
    let carried = match name {
        "exp10" => return operate(thread, Op::Pow, context, [Number::given(10.0), x], value),
        _ if context.has(Context::SKIPPED) => return Number::given(value.widen()),
        "ldexp" if integer.abs() < f64::from(-W::LEAST_EXPONENT) - 53.0 => {
            return operate(thread, Op::Mul, context, [x, Number::given(integer.exp2())], value);
        }
        "remainder" => {
            // It is x - n·y for a whole n, without any rounding.
            let times = ((value.widen() - x.carried.value) / second.carried.value).round();
            let times = if times.abs() * W::epsilon().widen() < 0.25 {
                Carried::exact(times)
            } else {
                Carried::unknown(times)
            };
            let is_exact = x.carried.error == 0.0
                && second.carried.error == 0.0
                && x.carried.radius + second.carried.radius == 0.0;
            if !is_exact {
                return operate(
                    thread,
                    Op::MulAdd,
                    context,
                    [
                        Number {
                            carried: times,
                            ..if times.radius == 0.0 { Number::default() } else { x }
                        },
                        second,
                        x,
                    ],
                    value,
                );
            }
            Carried::exact(value.widen())
        }
        _ if x.carried.radius == f64::INFINITY => Carried::unknown(value.widen()),
        "nextafter" => scaled(1.0),
        "ldexp" | "frexp" if !x.carried.value.is_normal() => scaled(1.0),
        "ldexp" | "frexp" => scaled(value.widen() / x.carried.value),
        _ => {
            consume(thread, context, None, &[x]);
            let has_zeros = name.starts_with(['j', 'y']);
            return originate::<W>(
                thread,
                Cause::new(context, code),
                context,
                sampled(function, x.carried, value, has_zeros),
            );
        }
    };
    Number { carried, ..x }
}

/// The error from the `f64` function around the corrected operand. Its own rounding is not known,
/// and so is part of the uncertainty.
fn sampled<W: Width>(
    function: impl Fn(f64) -> f64,
    x: Carried,
    value: W,
    has_zeros: bool,
) -> Carried {
    let (centre, value) = (x.value + x.error, value.widen());
    if x.error == 0.0
        && x.radius == 0.0
        && !(x.value.is_finite() && value.is_finite())
        && function(x.value).to_bits() == value.to_bits()
    {
        return if x.value.is_finite() && x.value.fract() != 0.0 {
            Carried::unknown(value)
        } else {
            Carried::exact(value)
        };
    }
    let step = x.radius + 2.0 * f64::EPSILON * centre.abs() * f64::from(x.error != 0.0);
    let [below, middle, above] = [-step, 0.0, step].map(|offset| function(centre + offset));
    // Near a zero of an oscillating function, the accuracy is that of its envelope.
    let size = if has_zeros && centre.abs() > 0.5 {
        middle.abs().max(0.1 / centre.abs().sqrt())
    } else {
        middle.abs()
    };
    let radius = (below - middle).abs() + (above - middle).abs() + ULPS * f64::EPSILON * size;
    Carried::within::<W>(value, middle - value, radius)
}
