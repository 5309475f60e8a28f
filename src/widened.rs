//! Sums and statistics of `f16` and `bf16`, rounded once to `f32`. Feature `half`.
//!
//! The functions of the same names elsewhere round once to the elements' own type, which may be too
//! narrow for the result.
//!
//! ```
//! use half::{bf16, f16};
//!
//! let ones = [bf16::ONE; 10_000];
//! assert_eq!(twofold::exact_sum(&ones).to_f32(), 9984.0);
//! assert_eq!(twofold::widened::exact_sum(&ones), 10_000.0);
//! assert_eq!(twofold::stats::norm(&[300.0, 400.0].map(f16::from_f32)).to_f32(), 500.0);
//! ```

use crate::Backend;
pub use crate::exact_float::Half;
use crate::reduce::exact::halves as sums;
use crate::stats::halves as stats;

/// As [`exact_sum`](crate::exact_sum).
#[must_use]
pub fn exact_sum<H: Half>(x: &[H]) -> f32 {
    sums::sum(Backend::detect(), H::floats(x).halves())
}

/// As [`exact_dot`](crate::exact_dot).
///
/// # Panics
///
/// If the lengths differ, naming both.
#[track_caller]
#[must_use]
pub fn exact_dot<H: Half>(x: &[H], y: &[H]) -> f32 {
    sums::dot(Backend::detect(), H::floats(x).halves(), H::floats(y).halves())
}

/// As [`mean`](crate::stats::mean).
#[must_use]
pub fn mean<H: Half>(x: &[H]) -> f32 {
    stats::mean(H::floats(x).halves())
}

/// As [`variance`](crate::stats::variance).
#[must_use]
pub fn variance<H: Half>(x: &[H], ddof: usize) -> f32 {
    stats::variance(H::floats(x).halves(), ddof)
}

/// As [`std_dev`](crate::stats::std_dev).
#[must_use]
pub fn std_dev<H: Half>(x: &[H], ddof: usize) -> f32 {
    stats::std_dev(H::floats(x).halves(), ddof)
}

/// As [`norm`](crate::stats::norm).
#[must_use]
pub fn norm<H: Half>(x: &[H]) -> f32 {
    stats::norm(H::floats(x).halves())
}
