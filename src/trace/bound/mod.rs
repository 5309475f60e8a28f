//! The rules for one operation: a bound on what its error misses, its slopes, and whether rounding
//! decided it. They keep no state, and the command's runtime applies the same ones.

pub(crate) mod branches;
pub(crate) mod condition;
pub(crate) mod derivative;
pub(crate) mod estimate;
pub(crate) mod linear;
pub(crate) mod ordinary;
mod quick;
mod slip;
pub(crate) mod spread;
pub(crate) mod uncertainty;
