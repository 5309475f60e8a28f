//! The exact kernels on data with structure, over their times on random data.

use std::f64::consts::{PI, TAU};

use twofold::matrix::{self, Matrix};
use twofold::stats;

use crate::timing::{brief_race, figures, heading, rival};

const TERMS: usize = 1 << 16;
const ORDER: usize = 384;
const PERIOD: usize = 100;

/// In [-1, 1), and the same for the same `k`.
fn noise(k: usize) -> f64 {
    let mix = |z: u64, factor: u64| (z ^ z >> 31).wrapping_mul(factor);
    let bits = mix(
        mix((k as u64 + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15), 0xbf58_476d_1ce4_e5b9),
        0x94d0_49bb_1331_11eb,
    );
    bits as i64 as f64 / 2_f64.powi(63)
}

type Series = fn(usize) -> f64;

const SERIES: [(&str, Series); 11] = [
    ("constant", |_| 0.1),
    ("a sine", |k| (TAU * k as f64 / PERIOD as f64).sin()),
    ("±0.1 in turn", |k| if k % 2 == 0 { 0.1 } else { -0.1 }),
    ("sorted", |k| (k as f64).sqrt()),
    ("small integers", |k| (3.0 * noise(k)).round()),
    ("sparse", |k| if noise(k) > 0.9 { noise(k + TERMS) } else { 0.0 }),
    ("60 orders of magnitude", |k| noise(k) * 10_f64.powf(30.0 * noise(k + TERMS))),
    ("prices in cents", |k| {
        (10_000.0 + 300.0 * (k as f64 / 999.0).sin() + 0.7 * noise(k)).round() / 100.0
    }),
    ("a running index", |k| k as f64),
    ("5% NaN", |k| if noise(k) > 0.9 { f64::NAN } else { noise(k + TERMS) }),
    ("an infinity", |k| if k == TERMS / 2 { f64::INFINITY } else { noise(k) }),
];

type Kernel<T> = fn(&[T], &[T]) -> T;

fn drained(outputs: impl Iterator<Item = f64>) -> f64 {
    f64::from_bits(outputs.fold(0, |all, x| all ^ x.to_bits()))
}

const KERNELS: [(&str, Kernel<f64>); 13] = [
    ("`exact_sum`", |x, _| twofold::exact_sum(x)),
    ("`exact_dot`", twofold::exact_dot),
    ("`mean`", |x, _| stats::mean(x)),
    ("`norm`", |x, _| stats::norm(x)),
    ("`variance`", |x, _| stats::variance(x, 1)),
    ("`correlation`", stats::correlation),
    ("`cumulative_sum`", |x, _| drained(stats::cumulative_sum(x))),
    ("`rolling_mean`, 100", |x, _| drained(stats::rolling_mean(x, PERIOD))),
    ("`rolling_variance`, 100", |x, _| drained(stats::rolling_variance(x, PERIOD, 1))),
    ("`rolling_std_dev`, 3", |x, _| drained(stats::rolling_std_dev(x, 3, 1))),
    ("`rolling_covariance`, 3", |x, y| drained(stats::rolling_covariance(x, y, 3, 1))),
    ("`rolling_correlation`, 5", |x, y| drained(stats::rolling_correlation(x, y, 5))),
    ("`rolling_correlation`, 100", |x, y| drained(stats::rolling_correlation(x, y, PERIOD))),
];

type Entry = fn(usize, usize) -> f64;

fn distance(i: usize, j: usize) -> f64 {
    i.abs_diff(j) as f64
}

const RANDOM: Entry = |i, j| noise(4096 * i + j);
const WALSH: Entry = |i, j| if (i & j).count_ones() % 2 == 0 { 0.1 } else { -0.1 };
const GAUSSIAN: Entry = |i, j| (-distance(i, j).powi(2) / 50.0).exp();
const BANDED: Entry = |i, j| if distance(i, j) < 5.0 { RANDOM(i, j) } else { 0.0 };
const SPARSE: Entry = |i, j| if RANDOM(j + 4096, i) > 0.96 { RANDOM(i, j) } else { 0.0 };
const INTEGERS: Entry = |i, j| (3.0 * RANDOM(i, j)).round();
const CENTS: Entry = |i, j| (10_000.0 + 5000.0 * RANDOM(i, j)).round() / 100.0;
const WIDE: Entry = |i, j| RANDOM(i, j) * 10_f64.powf(30.0 * RANDOM(j + 4096, i));
const COSINES: Entry = |i, j| (PI * i as f64 * (j as f64 + 0.5) / ORDER as f64).cos();

