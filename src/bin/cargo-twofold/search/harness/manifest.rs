//! The harness as a package: what it depends on, and what cargo makes of that.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};
use cargo_metadata::{Dependency, DependencyKind, Metadata, Package, Target, TargetKind};
use serde_json::{Value, json};

use crate::build::workspace::{self, Workspace};
use crate::files::write_if_changed;
use crate::options::Options;

pub const NAME: &str = "twofold-search";

#[derive(Clone)]
pub struct Manifest<'a> {
    pub folder: PathBuf,
    pub options: &'a Options,
    /// By the names under which the harness knows them.
    dependencies: BTreeMap<String, Value>,
    patches: Value,
}

pub fn library(package: &Package) -> Option<&Target> {
    let is_library =
        |kind: &TargetKind| matches!(kind, TargetKind::Lib | TargetKind::RLib | TargetKind::DyLib);
    package.targets.iter().find(|target| target.kind.iter().any(is_library))
}

/// An inline table of TOML. Its strings are those of JSON.
fn inline(value: &Value) -> String {
    let Some(table) = value.as_object() else { return value.to_string() };
    let entries = table.iter().filter(|(_, value)| !value.is_null());
    let entries = entries.map(|(key, value)| format!("{} = {}", json!(key), inline(value)));
    format!("{{ {} }}", Vec::from_iter(entries).join(", "))
}

/// Adds where a package comes from. `source` is as cargo writes it.
fn add_source(entry: &mut Value, source: Option<&str>, folder: Option<&Path>) {
    match source.and_then(|source| source.split_once('+')) {
        Some(("git", url)) => {
            let url = url.split('#').next().unwrap_or(url);
            let (url, query) = url.split_once('?').unwrap_or((url, ""));
            entry["git"] = url.into();
            query
                .split_once('=')
                .into_iter()
                .for_each(|(key, name)| entry[key] = name.replace("%2F", "/").into());
        }
        Some((_, url)) if url.ends_with("/crates.io-index") => {}
        Some(("registry", url)) => entry["registry-index"] = url.into(),
        Some(_) => entry["registry-index"] = source.into(),
        None => entry["path"] = json!(folder),
    }
}

impl<'a> Manifest<'a> {
    /// It depends on the `members`' libraries, and on what their programs depend on.
    pub fn new(
        folder: PathBuf,
        options: &'a Options,
        workspace: &Workspace,
        members: &[&Package],
    ) -> Result<Self> {
        let patches = patches(&workspace.root)?;
        let mut manifest = Self { folder, options, dependencies: BTreeMap::new(), patches };
        let search = &options.search;
        for member in members {
            let is_own = |feature: &&String| member.features.contains_key(*feature);
            let features = match search.has_all_features {
                true => Vec::from_iter(member.features.keys()),
                false => search.features.iter().filter(is_own).collect(),
            };
            match library(member) {
                Some(target) => {
                    let folder = member.manifest_path.parent();
                    let entry = json!({ "package": member.name, "path": folder, "features": features, "default-features": !search.lacks_default_features });
                    manifest.dependencies.insert(target.name.clone(), entry);
                }
                None => {
                    manifest.add_dependencies_of(member, |it, _| it.kind == DependencyKind::Normal)
                }
            }
        }
        if let Some(unknown) = search
            .features
            .iter()
            .find(|it| members.iter().all(|member| !member.features.contains_key(*it)))
        {
            anyhow::bail!("no package of the workspace has the feature `{unknown}`");
        }
        // Cargo drops from the copy what the harness does not need, and keeps the versions of the rest.
        let lock = workspace.root.join("Cargo.lock");
        if lock.exists() {
            fs::write(manifest.folder.join("Cargo.lock"), fs::read(lock)?)?;
        }
        Ok(manifest)
    }

    /// `is_needed` also gets the name by which the member's code knows the dependency.
    pub fn add_dependencies_of(
        &mut self,
        member: &Package,
        is_needed: impl Fn(&Dependency, &str) -> bool,
    ) {
        for dependency in
            member.dependencies.iter().filter(|it| !it.optional && it.target.is_none())
        {
            let mut entry = json!({
                "package": dependency.name, "features": dependency.features, "default-features": dependency.uses_default_features,
                "version": Some(dependency.req.to_string()).filter(|_| dependency.path.is_none()),
            });
            let source = dependency.source.as_ref().map(|source| &*source.repr);
            add_source(&mut entry, source, dependency.path.as_ref().map(|path| path.as_ref()));
            let name = dependency.rename.as_ref().unwrap_or(&dependency.name).replace('-', "_");
            if is_needed(dependency, &name)
                && self.dependencies.values().all(|known| known["package"] != entry["package"])
            {
                self.dependencies.insert(name, entry);
            }
        }
    }

