//! What a report says beside the error.

use crate::workspace::{Run, Workspace};

fn advice(mode: &str) -> (Run, serde_json::Value) {
    Workspace::copy_of("advice").reported(&format!("--relative 1e-9 -- {mode}"))
}

fn line(text: &str) -> usize {
    Workspace::copy_of("advice").line("src/main.rs", text)
}

#[test]
fn the_condition_is_that_of_the_call_by_its_arguments() {
    // Those of x / (1 + x), of 1 - exp(-rate·time), and of sin(f·t), which is 2·f·t / tan(f·t).
    let product = 1.1_f64 * 3e11;
    for (mode, condition) in
        [("constants", 1.0), ("way", 2.0), ("ill", 2.0 * product / product.tan())]
    {
        let (run, report) = advice(mode);
        let measured = report["causes"][0]["condition"]["number"]
            .as_f64()
            .unwrap_or_else(|| panic!("{}", run.stderr));
        assert!((measured / condition.abs() - 1.0).abs() < 1e-3, "{}", run.stderr);
        assert_eq!(run.stderr.contains("ill-conditioned"), mode == "ill", "{}", run.stderr);
    }
}

#[test]
fn the_call_and_the_way_are_given_and_no_formula_leaves_its_function() {
    let (run, report) = advice("way");
    let call = "`Decay { rate: given(\"3e-7\") }.lost(2e-5, 3)`, in which `self.rate` is 3e-7";
    run.expect(1, &[call, &format!("src/main.rs:{} calls `one_less`", line("one_less((-self"))]);
    let cause = &report["causes"][0];
    assert_eq!(cause["call"]["arguments"][0], serde_json::json!({"name": "time", "value": "2e-5"}));
    assert_eq!(cause["suggestions"], serde_json::json!([]));
}

#[test]
fn each_result_of_a_line_is_filed_under_its_own_cause() {
    let texts = ["two_faults(1e-13, 0.5)", "two_faults(0.5, 1e-11)", "on 2 findings"];
    advice("causes").0.expect(1, &texts);
}

#[test]
fn a_nan_or_an_infinity_is_traced_to_its_cancellation() {
    advice("nan").0.expect(1, &["`-` cancels 15.7 digits", "`twofold::stats::variance` gives"]);
    advice("clamp").0.expect(1, &["`cosine.clamp(-1.0, 1.0).acos()` gives"]);
    let run = advice("pole").0.expect(1, &["divides by a zero", "`-` cancels every digit"]);
    assert!(!run.stderr.contains("overflow"), "{}", run.stderr);
}

#[test]
fn advice_outlives_the_ring_and_the_thread() {
    let run = advice("late").0.expect(1, &["`twofold::exact_sum` gives"]);
    assert!(!run.stderr.contains("thread"), "{}", run.stderr);
    advice("thread").0.expect(1, &["another thread", "`x.exp_m1()` gives"]);
}

#[test]
fn the_first_result_over_budget_is_named() {
    advice("series").0.expect(
        1,
        &["of the 5 results of this line, the first over budget is number 4", "digits fell"],
    );
}

#[test]
fn a_position_moves_with_its_origin() {
    advice("centroid").0.expect(1, &["moving the origin", "and then add 5000000.1 to the result"]);
}

#[test]
fn a_logged_result_is_at_its_macro() {
    assert_eq!(advice("log").1["results"][0]["line"], line("log::info!"));
}
