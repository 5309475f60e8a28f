//! With the feature `settle`, `judge` replays what its bounds leave open.

use twofold::Budget;
use twofold::trace::{Traced32, Traced64, Verdict, judge};

const BUDGET: Budget = Budget::relative(1e-6);

#[test]
fn a_false_zero_gets_its_true_error_and_a_true_one_passes() {
    let x = Traced64::from(1e40);
    let gap = judge(|| (x + 1.0).sqrt() - x.sqrt());
    assert_eq!((gap.error(), gap.verdict(BUDGET)), (5e-21, Verdict::Exceeded));
    assert!(!gap.is_proven(BUDGET));

    let sun = Traced32::from(2e30) / 3.0;
    let rock = judge(|| (sun + 1000.0) - sun);
    assert_eq!((rock.error(), rock.verdict(BUDGET)), (1000.0, Verdict::Exceeded));
    assert_eq!(judge(|| x.ln() * 3.0 - (x.ln() * 2.0 + x.ln())).verdict(BUDGET), Verdict::Within);
}

#[test]
fn a_zero_by_underflow_is_not_called_exact() {
    let tiny = Traced32::from(1e-30) / 3.0;
    assert_ne!(judge(|| tiny * tiny * tiny).verdict(BUDGET), Verdict::Within);
}

#[test]
fn a_tiny_difference_is_no_tie() {
    let judgement = judge(|| {
        let root = Traced64::from(2e8).sqrt();
        Traced64::from(if root + 8e-30 > root { 1.0 } else { 2.0 })
    });
    assert_eq!((judgement.value(), judgement.error()), (2.0, -1.0));
    assert_eq!(judgement.verdict(BUDGET), Verdict::Exceeded);
}

/// Each function's error at 1e-60 above its argument, which only a replay can see.
#[test]
#[cfg(feature = "rug")]
fn every_function_is_replayed_as_mpfr_does() {
    type Function = fn(Traced64) -> Traced64;
    #[rustfmt::skip]
    let functions: &[Function] = &[
        Traced64::sqrt, Traced64::cbrt, Traced64::exp, Traced64::exp2, Traced64::exp_m1, Traced64::ln, Traced64::ln_1p,
        Traced64::log2, Traced64::log10, Traced64::sin, Traced64::cos, Traced64::tan, Traced64::asin, Traced64::acos,
        Traced64::atan, Traced64::sinh, Traced64::cosh, Traced64::tanh, Traced64::asinh, Traced64::atanh, Traced64::abs,
        Traced64::fract, Traced64::to_degrees, Traced64::to_radians, Traced64::recip,
        |x| (x + 2.0).acosh(), |x| x.powi(3), |x| x.powf(x), |x| x.log(x + 2.0), |x| x.hypot(x - 1.0), |x| x.atan2(x - 1.0),
        |x| x.mul_add(x, x), |x| x * 9.0 % (x + 1.0), |x| (x * 9.0).rem_euclid(x - 1.0), |x| x.max(x * x), |x| x.min(x * x),
        |x| x * (x * 9.0).floor(), |x| x * (x * 9.0).ceil(), |x| x * (x * 9.0).round(), |x| x * (x * 9.0).trunc(),
        |x| x * (x * 9.0).round_ties_even(), |x| x * (x * 9.0).div_euclid(x - 1.0), |x| x.copysign(x - 1.0) * x.signum(),
    ];
    for (index, function) in functions.iter().enumerate() {
        for argument in [0.3, -0.7] {
            let difference = || {
                let x = Traced64::from(argument).sin();
                function(x + 1e-60) - function(x)
            };
            let (y, trace) = twofold::trace::record(difference);
            let expected = trace.replay(y, 1000).to_f64();
            let found = judge(difference).error();
            assert!(
                y.value().is_nan() || (found / expected - 1.0).abs() < 1e-6,
                "{index}: {found:e} for {expected:e}"
            );
        }
    }
}
