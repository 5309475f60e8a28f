//! Copies the tree. A file that has not changed keeps its time, so that cargo builds nothing twice.

use std::collections::HashSet;
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use walkdir::{DirEntry, WalkDir};

use super::{RustFile, Workspace, manifests};

pub fn mirror(workspace: &Workspace) -> Result<Vec<RustFile>> {
    let is_wanted = |entry: &DirEntry| {
        let is_cache = entry.file_type().is_dir() && entry.path().join("CACHEDIR.TAG").exists();
        entry.depth() == 0
            || !(is_cache || entry.path() == workspace.target || entry.file_name() == ".git")
    };
    let lock = workspace.root.join("Cargo.lock");
    let (mut files, mut present) = (Vec::new(), HashSet::from([workspace.copied(&lock)]));
    // Links are followed, so that nothing is ever written through one.
    for entry in WalkDir::new(&workspace.root)
        .follow_links(true)
        .sort_by_file_name()
        .into_iter()
        .filter_entry(is_wanted)
    {
        let entry = match entry {
            // A dangling or circular link.
            Err(error) if error.path().is_some_and(Path::is_symlink) => continue,
            entry => entry?,
        };
        let (from, to) = (entry.path(), workspace.copied(entry.path()));
        let mut copy = || -> Result<()> {
            if entry.file_type().is_dir() {
                fs::create_dir_all(&to)?;
            } else if let Some(file) = workspace.rust_file(from) {
                files.push(file);
            } else if let Some(manifest) = manifests::adapted(workspace, from)? {
                write_if_changed(&to, manifest.as_bytes())?;
            } else if from == lock {
                // Cargo adds the runtime to the copy's, so a twin tells whether the user's has changed.
                if write_if_changed(&workspace.folder("original.lock"), &fs::read(from)?)?
                    || !to.exists()
                {
                    fs::write(&to, fs::read(from)?)?;
                }
            } else if entry.file_type().is_file() {
                copy_if_changed(from, &to)?;
            }
            Ok(())
        };
        copy().with_context(|| format!("cannot copy {}", from.display()))?;
        present.insert(to);
    }
    for entry in WalkDir::new(workspace.folder("copy")).contents_first(true) {
        let entry = entry?;
        if !present.contains(entry.path()) {
            if entry.file_type().is_dir() {
                fs::remove_dir(entry.path())
            } else {
                fs::remove_file(entry.path())
            }?;
        }
    }
    Ok(files)
}

fn copy_if_changed(from: &Path, to: &Path) -> Result<()> {
    let original = fs::metadata(from)?;
    if let Ok(copy) = fs::metadata(to) {
        if copy.len() == original.len() && copy.modified()? == original.modified()? {
            return Ok(());
        }
        fs::remove_file(to)?;
    }
    let mut copy = fs::File::create(to)?;
    std::io::copy(&mut fs::File::open(from)?, &mut copy)?;
    copy.set_modified(original.modified()?)?;
    Ok(copy.set_permissions(original.permissions())?)
}

/// Returns whether it wrote.
pub fn write_if_changed(path: &Path, contents: &[u8]) -> Result<bool> {
    if fs::read(path).is_ok_and(|present| present == contents) {
        return Ok(false);
    }
    path.parent().map(fs::create_dir_all).transpose()?;
    fs::write(path, contents).with_context(|| format!("cannot write {}", path.display()))?;
    Ok(true)
}

pub fn emptied(folder: PathBuf) -> Result<PathBuf> {
    if folder.exists() {
        fs::remove_dir_all(&folder)?;
    }
    fs::create_dir_all(&folder)?;
    Ok(folder)
}
