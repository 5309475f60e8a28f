//! The user's workspace, and its copy under `target/twofold`.

mod manifests;
mod mirror;
pub mod runtime;

use std::fs::{self, File};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use cargo_metadata::{DependencyKind, Edition, Package};

pub use self::mirror::{emptied, write_if_changed};
use crate::cargo;
use crate::options::Options;

pub struct Workspace {
    pub root: PathBuf,
    /// The manifest that cargo would start from.
    manifest: PathBuf,
    target: PathBuf,
    /// `target/twofold`.
    home: PathBuf,
    members: Vec<Package>,
    /// Relative to the root.
    skipped: Vec<PathBuf>,
}

/// A file of Rust that is to be converted.
pub struct RustFile {
    /// Relative to the root.
    pub path: PathBuf,
    pub text: String,
    pub is_skipped: bool,
    /// Whether it is the root of a crate that has to declare its dependencies.
    pub is_2015_root: bool,
}

impl Workspace {
    pub fn find(options: &Options) -> Result<Self> {
        let here = std::env::current_dir()?;
        let nearest =
            || here.ancestors().map(|folder| folder.join("Cargo.toml")).find(|file| file.is_file());
        let manifest = options.manifest.clone().or_else(nearest).with_context(|| {
            format!(
                "there is no crate here: neither {} nor a folder above it has a Cargo.toml",
                here.display()
            )
        })?;
        let manifest = manifest
            .canonicalize()
            .with_context(|| format!("there is no crate at {}", manifest.display()))?;
        // Resolving the dependencies would write a lock file among the user's files.
        let metadata = cargo::metadata(
            cargo::command().args(["metadata", "--no-deps", "--manifest-path"]).arg(&manifest),
        )
        .context("the crate does not build by itself")?;
        let (root, target): (PathBuf, PathBuf) =
            (metadata.workspace_root.into(), metadata.target_directory.into());
        let target = options.target_dir.as_ref().map_or(target, |folder| here.join(folder));
        if let Some(outside) =
            metadata.packages.iter().find(|member| !member.manifest_path.starts_with(&root))
        {
            bail!(
                "the member `{}` lies outside the workspace's folder, which is all that is copied",
                outside.name
            );
        }
        let relative = |path: &PathBuf| -> Result<PathBuf> {
            let found = path.canonicalize().or_else(|_| root.join(path).canonicalize());
            let found = found.with_context(|| format!("--skip {}", path.display()))?;
            ensure!(
                found.starts_with(&root),
                "--skip {}: it is outside the workspace",
                path.display()
            );
            Ok(found.strip_prefix(&root)?.into())
        };
        let skipped = options.skipped.iter().map(relative).collect::<Result<_>>()?;
        Ok(Self {
            manifest,
            home: target.join("twofold"),
            target,
            members: metadata.packages,
            skipped,
            root,
        })
    }

    pub fn folder(&self, name: &str) -> PathBuf {
        self.home.join(name)
    }

    /// Where the copy has the file with this path from the root.
    pub fn copied(&self, path: &Path) -> PathBuf {
        self.folder("copy").join(path.strip_prefix(&self.root).unwrap_or(path))
    }

    pub fn copied_manifest(&self) -> PathBuf {
        self.copied(&self.manifest)
    }

    /// Keeps other runs out of the copy while the file is open.
    pub fn lock(&self) -> Result<File> {
        fs::create_dir_all(&self.home)
            .with_context(|| format!("cannot make {}", self.home.display()))?;
        let file = File::create(self.folder("lock"))?;
        if file.try_lock().is_err() {
            crate::progress("Blocking", "waiting for another `cargo twofold`");
            file.lock()?;
        }
        Ok(file)
    }

    /// Brings the copy up to date, but for the files to convert, which it returns.
    pub fn mirror(&self) -> Result<Vec<RustFile>> {
        mirror::mirror(self)
    }

    /// Whether the member is part of the program, and not of its build.
    fn is_tracked(&self, member: &Package) -> bool {
        let serves_build = |user: &Package| {
            let mut uses =
                user.dependencies.iter().filter(|on| on.path.is_some() && on.name == *member.name);
            uses.any(|on| match on.kind {
                DependencyKind::Build => true,
                DependencyKind::Normal => !self.is_tracked(user),
                _ => false,
            })
        };
        !member.targets.iter().any(|target| target.is_proc_macro())
            && !self.members.iter().any(serves_build)
    }

    fn member_at(&self, manifest: &Path) -> Option<&Package> {
        self.members.iter().find(|member| member.manifest_path == manifest)
    }

    fn rust_file(&self, file: &Path) -> Option<RustFile> {
        // A file beside its expected errors is a test of the compiler's messages.
        if file.extension()? != "rs" || file.with_extension("stderr").exists() {
            return None;
        }
        let package =
            file.ancestors().skip(1).find(|folder| folder.join("Cargo.toml").is_file())?;
        let member =
            self.member_at(&package.join("Cargo.toml")).filter(|member| self.is_tracked(member))?;
        let is_of_script =
            member.targets.iter().filter(|target| target.is_custom_build()).any(|script| {
                script.src_path == file
                    || script.src_path.ends_with("build/main.rs")
                        && file.starts_with(package.join("build"))
            });
        let path = file.strip_prefix(&self.root).ok().filter(|_| !is_of_script)?;
        Some(RustFile {
            text: fs::read_to_string(file).ok()?,
            is_skipped: self.skipped.iter().any(|skipped| path.starts_with(skipped)),
            is_2015_root: member
                .targets
                .iter()
                .any(|target| target.src_path == file && target.edition == Edition::E2015),
            path: path.into(),
        })
    }
}
