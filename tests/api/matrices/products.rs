//! A matrix times a matrix.

use twofold::matrix::{self, Matrix};
use twofold::{Backend, Scalar, Twofold};

use super::{Dense, Kind, assert_entries, dot};
use crate::common::*;

test_both_widths!(
    every_entry_is_the_exact_dot,
    zeros_ties_and_tiny_entries_are_the_exact_dot,
    order_and_partition_change_no_bit,
    twofolds_follow_the_plain_loop
);
#[cfg(feature = "rug")]
test_both_widths!(entries_and_errors_agree_with_mpfr);
#[cfg(feature = "rayon")]
test_both_widths!(threads_change_no_bit);

/// Empty, thin, around a tile, and past a chunk and a block.
const SHAPES: [[usize; 3]; 16] = [
    [0, 3, 2],
    [2, 0, 3],
    [3, 2, 0],
    [1, 1, 1],
    [2, 3, 4],
    [7, 5, 9],
    [13, 2, 35],
    [24, 33, 17],
    [1, 70, 30],
    [30, 70, 1],
    [40, 1, 40],
    [12, 257, 16],
    [13, 530, 18],
    [2, 20_000, 2],
    [590, 4, 9],
    [7, 3, 600],
];

fn every_entry_is_the_exact_dot<T: Scalar>() {
    let random = &mut Random(20);
    for (kind, shape @ [m, _, n]) in
        Kind::ALL.into_iter().flat_map(|kind| SHAPES.map(|shape| (kind, shape)))
    {
        let [a, b] = kind.operands::<T>(random, shape);
        let expected = Dense::new(m, n, |i, j| dot(a.row(i), b.column(j))).by_rows;
        for backend in Backend::available() {
            for layout in 0..4 {
                let got = backend.exact_product(a.views()[layout / 2], b.views()[layout % 2]);
                assert_entries(&got, &expected, (kind, shape, backend, layout));
            }
        }
    }
}

/// The scales take the entries through the subnormals.
fn zeros_ties_and_tiny_entries_are_the_exact_dot<T: Scalar>() {
    type Entry = fn(usize, usize) -> f64;
    let walsh: Entry = |i, j| if (i & j).count_ones() % 2 == 0 { 0.1 } else { -0.1 };
    let bell: Entry =
        |i, j| (-(i.abs_diff(j) as f64).powi(2)).exp() * if j % 3 == 0 { -1.0 } else { 1.0 };
    let sparse: Entry =
        |i, j| [-0.0, -0.0, 0.0, -0.0, -0.0, 1.0 / (1 + i) as f64][(i * j + j) % 23 % 6];
    let negative_zeros: Entry = |i, j| if i == j { -0.3 } else { -0.0 };
    let ties: Entry =
        |i, j| [1.0, f64::EPSILON / 2.0, f64::from(f32::EPSILON) / 2.0, 0.0, 0.0][(i + j * j) % 5];
    let ones: Entry = |i, j| f64::from(u8::from((i + j) % 31 < 2));
    let pairs =
        [[walsh; 2], [bell; 2], [sparse; 2], [negative_zeros, ones], [ties, ones], [bell, walsh]];
    let half = exponent_range::<T>().0 / 2;
    for (index, entries) in pairs.into_iter().enumerate() {
        for (depth, exponent) in
            [(64, 0), (300, 0), (64, half + 25), (64, half + 2), (64, half + 60), (64, -half - 40)]
        {
            let scaled = |x: f64| float::<T>(x * f64::from(exponent).exp2());
            let a = Dense::new(64, depth, |i, j| scaled(entries[0](i, j)));
            let b = Dense::new(depth, 64, |i, j| scaled(entries[1](i, j)));
            let expected = Dense::new(64, 64, |i, j| dot(a.row(i), b.column(j))).by_rows;
            for (backend, layout) in Backend::available().flat_map(|on| [(on, 0), (on, 1)]) {
                let got = backend.exact_product(a.views()[layout], b.views()[layout]);
                assert_entries(&got, &expected, (index, depth, exponent, backend, layout));
            }
        }
    }
}

fn order_and_partition_change_no_bit<T: Scalar>() {
    let random = &mut Random(21);
    for kind in Kind::ALL.repeat(3) {
        let shape @ [m, k, n] = [60, 300, 60].map(|most| 1 + random.below(most));
        let [a, b] = kind.operands::<T>(random, shape);
        let (x, y) = (a.views()[0], b.views()[0]);
        let whole = matrix::exact_product(x, y);
        let whole = Dense::new(m, n, |i, j| whole[i * n + j]);
        assert_entries(
            &matrix::exact_product(y.transposed(), x.transposed()),
            &whole.by_columns,
            (kind, shape),
        );

        let mut order = Vec::from_iter(0..k);
        random.shuffle(&mut order);
        let (shuffled, rows) = (
            Dense::new(m, k, |i, j| a.row(i)[order[j]]),
            Vec::from_iter(order.iter().map(|&i| b.row(i))),
        );
        let got = matrix::exact_product(shuffled.views()[0], Matrix::of_rows(&rows, n));
        assert_entries(&got, &whole.by_rows, (kind, shape));

        let (top, bottom) = a.by_rows.split_at(random.below(m) * k);
        let parts = [top, bottom]
            .map(|part| matrix::exact_product(Matrix::row_major(part, part.len() / k, k), y));
        assert_entries(&parts.concat(), &whole.by_rows, (kind, shape));
    }
}