const MATRICES: [(&str, Entry, Entry); 13] = [
    ("a Walsh matrix of ±0.1, squared", WALSH, WALSH),
    (
        "`0.1·tridiag(-1, 2, -1)` times 0.1s",
        |i, j| 0.1 * [2.0, -1.0, 0.0][i.abs_diff(j).min(2)],
        |_, _| 0.1,
    ),
    ("`exp(-(i - j)²/50)`, squared", GAUSSIAN, GAUSSIAN),
    ("constant", |_, _| 0.1, |_, _| 0.3),
    ("banded", BANDED, BANDED),
    ("2% sparse", SPARSE, SPARSE),
    ("small integers", INTEGERS, INTEGERS),
    ("prices in cents", CENTS, CENTS),
    ("a running index", |i, j| (ORDER * i + j) as f64, |i, j| (ORDER * i + j) as f64),
    ("60 orders of magnitude", WIDE, WIDE),
    ("a cosine transform times its transpose", COSINES, |i, j| COSINES(j, i)),
    ("5% NaN", RANDOM, |i, j| if RANDOM(j + 4096, i) > 0.9 { f64::NAN } else { RANDOM(i, j) }),
    ("an infinite diagonal", |i, j| if i == j { f64::INFINITY } else { RANDOM(i, j) }, RANDOM),
];

pub fn series() {
    heading(
        &format!("Time over that on random data, {TERMS} terms"),
        SERIES.map(|series| series.0).into_iter().chain(["ns a term on random data"]),
    );
    // The second slice is the first a quarter of a period on.
    let all = [noise as Series].into_iter().chain(SERIES.map(|series| series.1));
    let data = Vec::from_iter(all.map(|term| Vec::from_iter((0..TERMS + PERIOD).map(term))));
    KERNELS.into_iter().for_each(|(name, kernel)| series_row(name, &data, kernel));

    #[cfg(feature = "half")]
    {
        let narrowed = |x: &Vec<f64>| Vec::from_iter(x.iter().copied().map(half::f16::from_f64));
        let data = Vec::from_iter(data.iter().map(narrowed));
        series_row("`exact_sum`, `f16`", &data, |x, _| twofold::exact_sum(x));
        series_row("`exact_dot`, `f16`", &data, twofold::exact_dot);
        series_row("`norm`, `f16`", &data, |x, _| stats::norm(x));
        series_row("`variance`, `f16`", &data, |x, _| stats::variance(x, 1));
    }
}

/// The first of `data` is the random series.
fn series_row<T>(name: &str, data: &[Vec<T>], kernel: Kernel<T>) {
    let times = brief_race(
        data.iter()
            .map(|x| rival((&x[..TERMS], &x[PERIOD / 4..][..TERMS]), move |(x, y)| kernel(x, y))),
    );
    let ratios = times[1..].iter().map(|time| time / times[0]);
    figures(name, ratios.chain([1e9 * times[0] / TERMS as f64]));
}

pub fn matrices() {
    heading(
        &format!("Time over that on random data, order {ORDER}"),
        ["`exact_product`", "the same in `f32`", "`exact_apply`", "the same by columns"],
    );
    let filled = |order: usize, entry: &dyn Fn(usize, usize) -> f64| {
        Vec::from_iter((0..order * order).map(|k| entry(k / order, k % order)))
    };
    let times = |order: usize, a: Entry, b: Entry| {
        let doubles = [[RANDOM, |i, j| RANDOM(j + 4096, i)], [a, b]]
            .map(|both| both.map(|entry| filled(order, &entry)));
        let singles = doubles
            .each_ref()
            .map(|both| both.each_ref().map(|x| Vec::from_iter(x.iter().map(|&x| x as f32))));
        let column =
            |[_, b]: &[Vec<f64>; 2]| Vec::from_iter(b.iter().copied().skip(1).step_by(order));
        let products = doubles.iter().map(|both| rival(both, move |both| product(order, both)));
        let of_singles = singles.iter().map(|both| rival(both, move |both| product(order, both)));
        let transposes = [RANDOM, a].map(|entry| filled(order, &|i, j| entry(j, i)));
        let by_rows = doubles.iter().map(|[a, _]| Matrix::row_major(a, order, order));
        let by_columns = transposes.iter().map(|a| Matrix::column_major(a, order, order));
        let applied = by_rows.chain(by_columns).zip(doubles.iter().cycle()).map(|(a, both)| {
            let x = column(both);
            rival(a, move |a| matrix::exact_apply(a, &x))
        });
        brief_race(products.chain(of_singles).chain(applied))
    };
    let ratios =
        |order, a, b| Vec::from_iter(times(order, a, b).chunks(2).map(|pair| pair[1] / pair[0]));
    MATRICES.into_iter().for_each(|(name, a, b)| figures(name, ratios(ORDER, a, b)));
    figures("`exp(-(i - j)²/50)`, squared, order 1,080", ratios(1080, GAUSSIAN, GAUSSIAN));

    // The ratios would only improve if random data became slower.
    let terms = [ORDER.pow(3), ORDER.pow(3), ORDER.pow(2), ORDER.pow(2)];
    let random = times(ORDER, RANDOM, RANDOM).into_iter().step_by(2);
    figures(
        "ps a term on random data",
        random.zip(terms).map(|(time, terms)| 1e12 * time / terms as f64),
    );
}

fn product<T: twofold::Scalar>(order: usize, both: &[Vec<T>; 2]) -> Vec<T> {
    let [a, b] = both.each_ref().map(|x| Matrix::row_major(x, order, order));
    matrix::exact_product(a, b)
}
