//! Floats that know their own rounding error, after Latkin's "Twofold fast summation".
//!
//! [`Tf64`] and [`Tf32`] hold the value that plain floating point computes, bit for bit, plus the
//! error that it has gathered.
//!
//! ```
//! use twofold::prelude::*;
//!
//! let v = [1e16, 1.0, -1e16];
//! let s: Tf64 = v.iter().copied().sum();
//! assert_eq!((s.value(), s.error()), (0.0, 1.0));
//! assert!(s.check(Budget::relative(1e-12)).is_err());
//! ```
//!
//! A plain term counts as exact. To follow the steps before the sum too, start with `.twofold()`, as in
//! `v.iter().twofold().map(|x| 1.0 - x.cos()).sum()`: see [sums of iterators](Twofold#sums-of-iterators).
//!
//! | to | use |
//! |---|---|
//! | follow an expression or an iterator | [`Twofold`], [`iter`] |
//! | follow an expression over slices, on vectors | the module `lanes` |
//! | sum slices on vectors | [`sum`], [`dot`], and [`Accumulator`] for a stream |
//! | round a sum correctly | [`exact_sum`], [`exact_dot`], and [`ExactAccumulator`] to merge parts |
//! | round a matrix product or a residual correctly, or follow one on vectors | the module `matrix` |
//! | round a mean, a variance or a rolling window correctly | [`stats`] |
//! | limit an error in a test | [`assert_error_within!`], [`Budget`] |
//! | find the line or the input at fault, or be certain of a verdict | the module `trace` |
//! | audit a crate without editing it | the command `cargo twofold` |
//!
//! A twofold's error is [an estimate](Twofold#the-error-is-an-estimate).
//!
//! # Features
//!
//! `std` is the default, and brings `lanes`, `trace` and the run-time choice of [`Backend`]. Without it, `alloc`
//! brings `matrix`. num-traits is always on. `approx`, `bytemuck`, `faer`, `half`, `nalgebra`, `ndarray`,
//! `num-complex`, `proptest`, `quickcheck`, `rand`, `rayon`, `rug`, `serde`, `simba` and `sprs` each add
//! support for the crate of that name. With `settle`, `trace::judge` replays at higher precision what its
//! bounds leave open. `cli` builds the command.
#![no_std]

#[cfg(feature = "alloc")]
extern crate alloc;
#[cfg(feature = "std")]
extern crate std;

// UEFI has no SSE either, but computes in software.
#[cfg(all(target_arch = "x86", not(target_feature = "sse2"), not(target_os = "uefi")))]
compile_error!(
    "twofold cannot use x87 arithmetic, which rounds twice: build for an i686 target, which has SSE2"
);

mod assertion;
mod budget;
mod double_double;
mod eft;
mod exact_float;
mod hint;
mod interop;
pub mod iter;
#[cfg(feature = "std")]
pub mod lanes;
mod math;
#[cfg(feature = "alloc")]
pub mod matrix;
mod number;
mod reduce;
mod scalar;
pub mod stats;
#[cfg(feature = "std")]
pub mod trace;
mod tracked;
mod unit;
mod vector;
#[cfg(feature = "half")]
pub mod widened;

pub use budget::{Budget, BudgetExceeded};
pub use exact_float::ExactFloat;
#[cfg(feature = "ndarray")]
pub use interop::ndarray::{statistics::ExactArray, sums::TwofoldArray};
pub use number::{ParseTwofoldError, Tf32, Tf64, Twofold};
pub use reduce::{
    Accumulator, Backend, DamagedState, ExactAccumulator, LIMBS, Summand, classic, dot, dot_fast,
    exact_dot, exact_sum, sum, sum_fast,
};
#[cfg(feature = "rayon")]
pub use reduce::{par_dot, par_exact_dot, par_exact_sum, par_sum};
pub use scalar::Scalar;

/// The types, the assertions and the iterator adaptors: `use twofold::prelude::*`.
pub mod prelude {
    pub use crate::iter::TwofoldIterator;
    #[cfg(feature = "alloc")]
    pub use crate::matrix::{ExactApply, ExactProduct};
    #[cfg(feature = "std")]
    pub use crate::trace::{Traced32, Traced64};
    pub use crate::{Budget, Tf32, Tf64, Twofold, assert_error_within, debug_assert_error_within};
    #[cfg(feature = "ndarray")]
    pub use crate::{ExactArray, TwofoldArray};
}

/// What the assertions need in scope.
#[doc(hidden)]
pub mod assertion_support {
    pub use crate::assertion::Pass as _;
    #[cfg(feature = "std")]
    pub use crate::assertion::computed::Computation as _;
    pub use crate::assertion::elements::Elements as _;
}

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
