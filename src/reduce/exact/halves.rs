//! Sums of `f16` and `bf16`, widened in the registers to `f64`, where their products are exact.
//!
//! A `bf16` is the upper half of an `f32`. An `f16`, shifted so that its exponent ends where that of an
//! `f32` does, is an `f32` that is too small by 2^112, subnormals included.
//!
//! A term meets at most d additions in its block, so the block's n terms lose at most d·u·n times the
//! largest. That leaves some 40 bits, for a result of 24 or fewer. A block's plain sum of `f16` loses nothing:
//! it is a multiple of 2^-24 below 2^27.

use fearless_simd::{Bytes, Simd, SimdBase, SimdFloat, SimdWiden};

use super::estimate::{Estimate, U};
use crate::exact_float::Halves;
use crate::reduce::base::backend::Vectorised;
use crate::reduce::base::input::Input;
use crate::reduce::base::prefetch::prefetch_after;
use crate::scalar::{Format, pow2};
use crate::{Backend, ExactAccumulator};

const BLOCK: usize = 2048;
/// The elements of a cache line.
const ROW: usize = 32;
const MINUS_ZERO: u16 = 0x8000;

pub(crate) fn sum<R: Format>(backend: Backend, x: Halves<'_>) -> R {
    let estimate = estimate_sum(backend, x);
    if estimate.radius == 0.0 && estimate.high + estimate.low == 0.0 {
        let is_all_minus_zero = x.bits.iter().all(|&bits| bits == MINUS_ZERO);
        return R::narrow(if is_all_minus_zero { -0.0 } else { 0.0 });
    }
    estimate
        .rounded_unless_zero()
        .or_else(|| special_total(x).map(R::narrow))
        .unwrap_or_else(|| exact_sum(x).rounded_by(|sum| sum.rounded()))
}

#[track_caller]
pub(crate) fn dot<R: Format>(backend: Backend, x: Halves<'_>, y: Halves<'_>) -> R {
    Input::products(x.bits, y.bits);
    estimate_dot(backend, x, y)
        .rounded_unless_zero()
        .or_else(|| special_dot(x, y).map(R::narrow))
        .unwrap_or_else(|| exact_dot(x, y).rounded_by(|sum| sum.rounded()))
}

pub(crate) fn estimate_sum(backend: Backend, x: Halves<'_>) -> Estimate {
    estimates::<true, 0>(backend, [x; 2])[0]
}

fn estimate_dot(backend: Backend, x: Halves<'_>, y: Halves<'_>) -> Estimate {
    estimates::<false, 2>(backend, [x, y])[1]
}

pub(crate) fn estimate_squares(backend: Backend, x: Halves<'_>) -> Estimate {
    estimates::<false, 1>(backend, [x; 2])[1]
}

pub(crate) fn estimate_sum_and_squares(backend: Backend, x: Halves<'_>) -> [Estimate; 2] {
    estimates::<true, 1>(backend, [x; 2])
}

/// The IEEE sum of the elements that are not finite, if there are any.
pub(crate) fn special_total(x: Halves<'_>) -> Option<f64> {
    // Above an infinity's bits lie those of the NaNs: as signed numbers if positive, and unsigned if not.
    let (highest, lowest) = x.bits.iter().fold((0, 0), |(highest, lowest): (i16, u16), &bits| {
        (highest.max(bits as i16), lowest.max(bits))
    });
    let ends = [highest as u16, lowest].map(|bits| f64::from(x.widened(bits)));
    let total = ends.into_iter().filter(|end| !end.is_finite()).reduce(|a, b| a + b)?;
    Some(if total.is_nan() { f64::NAN } else { total })
}

/// The IEEE sum of the products that have a factor which is not finite, if there are any.
pub(crate) fn special_dot(x: Halves<'_>, y: Halves<'_>) -> Option<f64> {
    let infinity = if x.is_bf16 { 0x7f80 } else { 0x7c00 };
    // On the bits and without a branch, this compiles to vectors.
    let (mut has_nan, mut has_plus, mut has_minus) = (0, 0, 0);
    for (&a, &b) in x.bits.iter().zip(y.bits) {
        let (first, second) = (a as i16 & i16::MAX, b as i16 & i16::MAX);
        let is_infinite = first.max(second) == infinity;
        let is_negative = ((a ^ b) as i16) < 0;
        has_nan |=
            u16::from((first.max(second) > infinity) | is_infinite & (first.min(second) == 0));
        has_plus |= u16::from(is_infinite & !is_negative);
        has_minus |= u16::from(is_infinite & is_negative);
    }
    match [has_nan, has_plus, has_minus] {
        [0, 0, 0] => None,
        [0, _, 0] => Some(f64::INFINITY),
        [0, 0, _] => Some(f64::NEG_INFINITY),
        _ => Some(f64::NAN),
    }
}

pub(crate) fn exact_sum(x: Halves<'_>) -> ExactAccumulator<f32> {
    let mut sum = ExactAccumulator::new();
    in_chunks([x], |[x]| sum.add_slice(x));
    sum
}

pub(crate) fn exact_dot(x: Halves<'_>, y: Halves<'_>) -> ExactAccumulator<f32> {
    let mut sum = ExactAccumulator::new();
    in_chunks([x, y], |[x, y]| sum.add_products(x, y));
    sum
}

