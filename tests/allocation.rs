//! Serial paths never allocate.

use std::hint::black_box;

use allocation_counter::measure;
use twofold::prelude::*;
use twofold::{Accumulator, classic, lanes, stats};

#[test]
fn serial_paths_never_allocate() {
    let ordinary: Vec<f64> = (1..50_000).map(|k| 1.0 / f64::from(k)).collect();
    let overflowing = [f64::MAX, 1e-300, f64::MAX, -f64::MAX].repeat(5000);
    for v in [ordinary, overflowing] {
        let mut out = vec![Tf64::default(); v.len()];
        let counted = measure(|| {
            lanes::map_into(&mut out, &v, |x| (x * x + 0.1).sqrt().ln());
            lanes::update(&mut out, &v, |y, x| y + 0.1 * x.powi(3));
            black_box((lanes::sum((&v, &out), |(x, y)| x * y), v.iter().exact_sum()));
            black_box([twofold::sum(&v), twofold::sum_fast(&v), v.iter().sum()]);
            black_box([twofold::dot(&v, &v), twofold::dot_fast(&v, &v), v.iter().twofold_dot(&v)]);
            black_box([twofold::exact_sum(&v), twofold::exact_dot(&v, &v), classic::kahan_sum(&v)]);
            black_box([stats::mean(&v), stats::nan_std_dev(&v, 1), stats::correlation(&v, &v)]);
            black_box([stats::cumulative_sum(&v).last(), stats::rolling_variance(&v, 9, 1).last()]);
            let mut moments = stats::Moments::new();
            moments.add_slice(&v);
            black_box(moments.variance(0));
            let mut accumulator = Accumulator::new();
            v.chunks(999).for_each(|chunk| accumulator.add_slice(chunk));
            black_box(accumulator.total().sin().check(Budget::digits(3)).is_ok());
            black_box("0.12345678901234567890123e-200".parse::<Tf64>().is_ok());
        });
        assert_eq!(counted.count_total, 0);
    }
}

#[test]
fn a_recording_takes_at_most_64_bytes_an_operation() {
    use twofold::trace::{self, Traced64};

    const OPERATIONS: u64 = 1_000_000;
    let x = Traced64::new(0.5, 1e-20);
    let steps: [fn(Traced64, Traced64) -> Traced64; 3] =
        [|y, _| y + 0.1, |y, x| y * x, |y, x| y.mul_add(x, 0.1)];
    for step in steps {
        let memory = allocation_counter::measure(|| {
            trace::record(|| (0..OPERATIONS).fold(x, |y, _| step(y, x)));
        });
        println!("{} bytes an operation", memory.bytes_max as f64 / OPERATIONS as f64);
        assert!(memory.bytes_max <= 64 * OPERATIONS);
    }
}
