//! Prints the two accuracy tables of Latkin's "Twofold fast summation", from real runs.
//!
//! `cargo run --release --example paper`

use std::iter::{repeat_n, successors};

use twofold::classic::{kahan_sum, wide_sum};
use twofold::{Scalar, Tf32, Tf64, Twofold};

/// Every sample is a multiple of 2^-64, so integers hold their sums exactly.
const SCALE: f64 = (1_u128 << 64) as f64;

/// Each method's reading, in hours, of a clock that adds 0.1 s in `f32` for 100 hours.
fn clock() -> [(&'static str, Tf64); 5] {
    let ticks = vec![0.1_f32; 3_600_000];
    let mut looped = Tf32::from(0);
    ticks.iter().for_each(|tick| looped += tick);
    let hours = |seconds: Tf32| Tf64::from(seconds / 3600.0);
    [
        ("twofold, +=", hours(looped)),
        ("twofold, Sum", hours(repeat_n(0.1, ticks.len()).sum())),
        ("twofold, slice", hours(twofold::sum(&ticks))),
        ("Kahan", Tf64::new((kahan_sum(&ticks) / 3600.0).into(), f64::NAN)),
        ("f64 accumulator", Tf64::new(wide_sum(&ticks) / 3600.0, f64::NAN)),
    ]
}

/// The relative errors of five sums of a million numbers.
struct Row {
    data: String,
    direct: f64,
    kahan: f64,
    /// In order, then `sum_fast`, then `sum`, with value and error added exactly.
    twofolds: [f64; 3],
}

fn row<T: Scalar>(data: String, samples: &[f64]) -> Row {
    let v: Vec<T> = samples.iter().filter_map(|&x| T::from(x)).collect();
    let integer = |x: T| (x.to_f64().unwrap_or(f64::NAN) * SCALE) as i128;
    let exact: i128 = v.iter().map(|&x| integer(x)).sum();
    let relative = |sum: i128| (sum - exact) as f64 / exact as f64;
    let in_order: Twofold<T> = v.iter().copied().sum();
    let twofolds = [in_order, twofold::sum_fast(&v), twofold::sum(&v)];
    Row {
        data: format!("{} {data}", std::any::type_name::<T>()),
        direct: relative(integer(in_order.value())),
        kahan: relative(integer(kahan_sum(&v))),
        twofolds: twofolds.map(|sum| relative(integer(sum.value()) + integer(sum.error()))),
    }
}

fn random_sums() -> Vec<Row> {
    let generators = [
        ("Numerical Recipes", 1_664_525, 1_013_904_223, 32),
        ("MMIX", 6_364_136_223_846_793_005, 1_442_695_040_888_963_407, 64),
    ];
    let mut rows = Vec::new();
    for (name, multiplier, increment, bits) in generators {
        let states = successors(Some(1_u128), |x| Some((x * multiplier + increment) % (1 << bits)));
        for low in [0.0, -1.0] {
            let sample = |state| low + (1.0 - low) * (state as f64 / (1_u128 << bits) as f64);
            let samples: Vec<f64> = states.clone().skip(1).take(1_000_000).map(sample).collect();
            let data = format!("[{low}, 1] {name}");
            rows.extend([row::<f32>(data.clone(), &samples), row::<f64>(data, &samples)]);
        }
    }
    rows
}

fn main() {
    println!("The 100-hour clock\n{:<16}{:>12}{:>14}{:>14}", "", "hours", "error", "corrected");
    for (method, hours) in clock() {
        print!("{method:<16}{:>12.6}", hours.value());
        if hours.error().is_finite() {
            print!("{:>14.5e}{:>14.6}", hours.error(), hours.corrected());
        }
        println!();
    }
    println!("\nRelative error of the sum of a million numbers");
    let headings = ["direct", "Kahan", "Sum", "sum_fast", "sum"];
    println!("{:<30}{}", "", headings.map(|heading| format!("{heading:>11}")).concat());
    for Row { data, direct, kahan, twofolds: [in_order, fast, rigorous] } in random_sums() {
        let cells =
            [direct, kahan, in_order, fast, rigorous].map(|x| format!("{:>11.2e}", x + 0.0));
        println!("{data:<30}{}", cells.concat());
    }
}

#[test]
fn the_clock_has_the_papers_figures() {
    let [looped, summed, sliced, kahan, wide] = clock().map(|(_, hours)| hours);
    assert_eq!(format!("{:.4} {:.5}", looped.value(), looped.error()), "96.3958 3.54008");
    assert_eq!(format!("{:.4} {:.5}", summed.value(), summed.error()), "96.3958 3.60423");
    assert_eq!((sliced.corrected() as f32, kahan.value()), (100.0, 100.0));
    assert_eq!(format!("{:.5e}", wide.value() - 100.0), "1.49012e-6");
}

#[test]
fn a_twofold_is_at_least_as_accurate_as_kahans_sum() {
    let rows = random_sums();
    assert_eq!(rows.len(), 8);
    for Row { data, kahan, twofolds, .. } in rows {
        assert!(twofolds.iter().all(|x| x.abs() <= kahan.abs()), "{data}: {twofolds:?}, {kahan}");
    }
}
