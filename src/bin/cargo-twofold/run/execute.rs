//! Starts a tracked program: once for the user, and perhaps again unseen.

use std::ffi::OsString;
use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::PathBuf;
use std::process::{self, Command, ExitStatus, Stdio};
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};

use super::journal::Journal;
use crate::build::plan::Plan;
use crate::protocol::journal;
use crate::protocol::settings::{self, Course, Settings};
use crate::system;

/// Of a run that does not end, no more output than this is read.
const MOST_OUTPUT: u64 = 1 << 26;

pub struct Program<'a> {
    pub plan: &'a Plan,
    executable: OsString,
    pub arguments: Vec<OsString>,
    folder: PathBuf,
    /// By this link a child that has lost its environment finds the folder.
    link: PathBuf,
}

pub struct Outcome {
    /// `None` if it ran out of time.
    pub status: Option<ExitStatus>,
    pub time: Duration,
    /// Standard output, and then a program's standard error.
    pub text: String,
    pub journal: Journal,
}

impl Drop for Program<'_> {
    fn drop(&mut self) {
        let _ = fs::remove_file(&self.link);
    }
}

/// Copies until either end closes, and keeps a copy.
fn tee(mut from: impl Read, mut to: impl Write, mut copy: File) -> io::Result<()> {
    let mut copied = Ok(());
    let mut buffer = [0; 1 << 14];
    while let Ok(length @ 1..) = from.read(&mut buffer) {
        copied = copied.and_then(|()| copy.write_all(&buffer[..length]));
        if to.write_all(&buffer[..length]).and_then(|()| to.flush()).is_err() {
            break;
        }
    }
    copied
}

impl<'a> Program<'a> {
    pub fn new(plan: &'a Plan, mut arguments: Vec<OsString>, folder: PathBuf) -> Result<Self> {
        anyhow::ensure!(!arguments.is_empty(), "no program was named");
        let link = plan.tools.join("runs").join(process::id().to_string());
        Ok(Self { plan, executable: arguments.remove(0), arguments, folder, link })
    }

    /// With the folder of that `name`, which takes the journal.
    pub fn command(
        &self,
        name: &str,
        arguments: &[OsString],
        settings: &Settings,
    ) -> Result<(Command, PathBuf)> {
        let folder = self.folder.join(name);
        let _ = (fs::remove_dir_all(&folder), fs::remove_file(&self.link));
        fs::create_dir_all(&folder)?;
        fs::write(folder.join(settings::FILE_NAME), settings.encode())?;
        fs::write(folder.join(journal::FILE_NAME), vec![0; journal::FIRST_BYTES])?;
        system::link(&folder, &self.link)?;
        let mut line = self.plan.runner.iter().chain([&self.executable]).chain(arguments);
        let mut command = Command::new(line.next().unwrap_or(&self.executable));
        command.args(line).env(settings::FOLDER_VARIABLE, &folder);
        for (name, value) in &self.plan.restored {
            match value {
                Some(value) => command.env(name, value),
                None => command.env_remove(name),
            };
        }
        self.plan.log(&command);
        system::prepare_program(&mut command);
        Ok((command, folder))
    }

    fn outcome(
        &self,
        status: Option<ExitStatus>,
        time: Duration,
        folder: PathBuf,
    ) -> Result<Outcome> {
        let mut text = Vec::new();
        for stream in &["stdout", "stderr"][..if self.plan.is_test { 1 } else { 2 }] {
            File::open(folder.join(stream))
                .into_iter()
                .try_for_each(|file| file.take(MOST_OUTPUT).read_to_end(&mut text).map(drop))?;
        }
        let journal =
            if self.plan.judges_branches { Journal::read(&folder) } else { Journal::default() };
        Ok(Outcome { status, time, text: String::from_utf8_lossy(&text).into(), journal })
    }

    /// With `is_recorded`, its input, its output and its results are kept for a comparison.
    pub fn run_first(&mut self, name: &str, is_recorded: bool) -> Result<Outcome> {
        let settings = Settings { lists_results: is_recorded, ..self.plan.settings.clone() };
        let (mut command, folder) = self.command(name, &self.arguments, &settings)?;
        if is_recorded {
            command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        }
        let (start, mut child) = (
            Instant::now(),
            command
                .spawn()
                .with_context(|| format!("cannot start {}", command.get_program().display()))?,
        );
        let mut copiers = Vec::new();
        if let (Some(stdin), Some(stdout), Some(stderr)) =
            (child.stdin.take(), child.stdout.take(), child.stderr.take())
        {
            let (input, output, errors) = (
                File::create(self.folder.join("stdin"))?,
                File::create(folder.join("stdout"))?,
                File::create(folder.join("stderr"))?,
            );
            // Nobody waits for this one, since the program need not read its input to the end.
            thread::spawn(move || tee(io::stdin(), stdin, input));
            copiers = vec![
                thread::spawn(move || tee(stdout, io::stdout(), output)),
                thread::spawn(move || tee(stderr, io::stderr(), errors)),
            ];
        }
        let status = system::wait(&mut child, None, Some(self.plan.process))?;
        for copied in copiers.into_iter().flat_map(thread::JoinHandle::join) {
            copied.context("cannot keep the program's output for the rerun")?;
        }
        self.outcome(status, start.elapsed(), folder)
    }

    /// The harness's own name for a test, which keeps the `r#` of a raw identifier.
    pub fn harness_name(&self, test: &str) -> Result<String> {
        let (mut command, _) = self.command(
            "again",
            &["--list".into(), "--format=terse".into()],
            &self.plan.settings,
        )?;
        let listing = command.stdin(Stdio::null()).output()?.stdout;
        let listing = String::from_utf8_lossy(&listing);
        let mut names = listing.lines().filter_map(|line| line.strip_suffix(": test"));
        Ok(names.find(|name| name.replace("r#", "") == test).unwrap_or(test).into())
    }

    pub fn repeat(
        &self,
        arguments: &[OsString],
        precise: Option<Course>,
        limit: Duration,
    ) -> Result<Outcome> {
        let settings = Settings { lists_results: true, precise, ..self.plan.settings.clone() };
        let (mut command, folder) = self.command("again", arguments, &settings)?;
        command.stdin(File::open(self.folder.join("stdin")).map_or(Stdio::null(), Stdio::from));
        command
            .stdout(File::create(folder.join("stdout"))?)
            .stderr(File::create(folder.join("stderr"))?);
        if self.plan.is_test {
            command.env("RUST_TEST_THREADS", "1").env("RUST_BACKTRACE", "0");
        }
        let start = Instant::now();
        let status =
            system::wait(&mut command.spawn()?, Some(start + limit), Some(self.plan.process))?;
        let outcome = self.outcome(status, start.elapsed(), folder)?;
        outcome
            .journal
            .gaps
            .first()
            .map_or(Ok(()), |gap| Err(anyhow::anyhow!("in a rerun, {gap}")))?;
        Ok(outcome)
    }
}
