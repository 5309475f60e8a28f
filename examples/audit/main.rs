//! Tells how far the plain sum of some numbers is off.
//!
//! `cargo run --release --example audit [FILE]`

mod lines;
mod numbers;
mod report;
mod sums;
#[cfg(test)]
mod tests;

use std::ffi::OsString;
use std::fs::File;
use std::io::{self, Read, Write};
use std::process::ExitCode;

use numbers::{Number, Numbers};
use report::Report;
use sums::Sums;

const USAGE: &str = "usage: audit [FILE]

Sums the numbers in FILE, one a line, and tells how far the plain sum is off.
With `-` it reads standard input. With no FILE it audits a 100-hour clock.";

fn main() -> ExitCode {
    let arguments: Vec<OsString> = std::env::args_os().skip(1).collect();
    let output = match arguments.as_slice() {
        [] => Ok(audit_clock()),
        [flag] if flag == "-h" || flag == "--help" => Ok(format!("{USAGE}\n")),
        [dash] if dash == "-" => audit("standard input", io::stdin().lock()),
        [path] => File::open(path)
            .map_err(|error| format!("cannot open {}: {error}", path.display()))
            .and_then(|file| audit(&path.to_string_lossy(), file)),
        _ => Err(format!("expected one file, but got {}\n\n{USAGE}", arguments.len())),
    };
    let print = |text: String| io::stdout().write_all(text.as_bytes()).map_err(|e| e.to_string());
    match output.and_then(print) {
        Ok(()) => ExitCode::SUCCESS,
        Err(message) => {
            eprintln!("audit: {message}");
            ExitCode::FAILURE
        }
    }
}

fn audit_clock() -> String {
    const TICKS: u64 = 3_600_000;
    let tick = Number::parse("0.1").expect("0.1 is a number");
    let (mut single, mut double) = (Sums::new(), Sums::new());
    for _ in 0..TICKS {
        single.add(tick.single);
        double.add(tick.double);
    }
    let heading = format!("A clock adds {TICKS} ticks of 0.1 s. It should show 100 hours.");
    let totals = (single.finish().divided_by(3600.0), double.finish().divided_by(3600.0));
    Report { heading, single: totals.0, double: totals.1, notes: Vec::new() }.to_string()
}

fn audit(name: &str, source: impl Read) -> Result<String, String> {
    let in_file = |error| format!("{name}: {error}");
    let mut numbers = Numbers::new(source).map_err(in_file)?;
    let (mut single, mut double) = (Sums::new(), Sums::new());
    while let Some(number) = numbers.next_number().map_err(in_file)? {
        single.add(number.single);
        double.add(number.double);
    }
    let plural = if numbers.count() == 1 { "" } else { "s" };
    let heading = format!("{name}: {} number{plural}", numbers.count());
    let notes = numbers.notes();
    Ok(Report { heading, single: single.finish(), double: double.finish(), notes }.to_string())
}
