//! num-traits, which is always on.

mod casts;
mod float;
mod operators;
