//! What is worked out from a finished tape: a tight bound, the blame, the condition, a replay in MPFR.

mod advice;
pub(crate) mod condition;
mod constants;
pub(crate) mod explain;
mod findings;
mod places;
#[cfg(feature = "rug")]
mod replay;
mod sites;
pub(crate) mod slopes;
pub(crate) mod sweep;
pub(crate) mod word_map;
