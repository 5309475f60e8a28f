//! `cargo twofold`, run as a user runs it, on copies of the crates beside this file.

mod baselines;
mod branches;
mod cases;
mod fpbench;
mod layouts;
mod refusals;
mod reports;
mod results;
mod suggestions;
mod tracking;
mod workspace;
