//! What cargo says of the workspace.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use anyhow::{Context, Result, bail};
use cargo_metadata::{DependencyKind, Metadata};

use crate::options::Options;

pub struct Workspace {
    pub metadata: Metadata,
    pub root: PathBuf,
}

pub fn cargo(action: &[&str], options: &Options) -> Command {
    let mut cargo = Command::new(env::var_os("CARGO").unwrap_or("cargo".into()));
    cargo.args(action).args(&options.locating);
    cargo.args(options.configs.iter().flat_map(|config| ["--config".as_ref(), &**config]));
    if let Some(manifest) = &options.manifest {
        cargo.arg("--manifest-path").arg(manifest);
    }
    cargo
}

impl Workspace {
    pub fn find(options: &Options) -> Result<Self> {
        let output = cargo(&["metadata"], options)
            .args(["--no-deps", "--format-version", "1"])
            .output()
            .context("cannot start cargo")?;
        if !output.status.success() {
            let stderr = String::from_utf8_lossy(&output.stderr);
            let complaint =
                stderr.split_once("error: ").map_or(&*stderr, |(_, complaint)| complaint).trim();
            bail!(
                "{}: {complaint}",
                if complaint.starts_with("could not find") {
                    "there is no crate here"
                } else {
                    "cargo cannot read the crate"
                }
            );
        }
        let metadata: Metadata = serde_json::from_slice(&output.stdout)?;
        Ok(Self { root: metadata.workspace_root.clone().into(), metadata })
    }

    pub fn members(&self) -> BTreeSet<String> {
        self.metadata.packages.iter().map(|package| package.name.to_string()).collect()
    }

    /// The packages that a member depends on directly, and not for its tests or its build alone.
    pub fn dependencies(&self) -> BTreeSet<String> {
        let all = self.metadata.packages.iter().flat_map(|package| &package.dependencies);
        all.filter(|dependency| dependency.kind == DependencyKind::Normal)
            .map(|dependency| dependency.name.clone())
            .collect()
    }

    /// Whether there may be any float in the workspace or its dependencies.
    pub fn mentions_floats(&self) -> bool {
        fn search(path: &Path) -> bool {
            if path.extension().is_some_and(|extension| extension == "rs") {
                return fs::read(path).is_ok_and(|text| has_floats(&text));
            }
            !path.is_symlink()
                && !path.ends_with("target")
                && fs::read_dir(path)
                    .into_iter()
                    .flatten()
                    .flatten()
                    .any(|entry| search(&entry.path()))
        }
        !self.dependencies().is_empty()
            || self
                .metadata
                .packages
                .iter()
                .filter_map(|package| package.manifest_path.parent())
                .any(|folder| search(folder.as_ref()))
    }
}

/// Whether source text names a float's type or has what may be its literal, outside comments.
pub fn has_floats(text: &[u8]) -> bool {
    let is_hint = |three: &[u8]| matches!(three, b"f32" | b"f64" | [b'0'..=b'9', b'.', ..=b'-' | b'/'..=b'@'] | [b'0'..=b'9', b'e', b'-' | b'0'..=b'9']);
    text.split(|&byte| byte == b'\n')
        .any(|line| !line.trim_ascii_start().starts_with(b"//") && line.windows(3).any(is_hint))
}
