//! `cargo run --manifest-path benches/debug/Cargo.toml`, without `--release`.

#[expect(dead_code, reason = "the full benchmark uses the rest")]
#[path = "../../quick/timing.rs"]
mod timing;

use timing::{by_columns, heading, race, rival};

const LENGTHS: [usize; 4] = [10, 100, 2048, 1 << 20];

fn main() {
    let ratios = |length: usize| {
        let x = &Vec::from_iter((0..length).map(|k| (k as f64).sin()))[..];
        let times = race([
            rival(x, |x| x.iter().sum::<f64>()),
            rival(x, twofold::sum),
            rival(x, twofold::exact_sum),
        ]);
        times[1..].iter().map(|time| time / times[0]).collect()
    };
    heading("Time over std's sum, f64, by length", LENGTHS);
    by_columns(["`sum`", "`exact_sum`"], &LENGTHS.map(ratios));
}
