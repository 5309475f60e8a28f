//! The changes to the copy's manifests.

use std::fs;
use std::path::Path;

use anyhow::Result;
use toml_edit::{DocumentMut, Item, TableLike, table, value};

use super::{Workspace, runtime};

/// The copy's text for `file`, if that is a member's or the root's manifest.
pub fn adapted(workspace: &Workspace, file: &Path) -> Result<Option<String>> {
    let (member, is_root) = (workspace.member_at(file), file == workspace.root.join("Cargo.toml"));
    let Some(folder) = file.parent().filter(|_| member.is_some() || is_root) else {
        return Ok(None);
    };
    let mut manifest: DocumentMut = fs::read_to_string(file)?.parse()?;
    anchor_outside_paths(manifest.as_table_mut(), folder, &workspace.root);
    if let Some(member) = member.filter(|member| workspace.is_tracked(member)) {
        let dependency = &mut manifest["dependencies"].or_insert(table())["__twofold"];
        dependency["package"] = value(runtime::PACKAGE);
        dependency["path"] = value(&*workspace.folder("runtime").to_string_lossy());
        if member.targets.iter().any(|target| target.doctest) {
            manifest["lib"]["doctest"] = value(false);
        }
    }
    if is_root {
        // Without this table, cargo would take the copy for a stray part of the original.
        manifest["workspace"].or_insert(table());
        let profile = &mut manifest["profile"]["dev"]["package"][runtime::PACKAGE];
        profile["opt-level"] = value(2);
        for setting in ["debug", "debug-assertions", "overflow-checks", "incremental"] {
            profile[setting] = value(false);
        }
    }
    Ok(Some(manifest.to_string()))
}

/// A relative path that leaves the workspace would lead nowhere from the copy, and an absolute one
/// into it would lead back to the plain code.
fn anchor_outside_paths(entries: &mut dyn TableLike, folder: &Path, root: &Path) {
    for (key, item) in entries.iter_mut() {
        if let Some(inner) = item.as_table_like_mut() {
            anchor_outside_paths(inner, folder, root);
        } else if let Some(path) = item.as_str().filter(|_| key == "path")
            && let Ok(found) = folder.join(path).canonicalize()
        {
            *item = match found.strip_prefix(root) {
                Err(_) => path_item(&found),
                Ok(inside) if Path::new(path).is_absolute() => {
                    let depth = folder.components().count() - root.components().count();
                    path_item(&Path::new(&"../".repeat(depth)).join(inside))
                }
                Ok(_) => continue,
            };
        }
    }
}

fn path_item(path: &Path) -> Item {
    value(&*path.to_string_lossy())
}
