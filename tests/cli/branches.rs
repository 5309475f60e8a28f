//! A branch that rounding decided fails if, and only if, it changes the outcome.

use std::fs::File;

use crate::workspace::{Run, Workspace};

const PROGRAM: &str = r#"use std::hint::black_box;
fn steps(end: f64) -> u32 { let (mut t, mut n) = (0.0, 0); while t < end { t += 0.1; n += 1 } n }
fn root() -> (f64, u32) {
    let (mut x, mut n) = (1.0_f64, 0);
    loop { let next = 0.5 * (x + 2.0 / x); n += 1; if next == x { return (x, n) } x = next }
}
fn main() {
    let start = std::time::Instant::now();
    let harmless = if black_box(0.1) + 0.2 > 0.3 { 0.3 } else { 0.1 + 0.2 };
    println!("{harmless}");
    match &*std::env::args().nth(1).unwrap() {
        "steps" => println!("steps {}", steps(std::io::read_to_string(std::io::stdin()).unwrap().trim().parse().unwrap())),
        "root" => println!("{:?} at {:p} after {:?}, {}", root(), &start, start.elapsed(), start.elapsed().as_nanos()),
        "lost" => { let b = black_box(1.0 + 0.5_f64.powi(30)); if b * b - (2.0 * b - 1.0) > 0.0 { println!("two roots") } }
        "endless" => while black_box(0.1) + 0.2 <= 0.3 { std::thread::yield_now() },
        _ => println!("{}", format!("{:b}", std::hash::BuildHasher::hash_one(&std::hash::RandomState::new(), 0)).replace('0', "o")),
    }
}
#[cfg(test)] mod tests {
    #[test] fn counts() { assert!(super::root().0 > 1.0); assert_eq!(super::steps(1.0), 11) }
    #[test] fn converges() { assert!(super::root().1 > 3) }
}"#;

#[test]
fn a_program_is_rerun_only_when_asked_and_gets_its_input_again() {
    let user = Workspace::with_main("branching", PROGRAM);
    user.write("input", "1");
    let run = |flags: &str| {
        Run::of(
            user.command(&format!("run --digits 9 {flags} steps"))
                .stdin(File::open(user.root.join("input")).unwrap()),
        )
    };
    run("").expect(0, &["the unstable branches were not judged"]);
    let run =
        run("--rerun").expect(1, &["- steps 11", "+ steps 10", "src/main.rs:2:", "on 1 finding"]);
    assert_eq!(run.stdout, "0.3\nsteps 11\n");
}

#[test]
fn convergence_times_and_addresses_pass_but_a_lost_root_does_not() {
    let user = Workspace::with_main("branching", PROGRAM);
    user.tracked("run --digits 9 --rerun root").expect(0, &["unstable branches"]);
    user.tracked("run --digits 9 --rerun lost").expect(1, &["+ two roots"]);
}

#[test]
fn a_run_that_does_not_end_or_that_varies_is_unknown() {
    let user = Workspace::with_main("branching", PROGRAM);
    user.tracked("run --digits 9 --rerun endless")
        .expect(1, &["unknown: the precise run did not end"]);
    user.tracked("run --digits 9 --rerun varying")
        .expect(1, &["unknown: two plain runs differ too"]);
}

#[test]
fn tests_are_repeated_by_themselves() {
    let user = Workspace::with_main("branching", PROGRAM);
    user.tracked("test --digits 9")
        .expect(1, &["- the test passes", "+ the test fails", "in tests::counts", "on 1 finding"]);
    user.tracked("test --digits 9 converges").expect(0, &[]);
}
