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
        "`sin` is ill-conditioned here: its condition is 3.2e11",
        "as in `i as f64 * step`, takes the exact branch",
        "`round` gives 29 here, not 28",
    ];
    Workspace::with_main("algorithms", main).tracked("run --rerun --digits 14").expect(1, &texts);
}

#[test]
fn no_formula_rests_on_a_name_out_of_reach_or_on_one_path_or_on_equal_values() {
    let main = r#"
        fn less(x: f64, y: f64) -> f64 { x - y }
        fn shadowed(x: f64) -> f64 {
            let x = x.exp();
            x - 1.0
        }
        fn either(x: f64) -> f64 {
            let power = if x < 1.0 { x.exp() } else { x };
            power - 1.0
        }
        fn equal(a: f64, b: f64, c: f64) -> f64 { (a + b).ln() - c.ln() }
        fn main() {
            let [small, large, tiny] = std::hint::black_box([1.5, 3e15, 1e-12]);
            println!("{}", less(less(small / 7.0, large), -large));
            println!("{}", shadowed(tiny));
            println!("{}", either(tiny));
            println!("{}", equal(large, small, large));
        }"#;
    let (run, report) = Workspace::with_main("out-of-reach", main).reported("");
    let causes = report["causes"].as_array().unwrap();
    assert_eq!(causes.len(), 4, "{}", run.stderr);
    for cause in causes {
        let after = cause["suggestions"][0]["replacements"][0]["after"].as_str();
        assert!(
            after.is_none_or(|after| after.contains('a') && after.contains('c')),
            "{}",
            run.stderr
        );
    }
}
