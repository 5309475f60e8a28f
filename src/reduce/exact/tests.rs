//! Each path of the exact sums against MPFR. Which path ran is visible only in here.

use std::vec::Vec;

use quickcheck::Gen;

use super::estimate::Estimate;
use super::offset::OffsetSum;
use super::samples::{below, exact_total, is_same, nearest, terms};
use super::terms::{Form, Products, Terms, Values};
use super::{Backend, Input, bound, fall_back, narrow};
use crate::Scalar;

fn settled<T: Scalar, F: Form>(backend: Backend, x: &[T], y: &[T]) -> Option<T> {
    bound::settled(backend, Terms::<T, F>::new(x, y), |tally| tally.total.rounded())
}

/// The share of its radius by which an estimate misses.
fn miss<T: Scalar>(Estimate { high, low, radius }: Estimate, slices: &[&[T]]) -> f64 {
    let miss = (exact_total(slices) - high - low).abs();
    if miss.is_zero() || !(high + low).is_finite() { 0.0 } else { (miss / radius).to_f64() }
}

fn every_path_rounds_correctly<T: Scalar, F: Form, const N: usize>() {
    const CASES: usize = 6000;
    let mut g = Gen::from_size_and_seed(100, 6);
    let (mut settled_cases, mut abandoned, mut worst) = (0, 0, 0_f64);
    for case in 0..CASES {
        let length = below(&mut g, [70, 70, 1500, 1500, 10_000][case % 5]);
        let mut slices: [Vec<T>; N] = core::array::from_fn(|_| terms(&mut g, length));
        // Taking off the rounded result leaves its residual; taking off a half ulp, a near-tie.
        for _ in 0..case % 3 {
            let rounded: T = nearest(&exact_total(&slices.each_ref().map(Vec::as_slice)));
            let half_ulp = T::narrow(crate::scalar::ulp(rounded) / 2.0);
            slices[0].push(if case % 2 == 0 { -rounded } else { half_ulp });
            slices[1..].iter_mut().for_each(|factors| factors.push(T::one()));
        }
        let slices = slices.each_ref().map(Vec::as_slice);
        let (x, y, expected) = (slices[0], slices[N - 1], nearest::<T>(&exact_total(&slices)));
        for backend in Backend::available() {
            assert!(is_same(fall_back(backend, Input(slices)), expected), "{backend}, case {case}");
            let got = settled::<T, F>(backend, x, y);
            assert!(got.is_none_or(|got| is_same(got, expected)), "{backend}, case {case}");

            let (first, left) = backend.run(OffsetSum(Terms::<T, F>::new(x, y)));
            worst = worst.max(miss(first.total, &slices.map(|x| &x[..x.len() - left])));
            if T::IS_SINGLE {
                worst =
                    worst.max(miss(bound::tally(backend, Terms::<T, F>::new(x, y)).total, &slices));
            }
            assert!(worst <= 1.0, "{backend}, case {case}: {worst} radii off");
            if backend == Backend::detect() {
                settled_cases += usize::from(got.is_some());
                abandoned += usize::from(left > 0);
            }
        }
    }
    assert!((CASES / 10..CASES * 9 / 10).contains(&settled_cases), "{settled_cases} settled");
    assert!(abandoned > 0 && worst > 0.01, "{abandoned} abandoned; at most {worst} radii off");
}

#[test]
fn sums() {
    every_path_rounds_correctly::<f32, Values, 1>();
    every_path_rounds_correctly::<f64, Values, 1>();
}

#[test]
fn dots() {
    every_path_rounds_correctly::<f32, Products, 2>();
    every_path_rounds_correctly::<f64, Products, 2>();
}

