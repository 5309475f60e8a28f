//! Finds what a C function or inline assembly wrote, by comparing memory before and after the call.

use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering};

use super::{heap, mirror};
use crate::process::journal;
use crate::protocol::record::Record;
use crate::protocol::twin::{self, Granule, Mark, Width};
use crate::system::linux;

/// How far from a pointer to look where the end of its object is not known.
const WINDOW: usize = 4096;
/// The same on the stack, where arrays are larger.
const STACK_WINDOW: usize = 1 << 18;
/// How much of a lent object is searched for further pointers, as in a struct of arguments.
const HEAD: usize = 512;

#[derive(Default)]
pub struct Loans {
    /// The memory that the call in progress can reach, as it was before.
    before: Vec<(usize, Vec<u8>)>,
    stack: Option<Range<usize>>,
}

/// As much of it as can be read.
pub fn contents(range: Range<usize>) -> Vec<u8> {
    let mut bytes = vec![0; range.len()];
    let read = linux::read_memory(range.start, &mut bytes).unwrap_or_else(|error| {
        static IS_NOTED: AtomicBool = AtomicBool::new(false);
        if !IS_NOTED.swap(true, Ordering::Relaxed) {
            let reason = "what C wrote cannot be seen, since the system refuses `process_vm_readv`";
            journal::write(&Record::Gap(format!("{reason} and /proc/self/mem: {error}")));
        }
        0
    });
    bytes.truncate(read);
    bytes
}

fn words(bytes: &[u8]) -> impl Iterator<Item = usize> {
    bytes.as_chunks().0.iter().map(|word| usize::from_ne_bytes(*word))
}

impl Loans {
    /// The rest of the program's own object at `address`.
    fn object(&mut self, address: usize) -> Option<Range<usize>> {
        let stack = self.stack.get_or_insert_with(linux::stack);
        if stack.contains(&address) {
            return Some(address..stack.end.min(address + STACK_WINDOW));
        }
        // A negative stride leads backwards, so all of a block counts.
        heap::block_around(address)
    }

    fn remember(&mut self, range: Range<usize>) {
        let start = range.start & !3;
        if !self.before.iter().any(|(known, bytes)| (*known..known + bytes.len()).contains(&start))
        {
            self.before.push((start, contents(start..range.end)));
        }
    }

    pub fn lend(&mut self, address: usize) {
        let range = self.object(address).unwrap_or(address..address.saturating_add(WINDOW));
        let head = contents(address..range.end.min(address.saturating_add(HEAD)));
        self.remember(range);
        for inner in words(&head) {
            self.object(inner).into_iter().for_each(|range| self.remember(range));
        }
    }

    /// Marks what the call changed, and the memory of its own that it handed over. `result` is the
    /// pointer that it returned, or 0.
    pub fn settle(&mut self, result: usize, mark: Mark) {
        let mut handed_over = vec![result];
        for (start, before) in std::mem::take(&mut self.before) {
            let after = contents(start..start + before.len());
            let pairs = before.as_chunks::<4>().0.iter().zip(after.as_chunks().0).enumerate();
            for (index, (_, new)) in pairs.filter(|(_, (old, new))| old != new) {
                let (address, bits) = (start + 4 * index, u32::from_ne_bytes(*new));
                let whole = (address & !7)
                    .checked_sub(start)
                    .and_then(|offset| words(after.get(offset..)?).next());
                // A callback into tracked code leaves twins that match.
                let is_double = whole.is_some_and(|bits| {
                    let number = f64::from_bits(bits as u64).read(mirror::read(address & !7));
                    !number.is_given() && number.carried.radius < f64::INFINITY
                });
                if !is_double && f32::from_bits(bits).read(mirror::read(address)).is_given() {
                    mirror::write(address, twin::unseen(Some(bits), mark));
                    handed_over.extend(whole.filter(|_| 4 * index < HEAD));
                }
            }
        }
        handed_over.dedup();
        for address in
            handed_over.into_iter().filter(|&address| address >= linux::PAGE && address % 4 == 0)
        {
            self.mark_foreign_object(address, mark);
        }
    }

    fn mark_foreign_object(&mut self, address: usize, mark: Mark) {
        if self.object(address).is_some() {
            return;
        }
        let end =
            heap::next_block(address).unwrap_or(usize::MAX).min(address.saturating_add(WINDOW));
        for (index, bytes) in contents(address..end).as_chunks().0.iter().enumerate() {
            let granule: Granule = twin::unseen(Some(u32::from_ne_bytes(*bytes)), mark);
            mirror::write(address + 4 * index, granule);
        }
    }
}
