//! A matrix times a vector, and residuals.

use std::fmt::Debug;

use twofold::matrix::{Operand, Sparse};
use twofold::{Backend, Scalar};

use super::{Dense, Kind, assert_entries, dot};
use crate::common::*;

test_both_widths!(
    dense_rows_are_rounded_once,
    zeros_and_ties_are_rounded_once,
    sparse_rows_are_rounded_once
);

/// `rows` holds the factors of each row's terms.
#[track_caller]
fn assert_applies<T: Scalar>(
    a: Operand<'_, T>,
    x: &[T],
    rows: &[[Vec<T>; 2]],
    kind: impl Debug + Copy,
) {
    let product = Vec::from_iter(rows.iter().map(|[a, x]| dot(a, x)));
    let unrelated = Vec::from_iter(product.iter().rev().copied());
    for backend in Backend::available() {
        assert_entries(&backend.exact_apply(a, x), &product, (kind, backend, rows.len(), x.len()));
    }
    for b in [&product, &unrelated] {
        let residual = |([a, x], &b): (&[Vec<T>; 2], &T)| {
            dot(&[a, &[b][..]].concat(), &Vec::from_iter(x.iter().map(|&x| -x).chain([T::one()])))
        };
        let expected = Vec::from_iter(rows.iter().zip(b).map(residual));
        for backend in Backend::available() {
            assert_entries(
                &backend.exact_residual(a, x, b),
                &expected,
                (kind, backend, rows.len(), x.len()),
            );
        }
    }
}

fn dense_rows_are_rounded_once<T: Scalar>() {
    let random = &mut Random(26);
    for kind in Kind::ALL {
        for [m, k] in
            [[0, 2], [3, 0], [1, 1], [5, 3], [70, 13], [330, 63], [19, 64], [37, 700], [2200, 7]]
        {
            let [a, x] = kind.operands::<T>(random, [m, k, 1]);
            let rows = Vec::from_iter((0..m).map(|i| [a.row(i).to_vec(), x.by_rows.clone()]));
            for view in a.views() {
                assert_applies(view.into(), &x.by_rows, &rows, kind);
            }
        }
    }
}

/// Most rows cancel to nothing, to their last bits or to a tie, and the last has a finer element.
fn zeros_and_ties_are_rounded_once<T: Scalar>() {
    type Entry = fn(usize, usize) -> f64;
    let walsh: Entry = |i, j| if (i & j).count_ones() % 2 == 0 { 0.1 } else { -0.1 };
    let cosines: Entry = |i, j| (std::f64::consts::PI * i as f64 * (j as f64 + 0.5) / 128.0).cos();
    let ties: Entry = |i, j| match j {
        0 => 1.0 + i as f64 * f64::EPSILON,
        1 => f64::EPSILON / 2.0,
        _ => [0.3, -0.3][j % 2],
    };
    let ones: Entry = |_, _| 1.0;
    let half = exponent_range::<T>().0 / 2;
    for (index, [a, x]) in [[walsh; 2], [cosines; 2], [ties, ones]].into_iter().enumerate() {
        for (depth, exponent) in
            [(8, 0), (128, 0), (512, 0), (128, half + 2), (128, half + 90), (128, -half - 40)]
        {
            for finer in [0.0, 1e-35] {
                let scaled = |x: f64| float::<T>(x * f64::from(exponent).exp2());
                let a = Dense::new(45, depth, |i, j| {
                    scaled(if (i, j) == (44, depth - 1) {
                        finer
                    } else if (i, j) == (44, depth - 2) {
                        0.0
                    } else {
                        a(i, j)
                    })
                });
                let x = Vec::from_iter((0..depth).map(|j| scaled(x(1, j))));
                let rows = Vec::from_iter((0..a.rows).map(|i| [a.row(i).to_vec(), x.clone()]));
                for view in a.views() {
                    assert_applies(view.into(), &x, &rows, (index, exponent, finer));
                }
            }
        }
    }
}

/// With empty rows, very long ones, and columns that repeat and come in any order.
fn sparse_rows_are_rounded_once<T: Scalar>() {
    let random = &mut Random(27);
    for kind in Kind::ALL {
        for (m, longest) in [(0, 1), (3, 1), (1, 9), (401, 8), (90, 120), (21, 1500)] {
            let mut x = Vec::from_iter((0..50).map(|_| kind.entry::<T>(random)));
            if let Kind::Infinite = kind {
                x[0] = T::infinity();
            }
            let (mut starts, mut indices, mut values, mut rows) = (vec![0], vec![], vec![], vec![]);
            for _ in 0..m {
                let columns =
                    Vec::from_iter((0..random.below(longest)).map(|_| random.below(x.len())));
                let entries = Vec::from_iter(columns.iter().map(|_| kind.entry::<T>(random)));
                rows.push([entries.clone(), columns.iter().map(|&column| x[column]).collect()]);
                indices.extend(columns);
                values.extend(entries);
                starts.push(values.len());
            }
            assert_applies(
                Sparse::csr(x.len(), &starts, &indices, &values).into(),
                &x,
                &rows,
                kind,
            );
        }
    }
}

/// A matrix beyond the caches takes another path.
#[test]
fn streamed_rows_are_rounded_once() {
    for kind in [Kind::Ordinary, Kind::Vanishing] {
        let [a, x] = kind.operands::<f64>(&mut Random(28), [530, 1001, 1]);
        let rows = Vec::from_iter((0..a.rows).map(|i| [a.row(i).to_vec(), x.by_rows.clone()]));
        assert_applies(a.views()[0].into(), &x.by_rows, &rows, kind);
    }
}
