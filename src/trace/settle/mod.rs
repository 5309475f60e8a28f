//! Settles what a bound leaves open, by computing it again with more bits and a wide exponent.
//!
//! Two precisions that agree prove nothing, since both may have absorbed the same term. So each step
//! is computed twice at one precision: as it is, and with every inexact result disturbed in its last
//! 32 bits. The two then differ by far more than the first is off, and that difference is its *noise*.

mod constant;
mod functions;
mod noisy;
mod real;
mod replay;
mod residue;

pub use self::noisy::Doubt;
pub use self::replay::{History, Leaf, Operand, Replay, Settled, Step};
