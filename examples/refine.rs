//! Solves ill-conditioned systems to the last bit, with faer's LU and the exact residual.
//!
//! `cargo run --example refine --features faer`

use faer::linalg::solvers::Solve;
use faer::{Col, Mat};
use twofold::prelude::*;

const MOST_STEPS: usize = 60;

/// The solution and the number of corrections, or `None` if they do not shrink: then the condition
/// number is beyond about 1e16, and a plain LU holds nothing of the inverse.
fn refined(a: &Mat<f64>, b: &Col<f64>) -> Option<(Col<f64>, usize)> {
    let lu = a.partial_piv_lu();
    let (mut x, mut last_size) = (lu.solve(b), f64::INFINITY);
    for step in 0..MOST_STEPS {
        let correction = lu.solve(a.exact_residual(&x, b));
        let (next, size) = (&x + &correction, correction.norm_max());
        if next == x {
            return Some((x, step));
        }
        if size.is_nan() || size > last_size / 2.0 {
            return None;
        }
        (x, last_size) = (next, size);
    }
    None
}

/// A Hilbert matrix scaled to integers, a right-hand side, and the solution, which is known exactly.
fn system(order: usize) -> (Mat<f64>, Col<f64>, Col<f64>) {
    let multiple_of =
        |so_far: usize, n| (1..).map(|times| so_far * times).find(|x| x % n == 0).unwrap();
    let scale = (1..2 * order).fold(1, multiple_of);
    let a = Mat::from_fn(order, order, |i, j| (scale / (i + j + 1)) as f64);
    // Three times the solution is all integers, and so is 3·A times the solution.
    let thrice = Col::from_fn(order, |i| (1 + i % 2) as f64);
    (&a * 3.0, a.exact_apply(&thrice), Col::from_fn(order, |i| thrice[i] / 3.0))
}

fn main() {
    println!("{:>5} {:>14}  refined", "order", "error of LU");
    for order in [6, 8, 10, 11, 14, 16] {
        let (a, b, solution) = system(order);
        let error = |x: &Col<f64>| (x - &solution).norm_max();
        print!("{order:5} {:14.1e}  ", error(&a.partial_piv_lu().solve(&b)));
        match refined(&a, &b) {
            Some((x, steps)) => println!("error {} after {steps} corrections", error(&x)),
            None => println!("not solved: the corrections do not shrink"),
        }
    }
}

#[test]
fn every_bit_is_right_or_it_says_that_it_cannot() {
    for order in 2..=18 {
        let (a, b, solution) = system(order);
        match refined(&a, &b) {
            Some((x, _)) => assert_eq!((x, order < 16), (solution, true)),
            None => assert!(order > 11, "order {order} was not solved"),
        }
    }
}
