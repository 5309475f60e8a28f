//! The slice kernels. These tests also run under emulation of other CPUs.

#[cfg(feature = "rug")]
mod conditioning;
mod exact;
mod model;
mod order;
mod streams;
#[cfg(feature = "rayon")]
mod threads;
