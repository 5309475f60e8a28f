//! Serial paths never allocate.

use std::hint::black_box;

use allocation_counter::measure;
use twofold::prelude::*;
use twofold::{Accumulator, classic};

#[test]
fn serial_paths_never_allocate() {
    let ordinary: Vec<f64> = (1..50_000).map(|k| 1.0 / f64::from(k)).collect();
    let overflowing = [f64::MAX, 1e-300, f64::MAX, -f64::MAX].repeat(5000);
    for v in [ordinary, overflowing] {
        let counted = measure(|| {
            black_box([twofold::sum(&v), twofold::sum_fast(&v), v.iter().sum()]);
            black_box([twofold::dot(&v, &v), twofold::dot_fast(&v, &v), v.iter().twofold_dot(&v)]);
            black_box([twofold::exact_sum(&v), twofold::exact_dot(&v, &v), classic::kahan_sum(&v)]);
            let mut accumulator = Accumulator::new();
            v.chunks(999).for_each(|chunk| accumulator.add_slice(chunk));
            black_box(accumulator.total().sin().check(Budget::digits(3)).is_ok());
            black_box("0.12345678901234567890123e-200".parse::<Tf64>().is_ok());
        });
        assert_eq!(counted.count_total, 0);
    }
}
