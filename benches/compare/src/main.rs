//! Benchmarks, printed as Markdown tables. With no argument it runs every section.
//!
//! `cargo run --release --manifest-path benches/compare/Cargo.toml [SECTION]...`

mod axes;
mod charts;
mod data;
mod exact;
mod expressions;
mod functions;
mod halves;
mod kernels;
mod matrices;
mod offsets;
mod paper;
mod peers;
mod plain;
mod programs;
mod python;
mod statistics;
mod streams;
mod textbook;
#[path = "../../quick/timing.rs"]
mod timing;

use std::process::ExitCode;

const SECTIONS: [(&str, fn()); 21] = [
    ("kernels", kernels::over_plain),
    ("short", kernels::short_slices),
    ("alignment", kernels::misaligned),
    ("peers", peers::run),
    ("exact", offsets::run),
    ("exact-peers", exact::run),
    ("special", kernels::special_terms),
    ("axes", axes::run),
    ("products", matrices::products),
    ("shapes", matrices::shapes),
    ("apply", matrices::apply),
    ("statistics", statistics::run),
    ("python", python::run),
    ("half", halves::run),
    ("streams", streams::run),
    ("expressions", expressions::run),
    ("programs", programs::run),
    ("functions", functions::run),
    ("libraries", functions::other_libraries),
    ("paper", paper::run),
    ("charts", charts::run),
];

fn main() -> ExitCode {
    let wanted: Vec<String> = std::env::args().skip(1).collect();
    let names = SECTIONS.map(|(name, _)| name);
    if let Some(unknown) = wanted.iter().find(|name| !names.contains(&name.as_str())) {
        eprintln!("there is no section `{unknown}`; choose from: {}", names.join(", "));
        return ExitCode::FAILURE;
    }
    for (name, run) in SECTIONS {
        if wanted.is_empty() || wanted.iter().any(|wanted| wanted == name) {
            println!("\n## {name}");
            run();
        }
    }
    ExitCode::SUCCESS
}
