//! The search for the input that breaks a budget.

use std::panic::AssertUnwindSafe;

use twofold::Scalar;
use twofold::prelude::*;
use twofold::trace::{Traced, Verdict, Worst, search};

use crate::common::*;

const BUDGET: Budget = Budget::relative(1e-3);

test_both_widths!(
    a_removable_pole_is_found_and_its_rewrite_passes,
    the_ranges_and_the_count_are_kept
);

/// Checks a failure against MPFR, where that is at hand.
#[track_caller]
fn assert_fails<T: Scalar, const N: usize>(
    worst: &Worst<T, N>,
    function: impl Fn([Traced<T>; N]) -> Traced<T>,
) {
    assert_eq!(worst.verdict(), Verdict::Exceeded, "{worst}");
    assert!(!worst.is_ill_conditioned(), "{worst}");
    let (y, _trace) = twofold::trace::record(|| function(worst.inputs().map(Traced::exact)));
    assert_eq!(y.value(), worst.judgement().value());
    #[cfg(feature = "rug")]
    assert!(Twofold::measured(y.value(), &_trace.replay(y, 5000)).check(BUDGET).is_err());
}

fn a_removable_pole_is_found_and_its_rewrite_passes<T: Scalar>() {
    let seven = Traced::exact(float::<T>(7.0));
    let range = || [T::one()..float(3.0)];
    let naive = |[x]: [Traced<T>; 1]| (x * x * x - seven) / (x - seven.cbrt());
    assert_fails(&search(range(), naive).worst(BUDGET), naive);
    let stable = |[x]: [Traced<T>; 1]| x * x + x * seven.cbrt() + seven.cbrt() * seven.cbrt();
    assert_error_within!(search(range(), stable), ulps = 8);
}

#[test]
fn the_quadratic_formula_fails_and_its_rewrite_passes() {
    let ranges = || [1e-3..=10.0, 1.0..=1e9, -10.0..=-1e-3];
    let naive = |[a, b, c]: [Traced64; 3]| (-b + (b * b - 4.0 * a * c).sqrt()) / (2.0 * a);
    assert_fails(&search(ranges(), naive).worst(BUDGET), naive);
    assert_error_within!(
        search(ranges(), |[a, b, c]| -2.0 * c / (b + Traced64::sqrt(b * b - 4.0 * a * c))),
        relative = 1e-15
    );
}

#[test]
fn herons_formula_fails_on_needles_and_kahans_passes() {
    let heron = |[a, b, c]: [Traced64; 3]| {
        let s = (a + b + c) / 2.0;
        (s * (s - a) * (s - b) * (s - c)).sqrt()
    };
    let kahan = |mut sides: [Traced64; 3]| {
        sides.sort_by(|a, b| b.partial_cmp(a).unwrap());
        let [a, b, c] = sides;
        ((a + (b + c)) * (c - (a - b)) * (c + (a - b)) * (a + (b - c))).sqrt() / 4.0
    };
    let ranges = || [1.0..=10.0, 1.0..=10.0, 1e-20..=10.0];
    let worst = search(ranges(), heron).worst(BUDGET);
    assert_eq!(worst.verdict(), Verdict::Exceeded, "{worst}");
    let pass = search(ranges(), kahan).check(Budget::relative(1e-15)).unwrap();
    assert!(pass.undefined() > 0, "some sides make no triangle");
    let text = pass.to_string();
    assert!(
        text.contains("no proof")
            && text.contains("Tried 20000 inputs")
            && text.contains("as NaN in exact"),
        "{text}"
    );
}

#[test]
fn one_cancellation_among_sixteen_inputs_is_found() {
    let function = |x: [Traced64; 16]| {
        let mean = x.iter().sum::<Traced64>() / 16.0;
        (mean.exp() - 1.0) / mean
    };
    let worst = search([const { -1.0..=2.0 }; 16], function).worst(BUDGET);
    assert_fails(&worst, function);
}

#[test]
fn a_cancellation_inside_a_loop_and_a_branch_is_found() {
    let function = |[x, y]: [Traced64; 2]| {
        let mut root = x;
        for _ in 0..8 {
            root = (root + x / root) / 2.0;
        }
        if y > 4.9 { (root / 1.7).ln() / (root - 1.7) } else { root }
    };
    assert_fails(&search([1.0..=5.0, 0.0..=5.0], function).worst(BUDGET), function);
}

#[test]
fn a_functions_own_zero_is_told_from_an_unstable_formula() {
    let at_its_zero = || search([1.0..=2.0], |[x]: [Traced64; 1]| x * x - 2.0);
    let worst = at_its_zero().worst(BUDGET);
    assert!(worst.verdict() == Verdict::Exceeded && worst.is_ill_conditioned(), "{worst}");
    assert!((worst.inputs()[0] - 2_f64.sqrt()).abs() < 1e-12);
    assert!(worst.to_string().contains("skip_ill_conditioned"));
    assert!(at_its_zero().skip_ill_conditioned().check(BUDGET).unwrap().left_out() > 0);

    let both = |[x]: [Traced64; 1]| (x * x - 2.0) * (1.0 - x.cos()) / (x * x);
    let worst = search([1e-9..=2.0], both).skip_ill_conditioned().worst(BUDGET);
    assert_fails(&worst, both);
    assert!(worst.inputs()[0] < 1e-6);
}

