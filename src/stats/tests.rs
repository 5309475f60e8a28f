//! Both paths of each statistic against MPFR, at a precision that makes all but the last step exact.

use std::vec::Vec;

use quickcheck::Gen;
use rug::Float;

use super::*;
use crate::reduce::exact::samples::{below, exact_total, is_same, nearest, terms};

/// Hard terms, or ones that are close together, perhaps but for an outlier.
fn sample<T: Scalar>(g: &mut Gen, length: usize) -> Vec<T> {
    let mut x = terms::<T>(g, length);
    if length > 0 && below(g, 3) == 0 {
        let (centre, steps) = (x[0], 1 << below(g, T::PRECISION as usize - 4));
        let keeps = below(g, 4 * length);
        for term in x.iter_mut().enumerate().filter(|term| term.0 != keeps).map(|term| term.1) {
            *term = centre - centre * T::epsilon() * T::narrow(below(g, steps) as f64);
        }
    }
    x
}

/// Data whose windows cancel to their last bits, or to nothing, over several blocks.
fn structured<T: Scalar>(g: &mut Gen, kind: usize, period: usize) -> Vec<T> {
    let scale =
        crate::scalar::pow2([0, 0, -90, 60][below(g, 4)] * if T::IS_SINGLE { 1 } else { 9 });
    let term = |k: usize| match kind % 5 {
        0 => (core::f64::consts::TAU * k as f64 / period as f64).sin(),
        1 => below(g, 4) as f64 - 1.0,
        2 => (10_000 + below(g, 3)) as f64 / 100.0,
        3 => [0.1, 3e-19, -0.1, -3e-19, 7e-40 * below(g, 2) as f64][k % 5],
        _ => (k / 9 % 3) as f64 * 0.1 * if k == 400 { 1e30 } else { 1.0 },
    };
    (0..700).map(term).map(|x| T::narrow(x * scale)).collect()
}

/// `n·Σxy - Σx·Σy`.
fn comoment<T: Scalar>(x: &[T], y: &[T]) -> Float {
    exact_total(&[x, y]) * x.len() as u64 - exact_total(&[x]) * exact_total(&[y]) + 0.0
}

fn exact_covariance<T: Scalar>(x: &[T], y: &[T], ddof: usize) -> Float {
    let divisor = (x.len() * x.len().saturating_sub(ddof)) as f64;
    let divisor = if x.iter().chain(y).all(|x| x.is_finite()) { divisor } else { 0.0 };
    let comoment = comoment(x, y);
    (if comoment.is_zero() { comoment.abs() } else { comoment })
        / if divisor > 0.0 { divisor } else { f64::NAN }
}

fn exact_correlation<T: Scalar>(x: &[T], y: &[T]) -> Float {
    exact_covariance(x, y, 0) * (x.len() * x.len()) as f64
        / (comoment(x, x) * comoment(y, y)).sqrt()
}

fn exact_mean<T: Scalar>(x: &[T]) -> Float {
    exact_total(&[x]) / x.len() as f64
}

#[track_caller]
fn assert_nearest<T: Scalar>(got: T, exact: &Float, case: usize) {
    let expected = nearest::<T>(exact);
    assert!(is_same(got, expected), "case {case}: got {got:e}, expected {expected:e}");
}

