//! Sums on rayon's threads.

use rayon::ThreadPoolBuilder;
use rayon::prelude::*;
use twofold::{Scalar, Tf64};

use crate::common::*;

test_both_widths!(any_number_of_threads_has_the_serial_bits);

fn any_number_of_threads_has_the_serial_bits<T: Scalar>() {
    let [mut x, y] = [10, 11].map(|seed| Random(seed).floats::<T>(5_000_011, -20, 20));
    *x.last_mut().unwrap() = T::infinity();
    for threads in [1, 2, 3, 8] {
        ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| {
            for length in [0, 100, 1 << 20, (1 << 21) + 1, x.len() - 1, x.len()] {
                let (x, y) = (&x[..length], &y[..length]);
                assert_same(twofold::par_sum(x), twofold::sum(x));
                assert_same(twofold::par_dot(x, y), twofold::dot(x, y));
                assert_eq!(bits(twofold::par_exact_sum(x)), bits(twofold::exact_sum(x)));
                assert_eq!(bits(twofold::par_exact_dot(x, y)), bits(twofold::exact_dot(x, y)));
            }
        });
    }
    let message = panic_message(|| twofold::par_dot(&[1.0], &[]));
    assert_eq!(message, "dot of unequal lengths: 1 and 0");
}

#[test]
fn a_caller_outside_the_pool_gets_the_serial_bits_even_if_all_cancels() {
    let mut x: Vec<f64> = Random(13).floats(1 << 21, -200, 200);
    assert_same(twofold::par_sum(&x), twofold::sum(&x));
    x.extend(x.clone().into_iter().map(|x| -x).chain([0.1]));
    assert_eq!(twofold::par_exact_sum(&x), 0.1);
    assert_eq!(twofold::par_exact_dot(&x, &vec![2.0; x.len()]), 0.2);
}

#[test]
fn a_parallel_iterator_sums_into_a_twofold() {
    let v: Vec<f64> = Random(12).floats(100_000, 52, 70);
    let exact: i128 = v.iter().map(|&x| x as i128).sum();
    let sums: [Tf64; 3] = [
        v.par_iter().sum(),
        v.par_iter().copied().sum(),
        v.par_iter().map(|&x| Tf64::from(x)).sum(),
    ];
    assert_eq!(sums.map(|sum| sum.value() as i128 + sum.error() as i128), [exact; 3]);
}
