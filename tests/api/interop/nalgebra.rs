use nalgebra::{DMatrix, DVector, Point2, RealField, UnitQuaternion, Vector2, Vector3, convert};
use twofold::trace::Traced64;
use twofold::{Tf32, Tf64};

use crate::common::*;

fn hilbert<F: RealField>(order: usize) -> DMatrix<F> {
    DMatrix::from_fn(order, order, |i, j| F::one() / convert((i + j + 1) as f64))
}

#[test]
fn the_errors_of_a_hilbert_solve_are_the_true_ones() {
    // The row sums of the inverse are integers: (-1)^(n+i) · i · C(n+i-1, i-1) · C(n, i).
    let choose = |n: i64, k: i64| (1..=k).fold(1, |c, j| c * (n + 1 - j) / j);
    let exact = (1..=10).map(|i| (-1_i64).pow(i as u32) * i * choose(9 + i, i - 1) * choose(10, i));
    let solution = hilbert::<Tf64>(10).lu().solve(&DVector::repeat(10, 1.into())).unwrap();
    let plain = hilbert::<f64>(10).lu().solve(&DVector::repeat(10, 1.0)).unwrap();
    assert_eq!(solution.map(Tf64::value), plain);
    for (x, exact) in solution.iter().zip(exact) {
        let true_error = exact as f64 - x.value();
        assert!((x.error() / true_error - 1.0).abs() < 0.01, "{x} for {exact}");
    }
}

#[test]
fn decompositions_and_geometry_have_the_plain_values() {
    fn program<F: RealField + Copy + num_traits::ToPrimitive>() -> Vec<f64> {
        let a = hilbert::<F>(4);
        let turned =
            UnitQuaternion::from_euler_angles(F::one(), F::frac_pi_3(), F::e()) * Vector3::x();
        let results = [
            a.clone().qr().r(),
            a.clone().cholesky().unwrap().l(),
            a.clone().symmetric_eigen().eigenvectors,
            a.svd(true, true).u.unwrap(),
        ];
        let scalars =
            [F::two_pi().clamp(F::one(), F::zero()), (-F::pi()).argument(), F::zero().signum()];
        results
            .iter()
            .flatten()
            .chain(&turned)
            .chain(&scalars)
            .map(|x| x.to_f64().unwrap())
            .collect()
    }
    assert_eq!(program::<Tf64>(), program::<f64>());
    assert_eq!(program::<Traced64>(), program::<f64>());
    assert_eq!(program::<Tf32>(), program::<f32>());
}

#[test]
fn scalars_multiply_from_the_left_and_casts_record_their_rounding() {
    let v = Vector2::new(16_777_217.0, 1.0).cast::<Tf32>();
    assert_pair((Tf32::from(2) * v).x, 33_554_432.0, 2.0);
    assert_pair((Tf32::from(2) * Point2::from(v)).x, 33_554_432.0, 2.0);
    assert_pair(v.cast::<Tf64>().x, 16_777_216.0, 1.0);
}
