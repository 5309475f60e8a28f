//! The slice sum, fed a chunk at a time.

use core::marker::PhantomData;

use super::blocks::reduce_part;
use super::kernel::{Block, Resume};
use super::lanes::Lanes;
use super::method::{Partial, Rigorous};
use crate::reduce::Backend;
use crate::reduce::base::input::{BATCH, Input, in_batches};
use crate::reduce::base::prefetch;
use crate::reduce::base::tree::block_len;
use crate::reduce::base::tree::lane_count;
use crate::{Scalar, Twofold};

/// Sums a stream in constant memory, with the bits that [`sum`](crate::sum) gives on the whole of
/// it, however it is cut into chunks.
///
/// ```
/// let data = vec![0.1_f32; 100_000];
/// let mut accumulator = twofold::Accumulator::new();
/// for chunk in data.chunks(777) {
///     accumulator.add_slice(chunk);
/// }
/// assert_eq!(accumulator.total().error(), twofold::sum(&data).error());
/// ```
#[derive(Clone, Debug)]
pub struct Accumulator<T: Scalar> {
    count: u64,
    /// The block being filled.
    lanes: Lanes<T>,
    /// Where bit `k` of the number of full blocks is set, `subtrees[k]` is the sum of 2^k of them.
    subtrees: [Twofold<T>; 52],
    /// The address after the last slice. Chunks that follow each other in memory are prefetched.
    last_end: usize,
}

impl<T: Scalar> Accumulator<T> {
    /// An accumulator with no terms.
    pub fn new() -> Self {
        Self { count: 0, lanes: Lanes::empty(), subtrees: [Twofold::default(); 52], last_end: 0 }
    }

    /// Adds one term. Slices are much faster.
    #[inline]
    pub fn add(&mut self, term: T) {
        self.lanes.carefully_advance::<Rigorous, T, 1>(self.filled(), Input::terms(&[term]));
        self.count += 1;
        if self.filled() == 0 {
            self.file_block(self.lanes.carefully_merged());
        }
    }

    /// Adds the terms of a slice, in order.
    pub fn add_slice(&mut self, mut terms: &[T]) {
        let backend = Backend::detect();
        let is_contiguous = terms.as_ptr().addr() == self.last_end;
        self.last_end = terms.as_ptr_range().end.addr();
        while !terms.is_empty() {
            let (part, rest) = terms.split_at(terms.len().min(block_len::<T>() - self.filled()));
            let is_followed = is_contiguous || prefetch::is_worthwhile(rest);
            let block = if part.len() == block_len::<T>() {
                reduce_part::<Rigorous, T, T, 1>(backend, Input::terms(part), is_followed).twofold()
            } else {
                self.fill_block(backend, part, is_followed)
            };
            self.count += part.len() as u64;
            if self.filled() == 0 {
                self.file_block(block);
            }
            terms = rest;
        }
    }

    /// The number of terms so far.
    pub fn count(&self) -> u64 {
        self.count
    }

    /// The sum of the terms so far. More may be added afterwards.
    #[must_use]
    pub fn total(&self) -> Twofold<T> {
        let blocks = self.full_blocks();
        let subtrees =
            self.subtrees.iter().enumerate().filter(|(level, _)| blocks >> level & 1 == 1);
        subtrees.fold(self.lanes.carefully_merged(), |later, (_, earlier)| earlier + later)
    }

    fn full_blocks(&self) -> u64 {
        self.count / block_len::<T>() as u64
    }

    /// The number of terms in the block being filled.
    fn filled(&self) -> usize {
        (self.count % block_len::<T>() as u64) as usize
    }

    /// Adds terms that fit into the block being filled, and gives its sum so far.
    fn fill_block(&mut self, backend: Backend, terms: &[T], is_followed: bool) -> Twofold<T> {
        let to_next_row = self.filled().wrapping_neg() % lane_count::<T>();
        let (head, rows) = Input::terms(terms).split_at(to_next_row.min(terms.len()));
        self.lanes.carefully_advance::<Rigorous, T, 1>(self.filled(), head);
        let rest = Block::<Rigorous, T, T, 1> { input: rows, is_followed, method: PhantomData };
        backend.run(Resume { lanes: &mut self.lanes, rest }).map(Partial::twofold).unwrap_or_else(
            || {
                self.lanes.carefully_advance::<Rigorous, T, 1>(0, rows);
                self.lanes.carefully_merged()
            },
        )
    }

    /// Merges the block just filled with the subtrees of its size, like a carry in binary.
    fn file_block(&mut self, block: Twofold<T>) {
        self.lanes = Lanes::empty();
        let level = self.full_blocks().trailing_zeros() as usize;
        self.subtrees[level] =
            self.subtrees[..level].iter().fold(block, |later, earlier| earlier + later);
    }
}

impl<T: Scalar> Default for Accumulator<T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T: Scalar> Extend<T> for Accumulator<T> {
    fn extend<I: IntoIterator<Item = T>>(&mut self, terms: I) {
        terms.into_iter().for_each(|term| self.add(term));
    }
}

impl<'a, T: Scalar> Extend<&'a T> for Accumulator<T> {
    fn extend<I: IntoIterator<Item = &'a T>>(&mut self, terms: I) {
        self.extend(terms.into_iter().copied());
    }
}

/// Collecting takes the terms a batch at a time, and so runs on vectors.
impl<T: Scalar> FromIterator<T> for Accumulator<T> {
    fn from_iter<I: IntoIterator<Item = T>>(terms: I) -> Self {
        let (mut total, mut room) = (Self::new(), [T::zero(); BATCH]);
        let rest = in_batches(terms.into_iter(), &mut room, |batch| total.add_slice(batch));
        total.add_slice(rest);
        total
    }
}

impl<'a, T: Scalar> FromIterator<&'a T> for Accumulator<T> {
    fn from_iter<I: IntoIterator<Item = &'a T>>(terms: I) -> Self {
        terms.into_iter().copied().collect()
    }
}
