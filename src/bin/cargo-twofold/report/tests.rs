//! Reporting, from lists of records.

use super::{diagnostic, text};
use crate::judge::tests::{judged, place, result};
use crate::options::Options;
use crate::protocol::blame::Role;
use crate::protocol::kinds::EventKind;
use crate::protocol::record::{Counts, Module, Record};
use crate::syntax::Trees;

#[track_caller]
fn assert_says(records: &[Vec<Record>], texts: &[&str]) {
    let findings = judged(records, None);
    let report = text::render(
        &findings,
        &diagnostic::all(&findings, &Trees::default(), 9),
        &Options::default(),
    );
    texts.iter().for_each(|text| assert!(report.contains(text), "no `{text}` in\n{report}"));
}

#[test]
fn a_finding_is_told_without_its_source_text() {
    let counts = Counts { all: 3, ..Counts::default() };
    let event =
        Record::Event { kind: EventKind::Overflow, site: 4, first: "exp(800)".into(), counts };
    assert_says(
        &[result(5, 4, &[(Role::Rounding, 1), (Role::Cancellation, 2)]), vec![event]],
        &[
            "a result has 4 correct digits",
            "absent.rs:5: printed 1.0, with error 5.000e-5",
            "absent.rs:2: `-` cancels 5.0 digits",
            "absent.rs:1: 100% of the error is from rounding `-`",
            "3×  absent.rs:4  first: exp(800)",
            "1 over budget and 0 unknown, at digits 9.0",
            "the gate fails, on 1 finding",
        ],
    );
}

#[test]
fn a_gate_that_fails_without_a_finding_says_why() {
    let module = Module { failure: Some((place(3), "LLVM crashed".into())), ..Module::default() };
    assert_says(
        &[result(5, 15, &[]), vec![Record::Module(module)]],
        &["absent.rs:3  a module: LLVM crashed", "could not be tracked"],
    );
    assert_says(
        &[result(5, 15, &[]), vec![Record::Gap("no room".into())]],
        &["the records are incomplete: no room"],
    );
}

#[test]
fn the_json_has_the_names_of_version_1() {
    let roles = [(Role::Earlier, 1), (Role::NaN, 2)];
    let json = serde_json::to_value(judged(&[result(5, 4, &roles)], None)).unwrap();
    let worst = &json["results"][0]["worst"];
    assert_eq!([&json["budget"][0]["kind"], &json["results"][0]["kind"]], ["digits", "printed"]);
    assert_eq!(
        [&worst["value"], &worst["blame"][0]["role"], &worst["blame"][1]["role"]],
        ["1.0", "earlier", "nan"]
    );
    assert_eq!(
        [&worst["correct_digits"], &worst["digits_lost"], &worst["blame"][1]["line"]],
        [4, 12, 2]
    );
}
