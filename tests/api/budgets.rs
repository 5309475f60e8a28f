//! Budgets and their assertions.

use twofold::prelude::*;

use crate::common::panic_message;

#[test]
fn each_kind_of_budget_has_its_edge() {
    let x = Tf64::new(3.0, 1.0);
    let ulps = 2_f64.powi(51);
    let edges = [
        (Budget::relative(0.25), Budget::relative(0.249)),
        (Budget::absolute(1.0), Budget::absolute(0.999)),
        (Budget::ulps(ulps), Budget::ulps(ulps - 1.0)),
        (Budget::digits(0.6), Budget::digits(0.61)),
    ];
    for (enough, short) in edges {
        assert!(x.check(enough).is_ok() && x.check(short).is_err(), "{enough}");
        assert!(x.check(short.or(enough)).is_ok() && x.check(enough.or(short)).is_ok());
    }
    assert!(Tf64::new(1e300, 1e-300).check(Budget::relative(0.0)).is_err());
    assert!(Tf64::INFINITY.check(Budget::relative(0.0)).is_ok());
}

#[test]
fn an_unknown_error_fails_every_budget() {
    let boundless = Budget::relative(f64::INFINITY).or(Budget::absolute(f64::INFINITY));
    for x in [Tf64::new(1.0, f64::NAN), Tf64::NAN, Tf64::MAX * 2.0, Tf64::new(1.0, f64::INFINITY)] {
        let exceeded = x.check(boundless.or(Budget::digits(0))).unwrap_err();
        assert!(exceeded.to_string().starts_with("the error is unknown"), "{exceeded}");
    }
}

#[test]
fn a_nan_or_negative_budget_is_refused() {
    for kind in [Budget::relative, Budget::absolute, Budget::ulps, Budget::digits] {
        for limit in [f64::NAN, -1e-9] {
            assert!(panic_message(|| kind(limit)).ends_with("must not be negative or NaN"));
        }
    }
}

#[test]
fn a_failure_gives_the_whole_account() {
    let x = Tf32::new(999.0, 1.0);
    let message =
        panic_message(|| assert_error_within!(x * 1.0, relative = 1e-5, ulps = 2, "step {}", 7));
    let expected = "`x * 1.0` failed its error budget: the error is 100.00 times the budget
           value: 999.0
           error: 1e0 (relative 1.00e-3, 1.64e4 ulps)
  correct digits: 3
          budget: relative 1e-5 or 2 ulps
step 7";
    assert_eq!(message, expected);
}

#[test]
fn an_assertion_evaluates_its_expression_once() {
    let mut terms = [Tf64::from(1.0), Tf64::NAN].into_iter();
    assert_error_within!(terms.next().unwrap(), digits = 15, absolute = 0,);
    assert_eq!(terms.len(), 1);
    let debug = std::panic::catch_unwind(|| debug_assert_error_within!(Tf64::NAN, ulps = 1));
    assert_eq!(debug.is_err(), cfg!(debug_assertions));
}

#[test]
fn an_assertion_takes_collections_and_names_the_element_that_fails() {
    let (good, bad) = (Tf64::from(1.0) / 3.0, Tf64::from(1e16) + 1.0 - 1e16);
    let all = Vec::from([(good, Some([good; 2])), (good, None)]);
    assert_error_within!(all, relative = 1e-15);
    assert_error_within!(&all[1..], relative = 1e-15);
    let message = panic_message(|| {
        assert_error_within!([(good, [good; 2]), (good, [good, bad])], digits = 3)
    });
    assert!(message.contains("budget: at the element `[1].1[1]`, the error is"), "{message}");
    let message = panic_message(|| assert_error_within!(Some(Tf64::from(-1.0).sqrt()), digits = 3));
    assert!(message.contains("correct digits: unknown"), "{message}");
}

#[cfg(feature = "std")]
#[test]
fn each_number_of_a_closure_is_judged_with_the_branches() {
    use twofold::trace::{Traced32, Traced64};

    let lost = || Traced64::from(1e16) + 1.0 - 1e16;
    let sound = || (Traced32::from(2.0).sqrt(), vec![Traced64::from(0.1).exp(); 3]);
    assert_error_within!(&sound, ulps = 1);
    let message =
        panic_message(|| assert_error_within!(|| vec![lost() + 1e30, lost()], digits = 3));
    assert!(message.contains("at the element `[1]`") && message.contains("cancel"), "{message}");
    let steered = || [1.0, if lost() > 0.5 { 2.0 } else { 3.0 }].map(Traced64::from);
    assert!(panic_message(|| assert_error_within!(steered, digits = 3)).contains("element `[1]`"));
    let absent = || (lost() > 0.5).then(lost);
    assert!(
        panic_message(|| assert_error_within!(absent, digits = 3)).contains("there are 0 numbers")
    );
}
