//! The quick part of the benchmark, which needs no other crate: `cargo bench [SECTION]...`.

mod lanes;
mod structured;
#[expect(dead_code, reason = "the full benchmark uses the rest")]
mod timing;

use timing::{by_columns, heading, race, rival};
use twofold::{Tf64, stats};

const SIZES: [(&str, usize); 3] =
    [("16 KiB", 16 << 10), ("256 KiB", 256 << 10), ("256 MiB", 256 << 20)];

type Reduction = fn(&[f64]) -> f64;

const FUNCTIONS: [(&str, Reduction); 8] = [
    ("`iter().sum::<f64>()`", |x| x.iter().sum()),
    ("`iter().sum::<Tf64>()`", |x| x.iter().sum::<Tf64>().corrected()),
    ("`sum`", |x| twofold::sum(x).corrected()),
    ("`exact_sum`", twofold::exact_sum),
    ("`dot`", |x| twofold::dot(x, x).corrected()),
    ("`exact_dot`", |x| twofold::exact_dot(x, x)),
    ("`stats::mean`", stats::mean),
    ("`stats::variance`", |x| stats::variance(x, 1)),
];

const SECTIONS: [(&str, fn()); 4] = [
    ("sums", sums),
    ("lanes", lanes::run),
    ("series", structured::series),
    ("matrices", structured::matrices),
];

fn main() {
    let wanted = Vec::from_iter(std::env::args().skip(1).filter(|word| word != "--bench"));
    let names = SECTIONS.map(|section| section.0);
    assert!(wanted.iter().all(|name| names.contains(&&**name)), "the sections are {names:?}");
    let is_wanted = |name: &str| wanted.is_empty() || wanted.iter().any(|it| it == name);
    SECTIONS.into_iter().filter(|section| is_wanted(section.0)).for_each(|section| section.1());
    println!(
        "\nFor all tables: cargo run --release --manifest-path benches/compare/Cargo.toml [SECTION]..."
    );
}

fn sums() {
    let data = Vec::from_iter((0..SIZES[2].1 / 8 + 8).map(|k| (k as f64).sqrt().sin()));
    let speeds = |(_, bytes): (&str, usize)| {
        let x = &data[data.as_ptr().align_offset(64)..][..bytes / 8];
        let times = race(FUNCTIONS.map(|(_, function)| rival(x, function)));
        times.iter().map(|seconds| x.len() as f64 / seconds / 1e9).collect()
    };
    heading(
        &format!("Terms a nanosecond, f64, on {}", twofold::Backend::detect()),
        SIZES.map(|size| size.0),
    );
    by_columns(FUNCTIONS.map(|function| function.0), &SIZES.map(speeds));
}
