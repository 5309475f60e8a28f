//! Adopting the gate: a baseline, and budgets and accepted findings in the manifest.

use std::fs;

use crate::workspace::Workspace;

const LIBRARY: &str = "pub mod weak;
pub fn growth(x: f64) -> f64 { x.ln_1p() }
#[test] fn grows() { assert!(growth(1e-5) > 0.0) }
#[test] fn slopes() { assert!(weak::slope(1e-10) > 0.0) }
";
const WEAK: &str = "pub fn slope(x: f64) -> f64 {\n(x.exp() - 1.0) / x\n}";

/// As version 1 wrote it.
const STORED: &str = r##"{
  "version": 2,
  "budget": [{"kind":"relative","limit":1e-9}],
  "budget_f32": [],
  "results": [
    {"test":"grows","file":"src/lib.rs","code":"#[test] fn grows() { assert!(growth(1e-5) > 0.0) }","digits":15.0},
    {"test":"slopes","file":"src/lib.rs","code":"#[test] fn slopes() { assert!(weak::slope(1e-10) > 0.0) }","accepted":{"src/weak.rs: (x.exp() - 1.0) / x":7.0}}
  ],
  "branches": [
  ]
}
"##;

fn adopter(name: &str) -> Workspace {
    let user = Workspace::with_main(name, "fn main() {}");
    user.write("src/lib.rs", LIBRARY);
    user.write("src/weak.rs", WEAK);
    user
}

#[test]
fn a_baseline_fails_only_what_is_new_or_worse() {
    let user = adopter("adopter");
    user.tracked("test --lib --relative 1e-9").expect(1, &[]);
    user.tracked("test --lib --relative 1e-9 --save-baseline digits.json").expect(0, &["accepted"]);
    assert_eq!(fs::read_to_string(user.root.join("digits.json")).unwrap(), STORED);
    let first_form =
        STORED.replace("\"version\": 2", "\"version\": 1").replace("  \"budget_f32\": [],\n", "");
    user.write("first.json", &first_form);
    user.tracked("test --lib --baseline first.json").expect(0, &["it is in the baseline"]);
    let against = |library: &str, weak: &str| {
        user.write("src/lib.rs", library);
        user.write("src/weak.rs", weak);
        user.tracked("test --lib --baseline digits.json -- --test-threads 1")
    };
    against(&format!("\n\n{LIBRARY}"), &format!("// Moved.\n  {WEAK}"))
        .expect(0, &["at relative 1e-9"]);
    against(&LIBRARY.replace("x.ln_1p()", "(1.0 + x).ln()"), WEAK)
        .expect(1, &["and had 15 in the baseline", "(1.0 + x).ln()"]);
    against(LIBRARY, &WEAK.replace("(x.exp() - 1.0)", "(x.exp() + 1e4 - 10001.0)"))
        .expect(1, &["and had 7 in the baseline"]);
    against(&format!("{LIBRARY}#[test] fn new() {{ assert!(weak::slope(1e-11) > 0.0) }}"), WEAK)
        .expect(1, &["in new"]);
    against(LIBRARY, &WEAK.replace("(x.exp() - 1.0)", "x.exp_m1()"))
        .expect(0, &["better than the baseline", "has 15.0 digits, and had 7.0"]);
}

#[test]
fn the_manifest_holds_budgets_and_accepted_findings() {
    let user = adopter("declarer");
    let with = |entries: &str| {
        user.manifest(&format!("[package.metadata.twofold]\nrelative = 1e-9\n{entries}"));
        user.tracked("test --lib")
    };
    with("").expect(1, &["at relative 1e-9"]);
    with("accept = [{ path = 'src/weak.rs', reason = 'a table is planned' }]")
        .expect(0, &["a table is planned"]);
    with("accept = [{ test = 'slopes', reason = 'a plot' }, { test = 'grows', reason = 'once' }]")
        .expect(0, &["no longer match", "accept with test = \"grows\""]);
    with("budget = [{ path = 'src/weak.rs', digits = 6, reason = 'a plot' }]").expect(0, &[]);
    with("budget = [{ test = 'slopes', digits = 8, reason = 'a plot' }]").expect(1, &[]);
    with("budget = [{ path = 'src/gone.rs', digits = 6, reason = 'a plot' }]")
        .expect(1, &["budget with path = \"src/gone.rs\""]);
}

#[test]
fn a_random_test_draws_the_same_numbers_under_a_baseline() {
    let library = "pub fn gap(x: f64) -> f64 { (x + 1.0).sqrt() - x.sqrt() }
        #[test] fn drawn() { let n = getrandom::u64().unwrap(); println!(\"drew {n}\"); assert!(gap(n as f64) >= 0.0) }";
    let user = Workspace::with_main("gambler", "fn main() {}");
    user.write("src/lib.rs", library);
    user.manifest("[dev-dependencies]\ngetrandom = '0.3'");
    let drawn = |flags: &str| {
        let run = user.tracked(&format!("test --lib {flags} -- --nocapture")).expect(0, &[]);
        run.stdout.split_once("drew ").unwrap().1.lines().next().unwrap().to_owned()
    };
    assert_eq!(drawn("--digits 9 --save-baseline digits.json"), drawn("--baseline digits.json"));
    assert_ne!(drawn(""), drawn(""));
}
