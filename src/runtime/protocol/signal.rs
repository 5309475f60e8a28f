//! What the harness of a search says to the runtime. It gets a copy of this file.

pub const MOST_NESTED_LISTS: usize = 3;

/// The first argument of `__twofold_probe`.
#[derive(Clone, Copy, PartialEq)]
#[repr(u32)]
pub enum Signal {
    /// Waits for a request, and returns its case.
    Next,
    /// Returns the bits of the input with this index.
    Input,
    /// What is formatted from now on is an output, with this accessor.
    Accessor,
    /// The next outputs lie in a list. The argument is its depth times 256, plus their index.
    Index,
    /// There are no more outputs, and nothing has panicked.
    Done,
}
