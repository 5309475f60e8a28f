//! A growing list that never moves its items or reserves much more than it holds.

use core::ops::Index;
use std::sync::Mutex;
use std::vec::Vec;

/// The first chunk grows to this from 32, by factors of four.
const CHUNK: usize = 2048;

/// Fresh memory takes longer to fault in than a recording takes to fill it.
const MOST_SPARE_BYTES: usize = 16 << 20;

/// Empty chunks, kept for the next list.
pub(crate) type Spares<X> = Mutex<Vec<Vec<X>>>;

#[derive(Clone)]
pub(crate) struct Chunks<X: 'static> {
    full: Vec<Vec<X>>,
    last: Vec<X>,
    spares: &'static Spares<X>,
}

impl<X> Drop for Chunks<X> {
    fn drop(&mut self) {
        if self.full.is_empty() {
            return;
        }
        let Ok(mut spares) = self.spares.lock() else { return };
        let room = MOST_SPARE_BYTES / (CHUNK * size_of::<X>()) - spares.len();
        let chunks = self.full.drain(..).chain([core::mem::take(&mut self.last)]);
        for mut chunk in chunks.filter(|chunk| chunk.capacity() == CHUNK).take(room) {
            chunk.clear();
            spares.push(chunk);
        }
    }
}

impl<X> Chunks<X> {
    pub const fn new(spares: &'static Spares<X>) -> Self {
        Self { full: Vec::new(), last: Vec::new(), spares }
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.full.len() * CHUNK + self.last.len()
    }

    #[inline(always)]
    pub fn push(&mut self, item: X) {
        while self.last.len() == self.last.capacity() {
            self.grow();
        }
        self.last.push(item);
    }

    /// Each chunk, after the index of its first item.
    #[inline(always)]
    pub fn chunks(&self) -> impl DoubleEndedIterator<Item = (usize, &[X])> {
        (0..self.full.len() + 1)
            .map(|number| (number * CHUNK, &self.full.get(number).unwrap_or(&self.last)[..]))
    }

    #[cold]
    #[inline(never)]
    fn grow(&mut self) {
        if self.last.len() == CHUNK {
            let spare = self.spares.lock().ok().and_then(|mut spares| spares.pop());
            let empty = spare.unwrap_or_else(|| Vec::with_capacity(CHUNK));
            self.full.push(core::mem::replace(&mut self.last, empty));
        } else {
            self.last.reserve_exact((3 * self.last.len()).max(32));
        }
    }
}

impl<X> Index<usize> for Chunks<X> {
    type Output = X;

    #[inline]
    fn index(&self, index: usize) -> &X {
        &self.full.get(index / CHUNK).unwrap_or(&self.last)[index % CHUNK]
    }
}
