//! Crates to run the command in, and what it says there.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use serde_json::Value;

pub struct Workspace {
    pub root: PathBuf,
    /// Tests of one crate share its build, so they take turns.
    _turn: fs::File,
}

pub struct Run {
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Workspace {
    fn at(name: &str) -> Self {
        let root = Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
        fs::create_dir_all(&root).unwrap();
        let turn = fs::File::open(&root).unwrap();
        turn.lock().unwrap();
        Self { root, _turn: turn }
    }

    pub fn fixture() -> Self {
        Self::copy_of("fixture")
    }

    /// One of the crates beside this file.
    pub fn copy_of(name: &str) -> Self {
        Self::copy_from(&Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cli").join(name), name)
    }

    pub fn copy_from(source: &Path, name: &str) -> Self {
        let workspace = Self::at(name);
        for (path, text) in
            files(source).into_iter().filter(|(path, _)| !path.ends_with("Cargo.lock"))
        {
            workspace.write(path.to_str().unwrap(), &text);
        }
        workspace
    }

    /// A manifest that goes on with `rest`.
    pub fn manifest(&self, rest: &str) {
        let name = self.root.file_name().unwrap().to_str().unwrap().replace(' ', "-");
        self.write(
            "Cargo.toml",
            &format!("[workspace]\n[package]\nname = '{name}'\nedition = '2021'\n{rest}\n"),
        );
    }

    /// `cargo twofold`, still to be given its input or its environment.
    pub fn command(&self, arguments: &str) -> Command {
        command(env!("CARGO_BIN_EXE_cargo-twofold"), &self.root, &format!("twofold {arguments}"))
    }

    pub fn with_main(name: &str, main: &str) -> Self {
        let workspace = Self::at(name);
        workspace.manifest("");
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
        let other = std::env::var("TWOFOLD_TEST_TOOLCHAIN").map(|tools| format!("{tools}/cargo"));
        run(other.as_deref().unwrap_or(env!("CARGO")), &self.root, arguments)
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

fn command(program: &str, folder: &Path, arguments: &str) -> Command {
    let mut command = Command::new(program);
    command.args(arguments.split_whitespace()).current_dir(folder).env_remove("CARGO_TARGET_DIR");
    command.env("CARGO_TERM_COLOR", "never");
    // The command is also tested with another toolchain than the one that built it.
    if let Some(tools) = std::env::var_os("TWOFOLD_TEST_TOOLCHAIN").map(PathBuf::from) {
        command.envs(
            ["cargo", "rustc", "rustdoc"].map(|tool| (tool.to_uppercase(), tools.join(tool))),
        );
    }
    command
}

fn run(program: &str, folder: &Path, arguments: &str) -> Run {
    Run::of(&mut command(program, folder, arguments))
}

impl From<Output> for Run {
    fn from(output: Output) -> Self {
        let [stdout, stderr] =
            [output.stdout, output.stderr].map(|bytes| String::from_utf8_lossy(&bytes).into());
        Self { code: output.status.code(), stdout, stderr }
    }
}

impl Run {
    pub fn of(command: &mut Command) -> Self {
        command.output().unwrap().into()
    }

    /// Checks the exit code, and that the report has each of `texts`.
    #[track_caller]
    pub fn expect(self, code: i32, texts: &[&str]) -> Self {
        assert!(
            self.code == Some(code),
            "exit code {:?}\n{}{}",
            self.code,
            self.stdout,
            self.stderr
        );
        texts.iter().for_each(|text| {
            assert!(self.stderr.contains(text), "no `{text}` in\n{}", self.stderr)
        });
        self
    }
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