    /// From now on it depends only on these packages of its graph, by the names of their libraries.
    /// They keep the features that they have in `metadata`.
    pub fn narrow<'p>(&mut self, packages: impl Iterator<Item = &'p Package>, metadata: &Metadata) {
        let entry = |package: &Package| {
            let node =
                metadata.resolve.iter().flat_map(|it| &it.nodes).find(|it| it.id == package.id);
            let mut features =
                Vec::from_iter(node.iter().flat_map(|it| &it.features).map(|it| it.as_str()));
            // Of rand, for a function that takes a generator.
            features.extend(package.features.contains_key("std_rng").then_some("std_rng"));
            let version = package.source.as_ref().map(|_| format!("={}", package.version));
            let mut entry = json!({ "package": package.name, "version": version, "default-features": false, "features": features });
            let source = package.source.as_ref().map(|source| &*source.repr);
            add_source(
                &mut entry,
                source,
                package.manifest_path.parent().map(|path| path.as_ref()),
            );
            Some((library(package)?.name.clone(), entry))
        };
        self.dependencies = packages.filter_map(entry).collect();
    }

    pub fn write(&self) -> Result<()> {
        let table = |name: &str, entries: Vec<(&String, &Value)>| {
            let lines = entries
                .into_iter()
                .map(|(key, value)| format!("{} = {}\n", json!(key), inline(value)));
            format!("\n[{name}]\n{}", String::from_iter(lines))
        };
        let patches = self.patches.as_object().into_iter().flatten().map(|(source, packages)| {
            table(
                &format!("patch.{}", json!(source)),
                packages.as_object().into_iter().flatten().collect(),
            )
        });
        let text = format!(
            "[package]\nname = '{NAME}'\nedition = '2021'\n\n[[bin]]\nname = '{NAME}'\npath = 'main.rs'\n\n[workspace]\n{}{}",
            table("dependencies", self.dependencies.iter().collect()),
            String::from_iter(patches),
        );
        write_if_changed(&self.folder.join("Cargo.toml"), &text)
    }

    /// The harness has a lock file of its own, so the user's can be neither changed nor enforced.
    pub fn cargo(&self, action: &str) -> Command {
        let unlocked = |flag: &std::ffi::OsString| match flag.to_str() {
            Some("--locked") => None,
            Some("--frozen") => Some("--offline".into()),
            _ => Some(flag.clone()),
        };
        let options = Options {
            manifest: Some(self.folder.join("Cargo.toml")),
            locating: self.options.locating.iter().filter_map(unlocked).collect(),
            configs: self.options.configs.clone(),
            ..Options::default()
        };
        workspace::cargo(&[action], &options)
    }

    pub fn resolve(&self, triple: &str) -> Result<Metadata> {
        self.write()?;
        let mut cargo = self.cargo("metadata");
        cargo.args(["--quiet", "--format-version", "1", "--filter-platform", triple]);
        let output = cargo.stderr(Stdio::inherit()).output().context("cannot start cargo")?;
        ensure!(output.status.success(), "cargo cannot resolve the dependencies of the workspace");
        Ok(serde_json::from_slice(&output.stdout)?)
    }
}

/// The workspace's `[patch]`, with whole paths.
fn patches(root: &Path) -> Result<Value> {
    let manifest: toml::Table = fs::read_to_string(root.join("Cargo.toml"))?.parse()?;
    let mut patches = serde_json::to_value(manifest.get("patch"))?;
    let sources = patches.as_object_mut().into_iter().flat_map(|sources| sources.values_mut());
    for entry in sources.filter_map(Value::as_object_mut).flat_map(|packages| packages.values_mut())
    {
        if let Some(path) = entry.get("path").and_then(Value::as_str) {
            entry["path"] = json!(root.join(path));
        }
    }
    Ok(patches)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_kind_of_source_becomes_what_a_manifest_takes() {
        let written = |source: Option<&str>| {
            let mut entry = json!({});
            add_source(&mut entry, source, Some(Path::new("/a b")));
            inline(&entry)
        };
        assert_eq!(written(None), r#"{ "path" = "/a b" }"#);
        assert_eq!(
            written(Some("git+file:///r?branch=a%2Fb#0123")),
            r#"{ "branch" = "a/b", "git" = "file:///r" }"#
        );
        assert_eq!(
            written(Some("sparse+file:///index/")),
            r#"{ "registry-index" = "sparse+file:///index/" }"#
        );
    }
}
