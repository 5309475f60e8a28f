//! Correctly rounded sums and dots.

use twofold::{Backend, ExactAccumulator, Scalar};

use crate::common::*;

test_both_widths!(ties_and_near_ties, the_ends_of_the_range, ieee_special_values);

/// Also negated, unless the result is zero, and spread among other terms that cancel.
#[track_caller]
fn assert_sum<T: Scalar>(terms: &[T], expected: T) {
    let mut random = Random(14);
    let noise: Vec<T> = random.floats(5000, -30, 30);
    let mut spread: Vec<T> = noise.iter().flat_map(|&x| [x, -x]).chain(terms.to_vec()).collect();
    random.shuffle(&mut spread);
    let mut cases = vec![(terms.to_vec(), expected)];
    if expected != T::zero() {
        cases.extend([(terms.iter().map(|&x| -x).collect(), -expected), (spread, expected)]);
    }
    for (terms, expected) in cases {
        assert_dot(&terms, &vec![T::one(); terms.len()], expected);
        let mut accumulator = ExactAccumulator::new();
        terms.chunks(7).for_each(|chunk| accumulator.add_slice(chunk));
        assert_eq!(bits(accumulator.total()), bits(expected));
        for backend in Backend::available() {
            assert_eq!(bits(backend.exact_sum(&terms)), bits(expected), "{backend}");
        }
    }
}

#[track_caller]
fn assert_dot<T: Scalar>(x: &[T], y: &[T], expected: T) {
    for backend in Backend::available() {
        let got = backend.exact_dot(x, y);
        assert_eq!(bits(got), bits(expected), "{backend}: {got:?}, expected {expected:?}");
    }
}

fn ties_and_near_ties<T: Scalar>() {
    let (one, eps, least) = (T::one(), T::epsilon(), least::<T>());
    let (half, quarter) = (eps / float(2.0), eps / float(4.0));
    assert_sum(&[one, half], one);
    assert_sum(&[one, half, least], one + eps);
    assert_sum(&[one + eps, half], one + eps + eps);
    assert_sum(&[one + eps, half, -least], one + eps);
    // Below a power of two the floats are twice as dense.
    assert_sum(&[one, -quarter], one);
    assert_sum(&[one, -quarter, -least], one - half);
    assert_sum(&[-one], -one);
    assert_dot(&[one, half, least], &[one, one, least], one + eps);
}

fn the_ends_of_the_range<T: Scalar>() {
    let (max, least, half) = (T::max_value(), least::<T>(), float::<T>(0.5));
    let half_ulp = float::<T>(f64::from(exponent_range::<T>().1).exp2()) * T::epsilon() * half;
    assert_sum(&[max, max, -max], max);
    assert_sum(&[max, max, least, -max, -max], least);
    assert_sum(&[max, half_ulp], T::infinity());
    assert_sum(&[max, half_ulp, -least], max);
    assert_sum(&[T::min_positive_value(), -least], T::min_positive_value() - least);
    assert_dot(&[max, least, -max], &[max, T::one(), max], least);
    assert_dot(&[max], &[-max], T::neg_infinity());
    assert_dot(&[least], &[half], T::zero());
    assert_dot(&[least, least], &[half, least], least);
    assert_dot(&[least; 3], &[half; 3], least + least);
    assert_dot(&[least], &[-least], T::neg_zero());
}

fn ieee_special_values<T: Scalar>() {
    let (zero, inf, max) = (T::zero(), T::infinity(), T::max_value());
    assert_sum(&[], -zero);
    assert_sum(&[-zero; 40], -zero);
    assert_sum(&[-zero, zero], zero);
    assert_sum(&[-max, -max, max, max], zero);
    assert_sum(&[-T::one(), T::one()], zero);
    assert_sum(&[-max, -max, inf], inf);
    assert_sum(&[inf, -inf], T::nan());
    assert_sum(&[T::nan(), inf], T::nan());
    assert_dot(&[zero], &[inf], T::nan());
    assert_dot(&[max, inf], &[-max, least()], inf);
    assert_dot(&[zero, -zero], &[-max, max], -zero);
    assert_dot(&[-least::<T>(), least()], &[least(), least()], zero);
}
