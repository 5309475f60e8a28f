//! Results that are needed only a block at a time.

use std::vec::Vec;

use crate::reduce::Backend;
use crate::reduce::base::tree::{block_len, by_blocks};
use crate::{Scalar, Twofold};

/// The sum of `len` terms, with the bits of [`sum`](crate::sum). `fill` writes the next ones.
pub(super) fn sum<T: Scalar>(
    backend: Backend,
    len: usize,
    fill: &mut dyn FnMut(&mut [Twofold<T>]),
) -> Twofold<T> {
    /// Clearing a whole block would take longer than so few terms do.
    const FEW: usize = 256;

    #[inline(never)]
    fn in_room<T: Scalar, const N: usize>(
        backend: Backend,
        len: usize,
        fill: &mut dyn FnMut(&mut [Twofold<T>]),
    ) -> Twofold<T> {
        #[repr(align(64))]
        struct Room<X, const N: usize>([X; N]);
        let room = &mut Room([Twofold::default(); N]).0;
        by_blocks(len, &mut |len| {
            fill(&mut room[..len]);
            backend.sum(&room[..len])
        })
    }
    match len {
        ..=FEW => in_room::<T, FEW>(backend, len, fill),
        _ if T::IS_SINGLE => in_room::<T, { block_len::<f32>() }>(backend, len, fill),
        _ => in_room::<T, { block_len::<f64>() }>(backend, len, fill),
    }
}

/// The `len` results. Each block is still in the cache from being cleared when `fill` writes it.
pub(super) fn collect<T: Scalar>(
    len: usize,
    fill: &mut dyn FnMut(&mut [Twofold<T>]),
) -> Vec<Twofold<T>> {
    let mut results = Vec::with_capacity(len);
    while results.len() < len {
        let start = results.len();
        results.resize(len.min(start + block_len::<T>()), Twofold::default());
        fill(&mut results[start..]);
    }
    results
}
