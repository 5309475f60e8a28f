//! Reductions of slices, on vectors: twofold ones, exact ones, and those of matrices.

pub(crate) mod base;
pub(crate) mod exact;
#[cfg(feature = "alloc")]
pub(crate) mod matrix;
#[cfg(feature = "rayon")]
pub(crate) mod parallel;
pub(crate) mod twofold;

pub use base::backend::Backend;
pub use exact::{DamagedState, ExactAccumulator, LIMBS, exact_dot, exact_sum};
#[cfg(feature = "rayon")]
pub use parallel::{par_dot, par_exact_dot, par_exact_sum, par_sum};
pub use twofold::{Accumulator, Summand, classic, dot, dot_fast, sum, sum_fast};
