//! From a failed budget, through the report, to the fix: the smaller root of x² + bx + c.
//!
//! `cargo run --example quadratic`

use twofold::Budget;
use twofold::trace::{self, Traced64};

type Real = Traced64;

fn textbook_root(b: Real, c: Real) -> Real {
    let discriminant = b * b - 4.0 * c;
    let root = discriminant.sqrt();
    (root - b) / 2.0
}

fn stable_root(b: Real, c: Real) -> Real {
    -2.0 * c / (b + (b * b - 4.0 * c).sqrt())
}

fn main() {
    let (b, c, budget) = (Real::from(1e7), Real::from(0.3), Budget::relative(1e-12));
    if let Err(rejection) = trace::judge(|| textbook_root(b, c)).check(budget) {
        println!("{rejection}");
    }
    println!("fixed: {:?}", trace::judge(|| stable_root(b, c)).verdict(budget));
}
