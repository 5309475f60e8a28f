//! Linux, and locks and an allocator that a signal or a fork cannot catch halfway.

pub mod allocator;
pub mod linux;
pub mod lock;
pub mod worker;
