//! A running harness, which calls functions on request.

use std::fs;
use std::io::BufReader;
use std::path::{Path, PathBuf};
use std::process::{Child, ChildStdin, ChildStdout, Stdio};
use std::sync::Mutex;

use anyhow::{Context, Result};

use crate::build::plan::Plan;
use crate::protocol::journal;
use crate::protocol::probe::{self, Call, Reply, Request};
use crate::protocol::record::Record;
use crate::protocol::settings::Settings;
use crate::run::execute::Program;
use crate::system;

pub struct Worker {
    child: Child,
    requests: ChildStdin,
    replies: BufReader<ChildStdout>,
    folder: PathBuf,
}

impl Worker {
    /// It runs in an empty folder of that `name`. With `lists_branches` its journal has the unstable ones.
    pub fn start(plan: &Plan, executable: &Path, name: &str, lists_branches: bool) -> Result<Self> {
        /// All programs of one command share a link to their folder.
        static TURN: Mutex<()> = Mutex::new(());
        let _turn = TURN.lock();
        let program = Program::new(plan, vec![executable.into()], plan.findings.clone())?;
        let settings = Settings { lists_results: lists_branches, ..plan.settings.clone() };
        let (mut command, folder) = program.command(name, &[], &settings)?;
        let scratch = folder.join("scratch");
        fs::create_dir(&scratch)?;
        command.current_dir(&scratch).env("TMPDIR", &scratch);
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null());
        system::set_apart(&mut command);
        let mut child = command.spawn().context("cannot start the harness")?;
        let (requests, replies) =
            child.stdin.take().zip(child.stdout.take()).context("no pipes")?;
        Ok(Self { child, requests, replies: BufReader::new(replies), folder })
    }

    pub fn call(&mut self, call: Call) -> Result<Reply> {
        let function = call.function.clone();
        probe::send(&mut self.requests, &Request::Call(call))
            .and_then(|()| probe::receive(&mut self.replies))
            .with_context(|| format!("the harness has ended, at `{function}`"))
    }

    /// Forgets all that calls have left in the process.
    pub fn restart(&mut self) -> Result<()> {
        probe::send(&mut self.requests, &Request::Restart).context("the harness has ended")
    }

    pub fn records(&self) -> Vec<Record> {
        journal::decode(&fs::read(self.folder.join(journal::FILE_NAME)).unwrap_or_default())
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        system::kill_group(self.child.id());
        let _ = self.child.wait();
        let _ = fs::remove_dir_all(&self.folder);
    }
}
