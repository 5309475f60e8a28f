//! The twins of memory.

pub mod foreign;
pub mod heap;
pub mod mirror;
pub mod twinned;
