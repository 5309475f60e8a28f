//! The slice kernels. These tests also run under emulation of other CPUs.

#[cfg(feature = "rug")]
mod conditioning;
mod exact;
mod merging;
mod model;
mod order;
mod statistics;
mod streams;
#[cfg(feature = "rayon")]
mod threads;
mod twofolds;
