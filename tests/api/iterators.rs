//! `Sum`, `Product` and the adaptors.

use twofold::Scalar;
use twofold::prelude::*;

use crate::common::*;

#[test]
fn values_are_those_of_std() {
    fn property<T: Scalar + std::iter::Sum + std::iter::Product>(wild: Vec<T>, seed: u64) {
        for v in [Random(seed).floats(wild.len(), -9, 9), wild] {
            let terms = || v.iter().copied();
            let sum: Twofold<T> = terms().sum();
            assert_eq!(bits(sum.value()), bits(terms().sum::<T>()));
            assert_eq!(bits(terms().product::<Twofold<T>>().value()), bits(terms().product::<T>()));
            assert_same(terms().twofold().sum(), sum);
            assert_same(terms().running_sum().last().unwrap_or(sum), sum);
            let squares = terms().map(|x| x * x).sum::<T>();
            assert_eq!(bits(terms().twofold_dot(terms()).value()), bits(squares));
        }
    }
    check(1000, property::<f32> as fn(_, _));
    check(1000, property::<f64> as fn(_, _));
}

#[test]
fn errors_match_exact_integers() {
    fn property(integers: Vec<i64>) {
        let v: Vec<f64> = integers.iter().map(|&n| n as f64).collect();
        let sum: Tf64 = v.iter().sum();
        assert_eq!(
            sum.value() as i128 + sum.error() as i128,
            v.iter().map(|&x| x as i128).sum::<i128>()
        );
        let tracked: Vec<Tf64> = integers.iter().map(|&n| n.into()).collect();
        let sum: Tf64 = tracked.iter().sum();
        let exact: i128 = integers.iter().map(|&n| i128::from(n)).sum();
        assert_eq!(sum.value() as i128 + sum.error() as i128, exact);
    }
    check(1000, property as fn(_));
    let factorial: Tf64 = (1..=25).map(f64::from).product();
    assert_eq!(factorial.value() as i128 + factorial.error() as i128, (1..=25).product::<i128>());
}

#[test]
fn sum_within_stops_at_the_first_term_over_budget() {
    let mut terms = [1e16, 2.0, 1.0, 7.0].into_iter();
    let exceeded = terms.by_ref().sum_within(Budget::absolute(0.5)).unwrap_err();
    assert_eq!((exceeded.index(), terms.next()), (Some(2), Some(7.0)));
    assert!(exceeded.to_string().contains("at index 2"));
    assert_pair([1.0, 2.0].into_iter().sum_within(Budget::ulps(0)).unwrap(), 3.0, 0.0);
}

#[test]
fn a_dot_of_unequal_lengths_names_both() {
    let message = panic_message(|| [1.0; 3].iter().twofold_dot([1.0_f64; 5]));
    assert_eq!(message, "dot of unequal lengths: 3 and 5");
    let message = panic_message(|| std::iter::repeat(1.0).twofold_dot([1.0; 2]));
    assert!(message.contains("at least") && message.ends_with("and 2"), "{message}");
}

#[test]
fn an_iterators_exact_sum_and_a_collected_accumulator_are_those_of_the_slice() {
    for len in [0, 1, 1023, 1024, 1025, 9000] {
        // Whole numbers below 2^62, whose sum an `i128` holds.
        let x = Vec::from_iter(
            crate::common::Random(7).floats::<f64>(len, 0, 61).into_iter().map(f64::trunc),
        );
        assert_eq!(x.iter().exact_sum(), x.iter().map(|&x| x as i128).sum::<i128>() as f64);
        let collected: twofold::Accumulator<f64> = x.iter().collect();
        crate::common::assert_same(collected.total(), twofold::sum(&x));
    }
}
