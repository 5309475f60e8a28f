//! What all kernels share: the back ends, their input, and the tree of blocks.

pub(crate) mod backend;
pub(crate) mod doubles;
pub(crate) mod input;
pub(crate) mod prefetch;
pub(crate) mod tree;
