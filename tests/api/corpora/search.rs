//! The search, on each of FPBench's programs over the box that its cases span.

use std::array;
use std::ops::RangeInclusive;
use std::time::{Duration, Instant};

use twofold::trace::{self, Traced64, Verdict};
use twofold::{Budget, Tf64};

use super::fpbench::{Case, cases};
use crate::common::Random;

const BUDGET: Budget = Budget::relative(1e-3);
const EVALUATIONS: usize = 20_000;

struct Outcome {
    verdict: Verdict,
    is_found_by_sampling: bool,
    time: Duration,
}

fn is_over_budget(case: &Case, inputs: &[f64]) -> bool {
    let inputs: Vec<Traced64> = inputs.iter().map(|&x| x.into()).collect();
    let (y, trace) = trace::record(|| case.run_at(&inputs));
    let exact = trace.replay(y, 5000);
    exact.is_finite() && y.is_finite() && Tf64::measured(y.value(), &exact).check(BUDGET).is_err()
}

pub fn ranges<const N: usize>(cases: &[Case]) -> [RangeInclusive<f64>; N] {
    array::from_fn(|input| {
        let values = || cases.iter().map(|case| case.inputs[input]);
        values().fold(f64::MAX, f64::min)..=values().fold(f64::MIN, f64::max)
    })
}

fn search<const N: usize>(cases: &[Case], seed: u64) -> Outcome {
    let ranges = ranges::<N>(cases);
    let (case, start) = (&cases[0], Instant::now());
    let search = trace::search(ranges.clone(), |x| case.run_at(&x));
    let worst = search.evaluations(EVALUATIONS).seed(seed).worst(BUDGET);
    let time = start.elapsed();
    assert!(ranges.iter().zip(worst.inputs()).all(|(range, x)| range.contains(&x)));
    assert!(
        worst.verdict() != Verdict::Exceeded || is_over_budget(case, &worst.inputs()),
        "{}: {worst}",
        case.program
    );

    let mut random = Random(seed);
    let is_found_by_sampling = (0..EVALUATIONS).any(|_| {
        let inputs = ranges.each_ref().map(|range| {
            let (low, high) = (*range.start(), *range.end());
            let [even, any_size] = [
                low + (high - low) * random.below(1 << 53) as f64 / (1_u64 << 53) as f64,
                random.floats(1, -70, 70)[0],
            ];
            if random.below(2) == 0 && range.contains(&any_size) { any_size } else { even }
        });
        let y = case.run_at(&inputs.map(Tf64::from));
        y.check(BUDGET).is_err() && !y.error().is_nan() && is_over_budget(case, &inputs)
    });
    Outcome { verdict: worst.verdict(), is_found_by_sampling, time }
}

#[test]
#[ignore = "needs TWOFOLD_CORPORA"]
fn the_search_finds_what_sampling_does_and_far_more() {
    let seed = std::env::var("TWOFOLD_SEED").map_or(1, |seed| seed.parse().unwrap());
    let mut outcomes = Vec::new();
    for cases in cases().chunk_by(|a, b| a.program == b.program) {
        let searches = [
            search::<1>,
            search::<2>,
            search::<3>,
            search::<4>,
            search::<5>,
            search::<6>,
            search::<7>,
            search::<8>,
            search::<9>,
        ];
        let outcome = searches[cases[0].inputs.len() - 1](cases, seed);
        assert!(
            outcome.verdict == Verdict::Exceeded || !outcome.is_found_by_sampling,
            "{}",
            cases[0].program
        );
        outcomes.push(outcome);
    }
    outcomes.sort_by_key(|outcome| outcome.time);
    let count = |verdict| outcomes.iter().filter(|outcome| outcome.verdict == verdict).count();
    println!(
        "of {} programs, {} exceeded and {} unknown; sampling found {}; median {:.0?}, longest {:.0?}",
        outcomes.len(),
        count(Verdict::Exceeded),
        count(Verdict::Unknown),
        outcomes.iter().filter(|outcome| outcome.is_found_by_sampling).count(),
        outcomes[outcomes.len() / 2].time,
        outcomes[outcomes.len() - 1].time,
    );
    assert!(outcomes.len() == 109 && count(Verdict::Exceeded) >= 62);
}