#[test]
fn a_step_that_rounding_misplaces_is_found_and_is_the_problems_own() {
    let step = |[x]: [Traced64; 1]| Traced64::from(if x * 3.0 < 1.0 { 1.0 } else { 2.0 });
    let worst = search([0.0..=1.0], step).worst(BUDGET);
    assert_eq!((worst.inputs(), worst.judgement().error()), ([1.0 / 3.0], -1.0));
    assert!(worst.is_ill_conditioned());
}

#[test]
fn a_nan_counts_against_a_function_only_if_exact_arithmetic_has_none() {
    let logarithm = search([-1.0..=1.0], |[x]: [Traced64; 1]| (x - 0.5).ln() - 3.0);
    assert!(logarithm.check(BUDGET).unwrap().undefined() > 1000);
    let sinc = search([0.0..=1.0], |[x]: [Traced64; 1]| x.sin() / x);
    assert!(sinc.check(BUDGET).unwrap().undefined() > 0);

    let overflowing = search([1.0..=1e3], |[x]: [Traced64; 1]| x.exp() / x.exp()).worst(BUDGET);
    assert_eq!((overflowing.verdict(), overflowing.undefined()), (Verdict::Unknown, 0));
    assert!(overflowing.to_string().contains("overflow"), "{overflowing}");

    let nowhere =
        search([1.0..=2.0], |[x]: [Traced64; 1]| (-x).sqrt()).evaluations(50).worst(BUDGET);
    assert_eq!((nowhere.verdict(), nowhere.undefined()), (Verdict::Unknown, 50));
}

#[test]
fn an_underflow_counts_against_a_function_only_if_its_result_need_not_underflow() {
    let versine = search([-1.0..=1.0], |[x]: [Traced64; 1]| 2.0 * (x / 2.0).sin().powi(2));
    assert!(versine.check(BUDGET).unwrap().too_small() > 0);
    let worst = search([0.0..=1.0], |[x]: [Traced64; 1]| (x * x).sqrt()).worst(BUDGET);
    assert!(worst.verdict() != Verdict::Within && worst.inputs()[0] < 1e-150, "{worst}");
}

#[test]
fn a_pole_is_the_problems_own() {
    let worst = search([0.0..=100.0], |[x]: [Traced64; 1]| (x * 1.1).tan()).worst(BUDGET);
    assert!(worst.verdict() == Verdict::Exceeded && worst.is_ill_conditioned(), "{worst}");
}

fn the_ranges_and_the_count_are_kept<T: Scalar>() {
    let ranges = [float::<T>(-1e-3)..T::one(), T::one()..T::infinity(), T::zero()..least()];
    let tried = |count: usize, seed: u64| {
        let mut seen = Vec::new();
        let function = |x: [Traced<T>; 3]| {
            seen.push(x.map(Traced::value));
            (x[0] + x[1].recip()).sin() + x[2]
        };
        let worst = search(ranges.clone(), function).evaluations(count).seed(seed).worst(BUDGET);
        assert!((1..=count).contains(&worst.tried()) && seen.contains(&worst.inputs()));
        assert!(seen.iter().all(|x| ranges.iter().zip(x).all(|(range, x)| range.contains(x))));
        assert_eq!(seen.len(), worst.tried());
        seen
    };
    for count in [1, 2, 7, 3000] {
        assert_eq!(tried(count, 1), tried(count, 1));
    }
    assert_ne!(tried(100, 1), tried(100, 2));
}

#[test]
fn a_failure_gives_short_inputs_and_the_report() {
    let naive = search([1.0..=1e15], |[x]: [Traced64; 1]| (x + 1.0).sqrt() - x.sqrt());
    let line = line!() - 1;
    let [x] = naive.worst(BUDGET).inputs();
    assert_eq!(format!("{x:.0e}").parse(), Ok(x));
    let message = panic_message(AssertUnwindSafe(|| assert_error_within!(naive, relative = 1e-3)));
    for part in [
        &format!("at the inputs [{x:?}]"),
        "formula is unstable",
        "lost, 0 are the problem's own",
        "times the budget",
        &format!("search.rs:{line}"),
    ] {
        assert!(message.contains(part), "{message}");
    }
}

#[test]
fn bad_ranges_and_panics_are_named() {
    let identity = |[_, y]: [Traced64; 2]| y;
    let refusal = |range| panic_message(|| search([0.0..=1.0, range], identity));
    assert!(refusal(2.0..=1.0).starts_with("the range of input 1 is empty"));
    assert!(refusal(0.0..=f64::NAN).starts_with("the range of input 1 has a NaN end"));
    assert!(panic_message(|| search([0.0..1.0, 1.0..1.0], identity)).contains("is empty"));
    assert!(
        panic_message(|| search([0.0..1.0, 0.0..1.0], identity).evaluations(0))
            .contains("at least one")
    );

    let picky = |[x]: [Traced64; 1]| if x == 2.0 { panic!("not {}", 2) } else { x };
    let message = panic_message(|| search([1.0..=2.0], picky).worst(BUDGET));
    assert!(message.ends_with("panicked at the inputs [2.0]: not 2"), "{message}");
}
