//! The tracked program behaves as the plain one, and the report is right.

use serde_json::Value;

use crate::workspace::{Workspace, files};

const FAULTS: &str = "src/faults.rs";

fn at<'a>(rows: &'a Value, file: &str, line: usize) -> impl Iterator<Item = &'a Value> {
    rows.as_array().unwrap().iter().filter(move |row| row["file"] == file && row["line"] == line)
}

fn worst<'a>(fixture: &Workspace, report: &'a Value, text: &str) -> &'a Value {
    let result = at(&report["results"], FAULTS, fixture.line(FAULTS, text)).next();
    &result.unwrap_or_else(|| panic!("no result at `{text}` in {report:#}"))["worst"]
}

#[track_caller]
fn assert_error(worst: &Value, expected: f64) {
    let error = worst["error"].as_f64().unwrap();
    assert!((error - expected).abs() <= 1e-6 * expected.abs(), "{error:e} for {expected:e}");
}

#[track_caller]
fn assert_nothing_is_plain(report: &Value) {
    assert!(
        report["kept_plain"] == serde_json::json!([]) && report["operations_kept_plain"] == 0,
        "{report:#}"
    );
    assert!(report["operations_in_source"].as_u64() > Some(20));
}

#[test]
fn every_construct_prints_what_it_did_and_no_file_changes() {
    let fixture = Workspace::fixture();
    let plain = fixture.plain("run");
    let before = files(&fixture.root);
    let (tracked, report) = fixture.reported("");
    assert_eq!((tracked.code, &tracked.stdout), (plain.code, &plain.stdout));
    assert!(plain.stdout.lines().count() > 10 && files(&fixture.root) == before);
    assert_nothing_is_plain(&report);
    assert_eq!(fixture.tracked("run -- cfg").stdout, "true\n");
    assert_eq!(fixture.tracked("run -- 7").code, Some(7));
}

#[test]
fn the_same_tests_pass_and_their_assertions_are_results() {
    let fixture = Workspace::fixture();
    let arguments = "test --workspace --lib --bins -- --test-threads 1";
    let reporting = arguments.replace(" -- ", " --json target/tests.json -- ");
    let [plain, tracked] = [fixture.plain(arguments), fixture.tracked(&reporting)];
    let outcomes = |text: &str| {
        text.lines().filter(|line| line.contains(" ... ")).map(String::from).collect::<Vec<_>>()
    };
    assert_eq!((tracked.code, outcomes(&tracked.stdout)), (Some(0), outcomes(&plain.stdout)));
    assert_nothing_is_plain(&fixture.report("target/tests.json"));
    let assertion = fixture.line(FAULTS, "assert!((gap(1e12)");
    assert!(tracked.stderr.contains(&format!("{FAULTS}:{assertion}")), "{}", tracked.stderr);
}

#[test]
fn a_cancellation_is_measured_blamed_and_gates_the_exit_code() {
    let fixture = Workspace::fixture();
    let (run, report) = fixture.reported("--relative 1e-9 -- cancel");
    let gap = worst(&fixture, &report, "\"gap {}\"");
    // √(x + 1) - √x = 1/(2√x) - 1/(8x√x) + ...
    assert_error(gap, (5e-7 - 1.25e-19) - ((1e12_f64 + 1.0).sqrt() - 1e6));
    assert_eq!(
        (run.code, &gap["correct_digits"], &report["version"]),
        (Some(1), &5.into(), &1.into())
    );
    let roles = |text| {
        at(&gap["blame"], FAULTS, fixture.line(FAULTS, text))
            .map(|row| row["role"].as_str().unwrap())
            .collect::<Vec<_>>()
    };
    assert_eq!((roles("let above"), roles("above - x")), (vec!["rounding"], vec!["cancellation"]));
    assert!(run.stderr.contains("above - x.sqrt()"), "{}", run.stderr);

    let again = fixture.tracked("run --relative 1e-3 -- cancel");
    assert_eq!(again.code, Some(0));
    assert!(!again.stderr.contains("Compiling"), "{}", again.stderr);
}

