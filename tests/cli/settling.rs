//! What the bound leaves open is settled by more precision, and what stays unknown says why.

use crate::workspace::Workspace;

#[test]
fn each_wrong_number_is_stated_and_each_right_one_passes() {
    let user = Workspace::copy_of("doubts");
    // The true values are mpmath's.
    for (test, text) in [
        ("queried", "a result has 2 correct digits"),
        ("small_difference", "a result has 2 correct digits"),
        ("absorbed", "returned 0.0, with error 1.000e3, and should be 1000.0"),
        ("false_zero", "with error 7.219e-35"),
        ("far_out", "and should be 5e-21"),
        ("deep", "and should be 0.16666666666666666"),
        ("guarded", "+ 1.0, at src/lib.rs"),
        ("no_tie", "+ 1.0, at src/lib.rs"),
        ("saturated", "+ 100.0, at src/lib.rs"),
    ] {
        user.tracked(&format!("test --lib --relative 1e-6 bad::{test}"))
            .expect(1, &[text, " 0 unknown"]);
    }
    user.tracked("test --lib --relative 1e-6 sound").expect(0, &["the gate passes"]);
}

#[test]
fn a_nan_that_rounding_caused_has_a_true_value() {
    let main = r#"fn main() { let x = std::hint::black_box(0.1_f64); println!("{}", (x * 3.0 / 0.3).asin()); }"#;
    Workspace::with_main("rounded-nan", main).tracked("run --relative 1e-9").expect(
        1,
        &["printed NaN, and should be 1.5707963267948966", "1 over budget and 0 unknown"],
    );
}

#[test]
fn what_stays_unknown_says_why() {
    let main = r#"fn main() {
        let start = std::hint::black_box(2e80_f64).sqrt();
        let long = (0..100_000).fold(start, |x, _| x * 1.5 / 1.5);
        match &*std::env::args().nth(1).unwrap() {
            "reach" => println!("{}", (long + 1.0) - start),
            "branch" => println!("{} {}", 0.5, long + 1.0 > start),
            _ => (1..100_000).map(|n| f64::from(n).sin()).for_each(|x| println!("{}", (x + 1e-60) - x)),
        }
    }"#;
    let user = Workspace::with_main("unsettled", main);
    user.tracked("run --digits 3 --rerun branch")
        .expect(1, &["a branch cannot be decided", "last 65,536 operations"]);
    user.tracked("run --digits 3 --json target/report.json work").expect(1, &["should be 1e-60"]);
    let result = &user.report("target/report.json")["results"][0];
    assert!(result["unknown"].as_u64() > Some(0) && result["over_budget"].as_u64() > Some(1000));
    user.tracked("run --digits 3 reach").expect(1, &["cannot settle it", "last 65,536 operations"]);
}

#[test]
fn each_width_has_its_budget() {
    let main = r#"fn main() {
        println!("{}", std::hint::black_box(1.0_f32) / 3.0);
        println!("{}", (1.0 + std::hint::black_box(1e-9_f64)) - 1.0);
    }"#;
    let user = Workspace::with_main("widths", main);
    user.tracked("run --relative 1e-9")
        .expect(1, &["2 over budget", "more than the 7 digits that an f32 has"]);
    user.tracked("run --relative 1e-9 --relative-f32 1e-4")
        .expect(1, &["1 over budget", "and relative 0.0001 for f32"]);
    user.tracked("run --digits 3 --ulps-f32 1 --save-baseline target/widths.json").expect(0, &[]);
    user.tracked("run --baseline target/widths.json")
        .expect(0, &["at digits 3.0, and ulps 1.0 for f32"]);
    user.manifest("[package.metadata.twofold]\nrelative = 1e-9\nrelative-f32 = 1e-4");
    user.tracked("run").expect(1, &["1 over budget"]);
}
