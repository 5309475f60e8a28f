//! Products of other crates' matrices, in every layout. Expected values are sums of integers.

use twofold::prelude::*;

const BIG: i64 = 1 << 53;

/// With two terms that cancel and swallow the others in a plain sum.
fn left(i: usize, j: usize) -> f64 {
    [BIG, (3 * i + j) as i64, -BIG, i as i64][j] as f64
}

fn right(i: usize, j: usize) -> f64 {
    [1, 2 * j + 1, 1, j + 7][i] as f64
}

fn expected(i: usize, j: usize) -> f64 {
    (0..4).map(|at| left(i, at) as i64 * right(at, j) as i64).sum::<i64>() as f64
}

fn residual() -> Vec<f64> {
    (0..3).map(|i| 100.0 - expected(i, 0)).collect()
}

#[cfg(feature = "ndarray")]
#[test]
fn ndarray() {
    use ::ndarray::{Array2, ShapeBuilder, s};

    let b = Array2::from_shape_fn((4, 2), |(i, j)| right(i, j));
    let wanted = Array2::from_shape_fn((3, 2), |(i, j)| expected(i, j));
    for (by_columns, step, margin) in
        [(false, 1, 0), (true, 1, 0), (false, 1, 2), (true, 1, 2), (false, 2, 0)]
    {
        let shape = (3 * step + margin, 4 * step + margin).set_f(by_columns);
        let whole = Array2::from_shape_fn(shape, |(i, j)| left(i / step, j / step % 4));
        let a = whole.slice(s![..3 * step;step, ..4 * step;step]);
        assert_eq!(a.exact_product(&b), wanted);
        assert_eq!((*a).twofold_product(&*b).mapv(Tf64::corrected), wanted);
        assert_eq!(
            a.mapv(Tf64::from).twofold_product(&b.mapv(Tf64::from)).mapv(Tf64::corrected),
            wanted
        );
        assert_eq!(a.exact_apply(&b.column(1)), wanted.column(1));
        assert_eq!(a.exact_residual(&b.column(0), &[100.0; 3]).to_vec(), residual());
        assert_eq!(a.slice(s![..;-1, ..]).exact_product(&b), wanted.slice(s![..;-1, ..]));
        assert_eq!(a.slice(s![..0, ..]).exact_product(&b).dim(), (0, 2));
    }
}

#[cfg(feature = "nalgebra")]
#[test]
fn nalgebra() {
    use ::nalgebra::{DMatrix, Matrix3x4, Matrix4x2};

    let (b, wanted) = (Matrix4x2::from_fn(right), DMatrix::from_fn(3, 2, expected));
    assert_eq!(Matrix3x4::from_fn(left).exact_product(&b), wanted);
    for (step, margin) in [(1, 0), (1, 2), (2, 0)] {
        let whole = DMatrix::from_fn(3 * step + margin, 4 * step, |i, j| left(i / step, j / step));
        let a = whole.view_with_steps((0, 0), (3, 4), (step - 1, step - 1));
        assert_eq!(a.exact_product(&b), wanted);
        assert_eq!(a.twofold_product(&b).map(Tf64::corrected), wanted);
        assert_eq!(a.exact_apply(&b.column(1)), wanted.column(1));
        assert_eq!(a.exact_residual(&b.column(0), &vec![100.0; 3]).as_slice(), residual());
        assert_eq!(a.rows(0, 0).exact_product(&b).shape(), (0, 2));
    }
    let message = crate::common::panic_message(|| b.exact_product(&wanted));
    assert_eq!(message, "cannot multiply a 4 × 2 matrix by a 3 × 2 one");
}

#[cfg(feature = "faer")]
#[test]
fn faer() {
    use ::faer::Mat;

    let (b, wanted) = (Mat::from_fn(4, 2, right), Mat::from_fn(3, 2, expected));
    let (plain, turned) = (Mat::from_fn(3, 4, left), Mat::from_fn(4, 3, |j, i| left(i, j)));
    let reversed = Mat::from_fn(3, 4, |i, j| left(2 - i, j));
    for a in [plain.as_ref(), turned.transpose(), reversed.reverse_rows()] {
        assert_eq!(a.exact_product(&b), wanted);
        #[cfg(feature = "rayon")]
        assert_eq!(a.par_exact_product(&b.as_ref()), wanted);
        assert_eq!(a.twofold_product(&b)[(2, 1)].corrected(), expected(2, 1));
        assert_eq!(a.exact_apply(&b.col(1)), wanted.col(1));
        assert!(a.exact_residual(&b.col(0), &[100.0; 3]).iter().eq(&residual()));
        assert_eq!(a.subrows(0, 0).exact_product(&b).shape(), (0, 2));
    }
}

#[cfg(feature = "sprs")]
#[test]
fn sprs() {
    let mut entries = ::sprs::TriMat::new((3, 4));
    (0..12).for_each(|at| entries.add_triplet(at / 4, at % 4, left(at / 4, at % 4)));
    let (a, x) = (entries.to_csr::<usize>(), [0, 1, 2, 3].map(|i| right(i, 0)));
    assert_eq!(a.exact_residual(&x, &[100.0; 3]), residual());
    assert_eq!(a.to_csc().exact_residual(&x, &[100.0; 3]), residual());
    assert_eq!(a.to_other_types::<u32, f64, u32>().exact_residual(&x, &[100.0; 3]), residual());
    assert_eq!(a.slice_outer(1..3).exact_apply(&x), [expected(1, 0), expected(2, 0)]);
}
