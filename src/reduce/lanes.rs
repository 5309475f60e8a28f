//! A block's lanes, one float at a time, for data on which the vector loop's error is not finite.
//!
//! A step or merge whose error is finite has the vector loop's bits. Any other falls to the twofold
//! operators, which tell an exact infinity from an overflow and do not overflow needlessly.

use core::marker::PhantomData;

use super::input::Input;
use super::method::{Method, Partial, Unit};
use crate::{Scalar, Twofold};

#[inline(always)]
pub(super) const fn lane_count<T: Scalar>() -> usize {
    size_of::<T::Row>() / size_of::<T>()
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Lanes<T: Scalar> {
    pub sums: T::Row,
    pub errors: T::Row,
}

impl<T: Scalar> Lanes<T> {
    pub fn empty() -> Self {
        let mut lanes = Self { sums: T::Row::default(), errors: T::Row::default() };
        (0..lane_count::<T>()).for_each(|index| lanes.set(index, Partial::<T>::empty().twofold()));
        lanes
    }

    #[inline]
    fn get(&self, index: usize) -> Twofold<T> {
        Twofold::new(self.sums.as_ref()[index], self.errors.as_ref()[index])
    }

    #[inline]
    fn set(&mut self, index: usize, lane: Twofold<T>) {
        (self.sums.as_mut()[index], self.errors.as_mut()[index]) = (lane.value, lane.error);
    }

    /// Deals the terms to the lanes in turn, starting at `first_lane`.
    pub fn advance<M: Method, I: Scalar, const N: usize>(
        &mut self,
        first_lane: usize,
        input: Input<'_, I, N>,
    ) {
        for (position, factors) in (first_lane..).zip(input.factors()) {
            let index = position % lane_count::<T>();
            let (lane, factors) = (self.get(index), factors.map(|x| T::narrow(x.widen())));
            let stepped =
                M::step(ScalarUnit(PhantomData), Partial::from_twofold(lane), factors).twofold();
            let term = || {
                factors[1..]
                    .iter()
                    .fold(Twofold::exact(factors[0]), |product, &factor| product * factor)
            };
            self.set(index, if stepped.error.is_finite() { stepped } else { lane + term() });
        }
    }

    pub fn merged(mut self) -> Twofold<T> {
        for level in (0..lane_count::<T>().ilog2()).rev() {
            for index in 0..1 << level {
                self.set(index, self.get(index) + self.get(index + (1 << level)));
            }
        }
        self.get(0)
    }
}

#[derive(Clone, Copy)]
struct ScalarUnit<T>(PhantomData<T>);

impl<T: Scalar> Unit for ScalarUnit<T> {
    type V = T;

    fn product_minus(self, a: T, b: T, c: T) -> T {
        a.mul_add(b, -c)
    }
    fn magnitude(self, a: T) -> T {
        a.abs()
    }
    fn spare_add(self, a: T, b: T) -> T {
        a + b
    }
    fn spare_sub(self, a: T, b: T) -> T {
        a - b
    }
    fn is_second(self) -> bool {
        false
    }
}
