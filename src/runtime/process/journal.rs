//! Writes records into the run's journal, without a lock.
#![expect(unsafe_code, reason = "the journal is mapped memory")]

use std::fs::{File, OpenOptions};
use std::io;
use std::path::PathBuf;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering};

use crate::protocol::journal::{FIRST_BYTES, Frame, Header};
use crate::protocol::record::{Counts, Record};
use crate::system::linux;

/// So much is mapped, and the file grows into it.
const MOST_BYTES: usize = 1 << 38;

struct Journal {
    path: PathBuf,
    header: &'static Header,
    start: usize,
}

static JOURNAL: OnceLock<Journal> = OnceLock::new();

/// Takes the counts of records that went nowhere.
static NOWHERE: Frame =
    Frame { length: AtomicU64::new(0), counts: [const { AtomicU64::new(0) }; 3] };

/// The counts of a record that has been written.
#[derive(Clone, Copy)]
pub struct Counter(&'static Frame);

impl Counter {
    pub fn add(self, Counts { all, over_budget, unknown }: Counts) {
        for (count, more) in self.0.counts.iter().zip([all, over_budget, unknown]) {
            if more != 0 {
                count.fetch_add(more, Ordering::Relaxed);
            }
        }
    }
}

pub fn open(path: PathBuf) -> io::Result<()> {
    let file = OpenOptions::new().read(true).write(true).open(&path)?;
    let start = linux::map_shared(&file, MOST_BYTES)?;
    // SAFETY: the command made the file with room for a header, and the mapping stays.
    let header = unsafe { &*std::ptr::with_exposed_provenance(start) };
    JOURNAL.get_or_init(|| Journal { path, header, start });
    Ok(())
}

/// An id that no other process of the run has.
pub fn new_id() -> u64 {
    JOURNAL.get().map_or(0, |journal| journal.header.ids.fetch_add(1, Ordering::Relaxed))
}

/// A failure is noted in the header, so the command knows that something is missing.
pub fn write(record: &Record) -> Counter {
    let Some(journal) = JOURNAL.get() else { return Counter(&NOWHERE) };
    let frame = linux::keeping_errno(|| journal.append(&record.encode())).inspect_err(|error| {
        let code = error.raw_os_error().unwrap_or(libc::EFBIG);
        journal.header.failure.store(code as u64, Ordering::Relaxed);
    });
    Counter(frame.unwrap_or(&NOWHERE))
}

impl Journal {
    fn append(&self, record: &[u8]) -> io::Result<&'static Frame> {
        let bytes = Frame::bytes_with(record.len());
        let claimed = self.header.used.fetch_add(bytes as u64, Ordering::Relaxed);
        let offset = size_of::<Header>() + claimed as usize;
        self.make_room(offset + bytes)?;
        let start = std::ptr::with_exposed_provenance_mut::<u8>(self.start + offset);
        // SAFETY: these bytes of the file exist, and no other writer has claimed them.
        unsafe {
            let frame = &*start.cast::<Frame>();
            frame.length.store(record.len() as u64, Ordering::SeqCst);
            start.add(size_of::<Frame>()).copy_from(record.as_ptr(), record.len());
            frame.length.fetch_or(Frame::IS_WHOLE, Ordering::Release);
            Ok(frame)
        }
    }

    /// A full disk must be an error here, and not a fault when the memory is written. The file is
    /// opened each time, since a program may count its descriptors, or close them all.
    fn make_room(&self, end: usize) -> io::Result<()> {
        let room = (self.header.room.load(Ordering::Acquire) as usize).max(FIRST_BYTES);
        if end <= room {
            return Ok(());
        }
        let wanted = end + end / 2;
        if wanted > MOST_BYTES {
            return Err(io::ErrorKind::FileTooLarge.into());
        }
        linux::allocate(&File::options().read(true).write(true).open(&self.path)?, room..wanted)?;
        self.header.room.fetch_max(wanted as u64, Ordering::Release);
        Ok(())
    }
}
