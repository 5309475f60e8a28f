//! The sums of many short rows at once, with the bits that `sum` and `dot` give on each.
//!
//! A vector holds one lane of several rows, so they share the merge of the lanes, which is most of the work.

use super::method::{Method, Partial, Rigorous};
use crate::reduce::Backend;
use crate::reduce::base::backend::AnyWidth;
use crate::reduce::base::tree::lane_count;
use crate::unit::{ScalarUnit, Unit};
use crate::{Scalar, Twofold};

const MOST_WIDTH: usize = 16;

/// Each factor's rows start so many elements apart; 0 gives all the same row.
pub(crate) struct ShortRows<'a, T, const N: usize> {
    pub factors: [(&'a [T], usize); N],
    /// From 1 to a block.
    pub len: usize,
    /// One whose error is not finite has to be done again with care.
    pub sums: &'a mut [Twofold<T>],
}

impl<T: Scalar, const N: usize> ShortRows<'_, T, N> {
    pub fn run(self) {
        Backend::detect().run(self);
    }

    /// Returns the row at which it had to stop.
    #[inline(always)]
    fn sum_from<U: Unit<Float = T>>(&mut self, unit: U, mut row: usize) -> usize {
        let (zero, len) = (unit.splat(-0.0), self.len);
        let empty = Partial { sum: zero, error: zero, slack: zero };
        let mut lanes = [empty; lane_count::<f32>()];
        while row + U::WIDTH <= self.sums.len() {
            // Rows of a known length need no check of each index.
            let mut rows = [[&[][..]; MOST_WIDTH]; N];
            for (rows, (elements, stride)) in rows.iter_mut().zip(self.factors) {
                for (lane, slot) in rows[..U::WIDTH].iter_mut().enumerate() {
                    *slot = &elements[(row + lane) * stride..][..len];
                }
            }
            for index in 0..len {
                let mut factors = [zero; N];
                for (factor, rows) in factors.iter_mut().zip(&rows) {
                    *factor = unit.by_lane(
                        #[inline(always)]
                        |lane| rows[lane][index],
                    );
                }
                let lane = index % lane_count::<T>();
                let before = if lane == index { empty } else { lanes[lane] };
                lanes[lane] = Rigorous::step(unit, before, factors);
            }
            // Empty lanes would change nothing but the sign of an error of zero, which ends up positive.
            let mut used = len.min(lane_count::<T>());
            while used > 1 {
                let half = used.next_power_of_two() / 2;
                for lane in half..used {
                    lanes[lane - half] = Rigorous::merge(lanes[lane - half], lanes[lane], |x| x);
                }
                used = half;
            }
            let (sums, errors) = (lanes[0].sum, lanes[0].error + unit.splat(0.0));
            for (lane, sum) in self.sums[row..][..U::WIDTH].iter_mut().enumerate() {
                *sum = Twofold::new(U::lanes(&sums)[lane], U::lanes(&errors)[lane]);
            }
            row += U::WIDTH;
        }
        row
    }
}

impl<T: Scalar, const N: usize> AnyWidth for ShortRows<'_, T, N> {
    type Float = T;
    type Output = ();

    #[inline(always)]
    fn run_on<U: Unit<Float = T>>(&mut self, unit: U) {
        let row = self.sum_from(unit, 0);
        self.sum_from(ScalarUnit::NEW, row);
    }
}
