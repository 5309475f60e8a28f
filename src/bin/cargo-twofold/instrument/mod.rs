//! Stands in for the linker: turns the bitcode among its inputs into tracked objects, and then calls
//! the real one.

mod inputs;
mod llvm;
mod objects;
mod pass;
mod source;

use std::ffi::OsString;
use std::fs;
use std::path::Path;
use std::process::{Command, ExitCode};

use anyhow::{Context, Result, bail};

use self::inputs::Inputs;
use crate::build::plan::{Plan, Unit};
use crate::system;

/// The argument with which the linker starts itself, to do the part that could crash.
const CONVERT: &str = "--twofold-convert";

pub fn link(mut arguments: Vec<OsString>) -> Result<ExitCode> {
    let (plan, unit) = (Plan::inherited()?, Unit::inherited()?);
    if arguments.first().is_some_and(|first| first == CONVERT) {
        let arguments = expanded(arguments.split_off(1))?;
        return Inputs::new(&plan, &unit, &arguments)?.convert().map(|()| ExitCode::SUCCESS);
    }
    // Merged doctests lose their files and lines. When they fail to link, rustdoc builds each alone.
    if unit.is_doctest && std::env::var_os(source::DOCTEST_OFFSET).is_none() {
        return Ok(ExitCode::FAILURE);
    }
    let all = expanded(arguments.clone())?;
    let inputs = Inputs::new(&plan, &unit, &all)?;
    // A module that LLVM crashes on is marked, and the next attempt leaves it plain.
    for attempt in 0.. {
        let status = Command::new(plan.tool("linker")).arg(CONVERT).args(&arguments).status()?;
        match status.code() {
            Some(0) => break,
            Some(2) => return Ok(ExitCode::FAILURE),
            _ if attempt == 20 => bail!("instrumenting keeps failing: {status}"),
            _ => {}
        }
    }
    let mut all = inputs.replaced(&all)?;
    all.retain(|argument| !argument.to_string_lossy().starts_with("-Wl,-plugin-opt"));
    system::add_link_arguments(&plan.tools, &mut all)?;
    let list = inputs.scratch().join("arguments");
    let quoted = |argument: &OsString| {
        argument
            .to_string_lossy()
            .replace('\\', "\\\\")
            .replace(' ', "\\ ")
            .replace('"', "\\\"")
            .replace('\'', "\\'")
            + "\n"
    };
    if all.len() > 2000 {
        fs::write(&list, all.iter().map(quoted).collect::<String>())?;
        all = vec![format!("@{}", list.display()).into()];
    }
    Ok(plan.finish(Command::new(&unit.linker).args(all))?.into())
}

/// With the arguments that rustc put in a file because there were too many.
fn expanded(arguments: Vec<OsString>) -> Result<Vec<OsString>> {
    let Some(list) = arguments.iter().find_map(|argument| argument.to_str()?.strip_prefix('@'))
    else {
        return Ok(arguments);
    };
    let text =
        fs::read_to_string(Path::new(list)).with_context(|| format!("cannot read {list}"))?;
    Ok(text.lines().map(|line| line.replace("\\ ", " ").replace("\\\\", "\\").into()).collect())
}