fn slices<T: Scalar>() {
    const CASES: usize = 5000;
    let mut g = Gen::from_size_and_seed(100, 13);
    let mut settled = [0; 3];
    for case in 0..CASES {
        let (length, ddof) = (below(&mut g, [4, 9, 70, 70, 600, 5000][case % 6]), below(&mut g, 3));
        let (x, mut y) = (sample::<T>(&mut g, length), sample::<T>(&mut g, length));
        if case % 7 == 0 {
            y = x.iter().map(|&x| -x / T::narrow(3.0)).collect();
        }
        let spread = exact_covariance(&x, &x, ddof);
        assert_nearest(mean(&x), &exact_mean(&x), case);
        assert_nearest(norm(&x), &exact_total(&[&x, &x]).abs().sqrt(), case);
        assert_nearest(exact::norm(&x).abs(), &exact_total(&[&x, &x]).abs().sqrt(), case);
        assert_nearest(variance(&x, ddof), &spread, case);
        assert_nearest(std_dev(&x, ddof), &spread.clone().sqrt(), case);

        let mixed = exact_covariance(&x, &y, ddof);
        assert_nearest(covariance(&x, &y, ddof), &mixed, case);
        assert_nearest(exact::covariance(&x, &y, ddof), &mixed, case);
        let ratio = exact_correlation(&x, &y);
        assert_nearest(correlation(&x, &y), &ratio, case);
        assert_nearest(exact::correlation(&x, &y), &ratio, case);

        let moments = Moments::<T>::from_iter(&x);
        assert_nearest(moments.mean(), &exact_mean(&x), case);
        assert_nearest(moments.variance(ddof), &spread, case);
        assert_nearest(moments.std_dev(ddof), &spread.clone().sqrt(), case);

        let mut gappy = x.clone();
        for _ in 0..below(&mut g, 40) {
            gappy.insert(below(&mut g, gappy.len() + 1), T::nan());
        }
        assert_nearest(nan_sum(&gappy), &exact_total(&[&x]), case);
        assert_nearest(nan_mean(&gappy), &exact_mean(&x), case);
        assert_nearest(nan_variance(&gappy, ddof), &spread, case);
        assert_nearest(nan_std_dev(&gappy, ddof), &spread.sqrt(), case);

        if length > 2 {
            settled[0] +=
                usize::from(spread::of::<T, false>(&x, ddof, Spread::Deviation).is_some());
            settled[1] += usize::from(spread::covariance(&x, &y, ddof).is_some());
            settled[2] += usize::from(spread::correlation(&x, &y).is_some());
        }
    }
    assert!(
        settled.iter().all(|count| (CASES / 10..CASES * 9 / 10).contains(count)),
        "{settled:?}"
    );
}

fn windows<T: Scalar>() {
    let mut g = Gen::from_size_and_seed(100, 14);
    for case in 0..600 {
        let [mut x, mut y] = [(); 2].map(|()| {
            let mut x = Vec::new();
            for _ in 0..3 {
                let length = below(&mut g, if case % 25 == 0 { 700 } else { 40 });
                x.extend(sample::<T>(&mut g, length));
                let odd = [f64::NAN, f64::NAN, f64::INFINITY, f64::NEG_INFINITY, -0.0, 0.0, 1.0];
                if let Some(&odd) = odd.get(below(&mut g, 12)) {
                    let repeats = 1 + below(&mut g, if case % 5 == 0 { 60 } else { 5 });
                    x.extend(core::iter::repeat_n(T::narrow(odd), repeats));
                }
            }
            x
        });
        y.resize(x.len(), T::narrow(0.1));
        let window = 1 + below(&mut g, [3, 10, 30][case % 3]);
        if case % 7 == 3 {
            [x, y] = [(); 2].map(|()| structured(&mut g, case / 7, window));
        }
        if case % 2 == 0 {
            x.iter_mut().filter(|_| below(&mut g, 9) == 0).for_each(|term| *term = T::nan());
        }
        let ddof = below(&mut g, 2);
        let least = below(&mut g, window + 1);
        let mut total = exact_total::<T>(&[&[]]);
        for (term, sum) in x.iter().zip(cumulative_sum(&x)) {
            total += term.widen();
            assert_nearest(sum, &total, case);
        }
        let outputs: [Vec<T>; 10] = [
            rolling_sum(&x, window).collect(),
            rolling_mean(&x, window).collect(),
            rolling_variance(&x, window, ddof).collect(),
            rolling_std_dev(&x, window, ddof).collect(),
            nan_rolling_sum(&x, window, least).collect(),
            nan_rolling_mean(&x, window, least).collect(),
            nan_rolling_variance(&x, window, least, ddof).collect(),
            nan_rolling_std_dev(&x, window, least, ddof).collect(),
            rolling_covariance(&x, &y, window, ddof).collect(),
            rolling_correlation(&x, &y, window).collect(),
        ];
        assert!(outputs.iter().all(|outputs| outputs.len() == x.windows(window).len()));
        let four = |x: &[T]| {
            let spread = exact_covariance(x, x, ddof);
            [exact_total(&[x]), exact_mean(x), spread.clone(), spread.sqrt()]
        };
        for (index, (x, y)) in x.windows(window).zip(y.windows(window)).enumerate() {
            let numbers = Vec::from_iter(x.iter().copied().filter(|x| !x.is_nan()));
            let gappy = four(if numbers.len() < least { x } else { &numbers });
            let pairs = [exact_covariance(x, y, ddof), exact_correlation(x, y)];
            for (outputs, exact) in outputs.iter().zip(four(x).iter().chain(&gappy).chain(&pairs)) {
                assert_nearest(outputs[index], exact, case);
            }
        }
    }
}

