//! Stands in for rustc and rustdoc, and has them leave unoptimised bitcode for the linker.

use std::ffi::OsString;
use std::io::Write;
use std::path::Path;
use std::process::{Command, ExitCode};
use std::{env, fs};

use anyhow::{Context, Result};

use super::plan::{Plan, STAMP_VARIABLES, UNIT_VARIABLE, Unit};
use crate::system;

/// Whatever was asked of these, tracking needs its own.
const OVERRIDDEN: [&str; 10] = [
    "opt-level",
    "lto",
    "embed-bitcode",
    "linker-plugin-lto",
    "linker",
    "debuginfo",
    "split-debuginfo",
    "debug-assertions",
    "codegen-units",
    "symbol-mangling-version",
];

/// The compiler's arguments, with the options of `-C` apart.
#[derive(Default)]
struct Arguments {
    others: Vec<OsString>,
    codegen: Vec<String>,
}

impl Arguments {
    fn new(arguments: Vec<OsString>) -> Result<Self> {
        let (mut parsed, mut arguments) = (Self::default(), arguments.into_iter());
        while let Some(argument) = arguments.next() {
            let text = argument.to_str().unwrap_or_default();
            match text {
                "-C" | "--codegen" => parsed
                    .codegen
                    .extend(arguments.next().map(|option| option.to_string_lossy().into())),
                "-O" => parsed.codegen.push("opt-level=3".into()),
                "-g" => {}
                // Reports and constants need the real files.
                "--remap-path-prefix" => drop(arguments.next()),
                _ if text.starts_with("--remap-path-prefix=") => {}
                _ if text.starts_with('@') => {
                    let listed = Self::new(
                        fs::read_to_string(&text[1..])?.lines().map(OsString::from).collect(),
                    )?;
                    parsed.others.extend(listed.others);
                    parsed.codegen.extend(listed.codegen);
                }
                _ => match text.strip_prefix("-C").or(text.strip_prefix("--codegen=")) {
                    Some(option) => parsed.codegen.push(option.into()),
                    None => parsed.others.push(argument),
                },
            }
        }
        Ok(parsed)
    }

    fn has(&self, flag: &str) -> bool {
        self.others.iter().any(|argument| argument == flag)
    }

    fn values(&self, flag: &str) -> impl Iterator<Item = &str> {
        self.others
            .windows(2)
            .filter(move |pair| pair[0] == flag)
            .filter_map(|pair| pair[1].to_str())
    }

    /// The last value of an option of `-C`.
    fn option(&self, name: &str) -> Option<&str> {
        self.codegen
            .iter()
            .rev()
            .map(|option| option.split_once('=').unwrap_or((option, "on")))
            .find(|pair| pair.0.replace('_', "-") == name)
            .map(|pair| pair.1)
    }

    fn is_optimised(&self) -> bool {
        self.option("opt-level").is_some_and(|level| level != "0")
    }

    /// Adds the arguments to `command`, changed for tracking.
    fn track(&self, command: &mut Command, plan: &Plan, is_doctest: bool) -> Result<()> {
        let is_kept = |option: &&String| {
            !OVERRIDDEN.contains(&&*option.split('=').next().unwrap_or_default().replace('_', "-"))
        };
        command
            .args(&self.others)
            .args(self.codegen.iter().filter(is_kept).map(|option| format!("-C{option}")));
        // An optimising rustc folds arithmetic in MIR. So it is the linker that optimises, and what the
        // level implied has to be said.
        let assertions = self
            .option("debug-assertions")
            .unwrap_or(if self.is_optimised() && !is_doctest { "off" } else { "on" });
        command.arg(format!("-Cdebug-assertions={assertions}"));
        command.args([
            "-Copt-level=0",
            "-Clinker-plugin-lto",
            "-Cno-prepopulate-passes",
            "-Cdebuginfo=line-tables-only",
        ]);
        // Otherwise rustc reuses what the toolchain's own crates have instantiated, which moves no twins.
        // The flag is unstable, and must not make a stable toolchain accept unstable code.
        let bootstrap = env::var("RUSTC_BOOTSTRAP").unwrap_or_default();
        let is_named = |name: &str| bootstrap.split(',').any(|allowed| allowed == name);
        if !(plan.is_nightly && bootstrap != "-1"
            || bootstrap == "1"
            || self.values("--crate-name").any(is_named))
        {
            command.env("RUSTC_BOOTSTRAP", "1").arg("-Zallow-features=");
        }
        command.arg("-Zshare-generics=off");
        // A report names a call's arguments.
        command.arg("-Zfewer-names=no");
        // Such names have the generic arguments.
        command.arg("-Csymbol-mangling-version=v0");
        command.arg([OsString::from("-Clinker="), plan.tool("linker").into()].join("".as_ref()));
        if env::var("CARGO_PKG_NAME").is_ok_and(|name| plan.members.contains(&name)) {
            command.args(["--cfg", "twofold", "--check-cfg", "cfg(twofold)"]);
        }
        let has_harness = self.has("--test") && !is_doctest;
        let unit = Unit {
            linker: self.option("linker").unwrap_or("cc").into(),
            is_optimised: self.is_optimised() && !is_doctest,
            is_all_test: is_doctest || env::var_os("CARGO_TARGET_TMPDIR").is_some(),
            has_harness,
            is_doctest,
        };
        command.env(UNIT_VARIABLE, serde_json::to_string(&unit)?);
        system::preload_unfold(command, &plan.tools);
        Ok(())
    }
}

/// `arguments` are the compiler, perhaps after the workspace's own wrapper, and then its arguments.
pub fn rustc(arguments: Vec<OsString>) -> Result<ExitCode> {
    let plan = Plan::inherited()?;
    let mut line = plan.wrapper.clone().map(OsString::from).into_iter().chain(arguments);
    let (mut command, rest) =
        (Command::new(line.next().context("no compiler was named")?), line.collect::<Vec<_>>());
    let arguments = Arguments::new(rest.clone())?;
    // Not so for the host's crates, cargo's questions, and the probes of build scripts.
    let name = arguments
        .values("--crate-name")
        .next()
        .filter(|name| env::var("CARGO_CRATE_NAME").is_ok_and(|own| own == *name));
    let Some(name) = name.filter(|_| arguments.has("--target")) else {
        return Ok(plan.finish(command.args(rest))?.into());
    };
    arguments.track(&mut command, &plan, false)?;
    let code = plan.finish(&mut command)?;

    let folder = Path::new(arguments.values("--out-dir").next().unwrap_or_default());
    let dep_info =
        folder.join(format!("{name}{}.d", arguments.option("extra-filename").unwrap_or_default()));
    if code == 0 && dep_info.exists() {
        let is_linked = arguments.has("--test")
            || arguments.values("--crate-type").any(|kind| !matches!(kind, "lib" | "rlib"));
        let mut file = fs::OpenOptions::new().append(true).open(dep_info)?;
        for variable in &STAMP_VARIABLES[..1 + usize::from(is_linked)] {
            writeln!(file, "\n# env-dep:{variable}={}", env::var(variable)?)?;
        }
    }
    Ok(code.into())
}

pub fn rustdoc(arguments: Vec<OsString>) -> Result<ExitCode> {
    let (plan, parsed) = (Plan::inherited()?, Arguments::new(arguments.clone())?);
    let mut command = Command::new(&plan.rustdoc);
    if parsed.has("--test") && parsed.has("--target") {
        parsed.track(&mut command, &plan, true)?;
    } else {
        command.args(arguments);
    }
    Ok(plan.finish(&mut command)?.into())
}
