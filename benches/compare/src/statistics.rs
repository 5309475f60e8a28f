//! The statistics, beside the sums, plain loops and the peers.

use ndarray::ArrayView1;
use rand::RngExt;
use rand_distr::StandardNormal;
use rug::Float;
use statrs::statistics::Statistics;
use twofold::{Backend, stats};

use crate::data::{self, Data, LEVELS, Real, halves};
use crate::plain;
use crate::timing::{Rival, by_columns, figure, heading, least, race, rival, row};

const WINDOWS: [usize; 3] = [3, 100, 10_000];

/// Normal, with a deviation of 1.
fn around<T: Real>(mean: f64, bytes: usize) -> Data<T> {
    Data::new(bytes, |random| mean + random.sample::<f64, _>(StandardNormal))
}

/// Collects into a vector that is already there.
fn collecting<'a, T: Real, I: Iterator<Item = T>>(
    x: &'a [T],
    outputs: impl Fn(&'a [T]) -> I + 'a,
) -> Rival<'a> {
    let mut results = Vec::with_capacity(x.len());
    rival(x, move |x| {
        results.clear();
        results.extend(outputs(x));
        std::hint::black_box(&results).len()
    })
}

fn plain_scan<T: Real>(x: &[T]) -> impl Iterator<Item = T> {
    let mut sum = T::zero();
    x.iter().map(move |&term| {
        sum += term;
        sum
    })
}

fn plain_rolling_sum<T: Real>(x: &[T], window: usize) -> impl Iterator<Item = T> {
    let mut sum = x[..window].iter().fold(T::zero(), |sum, &term| sum + term);
    x.iter().zip(&x[window..]).map(move |(&leaving, &coming)| {
        sum += coming - leaving;
        sum
    })
}

/// Welford's update, for a window.
fn plain_rolling_variance<T: Real>(x: &[T], window: usize) -> impl Iterator<Item = T> {
    let count: T = num_traits::cast(window).unwrap();
    let (mut mean, mut squares) =
        (stats::mean(&x[..window]), stats::variance(&x[..window], 0) * count);
    x.iter().zip(&x[window..]).map(move |(&leaving, &coming)| {
        let (before, change) = (mean, coming - leaving);
        mean += change / count;
        squares += change * ((coming - mean) + (leaving - before));
        squares / (count - T::one())
    })
}

const ROWS: [&str; 14] = [
    "`mean` over `exact_sum`",
    "`norm` over `exact_sum`",
    "`variance` over `sum`",
    "ndarray's `var` over `variance`",
    "`covariance` over `dot`",
    "`correlation` over `dot`",
    "`nan_sum` over `exact_sum`",
    "`nan_mean` over `mean`",
    "`nan_variance` over `variance`",
    "`cumulative_sum` over a plain scan",
    "`rolling_sum` over the plain update, worst window",
    "`rolling_variance` likewise",
    "`mean` from RAM over a plain SIMD sum",
    "`variance` likewise",
];

fn ratios<T: Real + num_traits::FromPrimitive>(mean: f64) -> Vec<f64> {
    let (data, bytes) = (around::<T>(mean, LEVELS[3].1), LEVELS[1].1);
    let x = data.terms(bytes);
    let mut gappy = Data::<T>::new(bytes, |_| 0.0);
    gappy.terms_mut(bytes).copy_from_slice(x);
    gappy.terms_mut(bytes).iter_mut().step_by(97).for_each(|term| *term = T::nan());
    let gappy = gappy.terms(bytes);
    let t = race([
        rival(x, twofold::exact_sum),
        rival(x, stats::mean),
        rival(x, stats::norm),
        rival(x, twofold::sum),
        rival(x, |x| stats::variance(x, 1)),
        rival(x, |x| ArrayView1::from(x).var(T::one())),
        rival(halves(x), |(x, y)| twofold::dot(x, y)),
        rival(halves(x), |(x, y)| stats::covariance(x, y, 1)),
        rival(halves(x), |(x, y)| stats::correlation(x, y)),
        rival(gappy, stats::nan_sum),
        rival(gappy, stats::nan_mean),
        rival(gappy, |x| stats::nan_variance(x, 1)),
    ]);
    let pairs = [(1, 0), (2, 0), (4, 3), (5, 4), (7, 6), (8, 6), (9, 0), (10, 1), (11, 4)];
    let mut ratios = pairs.map(|(over, under)| t[over] / t[under]).to_vec();

    let t = race([collecting(x, stats::cumulative_sum), collecting(x, plain_scan)]);
    ratios.push(t[0] / t[1]);
    let by_window = WINDOWS.map(|window| {
        race([
            collecting(x, move |x| stats::rolling_sum(x, window)),
            collecting(x, move |x| plain_rolling_sum(x, window)),
            collecting(x, move |x| stats::rolling_variance(x, window, 1)),
            collecting(x, move |x| plain_rolling_variance(x, window)),
        ])
    });
    ratios.extend(
        [0, 2].map(|ours| by_window.iter().map(|t| t[ours] / t[ours + 1]).fold(0.0, f64::max)),
    );

    let x = data.terms(LEVELS[3].1);
    let ours = [rival(x, stats::mean), rival(x, |x| stats::variance(x, 1))];
    let t = race(ours.into_iter().chain(plain::candidates(Backend::detect(), [x])));
    ratios.extend([t[0], t[1]].map(|time| time / least(&t[2..])));
    ratios
}

fn peers() {
    type Variance = fn(&[f64]) -> f64;
    let variances: [(&str, Variance); 4] = [
        ("twofold", |x| stats::variance(x, 1)),
        ("ndarray", |x| ArrayView1::from(x).var(1.0)),
        ("statrs", |x| x.variance()),
        ("average", |x| x.iter().collect::<average::Variance>().sample_variance()),
    ];
    heading("The variance of f64 in L2", ["time", "relative error", "with a mean of 1e9"]);
    let data = [0.0, 1e9].map(|mean| around::<f64>(mean, LEVELS[1].1));
    let slices = data.each_ref().map(|data| data.terms(LEVELS[1].1));
    let times = race(variances.map(|(_, variance)| rival(slices[0], variance)));
    for ((name, variance), time) in variances.into_iter().zip(&times) {
        let errors = slices.map(|x| {
            let (sum, count) = (Float::with_val(4400, data::exact_sum(x)), x.len() as f64);
            let exact = (data::exact_dot(x, x) - sum.square() / count) / (count - 1.0);
            format!("{:.0e}", data::relative_error(variance(x), &exact))
        });
        row(name, [figure(time / times[0])].into_iter().chain(errors));
    }
}

pub fn run() {
    heading("Time on normal data in L2", ["f64", "f64, mean 1e9", "f32", "f32, mean 1e5"]);
    by_columns(
        ROWS,
        &[ratios::<f64>(0.0), ratios::<f64>(1e9), ratios::<f32>(0.0), ratios::<f32>(1e5)],
    );
    peers();
}
