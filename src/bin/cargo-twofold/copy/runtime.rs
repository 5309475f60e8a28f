//! Writes out the library, which the command carries, with *bridges*: the traits of those other
//! crates that the workspace uses, in the versions that it uses.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use anyhow::{Context, Result};
use cargo_metadata::semver::Version;
use cargo_metadata::{Metadata, Node};
use include_dir::{Dir, include_dir};
use toml_edit::{Array, DocumentMut, table, value};

use super::write_if_changed;

pub const PACKAGE: &str = "twofold-runtime";

static SOURCES: Dir<'_> = include_dir!("$CARGO_MANIFEST_DIR/src");
const MANIFEST: &str = include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/Cargo.toml"));

pub type Bridges = BTreeMap<String, Version>;

/// The bridges that the members need.
pub fn bridges(metadata: &Metadata) -> Bridges {
    let nodes = metadata.resolve.iter().flat_map(|resolve| &resolve.nodes);
    let below = |parents: BTreeSet<_>| -> BTreeSet<_> {
        let children = nodes
            .clone()
            .filter(|node| parents.contains(&node.id))
            .flat_map(|node: &Node| &node.dependencies);
        children.filter(|&id| metadata[id].name != PACKAGE).collect()
    };
    let direct = below(metadata.workspace_members.iter().collect());
    // These are mostly reached through another crate: serde_json, nalgebra, num or rand_distr.
    let indirect = below(direct.clone()).into_iter().filter(|&id| {
        ["serde", "serde_core", "simba", "num-complex", "rand"]
            .contains(&metadata[id].name.as_str())
    });
    let known =
        ["approx", "nalgebra", "ndarray", "num-complex", "quickcheck", "rand", "serde", "simba"];
    let packages = indirect.chain(direct).map(|id| &metadata[id]);
    let named = packages
        .map(|package| (package.name.replace("serde_core", "serde"), package.version.clone()));
    named.filter(|(name, _)| known.contains(&name.as_str())).collect()
}

/// The bridge that is at fault if this file of the runtime does not compile.
pub fn bridge_of(file: &Path) -> Option<String> {
    let is_bridge =
        |path: &&Path| path.parent().is_some_and(|up| up.ends_with("runtime/src/interop"));
    Some(file.ancestors().find(is_bridge)?.file_stem()?.to_str()?.replace('_', "-"))
}

pub fn write(folder: &Path, bridges: &Bridges) -> Result<()> {
    write_sources(&SOURCES, &folder.join("src"))?;
    write_if_changed(&folder.join("Cargo.toml"), manifest(bridges)?.as_bytes()).map(drop)
}

fn write_sources(sources: &Dir<'_>, folder: &Path) -> Result<()> {
    for file in sources.files() {
        write_if_changed(&folder.join(file.path()), file.contents())?;
    }
    sources
        .dirs()
        .filter(|inner| inner.path() != "bin")
        .try_for_each(|inner| write_sources(inner, folder))
}

fn manifest(bridges: &Bridges) -> Result<String> {
    let own: DocumentMut = MANIFEST.parse()?;
    let own = own["dependencies"].as_table_like().context("the library has dependencies")?;
    let mut manifest: DocumentMut = format!(
        "[package]\nname = '{PACKAGE}'\nversion = '0.0.0'\nedition = '2024'\n[lints.rust]\nwarnings = 'allow'\n[workspace]\n"
    )
    .parse()?;
    let minor = |name: &str| {
        bridges.get(name).filter(|version| version.major == 0).map(|version| version.minor)
    };
    let mut features = BTreeSet::from(["std", "runtime", "no-slices"]);
    features.extend(bridges.keys().map(String::as_str));
    features.extend((minor("rand") == Some(8)).then_some("rand-0-8"));
    features.extend(minor("simba").is_some_and(|minor| minor <= 8).then_some("simba-0-8"));

    let mut versions: BTreeMap<&str, Option<&Version>> =
        bridges.iter().map(|(name, version)| (&**name, Some(version))).collect();
    if minor("approx").is_some_and(|minor| minor <= 5) {
        let old = versions.insert("approx", None).flatten();
        versions.insert("approx05", old.filter(|_| !bridges.contains_key("simba")));
    }
    let implied = [("approx", "approx05"), ("simba", "approx05"), ("simba", "num-complex")];
    for (_, dependency) in implied.into_iter().filter(|(bridge, _)| bridges.contains_key(*bridge)) {
        versions.entry(dependency).or_default();
    }

    (manifest["dependencies"], manifest["features"]) = (table(), table());
    for (name, original) in own
        .iter()
        .filter(|(name, spec)| spec.get("optional").is_none() || versions.contains_key(name))
        .filter(|&(name, _)| name != "fearless_simd")
    {
        let dependency = &mut manifest["dependencies"][name];
        let version = original.as_str().or_else(|| original["version"].as_str()).unwrap_or("*");
        dependency["version"] =
            value(versions.get(name).copied().flatten().map_or(version.into(), Version::to_string));
        dependency["default-features"] = value(false);
        if let Some(package) = original.get("package").and_then(|package| package.as_str()) {
            dependency["package"] = value(package);
        }
        let needed: &[&str] = match name {
            "num-traits" | "ndarray" => &["std"],
            "serde" => &["std", "derive"],
            _ => &[],
        };
        dependency["features"] = value(Array::from_iter(needed.iter().copied()));
    }
    for feature in &features {
        manifest["features"][feature] = value(Array::new());
    }
    manifest["features"]["default"] = value(Array::from_iter(features));
    Ok(manifest.to_string())
}
