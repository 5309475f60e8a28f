//! Which floats are results.

pub mod handover;
pub mod output;
pub mod probes;