fn twofolds_follow_the_plain_loop<T: Scalar>() {
    let random = &mut Random(22);
    for (kind, shape @ [m, _, n]) in
        Kind::ALL.into_iter().flat_map(|kind| SHAPES.map(|shape| (kind, shape)))
    {
        let [a, b] = kind.operands::<T>(random, shape);
        let plain =
            |i, j| a.row(i).iter().zip(b.column(j)).fold(T::zero(), |sum, (&x, &y)| sum + x * y);
        let parts = |x: &[Twofold<T>]| {
            [Twofold::value, Twofold::error].map(|part| Vec::from_iter(x.iter().map(|&x| part(x))))
        };
        let [values, errors] = parts(&matrix::product(a.views()[0], b.views()[0]));
        assert_entries(&values, &Dense::new(m, n, plain).by_rows, (kind, shape));
        for backend in Backend::available() {
            let got = parts(&backend.product(a.views()[1], b.views()[1]));
            assert_entries(&got.concat(), &[&values[..], &errors].concat(), (kind, shape, backend));
        }
    }
}

#[cfg(feature = "rug")]
fn entries_and_errors_agree_with_mpfr<T: Scalar>() {
    use crate::oracle::{self, big, miss, rounded, unrounded};

    let (random, shape @ [m, k, n]) = (&mut Random(23), [13, 300, 17]);
    for kind in Kind::ALL {
        let [a, b] = kind.operands::<T>(random, shape);
        let expected = Dense::<T>::new(m, n, |i, j| rounded(&oracle::dot(a.row(i), b.column(j))));
        assert_entries(&matrix::exact_product(a.views()[0], b.views()[0]), &expected.by_rows, kind);
    }
    for has_errors in [false, true] {
        let [a, b] = [(m, k), (k, n)].map(|(rows, columns)| {
            Dense::new(rows, columns, |_, _| {
                let x: T = random.float(-3, -1);
                Twofold::new(
                    x,
                    if has_errors { x * T::epsilon() * random.float(-3, -1) } else { T::zero() },
                )
            })
        });
        let values = [&a, &b].map(|x| Dense::new(x.rows, x.columns, |i, j| x.row(i)[j].value()));
        let got = match has_errors {
            true => matrix::product(a.views()[0], b.views()[1]),
            false => matrix::product(values[0].views()[0], values[1].views()[0]),
        };
        for (at, &got) in got.iter().enumerate() {
            let terms = a.row(at / n).iter().zip(b.column(at % n));
            let exact =
                terms.clone().fold(big(0.0), |sum, (&x, &y)| sum + unrounded(x) * unrounded(y));
            assert_eq!(
                bits(got.value()),
                bits(terms.fold(T::zero(), |sum, (x, y)| sum + x.value() * y.value()))
            );
            // Ogita, Rump and Oishi's bound (k·u)²·Σ|x·y|, where the sum is about k/6.
            assert!(
                miss(got, &exact) <= (k as f64 * wide(T::epsilon()) / 2.0).powi(2) * k as f64 / 8.0
            );
        }
    }
}

#[cfg(feature = "rayon")]
fn threads_change_no_bit<T: Scalar>() {
    for shape in [[150, 130, 170], [1, 2000, 1500], [700, 3, 800], [3, 300_000, 3]] {
        let [a, b] = Kind::Cancelling.operands::<T>(&mut Random(24), shape);
        let (a, b) = (a.views()[0], b.views()[0]);
        let expected = matrix::exact_product(a, b);
        for threads in [1, 2, 3, 7] {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            assert_entries(
                &pool.install(|| matrix::par_exact_product(a, b)),
                &expected,
                (shape, threads),
            );
        }
    }
}

#[test]
fn memory_is_bounded_by_the_blocks() {
    for (kind, shape @ [m, _, n]) in
        [(Kind::Cancelling, [1152, 260, 576]), (Kind::Ordinary, [6, 400_000, 8])]
    {
        let [a, b] = kind.operands::<f64>(&mut Random(25), shape);
        let peak =
            allocation_counter::measure(|| drop(matrix::exact_product(a.views()[0], b.views()[0])));
        let beside_the_result = peak.bytes_max as usize - 8 * m * n;
        assert!(beside_the_result <= 12 << 20, "{beside_the_result} bytes for {shape:?}");
    }
}
