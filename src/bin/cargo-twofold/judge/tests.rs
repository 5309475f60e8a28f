//! Judging, from lists of records.

use super::baseline::Baseline;
use super::policy::Policy;
use super::{Findings, Status, Terms};
use crate::protocol::blame::{Accuracy, Role};
use crate::protocol::kinds::{Doubt, Limit, LimitKind};
use crate::protocol::record::{Blame, Counts, Module, Place, Record, Tally, Worst};
use crate::run::Run;
use crate::run::journal::Journal;

pub fn place(line: u32) -> Place {
    Place { file: "absent.rs".into(), line: line as usize, column: 1, ..Place::default() }
}

/// A result on `line` with so many digits, of which 9 are wanted. Each site is its line.
pub fn result(line: u32, digits: u32, blame: &[(Role, u32)]) -> Vec<Record> {
    let fails_budget = digits < 9;
    let relative = 0.5 * 10_f64.powi(-(digits as i32));
    let accuracy = Accuracy {
        value: "1.0".into(),
        error: relative,
        uncertainty: 0.0,
        correct_digits: digits,
        digits_lost: 16 - digits,
        fails_budget,
        ..Accuracy::default()
    };
    let counts = Counts { all: 1, over_budget: fails_budget.into(), unknown: 0 };
    let part = |&(role, near): &(Role, u32)| Blame {
        role,
        near,
        own: near,
        operation: "-".into(),
        amount: if role.is_source() { relative } else { 5.0 },
    };
    vec![
        Record::Tally(Tally {
            id: line.into(),
            site: line,
            rule: Some(0),
            counts,
            ..Tally::default()
        }),
        Record::Worst(Worst {
            tally: line.into(),
            accuracy,
            relative,
            blame: blame.iter().map(part).collect(),
            ..Worst::default()
        }),
    ]
}

pub fn judged(records: &[Vec<Record>], baseline: Option<&Baseline>) -> Findings {
    let sites = (1..10).map(|id| Record::Site {
        id,
        place: place(id),
        turn: Default::default(),
        callee: String::new(),
    });
    let start = [Record::Process { counts: Counts::default() }].into_iter().chain(sites);
    let run = Run {
        journal: Journal::new(start.chain(records.concat()).collect()),
        divergences: Err("of a test".into()),
    };
    let policy = Policy::with_budget(Limit { kind: LimitKind::Digits, limit: 9.0 });
    Findings::new(
        vec![run],
        None,
        &Terms { judges_branches: true, ..Terms::default() },
        &policy,
        baseline,
    )
}

#[test]
fn results_are_filed_under_what_amplified_and_else_under_their_largest_source() {
    let amplified = [(Role::Rounding, 1), (Role::Cancellation, 2)];
    let records = [
        result(5, 6, &[(Role::Rounding, 3), (Role::Constant, 4)]),
        result(6, 4, &amplified),
        result(7, 2, &amplified),
        result(8, 15, &[]),
    ];
    let findings = judged(&records, None);
    let causes: Vec<_> = findings
        .causes
        .iter()
        .map(|cause| (cause.place.line, cause.count, cause.result.place.line))
        .collect();
    assert_eq!(causes, [(2, 2, 7), (3, 1, 5)]);
    assert!(findings.fails() && !judged(&records[3..], None).fails());
}

#[test]
fn a_forked_process_cannot_hide_a_worse_result() {
    let later = result(5, 12, &[]).split_off(1);
    assert!(judged(&[result(5, 2, &[]), later], None).fails());
}

#[test]
fn nothing_passes_that_was_not_checked_in_full() {
    let failure = Some((place(1), "LLVM crashed".into()));
    assert!(judged(&[], None).fails());
    assert!(
        judged(
            &[result(5, 15, &[]), vec![Record::Module(Module { failure, ..Module::default() })]],
            None
        )
        .fails()
    );
    let orphan = result(6, 2, &[]).remove(1);
    for gap in [Record::Gap("no room".into()), Record::Unstable("it".into()), orphan] {
        assert_eq!(judged(&[result(5, 15, &[]), vec![gap]], None).gaps.len(), 1);
    }
}

#[test]
fn a_baseline_accepts_a_finding_until_it_loses_another_digit() {
    let with = |digits| [result(5, digits, &[(Role::Cancellation, 2)])];
    let baseline = Baseline::of(&judged(&with(6), None));
    assert!(!judged(&with(6), Some(&baseline)).fails());
    assert_eq!(judged(&with(4), Some(&baseline)).causes[0].status, Status::Worse(6.3));
}

/// As release d2148ad wrote it.
const VERSION_1: &str = r#"{
  "version": 1,
  "budget": [{"kind":"digits","limit":9.0}],
  "results": [
    {"test":"","file":"absent.rs","code":"","digits":15.0}
  ],
  "branches": [
  ]
}
"#;

#[test]
fn a_baseline_of_version_1_fails_what_is_wrong_and_accepts_what_cannot_be_settled() {
    let fails = |text: &str, doubt: Option<Doubt>| {
        let mut records = result(5, 0, &[]);
        let Record::Worst(worst) = &mut records[1] else { unreachable!() };
        worst.accuracy.doubt = doubt;
        judged(&[records], Some(&Baseline::parse(text).unwrap())).fails()
    };
    assert!(fails(VERSION_1, None) && fails(VERSION_1, Some(Doubt::Unseen)));
    assert!(!fails(VERSION_1, Some(Doubt::Reach)));
    assert!(fails(&VERSION_1.replace("\"version\": 1", "\"version\": 2"), Some(Doubt::Reach)));
}

#[test]
fn an_invalid_baseline_is_refused() {
    let entry = r#"{"test": "", "file": "a.rs", "code": "x", "digits": 9.0}"#;
    let sound = format!(
        r#"{{"version": 1, "budget": [{{"kind": "relative", "limit": 1e-9}}], "results": [{entry}], "branches": []}}"#
    );
    assert!(Baseline::parse(&sound).is_ok());
    for (old, new, complaint) in [
        ("relative", "relativ", "unknown variant `relativ`"),
        ("\"digits\"", "\"digts\"", "unknown field `digts`"),
        (", \"digits\": 9.0", "", "neither"),
        ("9.0", "-9.0", "from 0 to 17"),
        ("\"branches\"", "\"branch\"", "unknown field `branch`"),
        (entry, &format!("{entry}, {entry}"), "two entries"),
    ] {
        let error = Baseline::parse(&sound.replace(old, new)).err().unwrap();
        assert!(format!("{error:#}").contains(complaint), "{error:#}");
    }
}
