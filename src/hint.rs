//! Hints that older compilers lack.

/// Tells the compiler that a branch is rarely taken.
#[inline(always)]
#[cfg_attr(not(has_cold_path), cold)]
#[clippy::msrv = "1.95"]
pub const fn cold_path() {
    #[cfg(has_cold_path)]
    core::hint::cold_path();
}
