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
         cancellations\n  16.0 digits  {place}  cancelled by -\n"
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
