//! Any expression in twofolds, over slices, at the speed of vectors.
//!
//! ```
//! use twofold::{Tf64, lanes};
//!
//! let (x, y) = (vec![0.1; 1000], vec![0.7; 1000]);
//! let z = lanes::map((&x, &y), |(x, y)| 3.0 * x + y);
//! let one = 3.0 * Tf64::from(0.1) + 0.7;
//! assert_eq!((z[999].value(), z[999].error()), (one.value(), one.error()));
//!
//! let distance = lanes::sum((&z, &y), |(z, y)| (z - y) * (z - y)).sqrt();
//! assert!(distance.correct_digits() >= 14);
//!
//! // Shifted slices give a stencil.
//! let bend = lanes::map((&z[..998], &z[1..999], &z[2..]), |(left, centre, right)| left - 2.0 * centre + right);
//! assert_eq!(bend.len(), 998);
//! ```
//!
//! Every element has the bits that [`Twofold`] gives, on any [`Backend`]. The exceptions are those of
//! plain floats: the sign of a NaN, that of the `min` or `max` of 0 and -0, and the last bit of a function
//! whose call the compiler has rewritten.
//!
//! The closure is called once, with [`Lanes`] that note what it does. Those operations then run over the
//! slices, a tile of 512 bytes at a time. So the speed does not depend on what the compiler inlines, and a call
//! has a fixed cost of about a microsecond or less. An element at which anything overflows, underflows or is NaN
//! takes about as long as in a loop of `Twofold`. Zeros are ordinary.
//!
//! Only `map` allocates, unless an expression has more than 48 inputs, constants and operations.
//!
//! # Panics
//!
//! Each function does if the lengths differ, naming them.

#[cfg(feature = "ndarray")]
pub mod arrays;
mod blocks;
mod buffer;
mod expression;
mod inputs;
mod instructions;
mod machine;
mod number;
#[cfg(feature = "rayon")]
mod parallel;
mod program;
mod slices;
mod tile;

use std::vec::Vec;

pub use self::inputs::Inputs;
pub use self::number::{Lanes, Mask};
#[cfg(feature = "rayon")]
pub use self::parallel::{par_map, par_map_into, par_sum, par_update};
use crate::{Backend, Scalar, Twofold};

/// The closure's result for each element of the inputs.
#[track_caller]
#[must_use]
pub fn map<T: Scalar, I: Inputs<T>>(
    inputs: I,
    closure: impl FnOnce(I::Lanes) -> Lanes<T>,
) -> Vec<Twofold<T>> {
    Backend::detect().lanes_map(inputs, closure)
}

/// [`map`], into a slice.
#[track_caller]
pub fn map_into<T: Scalar, I: Inputs<T>>(
    out: &mut [Twofold<T>],
    inputs: I,
    closure: impl FnOnce(I::Lanes) -> Lanes<T>,
) {
    Backend::detect().lanes_map_into(out, inputs, closure);
}

/// Replaces each element of `out` by the closure's result for it and the inputs.
///
/// ```
/// use twofold::{Tf64, lanes};
///
/// let (mut position, speed) = (vec![Tf64::from(1e9); 100], vec![0.3; 100]);
/// for _ in 0..1000 {
///     lanes::update(&mut position, &speed, |position, speed| position + 0.001 * speed);
/// }
/// assert_eq!(position[0].corrected(), 1e9 + 0.3);
/// assert_eq!(position[0].correct_digits(), 13);
/// ```
#[track_caller]
pub fn update<T: Scalar, I: Inputs<T>>(
    out: &mut [Twofold<T>],
    inputs: I,
    closure: impl FnOnce(Lanes<T>, I::Lanes) -> Lanes<T>,
) {
    Backend::detect().lanes_update(out, inputs, closure);
}

/// The sum of the closure's results, with the bits of [`sum`](crate::sum) of [`map`]. It takes 64 KiB of stack.
#[track_caller]
#[must_use]
pub fn sum<T: Scalar, I: Inputs<T>>(
    inputs: I,
    closure: impl FnOnce(I::Lanes) -> Lanes<T>,
) -> Twofold<T> {
    Backend::detect().lanes_sum(inputs, closure)
}
