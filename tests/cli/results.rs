//! Which floats are results, in tests and in programs.

use std::collections::BTreeSet;

use serde_json::Value;

use crate::workspace::Workspace;

#[test]
fn every_float_that_is_handed_over_is_judged_and_no_distance_is() {
    let user = Workspace::copy_of("checks");
    let run = user
        .tracked("test --tests --relative 1e-9 --json target/report.json")
        .expect(1, &["2 of 26 tests yielded no result"]);
    let names =
        run.stdout.lines().filter_map(|line| line.strip_prefix("test ")?.strip_suffix(" ... ok"));
    let report = user.report("target/report.json");
    let causes = report["causes"].as_array().unwrap();
    let failed = causes
        .iter()
        .flat_map(|cause| cause["tests"].as_array().unwrap())
        .map(|test| test.as_str().unwrap());
    // A thread that a test starts has no name, so that one is tried alone.
    let expected = names.filter(|name| name.starts_with("fails") && *name != "fails_on_a_thread");
    assert_eq!(failed.collect::<BTreeSet<_>>(), expected.collect(), "{}", run.stderr);
    let lines =
        [user.line("src/lib.rs", "x.exp() - 1.0"), user.line("src/lib.rs", "(self.0[2] - self")];
    assert_eq!(
        causes
            .iter()
            .map(|cause| cause["line"].as_u64().unwrap() as usize)
            .collect::<BTreeSet<_>>(),
        lines.into()
    );
    user.tracked("test --tests --relative 1e-9 fails_on_a_thread").expect(1, &["`-` cancels"]);
    user.tracked("test --tests --relative 1e-9 -- --skip fails").expect(0, &["the gate passes"]);
}

#[test]
fn doctests_are_judged() {
    let user = Workspace::copy_of("checks");
    let line = user.line("src/lib.rs", "let slope = checks::slope");
    user.tracked("test --doc --relative 1e-9")
        .expect(1, &[&format!("src/lib.rs:{line}:"), "2 results", "1 over budget"]);
}

#[test]
fn a_budget_that_judged_nothing_fails() {
    let user = Workspace::copy_of("checks");
    user.tracked("test --tests --digits 1 no_such_test")
        .expect(1, &["no test ran", "nothing was judged"]);
    user.tracked("test --tests --digits 1 no_float").expect(1, &["no test was handed a float"]);
    user.tracked("test --tests no_float").expect(0, &[]);
}

#[test]
fn findings_come_as_rustcs_diagnostics() {
    let user = Workspace::copy_of("checks");
    let run = user.tracked("test --lib --digits 9 --message-format json").expect(1, &[]);
    let messages = cargo_metadata::Message::parse_stream(run.stdout.as_bytes()).map(Result::unwrap);
    let found = messages.filter_map(|message| {
        if let cargo_metadata::Message::CompilerMessage(found) = message {
            Some(found.message)
        } else {
            None
        }
    });
    let found = found.last().unwrap();
    let span = found.spans.iter().find(|span| span.is_primary).unwrap();
    let text = std::fs::read_to_string(user.root.join(&span.file_name)).unwrap();
    assert_eq!(
        (&*found.message, &text[span.byte_start as usize..span.byte_end as usize]),
        ("a result has 4 correct digits", "x.exp() - 1.0")
    );
}

#[test]
fn a_programs_results_are_what_it_prints_serialises_or_writes() {
    let main = r#"use std::io::Write;
        fn main() {
            let lost = (std::hint::black_box(1e16_f64) + 1.0) - 1e16 + 2.0;
            let noise = std::hint::black_box(0.1_f64) + 0.2 - 0.3;
            let mut file = std::io::BufWriter::new(std::fs::File::create("/dev/null").unwrap());
            match &*std::env::args().nth(1).unwrap() {
                "json" => serde_json::to_writer(file, &[lost]).unwrap(),
                "ryu" => print!("{}", ryu::Buffer::new().format(lost as f32)),
                "bytes" => file.write_all(&lost.to_le_bytes()).unwrap(),
                "network" => file.write_all(&lost.to_bits().to_be_bytes()).unwrap(),
                "slice" => file.write_all(unsafe { std::slice::from_raw_parts([1.0, lost].as_ptr().cast(), 16) }).unwrap(),
                "zero" => print!("{noise:.6} {} {}", f64::NAN + 1.0, f64::INFINITY),
                "noise" => print!("{noise}"),
                _ => print!("{:.6}", lost - 2.0),
            }
        }"#;
    let user = Workspace::with_main("outlets", main);
    user.manifest("[dependencies]\nserde_json = '1'\nryu = '1'");
    for (way, kind) in [
        ("json", "serialised"),
        ("ryu", "serialised"),
        ("bytes", "written"),
        ("network", "written"),
        ("slice", "written"),
    ] {
        let (run, report) = user.reported(&format!("--digits 3 {way}"));
        run.expect(1, &["1 result on 1 line"]);
        assert_eq!(
            (&report["results"][0]["kind"], &report["results"][0]["worst"]["error"]),
            (&Value::from(kind), &1.0.into())
        );
    }
    for (way, code) in [("zero", 0), ("noise", 1), ("false-zero", 1)] {
        user.tracked(&format!("run --digits 3 {way}")).expect(code, &[]);
    }
}

#[test]
fn what_is_computed_from_a_nan_or_an_infinity_that_was_put_in_passes() {
    let main = r#"fn main() {
        for x in std::hint::black_box([f64::NAN, f64::NEG_INFINITY]) {
            println!("{} {} {} {}", x.abs(), x * 0.1, x.hypot(0.1), x.copysign(0.1));
        }
    }"#;
    Workspace::with_main("put-in", main).tracked("run --relative 1e-9").expect(0, &["8 results"]);
}
