//! The command line. Whatever it does not know is cargo's.

use std::ffi::OsString;
use std::path::PathBuf;

use anyhow::{Context, Result, anyhow, bail};

pub const USAGE: &str = "\
Runs or tests a tracked copy of the workspace, and reports the digits that its results lost.

Usage: cargo twofold run|test [OPTIONS] [cargo's own arguments] [-- the program's]
       cargo twofold audit [--column NAME] FILE    (see `audit --help`)

Options:
  --relative X, --absolute X, --ulps N, --digits N
                 Exit with 1 if a result's error is unknown, or within none of these budgets
  --json FILE    Write the whole report as data
  --skip PATH    Keep a file or a folder in plain floats; may be repeated";

pub enum Command {
    Help,
    Version,
    Audit(Vec<OsString>),
    Track(Options),
}

#[derive(Default)]
pub struct Options {
    pub is_test: bool,
    /// Each kind of budget with its limit.
    pub budget: Vec<(String, f64)>,
    pub json: Option<PathBuf>,
    pub skipped: Vec<PathBuf>,
    pub manifest: Option<PathBuf>,
    pub target_dir: Option<PathBuf>,
    /// Those of cargo's arguments that decide which dependencies there are.
    pub resolving: Vec<OsString>,
    /// Its others.
    pub building: Vec<OsString>,
    /// From `--` on.
    pub program: Vec<OsString>,
}

impl Command {
    pub fn parse(arguments: impl Iterator<Item = OsString>) -> Result<Self> {
        let mut arguments = arguments.peekable();
        arguments.next_if(|first| first == "twofold");
        let action = arguments.next().with_context(|| format!("say what to do\n\n{USAGE}"))?;
        let mut options = Options::default();
        match action.to_str() {
            Some("-h" | "--help" | "help") => return Ok(Self::Help),
            Some("-V" | "--version") => return Ok(Self::Version),
            Some("audit") => return Ok(Self::Audit(arguments.collect())),
            Some("run") => {}
            Some("test") => options.is_test = true,
            _ => bail!("there is no command `{}`\n\n{USAGE}", action.display()),
        }
        while let Some(argument) = arguments.next() {
            let text = argument.to_str().unwrap_or_default();
            let (flag, attached) =
                text.split_once('=').map_or((text, None), |(flag, value)| (flag, Some(value)));
            let mut value = || {
                attached
                    .map(OsString::from)
                    .or_else(|| arguments.next())
                    .ok_or_else(|| anyhow!("{flag} needs a value"))
            };
            match flag {
                "-h" | "--help" => return Ok(Self::Help),
                "--relative" | "--absolute" | "--ulps" | "--digits" => {
                    options.budget.push((flag[2..].into(), limit(flag, &value()?)?));
                }
                "--json" => options.json = Some(value()?.into()),
                "--skip" => options.skipped.push(value()?.into()),
                "--manifest-path" => options.manifest = Some(value()?.into()),
                "--target-dir" => options.target_dir = Some(value()?.into()),
                "--features" | "-F" | "--config" => {
                    options.resolving.extend([flag.into(), value()?])
                }
                "--all-features" | "--no-default-features" | "--offline" => {
                    options.resolving.push(argument)
                }
                // The copy starts from the user's lock file, but has to add to it.
                "--locked" => {}
                "--frozen" => options.resolving.push("--offline".into()),
                "--doc" => bail!("doctests cannot be tracked, since their code is in comments"),
                "--" => {
                    options.program.push(argument);
                    options.program.extend(arguments.by_ref());
                }
                _ => options.building.push(argument),
            }
        }
        Ok(Self::Track(options))
    }
}

fn limit(flag: &str, text: &OsString) -> Result<f64> {
    let limit = text.to_str().and_then(|text| text.parse().ok()).filter(|&limit| limit >= 0.0);
    limit.with_context(|| {
        format!("{flag} needs a number that is not negative, but got `{}`", text.display())
    })
}
