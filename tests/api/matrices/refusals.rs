//! Shapes that do not fit, and arrays that are no matrix.

use twofold::matrix::{self, Matrix, Sparse};

use crate::common::panic_message;

#[test]
fn shapes_that_do_not_fit_are_named() {
    let (a, x) = (Matrix::row_major(&[0.0; 6], 2, 3), [0.0; 3]);
    let misfit = "cannot multiply a 2 × 3 matrix by a 2 × 3 one";
    assert_eq!(panic_message(|| matrix::exact_product(a, a)), misfit);
    assert_eq!(panic_message(|| matrix::product(a, a)), misfit);
    #[cfg(feature = "rayon")]
    assert_eq!(panic_message(|| matrix::par_exact_product(a, a)), misfit);
    assert_eq!(
        panic_message(|| matrix::exact_apply(a, &x[1..])),
        "cannot multiply a 2 × 3 matrix by a vector of 2"
    );
    assert_eq!(
        panic_message(|| matrix::exact_residual(a, &x, &x)),
        "a 2 × 3 matrix cannot have a right-hand side of 3"
    );
    assert_eq!(
        panic_message(|| Matrix::column_major(&x, 2, 4)),
        "a 2 × 4 matrix cannot be made of 3 elements"
    );
    assert_eq!(
        panic_message(|| Matrix::of_rows(&[&x, &x[1..]], 3).rows()),
        "row 1 has 2 elements, not 3"
    );
}

#[test]
fn a_malformed_csr_is_refused_with_its_cause() {
    let cases: [(&[usize], &[usize], &str); 6] = [
        (&[0, 2], &[0], "1 column indices for 2 values"),
        (&[], &[0, 1], "the row starts are empty"),
        (&[1, 2], &[0, 1], "the row starts go from 1 to 2, not from 0 to the 2 values"),
        (&[0, 1], &[0, 1], "the row starts go from 0 to 1"),
        (&[0, 3, 2], &[0, 1], "the row starts decrease after row 1"),
        (&[0, 1, 1, 2], &[0, 3], "row 2 has the column index 3, but there are 3 columns"),
    ];
    for (starts, indices, cause) in cases {
        let error = Sparse::try_csr(3, starts, indices, &[1.0; 2]).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
        assert_eq!(panic_message(|| Sparse::csr(3, starts, indices, &[1.0; 2])), error);
    }
}
