//! Every operation, beside std's and MPFR's, with the accuracy that it must reach.

use std::hint::black_box;

use rug::Float;
use rug::float::Constant;
use rug::ops::Pow;
use twofold::trace::Traced;
use twofold::{Scalar, Twofold};

/// With exact operands, `value + error` is within `2^-bits` of the true result, relatively.
pub const BITS_OF_F64: i32 = 96;
pub const BITS_OF_F32: i32 = 44;

#[derive(Clone, Copy, PartialEq)]
pub enum Bound {
    Tight,
    /// The plain result can be many ulps off. The error is one float, so half an ulp of that large
    /// error comes on top.
    PlainIsInaccurate,
}

pub struct Row<T> {
    pub name: &'static str,
    pub bound: Bound,
    pub plain: fn([T; 3]) -> T,
    pub twofold: fn([Twofold<T>; 3]) -> Twofold<T>,
    pub traced: fn([Traced<T>; 3]) -> Traced<T>,
    pub exact: fn([Float; 3]) -> Float,
}

pub trait Tabled: Scalar {
    fn table() -> Vec<Row<Self>>;
}

macro_rules! table {
    ([$x:ident $y:ident $z:ident] $($name:literal $bound:ident $call:expr => $exact:expr;)*) => {
        table!(@for f32, [$x $y $z] $($name $bound $call => $exact;)*);
        table!(@for f64, [$x $y $z] $($name $bound $call => $exact;)*);
    };
    (@for $float:ty, [$x:ident $y:ident $z:ident] $($name:literal $bound:ident $call:expr => $exact:expr;)*) => {
        impl Tabled for $float {
            #[expect(unused_variables, deprecated, reason = "rows differ in arity; std deprecates abs_sub")]
            fn table() -> Vec<Row<Self>> {
                vec![$(Row {
                    name: $name,
                    bound: Bound::$bound,
                    plain: |[$x, $y, $z]| $call,
                    twofold: |[$x, $y, $z]| $call,
                    traced: |[$x, $y, $z]| $call,
                    exact: |[$x, $y, $z]| $exact,
                }),*]
            }
        }
    };
}

table! { [x y z]
    "+" Tight x + y => x + y;
    "-" Tight x - y => x - y;
    "*" Tight x * y => x * y;
    "/" Tight x / y => x / y;
    "%" Tight x % y => x % y;
    "neg" Tight -x => -x;
    "abs" Tight x.abs() => x.abs();
    "abs_sub" Tight x.abs_sub(y) => x.positive_diff(&y);
    "acos" Tight x.acos() => x.acos();
    // std's formula cancels near 1.
    "acosh" PlainIsInaccurate x.acosh() => x.acosh();
    "asin" Tight x.asin() => x.asin();
    "asinh" Tight x.asinh() => x.asinh();
    "atan" Tight x.atan() => x.atan();
    "atan2" Tight x.atan2(y) => x.atan2(&y);
    // std's formula cancels near -1.
    "atanh" PlainIsInaccurate x.atanh() => x.atanh();
    "cbrt" Tight x.cbrt() => x.cbrt();
    "ceil" Tight x.ceil() => x.ceil();
    "clamp" Tight x.clamp(-1.5, 2.5) => x.clamp(&-1.5, &2.5);
    "clamp" Tight if y.is_nan() { y } else { x.clamp(y, 1.0 / 0.0) } => x.max(&y);
    "copysign" Tight x.copysign(y) => x.copysign(&y);
    "cos" Tight x.cos() => x.cos();
    "cosh" Tight x.cosh() => x.cosh();
    "div_euclid" Tight x.div_euclid(y) => div_euclid(x, y);
    "exp" Tight x.exp() => x.exp();
    "exp2" Tight x.exp2() => x.exp2();
    "exp_m1" Tight x.exp_m1() => x.exp_m1();
    "floor" Tight x.floor() => x.floor();
    "fract" Tight x.fract() => x.clone() - x.trunc();
    "hypot" Tight x.hypot(y) => x.hypot(&y);
    "ln" Tight x.ln() => x.ln();
    "ln_1p" Tight x.ln_1p() => x.ln_1p();
    "log" Tight x.log(y) => x.ln() / y.ln();
    "log10" Tight x.log10() => x.log10();
    "log2" Tight x.log2() => x.log2();
    "max" Tight x.max(y) => x.max(&y);
    "midpoint" Tight x.midpoint(y) => (x + y) / 2;
    "min" Tight x.min(y) => x.min(&y);
    "mul_add" Tight x.mul_add(y, z) => x * y + z;
    "powf" Tight x.powf(y) => x.pow(y);
    "powi" Tight x.powi(black_box(-5)) => x.pow(-5);
    // std squares repeatedly, which is up to n ulps off.
    "powi" PlainIsInaccurate x.powi(black_box(301)) => x.pow(301);
    "recip" Tight x.recip() => x.recip();
    "rem_euclid" Tight x.rem_euclid(y) => rem_euclid(x, &y);
    "round" Tight x.round() => x.round();
    "round_ties_even" Tight x.round_ties_even() => x.round_even();
    "signum" Tight x.signum() => x.signum();
    "sin" Tight x.sin() => x.sin();
    "sin_cos" Tight x.sin_cos().0 => x.sin();
    "sin_cos" Tight x.sin_cos().1 => x.cos();
    "sinh" Tight x.sinh() => x.sinh();
    "sqrt" Tight x.sqrt() => x.sqrt();
    "tan" Tight x.tan() => x.tan();
    "tanh" Tight x.tanh() => x.tanh();
    "to_degrees" Tight x.to_degrees() => x.clone() * 180 / pi(&x);
    "to_radians" Tight x.to_radians() => pi(&x) * x / 180;
    "trunc" Tight x.trunc() => x.trunc();
}

fn pi(like: &Float) -> Float {
    Float::with_val(like.prec(), Constant::Pi)
}

fn div_euclid(x: Float, y: Float) -> Float {
    if y.is_infinite() && x < 0 {
        return -y.signum();
    }
    (x / y.clone().abs()).floor() * y.signum()
}

fn rem_euclid(x: Float, y: &Float) -> Float {
    let rest = x % y;
    if rest < 0 { rest + y.clone().abs() } else { rest }
}
