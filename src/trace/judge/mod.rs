//! The verdict on a whole computation, which runs again where rounding decided a branch.

pub(crate) mod judgement;
pub(crate) mod means;
pub(crate) mod rerun;
#[cfg(feature = "settle")]
mod settled;
