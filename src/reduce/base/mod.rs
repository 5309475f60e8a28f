//! What all kernels share: the back ends, a vector's arithmetic, their input, and the tree of blocks.

pub(crate) mod avx512;
pub(crate) mod backend;
pub(crate) mod doubles;
pub(crate) mod input;
pub(crate) mod prefetch;
pub(crate) mod tree;
pub(crate) mod unit;
