//! The kernels of [`matrix`](crate::matrix).
//!
//! A product is computed in [`tiles`] of packed operands, by one loop for every [step](steps). A
//! matrix times a vector has [a row in each lane](apply). Both leave an entry whose rounding their
//! bound cannot settle to a stronger step, and at last to the [exact dot](dots).

pub(crate) mod apply;
mod dots;
pub(crate) mod exact;
mod facts;
mod scaleless;
mod scales;
pub(crate) mod sparse;
mod steps;
mod tiles;
pub(crate) mod twofold;
pub(crate) mod view;

#[cfg(feature = "rayon")]
pub(crate) use tiles::BLOCK;
