//! Judgements: the guard of the linearisation, and branches.

use num_traits::ToPrimitive;
use twofold::prelude::*;
use twofold::trace::{self, SourceKind, Verdict};

use super::{at, sources};
use crate::common::panic_message;

const BUDGET: Budget = Budget::relative(1e-12);

/// `0[0]`, and truly 5e-21.
fn unseen() -> Traced64 {
    let x = Traced64::from(1e40);
    (x + 1.0).sqrt() - x.sqrt()
}

/// -3, and truly 4.
fn negative() -> Traced64 {
    Traced64::from(1e17) + 7.0 - 1e17 - 3.0
}

#[test]
fn what_has_no_influence_to_first_order_still_counts() {
    let programs: [fn(Traced64) -> Traced64; 9] = [
        |z| 1.0 + z * z,
        |z| 1.0 + (z * z) * (z * z) * z,
        |z| 1.0 + z.powi(2),
        |z| z.cos(),
        |z| 1.0 + z.tanh() - z,
        |z| 1.0 + (z - 1.0).max(0.0),
        |z| 1.0 + ((z - 1.0).abs() + (z - 1.0)),
        |z| 1.0 + (z + 0.5).floor(),
        |z| 1.0 / (1.0 - z) - z,
    ];
    for (index, program) in programs.into_iter().enumerate() {
        let (y, trace) = trace::record(|| program(unseen() * 1e30));
        assert_eq!(trace.verdict(y, BUDGET), Verdict::Unknown, "{index}");
    }
}

#[test]
fn a_guard_that_rounding_decided_is_measured_and_named() {
    let deviation = || {
        let variance = negative();
        at!(if variance < 0.0 { Traced64::from(0.0) } else { variance.sqrt() })
    };
    let judgement = trace::judge(|| deviation().0);
    assert_eq!(
        (judgement.value(), judgement.error(), judgement.verdict(BUDGET)),
        (0.0, 2.0, Verdict::Exceeded)
    );
    assert_eq!(sources(&judgement.report()), [(deviation().1, SourceKind::Branch, 2.0)]);
    assert!(!judgement.is_proven(BUDGET));

    let ((y, line), trace) = trace::record(deviation);
    assert_eq!(trace.verdict(y, BUDGET), Verdict::Unknown);
    assert!(trace.explain(y).to_string().lines().next().unwrap().contains("unstable"));

    let message = panic_message(|| assert_error_within!(|| deviation().0, relative = 1e-15));
    assert!(
        message.contains(&format!("{}:{line}  exact arithmetic answers <", file!())),
        "{message}"
    );
}

#[test]
fn every_kind_of_question_is_followed() {
    let programs: [fn() -> bool; 6] = [
        || Traced64::from(1e17) + 1.0 > 1e17,
        || Traced64::from(1e40) + 1.0 != 1e40,
        || negative().is_sign_positive(),
        || negative().total_cmp(&Traced64::from(0)).is_gt(),
        || Traced64::new(3.0, -1e-20).to_i32() == Some(2),
        || Traced64::new(3.0, -1e-20).floor().to_i32() == Some(2),
    ];
    for (index, program) in programs.into_iter().enumerate() {
        let judgement = trace::judge(|| Traced64::from(program()));
        assert_eq!(
            (judgement.value(), judgement.error(), judgement.uncertainty()),
            (0.0, 1.0, 0.0),
            "{index}"
        );
    }
}

#[test]
fn a_branch_that_even_the_errors_cannot_settle_is_unknown_if_it_matters() {
    let (y, trace) = trace::record(|| Traced64::from(unseen() > 0.0));
    assert_eq!(trace.verdict(y, BUDGET), Verdict::Unknown);
    let judgement = trace::judge(|| Traced64::from(unseen() > 0.0));
    if cfg!(feature = "settle") {
        assert_eq!((judgement.error(), judgement.verdict(BUDGET)), (1.0, Verdict::Exceeded));
    } else {
        assert_eq!(judgement.verdict(BUDGET), Verdict::Unknown);
        assert_eq!(judgement.report().uncertain_lines()[0].operation(), "branch");
    }
    assert_error_within!(|| if unseen() > 0.0 { unseen() + 1e3 } else { 1e3 - unseen() }, BUDGET);
}

#[test]
fn convergence_loops_are_within() {
    type Test = fn(Traced64, Traced64) -> bool;
    let tests: [Test; 4] = [
        |a, b| a == b,
        |a, b| (a - b).abs() <= 0.0,
        |a, b| (a - b).abs() < 1e-17 * a.abs(),
        |a, b| (a - b).abs() <= f64::EPSILON * a.abs(),
    ];
    for (x, is_done) in (1..200).flat_map(|step| tests.map(|test| (f64::from(step) / 16.0, test))) {
        let newton = || {
            let mut root = Traced64::from(x + 1.0);
            loop {
                let previous = root;
                root = (root + x / root) / 2.0;
                if is_done(root, previous) {
                    return root;
                }
            }
        };
        let series = || {
            let (mut sum, mut term) = (Traced64::from(1), Traced64::from(1));
            for n in 1.. {
                term = term * x / f64::from(n);
                if is_done(sum + term, sum) {
                    break;
                }
                sum += term;
            }
            sum
        };
        assert_error_within!(newton, relative = 1e-15, "the root of {x}");
        assert_error_within!(series, relative = 1e-14, "e^{x}");
    }
}

#[test]
fn a_second_run_that_does_not_end_or_panics_is_unknown() {
    let endless = || {
        let mut x = Traced64::from(0);
        while x != 0.5 {
            x += 0.1;
        }
        x
    };
    let panicking = || {
        assert!(negative() < 0.0);
        Traced64::from(1)
    };
    for judgement in [trace::judge(endless), trace::judge(panicking)] {
        assert_eq!(judgement.verdict(BUDGET), Verdict::Unknown);
        assert!(judgement.report().to_string().contains("did not end"));
    }
}

#[test]
fn a_judgement_says_whether_it_is_proven() {
    let rotation = |steps| {
        let turn = |(x, y): (Traced64, Traced64), _| (0.6 * x - 0.8 * y, 0.8 * x + 0.6 * y);
        trace::judge(|| (0..steps).fold((1.into(), 0.into()), turn).0)
    };
    assert_eq!([10, 1000].map(|steps| rotation(steps).verdict(BUDGET)), [Verdict::Within; 2]);
    assert_eq!([10, 1000].map(|steps| rotation(steps).is_proven(BUDGET)), [true, false]);
}
