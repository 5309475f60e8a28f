//! Terms of `f32` added plainly in `f64`, where their products are exact and nothing underflows.
//!
//! A step rounds its sum alone, by at most u·M, where M is the largest sum that any lane reaches.
//! Each of the five levels that merge the lanes loses at most u·M a lane. A term is at most 2M, and
//! if it is shifted it is itself rounded, up to three times: 7·u·M a term in all.

use super::estimate::{Estimate, U as ROUNDING};
use super::terms::{CHAINS, Form, Rows, Tally, Terms};
use crate::Scalar;
use crate::reduce::base::backend::AnyWidth;
use crate::unit::Unit;

/// The rows after which the lanes start afresh, which keeps M small.
const RUN: usize = 128;

pub(super) struct WideSum<'a, T, F>(pub Terms<'a, T, F>);

impl<T: Scalar, F: Form> AnyWidth for WideSum<'_, T, F> {
    type Float = f64;
    type Output = Tally;

    #[inline(always)]
    fn run_on<U: Unit<Float = f64>>(&mut self, unit: U) -> Tally {
        let (row_len, mut padding, mut tally) = (CHAINS * U::WIDTH, None, Tally::default());
        let mut rows = Rows::new(self.0, row_len, &mut padding);
        while let Some(run) = rows.peek(RUN * row_len) {
            let (mut sums, mut most) = ([unit.splat(0.0); CHAINS], [unit.splat(0.0); CHAINS]);
            let (mut rest, lookahead) = (run, rows.lookahead());
            while rest.len() >= row_len {
                let row;
                (row, rest) = rest.split_at(row_len);
                row.prefetch(lookahead);
                for chain in 0..CHAINS {
                    let [a, b] = row.factors(unit, chain * U::WIDTH, &mut tally.gaps);
                    let sum = &mut sums[chain];
                    *sum = if F::IS_PRODUCT {
                        unit.product_plus(a, b, *sum)
                    } else {
                        unit.spare_add(a, *sum)
                    };
                    most[chain] = unit.raised(most[chain], *sum);
                }
            }
            let most = unit.raised(unit.raised(most[0], most[1]), unit.raised(most[2], most[3]));
            let roundings = if F::IS_SHIFTED { 7 } else { 1 } * run.len() + 5 * row_len;
            let radius = roundings as f64 * ROUNDING * unit.greatest(most);
            let high = unit.total((sums[0] + sums[1]) + (sums[2] + sums[3]));
            tally.total = tally.total + Estimate { high, low: 0.0, radius };
            rows.skip(run.len());
        }
        tally
    }
}
