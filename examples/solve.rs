//! Blame inside a library: a least-squares fit through nalgebra.
//!
//! `cargo run --example solve --features nalgebra`

use nalgebra::{DMatrix, DVector};
use twofold::trace::{self, Traced64};

type Real = Traced64;

fn by_normal_equations(a: &DMatrix<Real>, y: &DVector<Real>) -> Option<DVector<Real>> {
    let gram = trace::scope("gram matrix", || a.tr_mul(a));
    let moments = trace::scope("moments", || a.tr_mul(y));
    trace::scope("solve", || gram.lu().solve(&moments))
}

fn by_qr(a: &DMatrix<Real>, y: &DVector<Real>) -> Option<DVector<Real>> {
    let (q, r) = a.clone().qr().unpack();
    r.solve_upper_triangular(&q.tr_mul(y))
}

fn main() {
    // A parabola through twelve monthly readings.
    let year = |month: usize| 25.0 + month as f64 / 12.0;
    let a = DMatrix::from_fn(12, 3, |month, power| Real::from(year(month)).powi(power as i32));
    let y = DVector::from_fn(12, |month, _| Real::from(year(month)).sqrt());

    let fit = trace::judge(|| by_normal_equations(&a, &y).expect("full rank")[2]);
    println!("{}", fit.report());
    let fixed = trace::judge(|| by_qr(&a, &y).expect("full rank")[2]);
    println!("fixed: {} correct digits", fixed.correct_digits());
}
