//! `cargo twofold`, run as a user runs it, on a copy of the fixture.

mod refusals;
mod reports;
mod workspace;
