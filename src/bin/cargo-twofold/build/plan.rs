//! What the command tells its other selves, through the environment that cargo passes on.

use std::ffi::OsString;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf, absolute};
use std::{env, fs, process};

use anyhow::{Context, Result, ensure};
use serde::{Deserialize, Serialize};

use super::toolchain::Toolchain;
use super::workspace::Workspace;
use crate::options::Options;
use crate::protocol::settings::{Rule, Settings};
use crate::system;

pub const PLAN_VARIABLE: &str = "TWOFOLD_PLAN";
pub const UNIT_VARIABLE: &str = "TWOFOLD_UNIT";
/// Cargo is told that each crate depends on the first of these, and each link on the second too.
pub const STAMP_VARIABLES: [&str; 2] = ["TWOFOLD_BUILD_STAMP", "TWOFOLD_LINK_STAMP"];

#[derive(Serialize, Deserialize)]
pub struct Plan {
    pub root: PathBuf,
    pub target: PathBuf,
    pub tools: PathBuf,
    /// Where this run's programs leave what they found.
    pub findings: PathBuf,
    pub triple: String,
    pub sysroot: PathBuf,
    pub std_source: PathBuf,
    pub llvm: PathBuf,
    pub members: Vec<String>,
    pub dependencies: Vec<String>,
    pub skipped: Vec<PathBuf>,
    build_stamp: u64,
    /// Changes with all that instrumenting depends on.
    pub link_stamp: u64,
    /// The user's own, each of which this program calls in turn.
    pub wrapper: Option<PathBuf>,
    pub rustdoc: PathBuf,
    pub runner: Vec<OsString>,
    /// The variables that were set for cargo, as they were before.
    pub restored: Vec<(String, Option<OsString>)>,
    /// For the runtime.
    pub settings: String,
    pub is_test: bool,
    pub judges_branches: bool,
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

fn inherited<T: serde::de::DeserializeOwned>(variable: &str) -> Result<T> {
    Ok(serde_json::from_str(
        &env::var(variable).context("only `cargo twofold` may start this program")?,
    )?)
}

impl Unit {
    pub fn inherited() -> Result<Self> {
        inherited(UNIT_VARIABLE)
    }
}

impl Plan {
    pub fn inherited() -> Result<Self> {
        inherited(PLAN_VARIABLE)
    }

    pub fn new(options: &Options, workspace: &Workspace, rules: Vec<Rule>) -> Result<Self> {
        let config = cargo_config2::Config::load().context("cannot read cargo's configuration")?;
        let toolchain = Toolchain::find(config.build.rustc.clone().unwrap_or("rustc".into()))?;
        let configured =
            config.build.target.iter().flatten().map(|target| target.triple().to_owned());
        let mut targets = options.target.clone().into_iter().chain(configured);
        let triple = targets
            .next()
            .filter(|target| target != "host-tuple")
            .unwrap_or(toolchain.host.clone());
        system::check_target(&triple)?;

        let target = absolute(
            options.target_dir.as_deref().unwrap_or(workspace.metadata.target_directory.as_ref()),
        )?;
        let (tools, target) = (toolchain.tools(&target.join("twofold"))?, target.join("twofold"));
        // Cargo marks the folder that it makes; this one has made it first.
        let tag = target.join("CACHEDIR.TAG");
        if !tag.exists() {
            fs::write(tag, "Signature: 8a477f597d28d172789f06886806bc55\n")?;
        }
        let findings = target.join("findings").join(process::id().to_string());
        let _ = fs::remove_dir_all(&findings);
        fs::create_dir_all(&findings)?;

        let skipped = options
            .skipped
            .iter()
            .map(|path| located(path, &workspace.root))
            .collect::<Result<Vec<_>>>()?;
        let (members, dependencies, mut hasher) =
            (workspace.members(), workspace.dependencies(), DefaultHasher::new());
        (toolchain.stamp, &workspace.root, &skipped, &members, &dependencies).hash(&mut hasher);
        let has_baseline = options.baseline.is_some() || options.save_baseline.is_some();
        // A repeated test must draw the same numbers, and so must one that is held to a baseline.
        let seed = if has_baseline {
            1
        } else {
            std::hash::BuildHasher::hash_one(&std::hash::RandomState::new(), 0)
        };
        let judges_branches =
            options.reruns || options.is_test && (has_baseline || !rules.is_empty());
        let runner = config
            .runner(&*triple)?
            .map(|runner| [runner.path.into()].into_iter().chain(runner.args).collect());
        let mut plan = Self {
            root: workspace.root.clone(),
            std_source: toolchain.sysroot.join("lib/rustlib/src"),
            sysroot: toolchain.sysroot,
            llvm: toolchain.llvm,
            build_stamp: toolchain.stamp,
            link_stamp: hasher.finish(),
            wrapper: config.build.rustc_wrapper.clone(),
            rustdoc: config.build.rustdoc.clone().unwrap_or("rustdoc".into()),
            runner: runner.unwrap_or_default(),
            restored: Vec::new(),
            settings: Settings {
                rules,
                seed: (options.is_test && judges_branches).then_some(seed),
                ..Settings::default()
            }
            .to_string(),
            is_test: options.is_test,
            target,
            tools,
            findings,
            triple,
            members,
            dependencies,
            skipped,
            judges_branches,
        };
        let names = plan
            .environment()?
            .into_iter()
            .map(|(name, _)| name)
            .chain([UNIT_VARIABLE, "LD_PRELOAD"].map(String::from));
        plan.restored = names.map(|name| (name.clone(), env::var_os(name))).collect();
        Ok(plan)
    }

    pub fn tool(&self, role: &str) -> PathBuf {
        self.tools.join(format!("twofold-{role}"))
    }

    pub fn environment(&self) -> Result<Vec<(String, OsString)>> {
        // Cargo splits a runner at its spaces, so one with any is found through the path.
        let (mut runner, mut variables) = (self.tool("runner"), Vec::new());
        if runner.to_string_lossy().contains(char::is_whitespace) {
            let path = env::var_os("PATH").unwrap_or_default();
            variables.push((
                "PATH".into(),
                env::join_paths(env::split_paths(&path).chain([self.tools.clone()]))?,
            ));
            runner = "twofold-runner".into();
        }
        variables.extend([
            (
                format!("CARGO_TARGET_{}_RUNNER", self.triple.to_uppercase().replace('-', "_")),
                runner.into(),
            ),
            ("RUSTC_WRAPPER".into(), self.tool("rustc").into()),
            ("RUSTDOC".into(), self.tool("rustdoc").into()),
            ("CARGO_BUILD_BUILD_DIR".into(), self.target.clone().into()),
            (STAMP_VARIABLES[0].into(), self.build_stamp.to_string().into()),
            (STAMP_VARIABLES[1].into(), self.link_stamp.to_string().into()),
            (PLAN_VARIABLE.into(), serde_json::to_string(self)?.into()),
        ]);
        Ok(variables)
    }
}

/// A path of `--skip`, from the current folder or else from the workspace's.
fn located(path: &Path, root: &Path) -> Result<PathBuf> {
    let found = if path.exists() { absolute(path)? } else { root.join(path) };
    ensure!(found.exists(), "--skip: there is no {}", path.display());
    Ok(crate::files::normalised(&found))
}
