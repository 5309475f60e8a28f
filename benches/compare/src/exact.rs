//! Correctly rounded sums and dots, beside the exact peers.

use accurate::traits::{DotWithAccumulator, SumWithAccumulator};
use xsum::Xsum;

use crate::data::{self, Data, LEVELS, ORDINARY};
use crate::peers::pairs;
use crate::timing::{Rival, figures, heading, least, race, rival};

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

pub fn run() {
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
