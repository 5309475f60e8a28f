//! A growing list that never moves its items or reserves much more than it holds.

use core::ops::Index;
use std::vec::Vec;

const CHUNK: usize = 2048;

#[derive(Clone)]
pub(super) struct Chunks<X> {
    full: Vec<Vec<X>>,
    last: Vec<X>,
}

impl<X> Chunks<X> {
    pub const fn new() -> Self {
        Self { full: Vec::new(), last: Vec::new() }
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.full.len() * CHUNK + self.last.len()
    }

    #[inline(always)]
    pub fn push(&mut self, item: X) {
        if self.last.len() == CHUNK {
            self.start_chunk();
        }
        self.last.push(item);
    }

    #[inline(always)]
    pub fn iter(&self) -> impl DoubleEndedIterator<Item = &X> {
        self.full.iter().chain([&self.last]).flatten()
    }

    #[cold]
    fn start_chunk(&mut self) {
        self.full.push(core::mem::replace(&mut self.last, Vec::with_capacity(CHUNK)));
    }
}

impl<X> Index<usize> for Chunks<X> {
    type Output = X;

    #[inline]
    fn index(&self, index: usize) -> &X {
        &self.full.get(index / CHUNK).unwrap_or(&self.last)[index % CHUNK]
    }
}
