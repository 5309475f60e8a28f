//! The command line. Whatever it does not know is cargo's.

use std::ffi::OsString;
use std::path::PathBuf;

use anyhow::{Context, Result, anyhow, bail};

pub const USAGE: &str = "\
Runs or tests the workspace with its floats tracked, and reports the digits that its results lost.

Usage: cargo twofold run|test [OPTIONS] [cargo's own arguments] [-- the program's]
       cargo twofold audit [--column NAME] FILE    (see `audit --help`)

Options:
  --relative X, --absolute X, --ulps N, --digits N
                 Exit with 1 if a result's error is unknown, or within none of these budgets
  --rerun        If rounding decided a branch, run the program again along the exact path, and
                 compare. `test` does so by itself whenever there is a budget
  --save-baseline FILE
                 Record the digits of each result, and accept today's findings
  --baseline FILE
                 Fail only on what is new or worse than that record
  --message-format json
                 Also print the findings as rustc's diagnostics
  --json FILE    Write the whole report as data
  --skip PATH    Leave a file or a folder out, and take what it computes as exact; may be repeated";

/// Those of `cargo run`'s flags whose value is the next word.
const WITH_VALUE: [&str; 13] = [
    "-p",
    "--package",
    "--bin",
    "--example",
    "--profile",
    "-j",
    "--jobs",
    "-Z",
    "--color",
    "-F",
    "--features",
    "-C",
    "--lockfile-path",
];

pub enum Command {
    Help,
    Version,
    Audit(Vec<OsString>),
    Track(Box<Options>),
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
    pub target: Option<String>,
    pub reruns: bool,
    pub baseline: Option<PathBuf>,
    pub save_baseline: Option<PathBuf>,
    pub prints_diagnostics: bool,
    /// Those of cargo's arguments that `cargo metadata` takes too.
    pub locating: Vec<OsString>,
    /// Its others, and then the program's.
    pub passed_on: Vec<OsString>,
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
                "--target" => options.target = Some(value()?.to_string_lossy().into()),
                "--rerun" => options.reruns = true,
                "--baseline" => options.baseline = Some(value()?.into()),
                "--save-baseline" => options.save_baseline = Some(value()?.into()),
                "--message-format" => {
                    let format = value()?;
                    options.prints_diagnostics |= format.to_string_lossy().contains("json");
                    options.passed_on.extend([flag.into(), format]);
                }
                "--config" => options.locating.extend([flag.into(), value()?]),
                "--offline" | "--locked" | "--frozen" => options.locating.push(argument),
                _ if WITH_VALUE.contains(&text) || ["-qp", "-rp"].contains(&text) => {
                    options.passed_on.push(argument);
                    options.passed_on.extend(
                        arguments.next_if(|value| !value.to_string_lossy().starts_with("--")),
                    );
                }
                // `cargo run` hands the program all from its first argument on. A test's filter is cargo's.
                _ if text == "--" || !options.is_test && !text.starts_with('-') => {
                    options.passed_on.push(argument);
                    options.passed_on.extend(arguments.by_ref());
                }
                _ => options.passed_on.push(argument),
            }
        }
        Ok(Self::Track(options.into()))
    }
}

fn limit(flag: &str, text: &OsString) -> Result<f64> {
    let limit = text.to_str().and_then(|text| text.parse().ok()).filter(|&limit| limit >= 0.0);
    limit.with_context(|| {
        format!("{flag} needs a number that is not negative, but got `{}`", text.display())
    })
}
