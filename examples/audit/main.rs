//! Tells how far the plain sums of a table are off. It is `cargo twofold audit`, with nothing to install.
//!
//! `cargo run --release --example audit [--column NAME] [FILE]`

#[path = "../../src/bin/cargo-twofold/audit/mod.rs"]
mod audit;
#[cfg(test)]
mod tests;

use std::process::ExitCode;

fn main() -> ExitCode {
    match audit::run(std::env::args_os().skip(1)) {
        Ok(()) => ExitCode::SUCCESS,
        Err(message) => {
            eprintln!("audit: {message}");
            ExitCode::FAILURE
        }
    }
}
