//! Correctly rounded sums and dots, beside the twofold kernels and the exact peers.

use accurate::traits::{DotWithAccumulator, SumWithAccumulator};
use rand::RngExt;
use rand_distr::StandardNormal;
use xsum::Xsum;

use crate::data::{self, Data, LEVELS, Random, Real, halves};
use crate::peers::pairs;
use crate::timing::{Rival, figures, heading, least, race, rival};

type Sample = fn(&mut Random) -> f64;

const ORDINARY: [(&str, Sample); 5] = [
    ("uniform in [0, 1)", |random| random.random()),
    ("uniform in [-1, 1)", |random| random.random_range(-1.0..1.0)),
    ("normal", |random| random.sample(StandardNormal)),
    ("log-normal", log_normal),
    ("log-normal, both signs", |random| {
        if random.random() { log_normal(random) } else { -log_normal(random) }
    }),
];

fn log_normal(random: &mut Random) -> f64 {
    (3.0 * random.sample::<f64, _>(StandardNormal)).exp()
}

/// xsum's two accumulators, fsum, and accurate's `OnlineExactSum`.
fn peers(x: &[f64]) -> [Rival<'_>; 4] {
    fn by_xsum<X: Xsum>(x: &[f64]) -> f64 {
        let mut sum = X::new();
        sum.add_list(x);
        sum.sum()
    }
    [
        rival(x, by_xsum::<xsum::XsumSmall>),
        rival(x, by_xsum::<xsum::XsumLarge>),
        rival(x, |x| fsum::FSum::with_all(x).value()),
        rival(x, |x| {
            x.iter().copied().sum_with_accumulator::<accurate::sum::OnlineExactSum<f64>>()
        }),
    ]
}

/// Several slices, since a sum that happens to be a tie takes a second pass.
fn on_each<'a, T, R>(slices: &'a [&'a [T]], call: impl Fn(&[T]) -> R + 'a) -> Rival<'a> {
    rival(slices, move |slices| slices.iter().for_each(|x| drop(std::hint::black_box(call(x)))))
}

/// The worst of the ordinary distributions.
fn over_twofold<T: Real>() {
    let mut worst = [[0_f64; 4]; 2];
    for (_, sample) in ORDINARY {
        let data = Data::<T>::new(LEVELS[3].1, sample);
        for (level, (_, bytes)) in LEVELS.into_iter().enumerate() {
            // Each is repeated, so that it stays in its cache.
            let (count, repeats) = if bytes > 1 << 20 { (1, 1) } else { (16, 64) };
            let distinct = data.terms(count * bytes).chunks(bytes / size_of::<T>());
            let slices = &Vec::from_iter(distinct.flat_map(|x| std::iter::repeat_n(x, repeats)));
            let times = race([
                on_each(slices, twofold::exact_sum),
                on_each(slices, twofold::sum),
                on_each(slices, |x| twofold::exact_dot(halves(x).0, halves(x).1)),
                on_each(slices, |x| twofold::dot(halves(x).0, halves(x).1)),
            ]);
            for (worst, times) in worst.iter_mut().zip(times.chunks(2)) {
                worst[level] = worst[level].max(times[0] / times[1]);
            }
        }
    }
    figures(&format!("`exact_sum`, {}", T::NAME), worst[0]);
    figures(&format!("`exact_dot`, {}", T::NAME), worst[1]);
}

pub fn run() {
    heading(
        "Time over `sum` or `dot`, the worst of five ordinary distributions",
        LEVELS.map(|(level, _)| level),
    );
    over_twofold::<f64>();
    over_twofold::<f32>();

    heading("Time over `exact_sum`, f64", ["xsum", "fsum", "accurate"]);
    let compare = |name: &str, x: &[f64]| {
        assert_eq!(twofold::exact_sum(x), data::exact_sum(x).to_f64());
        let times = race([rival(x, twofold::exact_sum)].into_iter().chain(peers(x)));
        figures(name, [least(&times[1..3]), times[3], times[4]].map(|time| time / times[0]));
    };
    for (name, sample) in ORDINARY {
        compare(&format!("{name}, L2"), Data::new(LEVELS[1].1, sample).terms(LEVELS[1].1));
    }
    for (level, bytes) in &LEVELS[..3] {
        let (x, y) = data::cancelling(&mut data::random(), bytes / 16, 200.0);
        compare(&format!("fallback, condition 1e60, {level}"), &data::split_products(&x, &y));
        let mut x = Data::<f64>::uniform(*bytes).terms(bytes / 2).to_vec();
        x = x.iter().rev().map(|x| -x).chain([1e-200]).chain(x.iter().copied()).collect();
        compare(&format!("fallback, uniform terms that cancel, {level}"), &x);
    }

    heading("Time of accurate's `OnlineExactDot` over `exact_dot`, f64", ["L2"]);
    for (name, bits) in [("ordinary", 0.0), ("fallback, condition 1e60", 200.0)] {
        let (x, y) = data::cancelling(&mut data::random(), LEVELS[1].1 / 16, bits);
        let times = race([
            rival((&x, &y), |(x, y)| twofold::exact_dot(x, y)),
            rival((&x, &y), |(x, y)| {
                pairs(x, y).dot_with_accumulator::<accurate::dot::OnlineExactDot<f64>>()
            }),
        ]);
        figures(name, [times[1] / times[0]]);
    }
}
