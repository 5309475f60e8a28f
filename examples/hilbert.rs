//! nalgebra's LU on a Hilbert matrix, with the error of each component.
//!
//! `cargo run --example hilbert --features nalgebra`

use nalgebra::{DMatrix, DVector};
use twofold::Tf64;

fn main() {
    let order = 10;
    let hilbert = DMatrix::from_fn(order, order, |i, j| Tf64::from(i + j + 1).recip());
    let ones = DVector::repeat(order, Tf64::from(1));
    let solution = hilbert.lu().solve(&ones).expect("a Hilbert matrix is invertible");

    println!("The exact solution is all integers.");
    println!("{:>18} {:>11} {:>18} {:>7}", "plain f64", "error", "corrected", "digits");
    for x in &solution {
        let (value, error, corrected) = (x.value(), x.error(), x.corrected());
        println!("{value:18.6} {error:11.3e} {corrected:18.6} {:7}", x.correct_digits());
    }
}
