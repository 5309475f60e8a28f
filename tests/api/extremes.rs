//! Infinities, overflow, subnormals and signed zeros, on every route to a sum or a product.

use twofold::prelude::*;
use twofold::{Accumulator, Backend, Scalar};

use crate::common::*;

test_both_widths!(
    infinities_that_were_put_in_are_exact,
    overflow_is_unknown,
    zeros_keep_their_signs,
    subnormal_residuals_are_exact,
    residuals_beside_the_largest_float_are_finite,
    quotients_and_roots_at_their_limits,
    a_result_that_underflows_is_no_exact_zero,
);

/// The terms in one lane, across lanes, deep inside a long slice, and in different blocks.
fn layouts<T: Scalar>(terms: &[T], filler: T) -> impl Iterator<Item = Vec<T>> {
    [(0, 1), (3, 32), (20_011, 1), (20_000, 64), (5, 8200)].into_iter().map(move |(start, step)| {
        let mut spread = vec![filler; start + step * terms.len() + start / 2];
        terms.iter().enumerate().for_each(|(index, &term)| spread[start + index * step] = term);
        spread
    })
}

fn sums<T: Scalar>(terms: &[T]) -> Vec<Twofold<T>> {
    let mut sums = dots(terms, &vec![T::one(); terms.len()]);
    for v in layouts(terms, T::neg_zero()) {
        let mut accumulator = Accumulator::new();
        v.chunks(1000).for_each(|chunk| accumulator.add_slice(chunk));
        sums.extend([accumulator.total(), v.iter().copied().sum()]);
        sums.extend(v.iter().copied().running_sum().last());
        sums.extend(Backend::available().map(|backend| backend.sum(&v)));
    }
    sums
}

fn dots<T: Scalar>(x: &[T], y: &[T]) -> Vec<Twofold<T>> {
    let products = x.iter().zip(y).map(|(&x, &y)| Twofold::exact(x) * y);
    let mut dots = Vec::from_iter(products.reduce(|sum, product| sum + product));
    for (x, y) in layouts(x, T::neg_zero()).zip(layouts(y, T::one())) {
        dots.push(x.iter().copied().twofold_dot(y.iter().copied()));
        dots.extend(Backend::available().map(|backend| backend.dot(&x, &y)));
    }
    dots
}

#[track_caller]
fn assert_all<T: Scalar>(results: Vec<Twofold<T>>, value: T, error: T) {
    for result in results {
        assert_pair(result, value, error);
    }
}

fn infinities_that_were_put_in_are_exact<T: Scalar>() {
    let (inf, ten) = (T::infinity(), float(10.0));
    assert_all(sums(&[inf, ten]), inf, T::zero());
    assert_all(sums(&[ten, -inf, float(0.1)]), -inf, T::zero());
    assert_all(sums(&[inf, float(4.0), -inf]), T::nan(), T::nan());
    assert_all(sums(&[ten, T::nan()]), T::nan(), T::nan());
    assert_all(dots(&[inf, ten], &[-ten, ten]), -inf, T::zero());
    assert_all(dots(&[inf, ten], &[T::zero(), ten]), T::nan(), T::nan());
    assert_pair(twofold::sum_fast(&[inf, ten]), inf, T::zero());
    assert_pair(twofold::dot_fast(&[inf, ten], &[ten, ten]), inf, T::zero());
    assert_eq!(twofold::classic::kahan_sum(&[inf; 100]), inf);
    assert_eq!(twofold::sum(&[inf, ten]).corrected(), inf);
}

fn overflow_is_unknown<T: Scalar>() {
    let (max, inf) = (T::max_value(), T::infinity());
    assert_all(sums(&[max, max]), inf, T::nan());
    assert_all(dots(&[max], &[-max]), -inf, T::nan());
    assert_pair([max, max].into_iter().product(), inf, T::nan());
    let overflowed = Twofold::exact(max) * max;
    assert_pair(overflowed.recip(), T::zero(), T::nan());
    assert_pair(overflowed.min(T::one()), T::one(), T::nan());
    assert_pair(Twofold::exact(max) / float::<T>(0.5), inf, T::nan());
    assert_pair(Twofold::exact(max).powi(2), inf, T::nan());
    assert_pair(Twofold::exact(max).mul_add(float::<T>(2.0), -max), max, T::zero());
    assert_eq!(overflowed.corrected(), inf);
}

fn zeros_keep_their_signs<T: Scalar>() {
    let (zero, minus_zero) = (T::zero(), T::neg_zero());
    assert_all(sums(&[]), minus_zero, zero);
    assert_all(sums(&[minus_zero, minus_zero]), minus_zero, zero);
    assert_all(sums(&[minus_zero, zero]), zero, zero);
    assert_all(sums(&[T::one(), -T::one()]), zero, zero);
    assert_all(dots(&[zero], &[-T::one()]), minus_zero, zero);
    assert!(sums(&[minus_zero]).iter().all(|sum| sum.corrected().is_sign_negative()));
}

