//! The baselines: plain loops in any order, with no tail and no check, and the hardware's ceilings.

use std::hint::black_box;

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch};
use twofold::Backend;

use crate::data::Real;
use crate::timing::{Rival, rival};

fn level(backend: Backend) -> Level {
    #[cfg(target_arch = "x86_64")]
    if let ("avx2", Some(avx2)) = (backend.name(), Level::new().as_avx2()) {
        return Level::Avx2(avx2);
    }
    if backend.name() == "portable" { Level::baseline() } else { Level::new() }
}

/// The best of these is "the fastest plain loop". `N` is 1 for a sum and 2 for a dot.
pub fn candidates<'a, T: Real, const N: usize>(
    backend: Backend,
    slices: [&'a [T]; N],
) -> [Rival<'a>; 3] {
    let level = level(backend);
    [
        rival(slices, move |slices| dispatch!(level, simd => lines::<T, _, N, 2>(simd, slices))),
        rival(slices, move |slices| dispatch!(level, simd => lines::<T, _, N, 4>(simd, slices))),
        rival(slices, move |slices| dispatch!(level, simd => lines::<T, _, N, 8>(simd, slices))),
    ]
}

/// With `K` accumulators of a cache line each.
#[inline(always)]
fn lines<T: Real, S: Simd, const N: usize, const K: usize>(simd: S, slices: [&[T]; N]) -> T {
    let width = T::Line::<S>::LEN;
    let mut sums = [T::Line::splat(simd, T::zero()); K];
    for (x, y) in slices[0].chunks_exact(K * width).zip(slices[N - 1].chunks_exact(K * width)) {
        for (k, sum) in sums.iter_mut().enumerate() {
            let x = T::Line::from_slice(simd, &x[k * width..][..width]);
            let y = T::Line::from_slice(simd, &y[k * width..][..width]);
            *sum = if N == 1 { *sum + x } else { x.mul_add(y, *sum) };
        }
    }
    for level in (0..K.ilog2()).rev() {
        for k in 0..1 << level {
            sums[k] += sums[k + (1 << level)];
        }
    }
    sums[0].reduce_sum()
}

/// Reads every byte, and does no arithmetic on floats.
pub fn read_only<T: Real + bytemuck::Pod>(x: &[T]) -> u64 {
    let words: &[u64] = bytemuck::cast_slice(x);
    dispatch!(level(Backend::detect()), _simd => words.iter().fold(0, |all, word| all ^ word))
}

/// The operations on cache lines that one call of [`compute_only`] does.
pub const OPERATIONS: usize = 12_000;

/// Keeps the add pipes and the FMA pipes busy, from registers.
pub fn compute_only(backend: Backend) -> f64 {
    #[inline(always)]
    fn spin<S: Simd, const K: usize>(simd: S) -> f64 {
        // Each chain is an add and then an FMA, so the pipes are evenly loaded.
        let step = S::f64s::splat(simd, black_box(0.5));
        let mut chains = black_box([step; K]);
        for _ in 0..OPERATIONS * 8 / S::f64s::LEN / (2 * K) {
            for chain in &mut chains {
                *chain = (*chain + step).mul_add(step, step);
            }
        }
        black_box(chains)[0][0]
    }
    dispatch!(level(backend), simd => spin::<_, 15>(simd))
}
