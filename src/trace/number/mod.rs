//! `Traced`: the number that carries a bound and notes its operations, and its verdict on a budget.

pub(crate) mod carried;
mod sum;
pub(crate) mod traced;
pub(crate) mod verdict;
