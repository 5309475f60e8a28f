//! The loop of the portable back end: plain arrays, which the compiler vectorises where it can.

use core::marker::PhantomData;

use super::input::Input;
use super::lanes::{Lanes, lane_count};
use super::method::{Method, Partial, Unit};
use crate::Scalar;
use crate::eft::product_minus;

/// Carries on with lanes that stand at the start of a row.
#[inline]
pub(super) fn advance<M: Method, T: Scalar, I: Scalar, const N: usize>(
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
fn step_row<M: Method, T: Scalar, I: Scalar, const N: usize>(
    sums: &mut [T],
    errors: &mut [T],
    slacks: &mut [T],
    row: Input<'_, I, N>,
) {
    for (((sum, error), slack), factors) in
        sums.iter_mut().zip(errors).zip(slacks).zip(row.factors())
    {
        let lane = Partial { sum: *sum, error: *error, slack: *slack };
        Partial { sum: *sum, error: *error, slack: *slack } =
            M::step(ScalarUnit(PhantomData), lane, factors.map(|x| T::narrow(x.widen())));
    }
}

#[derive(Clone, Copy)]
pub(super) struct ScalarUnit<T>(pub PhantomData<T>);

impl<T: Scalar> Unit for ScalarUnit<T> {
    type V = T;

    #[inline(always)]
    fn product_minus(self, a: T, b: T, c: T) -> T {
        product_minus(a, b, c)
    }
    #[inline(always)]
    fn magnitude(self, a: T) -> T {
        a.abs()
    }
    #[inline(always)]
    fn spare_add(self, a: T, b: T) -> T {
        a + b
    }
    #[inline(always)]
    fn spare_sub(self, a: T, b: T) -> T {
        a - b
    }
    #[inline(always)]
    fn is_second(self) -> bool {
        false
    }
}
