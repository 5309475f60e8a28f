//! A block's lanes in memory, and their careful steps, for data on which a loop's error is not finite.
//!
//! A step or merge whose error is finite has the loops' bits. Any other falls to the twofold
//! operators, which tell an exact infinity from an overflow and do not overflow needlessly.

use super::method::{Method, Partial, step_one};
use crate::reduce::base::input::{Input, Term};
use crate::reduce::base::tree::lane_count;
use crate::{Scalar, Twofold};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Lanes<T: Scalar>(pub Partial<T::Row>);

impl<T: Scalar> Lanes<T> {
    #[inline]
    pub fn empty() -> Self {
        let zeros = T::Row::default();
        let mut lanes = Self(Partial { sum: zeros, error: zeros, slack: zeros });
        (0..lane_count::<T>()).for_each(|index| lanes.set(index, Partial::empty()));
        lanes
    }

    #[inline(always)]
    pub fn get(&self, index: usize) -> Partial<T> {
        let Partial { sum, error, slack } = &self.0;
        Partial {
            sum: sum.as_ref()[index],
            error: error.as_ref()[index],
            slack: slack.as_ref()[index],
        }
    }

    #[inline(always)]
    pub fn set(&mut self, index: usize, lane: Partial<T>) {
        self.0.sum.as_mut()[index] = lane.sum;
        self.0.error.as_mut()[index] = lane.error;
        self.0.slack.as_mut()[index] = lane.slack;
    }

    /// Merges the lanes by halving.
    #[inline(always)]
    pub fn merged(mut self, merge: impl Fn(Partial<T>, Partial<T>) -> Partial<T>) -> Partial<T> {
        for level in (0..lane_count::<T>().ilog2()).rev() {
            for index in 0..1 << level {
                self.set(index, merge(self.get(index), self.get(index + (1 << level))));
            }
        }
        self.get(0)
    }

    pub fn carefully_merged(self) -> Twofold<T> {
        self.merged(|a, b| Partial::from_twofold(a.twofold() + b.twofold())).twofold()
    }

    /// Deals the terms to the lanes in turn, starting at `first_lane`.
    pub fn carefully_advance<M: Method, I: Term, const N: usize>(
        &mut self,
        first_lane: usize,
        input: Input<'_, I, N>,
    ) {
        for (position, factors) in (first_lane..).zip(input.factors()) {
            let index = position % lane_count::<T>();
            let lane = self.get(index);
            let mut stepped = step_one::<M, T, I, N>(lane, factors);
            if !stepped.error.is_finite() {
                let factors =
                    factors.map(I::parts).map(|[value, error]| Twofold::new(value, error));
                let term = factors[1..].iter().fold(factors[0], |product, &x| product * x);
                stepped = Partial::from_twofold(lane.twofold() + term);
            }
            self.set(index, stepped);
        }
    }
}
