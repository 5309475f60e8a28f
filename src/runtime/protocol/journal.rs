//! The file in which all the processes of one run leave their records.
//!
//! They share it as mapped memory. So writing needs no descriptor, a forked child just goes on, and
//! whatever was written outlives a kill. The file is words: a [`Header`], and then a [`Frame`] and
//! its bytes for each record.

use std::sync::atomic::AtomicU64;

use super::record::{Counts, Record};

pub const FILE_NAME: &str = "journal";

/// The command writes this many zeros, so a short journal needs no more room on the disk.
pub const FIRST_BYTES: usize = 1 << 16;

const WORD: usize = 8;

#[repr(C)]
pub struct Header {
    /// The bytes of frames that have been claimed.
    pub used: AtomicU64,
    /// The bytes of the file that are known to have room on the disk.
    pub room: AtomicU64,
    /// The system's number of the error by which a record was lost, or 0.
    pub failure: AtomicU64,
    /// The ids that tallies have taken.
    pub ids: AtomicU64,
}

#[repr(C)]
pub struct Frame {
    /// That of the record, plus [`Frame::IS_WHOLE`] once all of it is there.
    pub length: AtomicU64,
    /// In the order of [`Counts`].
    pub counts: [AtomicU64; 3],
}

impl Frame {
    pub const IS_WHOLE: u64 = 1 << 63;

    /// Of the frame, the record and the padding.
    pub const fn bytes_with(length: usize) -> usize {
        size_of::<Self>() + length.next_multiple_of(WORD)
    }
}

/// The records in the bytes of a journal. If any is missing, a [`Record::Gap`] says why.
pub fn decode(file: &[u8]) -> Vec<Record> {
    let word = |at: usize| Some(u64::from_ne_bytes(*file.get(at..)?.first_chunk()?));
    let field = |offset: usize| word(offset).unwrap_or(0);
    let end = size_of::<Header>() + field(std::mem::offset_of!(Header, used)) as usize;
    let mut records = Vec::new();
    let mut at = size_of::<Header>();
    while at < end.min(file.len()) {
        // A writer that was killed had not let its result out either, so nothing is missing.
        if field(at) == 0 {
            at += WORD;
            continue;
        }
        let length = (field(at) & !Frame::IS_WHOLE) as usize;
        if field(at) & Frame::IS_WHOLE != 0 {
            let [all, over_budget, unknown] = [1, 2, 3].map(|index| field(at + index * WORD));
            let bytes = file.get(at + size_of::<Frame>()..).and_then(|rest| rest.get(..length));
            let counts = Counts { all, over_budget, unknown };
            let record = bytes.and_then(|bytes| Record::decode(bytes, counts).ok());
            records.push(record.unwrap_or(Record::Gap("a record is damaged".into())));
        }
        at = at.saturating_add(Frame::bytes_with(length));
    }
    match field(std::mem::offset_of!(Header, failure)) {
        0 if file.len() < FIRST_BYTES => records.push(Record::Gap("the journal is gone".into())),
        0 => {}
        code => {
            let error = std::io::Error::from_raw_os_error(code as i32);
            records.push(Record::Gap(format!("a record could not be written: {error}")));
        }
    }
    records
}

#[cfg(test)]
mod tests {
    use super::*;

    fn frame(record: &Record, flags: u64, counts: [u64; 3]) -> Vec<u8> {
        let bytes = record.encode();
        let words = [bytes.len() as u64 | flags].into_iter().chain(counts);
        let mut frame: Vec<_> = words.flat_map(u64::to_ne_bytes).chain(bytes.clone()).collect();
        frame.resize(Frame::bytes_with(bytes.len()), 0);
        frame
    }

    fn file(frames: &[u8], failure: u64) -> Vec<u8> {
        let header = [frames.len() as u64, 0, failure, 0].map(u64::to_ne_bytes).concat();
        let mut file = [&header, frames].concat();
        file.resize(FIRST_BYTES, 0);
        file
    }

    #[test]
    fn records_are_read_past_what_a_killed_writer_left() {
        let test = Record::TestBegan("tab\tand\nline".into());
        let process = |all| Record::Process { counts: Counts { all, over_budget: 0, unknown: 0 } };
        let frames = [
            frame(&test, Frame::IS_WHOLE, [0; 3]),
            vec![0; 48],
            frame(&Record::ClockRead, 0, [0; 3]),
            frame(&process(0), Frame::IS_WHOLE, [7, 0, 0]),
        ];
        assert_eq!(decode(&file(&frames.concat(), 0)), [test, process(7)]);
    }

    #[test]
    fn whatever_is_missing_leaves_a_gap() {
        let mut damaged = frame(&Record::ClockRead, Frame::IS_WHOLE, [0; 3]);
        damaged[size_of::<Frame>()] = 99;
        for (file, reason) in
            [(file(&damaged, 0), "damaged"), (file(&[], 28), "os error 28"), (Vec::new(), "gone")]
        {
            let records = decode(&file);
            assert!(matches!(&records[..], [Record::Gap(text)] if text.contains(reason)));
        }
    }
}
