//! The packages that the harness can reach, and what rustdoc says of each.

use std::fs;
use std::process::Stdio;

use anyhow::{Context, Result, bail, ensure};
use cargo_metadata::{Metadata, Package};

use super::manifest::{Manifest, library};
use crate::build::plan::Plan;
use crate::search::api::items::Crate;
use crate::search::api::rustdoc;

pub struct Packages {
    pub metadata: Metadata,
}

impl Packages {
    /// `spec` is a name, perhaps with `@` and the start of a version.
    pub fn find(&self, spec: &str) -> Result<&Package> {
        let (name, version) = spec.split_once('@').unwrap_or((spec, ""));
        let is_it = |it: &&Package| {
            it.name.replace('_', "-") == name.replace('_', "-")
                && it.version.to_string().starts_with(version)
        };
        match Vec::from_iter(self.metadata.packages.iter().filter(is_it))[..] {
            [only] => Ok(only),
            [] => bail!("there is no package `{spec}` in the workspace or among its dependencies"),
            ref several => {
                let specs = several.iter().map(|it| format!("{}@{}", it.name, it.version));
                bail!("`{spec}` is ambiguous; say which of {}", Vec::from_iter(specs).join(", "))
            }
        }
    }

    /// The one whose library has this name. Of several, one that a `user` depends on comes first.
    pub fn with_library(&self, name: &str, users: &[&Package]) -> Option<&Package> {
        let nodes = || self.metadata.resolve.iter().flat_map(|resolve| &resolve.nodes);
        let is_direct = |it: &&Package| {
            nodes().any(|node| {
                node.dependencies.contains(&it.id) && users.iter().any(|user| user.id == node.id)
            })
        };
        let has_name = |it: &&Package| library(it).is_some_and(|target| target.name == name);
        self.metadata.packages.iter().filter(has_name).max_by_key(is_direct)
    }

    pub fn read(&self, package: &Package, manifest: &Manifest<'_>, plan: &Plan) -> Result<Crate> {
        let name = &library(package).context("it has no library")?.name;
        let target = manifest.folder.join("rustdoc");
        let mut cargo = manifest.cargo("rustdoc");
        cargo.args(["--quiet", "--lib", "--package", &package.id.repr, "--target", &plan.triple]);
        cargo.arg("--target-dir").arg(&target).env("CARGO_BUILD_BUILD_DIR", &target);
        cargo.args([
            "--",
            "-Zunstable-options",
            "--output-format=json",
            "--document-private-items",
            "--cap-lints=allow",
        ]);
        // The JSON is unstable. Only this one crate is let off.
        if std::env::var("RUSTC_BOOTSTRAP").as_deref() != Ok("1") {
            cargo.env("RUSTC_BOOTSTRAP", name);
        }
        plan.log(&cargo);
        let output = cargo.stdin(Stdio::null()).output().context("cannot start cargo")?;
        let complaint = String::from_utf8_lossy(&output.stderr);
        ensure!(output.status.success(), "the crate does not build by itself:\n{complaint}");
        let file = target.join(&plan.triple).join("doc").join(format!("{name}.json"));
        let json =
            fs::read(&file).with_context(|| format!("rustdoc left no {}", file.display()))?;
        rustdoc::read(&serde_json::from_slice(&json)?)
    }
}
