//! Calls of cargo on the tracked copy.

use std::collections::HashSet;
use std::ffi::OsString;
use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Command, ExitCode, ExitStatus, Stdio};
use std::sync::Mutex;
use std::{env, thread};

use anyhow::{Context, Result, bail};
use cargo_metadata::diagnostic::{Diagnostic, DiagnosticLevel};
use cargo_metadata::{Message, Metadata};

use crate::copy::Workspace;
use crate::options::Options;

/// Set while cargo calls this program in place of rustc.
const AS_WRAPPER: &str = "TWOFOLD_WRAPS_RUSTC";

/// A tracked float is eight to sixteen times as large as a plain one. Unused stack costs nothing.
const STACK_BYTES: u64 = 1 << 28;

pub fn command() -> Command {
    Command::new(env::var_os("CARGO").unwrap_or("cargo".into()))
}

/// Runs `cargo metadata`. An error holds cargo's own words.
pub fn metadata(command: &mut Command) -> Result<Metadata> {
    let output = command.args(["--format-version", "1"]).output().context("cannot start cargo")?;
    if !output.status.success() {
        bail!("{}", complaint(&String::from_utf8_lossy(&output.stderr)));
    }
    Ok(serde_json::from_slice(&output.stdout)?)
}

fn complaint(stderr: &str) -> &str {
    stderr.split_once("error: ").map_or(stderr, |(_, complaint)| complaint).trim()
}

/// Flags for the workspace's crates alone, which leave the user's own `RUSTFLAGS` in force.
pub fn act_as_rustc_wrapper() -> Option<Result<ExitCode>> {
    let mut arguments = env::args_os().skip(1);
    let rustc =
        arguments.next().filter(|first| first != "twofold" && env::var_os(AS_WRAPPER).is_some())?;
    let status = Command::new(rustc)
        .args(arguments)
        .args(["--cfg", "twofold", "--cap-lints", "allow"])
        .status();
    Some(status.map(|status| exit_code(status).into()).context("cannot start rustc"))
}

/// As a shell reports it.
pub fn exit_code(status: ExitStatus) -> u8 {
    #[cfg(unix)]
    if let Some(signal) = std::os::unix::process::ExitStatusExt::signal(&status) {
        return 128 + signal as u8;
    }
    status.code().and_then(|code| u8::try_from(code).ok()).unwrap_or(u8::MAX)
}

pub struct Cargo<'a> {
    options: &'a Options,
    workspace: &'a Workspace,
    /// The lines of progress shown so far. A round of repairs repeats them.
    shown: Mutex<HashSet<String>>,
}

impl<'a> Cargo<'a> {
    pub fn new(options: &'a Options, workspace: &'a Workspace) -> Self {
        Self { options, workspace, shown: Mutex::default() }
    }

    fn command(&self, action: &str) -> Result<Command> {
        let mut cargo = command();
        cargo.arg(action).arg("--manifest-path").arg(self.workspace.copied_manifest());
        cargo.args(&self.options.resolving);
        cargo.env("CARGO_TARGET_DIR", self.workspace.folder("build"));
        cargo.env("RUSTC_WORKSPACE_WRAPPER", env::current_exe()?).env(AS_WRAPPER, "1");
        Ok(cargo)
    }

    pub fn dependencies(&self) -> Result<Metadata> {
        metadata(self.command("metadata")?.args(["--filter-platform", "host-tuple"]))
    }

    /// Builds all that [`run`](Self::run) needs, and returns the compiler's errors.
    pub fn build(&self) -> Result<Vec<Diagnostic>> {
        let mut cargo = self.command(if self.options.is_test { "test" } else { "build" })?;
        cargo.arg(if self.options.is_test { "--no-run" } else { "--keep-going" });
        cargo.args(self.building_arguments()).args(["--message-format=json", "--color=never"]);
        let mut child =
            cargo.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn()?;
        let (stdout, stderr) =
            child.stdout.take().zip(child.stderr.take()).context("cargo has no pipes")?;
        let (errors, stderr) = thread::scope(|scope| {
            let stderr = scope.spawn(|| self.relay_progress(BufReader::new(stderr)));
            let messages = Message::parse_stream(BufReader::new(stdout)).map_while(Result::ok);
            (messages.filter_map(error).collect::<Vec<_>>(), stderr.join().unwrap_or_default())
        });
        if !child.wait()?.success() && errors.is_empty() {
            bail!("cargo cannot build the crate: {}", complaint(&stderr));
        }
        Ok(errors)
    }

    /// The user's arguments, less those that a build does not take or sets itself.
    fn building_arguments(&self) -> Vec<&OsString> {
        const WITH_VALUE: [&str; 10] = [
            "-p",
            "--package",
            "--bin",
            "--example",
            "--profile",
            "--target",
            "-j",
            "--jobs",
            "-Z",
            "--color",
        ];
        let (mut kept, mut arguments) = (Vec::new(), self.options.building.iter());
        while let Some(argument) = arguments.next() {
            let text = argument.to_string_lossy();
            let has_value = WITH_VALUE.contains(&&*text) || text == "--message-format";
            let value = has_value.then(|| arguments.next()).flatten();
            if !self.options.is_test && !text.starts_with('-') {
                // `cargo run` hands the rest to the program.
                break;
            }
            if !["--no-run", "--keep-going", "--color", "--message-format"]
                .iter()
                .any(|own| text.starts_with(own))
            {
                kept.extend([argument].into_iter().chain(value));
            }
        }
        kept
    }

    fn relay_progress(&self, stderr: impl BufRead) -> String {
        let mut all = String::new();
        for line in stderr.lines().map_while(Result::ok) {
            if let Some((verb @ ("Compiling" | "Downloaded" | "Blocking"), what)) =
                line.trim().split_once(' ')
                && self.shown.lock().is_ok_and(|mut shown| shown.insert(line.clone()))
            {
                crate::progress(verb, what.split(" (").next().unwrap_or(what));
            }
            all += &line;
            all.push('\n');
        }
        all
    }

    /// Runs the program or the tests, which write their findings into the folder `journals`.
    pub fn run(&self, journals: &Path) -> Result<ExitStatus> {
        let budget: Vec<_> =
            self.options.budget.iter().map(|(kind, limit)| format!("{kind}={limit}")).collect();
        let mut cargo = self.command(if self.options.is_test { "test" } else { "run" })?;
        cargo.args(&self.options.building).args(&self.options.program);
        cargo.env("TWOFOLD_FINDINGS", journals).env("TWOFOLD_BUDGET", budget.join(" "));
        let asked: Option<u64> =
            env::var("RUST_MIN_STACK").ok().and_then(|bytes| bytes.parse().ok());
        cargo.env(
            "RUST_MIN_STACK",
            asked.unwrap_or(0).saturating_mul(8).max(STACK_BYTES).to_string(),
        );
        #[cfg(unix)]
        {
            let (soft, hard) = rlimit::Resource::STACK.get()?;
            rlimit::Resource::STACK.set(soft.max(STACK_BYTES).min(hard), hard)?;
        }
        cargo.status().context("cannot start cargo")
    }
}

fn error(message: Message) -> Option<Diagnostic> {
    let Message::CompilerMessage(message) = message else { return None };
    let is_error = matches!(message.message.level, DiagnosticLevel::Error | DiagnosticLevel::Ice);
    (is_error && !message.message.message.starts_with("aborting due to")).then_some(message.message)
}
