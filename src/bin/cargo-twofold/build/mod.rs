//! Runs cargo on the user's own tree, with a target folder of its own and this program in the places
//! of the compiler wrapper, rustdoc and the runner.

pub mod plan;
mod toolchain;
pub mod workspace;
pub mod wrapper;

use anyhow::{Context, Result};

use self::plan::Plan;
use crate::options::Options;
use crate::system;

/// Returns cargo's exit code, which is the program's if that ran.
pub fn cargo(options: &Options, plan: &Plan) -> Result<u8> {
    let mut cargo = workspace::cargo(if options.is_test { "test" } else { "run" }, options);
    // With a target named, build scripts and procedural macros are built apart, and stay plain.
    cargo
        .args(["--target", &plan.triple, "--target-dir"])
        .arg(&plan.target)
        .args(&options.passed_on);
    cargo.envs(plan.environment()?);
    system::outlive_interrupts();
    let status = system::wait(&mut cargo.spawn().context("cannot start cargo")?, None)?;
    Ok(status.map_or(u8::MAX, system::exit_code))
}
