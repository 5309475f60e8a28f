//! The command line. Whatever it does not know is cargo's.

mod search;

use std::ffi::OsString;
use std::path::PathBuf;

use anyhow::{Context, Result, anyhow, bail};

pub use self::search::{NamedRange, Search};
use crate::protocol::kinds::{Limit, LimitKind, Limits};

pub const USAGE: &str = "\
Runs or tests the workspace with its floats tracked, and reports the digits that its results lost.

Usage: cargo twofold run|test [OPTIONS] [cargo's own arguments] [-- the program's]
       cargo twofold nextest run [OPTIONS] [nextest's own arguments]
       cargo twofold search [FILTER]... [-p PACKAGE] [OPTIONS]
       cargo twofold audit [--column NAME] FILE    (see `audit --help`)

Options:
  --relative X, --absolute X, --ulps N, --digits N
                 Exit with 1 if a result's error is unknown, or within none of these budgets
  --relative-f32 X, --absolute-f32 X, --ulps-f32 N, --digits-f32 N
                 The same for results that are `f32`, in place of those above
  --rerun        If rounding decided a branch, run the program again along the exact path, and
                 compare. `test` does so by itself whenever there is a budget
  --save-baseline FILE
                 Record the digits of each result, and accept today's findings
  --baseline FILE
                 Fail only on what is new or worse than that record
  --message-format json
                 Also print the findings as rustc's diagnostics
  --json FILE    Write the whole report as data
  --skip PATH    Leave a file or a folder out, and take what it computes as exact; may be repeated
  -v, --verbose  Also list the commands that were run

`search` calls the public functions that return floats, at many inputs. It runs the crate's code.
It takes the budgets, baselines and reports above, cargo's --workspace and features, and these:
  --range NAME=LOW..HIGH
                 The values of each parameter or field of that name; may be repeated
  --seconds N    Search for at most about so long, and deeper if that leaves time
  --seed N       Try other inputs. The same seed tries the same
  --emit-tests FILE
                 Write the findings as tests that need nothing of twofold";

/// Those of `cargo run`'s flags whose value is the next word.
const WITH_VALUE: [&str; 8] = [
    "--package",
    "--bin",
    "--example",
    "--profile",
    "--jobs",
    "--color",
    "--features",
    "--lockfile-path",
];

/// The same among short flags. nextest has the last two.
const LETTERS_WITH_VALUE: &str = "pjZFCmEP";

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Action {
    #[default]
    Run,
    Test,
    Nextest,
    Search,
}

impl Action {
    pub fn is_test(self) -> bool {
        matches!(self, Self::Test | Self::Nextest)
    }

    /// As cargo takes it.
    pub fn words(self) -> &'static [&'static str] {
        match self {
            Self::Run => &["run"],
            Self::Test => &["test"],
            Self::Nextest => &["nextest", "run"],
            Self::Search => &["build"],
        }
    }
}

pub enum Command {
    Help,
    Version,
    Audit(Vec<OsString>),
    Track(Box<Options>),
}

#[derive(Default)]
pub struct Options {
    pub action: Action,
    pub budget: Limits,
    pub json: Option<PathBuf>,
    pub skipped: Vec<PathBuf>,
    pub manifest: Option<PathBuf>,
    pub target_dir: Option<PathBuf>,
    pub target: Option<String>,
    pub reruns: bool,
    pub baseline: Option<PathBuf>,
    pub save_baseline: Option<PathBuf>,
    pub prints_diagnostics: bool,
    pub is_verbose: bool,
    /// The values of `--config`.
    pub configs: Vec<OsString>,
    /// Those of cargo's arguments that `cargo metadata` takes too.
    pub locating: Vec<OsString>,
    /// Its others, and then the program's.
    pub passed_on: Vec<OsString>,
    pub search: Search,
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
            Some("test") => options.action = Action::Test,
            Some("search") => options.action = Action::Search,
            Some("nextest") if arguments.next_if(|next| next == "run" || next == "r").is_some() => {
                options.action = Action::Nextest;
            }
            Some("nextest") => bail!("of nextest's commands, only `nextest run` can be tracked"),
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
            let mut limit = |kind| anyhow::Ok(Limit { kind, limit: limit(flag, &value()?)? });
            match flag {
                "-h" | "--help" => return Ok(Self::Help),
                "--relative" => options.budget.general.push(limit(LimitKind::Relative)?),
                "--absolute" => options.budget.general.push(limit(LimitKind::Absolute)?),
                "--ulps" => options.budget.general.push(limit(LimitKind::Ulps)?),
                "--digits" => options.budget.general.push(limit(LimitKind::Digits)?),
                "--relative-f32" => options.budget.single.push(limit(LimitKind::Relative)?),
                "--absolute-f32" => options.budget.single.push(limit(LimitKind::Absolute)?),
                "--ulps-f32" => options.budget.single.push(limit(LimitKind::Ulps)?),
                "--digits-f32" => options.budget.single.push(limit(LimitKind::Digits)?),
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
                    options.add_format(format);
                }
                "--config" => options.configs.push(value()?),
                "--verbose" => {
                    options.is_verbose = true;
                    options.passed_on.push(argument);
                }
                "--offline" | "--locked" | "--frozen" => options.locating.push(argument),
                // The value may be a negative number.
                "--seconds" | "--seed" if options.action == Action::Search => {
                    options.passed_on.extend([flag.into(), value()?]);
                }
                _ if WITH_VALUE.contains(&text) => {
                    options.passed_on.push(argument);
                    options.passed_on.extend(
                        arguments.next_if(|value| !value.to_string_lossy().starts_with("--")),
                    );
                }
                _ if text.len() > 1 && text.starts_with('-') && !text.starts_with("--") => {
                    options.add_letters(&text[1..], || {
                        arguments.next_if(|value| !value.to_string_lossy().starts_with("--"))
                    })?;
                }
                // `cargo run` hands the program all from its first argument on. A test's filter is cargo's.
                _ if text == "--" || options.action == Action::Run && !text.starts_with('-') => {
                    options.passed_on.push(argument);
                    options.passed_on.extend(arguments.by_ref());
                }
                _ => options.passed_on.push(argument),
            }
        }
        if options.action == Action::Search {
            options.search = Search::parse(std::mem::take(&mut options.passed_on))?;
        }
        Ok(Self::Track(options.into()))
    }
}

