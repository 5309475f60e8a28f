//! Blocks, and the tree that merges them.
//!
//! A lane sees at most 256 terms before it is merged, and the tree is balanced. So even over
//! billions of `f32` terms the error term stays accurate, and any subtree can go to another thread.

use core::marker::PhantomData;

use super::Backend;
use super::input::Input;
use super::kernel::Block;
use super::lanes::{Lanes, lane_count};
use super::method::{Method, Partial};
use super::prefetch;
use crate::Scalar;

#[inline(always)]
pub(super) const fn block_len<T: Scalar>() -> usize {
    256 * lane_count::<T>()
}

/// Where the tree divides more than a block of terms: at the largest power of two below `len`.
#[inline(always)]
pub(super) fn split_point(len: usize) -> usize {
    1 << (len - 1).ilog2()
}

/// Reduces `input` by the method `M`, accumulating in `T`.
#[inline]
pub(super) fn reduce<M: Method, T: Scalar, I: Scalar, const N: usize>(
    backend: Backend,
    input: Input<'_, I, N>,
) -> Partial<T> {
    reduce_part::<M, T, I, N>(backend, input, false)
}

#[inline]
pub(super) fn reduce_part<M: Method, T: Scalar, I: Scalar, const N: usize>(
    backend: Backend,
    input: Input<'_, I, N>,
    is_followed: bool,
) -> Partial<T> {
    if input.len() > block_len::<T>() {
        return reduce_blocks::<M, T, I, N>(backend, input, is_followed);
    }
    let block = backend.run(Block::<M, T, I, N> { input, is_followed, method: PhantomData });
    // An exact sum has its own fallback, so a repair would be wasted.
    if block.error.is_finite() || M::KEEPS_SLACK { block } else { repair::<M, T, I, N>(input) }
}

#[inline(never)]
fn reduce_blocks<M: Method, T: Scalar, I: Scalar, const N: usize>(
    backend: Backend,
    input: Input<'_, I, N>,
    is_followed: bool,
) -> Partial<T> {
    let (front, back) = input.split_at(split_point(input.len()));
    let front = reduce_part::<M, T, I, N>(
        backend,
        front,
        is_followed || prefetch::is_worthwhile(back.0[0]),
    );
    let back = reduce_part::<M, T, I, N>(backend, back, is_followed);
    if M::KEEPS_SLACK {
        M::merge(front, back, T::abs)
    } else {
        Partial::from_twofold(front.twofold() + back.twofold())
    }
}

/// The tree over `len` terms that are not in one slice. `next_block` reduces as many as it is told.
#[cfg(feature = "ndarray")]
pub(crate) fn by_blocks<T: Scalar>(
    len: usize,
    next_block: &mut impl FnMut(usize) -> crate::Twofold<T>,
) -> crate::Twofold<T> {
    if len <= block_len::<T>() {
        return next_block(len);
    }
    by_blocks(split_point(len), next_block) + by_blocks(len - split_point(len), next_block)
}

#[cold]
fn repair<M: Method, T: Scalar, I: Scalar, const N: usize>(block: Input<'_, I, N>) -> Partial<T> {
    let mut lanes = Lanes::empty();
    lanes.carefully_advance::<M, I, N>(0, block);
    Partial::from_twofold(lanes.carefully_merged())
}
