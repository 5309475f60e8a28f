//! The functions that instrumented code calls, as `protocol::hooks` lists them, and those of `c`.
//!
//! All have one contract: the channel is the calling thread's, a pointer to a twin leads to four
//! times the bytes of its value, and any other pointer is one that the program itself is about to use.
#![expect(unsafe_code, reason = "the boundary to generated code")]

mod bits;
mod c;
mod channel;
mod floats;
mod foreign;
mod memory;
mod results;
#[cfg(test)]
mod signatures;
mod start;
