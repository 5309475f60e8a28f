//! A function, by the constant in which its module describes it.
#![expect(unsafe_code, reason = "the constant is known by its address alone")]

use std::collections::BTreeSet;
use std::ptr::NonNull;

use super::journal;
use crate::protocol::calls::{Author, Function, FunctionId};
use crate::protocol::record::Record;
use crate::system::lock::Lock;

/// The bytes of [`Function::encode`], which live as long as the process.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct Described(NonNull<u8>);

// SAFETY: the bytes never change.
unsafe impl Send for Described {}

impl Described {
    #[cfg(test)]
    pub fn new(encoded: &'static [u8]) -> Self {
        Self(NonNull::from(encoded).cast())
    }

    fn word(self, index: usize) -> u32 {
        // SAFETY: two words come first.
        unsafe { self.0.cast::<u32>().add(index).read_unaligned() }
    }

    pub fn id(self) -> FunctionId {
        self.word(0)
    }

    fn bytes(self) -> &'static [u8] {
        // SAFETY: the second word says how many bytes follow.
        unsafe { std::slice::from_raw_parts(self.0.as_ptr().add(8), self.word(1) as usize) }
    }

    pub fn author(self) -> Author {
        postcard::take_from_bytes(self.bytes()).map_or(Author::Workspace, |(author, _)| author)
    }

    /// Has the journal say what its id stands for.
    pub fn announce(self) {
        static NAMED: Lock<BTreeSet<FunctionId>> = Lock::new(BTreeSet::new());
        let mut named = NAMED.lock();
        if named.insert(self.id()) {
            journal::write(&Record::Function(self.id(), Function::decode(self.bytes())));
        }
    }
}
