//! Tests of the public interface. They share one binary, which links once.

#[macro_use]
mod common;
#[cfg(feature = "rug")]
mod oracle;

mod budgets;
mod conversions;
#[cfg(feature = "std")]
mod corpora;
mod extremes;
#[cfg(feature = "rug")]
mod functions;
mod interop;
mod iterators;
#[cfg(feature = "std")]
mod lanes;
#[cfg(feature = "std")]
mod matrices;
mod operators;
mod slices;
#[cfg(feature = "rug")]
mod table;
mod text;
#[cfg(feature = "std")]
mod trace;
