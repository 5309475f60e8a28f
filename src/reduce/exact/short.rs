//! A bound for slices too short to repay the guess of an offset: the loop of `sum`, with a slack.
//!
//! Let u be half the machine epsilon and η the least subnormal. Two-sum is exact, so
//! `exact - (sum + error)` is the total of these roundings and no others:
//!
//! - A step of a sum rounds `e' = e + t` alone: at most u·|e'|.
//! - A step of a dot rounds `d = x·y - taken`, `t = a + d` and `e' = e + t`: at most
//!   u·(|d| + |t| + |e'|) + η/2. Now |t| ≤ |e| + (1 + u)·|e'|, and a lane's first e is 0 and each
//!   other e is an earlier e'. So a lane's steps lose at most (3 + u)·u·Σ(|d| + |e'|), and η/2 each.
//! - A merge rounds `i = e₁ + e₂` and `e' = i + t`: at most u·(|i| + |e'|).
//!
//! `Bounded` adds up just these magnitudes as `slack`, in too few additions to use up the margin of an
//! [`Estimate`]. For n terms the loss is u·slack in a sum, and 3·u·slack + n·η in a dot. If the first
//! underflows, it still bounds the loss, which is a multiple of η; the second has η/2 to spare.

use core::marker::PhantomData;

use super::estimate::Estimate;
use super::terms::{Form, Tally, Terms};
use crate::Scalar;
use crate::reduce::Backend;
use crate::reduce::base::input::Input;
use crate::reduce::twofold::kernel::Block;
use crate::reduce::twofold::method::Bounded;
use crate::scalar::least_subnormal;

pub(super) const MOST_BYTES: usize = 2048;

/// Of at most a block of terms that are neither shifted nor skipped.
#[inline(always)]
pub(super) fn tally<T: Scalar, F: Form>(backend: Backend, terms: Terms<'_, T, F>) -> Tally {
    let [x, y] = terms.slices;
    let total = if F::IS_PRODUCT {
        estimate(backend, Input([x, y]))
    } else {
        estimate(backend, Input([x]))
    };
    Tally { total, ..Tally::default() }
}

#[inline(always)]
fn estimate<T: Scalar, const N: usize>(backend: Backend, input: Input<'_, T, N>) -> Estimate {
    let block = Block::<Bounded, T, T, N> { input, is_followed: false, method: PhantomData };
    let partial = backend.run(block);
    let rounding = T::epsilon().widen() / 2.0 * partial.slack.widen();
    // For `f64`, n·η is the float whose bits are n; a subnormal product would be slow on some CPUs.
    let underflow = || match T::IS_SINGLE {
        true => input.len() as f64 * least_subnormal::<T>(),
        false => f64::from_bits(input.len() as u64),
    };
    let radius = if N == 1 { rounding } else { 3.0 * rounding + underflow() };
    Estimate { high: partial.sum.widen(), low: partial.error.widen(), radius }
}
