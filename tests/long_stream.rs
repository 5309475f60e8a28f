//! More terms than a `u32` counts. `tests/run` runs this in release mode.

use twofold::{Accumulator, ExactAccumulator};

const SCALE: f64 = (1 << 24) as f64;

#[test]
#[cfg_attr(debug_assertions, ignore = "needs --release")]
fn an_f32_stream_stays_accurate_past_2_to_the_32_terms() {
    let integers = (0..100_003_u64).map(|k| k * k * 2_654_435_761 % (1 << 24));
    let chunk: Vec<f32> = integers.clone().map(|n| (n as f64 / SCALE) as f32).collect();
    let repeats = 45_000;
    let mut accumulator = Accumulator::new();
    (0..repeats).for_each(|_| accumulator.add_slice(&chunk));
    assert_eq!(accumulator.count(), repeats * 100_003);
    assert!(accumulator.count() > 1 << 32);

    let total = accumulator.total();
    let exact = i128::from(integers.sum::<u64>() * repeats);
    let true_error = (exact - (f64::from(total.value()) * SCALE) as i128) as f64 / SCALE;
    assert!((f64::from(total.error()) / true_error - 1.0).abs() < 1e-4, "{total}, {true_error}");
}

#[test]
#[cfg_attr(debug_assertions, ignore = "needs --release")]
fn an_exact_stream_carries_its_digits() {
    let largest_odd = (1_i64 << 53) - 1;
    let chunk = vec![-largest_odd as f64; 1_000_003];
    let mut accumulator = ExactAccumulator::new();
    (0..101).for_each(|_| accumulator.add_slice(&chunk));
    assert_eq!(accumulator.total(), (-i128::from(largest_odd) * 1_000_003 * 101) as f64);
}
