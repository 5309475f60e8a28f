//! Stands in as cargo's runner: runs a program or a binary of tests, and repeats what needs it.

mod compare;
pub mod execute;
pub mod exhibit;
pub mod journal;
pub mod rerun;
mod text;
pub mod witness;

use std::ffi::OsString;
use std::fs;
use std::path::PathBuf;
use std::process::{self, ExitCode};
use std::time::{SystemTime, UNIX_EPOCH};

use anyhow::{Context, Result};

use self::execute::Program;
use self::journal::Journal;
use self::rerun::Divergence;
use crate::build::plan::Plan;
use crate::system;

const FIRST: &str = "first";
const DIVERGENCES: &str = "divergences.json";

/// `line` is the program and its arguments.
pub fn runner(line: Vec<OsString>) -> Result<ExitCode> {
    let plan = Plan::inherited()?;
    system::relay_signals();
    // Among many tests a process's number may come twice.
    let now = SystemTime::now().duration_since(UNIX_EPOCH)?.as_nanos();
    let folder = plan.findings.join(format!("{now}-{}", process::id()));
    let mut program = Program::new(&plan, line, folder.clone())?;
    let first = program.run_first(FIRST, plan.judges_branches && !plan.is_test)?;
    if plan.judges_branches && !system::was_interrupted() {
        let divergences =
            rerun::divergences(&program, &first).map_err(|error| format!("{error:#}"));
        fs::write(folder.join(DIVERGENCES), serde_json::to_vec(&divergences)?)?;
    }
    let status = first.status.context("the program did not end")?;
    drop(program);
    system::die_like(status);
    Ok(system::exit_code(status).into())
}

/// What one program found.
pub struct Run {
    pub journal: Journal,
    /// Or why its branches were not judged.
    pub divergences: Result<Vec<Divergence>, String>,
}

/// Reads what the runners left, and removes it.
pub fn collect(plan: &Plan) -> Result<Vec<Run>> {
    let read = |folder: PathBuf| {
        let divergences = fs::read(folder.join(DIVERGENCES))
            .ok()
            .and_then(|json| serde_json::from_slice(&json).ok());
        let divergences = divergences.unwrap_or(Err("the run was cut short".into()));
        Run { journal: Journal::read(&folder.join(FIRST)), divergences }
    };
    let entries = fs::read_dir(&plan.findings).context("the records of the run are gone")?;
    let mut folders = entries.map(|entry| Ok(entry?.path())).collect::<Result<Vec<_>>>()?;
    folders.retain(|folder| folder.is_dir());
    folders.sort();
    let runs = folders.into_iter().map(read).collect();
    // A child that lives on may still be writing there.
    let _ = fs::remove_dir_all(&plan.findings);
    Ok(runs)
}
