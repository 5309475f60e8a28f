//! `cargo twofold`: runs or tests a tracked copy of a workspace, and reports the digits that it lost.

mod audit;
mod cargo;
mod conversion;
mod convert;
mod copy;
mod options;
mod repair;
mod report;

use std::process::ExitCode;

use anyhow::Result;

use crate::cargo::Cargo;
use crate::conversion::Conversion;
use crate::copy::Workspace;
use crate::options::{Command, Options, USAGE};
use crate::report::Findings;

/// The exit code when a result is over budget or unknown.
const OVER_BUDGET: u8 = 1;
/// The exit code when the program could not be run at all.
const TROUBLE: u8 = 2;

fn main() -> ExitCode {
    // Syntax trees are walked by recursion, and a long sum is a deep one.
    let worker = std::thread::Builder::new().stack_size(1 << 28).spawn(dispatch);
    let outcome = worker
        .map_err(Into::into)
        .and_then(|worker| worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
    outcome.unwrap_or_else(|error| {
        eprintln!("error: {error:#}");
        ExitCode::from(TROUBLE)
    })
}

fn dispatch() -> Result<ExitCode> {
    if let Some(outcome) = cargo::act_as_rustc_wrapper() {
        return outcome;
    }
    match Command::parse(std::env::args_os().skip(1))? {
        Command::Help => println!("{USAGE}"),
        Command::Version => println!("cargo-twofold {}", env!("CARGO_PKG_VERSION")),
        Command::Audit(arguments) => {
            audit::run(arguments.into_iter()).map_err(anyhow::Error::msg)?
        }
        Command::Track(options) => return track(&options),
    }
    Ok(ExitCode::SUCCESS)
}

fn track(options: &Options) -> Result<ExitCode> {
    let workspace = Workspace::find(options)?;
    let _lock = workspace.lock()?;
    let cargo = Cargo::new(options, &workspace);
    let conversion = Conversion::build(&workspace, &cargo)?;

    let journals = copy::emptied(workspace.folder("findings"))?;
    let status = cargo.run(&journals)?;
    let findings = Findings::read(&journals, options, &conversion)?;
    anstream::eprintln!("\n{}", report::render(&findings, &conversion));
    if let Some(path) = &options.json {
        findings.write_json(path)?;
    }
    Ok(match cargo::exit_code(status) {
        0 if findings.is_over_budget() => OVER_BUDGET.into(),
        code => code.into(),
    })
}

/// A line of progress, in cargo's manner.
fn progress(verb: &str, what: impl std::fmt::Display) {
    anstream::eprintln!("\x1b[1;32m{verb:>12}\x1b[0m {what}");
}
