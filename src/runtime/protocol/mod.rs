//! What the command and the runtime agree on. Both compile these files, and each uses a part.
#![allow(dead_code, reason = "one side writes what the other reads")]

pub mod blame;
pub mod calls;
pub mod context;
pub mod hooks;
pub mod journal;
pub mod kinds;
pub mod probe;
pub mod record;
pub mod settings;
mod signal;
pub mod sites;
pub mod twin;

/// The bytes of a twin for each byte of its value.
pub const TWIN_SCALE: usize = 4;

/// An address finds its twin by this many of its low bits.
pub const ADDRESS_BITS: u32 = 44;

/// No twin of a value in registers is larger.
pub const MOST_TWIN_BYTES: usize = 4096;

/// The twins of this many arguments are passed.
pub const MOST_ARGUMENTS: usize = 1023;

/// A thread's variables that instrumented code and the runtime share.
#[repr(C)]
pub struct Channel<Thread> {
    /// The [`context::Context`] of the call in progress.
    pub context: u64,
    /// The function that `frame` is meant for. Any other was called by code that is not tracked.
    pub callee: usize,
    /// Where the result's twin goes, and then where each argument's is.
    pub frame: usize,
    /// The latest call that a test made.
    pub test_context: u64,
    /// The call in progress, of those that the runtime hears of.
    pub call: calls::CallId,
    /// The runtime's own, once it has been called.
    pub thread: *mut Thread,
}

/// Functions of the C library that are no `Op`. Their codes follow those of `Op`.
pub const SPECIAL_FUNCTIONS: [&str; 15] = [
    "exp10",
    "ldexp",
    "frexp",
    "nextafter",
    "remainder",
    "erf",
    "erfc",
    "tgamma",
    "lgamma",
    "j0",
    "j1",
    "y0",
    "y1",
    "jn",
    "yn",
];

/// Flags of a function's return to a test.
pub mod returning {
    /// The function is the test's own helper, or a tool of its.
    pub const FROM_HELPER: u32 = 1;
    /// The result is a value in memory, or a pointer to one.
    pub const AN_OBJECT: u32 = 2;
    /// The result is one plain float.
    pub const A_FLOAT: u32 = 4;
}
