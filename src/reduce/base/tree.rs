//! Blocks, and the tree that merges them.
//!
//! A lane sees at most 256 terms before it is merged, and the tree is balanced. So even over
//! billions of `f32` terms the error term stays accurate, and any subtree can go to another thread.

use crate::Scalar;

#[inline(always)]
pub(crate) const fn lane_count<T: Scalar>() -> usize {
    size_of::<T::Row>() / size_of::<T>()
}

#[inline(always)]
pub(crate) const fn block_len<T: Scalar>() -> usize {
    256 * lane_count::<T>()
}

/// Where the tree divides more than a block of terms: at the largest power of two below `len`.
#[inline(always)]
pub(crate) fn split_point(len: usize) -> usize {
    1 << (len - 1).ilog2()
}

/// The tree over `len` terms that are not in one slice. `next_block` reduces as many as it is told.
#[cfg(any(feature = "std", feature = "ndarray"))]
pub(crate) fn by_blocks<T: Scalar>(
    len: usize,
    next_block: &mut impl FnMut(usize) -> crate::Twofold<T>,
) -> crate::Twofold<T> {
    if len <= block_len::<T>() {
        return next_block(len);
    }
    by_blocks(split_point(len), next_block) + by_blocks(len - split_point(len), next_block)
}
