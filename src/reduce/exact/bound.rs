//! A proven bound on what the vector loop loses, and when it settles the rounding.
//!
//! # The bound
//!
//! Let u be half the machine epsilon and η the least subnormal. An addition with result r is off by
//! at most u·|r|. A fused multiply-add is off by at most u·|r| + η/2. Overflow anywhere leaves the
//! error or the slack infinite or NaN, and nothing is settled; so suppose there is none.
//!
//! Two-sum is exact, so `exact - (sum + error)` is the total of these roundings and no others:
//!
//! - A step of a sum rounds `e' = e + t` alone: at most u·|e'|.
//! - A step of a dot rounds `d = x·y - taken`, `t = a + d` and `e' = e + t`: at most
//!   u·(|d| + |t| + |e'|) + η/2. Now |t| ≤ |e| + (1 + u)·|e'|, and a lane's first e is 0 and each
//!   other e is an earlier e'. So a lane's steps lose at most (3 + u)·u·Σ(|d| + |e'|), and η/2 each.
//! - A merge rounds `i = e₁ + e₂` and `e' = i + t`: at most u·(|i| + |e'|).
//!
//! `Bounded` adds up just these magnitudes as `slack`. Each passes through fewer than 400 additions
//! of non-negative numbers (257 in its lane, 2 for each of at most 57 levels), so the true total is
//! below (1 + 2^-15)·slack, even in `f32`. For n terms the loss is therefore at most
//!
//! ```text
//! sum: 1.01·u·slack        dot: 3.03·u·slack + n·η
//! ```
//!
//! The margin of 1% covers the rounding of these expressions. If the first underflows, it still
//! bounds the loss, which is a multiple of η; in the second, n·η has η/2 to spare.
//!
//! For n terms of either sign the bound grows as n and the result as √n, so over millions of `f32`
//! it would often fail. Those, and fewer when it does fail, are added plainly in `f64`, where their
//! products are exact and nothing underflows. A step rounds `s' = s + x` alone, and `BoundedDirect`
//! adds up |s'|. That is the sum's bound again, with the u of `f64`.
//!
//! # Settling
//!
//! Split `sum + error = nearest + rest` exactly. If `|rest| + loss` is under half the gap from
//! `nearest` to its closer neighbour, the exact result rounds to `nearest`.
//!
//! That cannot hold at a tie or at zero, both of which data with few digits often hits. But if all
//! terms are multiples of a power of two g, so is every result above, and so is the loss. A loss
//! below g is then none at all, and `sum + error` is exact.

use super::grain::Grain;
use crate::Scalar;
use crate::eft::two_sum;
use crate::reduce::Backend;
use crate::reduce::input::Input;
use crate::reduce::method::{Bounded, BoundedDirect};
use crate::reduce::tree::reduce;
use crate::scalar::least_subnormal;

/// The length from which `f32` terms are widened. By then memory hides the cost.
const WIDEN_FROM: usize = 1 << 22;

/// The correctly rounded result, if the vector loop can prove it.
#[inline]
pub(super) fn settled<T: Scalar, const N: usize>(
    backend: Backend,
    input: Input<'_, T, N>,
) -> Option<T> {
    match (T::IS_SINGLE, input.len() >= WIDEN_FROM) {
        (false, _) => settled_as_twofold(backend, input),
        (true, false) => {
            settled_as_twofold(backend, input).or_else(|| settled_widely(backend, input))
        }
        (true, true) => settled_widely(backend, input),
    }
}

#[inline]
fn settled_as_twofold<T: Scalar, const N: usize>(
    backend: Backend,
    input: Input<'_, T, N>,
) -> Option<T> {
    let partial = reduce::<Bounded, T, T, N>(backend, input);
    // For `f64`, n·η is the float whose bits are n; a subnormal product would be slow on some CPUs.
    let underflow = || match T::PRECISION {
        f64::MANTISSA_DIGITS => f64::from_bits(input.len() as u64),
        _ => input.len() as f64 * least_subnormal::<T>(),
    };
    let loss =
        if N == 1 { rounding(partial.slack) } else { 3.0 * rounding(partial.slack) + underflow() };
    let (nearest, rest) = two_sum(partial.sum, partial.error);
    let is_settled = rest.is_finite()
        && (loss == 0.0
            || is_nearest(nearest, rest.abs().widen() + loss)
            || is_finer_than_terms(backend, input, loss));
    is_settled.then(|| partial.twofold().corrected())
}

#[inline(never)]
pub(super) fn settled_widely<T: Scalar, const N: usize>(
    backend: Backend,
    input: Input<'_, T, N>,
) -> Option<T> {
    let partial = reduce::<BoundedDirect, f64, T, N>(backend, input);
    let (wide, loss) = (partial.twofold().unrounded(), rounding(partial.slack));
    let nearest = T::narrow(wide.hi);
    let distance = (wide.hi - nearest.widen()).abs() + (wide.lo.abs() + loss);
    // With a low half left over, narrowing the high one could round a near-tie the wrong way.
    let is_exact = || wide.lo == 0.0 && (loss == 0.0 || is_finer_than_terms(backend, input, loss));
    (distance.is_finite() && (is_nearest(nearest, distance) || is_exact())).then_some(nearest)
}

#[inline(always)]
fn rounding<T: Scalar>(slack: T) -> f64 {
    1.01 * (T::epsilon().widen() / 2.0) * slack.widen()
}

/// Whether all within `distance` of `x` rounds to it. The gap towards zero is the smaller one.
/// Rounding is monotonic, so the test errs safely.
#[inline(always)]
fn is_nearest<T: Scalar>(x: T, distance: f64) -> bool {
    x != T::zero() && 2.0 * distance < (x.abs() + (-x.abs()).float_above()).widen()
}

/// Whether `loss` is below a power of two that divides every term.
#[inline(never)]
fn is_finer_than_terms<T: Scalar, const N: usize>(
    backend: Backend,
    input: Input<'_, T, N>,
    loss: f64,
) -> bool {
    let divides_all = |input: Input<'_, T, N>| {
        loss < input.0.iter().map(|slice| backend.run(Grain(slice))).product::<f64>()
    };
    // Data that fails nearly always does so at once.
    loss.is_finite() && divides_all(input.split_at(input.len().min(32)).0) && divides_all(input)
}
