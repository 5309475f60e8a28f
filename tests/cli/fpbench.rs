//! FPBench's programs as plain Rust, against the exact results that MPFR gave.

use std::collections::BTreeMap;
use std::fmt::Write;

use twofold::Tf64;

use crate::workspace::Workspace;

fn expression(words: &[&str], inputs: &mut usize) -> String {
    let method = |name: &str| match name {
        "fabs" => "abs".to_owned(),
        "log" => "ln".into(),
        "log1p" => "ln_1p".into(),
        "expm1" => "exp_m1".into(),
        "pow" => "powf".into(),
        name => name.into(),
    };
    match *words {
        ["input"] => (format!("x[{inputs}]"), *inputs += 1).0,
        // The corpus takes a constant as exact, as the command does what is parsed.
        ["const", value] => format!("given({value:?})"),
        ["neg", a] => format!("-s{a}"),
        [operator @ ("+" | "-" | "*" | "/"), a, b] => format!("s{a} {operator} s{b}"),
        [name, a] => format!("s{a}.{}()", method(name)),
        [name, a, b] => format!("s{a}.{}(s{b})", method(name)),
        _ => panic!("{words:?}"),
    }
}

#[test]
#[ignore = "needs TWOFOLD_CORPORA"]
fn no_verdict_is_wrong() {
    let corpus =
        std::fs::read_to_string(std::env::var("TWOFOLD_CORPORA").unwrap() + "/fpbench.txt")
            .unwrap();
    // Each case prints on a line of its own, so that the report keeps them apart.
    let (mut functions, mut calls, mut truths) = (String::new(), String::new(), Vec::new());
    for (index, program) in corpus.split("program ").skip(1).enumerate() {
        let (mut inputs, mut steps, mut body) = (0, 0, String::new());
        write!(calls, "fn show{index}() {{ ").unwrap();
        for words in program.lines().map(|line| line.split(' ').collect::<Vec<_>>()) {
            match words[..] {
                ["step", ref step @ ..] => {
                    (
                        write!(body, "let s{steps} = {};", expression(step, &mut inputs)).unwrap(),
                        steps += 1,
                    )
                        .1
                }
                ["case", ref numbers @ .., "=", high, low] => {
                    writeln!(calls, "print!(\"{{:?}} \", p{index}(&{numbers:?}.map(given)));")
                        .unwrap();
                    truths.push(Tf64::new(high.parse().unwrap(), low.parse().unwrap()));
                }
                _ => {}
            }
        }
        calls += "} ";
        writeln!(functions, "fn p{index}(x: &[f64]) -> f64 {{ {body} s{} }}", steps - 1).unwrap();
    }
    let shows: String =
        (0..functions.lines().count()).map(|index| format!("show{index}();")).collect();
    let main = format!(
        "#![allow(unused)] {calls}{functions}fn given(text: &str) -> f64 {{ text.parse().unwrap() }} fn main() {{ {shows} }}"
    );
    let user = Workspace::with_main("fpbench", &main);
    for profile in ["", "--release"] {
        let (_, report) = user.reported(&format!("--relative 1e-12 {profile}"));
        let mut counts = BTreeMap::new();
        for result in report["results"].as_array().unwrap() {
            let (truth, worst) =
                (truths[result["line"].as_u64().unwrap() as usize - 1], &result["worst"]);
            let value: f64 = worst["value"].as_str().unwrap().parse().unwrap();
            let error = (truth.value() - value) + truth.error();
            let verdict = if result["unknown"] == 1 {
                "unknown"
            } else if result["over_budget"] == 1 {
                "exceeded"
            } else {
                "within"
            };
            let is_within = error.abs() <= 1e-12 * truth.value().abs();
            assert!(
                verdict == "unknown" || (verdict == "within") == is_within,
                "{error:e} {result:#}"
            );
            if let Some((found, uncertainty)) =
                worst["error"].as_f64().zip(worst["uncertainty"].as_f64())
            {
                // The truth has 106 bits, and its difference from the value 53.
                let slack = 1e-31 * truth.value().abs() + 3e-16 * error.abs() + 1e-320;
                assert!((found - error).abs() <= uncertainty + slack, "{error:e} {result:#}");
            }
            *counts.entry(verdict).or_insert(0) += 1;
        }
        println!("{profile} {counts:?}");
        assert!(
            counts.values().sum::<usize>() == truths.len()
                && counts.get("unknown").is_none_or(|unknown| unknown * 500 < truths.len())
        );
    }
}
