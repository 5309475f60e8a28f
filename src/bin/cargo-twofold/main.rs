//! `cargo twofold`: runs or tests a workspace with its floats tracked, and reports the digits that it lost.
//!
//! The pipeline is `options`, `build`, `instrument`, `run`, `judge`, `advice`, `report`. Cargo drives the middle
//! three, by starting this same program as its compiler wrapper, its linker and its runner. A `search`
//! builds and runs a program of its own.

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
mod search;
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
use crate::options::{Action, Command, Options, USAGE};

/// The exit code when the budget is not met.
const OVER_BUDGET: u8 = 1;
/// The exit code when the program could not be run at all, or its records are incomplete.
const TROUBLE: u8 = 2;
/// That of a search after Ctrl-C, as a shell has it for any program.
const INTERRUPTED: u8 = 130;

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
    let mut policy = judge::policy::Policy::new(options, &workspace, baseline.as_ref())?;
    let is_search = options.action == Action::Search;
    if is_search {
        policy.fall_back_on(judge::search::default_limits());
    }
    let plan = Plan::new(options, &workspace, policy.rules())?;
    canary::check(&plan)?;
    plan.publish()?;
    let (code, runs, summary) = if is_search {
        let (runs, summary) = search::run(options, &workspace, &plan)?;
        (if system::was_interrupted() { INTERRUPTED } else { 0 }, runs, Some(summary))
    } else {
        let code = build::cargo(options, &plan);
        let runs = run::collect(&plan);
        (code?, runs?, None)
    };
    if runs.is_empty() && code != 0 {
        if system::was_interrupted() {
            return Ok(code.into());
        }
        bail!("the crate does not build by itself, or cargo refused its arguments");
    }
    let terms = Terms::of(options, &plan);
    let mut findings = Findings::new(runs, summary, &terms, &policy, baseline.as_ref());
    if code == 0
        && findings.results.is_empty()
        && findings.operations_run == 0
        && !findings.is_gated
        && !workspace.mentions_floats()
    {
        bail!("the crate has no floats");
    }
    report::print(&mut findings, options, &workspace)?;
    if let Some(path) = &options.search.tests {
        search::emit_tests(&findings, path)?;
    }
    if let Some(path) = options.save_baseline.as_ref() {
        match code {
            0 if !findings.has_judged_nothing() && findings.gaps.is_empty() => {
                Baseline::of(&findings).write(path)?
            }
            _ => eprintln!(
                "warning: {} was not written, since the run failed, judged nothing or is incomplete",
                path.display()
            ),
        }
    }
    Ok(ExitCode::from(match code {
        0 if !findings.gaps.is_empty() || is_search && findings.has_judged_nothing() => TROUBLE,
        0 if findings.fails() => OVER_BUDGET,
        _ => code,
    }))
}
