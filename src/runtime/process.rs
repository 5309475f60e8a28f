//! What all threads share: the settings, the sites, and the journal that hands findings to the command.
//!
//! The journal has a record a line, with tabs between the fields. Counts in several records add up.

use std::collections::HashSet;
use std::fmt::Arguments;
use std::fs::{self, File, OpenOptions};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::{LazyLock, Mutex, MutexGuard, PoisonError};
use std::{env, process};

use crate::protocol::settings::{self, Settings};
use crate::protocol::sites::{Site, Table};

pub fn locked<X>(mutex: &Mutex<X>) -> MutexGuard<'_, X> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// `None` if the command did not start this process, or any of its ancestors.
static FOLDER: LazyLock<Option<PathBuf>> = LazyLock::new(|| {
    env::var_os(settings::FOLDER_VARIABLE).map(PathBuf::from).or_else(|| {
        let library = crate::memory::system::own_path()?;
        let links = library.parent()?.join("runs");
        let mut ancestors =
            std::iter::successors(Some(process::id()), |&id| crate::memory::system::parent_of(id));
        ancestors.find_map(|id| fs::read_link(links.join(id.to_string())).ok())
    })
});

pub static SETTINGS: LazyLock<Settings> = LazyLock::new(|| {
    let text = FOLDER
        .as_ref()
        .and_then(|folder| fs::read_to_string(folder.join(settings::FILE_NAME)).ok());
    Settings::parse(&text.unwrap_or_default())
});

static TABLES: Mutex<Vec<Table<'static>>> = Mutex::new(Vec::new());

pub fn register(table: Table<'static>) {
    locked(&TABLES).push(table);
    if !table.record().is_empty() {
        write(format_args!("{}", table.record()));
    }
}

pub fn site(id: u32) -> Option<Site<'static>> {
    locked(&TABLES).iter().find_map(|table| table.find(id))
}

/// Returns `id`, once the journal says what it stands for.
pub fn named(id: u32) -> u32 {
    static NAMED: LazyLock<Mutex<HashSet<u32>>> = LazyLock::new(Mutex::default);
    let mut named = locked(&NAMED);
    if named.insert(id)
        && let Some(Site { file, line, column, library, callee }) = site(id)
    {
        write(format_args!("site\t{id}\t{file}\t{line}\t{column}\t{library}\t{callee}"));
    }
    id
}

/// A record is written at once, in case the process is killed. The file is opened each time, since a
/// program may count its descriptors, or close them all.
pub fn write(record: Arguments<'_>) {
    fn append(folder: &Path) -> std::io::Result<File> {
        OpenOptions::new()
            .append(true)
            .create(true)
            .open(folder.join(format!("{}.journal", process::id())))
    }

    let Some(folder) = FOLDER.as_ref() else { return };
    let written = crate::memory::system::keeping_errno(|| {
        append(folder)?.write_all(format!("{record}\n").as_bytes())
    });
    // The folder is gone if this process has outlived the command.
    if let Err(error) = written.as_ref()
        && folder.exists()
    {
        eprintln!("twofold could not write down a finding: {error}");
    }
}
