//! Half precision against MPFR.

use half::{bf16, f16};
use rug::Float;
use twofold::widened::{self, Half};
use twofold::{Backend, stats};

use crate::common::{Random, bits, panic_message};
use crate::oracle::{self, big};

trait Sample: Half + Into<f64> {
    /// The bits of infinity. Those below rise with the magnitude.
    const INFINITY: u16;
    fn of(bits: u16) -> Self;
}

impl Sample for f16 {
    const INFINITY: u16 = 0x7c00;
    fn of(bits: u16) -> Self {
        Self::from_bits(bits)
    }
}

impl Sample for bf16 {
    const INFINITY: u16 = 0x7f80;
    fn of(bits: u16) -> Self {
        Self::from_bits(bits)
    }
}

/// By bisection among the ties.
fn nearest<H: Sample>(exact: &Float) -> f64 {
    let value = |bits: u16| -> f64 { H::of(bits).into() };
    let (size, mut low, mut high) = (exact.clone().abs(), 0, H::INFINITY);
    while low < high {
        let middle = (low + high) / 2;
        let gap = if middle + 1 == H::INFINITY {
            value(middle) - value(middle - 1)
        } else {
            value(middle + 1) - value(middle)
        };
        let tie = value(middle) + gap / 2.0;
        if size < tie || size == tie && middle % 2 == 0 { high = middle } else { low = middle + 1 }
    }
    if exact.is_nan() { f64::NAN } else { value(low).copysign(exact.to_f64()) }
}

#[track_caller]
fn assert_rounded_once<H: Sample>(x: &[H], y: &[H]) {
    let [a, b] = [x, y].map(|x| Vec::from_iter(x.iter().map(|&x| -> f64 { x.into() })));
    let (sum, squares, count) =
        (oracle::dot(&a, &vec![1.0; a.len()]), oracle::dot(&a, &a), a.len() as f64);
    let comoment = (squares.clone() * count - sum.clone().square()).abs();
    let variance = if a.len() < 2 { big(f64::NAN) } else { comoment / (count * (count - 1.0)) };
    let mut results = vec![
        (stats::mean(x), widened::mean(x), sum.clone() / count),
        (stats::variance(x, 1), widened::variance(x, 1), variance.clone()),
        (stats::std_dev(x, 1), widened::std_dev(x, 1), variance.sqrt()),
        (stats::norm(x), widened::norm(x), squares.abs().sqrt()),
    ];
    for backend in Backend::available() {
        results.push((backend.exact_sum(x), widened::exact_sum(x), sum.clone()));
        results.push((backend.exact_dot(x, y), widened::exact_dot(x, y), oracle::dot(&a, &b)));
    }
    for (index, (half, single, exact)) in results.into_iter().enumerate() {
        assert_eq!(bits::<f64>(half.into()), bits(nearest::<H>(&exact)), "result {index} of {a:?}");
        assert_eq!(bits(single), bits(exact.to_f32()), "result {index} of {a:?}");
    }
}

/// Each takes every place of a row in turn.
fn every_value<H: Sample>() {
    let random = &mut Random(30);
    for bits in 0..=u16::MAX {
        let mut x = vec![H::of(0x8000); 1 + usize::from(bits % 33)];
        x[usize::from(bits % 33)] = H::of(bits);
        let value: f64 = H::of(bits).into();
        assert_eq!(
            crate::common::bits::<f64>(twofold::exact_sum(&x).into()),
            crate::common::bits(value)
        );
        assert_eq!(
            crate::common::bits(f64::from(widened::exact_sum(&x))),
            crate::common::bits(value)
        );
        let other = H::of(bits.wrapping_add(random.bits() as u16 >> random.below(16)));
        assert_rounded_once(&[H::of(bits), other], &[other, H::of(random.bits() as u16)]);
    }
}

fn slices<H: Sample>() {
    let random = &mut Random(31);
    for case in 0..600 {
        let (len, reach) = (random.below([3, 40, 300, 5000][case % 4]), 1 << random.below(15));
        let (least, signs) = (random.below(usize::from(H::INFINITY) - reach), random.below(2) + 1);
        let [x, y] = [(); 2].map(|()| {
            Vec::from_iter((0..len).map(|_| {
                H::of((least + random.below(reach) + 0x8000 * random.below(signs)) as u16)
            }))
        });
        assert_rounded_once(&x, &y);
    }
}

/// Long slices of one value, with each pair of odd ones among them.
fn odd_ones_out<H: Sample>() {
    let odd = [0, 1, 0x3c00, H::INFINITY - 1, H::INFINITY, H::INFINITY + 1];
    let odd = Vec::from_iter(odd.into_iter().flat_map(|bits| [bits, bits | 0x8000]).map(H::of));
    for (&first, &second) in odd.iter().flat_map(|a| odd.iter().map(move |b| (a, b))) {
        let (mut x, mut y) = (vec![H::of(0x3c00); 300], vec![first; 300]);
        (x[7], x[299], y[7]) = (first, second, second);
        assert_rounded_once(&x, &y);
        assert_rounded_once(&y, &x);
    }
}

/// The largest numbers fill whole blocks and then cancel, around the least or around nothing.
fn cancelling<H: Sample>() {
    for (len, middle) in
        [1, 2047, 2048, 5000].into_iter().flat_map(|len| [0, 0x8000, 1].map(|bits| (len, bits)))
    {
        let largest = H::INFINITY - 1;
        let bits = [vec![largest; len], vec![middle], vec![largest | 0x8000; len]].concat();
        let x = Vec::from_iter(bits.into_iter().map(H::of));
        assert_rounded_once(&x, &x);
    }
}

#[test]
fn halves_that_cancel() {
    cancelling::<f16>();
    cancelling::<bf16>();
}

#[test]
fn infinities_nans_and_constants_among_halves() {
    odd_ones_out::<f16>();
    odd_ones_out::<bf16>();
}

#[test]
fn every_f16_and_slices_of_them() {
    every_value::<f16>();
    slices::<f16>();
}

#[test]
fn every_bf16_and_slices_of_them() {
    every_value::<bf16>();
    slices::<bf16>();
}

/// Through `f32` the last term would be lost, and the tie would go to the even neighbour.
#[test]
fn a_result_is_not_rounded_through_f32() {
    let x = [2048.0, 1.0, 2_f32.powi(-24)].map(f16::from_f32);
    assert_eq!((twofold::exact_sum(&x).to_f32(), widened::exact_sum(&x)), (2050.0, 2049.0));
    let x = [256.0, 1.0, 2_f32.powi(-100)].map(bf16::from_f32);
    assert_eq!((twofold::exact_sum(&x).to_f32(), widened::exact_sum(&x)), (258.0, 257.0));
    assert_eq!(
        panic_message(|| twofold::exact_dot(&x, &x[1..])),
        panic_message(|| twofold::exact_dot(&[0.0; 3], &[0.0; 2]))
    );
}
