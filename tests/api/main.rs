//! Tests of the public interface. They share one binary, which links once.

#[macro_use]
mod common;
#[cfg(feature = "rug")]
mod oracle;

mod budgets;
mod conversions;
mod extremes;
#[cfg(feature = "rug")]
mod functions;
mod iterators;
mod operators;
mod slices;
#[cfg(feature = "rug")]
mod table;
mod text;