/// For what a bound leaves open.
pub(crate) fn in_chunks<const N: usize>(
    slices: [Halves<'_>; N],
    mut visit: impl FnMut([&[f32]; N]),
) {
    let (mut buffers, len) = ([[0.0; 1024]; N], slices[0].bits.len());
    for start in (0..len).step_by(1024) {
        for (buffer, x) in buffers.iter_mut().zip(slices) {
            buffer
                .iter_mut()
                .zip(&x.bits[start..])
                .for_each(|(slot, &bits)| *slot = x.widened(bits));
        }
        visit(buffers.each_ref().map(|buffer| &buffer[..(len - start).min(1024)]));
    }
}

/// The sum if wanted, and that of the products of so many `SLICES`.
fn estimates<const HAS_SUM: bool, const SLICES: usize>(
    backend: Backend,
    [x, y]: [Halves<'_>; 2],
) -> [Estimate; 2] {
    if x.is_bf16 {
        backend.run(Pass::<true, HAS_SUM, SLICES>([x, y]))
    } else {
        backend.run(Pass::<false, HAS_SUM, SLICES>([x, y]))
    }
}

struct Pass<'a, const IS_BF16: bool, const HAS_SUM: bool, const SLICES: usize>([Halves<'a>; 2]);

struct Lanes<S: Simd> {
    sums: [S::f64s; 4],
    products: [S::f64s; 4],
    /// The bits of the largest magnitudes, which rise with them.
    largest: [S::u16s; 2],
}

impl<const IS_BF16: bool, const HAS_SUM: bool, const SLICES: usize>
    Pass<'_, IS_BF16, HAS_SUM, SLICES>
{
    #[inline(always)]
    fn widened<S: Simd>(simd: S, bits: S::u16s) -> [S::f64s; 4] {
        let pairs: S::i32s = bits.bitcast();
        let (first, second) = if IS_BF16 {
            (pairs << 16, pairs & S::i32s::splat(simd, 0xffff_0000_u32 as i32))
        } else {
            let sign_and_magnitude = S::i32s::splat(simd, 0x8fff_e000_u32 as i32);
            (((pairs << 16) >> 3) & sign_and_magnitude, (pairs >> 3) & sign_and_magnitude)
        };
        let ((a, b), (c, d)) =
            (first.bitcast::<S::f32s>().widen(), second.bitcast::<S::f32s>().widen());
        [a, b, c, d]
    }

    #[inline(always)]
    fn add_row<S: Simd>(simd: S, lanes: &mut Lanes<S>, row: [&[u16; ROW]; 2]) {
        for at in (0..ROW).step_by(S::u16s::LEN) {
            let mut factors = [lanes.sums; 2];
            for slice in 0..SLICES.max(1) {
                let bits = S::u16s::from_slice(simd, &row[slice][at..][..S::u16s::LEN]);
                lanes.largest[slice] =
                    lanes.largest[slice].max(bits & S::u16s::splat(simd, 0x7fff));
                factors[slice] = Self::widened(simd, bits);
            }
            for (chain, (&a, &b)) in factors[0].iter().zip(&factors[SLICES / 2]).enumerate() {
                if HAS_SUM {
                    lanes.sums[chain] += a;
                }
                if SLICES > 0 {
                    lanes.products[chain] = a.mul_add(b, lanes.products[chain]);
                }
            }
        }
    }
}

impl<const IS_BF16: bool, const HAS_SUM: bool, const SLICES: usize> Vectorised
    for Pass<'_, IS_BF16, HAS_SUM, SLICES>
{
    type Output = [Estimate; 2];

    #[inline(always)]
    fn run<S: Simd>(&mut self, simd: S) -> [Estimate; 2] {
        let ([x, y], scale) = (self.0, if IS_BF16 { 1.0 } else { pow2(112) });
        let (zeros, mut totals) = ([S::f64s::splat(simd, 0.0); 4], [Estimate::default(); 2]);
        for (first, second) in x.bits.chunks(BLOCK).zip(y.bits.chunks(BLOCK)) {
            let mut lanes =
                Lanes::<S> { sums: zeros, products: zeros, largest: [S::u16s::splat(simd, 0); 2] };
            let ((rows, rest), (other_rows, other_rest)) =
                (first.as_chunks::<ROW>(), second.as_chunks::<ROW>());
            for (row, other) in rows.iter().zip(other_rows) {
                prefetch_after(row);
                if SLICES == 2 {
                    prefetch_after(other);
                }
                Self::add_row(simd, &mut lanes, [row, other]);
            }
            if !rest.is_empty() {
                let mut padded = [[0; ROW]; 2];
                padded[0][..rest.len()].copy_from_slice(rest);
                padded[1][..other_rest.len()].copy_from_slice(other_rest);
                Self::add_row(simd, &mut lanes, [&padded[0], &padded[1]]);
            }
            // An infinity or a NaN shows here, and makes the radius one.
            let largest = f64::from(x.widened(lanes.largest[0].reduce_max()));
            let other = if SLICES == 2 {
                f64::from(y.widened(lanes.largest[1].reduce_max()))
            } else {
                largest
            };
            let loss = (first.len() * (first.len() / S::u16s::LEN + 6)) as f64 * U;
            let sum_loss = if IS_BF16 { loss } else { 0.0 };
            let parts = [
                (lanes.sums, scale, sum_loss * largest),
                (lanes.products, scale * scale, loss * largest * other),
            ];
            for (total, ([a, b, c, d], scale, radius)) in totals.iter_mut().zip(parts) {
                *total = total.plus(((a + b) + (c + d)).reduce_sum() * scale);
                total.radius += radius;
            }
        }
        totals
    }

    fn run_portably(&mut self) -> [Estimate; 2] {
        [Estimate::UNKNOWN; 2]
    }
}
