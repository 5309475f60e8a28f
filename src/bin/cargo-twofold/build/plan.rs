//! What the command tells its other selves, in a file that the environment names.

use std::collections::{BTreeSet, HashSet};
use std::ffi::OsString;
use std::hash::{BuildHasher, DefaultHasher, Hash, Hasher, RandomState};
use std::io::Write;
use std::path::{Path, PathBuf, absolute};
use std::process::{self, Command};
use std::{env, fs};

use anyhow::{Context, Result, ensure};
use serde::{Deserialize, Serialize};

use super::config::{Config, Form};
use super::toolchain::{self, Toolchain};
use super::workspace::Workspace;
use crate::options::{Action, Options};
use crate::protocol::settings::{Rule, Settings};
use crate::system;

const PLAN_VARIABLE: &str = "TWOFOLD_PLAN";
pub const UNIT_VARIABLE: &str = "TWOFOLD_UNIT";
/// Cargo is told that each crate depends on the first of these, and each link on the second too.
pub const STAMP_VARIABLES: [&str; 2] = ["TWOFOLD_BUILD_STAMP", "TWOFOLD_LINK_STAMP"];

const PLAN_FILE: &str = "plan";
const LOG_FILE: &str = "commands";

#[derive(Clone, Serialize, Deserialize)]
pub struct Plan {
    pub root: PathBuf,
    pub target: PathBuf,
    pub tools: PathBuf,
    /// Where this run's programs leave what they found, each in a folder.
    pub findings: PathBuf,
    pub triple: String,
    pub sysroot: PathBuf,
    /// The folders that std's source is said to be in.
    pub std_sources: Vec<PathBuf>,
    pub llvm: PathBuf,
    pub is_nightly: bool,
    pub members: BTreeSet<String>,
    pub dependencies: BTreeSet<String>,
    pub skipped: Vec<PathBuf>,
    build_stamp: u64,
    /// Changes with all that instrumenting depends on.
    pub link_stamp: u64,
    /// The user's own, each of which this program calls in turn.
    pub rustc: PathBuf,
    pub wrapper: Option<PathBuf>,
    pub rustdoc: PathBuf,
    pub linker: Option<OsString>,
    pub runner: Vec<OsString>,
    /// Values of `--config`, for what the user has set in that way.
    pub overrides: Vec<String>,
    /// The variables that were set for cargo, as they were before.
    pub restored: Vec<(String, Option<OsString>)>,
    /// For the runtime.
    pub settings: Settings,
    pub is_test: bool,
    pub judges_branches: bool,
    pub is_verbose: bool,
    /// The process of the command itself.
    pub process: u32,
}

/// What the compiler wrapper tells the linker.
#[derive(Serialize, Deserialize)]
pub struct Unit {
    pub linker: PathBuf,
    pub is_optimised: bool,
    pub has_harness: bool,
    /// Whether all of the crate's own code is test code.
    pub is_all_test: bool,
    pub is_doctest: bool,
}

fn inherited(variable: &str) -> Result<OsString> {
    env::var_os(variable).context("only `cargo twofold` may start this program")
}

impl Unit {
    pub fn inherited() -> Result<Self> {
        Ok(serde_json::from_slice(inherited(UNIT_VARIABLE)?.as_encoded_bytes())?)
    }
}

/// The command's own part of cargo's target folder.
fn own_target(options: &Options, workspace: &Workspace) -> Result<PathBuf> {
    let cargos =
        options.target_dir.as_deref().unwrap_or(workspace.metadata.target_directory.as_ref());
    let target = absolute(cargos)?.join("twofold");
    fs::create_dir_all(&target).with_context(|| format!("cannot make {}", target.display()))?;
    // Cargo marks the folder that it makes; this one has made it first.
    let tag = target.join("CACHEDIR.TAG");
    if !tag.exists() {
        fs::write(tag, "Signature: 8a477f597d28d172789f06886806bc55\n")?;
    }
    Ok(target)
}

impl Plan {
    pub fn inherited() -> Result<Self> {
        let bytes = fs::read(inherited(PLAN_VARIABLE)?).context("`cargo twofold` has ended")?;
        Ok(postcard::from_bytes(&bytes)?)
    }