fn subnormal_residuals_are_exact<T: Scalar>() {
    let least = least::<T>();
    assert_all(sums(&[T::one(), least]), T::one(), least);
    assert_all(sums(&[least, least]), least + least, T::zero());
    // (1 + ε)² = 1 + 2ε + ε², scaled so that the last term is the least subnormal.
    let (factor, scale) = (T::one() + T::epsilon(), T::min_positive_value() / T::epsilon());
    assert_all(dots(&[factor], &[factor * scale]), factor * factor * scale, least);
    let third = Twofold::exact(T::one()) / float::<T>(3.0);
    assert_pair(Twofold::exact(least) / (least * float(3.0)), third.value(), third.error());
}

fn residuals_beside_the_largest_float_are_finite<T: Scalar>() {
    let max = T::max_value();
    let ulp = float::<T>(f64::from(exponent_range::<T>().1).exp2()) * T::epsilon();
    // A tie that rounds up to max - ulp. Taking the small term back off would overflow.
    let (small, half) = (ulp * float(1.5), ulp * float(0.5));
    assert_all(sums(&[-small, max]), max - ulp, -half);
    assert_all(sums(&[small, -max]), ulp - max, half);
}

fn quotients_and_roots_at_their_limits<T: Scalar>() {
    let (zero, inf) = (T::zero(), T::infinity());
    let one = Twofold::exact(T::one());
    assert_pair(one / zero, inf, zero);
    assert_pair(one / -zero, -inf, zero);
    assert_pair(one / inf, zero, zero);
    assert_pair(one % inf, T::one(), zero);
    assert_pair(one / Twofold::new(zero, T::one()), inf, T::nan());
    assert_pair(Twofold::exact(zero) / zero, T::nan(), T::nan());
    for x in [zero, -zero, inf] {
        assert_pair(Twofold::exact(x).sqrt(), x, zero);
    }
    assert_pair((-one).sqrt(), T::nan(), T::nan());
}

fn a_result_that_underflows_is_no_exact_zero<T: Scalar>() {
    let (tiny, huge) = (Twofold::exact(T::min_positive_value()), T::max_value());
    let (zero, least, tenth) = (T::zero(), Twofold::exact(least::<T>()), float::<T>(0.1));
    let vanished = tiny * tiny;
    let positive = [
        vanished,
        vanished * tenth,
        vanished * vanished,
        vanished / huge,
        vanished.sinh(),
        vanished.atanh(),
        (vanished + T::one()).log10(),
        tiny / huge,
        Twofold::exact(float::<T>(1e-10) * T::epsilon()) / huge,
        tiny.mul_add(tiny, zero),
        least.mul_add(float::<T>(1.25), -least),
        least.midpoint(zero),
        least.to_radians(),
        tiny.powi(2),
        tiny.powf(float::<T>(2.5)),
        tiny.atan2(huge),
        Twofold::exact(-huge).exp(),
        Twofold::exact(-huge).exp2(),
        "1e-400".parse().unwrap(),
    ];
    for x in positive {
        assert_pair(x, zero, least.value());
        assert_pair(x.recip(), T::infinity(), T::nan());
    }
    for x in [-tiny * tiny, tiny / -huge, (-tiny).powi(3), "-1e-400".parse().unwrap()] {
        assert_pair(x, -zero, -least.value());
    }
    let (one, nothing) = (Twofold::exact(T::one()), Twofold::exact(zero));
    let infinity = one / nothing;
    for x in [
        tiny * zero,
        nothing / huge,
        nothing.powi(2),
        one.ln(),
        (-infinity).exp(),
        least.mul_add(one, -least),
    ] {
        assert_pair(x, zero, zero);
    }
    assert_pair(twofold::dot(&[tiny.value()], &[tiny.value()]), zero, zero);
}

#[test]
fn an_infinity_that_came_of_underflow_fails_its_budget() {
    let x = Tf64::from(2e-200);
    assert_pair(x / (x * x + x * x), f64::INFINITY, f64::NAN);
    assert_pair(Tf32::round_from(1e-60), 0.0, least());
}

#[test]
fn cases_reported_against_other_libraries() {
    assert_all(dots(&[1e300], &[1e300]), f64::INFINITY, f64::NAN);
    let a = 3.563_062_444_487_454e307;
    assert_all(sums(&[a, -f64::MAX]), a - f64::MAX, 9.9792015476736e291);
    let products = dots::<f64>(&[6.929001713869936e236], &[2.5944475251952003e71]);
    assert!(products.iter().all(|x| x.is_finite() && x.error().is_finite() && x.error() != 0.0));

    let corrects_to = |v: &[f32], exact: f32| {
        assert_eq!(v.iter().sum::<Tf32>().corrected(), exact);
        assert_eq!(twofold::sum(v).corrected(), exact);
        assert_eq!(twofold::sum_fast(v).corrected(), exact);
    };
    corrects_to(&vec![1e5; 10_000_000], 1e12);
    corrects_to(&vec![1.0; 20_000_000], 2e7);
    assert_eq!((0..20_000_000).fold(Tf32::from(0), |sum, _| sum + 1.0).corrected(), 2e7);
    assert_eq!((Tf32::from(1e7) * 1e5).error(), 4096.0);
}
