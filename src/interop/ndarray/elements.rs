//! All the elements of an array in logical order, whatever its strides.

use alloc::vec::Vec;

use ndarray::{ArrayRef, Axis, Dimension};

use crate::reduce::base::tree::by_blocks;
use crate::{Scalar, Twofold};

pub(super) fn sum<T: Scalar, D: Dimension>(array: &ArrayRef<T, D>) -> Twofold<T> {
    if let Some(terms) = array.as_slice() {
        return crate::sum(terms);
    }
    let mut terms = Blocks::new(array);
    by_blocks(array.len(), &mut |len| crate::sum(terms.next(len)))
}

pub(super) fn dot<T: Scalar, D: Dimension>(a: &ArrayRef<T, D>, b: &ArrayRef<T, D>) -> Twofold<T> {
    if let (Some(x), Some(y)) = (a.as_slice(), b.as_slice()) {
        return crate::dot(x, y);
    }
    let (mut x, mut y) = (Blocks::new(a), Blocks::new(b));
    by_blocks(a.len(), &mut |len| crate::dot(x.next(len), y.next(len)))
}

#[track_caller]
pub(super) fn assert_has_axis(dimensions: usize, Axis(axis): Axis) {
    assert!(axis < dimensions, "an array of {dimensions} dimensions has no axis {axis}");
}

/// The elements of an array in logical order, as slices.
pub(super) struct Blocks<'a, T, D> {
    elements: ndarray::iter::Iter<'a, T, D>,
    buffer: Vec<T>,
}

impl<'a, T: Scalar, D: Dimension> Blocks<'a, T, D> {
    pub fn new(array: &'a ArrayRef<T, D>) -> Self {
        Self { elements: array.iter(), buffer: Vec::new() }
    }

    pub fn next(&mut self, len: usize) -> &[T] {
        self.buffer.clear();
        self.buffer.extend(self.elements.by_ref().take(len));
        &self.buffer
    }
}
