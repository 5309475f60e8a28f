//! Cancellations, unstable branches, faults, and the report as text and data.

use num_traits::ToPrimitive;
use twofold::trace::{self, FaultKind, Traced64};

use super::at;

#[test]
fn a_cancellation_is_named_with_its_digits() {
    let ((y, line), trace) = trace::record(|| {
        let harmless = Traced64::from(1e9) + 1.0 - 1e9;
        let rounded = Traced64::from(1e8) + 0.1;
        at!((rounded - 1e8) * harmless)
    });
    let report = trace.explain(y);
    let [cancellation] = report.cancellations() else { panic!("{report}") };
    assert_eq!((cancellation.location().line(), cancellation.digits().round()), (line, 9.0));
}

#[test]
fn what_rounding_decided_is_counted_with_a_first_example() {
    let (line, trace) = trace::record(|| {
        let short = Traced64::new(3.0, -1e-20);
        let (_, line) =
            at!((0..5).filter(|&n| short * 2_f64.powi(n) >= 3.0 * 2_f64.powi(n.min(2))).count());
        let _stable = (short > 1.0, short.round(), short.is_sign_negative(), short.ceil());
        let _unstable =
            (short.floor(), short.to_i32(), (short - 3.0).is_sign_negative(), short == 3.0);
        line
    });
    let report = trace.explain(Traced64::from(0));
    let found: Vec<_> = report
        .unstable_branches()
        .iter()
        .map(|branch| (branch.operation(), branch.count()))
        .collect();
    assert_eq!(
        found,
        [(">=", 3), ("floor", 1), ("cast to integer", 1), ("sign test", 1), ("==", 1)]
    );
    let first = &report.unstable_branches()[0];
    assert_eq!((first.location().line(), first.example()[0].error()), (line, -1e-20));
}

#[test]
fn every_fault_is_found_where_it_arose() {
    let ((y, lines), trace) = trace::record(|| {
        let (huge, overflow) = at!(Traced64::from(1e300) * 1e300);
        let (_, nan) = at!(Traced64::from(-1).sqrt());
        let (_, domain) = at!(Traced64::new(1.0, -2.0).ln());
        (huge.recip() + 1.0, [overflow, nan, domain])
    });
    let report = trace.explain(y);
    let found: Vec<_> = report
        .faults()
        .iter()
        .map(|fault| (fault.location().line(), fault.kind(), fault.reaches_result()))
        .collect();
    let kinds = [FaultKind::Overflow, FaultKind::NaN, FaultKind::Domain];
    assert_eq!(found, [0, 1, 2].map(|index| (lines[index], kinds[index], index == 0)));
    assert!(report.to_string().contains("overflow: 1e300 * 1e300"), "{report}");
}

#[test]
fn the_report_prints_as_a_table_and_serialises() {
    let ((y, line), trace) = trace::record(|| at!(Traced64::from(1e16) + 1.0 - 1e16));
    let (report, place) = (trace.explain(y), format!("{}:{line}", file!()));
    let expected = format!(
        "0.0[1.000e0] has 0 correct digits\n\n\
         sources of the error\n  +1.000e0 100%  {place}  rounding of +\n\n\
         cancellations\n  16.0 digits  {place}  cancelled by -\n\n\
         help: `1.0` gives 16 correct digits here, not 0, in place of `a + 1.0 - a` at {place} (a = 1e16)\n"
    );
    assert_eq!(report.to_string(), expected);
    #[cfg(feature = "serde")]
    {
        let json = serde_json::to_value(&report).unwrap();
        assert_eq!(
            (&json["result"], &json["sources"][0]["contribution"]),
            (&"0.0[1e0]".into(), &1.0.into())
        );
        assert_eq!(json["cancellations"][0]["location"]["line"], line);
    }
}

#[test]
fn an_underflow_is_located_if_it_does_harm() {
    let (a, b) = (Traced64::from(3e-180), Traced64::from(4e-180));
    let ((y, line), trace) = trace::record(|| at!((a * a + b * b).sqrt()));
    let report = trace.explain(y);
    let [fault] = report.faults() else { panic!("{report}") };
    assert_eq!(
        (fault.location().line(), fault.kind(), fault.count()),
        (line, FaultKind::Underflow, 2)
    );
    assert!(trace::judge(|| a * a + 1.0).report().faults().is_empty());
}

#[test]
fn an_unknown_result_names_where_the_uncertainty_comes_from() {
    let x = Traced64::from(1e40);
    let ((y, pole, lines), trace) = trace::record(|| {
        let (roots, lost) = at!([(x + 1.0).sqrt(), x.sqrt()]);
        let (pole, reached) = at!((roots[0] - roots[1]).sqrt());
        (roots[0] - roots[1], pole + 1.0, [lost, reached])
    });
    let first_line = |y| trace.explain(y).uncertain_lines()[0].location().line();
    assert_eq!([y, pole].map(first_line), lines);
}

#[test]
fn functions_that_amplify_are_named() {
    let near_one = || Traced64::from(1) - 1e-10;
    let cases: [(&str, f64, &dyn Fn() -> Traced64); 4] = [
        ("acos", 10.0, &|| near_one().acos()),
        ("ln", 10.0, &|| near_one().ln()),
        ("sin", 10.0, &|| (near_one() * Traced64::PI).sin()),
        ("exp", 3.0, &|| (near_one() * 700.1).exp()),
    ];
    for (name, digits, program) in cases {
        let report = trace::judge(program).report();
        let [amplifier] = report.amplifiers() else { panic!("{report}") };
        assert_eq!((amplifier.operation(), amplifier.digits().round()), (name, digits));
    }
}

#[test]
fn the_condition_tells_the_problems_loss_from_the_formulas() {
    let x = Traced64::from(1e-6);
    let unstable = trace::judge(|| (Traced64::from(1) - x.cos()) / (x * x)).report();
    assert!(unstable.condition().unwrap() < 1e-9 && unstable.correct_digits() < 5, "{unstable}");
    // That of ln x is 1 / ln x.
    let x: Traced64 = "1.00000001".parse().unwrap();
    let ill_posed = trace::judge(|| x.ln()).report();
    assert!((ill_posed.condition().unwrap() / 1e8 - 1.0).abs() < 1e-6);
    assert!(
        ill_posed.to_string().contains("Of 8 digits lost, 8 are the problem's own"),
        "{ill_posed}"
    );
}

#[test]
fn cancellations_are_ranked_by_their_harm() {
    let ((y, line), trace) = trace::record(|| {
        let third = Traced64::from(1) / 3.0;
        let harmless = third * 3.0 - 1.0;
        let (culprit, line) = at!((third + 1e10) - 1e10);
        (culprit + harmless * 1e10 - 0.31, line)
    });
    let report = trace.explain(y);
    assert_eq!(report.cancellations()[0].location().line(), line, "{report}");
    assert!(
        report.cancellations().iter().all(|cancellation| cancellation.digits() < 12.0),
        "{report}"
    );
    assert!(!report.to_string().contains(" 0%"), "{report}");
}

#[test]
fn a_plain_named_constant_is_pointed_out() {
    let ((y, line), trace) =
        trace::record(|| at!((Traced64::from(3) * std::f64::consts::PI).sin()));
    let report = trace.explain(y);
    let [constant] = report.plain_constants() else { panic!("{report}") };
    assert_eq!((constant.name(), constant.location().line()), ("PI", line));
    // sin 3π is 0.
    assert!((y.corrected() + constant.contribution()).abs() < 1e-30);
}
