//! The faults that plain statistics are known for. The tests beside the code compare with MPFR.

use twofold::Scalar;
use twofold::stats::{self, Moments};

use crate::common::*;

test_both_widths!(
    constant_data_has_no_spread,
    nothing_overflows_or_underflows_on_the_way,
    a_window_forgets_what_has_left_it,
    too_few_terms_give_nan,
    integers_far_from_zero_keep_their_statistics
);

fn constant_data_has_no_spread<T: Scalar>() {
    for value in [float(0.1), float(1e9 + 0.3), T::max_value(), least()] {
        let x: Vec<T> = vec![value; 1001];
        assert_eq!(
            (stats::mean(&x), stats::variance(&x, 1), stats::std_dev(&x, 0)),
            (value, T::zero(), T::zero())
        );
        assert!(stats::rolling_variance(&x, 10, 1).all(|variance| variance == T::zero()));
        assert!(stats::correlation(&x, &x).is_nan());
    }
}

fn nothing_overflows_or_underflows_on_the_way<T: Scalar>() {
    let largest = float::<T>(f64::from(exponent_range::<T>().1 - 3).exp2());
    for scale in [largest, least()] {
        let times = |x: f64| float::<T>(x) * scale;
        assert_eq!(stats::norm(&[times(3.0), times(-4.0)]), times(5.0));
        let x = [11.0, 12.0, 13.0].map(times);
        assert_eq!((stats::mean(&x), stats::std_dev(&x, 1)), (x[1], scale));
        assert_eq!(stats::correlation(&x, &x.map(|x| -x)), -T::one());
    }
}

fn a_window_forgets_what_has_left_it<T: Scalar>() {
    for outlier in [T::max_value(), T::infinity(), T::nan()] {
        let x = [T::one(), outlier, float(2.0), float(4.0), float(6.0)];
        assert_eq!(stats::rolling_sum(&x, 3).last(), Some(float(12.0)));
        assert_eq!(stats::rolling_mean(&x, 3).last(), Some(float(4.0)));
        assert_eq!(stats::rolling_std_dev(&x, 3, 1).last(), Some(float(2.0)));
        let mut moments = Moments::new();
        moments.add_slice(&x);
        x[..2].iter().for_each(|&term| moments.remove(term));
        assert_eq!(
            (moments.count(), moments.sum(), moments.variance(1)),
            (3, float(12.0), float(4.0))
        );
    }
}

fn too_few_terms_give_nan<T: Scalar>() {
    let one = [T::one()];
    let results = [
        stats::mean(&one[..0]),
        stats::variance(&one, 1),
        stats::std_dev(&one, usize::MAX),
        stats::covariance(&one, &one, 1),
        stats::nan_mean(&[T::nan()]),
        stats::nan_variance(&[T::nan(), T::one()], 1),
        Moments::new().mean(),
    ];
    assert!(results.iter().all(|x| x.is_nan()), "{results:?}");
    assert_eq!(stats::rolling_sum(&one, 2).len(), 0);
}

/// Of n consecutive integers, the sample variance is n(n + 1)/12.
fn integers_far_from_zero_keep_their_statistics<T: Scalar>() {
    let start = 1.0 / wide(T::epsilon());
    for n in [3, 47, 1199, 40_007] {
        let mut x: Vec<T> = (0..n).map(|k| float(start + f64::from(k))).collect();
        Random(60).shuffle(&mut x);
        let (mean, variance) =
            (float(start + f64::from(n / 2)), float(f64::from(n * (n + 1) / 12)));
        assert_eq!(
            (stats::mean(&x), stats::variance(&x, 1), stats::covariance(&x, &x, 1)),
            (mean, variance, variance)
        );
        let groups: Moments<T> = x.chunks(100).map(Moments::from_iter).sum();
        x.insert(2, T::nan());
        assert_eq!((groups.mean(), groups.variance(1)), (mean, variance));
        assert_eq!((stats::nan_mean(&x), stats::nan_variance(&x, 1)), (mean, variance));
    }
}

#[test]
fn bad_arguments_are_named() {
    assert_eq!(
        panic_message(|| stats::covariance(&[1.0], &[], 0)),
        "covariance of unequal lengths: 1 and 0"
    );
    assert_eq!(
        panic_message(|| stats::correlation(&[], &[1.0])),
        "correlation of unequal lengths: 0 and 1"
    );
    assert_eq!(
        panic_message(|| stats::rolling_mean(&[1.0], 0).count()),
        "a rolling window of 0 terms"
    );
    assert_eq!(
        panic_message(|| stats::nan_rolling_sum(&[1.0], 2, 3).count()),
        "a rolling window of 2 terms cannot hold 3 numbers"
    );
    assert_eq!(
        panic_message(|| stats::rolling_correlation(&[1.0], &[], 1).count()),
        "rolling correlation of unequal lengths: 1 and 0"
    );
    assert_eq!(
        panic_message(|| Moments::new().remove(1.0)),
        "cannot remove a term from empty moments"
    );
}