/// Waves of one period, a quarter of it apart, are orthogonal but for their last bits.
fn orthogonal_waves<T: Scalar>() {
    let scales = if T::IS_SINGLE { [0, 40, -50] } else { [0, 400, -480] };
    for (case, period) in [4, 12, 40, 100, 360, 1000].into_iter().enumerate() {
        let scale = crate::scalar::pow2(scales[case % 3]);
        let term = |k: usize| (core::f64::consts::TAU * k as f64 / period as f64).sin() * scale;
        let mut wave = Vec::from_iter((0..2 * period + 700).map(term).map(T::narrow));
        wave[period + 500] = [T::nan(), T::infinity(), T::max_value()][case / 2];
        let (x, y) = (&wave[..wave.len() - period / 4], &wave[period / 4..]);
        let outputs = rolling_covariance(x, y, period, 1).zip(rolling_correlation(x, y, period));
        for ((x, y), (mixed, ratio)) in x.windows(period).zip(y.windows(period)).zip(outputs) {
            assert_nearest(mixed, &exact_covariance(x, y, 1), case);
            assert_nearest(ratio, &exact_correlation(x, y), case);
        }
    }
}

/// So many of these windows are open that whole blocks are taken apart. Odd elements come after that.
fn short_windows<T: Scalar>() {
    let mut g = Gen::from_size_and_seed(100, 15);
    for (case, window) in [2, 3, 5, 32].into_iter().flat_map(|len| [len; 3]).enumerate() {
        let term = |k: usize| match case % 3 {
            0 => (core::f64::consts::TAU * k as f64 / 100.0).sin(),
            1 => (10_000 + below(&mut g, 3)) as f64 / 100.0,
            _ => {
                (below(&mut g, 1000) as f64 - 499.3)
                    * crate::scalar::pow2(below(&mut g, 160) as i32 - 80)
            }
        };
        let mut series = Vec::from_iter((0..2500).map(term).map(T::narrow));
        let odd = [T::nan(), T::infinity(), T::max_value(), T::min_positive_value()];
        series[1700..].iter_mut().step_by(150).zip(odd).for_each(|(slot, odd)| *slot = odd);
        let (x, y) = (&series[..series.len() - 25], &series[25..]);
        let pairs = rolling_covariance(x, y, window, 1).zip(rolling_correlation(x, y, window));
        let outputs = pairs.zip(nan_rolling_std_dev(x, window, 0, 1));
        for ((x, y), ((mixed, ratio), deviation)) in
            x.windows(window).zip(y.windows(window)).zip(outputs)
        {
            let numbers = Vec::from_iter(x.iter().copied().filter(|x| !x.is_nan()));
            assert_nearest(mixed, &exact_covariance(x, y, 1), case);
            assert_nearest(ratio, &exact_correlation(x, y), case);
            assert_nearest(deviation, &exact_covariance(&numbers, &numbers, 1).sqrt(), case);
        }
    }
}

/// All elements are alike, or all but one in any place.
fn constant_slices<T: Scalar>() {
    let values = [T::narrow(0.1), T::narrow(-0.0), T::max_value(), T::min_positive_value()];
    for (value, length) in values.into_iter().flat_map(|x| [1, 2, 257, 600].map(|len| (x, len))) {
        let rising = Vec::from_iter((0..length).map(|k| T::narrow(k as f64)));
        for case in (0..length).step_by(64).chain([length - 1, length]) {
            let mut x = std::vec![value; length];
            if let Some(odd) = x.get_mut(case) {
                *odd = value - value * T::epsilon() + T::min_positive_value() * T::epsilon();
            }
            let gappy = [&[T::nan()], &x[..]].concat();
            assert_nearest(variance(&x, 1), &exact_covariance(&x, &x, 1), case);
            assert_nearest(nan_std_dev(&gappy, 1), &exact_covariance(&x, &x, 1).sqrt(), case);
            assert_nearest(covariance(&rising, &x, 0), &exact_covariance(&rising, &x, 0), case);
            assert_nearest(correlation(&x, &rising), &exact_correlation(&x, &rising), case);
        }
    }
}

#[test]
fn windows_of_orthogonal_waves() {
    orthogonal_waves::<f32>();
    orthogonal_waves::<f64>();
}

#[test]
fn short_windows_that_are_often_open() {
    short_windows::<f32>();
    short_windows::<f64>();
}

#[test]
fn slices_that_are_constant_or_nearly() {
    constant_slices::<f32>();
    constant_slices::<f64>();
}

#[test]
fn slices_of_f32() {
    slices::<f32>();
}

#[test]
fn slices_of_f64() {
    slices::<f64>();
}

#[test]
fn windows_of_f32() {
    windows::<f32>();
}

#[test]
fn windows_of_f64() {
    windows::<f64>();
}
