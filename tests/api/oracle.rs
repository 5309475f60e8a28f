//! Exact results, from MPFR.

use rug::Float;
use twofold::{Scalar, Twofold};

use crate::common::{float, precision, wide};

/// Holds any sum of products of two `f64` exactly.
pub const EXACT_BITS: u32 = 4400;

pub fn big<T: Scalar>(x: T) -> Float {
    Float::with_val(EXACT_BITS, wide(x))
}

/// `value + error`, unrounded.
pub fn unrounded<T: Scalar>(x: Twofold<T>) -> Float {
    if x.error() == T::zero() { big(x.value()) } else { big(x.value()) + wide(x.error()) }
}

pub fn rounded<T: Scalar>(x: &Float) -> T {
    float(if precision::<T>() == 24 { x.to_f32().into() } else { x.to_f64() })
}

pub fn dot<T: Scalar>(x: &[T], y: &[T]) -> Float {
    let product = |(&x, &y)| Float::with_val(106, wide(x)) * wide(y);
    x.iter().zip(y).map(product).fold(big(-0.0), |sum, product| sum + product)
}

/// `|exact - (value + error)|`
pub fn miss<T: Scalar>(x: Twofold<T>, exact: &Float) -> f64 {
    (unrounded(x) - exact).abs().to_f64()
}
