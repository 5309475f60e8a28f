//! Slices whose terms bring errors of their own.

use twofold::{Backend, Scalar, Tf64, Twofold};

use crate::common::*;

test_both_widths!(values_are_those_of_the_plain_slices_on_every_back_end);

fn values_are_those_of_the_plain_slices_on_every_back_end<T: Scalar>() {
    let mut random = Random(50);
    for length in [0, 1, 15, 16, 33, 1000, 70_001] {
        let [x, y] =
            [(); 2].map(|()| (0..length).map(|_| random.twofold::<T>(-9, 9)).collect::<Vec<_>>());
        let [a, b] = [&x, &y].map(|v| v.iter().map(|x| x.value()).collect::<Vec<T>>());
        assert_eq!(bits(twofold::sum(&x).value()), bits(twofold::sum(&a).value()));
        assert_eq!(bits(twofold::dot(&x, &y).value()), bits(twofold::dot(&a, &b).value()));
        for backend in Backend::available() {
            assert_same(backend.sum(&x), twofold::sum(&x));
            assert_same(backend.dot(&x, &y), twofold::dot(&x, &y));
        }
    }
}

#[test]
fn errors_are_those_of_exact_integers() {
    let mut random = Random(51);
    let mut integer = |bits: u32| (random.bits() as i64 >> (64 - bits)) as f64;
    let whole = |x: Tf64| x.value() as i128 + x.error() as i128;
    for length in [3, 100, 5000] {
        let [x, y] = [(); 2]
            .map(|()| (0..length).map(|_| Tf64::new(integer(40), integer(4))).collect::<Vec<_>>());
        let products: Vec<Tf64> = x.iter().zip(&y).map(|(x, y)| x * y).collect();
        let exact: i128 = x.iter().zip(&y).map(|(&x, &y)| whole(x) * whole(y)).sum();
        assert_eq!(whole(twofold::sum(&products)), exact);
        assert_eq!(whole(twofold::dot(&x, &y)), exact);
    }
}

#[test]
fn unknown_and_second_order_errors_stay() {
    let mut x = vec![Tf64::from(0); 100];
    x[70] = Twofold::new(0.0, 3.0);
    assert_pair(twofold::dot(&x, &x), 0.0, 9.0);
    x[7] = Twofold::new(1.0, f64::NAN);
    assert_pair(twofold::sum(&x), 1.0, f64::NAN);
    x[7] = f64::INFINITY.into();
    assert_pair(twofold::sum(&x), f64::INFINITY, 0.0);
}
