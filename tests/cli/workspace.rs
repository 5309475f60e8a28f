//! Crates to run the command in, and what it says there.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::{Mutex, MutexGuard, PoisonError};

use serde_json::Value;

pub struct Workspace {
    pub root: PathBuf,
    /// The tests share builds, so they take turns.
    _turn: MutexGuard<'static, ()>,
}

pub struct Run {
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Workspace {
    fn at(name: &str) -> Self {
        static TURN: Mutex<()> = Mutex::new(());
        let root = Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
        Self { root, _turn: TURN.lock().unwrap_or_else(PoisonError::into_inner) }
    }

    pub fn fixture() -> Self {
        let (workspace, source) =
            (Self::at("fixture"), Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cli/fixture"));
        for (path, text) in files(&source) {
            workspace.write(path.to_str().unwrap(), &text);
        }
        workspace
    }

    pub fn with_main(name: &str, main: &str) -> Self {
        let workspace = Self::at(name);
        workspace.write(
            "Cargo.toml",
            &format!("[package]\nname = '{name}'\nedition = '2024'\n[workspace]\n"),
        );
        workspace.write("src/main.rs", main);
        workspace
    }

    pub fn write(&self, path: &str, text: &str) {
        let path = self.root.join(path);
        if fs::read_to_string(&path).ok().as_deref() != Some(text) {
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, text).unwrap();
        }
    }

    pub fn plain(&self, arguments: &str) -> Run {
        run(env!("CARGO"), &self.root, arguments)
    }

    pub fn tracked(&self, arguments: &str) -> Run {
        twofold(&self.root, arguments)
    }

    /// A run with its report as data. `arguments` go on after `run`.
    pub fn reported(&self, arguments: &str) -> (Run, Value) {
        let run = self.tracked(&format!("run --json target/report.json {arguments}"));
        assert!(matches!(run.code, Some(0 | 1)), "{}", run.stderr);
        (run, self.report("target/report.json"))
    }

    pub fn report(&self, path: &str) -> Value {
        serde_json::from_str(&fs::read_to_string(self.root.join(path)).unwrap()).unwrap()
    }

    /// The number of the line that has this text.
    pub fn line(&self, file: &str, text: &str) -> usize {
        1 + fs::read_to_string(self.root.join(file))
            .unwrap()
            .lines()
            .position(|line| line.contains(text))
            .unwrap()
    }
}

pub fn twofold(folder: &Path, arguments: &str) -> Run {
    run(env!("CARGO_BIN_EXE_cargo-twofold"), folder, &format!("twofold {arguments}"))
}

fn run(program: &str, folder: &Path, arguments: &str) -> Run {
    let mut command = Command::new(program);
    command.args(arguments.split_whitespace()).current_dir(folder).env_remove("CARGO_TARGET_DIR");
    let output = command.env("CARGO_TERM_COLOR", "never").output().unwrap();
    let [stdout, stderr] =
        [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    Run { code: output.status.code(), stdout, stderr }
}

/// Each file under `root` but for the builds, with its text.
pub fn files(root: &Path) -> Vec<(PathBuf, String)> {
    let entries = walkdir::WalkDir::new(root).sort_by_file_name().into_iter();
    let paths = entries
        .filter_entry(|entry| entry.file_name() != "target")
        .map(|entry| entry.unwrap().into_path());
    let read = |path: PathBuf| {
        (path.strip_prefix(root).unwrap().into(), fs::read_to_string(&path).unwrap())
    };
    paths.filter(|path| path.is_file()).map(read).collect()
}
