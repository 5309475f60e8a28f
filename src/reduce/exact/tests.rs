//! Both paths of the exact sums against MPFR. Which path ran is visible only in here.

use std::vec::Vec;

use quickcheck::{Arbitrary, Gen};
use rug::Float;

use super::{Backend, Input, bound, fall_back};
use crate::Scalar;
use crate::scalar::ldexp;

/// Terms with few or many digits, in a narrow or wide window anywhere in the exponent range.
fn terms<T: Scalar>(g: &mut Gen, length: usize) -> Vec<T> {
    let mut below = |limit: i32| (u32::arbitrary(g) % limit as u32) as i32;
    let range = 3 - 2 * T::LEAST_EXPONENT - T::PRECISION as i32;
    let spread = [1, 8, 60, range][below(4) as usize];
    let lowest = match below(3) {
        0 => -spread / 2,
        _ => T::LEAST_EXPONENT + below(range - spread + 1),
    };
    let digits = [1, 3, 12, 53][below(4) as usize];
    let term = |_| {
        let fraction = (below(1 << 26) as u64) << 26 | below(1 << 26) as u64;
        let significand = f64::from_bits(1023 << 52 | fraction >> (53 - digits) << (53 - digits));
        let x = ldexp(significand, lowest + below(spread)).min(T::max_value().widen());
        T::narrow(if below(2) == 0 { x } else { -x })
    };
    (0..length).map(term).collect()
}

fn exact<T: Scalar, const N: usize>(input: Input<'_, T, N>) -> T {
    let product =
        |factors: [T; N]| factors.iter().fold(Float::with_val(106, 1), |p, x| p * x.widen());
    let sum = input.factors().map(product).fold(Float::with_val(4400, -0.0), |sum, p| sum + p);
    T::narrow(if T::IS_SINGLE { sum.to_f32().into() } else { sum.to_f64() })
}

fn both_paths_round_correctly<T: Scalar, const N: usize>() {
    const CASES: usize = 20_000;
    let mut g = Gen::from_size_and_seed(100, 6);
    let mut settled = 0;
    for case in 0..CASES {
        let length = if case % 50 == 0 { 1000 + case } else { usize::arbitrary(&mut g) % 70 };
        let mut slices: [Vec<T>; N] = core::array::from_fn(|_| terms(&mut g, length));
        // Taking off the rounded result leaves its residual; taking off a half ulp, a near-tie.
        for _ in 0..case % 3 {
            let rounded = exact(Input(slices.each_ref().map(Vec::as_slice)));
            let half_ulp = T::narrow(crate::scalar::ulp(rounded) / 2.0);
            let extra = if case % 2 == 0 { -rounded } else { half_ulp };
            slices[0].push(extra);
            slices[1..].iter_mut().for_each(|factors| factors.push(T::one()));
        }
        let input = Input(slices.each_ref().map(Vec::as_slice));
        let expected = exact(input);
        let is_right = |got: T| {
            got.widen().to_bits() == expected.widen().to_bits() || got.is_nan() && expected.is_nan()
        };
        assert!(is_right(fall_back(input)), "{slices:?}");
        for backend in Backend::available() {
            assert!(bound::settled(backend, input).is_none_or(is_right), "{backend}: {slices:?}");
            if T::IS_SINGLE {
                assert!(
                    bound::settled_widely(backend, input).is_none_or(is_right),
                    "{backend}: {slices:?}"
                );
            }
        }
        settled += usize::from(bound::settled(Backend::detect(), input).is_some());
    }
    assert!((CASES / 10..CASES * 9 / 10).contains(&settled), "{settled} settled by the bound");
}

#[test]
fn sums() {
    both_paths_round_correctly::<f32, 1>();
    both_paths_round_correctly::<f64, 1>();
}

#[test]
fn dots() {
    both_paths_round_correctly::<f32, 2>();
    both_paths_round_correctly::<f64, 2>();
}

#[test]
fn millions_of_f32_that_cancel_are_settled_by_the_bound() {
    let mut g = Gen::from_size_and_seed(100, 7);
    let mut integers: Vec<i32> = (0..1 << 22).map(|_| i32::arbitrary(&mut g) % (1 << 24)).collect();
    integers.extend(integers.clone().iter().map(|n| -n).chain([12_345]));
    let terms: Vec<f32> = integers.iter().map(|&n| n as f32).collect();
    assert_eq!(bound::settled(Backend::detect(), Input::terms(&terms)), Some(12_345.0));
}

#[test]
fn bins_carry_and_keep_what_is_not_finite() {
    let below_two = 2.0 - f64::EPSILON;
    assert_eq!(fall_back(Input::terms(&[-below_two; 1 << 14])), -below_two * 16_384.0);
    // Their significands add up to 2^64, which leaves the bin at zero.
    assert_eq!(fall_back(Input::terms(&[f64::INFINITY; 4096])), f64::INFINITY);
}
