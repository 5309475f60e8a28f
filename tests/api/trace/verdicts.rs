//! Uncertainties and verdicts on known cases.

use twofold::trace::{Traced32, Traced64, Verdict};
use twofold::{Budget, assert_error_within};

use crate::common::*;

const BUDGET: Budget = Budget::relative(1e-12);

#[test]
fn what_a_twofold_misses_is_unknown() {
    let x = Traced64::from(1e40);
    let absorbed = x + 1.0 + 1e-30 - x - 1.0;
    for y in [
        (x + 1.0).sqrt() - x.sqrt(),
        Traced64::from(1e-200) * 1e-200,
        (-x).exp(),
        absorbed + 1.0 - 1.0,
    ] {
        assert_ne!(y.verdict(BUDGET), Verdict::Within, "{y:?}");
    }
    assert_eq!((Traced32::from(1e-30) * 1e-30).verdict(BUDGET), Verdict::Unknown);
    assert_eq!("1e-400".parse::<Traced64>().unwrap().verdict(BUDGET), Verdict::Unknown);
    assert_eq!((Traced64::MAX * 2.0).verdict(BUDGET), Verdict::Unknown);
}

#[test]
fn exact_work_meets_a_budget_of_zero() {
    let x: Traced64 = "1.5".parse().unwrap();
    assert_error_within!(((x * x + 4.0).sqrt() / 5.0 - 0.5).abs(), absolute = 0);
    assert_error_within!(Traced64::from(1) / 0.0, absolute = 0);
    assert_eq!((x / 7.0).verdict(Budget::absolute(0.0)), Verdict::Exceeded);
}

#[test]
fn an_assertion_says_why_the_verdict_is_unknown() {
    let y = Traced64::from(1e-200) * 1e-200;
    let message = panic_message(|| assert_error_within!(y, relative = 1e-12));
    assert!(
        message.contains("the verdict is unknown: the error is itself uncertain by"),
        "{message}"
    );
}

#[test]
fn sums_and_products_have_the_twofolds_bits() {
    let v: Vec<f32> = Random(40).floats(10_000, -1, 0);
    assert_same(v.iter().sum::<Traced32>().twofold(), v.iter().sum());
    assert_same(v[..50].iter().product::<Traced32>().twofold(), v[..50].iter().product());
    let sum: Traced32 = v.iter().sum();
    let exact: f64 = v.iter().map(|&x| f64::from(x)).sum();
    assert!(
        (exact - f64::from(sum.value()) - f64::from(sum.error())).abs()
            <= f64::from(sum.uncertainty())
    );
}

#[cfg(feature = "rug")]
#[test]
fn replay_gives_rumps_polynomial() {
    let (a, b) = (Traced64::from(77617), Traced64::from(33096));
    let (y, trace) = twofold::trace::record(|| {
        let inner = 11.0 * a * a * b * b - b.powi(6) - 121.0 * b.powi(4) - 2.0;
        333.75 * b.powi(6) + a * a * inner + 5.5 * b.powi(8) + a / (2.0 * b)
    });
    assert_eq!(trace.replay(y, 200).to_f64(), -54767.0 / 66192.0);
    assert_ne!(y.verdict(BUDGET), Verdict::Within);
    assert_eq!(
        panic_message(|| trace.replay(a * b, 200)),
        "cannot replay a number computed outside this recording"
    );
}
