//! The loop of the portable back end: plain arrays, which the compiler vectorises where it can.

use super::lanes::Lanes;
use super::method::{Method, Partial, step_one};
use crate::Scalar;
use crate::reduce::base::input::{Input, Term};
use crate::reduce::base::tree::lane_count;

/// Carries on with lanes that stand at the start of a row.
#[inline]
pub(crate) fn advance<M: Method, T: Scalar, I: Term, const N: usize>(
    mut lanes: Lanes<T>,
    mut input: Input<'_, I, N>,
) -> Lanes<T> {
    let Partial { sum, error, slack } = &mut lanes.0;
    // The compiler vectorises a loop of unknown length, but would only unroll one over a row.
    let width = core::hint::black_box(lane_count::<T>());
    while input.len() > 0 {
        let row;
        (row, input) = input.split_at(input.len().min(width));
        step_row::<M, T, I, N>(sum.as_mut(), error.as_mut(), slack.as_mut(), row);
    }
    lanes
}

#[inline(never)]
fn step_row<M: Method, T: Scalar, I: Term, const N: usize>(
    sums: &mut [T],
    errors: &mut [T],
    slacks: &mut [T],
    row: Input<'_, I, N>,
) {
    for (((sum, error), slack), factors) in
        sums.iter_mut().zip(errors).zip(slacks).zip(row.factors())
    {
        let lane = Partial { sum: *sum, error: *error, slack: *slack };
        Partial { sum: *sum, error: *error, slack: *slack } = step_one::<M, T, I, N>(lane, factors);
    }
}
