//! The recording of a thread's operations, and how a number finds its place in it.

mod chunks;
pub(crate) mod origin;
pub(crate) mod recorder;
pub(crate) mod recording;
pub(crate) mod steps;
