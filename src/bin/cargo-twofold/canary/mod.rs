//! Tries a toolchain before trusting it.
//!
//! The pass knows parts of std by their names and their files, and those change. So a small program
//! that uses each of them is built and run, once for each toolchain.

use std::fs;
use std::process::Command;

use anyhow::{Context, Result, ensure};

use crate::build::plan::Plan;
use crate::protocol::kinds::{Limit, LimitKind, Limits};
use crate::protocol::settings::{Rule, Settings};
use crate::run::{self, journal::Journal};

const PROGRAM: &str = include_str!("program.rs");
const PASSED: &str = "canary-passed";

/// Each test of the program is named after a hook.
fn hooks() -> impl Iterator<Item = &'static str> {
    PROGRAM.lines().filter_map(|line| line.trim().strip_prefix("#[test] fn ")?.split('(').next())
}

/// A hook speaks if its test has one result, in the program's file, with the error that it truly has.
fn silent_hooks(journal: &Journal) -> Vec<&'static str> {
    let speaks = |hook: &str| {
        let test = format!("tests::{hook}");
        let mut results = journal
            .tallies
            .iter()
            .filter(|tally| tally.test == test && tally.place.file == "canary.rs");
        match hook {
            "clock" => journal.has_read_clock,
            "precision" => results.next().is_some_and(|tally| tally.over_budget == 0),
            "parsing" => {
                journal.tests.contains(&test) && results.all(|tally| tally.over_budget == 0)
            }
            _ => results.any(|tally| tally.over_budget == 1 && tally.worst.accuracy.error == 1.0),
        }
    };
    hooks().filter(|hook| !speaks(hook)).collect()
}

pub fn check(users: &Plan) -> Result<()> {
    let lock = fs::File::open(&users.tools)?;
    lock.lock()?;
    if users.tools.join(PASSED).exists() {
        return Ok(());
    }
    let root = users.tools.join("canary");
    let general = vec![Limit { kind: LimitKind::Digits, limit: 3.0 }];
    let rule = Rule { limits: Limits { general, ..Limits::default() }, ..Rule::default() };
    let mut plan = users.clone();
    plan.target = root.join("target");
    plan.findings = plan.target.join("findings");
    plan.members = ["canary".into()].into();
    plan.settings = Settings { rules: vec![rule], ..Settings::default() };
    plan.root = root;
    plan.wrapper = None;
    plan.runner.clear();
    plan.skipped.clear();
    plan.is_test = true;
    plan.judges_branches = false;
    let journal = run_program(&plan).context("this toolchain cannot build a tracked program")?;
    let silent = silent_hooks(&journal);
    ensure!(
        silent.is_empty(),
        "this version of cargo-twofold does not know this toolchain: in a trial it saw nothing of `{}`. \
         Update cargo-twofold, or use an earlier Rust",
        silent.join("`, `")
    );
    fs::remove_dir_all(&plan.root)?;
    Ok(fs::write(users.tools.join(PASSED), "")?)
}

fn run_program(plan: &Plan) -> Result<Journal> {
    plan.publish()?;
    fs::write(plan.root.join("Cargo.toml"), "[package]\nname = 'canary'")?;
    fs::write(plan.root.join("canary.rs"), PROGRAM)?;
    let mut build = Command::new(plan.tool("rustc"));
    build.arg(&plan.rustc).args([
        "canary.rs",
        "--crate-name",
        "canary",
        "--edition=2021",
        "--test",
    ]);
    build.args(["--target", &plan.triple, "--out-dir"]).arg(&plan.target);
    build
        .args(plan.linker.iter().map(|linker| ["-Clinker=".as_ref(), &**linker].join("".as_ref())));
    build.env("CARGO_CRATE_NAME", "canary").env_remove("CARGO_TARGET_TMPDIR");
    let mut run = Command::new(plan.tool("runner"));
    run.arg(plan.target.join("canary"));
    for mut command in [build, run] {
        plan.log(command.envs(plan.environment()?).current_dir(&plan.root));
        let output = command.output()?;
        plan.show_log();
        ensure!(
            output.status.success(),
            "{}",
            String::from_utf8_lossy(&[output.stderr, output.stdout].concat())
        );
    }
    Ok(run::collect(plan)?.pop().context("it left no journal")?.journal)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn with_no_records_every_hook_is_silent() {
        let silent = silent_hooks(&Journal::default());
        assert_eq!(silent.len(), PROGRAM.matches("#[test]").count());
        assert!(silent.contains(&"standard_output") && silent.contains(&"clock"));
    }
}
