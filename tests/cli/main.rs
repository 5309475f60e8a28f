//! `cargo twofold`, run as a user runs it, on copies of the crates beside this file.

mod advice;
mod baselines;
mod branches;
mod cases;
mod escapes;
mod fpbench;
mod intrinsics;
mod layouts;
mod processes;
mod random;
mod refusals;
mod reports;
mod results;
mod search;
mod settling;
mod suggestions;
mod toolchains;
mod tracking;
mod workspace;
