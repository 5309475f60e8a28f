//! `cargo twofold search`, on a crate whose tests reach nothing.

use std::process::Stdio;
use std::time::Duration;

use serde_json::Value;

use crate::workspace::{Run, Workspace, files};

fn searched(workspace: &Workspace, arguments: &str) -> (Run, Value) {
    let run = workspace.tracked(&format!("search --json target/report.json {arguments}"));
    assert!(matches!(run.code, Some(0 | 1)), "{}", run.stderr);
    (run, workspace.report("target/report.json"))
}

fn functions<'a>(report: &'a Value, list: &str) -> impl Iterator<Item = &'a Value> {
    report["search"][list].as_array().unwrap().iter()
}

fn at_fault(report: &Value) -> Vec<&str> {
    let faulty = functions(report, "searched").filter(|it| it["findings"][0].is_object());
    let mut names = Vec::from_iter(faulty.map(|it| it["findings"][0]["name"].as_str().unwrap()));
    names.sort_unstable();
    names
}

#[test]
fn it_finds_each_weak_function_and_no_firm_one_and_writes_tests_that_fail() {
    let workspace = Workspace::copy_of("searched");
    let _ = std::fs::remove_dir_all(workspace.root.join("tests"));
    let before = files(&workspace.root);
    let (run, report) = searched(&workspace, "--emit-tests target/found.rs");
    assert_eq!(files(&workspace.root), before);
    let weak = [
        "Lens::sag",
        "Running::variance",
        "Shape::excess",
        "Tail::survival",
        "accepted",
        "annuity",
        "decay",
        "growth",
        "roots",
        "softplus",
        "spread",
        "stepped",
    ];
    assert_eq!(at_fault(&report), weak, "{}", run.stderr);
    run.expect(
        1,
        &[
            "`Lens::sag` has 0 correct digits, and the problem's condition is 3",
            "since rounding decided a branch",
            "gives inf where the true result is finite",
            "examples/harness.rs:",
            "`searched::awkward::unchecked` is `unsafe`",
            "`searched::awkward::of_file` takes a path",
            "`searched::awkward::of_text` takes `str`",
            "ran too long, or ended the process",
            "no test can call `decay`",
        ],
    );

    // By hand, r - √(r² - h²) is h² / (r + √(r² - h²)).
    let sag =
        functions(&report, "searched").find(|it| it["function"] == "searched::weak::Lens::sag");
    let witness = &sag.unwrap()["findings"][0];
    let words = witness["call"].as_str().unwrap().split(['(', ')']);
    let [radius, height] = words.filter_map(|word| word.parse().ok()).collect::<Vec<f64>>()[..]
    else {
        panic!("{witness}")
    };
    let exact: f64 = witness["exact"].as_str().unwrap().parse().unwrap();
    let stable = height * height / (radius + (radius * radius - height * height).sqrt());
    assert!((exact / stable - 1.0).abs() < 1e-15, "{witness}");

    let tests = std::fs::read_to_string(workspace.root.join("target/found.rs")).unwrap();
    workspace.write("tests/found.rs", &tests);
    let run = workspace.plain("test --test found");
    let count = tests.matches("#[test]").count();
    assert!(
        count >= weak.len() - 2 && run.stdout.contains(&format!("0 passed; {count} failed")),
        "{}{}",
        run.stdout,
        run.stderr
    );
    assert_eq!(run.stdout.matches(" should be ").count(), count);
}

#[test]
fn seeds_ranges_budgets_and_baselines_work_and_bad_arguments_are_refused() {
    let workspace = Workspace::copy_of("searched");
    let [first, again] = [(); 2].map(|()| searched(&workspace, "growth --seed 5").1);
    assert_eq!(first["search"], again["search"]);
    workspace.tracked("search growth --range rate=0.1..10").expect(0, &["the gate passes"]);
    workspace.tracked("search growth --relative 1e-3").expect(0, &["at relative 0.001"]);
    workspace.tracked("search growth --save-baseline target/known.json").expect(0, &[]);
    workspace
        .tracked("search growth --seed 9 --baseline target/known.json")
        .expect(0, &["it is in the baseline"]);
    workspace
        .tracked("search growth annuity --baseline target/known.json")
        .expect(1, &["on 1 finding"]);
    let run = workspace.tracked("search growth --message-format json").expect(1, &[]);
    assert!(run.stdout.contains("twofold::lost-digits"), "{}", run.stdout);
    workspace.tracked("search accepted").expect(0, &["it is only an estimate"]);

    workspace.tracked("search nonesuch").expect(2, &["no function to search", "`nonesuch`"]);
    workspace.tracked("search unchecked").expect(2, &["none can be called"]);
    workspace.tracked("search growth --range x=0..1").expect(2, &["They have: rate"]);
    workspace.tracked("search -p nonesuch").expect(2, &["no package `nonesuch`"]);
}

#[test]
fn a_programs_dependency_is_searched_and_an_interrupt_leaves_a_report() {
    let library = Workspace::copy_of("searched");
    let workspace = Workspace::with_main("searcher", "fn main() {}");
    workspace.manifest(&format!("[dependencies]\nsearched = {{ path = {:?} }}", library.root));
    workspace.tracked("search").expect(2, &["give -p NAME"]);
    workspace.tracked("search -p searched annuity").expect(1, &["`annuity` has"]);

    let mut command = workspace.command("search -p searched annuity --seconds 1000");
    let child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let scratch = workspace.root.join(format!("target/twofold/findings/{}/worker-0", child.id()));
    assert!((0..6000).any(|_| (std::thread::sleep(Duration::from_millis(20)), scratch.exists()).1));
    std::thread::sleep(Duration::from_secs(1));
    std::process::Command::new("sh")
        .args(["-c", &format!("kill -TERM {}", child.id())])
        .status()
        .unwrap();
    Run::from(child.wait_with_output().unwrap()).expect(130, &["`annuity` has", "cut short"]);
}
