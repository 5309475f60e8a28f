//! The paper's methods as it writes them: scalar, unrolled scalar, and on one vector.

use std::ops::{Add, Mul, Sub};

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch};

use crate::data::Real;
use crate::timing::{Rival, rival};

pub const DIRECT: u8 = 0;
pub const KAHAN: u8 = 1;
pub const FAST: u8 = 2;
pub const RIGOROUS: u8 = 3;

pub const STYLES: [&str; 3] = ["scalar", "unrolled scalar", "one vector"];

/// The method `M` in each style, on data of type `I` accumulated in `T`.
pub fn styles<'a, const M: u8, T: Real, I: Real, const N: usize>(
    slices: [&'a [I]; N],
) -> [Rival<'a>; 3] {
    let level = Level::new();
    [
        rival(slices, move |slices| dispatch!(level, _simd => scalar::<M, T, I, N, 1>(slices))),
        rival(slices, move |slices| dispatch!(level, _simd => scalar::<M, T, I, N, 4>(slices))),
        rival(
            slices,
            move |slices| dispatch!(level, simd => vector::<M, T, I, _, N>(simd, slices)),
        ),
    ]
}

#[inline(always)]
fn step<
    const M: u8,
    const N: usize,
    V: Copy + Add<Output = V> + Sub<Output = V> + Mul<Output = V>,
>(
    [sum, error]: [V; 2],
    [x, y]: [V; 2],
    product_minus: impl Fn(V, V, V) -> V,
) -> [V; 2] {
    let rounded = if N == 1 { x } else { x * y };
    let term = if M == KAHAN { rounded + error } else { rounded };
    let next = sum + term;
    let taken = next - sum;
    let left = if N == 1 { x - taken } else { product_minus(x, y, taken) };
    match M {
        DIRECT => [next, error],
        KAHAN => [next, term - taken],
        FAST => [next, error + left],
        _ => [next, error + ((sum - (next - taken)) + left)],
    }
}

#[inline(always)]
fn scalar<const M: u8, T: Real, I: Real, const N: usize, const K: usize>(slices: [&[I]; N]) -> T {
    let mut lanes = [[T::zero(); 2]; K];
    for (x, y) in slices[0].as_chunks::<K>().0.iter().zip(slices[N - 1].as_chunks::<K>().0) {
        for k in 0..K {
            let factors = [convert(x[k]), convert(y[k])];
            lanes[k] = step::<M, N, T>(
                lanes[k],
                factors,
                #[inline(always)]
                |a, b, c| a.mul_add(b, -c),
            );
            lanes[k] = [kept_scalar(lanes[k][0]), kept_scalar(lanes[k][1])];
        }
    }
    lanes.iter().fold(T::zero(), |total, lane| total + (lane[0] + lane[1]))
}

#[inline(always)]
fn vector<const M: u8, T: Real, I: Real, S: Simd, const N: usize>(simd: S, slices: [&[I]; N]) -> T {
    let width = T::Line::<S>::LEN;
    let mut lanes = [T::Line::splat(simd, T::zero()); 2];
    for (x, y) in slices[0].chunks_exact(width).zip(slices[N - 1].chunks_exact(width)) {
        let x = T::Line::from_fn(
            simd,
            #[inline(always)]
            |lane| convert(x[lane]),
        );
        let y = T::Line::from_fn(
            simd,
            #[inline(always)]
            |lane| convert(y[lane]),
        );
        lanes = step::<M, N, _>(
            lanes,
            [x, y],
            #[inline(always)]
            |a, b, c| a.mul_sub(b, c),
        );
    }
    (lanes[0] + lanes[1]).reduce_sum()
}

#[inline(always)]
fn convert<I: Real, T: Real>(x: I) -> T {
    num_traits::cast(x).unwrap_or_default()
}

/// Stops the compiler from turning unrolled scalar code into vector code.
#[inline(always)]
fn kept_scalar<T: Real>(x: T) -> T {
    #[cfg(target_arch = "x86_64")]
    {
        macro_rules! through_a_register {
            ($float:ty) => {{
                let mut x: $float = convert(x);
                // SAFETY: the template is a comment, so nothing is executed.
                unsafe { std::arch::asm!("/* {} */", inout(xmm_reg) x, options(pure, nomem, nostack)) };
                convert(x)
            }};
        }
        if size_of::<T>() == 4 { through_a_register!(f32) } else { through_a_register!(f64) }
    }
    #[cfg(not(target_arch = "x86_64"))]
    x
}