/// Terms just under half the spacing leave the largest residuals, all of one sign.
#[test]
fn the_radius_covers_the_largest_residuals() {
    let mut g = Gen::from_size_and_seed(100, 8);
    let half_spacing = 2_f64.powi(12 - 53);
    let mut x = Vec::from_iter(
        (0..20_000).map(|_| half_spacing * (1.0 - below(&mut g, 1 << 30) as f64 * 2_f64.powi(-53))),
    );
    x[0] = 1.0;
    for backend in Backend::available() {
        let (tally, left) = backend.run(OffsetSum(Terms::<f64, Values>::new(&x, &x)));
        assert_eq!((left, tally.ceiling), (0, 2_f64.powi(13)));
        assert!(miss(tally.total, &[&x]) <= 1.0, "{backend}");
    }
}

#[test]
fn a_huge_term_that_is_taken_back_at_once_is_noticed() {
    for backend in Backend::available() {
        for gap in [4, 8, 16, 32] {
            let mut x = std::vec![0.1; 4096];
            (x[1000], x[1000 + gap]) = (1e30, -1e30);
            assert_eq!(backend.exact_sum(&x), nearest::<f64>(&exact_total(&[&x])), "{backend}");
        }
    }
}

/// With 1 as the largest of the first terms, σ is 6144. A lane at zero looks like one in the binade.
#[test]
fn a_lane_may_pass_through_zero() {
    for backend in Backend::available() {
        for gap in [4, 8, 16, 32] {
            for between in [0.0, 1e-310, 1e-3] {
                for back in [0.0, 6144.1] {
                    let mut x = std::vec![0.0; 4096];
                    (x[1], x[1024], x[1024 + gap], x[1024 + 2 * gap]) =
                        (1.0, -6144.0, between, back);
                    let (tally, left) = backend.run(OffsetSum(Terms::<f64, Values>::new(&x, &x)));
                    assert!(left == 0 && miss(tally.total, &[&x]) <= 1.0, "{backend}");
                }
            }
        }
    }
}

#[test]
fn narrow_sums_are_exact_up_to_the_range_that_they_refuse() {
    fn check<T: Scalar>() {
        let all_ones = 2.0 - T::epsilon().widen();
        for backend in Backend::available() {
            let is_taken = |range: i32| {
                let mut x = std::vec![T::narrow(all_ones * 2_f64.powi(range)); 1024];
                x[1023] = T::narrow(all_ones);
                narrow::pieces(backend, Input([&x]), false).is_some_and(|pieces| {
                    let take =
                        |rest, (steps, place)| rest - (rug::Float::with_val(64, steps) << place);
                    assert_eq!(
                        pieces.iter().fold(exact_total(&[&x]), take),
                        0,
                        "{backend}, {range}"
                    );
                    true
                })
            };
            assert!((30..90).contains(&(0..100).filter(|&range| is_taken(range)).count()));
        }
    }
    check::<f32>();
    check::<f64>();
}

#[test]
fn millions_of_f32_that_cancel_are_settled_by_the_bound() {
    let mut g = Gen::from_size_and_seed(100, 7);
    let mut integers =
        Vec::from_iter((0..1 << 22).map(|_| below(&mut g, 1 << 25) as i32 - (1 << 24)));
    integers.extend(integers.clone().iter().map(|n| -n).chain([12_345]));
    let terms: Vec<f32> = integers.iter().map(|&n| n as f32).collect();
    assert_eq!(settled::<f32, Values>(Backend::detect(), &terms, &terms), Some(12_345.0));
}

#[test]
fn bins_carry_and_keep_what_is_not_finite() {
    // So close to overflow, no offset is left for an extraction.
    let mut terms = std::vec![-f64::MAX; 1 << 14];
    terms.extend([f64::MAX; (1 << 14) - 1]);
    assert_eq!(fall_back(Backend::detect(), Input::terms(&terms)), -f64::MAX);
    // Their significands add up to 2^64, which leaves the bin at zero.
    let infinities = [f64::INFINITY; 1024 + 4096];
    assert_eq!(fall_back(Backend::detect(), Input::terms(&infinities)), f64::INFINITY);
}
