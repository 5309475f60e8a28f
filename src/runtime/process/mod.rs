//! What all threads share: the settings, the sites, and the journal that hands findings to the command.

mod described;
pub mod journal;

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{LazyLock, OnceLock};
use std::{env, fs, io, process};

pub use self::described::Described;
use self::journal::Counter;
use crate::protocol::record::{Counts, Place, Record, SiteId};
use crate::protocol::settings::{self, Settings};
use crate::protocol::sites::{Site, Table};
use crate::system::linux;
use crate::system::lock::Lock;

/// `None` if the command did not start this process, or any of its ancestors, or has ended.
fn folder() -> Option<PathBuf> {
    let inherited = || {
        let links = linux::own_path()?.parent()?.join("runs");
        let mut ancestors = std::iter::successors(Some(process::id()), |&id| linux::parent_of(id));
        ancestors.find_map(|id| fs::read_link(links.join(id.to_string())).ok())
    };
    let folder = env::var_os(settings::FOLDER_VARIABLE).map(PathBuf::from).or_else(inherited);
    folder.filter(|folder| folder.try_exists().unwrap_or(true))
}

/// [`start`] reads them.
pub static SETTINGS: LazyLock<Settings> = LazyLock::new(|| {
    let connect = |folder: PathBuf| {
        journal::open(folder.join(crate::protocol::journal::FILE_NAME))?;
        Settings::decode(&fs::read(folder.join(settings::FILE_NAME))?).map_err(io::Error::other)
    };
    folder().map_or(Ok(Settings::default()), connect).unwrap_or_else(|error| {
        let reason = format!("twofold cannot reach the files of its run: {error}");
        eprintln!("{reason}");
        journal::write(&Record::Gap(reason));
        process::exit(2)
    })
});

static OPERATIONS: OnceLock<Counter> = OnceLock::new();

pub fn start() {
    LazyLock::force(&SETTINGS);
    OPERATIONS.get_or_init(|| journal::write(&Record::Process { counts: Counts::default() }));
}

pub fn add_operations(count: u64) {
    if let Some(counter) = OPERATIONS.get() {
        counter.add(Counts { all: count, ..Counts::default() });
    }
}

static HAS_LOGGER: AtomicBool = AtomicBool::new(false);

pub fn note_logger() {
    HAS_LOGGER.store(true, Ordering::Relaxed);
}

pub fn has_logger() -> bool {
    HAS_LOGGER.load(Ordering::Relaxed)
}

static TABLES: Lock<Vec<Table<'static>>> = Lock::new(Vec::new());

pub fn register(table: Table<'static>) {
    TABLES.lock().push(table);
}

pub fn site(id: SiteId) -> Option<Site<'static>> {
    TABLES.lock().iter().find_map(|table| table.find(id))
}

/// Returns `id`, once the journal says what it stands for.
pub fn named(id: SiteId) -> SiteId {
    static NAMED: Lock<BTreeSet<SiteId>> = Lock::new(BTreeSet::new());
    let mut named = NAMED.lock();
    if named.insert(id)
        && let Some(Site { file, line, column, turn, library, callee }) = site(id)
    {
        let library = (!library.is_empty()).then(|| library.into());
        let place = Place {
            file: file.into(),
            line: line as usize,
            column: column as usize,
            library,
            turn,
        };
        journal::write(&Record::Site { id, place, turn, callee: callee.into() });
    }
    id
}
