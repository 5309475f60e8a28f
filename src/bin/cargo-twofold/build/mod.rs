//! Runs cargo on the user's own tree, with a target folder of its own and this program in the places
//! of the compiler wrapper, rustdoc and the runner.

mod config;
pub mod plan;
mod toolchain;
pub mod workspace;
pub mod wrapper;

use anyhow::{Context, Result};

use self::plan::Plan;
use crate::options::{Action, Options};
use crate::system;

/// nextest's exit code when no test was selected.
const NO_TESTS: u8 = 4;

/// Returns cargo's exit code, which is the program's if that ran.
pub fn cargo(options: &Options, plan: &Plan) -> Result<u8> {
    let mut cargo = workspace::cargo(options.action.words(), options);
    cargo.args(plan.overrides.iter().flat_map(|setting| ["--config", setting]));
    // With a target named, build scripts and procedural macros are built apart, and stay plain.
    cargo
        .args(["--target", &plan.triple, "--target-dir"])
        .arg(&plan.target)
        .args(&options.passed_on);
    cargo.envs(plan.environment()?);
    plan.log(&cargo);
    system::relay_signals();
    let status = system::wait(&mut cargo.spawn().context("cannot start cargo")?, None, None)?;
    plan.show_log();
    Ok(match status.map_or(u8::MAX, system::exit_code) {
        // As with `test`, it is for the gate to say whether that will do.
        NO_TESTS if options.action == Action::Nextest => 0,
        code => code,
    })
}
