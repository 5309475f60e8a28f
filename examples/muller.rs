//! Muller's recurrence tends to 6, but to 100 in any floating point.
//!
//! `cargo run --example muller`

use twofold::Budget;
use twofold::trace::{self, Traced64};

type Real = Traced64;

fn muller(steps: u32) -> Real {
    let (mut previous, mut current) = (Real::from(2), Real::from(-4));
    for _ in 0..steps {
        let first = 1130.0 / current;
        let second = 3000.0 / (current * previous);
        (previous, current) = (current, 111.0 - first + second);
    }
    current
}

/// The same sequence in exact arithmetic, but without 100 as a fixed point.
fn reduced(steps: u32) -> Real {
    (0..steps).fold(Real::from(-4), |current, _| 11.0 - 30.0 / current)
}

fn main() {
    let budget = Budget::relative(1e-12);
    println!("steps      value      error  uncertainty  verdict");
    for steps in (5..=30).step_by(5) {
        let u = trace::judge(|| muller(steps));
        let (value, error, uncertainty) = (u.value(), u.error(), u.uncertainty());
        println!(
            "{steps:5} {value:10.5} {error:10.2e} {uncertainty:12.1e}  {:?}",
            u.verdict(budget)
        );
    }
    println!("\n{}", trace::judge(|| muller(15)).report());
    println!("fixed: {:?}", trace::judge(|| reduced(30)).verdict(budget));
}
