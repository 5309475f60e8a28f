//! What an analysis found: as data, and as text.

pub(crate) mod data;
pub(crate) mod display;
