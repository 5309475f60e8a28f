//! The bounds of Ogita, Rump and Oishi for Sum2 and Dot2, on ill-conditioned data.

use twofold::prelude::*;
use twofold::{Backend, Scalar};

use crate::common::*;
use crate::oracle::{self, big, rounded};

test_both_widths!(sums_and_dots_are_as_good_as_in_twice_the_precision);

/// Factors whose products start at about `2^bits` and then cancel, step by step, down to about 1.
fn cancelling<T: Scalar>(random: &mut Random, length: usize, bits: i32) -> (Vec<T>, Vec<T>) {
    let half = length / 2;
    let (mut x, mut y) = (random.floats(half, 0, bits / 2), random.floats(half, 0, bits / 2));
    let mut total = oracle::dot(&x, &y);
    for left in (0..length - half).rev() {
        let exponent = (bits as usize / 2 * left / half) as i32;
        let (factor, target): (T, T) =
            (random.float(exponent, exponent), random.float(exponent, exponent));
        let other: T = rounded(&((big(target) - &total) / big(factor)));
        total += big(factor) * big(other);
        x.push(factor);
        y.push(other);
    }
    let mut pairs: Vec<(T, T)> = x.into_iter().zip(y).collect();
    random.shuffle(&mut pairs);
    pairs.into_iter().unzip()
}

/// `|result - exact| ≤ u·|exact| + γ(n)²·Σ|terms|`, with `γ(n) = n·u / (1 - n·u)`.
fn assert_bound<T: Scalar>(result: Twofold<T>, exact: &rug::Float, n: usize, magnitudes: f64) {
    let u = wide(T::epsilon()) / 2.0;
    let gamma = n as f64 * u / (1.0 - n as f64 * u);
    let bound = u * exact.to_f64().abs() + gamma * gamma * magnitudes;
    assert!((big(result.corrected()) - exact).abs() <= bound, "{result:?} for {}", exact.to_f64());
}

fn sums_and_dots_are_as_good_as_in_twice_the_precision<T: Scalar>() {
    let mut random = Random(13);
    let mut conditions = Vec::new();
    for (bits, length) in (0..=112).step_by(2).zip([20, 100, 1000, 9000].into_iter().cycle()) {
        let (x, y) = cancelling::<T>(&mut random, length, bits);
        let exact = oracle::dot(&x, &y);
        let magnitudes: f64 = x.iter().zip(&y).map(|(&x, &y)| (wide(x) * wide(y)).abs()).sum();
        conditions.push(magnitudes / exact.to_f64().abs());
        let split = |(&x, &y): (&T, &T)| [x * y, x.mul_add(y, -(x * y))];
        let terms: Vec<T> = x.iter().zip(&y).flat_map(split).collect();
        for backend in Backend::available() {
            assert_bound(backend.dot(&x, &y), &exact, length, magnitudes);
            assert_bound(backend.sum(&terms), &exact, terms.len() - 1, magnitudes);
        }
        assert_bound(x.iter().copied().twofold_dot(y), &exact, length, magnitudes);
        assert_bound(terms.iter().copied().sum(), &exact, terms.len() - 1, magnitudes);
    }
    assert!(conditions.iter().any(|&c| c < 1e2) && conditions.iter().any(|&c| c > 1e32));
}