#[test]
fn literals_and_constants_carry_their_true_errors() {
    let fixture = Workspace::fixture();
    let (_, report) = fixture.reported("-- constants");
    let errors = [
        ("tenth {}", -0.2 / 2_f64.powi(55)),
        ("single {}", -0.2 / 2_f64.powi(27)),
        ("third {", 1.0 / 3.0 / 2_f64.powi(54)),
        ("pi {}", std::f64::consts::PI.sin()),
    ];
    errors
        .into_iter()
        .for_each(|(text, error)| assert_error(worst(&fixture, &report, text), error));
}

#[test]
fn events_are_located() {
    let fixture = Workspace::fixture();
    let (_, report) = fixture.reported("-- events");
    let events = [
        ("let sign", "branch"),
        ("let overflowed", "overflow"),
        ("let underflowed", "underflow"),
        ("let undefined", "nan"),
        ("let outside", "lost"),
    ];
    for (text, kind) in events {
        assert!(
            at(&report["events"], FAULTS, fixture.line(FAULTS, text))
                .any(|event| event["kind"] == kind),
            "no {kind} in {report:#}"
        );
    }
}

#[test]
fn errors_cross_threads_and_outlast_the_reach_of_blame() {
    let fixture = Workspace::fixture();
    let (_, report) = fixture.reported("-- threads");
    assert_eq!(worst(&fixture, &report, "joined {}")["correct_digits"], 5);

    // The last tape is short, so its own roundings are a small share.
    let (run, report) = fixture.reported("-- long 3145800");
    assert_error(
        worst(&fixture, &report, "clock {clock}"),
        314_580.0 - (0..3_145_800).fold(0.0, |sum, _| sum + 0.1),
    );
    for text in ["blame reaches back", "clock += 0.1", "100% of the error is from rounding `+`"] {
        assert!(run.stderr.contains(text), "{}", run.stderr);
    }
}

#[test]
fn a_skipped_file_is_plain_and_said_to_be() {
    let main = "mod part;\nfn main() { println!(\"{}\", part::total(1e16) - 1e16); }\n";
    let user = Workspace::with_main("skipping", main);
    user.write("src/part.rs", "pub fn total(x: f64) -> f64 { x + 1.0 }\n");
    assert_eq!(user.tracked("run --digits 1").code, Some(1));
    let (run, report) = user.reported("--skip src/part.rs");
    assert_eq!((run.code, run.stdout.as_str()), (Some(0), "0\n"));
    assert_eq!(report["kept_plain"][0]["file"], "src/part.rs");
}

#[test]
fn the_audit_is_a_command() {
    let user = Workspace::with_main("tables", "");
    user.write("data.csv", "a;b\n1,5;2\n2,25;3\n");
    let run = user.tracked("audit --column a data.csv");
    assert!(
        run.code == Some(0) && run.stdout.contains("3.75") && !run.stdout.contains("\"b\""),
        "{}",
        run.stdout
    );
    let run = user.tracked("audit absent.csv");
    assert!(run.code == Some(2) && run.stderr.contains("cannot open absent.csv"));
}

#[test]
fn a_skipped_file_can_implement_a_tracked_trait() {
    let user = Workspace::with_main(
        "traits",
        "mod square;
         trait Shape { fn scaled(&self, factor: f64) -> f64; }
         fn main() { println!(\"{}\", square::Square.scaled(0.1) * 3.0); }",
    );
    user.write(
        "src/square.rs",
        "pub struct Square;
         impl crate::Shape for Square { fn scaled(&self, factor: f64) -> f64 { factor * 7.0 } }",
    );
    assert_eq!(user.reported("--skip src/square.rs").0.stdout, user.plain("run").stdout);
}
