//! x
#![no_std]

#[cfg(feature = "std")]
extern crate std;

mod budget;
mod double_double;
mod eft;
mod forward;
mod interop;
pub mod iter;
mod math;
mod number;
mod reduce;
mod scalar;
#[cfg(feature = "std")]
pub mod trace;

pub use budget::{Budget, BudgetExceeded};
#[cfg(feature = "ndarray")]
pub use interop::ndarray::TwofoldArray;
pub use number::{ParseTwofoldError, Tf32, Tf64, Twofold};
pub use reduce::{
    Accumulator, Backend, ExactAccumulator, classic, dot, dot_fast, exact_dot, exact_sum, sum,
    sum_fast,
};
#[cfg(feature = "rayon")]
pub use reduce::{par_dot, par_sum};
pub use scalar::Scalar;

/// The types, the assertions and the iterator adaptors: `use twofold::prelude::*`.
pub mod prelude {
    #[cfg(feature = "ndarray")]
    pub use crate::TwofoldArray;
    pub use crate::iter::TwofoldIterator;
    pub use crate::{Budget, Tf32, Tf64, Twofold, assert_error_within, debug_assert_error_within};
}