impl Options {
    /// Short flags, which may be joined as in `-qpname`. `next` takes the following word.
    fn add_letters(
        &mut self,
        letters: &str,
        next: impl FnOnce() -> Option<OsString>,
    ) -> Result<()> {
        let (switches, rest) = letters.split_at(
            letters.find(|letter| LETTERS_WITH_VALUE.contains(letter)).unwrap_or(letters.len()),
        );
        self.is_verbose |= switches.contains('v');
        self.passed_on.extend((!switches.is_empty()).then(|| format!("-{switches}").into()));
        let Some((letter, attached)) = rest.split_at_checked(1) else { return Ok(()) };
        let attached = attached.strip_prefix('=').unwrap_or(attached);
        let value = if attached.is_empty() { next() } else { Some(attached.into()) };
        let flag = OsString::from(format!("-{letter}"));
        match letter {
            "m" => self.manifest = Some(value.context("-m needs a value")?.into()),
            "Z" => self.locating.extend([flag].into_iter().chain(value)),
            _ => self.passed_on.extend([flag].into_iter().chain(value)),
        }
        Ok(())
    }

    /// nextest has formats of its own under the same flag, and none of cargo's.
    fn add_format(&mut self, format: OsString) {
        let is_nextests = format.to_string_lossy().starts_with("libtest") || format == "human";
        self.prints_diagnostics |= !is_nextests && format.to_string_lossy().contains("json");
        if self.action != Action::Nextest || is_nextests {
            self.passed_on.extend(["--message-format".into(), format]);
        }
    }
}

fn limit(flag: &str, text: &OsString) -> Result<f64> {
    let limit = text.to_str().and_then(|text| text.parse().ok()).filter(|&limit| limit >= 0.0);
    limit.with_context(|| {
        format!("{flag} needs a number that is not negative, but got `{}`", text.display())
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parsed(line: &str) -> Options {
        match Command::parse(line.split(' ').map(OsString::from)).unwrap() {
            Command::Track(options) => *options,
            _ => panic!("{line}"),
        }
    }

    #[test]
    fn joined_short_flags_keep_their_values_and_hide_no_option() {
        for line in [
            "run -vrp a -qm b.toml -Zx --ulps 2 c --ulps 3",
            "run -vrpa -qm=b.toml -Z x --ulps=2 c --ulps 3",
        ] {
            let options = parsed(line);
            assert_eq!(options.passed_on, ["-vr", "-p", "a", "-q", "c", "--ulps", "3"]);
            assert_eq!(options.locating, ["-Z", "x"]);
            assert_eq!(options.manifest, Some("b.toml".into()));
            assert_eq!(options.budget.general, [Limit { kind: LimitKind::Ulps, limit: 2.0 }]);
            assert!(options.is_verbose);
        }
    }

    #[test]
    fn nextest_takes_the_options_of_test() {
        let options = parsed("nextest run -E all() name --digits 3 --message-format json");
        assert_eq!(options.passed_on, ["-E", "all()", "name"]);
        assert!(
            options.action.is_test()
                && options.prints_diagnostics
                && options.budget.general.len() == 1
        );
    }
}
