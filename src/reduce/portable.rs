//! The loop of the portable back end: plain arrays, which the compiler vectorises where it can.

use core::marker::PhantomData;

use super::input::Input;
use super::lanes::{Lanes, lane_count};
use super::method::{Method, Unit};
use crate::Scalar;
use crate::eft::product_minus;

/// Carries on with lanes that stand at the start of a row.
#[inline]
pub(super) fn advance<M: Method, T: Scalar, I: Scalar, const N: usize>(
    mut lanes: Lanes<T>,
    mut input: Input<'_, I, N>,
) -> Lanes<T> {
    #[inline(always)]
    fn step<M: Method, T: Scalar, I: Scalar, const N: usize>(
        lanes: &mut Lanes<T>,
        row: Input<'_, I, N>,
    ) {
        for (index, factors) in row.factors().enumerate() {
            let factors = factors.map(|x| T::narrow(x.widen()));
            lanes.set(index, M::step(ScalarUnit(PhantomData), lanes.get(index), factors));
        }
    }

    while input.len() >= lane_count::<T>() {
        let (row, rest) = input.split_at(lane_count::<T>());
        step::<M, T, I, N>(&mut lanes, row);
        input = rest;
    }
    step::<M, T, I, N>(&mut lanes, input);
    lanes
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
