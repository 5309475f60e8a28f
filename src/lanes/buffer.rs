//! A list that stays on the stack while it is short.

use core::ops::{Deref, DerefMut};
use std::vec::Vec;

pub(super) struct Buffer<X, const N: usize> {
    short: [X; N],
    len: usize,
    /// All the items, once there are more than `N`.
    long: Vec<X>,
}

impl<X: Copy, const N: usize> Buffer<X, N> {
    /// An empty one. `blank` fills the unused room.
    pub const fn new(blank: X) -> Self {
        Self { short: [blank; N], len: 0, long: Vec::new() }
    }

    pub fn repeating(item: X, len: usize) -> Self {
        Self {
            short: [item; N],
            len,
            long: if len > N { std::vec![item; len] } else { Vec::new() },
        }
    }

    /// For a list whose items have only been pushed.
    pub fn truncate(&mut self, len: usize) {
        // The first items are still in their places.
        self.long.truncate(if len > N { len } else { 0 });
        self.len = self.len.min(len);
    }

    pub fn push(&mut self, item: X) {
        if self.len < N {
            self.short[self.len] = item;
        } else {
            self.long.extend_from_slice(&self.short[self.long.len().min(N)..]);
            self.long.push(item);
        }
        self.len += 1;
    }
}

impl<X, const N: usize> Deref for Buffer<X, N> {
    type Target = [X];

    #[inline]
    fn deref(&self) -> &[X] {
        self.short.get(..self.len).unwrap_or(&self.long)
    }
}

impl<X, const N: usize> DerefMut for Buffer<X, N> {
    #[inline]
    fn deref_mut(&mut self) -> &mut [X] {
        self.short.get_mut(..self.len).unwrap_or(&mut self.long)
    }
}
