//! Sums and dots of other crates, with their accuracy.

use accurate::traits::{DotWithAccumulator, SumWithAccumulator};
use compensated_summation::KahanBabuskaNeumaier;
use multidouble::dv::{DV, DotAcc};
use multidouble::simd::{Kernel, Simd, dispatch};
use multidouble::v8::V8;
use ndarray::ArrayView1;
use twofold::Tf64;

use crate::data::{self, Data, LEVELS};
use crate::timing::{figure, heading, race, rival, row};

type Sum = fn(&[f64]) -> f64;
type Dot = fn(&[f64], &[f64]) -> f64;

const SUMS: [(&str, Sum); 10] = [
    ("`twofold::sum`", |x| twofold::sum(x).corrected()),
    ("`twofold::sum_fast`", |x| twofold::sum_fast(x).corrected()),
    ("`Sum` into `Tf64`", |x| x.iter().sum::<Tf64>().corrected()),
    ("numkong, with the sum of squares", |x| numkong::ReduceMoments::reduce_moments(x, 8).0),
    ("accurate `Sum2`", |x| x.iter().copied().sum_with_accumulator::<accurate::sum::Sum2<f64>>()),
    ("compensated-summation", |x| x.iter().sum::<KahanBabuskaNeumaier<f64>>().total()),
    ("twofloat", |x| x.iter().fold(twofloat::TwoFloat::from(0.0), |sum, x| sum + x).hi()),
    ("qd", |x| x.iter().fold(qd::Quad::ZERO, |sum, &x| sum + qd::Quad::from(x)).0),
    ("ndarray, plain", |x| ArrayView1::from(x).sum()),
    ("std, plain", |x| x.iter().sum()),
];

const DOTS: [(&str, Dot); 8] = [
    ("`twofold::dot`", |x, y| twofold::dot(x, y).corrected()),
    ("`twofold::dot_fast`", |x, y| twofold::dot_fast(x, y).corrected()),
    ("numkong", |x, y| numkong::Dot::dot(x, y).unwrap()),
    ("multidouble", |x, y| dispatch(MultidoubleDot(x, y))),
    ("accurate `Dot2`", |x, y| pairs(x, y).dot_with_accumulator::<accurate::dot::Dot2<f64>>()),
    ("twofloat", |x, y| {
        pairs(x, y)
            .fold(twofloat::TwoFloat::from(0.0), |sum, (x, y)| {
                sum + twofloat::TwoFloat::new_mul(x, y)
            })
            .hi()
    }),
    ("qd", |x, y| {
        pairs(x, y)
            .fold(qd::Quad::ZERO, |sum, (x, y)| sum + qd::Quad::from(x) * qd::Quad::from(y))
            .0
    }),
    ("ndarray, plain", |x, y| ArrayView1::from(x).dot(&ArrayView1::from(y))),
];

pub fn pairs<'a>(x: &'a [f64], y: &'a [f64]) -> impl Iterator<Item = (f64, f64)> + 'a {
    x.iter().copied().zip(y.iter().copied())
}

/// multidouble's vector accumulator, on slices whose length is a multiple of 8.
struct MultidoubleDot<'a>(&'a [f64], &'a [f64]);

impl Kernel for MultidoubleDot<'_> {
    type Output = f64;

    #[inline(always)]
    fn run<S: Simd>(self) -> f64 {
        let mut sum = DotAcc::<S>::zero();
        for (x, y) in self.0.as_chunks::<8>().0.iter().zip(self.1.as_chunks::<8>().0) {
            let (product, residual) = multidouble::dv::two_prod(V8::load(x), V8::load(y));
            sum = sum.add(DV { hi: product, lo: residual });
        }
        let lanes = sum.finish();
        (1..8).fold(lanes.lane(0), |sum, lane| sum + lanes.lane(lane)).hi
    }
}

pub fn run() {
    numkong::configure_thread();
    let data = Data::<f64>::uniform(LEVELS[3].1);
    let (x, y) = data::cancelling(&mut data::random(), 1024, 60.0);
    let (terms, exact) = (data::split_products(&x, &y), data::exact_dot(&x, &y));
    let condition = terms.iter().map(|x| x.abs()).sum::<f64>() / exact.to_f64().abs();
    let table = |caption: &str, rows: Vec<(&str, f64)>, times: [Vec<f64>; 4]| {
        let accuracy = format!("error at condition {condition:.0e}");
        heading(caption, LEVELS.map(|(level, _)| level).into_iter().chain([accuracy.as_str()]));
        for (index, (name, result)) in rows.into_iter().enumerate() {
            let ratios = times.iter().map(|times| figure(times[index] / times[0]));
            row(name, ratios.chain([format!("{:.0e}", data::relative_error(result, &exact))]));
        }
    };
    let times = LEVELS.map(|(_, bytes)| race(SUMS.map(|(_, sum)| rival(data.terms(bytes), sum))));
    table(
        "Time over `twofold::sum`, f64",
        SUMS.map(|(name, sum)| (name, sum(&terms))).into(),
        times,
    );
    let times = LEVELS.map(|(_, bytes)| {
        race(DOTS.map(|(_, dot)| rival(data.factors(bytes), move |(x, y)| dot(x, y))))
    });
    table(
        "Time over `twofold::dot`, f64",
        DOTS.map(|(name, dot)| (name, dot(&x, &y))).into(),
        times,
    );

    let single = Data::<f32>::uniform(LEVELS[3].1);
    let ratios = LEVELS.map(|(_, bytes)| {
        let factors = single.factors(bytes);
        let times = race([
            rival(factors, |(x, y)| twofold::dot(x, y)),
            rival(factors, |(x, y)| numkong::Dot::dot(x, y)),
        ]);
        figure(times[1] / times[0])
    });
    heading("Time over `twofold::dot`, f32", LEVELS.map(|(level, _)| level));
    row("numkong, in an f64 accumulator", ratios);
}
