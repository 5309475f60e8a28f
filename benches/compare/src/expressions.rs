//! Operators, iterators and tracing, over plain floats.

use std::ops::{Add, Mul};

use twofold::trace::{self, Traced64};
use twofold::{Tf32, Tf64};

use crate::data::Data;
use crate::timing::{figures, heading, race, rival};

fn horner<X: Copy + Add<Output = X> + Mul<Output = X> + From<f64>>(
    (coefficients, x): (&[f64], X),
) -> X {
    coefficients.iter().fold(X::from(0.0), |sum, &c| sum * x + X::from(c))
}

pub fn run() {
    let (double, single) = (Data::<f64>::uniform(80_000), Data::<f32>::uniform(16_384));
    heading("Time over the plain program", ["ratio"]);
    let times = race([
        rival(double.terms(16_384), |x| x.iter().copied().sum::<f64>()),
        rival(double.terms(16_384), |x| x.iter().copied().sum::<Tf64>()),
        rival(single.terms(16_384), |x| x.iter().copied().sum::<f32>()),
        rival(single.terms(16_384), |x| x.iter().copied().sum::<Tf32>()),
    ]);
    figures("`sum::<Tf64>()`", [times[1] / times[0]]);
    figures("`sum::<Tf32>()`", [times[3] / times[2]]);

    let (c, x) = (double.terms(80_000), 0.9);
    let (names, rivals): (Vec<_>, Vec<_>) = [
        ("`f64`", rival((c, x), horner)),
        ("`Tf64`", rival((c, Tf64::from(x)), horner)),
        ("`Tf64`, at a point with an error", rival((c, Tf64::new(x, 1e-17)), horner)),
        ("twofloat", rival((c, twofloat::TwoFloat::from(x)), horner)),
        ("qd", rival((c, qd::Quad::from(x)), horner)),
        ("`Traced64`, not recording", rival((c, Traced64::from(x)), horner)),
        (
            "`Traced64`, recording",
            rival((c, Traced64::from(x)), |input| trace::record(|| horner(input))),
        ),
    ]
    .into_iter()
    .unzip();
    let times = race(rivals);
    for (name, time) in names.iter().zip(&times).skip(1) {
        figures(&format!("Horner's rule, {name}"), [time / times[0]]);
    }

    heading("Nanoseconds an operation, on Horner's rule", ["`record`", "`explain`"]);
    for operations in [1_000_000, 10_000_000] {
        let c = Data::<f64>::uniform(4 * operations);
        let record = |c| trace::record(|| horner((c, Traced64::from(-1.0))));
        let (y, recording) = record(c.terms(4 * operations));
        let times =
            race([rival(c.terms(4 * operations), record), rival(y, |y| recording.explain(y))]);
        figures(
            &format!("{operations:e} operations"),
            times.iter().map(|time| 1e9 * time / operations as f64),
        );
    }
}
