//! Suggestions in the source's own names, applied and run again.

use crate::workspace::Workspace;

const FORMULAS: &str = r#"
use std::hint::black_box;

fn growth(x: f64) -> f64 {
    (x.exp() - 1.0) / x
}

fn small_root(a: f64, b: f64, c: f64) -> f64 {
    let root = (b * b - 4.0 * a * c).sqrt();
    (-b + root) / (2.0 * a)
}

struct Loan { rate: f32 }

impl Loan {
    fn force(&self) -> f32 {
        (1.0 + self.rate).ln()
    }
}

fn main() {
    println!("{:e}", growth(black_box(1e-11)));
    println!("{:e}", small_root(black_box(1.0), black_box(1e8), black_box(1.0)));
    println!("{:e}", Loan { rate: black_box(1e-5) }.force());
}
"#;

#[test]
fn a_replacement_can_be_pasted_in_and_passes_the_gate() {
    let user = Workspace::with_main("suggested", FORMULAS);
    let (run, report) = user.reported("--ulps 4");
    run.expect(
        1,
        &[
            "help: `x.exp_m1()` gives 16 correct digits here",
            "`self.rate.ln_1p()`",
            "but only where `b > 0.0`",
        ],
    );
    let mut source = FORMULAS.to_owned();
    for cause in report["causes"].as_array().unwrap() {
        let replacement = &cause["suggestions"][0]["replacements"][0];
        let [before, after] = ["before", "after"].map(|side| replacement[side].as_str().unwrap());
        assert!(
            FORMULAS
                .lines()
                .nth(replacement["line"].as_u64().unwrap() as usize - 1)
                .unwrap()
                .contains(before),
            "{before}"
        );
        source = source.replace(before, &format!("({after})"));
    }
    user.write("src/main.rs", &source);
    user.tracked("run --ulps 4").expect(0, &[]);
}

#[test]
fn algorithms_are_recognised_and_an_ill_conditioned_problem_is_named() {
    let main = r#"
        use std::hint::black_box;
        fn main() {
            let x: Vec<f64> = (0..300_000).map(|i| ["0.1", "0.7", "0.3"][i % 3].parse().unwrap()).collect();
            println!("{}", x.iter().sum::<f64>());
            let far: Vec<f64> = x[..500].iter().map(|x| format!("{}", 1e7 as u32 + (x * 16.0) as u32).parse().unwrap()).collect();
            let (mut sum, mut squares) = (0.0, 0.0);
            for x in &far {
                sum += x;
                squares += x * x;
            }
            println!("{}", squares / 500.0 - (sum / 500.0) * (sum / 500.0));
            println!("{:e}", black_box(3.14159265358_f64).sin());
            let (mut time, mut steps, step) = (0.0, 0, black_box(0.1));
            while time < 1.0 {
                time += step;
                steps += 1;
            }
            println!("steps {steps}");
            println!("cents {}", (black_box(0.29) * 100.0) as u32);
        }"#;
    let texts = [
        "`twofold::exact_sum` gives 16 correct digits",
        "`twofold::stats::variance` gives 1",
        "ill-conditioned, and the rounding of 3.14159265358",
        "as in `i as f64 * step`, takes the exact branch",
        "`round` gives 29 here, not 28",
    ];
    Workspace::with_main("algorithms", main).tracked("run --rerun --digits 14").expect(1, &texts);
}

#[test]
fn a_name_from_another_call_is_not_taken_for_this_one() {
    let main = r#"
        fn less(x: f64, y: f64) -> f64 { x - y }
        fn main() {
            let [small, large] = std::hint::black_box([1.5, 3e15]);
            println!("{}", less(less(small / 7.0, large), -large));
        }"#;
    let (_, report) = Workspace::with_main("two-calls", main).reported("");
    let replacement = &report["causes"][0]["suggestions"][0]["replacements"][0];
    assert!(replacement["after"].as_str().is_some_and(|after| after != "x"), "{report:#}");
}
