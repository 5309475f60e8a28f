//! The runtime of programs that `cargo twofold` has instrumented.
//!
//! It is a shared library with a std and an allocator of its own, so the program cannot tell that it
//! is there. Instrumented code moves twins by itself, and calls `exports` for all else.

mod arithmetic;
mod blame;
mod branches;
mod exports;
mod memory;
mod process;
mod protocol;
mod results;
mod system;
mod thread;
