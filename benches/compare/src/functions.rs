//! The elementary functions beside std's and MPFR's, and the accuracy of double-double libraries.

use rand::RngExt;
use rug::ops::Pow;
use rug::{Assign, Float};
use twofloat::TwoFloat;
use twofold::Tf64;

use crate::data::{random, relative_error};
use crate::timing::{figures, heading, race, rival, row};

fn arguments(range: std::ops::Range<f64>) -> Vec<[f64; 2]> {
    let mut random = random();
    (0..1000).map(|_| [(); 2].map(|()| random.random_range(range.clone()))).collect()
}

/// MPFR works in place, so that it does not allocate.
fn compare(
    name: &str,
    arguments: &[[f64; 2]],
    plain: impl Fn(f64, f64) -> f64,
    ours: impl Fn(Tf64, Tf64) -> Tf64,
    mpfr: impl Fn(&mut Float, &Float, &Float),
) {
    let tracked: Vec<[Tf64; 2]> = arguments.iter().map(|pair| pair.map(Tf64::from)).collect();
    let big: Vec<[Float; 2]> =
        arguments.iter().map(|pair| pair.map(|x| Float::with_val(113, x))).collect();
    let (mut floats, mut twofolds, mut result) =
        (vec![0.0; big.len()], vec![Tf64::default(); big.len()], Float::new(113));
    let times = race([
        rival(arguments, |v| {
            floats.iter_mut().zip(v).for_each(|(out, &[x, y])| *out = plain(x, y))
        }),
        rival(&tracked, |v| {
            twofolds.iter_mut().zip(v).for_each(|(out, &[x, y])| *out = ours(x, y))
        }),
        rival(&big, |v| v.iter().for_each(|[x, y]| mpfr(&mut result, x, y))),
    ]);
    figures(
        &format!("`{name}`"),
        [1e9 * times[1] / big.len() as f64, times[1] / times[0], times[2] / times[1]],
    );
}

pub fn run() {
    macro_rules! unary {
        ($($name:ident $mpfr:ident $range:expr),* $(,)?) => {$(
            compare(stringify!($name), &arguments($range), |x, _| x.$name(), |x, _| x.$name(), |out, x, _| out.assign(x.$mpfr()));
        )*};
    }
    heading("`Tf64`'s functions", ["ns", "time over std's", "speed over MPFR's at 113 bits"]);
    unary! {
        exp exp_ref -20.0..20.0, exp2 exp2_ref -20.0..20.0, exp_m1 exp_m1_ref -2.0..2.0,
        ln ln_ref 0.0..100.0, log2 log2_ref 0.0..100.0, log10 log10_ref 0.0..100.0, ln_1p ln_1p_ref -0.9..2.0,
        sin sin_ref -10.0..10.0, cos cos_ref -10.0..10.0, tan tan_ref -10.0..10.0,
        asin asin_ref -1.0..1.0, acos acos_ref -1.0..1.0, atan atan_ref -4.0..4.0,
        sinh sinh_ref -5.0..5.0, cosh cosh_ref -5.0..5.0, tanh tanh_ref -5.0..5.0,
        asinh asinh_ref -5.0..5.0, acosh acosh_ref 1.0..10.0, atanh atanh_ref -1.0..1.0,
        sqrt sqrt_ref 0.0..100.0, cbrt cbrt_ref 0.0..100.0,
    }
    let v = &arguments(0.0..10.0);
    compare("hypot", v, f64::hypot, |x, y| x.hypot(y), |out, x, y| out.assign(x.hypot_ref(y)));
    compare("atan2", v, f64::atan2, |x, y| x.atan2(y), |out, x, y| out.assign(x.atan2_ref(y)));
    compare("powf", v, f64::powf, |x, y| x.powf(y), |out, x, y| out.assign(x.pow(y)));
    compare(
        "log",
        v,
        f64::log,
        |x, y| x.log(y),
        |out, x, y| {
            out.assign(x.ln_ref());
            *out /= y.clone().ln();
        },
    );
}

pub fn other_libraries() {
    type Function = fn(f64) -> Tf64;
    fn pair(x: TwoFloat) -> Tf64 {
        Tf64::new(x.hi(), x.lo())
    }
    fn quad(x: qd::Quad) -> Tf64 {
        Tf64::new(x.0, x.1)
    }
    let compare = |name: &str, range, exact: fn(Float) -> Float, functions: &[Function]| {
        let cases: Vec<_> = arguments(range)
            .into_iter()
            .map(|[x, _]| (x, exact(Float::with_val(300, x))))
            .collect();
        let bits = |f: &Function| {
            cases
                .iter()
                .map(|(x, exact)| -relative_error(f(*x), exact).log2())
                .map(|bits| bits.max(0.0))
                .fold(f64::INFINITY, f64::min)
        };
        row(
            name,
            (0..3).map(|index| {
                functions.get(index).map_or("none".into(), |f| format!("{:.0}", bits(f).floor()))
            }),
        );
    };
    heading("Correct bits in the worst of 1000 cases", ["`Tf64`", "twofloat", "qd"]);
    let exp: [Function; 3] = [
        |x| Tf64::from(x).exp(),
        |x| pair(TwoFloat::from(x).exp()),
        |x| quad(qd::Quad::from(x).exp()),
    ];
    let ln: [Function; 3] = [
        |x| Tf64::from(x).ln(),
        |x| pair(TwoFloat::from(x).ln()),
        |x| quad(qd::Quad::from(x).ln()),
    ];
    let sin: [Function; 2] = [|x| Tf64::from(x).sin(), |x| pair(TwoFloat::from(x).sin())];
    compare("`exp` in ±600", -600.0..600.0, Float::exp, &exp);
    compare("`ln` within 1e-6 of 1", 0.999_999..1.000_001, Float::ln, &ln);
    compare("`sin` in ±10", -10.0..10.0, Float::sin, &sin);
    compare("`sin` up to 1e22", 0.0..1e22, Float::sin, &sin);
}
