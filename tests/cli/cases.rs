//! Small programs that restate public bug reports. They lie beside the corpora.

use std::path::Path;

use crate::workspace::Workspace;

#[test]
#[ignore = "needs TWOFOLD_CORPORA"]
fn each_case_has_its_right_outcome() {
    let cases = Path::new(&std::env::var("TWOFOLD_CORPORA").unwrap()).join("../cases");
    let rows: [(&str, &str, i32, &[&str]); 18] = [
        ("hidden", "search weak", 1, &["`annuity`", "`softplus`", "`spread`", "`Lens::sag`"]),
        ("hidden", "search firm", 0, &["called 6 of 6"]),
        ("tail", "run --relative 1e-9", 1, &["the condition is 1 by the input that matters most"]),
        ("causes", "run --relative 1e-9", 1, &["beta(3700000.0, 0.037)", "beta(1e-12, 3700000.0)"]),
        ("arc", "run --relative 1e-4", 1, &["arc.rs:695 calls `Line::intersection`"]),
        ("axis", "run --relative 1e-4", 1, &["`-` cancels 5.3 digits"]),
        ("arch", "run --relative 1e-9 --rerun", 1, &["+ inside: false"]),
        (
            "antipodes",
            "run --relative 1e-9",
            1,
            &["printed NaN, and should be 20015114.44", "`clamp(-1.0, 1.0)` gives"],
        ),
        (
            "deviation",
            "run --relative 1e-9",
            1,
            &["printed 2.9200193199910854e-7, with error -2.920e-7", "ta-0.3.0/src"],
        ),
        ("cubic", "run --relative 1e-9", 1, &["printed -6757.05419921875, with error 6.758e3"]),
        ("euler", "run --relative 1e-5", 1, &["printed 1.570451, with error -1.385e-4"]),
        (
            "mesh",
            "run --relative 1e-9 --rerun",
            1,
            &["covers 54.91", "(q.y - self.y) * (r.x - q.x)"],
        ),
        ("ship", "run --relative 1e-3", 1, &["with error 3.000e1", "with error 1.000e-4"]),
        (
            "loan",
            "run --relative 1e-6 --rerun",
            1,
            &["+ cents 1999", "+ steps 10", "0 over budget and 0 unknown", "on 2 findings"],
        ),
        ("bodies", "run --relative 1e-6", 0, &[]),
        ("folded", "run --relative 1e-9", 1, &["printed 0.0, with error 1.000e0"]),
        ("checks", "test --relative 1e-9 --test inaccurate", 1, &["in 12 tests"]),
        ("checks", "test --relative 1e-9 --test sound", 0, &[]),
    ];
    let case = |name: &str| Workspace::copy_from(&cases.join(name), &format!("case-{name}"));
    for (name, arguments, code, texts) in rows {
        let run = case(name).tracked(arguments).expect(code, texts);
        assert!(name != "axis" || !run.stderr.contains("in place of"), "{}", run.stderr);
    }
    let run = case("third").tracked("run --digits 6").expect(1, &["printed 0.33333287"]);
    assert!(!run.stderr.contains("variance"), "{}", run.stderr);
}
