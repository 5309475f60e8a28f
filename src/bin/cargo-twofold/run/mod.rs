//! Stands in as cargo's runner: runs a program or a binary of tests, and repeats what needs it.

mod compare;
mod execute;
pub mod journal;
pub mod rerun;
mod text;

use std::ffi::OsString;
use std::fs;
use std::process::{self, ExitCode};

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
    system::outlive_interrupts();
    let folder = plan.findings.join(process::id().to_string());
    let mut program = Program::new(&plan, line, folder.clone())?;
    let first = program.run_first(FIRST, plan.judges_branches && !plan.is_test)?;
    if plan.judges_branches && !system::was_interrupted() {
        let divergences = rerun::divergences(&program, &first)?;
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
    /// `None` if its branches were not judged.
    pub divergences: Option<Vec<Divergence>>,
}

/// Reads what the runners left, and removes it.
pub fn collect(plan: &Plan) -> Result<Vec<Run>> {
    let read = |folder: std::io::Result<fs::DirEntry>| {
        let folder = folder?.path();
        let divergences = fs::read(folder.join(DIVERGENCES))
            .ok()
            .and_then(|json| serde_json::from_slice(&json).ok());
        Ok(Run { journal: Journal::read(&folder.join(FIRST))?, divergences })
    };
    let runs = fs::read_dir(&plan.findings)?.map(read).collect();
    // A child that lives on may still be writing there.
    let _ = fs::remove_dir_all(&plan.findings);
    runs
}
