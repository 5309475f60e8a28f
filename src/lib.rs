//! x
#![no_std]

#[cfg(feature = "std")]
extern crate std;

mod budget;
mod double_double;
mod eft;
mod forward;
pub mod iter;
mod math;
mod number;
mod reduce;
mod scalar;

pub use budget::{Budget, BudgetExceeded};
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
    pub use crate::iter::TwofoldIterator;
    pub use crate::{Budget, Tf32, Tf64, Twofold, assert_error_within, debug_assert_error_within};
}