    pub fn new(options: &Options, workspace: &Workspace, rules: Vec<Rule>) -> Result<Self> {
        let config = Config::load(&env::current_dir()?, &options.configs)
            .context("cannot read cargo's configuration")?;
        let toolchain = Toolchain::find(config.tool("rustc").unwrap_or("rustc".into()))?;
        let triple =
            options.target.clone().or(config.target()).filter(|target| target != "host-tuple");
        let triple = triple.unwrap_or(toolchain.host.clone());
        system::check_target(&triple)?;
        let target = own_target(options, workspace)?;
        let tools = toolchain.tools(&target)?;

        let skipped = options.skipped.iter().map(|path| located(path, &workspace.root));
        let skipped = skipped.collect::<Result<Vec<_>>>()?;
        let members = workspace.members();
        let dependencies = workspace.dependencies();
        let mut hasher = DefaultHasher::new();
        (toolchain.stamp, &workspace.root, &skipped, &members, &dependencies).hash(&mut hasher);

        let is_test = options.action.is_test();
        let has_baseline = options.baseline.is_some() || options.save_baseline.is_some();
        let judges_branches = options.reruns || is_test && (has_baseline || !rules.is_empty());
        // A repeated test must draw the same numbers, and so must one that is held to a baseline.
        let seed = if has_baseline { 1 } else { RandomState::new().hash_one(0) };
        let seed = (is_test && judges_branches).then_some(seed);
        let seed = if options.action == Action::Search { Some(options.search.seed) } else { seed };
        let runner = config.line("runner", &triple, &toolchain.cfgs);
        let runner_form = runner.as_ref().and_then(|runner| runner.argument);
        let linker = config.line("linker", &triple, &toolchain.cfgs);
        let mut plan = Self {
            root: workspace.root.clone(),
            findings: target.join("findings").join(process::id().to_string()),
            std_sources: toolchain.std_sources(&tools)?,
            is_nightly: toolchain.is_nightly,
            sysroot: toolchain.sysroot,
            llvm: toolchain.llvm,
            build_stamp: toolchain.stamp,
            link_stamp: hasher.finish(),
            rustc: toolchain.rustc,
            wrapper: config.tool("rustc-wrapper"),
            rustdoc: config.tool("rustdoc").unwrap_or("rustdoc".into()),
            linker: linker.and_then(|line| line.words.into_iter().next()),
            runner: runner.map(|line| line.words).unwrap_or_default(),
            overrides: Vec::new(),
            restored: Vec::new(),
            settings: Settings { rules, seed, is_program: !is_test, ..Settings::default() },
            is_verbose: options.is_verbose,
            process: process::id(),
            is_test,
            target,
            tools,
            triple,
            members,
            dependencies,
            skipped,
            judges_branches,
        };
        plan.add_overrides(runner_form, config.is_argument(&["build", "build-dir"]))?;
        let names = plan.environment()?.into_iter().map(|(name, _)| name);
        let names = names.chain([UNIT_VARIABLE, "LD_PRELOAD", "RUSTC_BOOTSTRAP"].map(String::from));
        plan.restored = names.map(|name| (name.clone(), env::var_os(name))).collect();
        Ok(plan)
    }

    fn add_overrides(&mut self, runner: Option<Form>, has_build_dir: bool) -> Result<()> {
        // A string of JSON's is one of TOML's too.
        let own = serde_json::to_string(&self.runner_name())?;
        let value = runner.map(|form| if form == Form::List { format!("[{own}]") } else { own });
        self.overrides
            .extend(value.map(|value| format!("target.{}.runner = {value}", self.triple)));
        if has_build_dir {
            self.overrides
                .push(format!("build.build-dir = {}", serde_json::to_string(&self.target)?));
        }
        Ok(())
    }

    /// Makes the folder of findings, with this plan in it.
    pub fn publish(&self) -> Result<()> {
        let _ = fs::remove_dir_all(&self.findings);
        fs::create_dir_all(&self.findings)?;
        crate::files::write_atomically(&self.findings.join(PLAN_FILE), &postcard::to_stdvec(self)?)
    }

    pub fn tool(&self, role: &str) -> PathBuf {
        self.tools.join(format!("twofold-{role}"))
    }

    /// Cargo splits a runner at its spaces, so one with any is found through the path.
    fn runner_name(&self) -> PathBuf {
        let runner = self.tool("runner");
        if runner.to_string_lossy().contains(char::is_whitespace) {
            "twofold-runner".into()
        } else {
            runner
        }
    }

    pub fn environment(&self) -> Result<Vec<(String, OsString)>> {
        let triple = self.triple.to_uppercase().replace('-', "_");
        let mut variables = vec![
            (format!("CARGO_TARGET_{triple}_RUNNER"), self.runner_name().into()),
            ("RUSTC_WRAPPER".into(), self.tool("rustc").into()),
            ("RUSTDOC".into(), self.tool("rustdoc").into()),
            ("CARGO_BUILD_BUILD_DIR".into(), self.target.clone().into()),
            (STAMP_VARIABLES[0].into(), self.build_stamp.to_string().into()),
            (STAMP_VARIABLES[1].into(), self.link_stamp.to_string().into()),
            (PLAN_VARIABLE.into(), self.findings.join(PLAN_FILE).into()),
        ];
        if self.runner_name().is_relative() {
            let path = env::var_os("PATH").unwrap_or_default();
            variables.push((
                "PATH".into(),
                env::join_paths(env::split_paths(&path).chain([self.tools.clone()]))?,
            ));
        }
        Ok(variables)
    }

    pub fn precompiled_symbols(&self) -> Result<HashSet<String>> {
        Ok(fs::read_to_string(self.tools.join(toolchain::SYMBOLS_FILE))?
            .lines()
            .map(String::from)
            .collect())
    }

    /// For `--verbose`. It goes to a file, since cargo would store what a wrapper prints and replay it.
    pub fn log(&self, command: &Command) {
        let open =
            || fs::OpenOptions::new().append(true).create(true).open(self.findings.join(LOG_FILE));
        if let Some(Ok(mut file)) = self.is_verbose.then(open) {
            let _ = file.write_all(format!("twofold ran `{command:?}`\n").as_bytes());
        }
    }

    pub fn show_log(&self) {
        eprint!("{}", fs::read_to_string(self.findings.join(LOG_FILE)).unwrap_or_default());
    }

    /// Runs a tool to its end, and returns its exit code.
    pub fn finish(&self, command: &mut Command) -> Result<u8> {
        self.log(command);
        let status = command
            .status()
            .with_context(|| format!("cannot start {}", command.get_program().display()))?;
        Ok(system::exit_code(status))
    }
}

/// A path of `--skip`, from the current folder or else from the workspace's.
fn located(path: &Path, root: &Path) -> Result<PathBuf> {
    let found = if path.exists() { absolute(path)? } else { root.join(path) };
    ensure!(found.exists(), "--skip: there is no {}", path.display());
    Ok(crate::files::normalised(&found))
}
