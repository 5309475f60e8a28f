//! A twofold reduction, block by block up the tree, with care where a block is not finite.

use core::marker::PhantomData;

use super::kernel::Block;
use super::lanes::Lanes;
use super::method::{Method, Partial};
use crate::Scalar;
use crate::reduce::Backend;
use crate::reduce::base::backend::AnyWidth;
use crate::reduce::base::input::{Input, Term};
use crate::reduce::base::prefetch;
use crate::reduce::base::tree::{block_len, split_point};
use crate::unit::Unit;

/// Reduces `input` by the method `M`, accumulating in `T`.
#[inline]
pub(crate) fn reduce<M: Method, T: Scalar, I: Term, const N: usize>(
    backend: Backend,
    input: Input<'_, I, N>,
) -> Partial<T> {
    reduce_part::<M, T, I, N>(backend, input, false)
}

#[inline]
pub(crate) fn reduce_part<M: Method, T: Scalar, I: Term, const N: usize>(
    backend: Backend,
    input: Input<'_, I, N>,
    is_followed: bool,
) -> Partial<T> {
    if input.len() > block_len::<T>() {
        return reduce_blocks::<M, T, I, N>(backend, input, is_followed);
    }
    let block = backend.run(Block::<M, T, I, N> { input, is_followed, method: PhantomData });
    if block.error.is_finite() { block } else { repair::<M, T, I, N>(backend, input, block.sum) }
}

#[inline(never)]
fn reduce_blocks<M: Method, T: Scalar, I: Term, const N: usize>(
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
    Partial::from_twofold(front.twofold() + back.twofold())
}

/// The block again, after the vector loop gave `sum` and an error that is not finite.
#[cold]
fn repair<M: Method, T: Scalar, I: Term, const N: usize>(
    backend: Backend,
    block: Input<'_, I, N>,
    sum: T,
) -> Partial<T> {
    if sum.is_nan() && backend.run(HasOnlyNan { block, nan: sum }) {
        return Partial { sum, error: T::nan(), ..Partial::empty() };
    }
    let mut lanes = Lanes::empty();
    lanes.carefully_advance::<M, I, N>(0, block);
    Partial::from_twofold(lanes.carefully_merged())
}

/// Whether a block has NaNs, all with the bits of `nan`. Of unlike ones, each back end might keep another.
struct HasOnlyNan<'a, T, I, const N: usize> {
    block: Input<'a, I, N>,
    nan: T,
}

impl<T: Scalar, I: Term, const N: usize> AnyWidth for HasOnlyNan<'_, T, I, N> {
    type Float = T;
    type Output = bool;

    #[inline(always)]
    fn run_on<U: Unit<Float = T>>(&mut self, unit: U) -> bool {
        let (zero, nan) = (unit.splat(0.0), unit.repeated(self.nan));
        let (mut seen, mut unlike) = (zero, zero);
        for slice in self.block.0 {
            let vectors = slice.chunks_exact(U::WIDTH);
            let mut last = [slice[0]; 16];
            last[..vectors.remainder().len()].copy_from_slice(vectors.remainder());
            for vectors in [vectors, last[..U::WIDTH].chunks_exact(U::WIDTH)] {
                for terms in vectors {
                    let x = unit.by_lane(
                        #[inline(always)]
                        |lane| terms[lane].parts()[0],
                    );
                    seen = unit.if_at_most(x, x, seen, nan);
                    unlike = unit.flag_changes(unlike, unit.if_at_most(x, x, nan, x), nan);
                }
            }
        }
        let all_bits = T::from_raw_bits(u64::MAX);
        unit.has_any_bit(seen, all_bits) && !unit.has_any_bit(unlike, all_bits)
    }
}
