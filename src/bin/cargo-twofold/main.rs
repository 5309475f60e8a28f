//! `cargo twofold`: runs or tests a workspace with its floats tracked, and reports the digits that it lost.
//!
//! The pipeline is `options`, `build`, `instrument`, `run`, `judge`, `advice`, `report`. Cargo drives the middle
//! three, by starting this same program as its compiler wrapper, its linker and its runner.

mod advice;
mod audit;
mod build;
mod canary;
mod files;
mod instrument;
mod judge;
mod options;
#[path = "../../runtime/protocol/mod.rs"]
mod protocol;
mod report;
mod run;
mod syntax;
mod system;

use std::env;
use std::path::Path;
use std::process::ExitCode;

use anyhow::{Result, bail};

use crate::build::plan::Plan;
use crate::build::workspace::Workspace;
use crate::judge::baseline::Baseline;
use crate::judge::{Findings, Terms};
use crate::options::{Command, Options, USAGE};

/// The exit code when the budget is not met.
const OVER_BUDGET: u8 = 1;
/// The exit code when the program could not be run at all, or its records are incomplete.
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
    let (name, arguments) =
        (env::args_os().next().unwrap_or_default(), env::args_os().skip(1).collect::<Vec<_>>());
    match Path::new(&name).file_name().and_then(|name| name.to_str()) {
        Some("twofold-rustc") => return build::wrapper::rustc(arguments),
        Some("twofold-rustdoc") => return build::wrapper::rustdoc(arguments),
        Some("twofold-linker") => return instrument::link(arguments),
        Some("twofold-runner") => return run::runner(arguments),
        _ => {}
    }
    match Command::parse(arguments.into_iter())? {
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
    let baseline = options.baseline.as_deref().map(Baseline::read).transpose()?;
    let policy = judge::policy::Policy::new(options, &workspace, baseline.as_ref())?;
    let plan = Plan::new(options, &workspace, policy.rules())?;
    canary::check(&plan)?;
    plan.publish()?;
    let code = build::cargo(options, &plan);
    let runs = run::collect(&plan);
    let code = code?;
    let runs = runs?;
    if runs.is_empty() && code != 0 {
        if system::was_interrupted() {
            return Ok(code.into());
        }
        bail!("the crate does not build by itself, or cargo refused its arguments");
    }
    let mut findings = Findings::new(runs, &Terms::of(options, &plan), &policy, baseline.as_ref());
    if code == 0
        && findings.results.is_empty()
        && findings.operations_run == 0
        && !findings.is_gated
        && !workspace.mentions_floats()
    {
        bail!("the crate has no floats");
    }
    report::print(&mut findings, options, &workspace)?;
    if let Some(path) = options.save_baseline.as_ref() {
        match code {
            0 if !findings.results.is_empty() && findings.gaps.is_empty() => {
                Baseline::of(&findings).write(path)?
            }
            _ => eprintln!(
                "warning: {} was not written, since the run failed, judged nothing or is incomplete",
                path.display()
            ),
        }
    }
    Ok(ExitCode::from(match code {
        0 if !findings.gaps.is_empty() => TROUBLE,
        0 if findings.fails() => OVER_BUDGET,
        _ => code,
    }))
}
