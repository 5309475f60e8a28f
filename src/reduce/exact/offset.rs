//! Offset sums: the fastest pass, in four operations a term and a fifth that checks them.
//!
//! Each lane starts at σ = 1.5·2^k, far above its partial sums, and a step is
//!
//! ```text
//! sum:  t = s + x        r = x - (t - s)
//! dot:  t = fma(a, b, s)   r = fma(a, b, -(t - s))
//! ```
//!
//! k is a guess. The steps note whether any t leaves σ's binade, and if one does, their stride is
//! thrown away. So take every s and t to lie in that binade. Infinities and NaN do not.
//!
//! A sum has its multiplications to spare, so it scales x to make k = 1. That binade's exponent has a
//! single bit, and one OR shows any other. Only a t of zero or a subnormal escapes it. A step to or from
//! such a t is exact but for a subnormal, which the bound dwarfs, and no stride may end on one.
//!
//! # The bound
//!
//! Let u be half the machine epsilon, and h = u·2^k, half the spacing of the floats in the binade.
//! `t - s` is a multiple of 2h below 2^k, so it is exact, and the term is `t - s` plus the rounding
//! error of t, which is at most h. For a sum that error is a float, and r is exact. For a dot r is
//! rounded, by at most u·h/2; k is kept high enough for that to cover an underflow.
//!
//! A result of at most 2^(j+1)·h is rounded by at most 2^j·u·h. A row has four vectors, whose r are
//! added pairwise, which loses (1 + 1 + 2)·u·h. Four rows then go into an e that starts at most at h,
//! reaches at most 5h, 9h, 13h and 17h, and so loses (4 + 8 + 8 + 16)·u·h. A last step, exact as
//! above, moves all but h of e to a fifth sum. In all, 16 terms lose 52·u·h, and 8·u·h more in a dot:
//! **under 4·u·h a term**. Where `a·b + s` is not fused, r and so the loss may be twice as large.
//!
//! The sums less σ are integers times 2h, which are added exactly by their bits. Adding up the e of
//! at most 16 lanes, and joining the two totals, loses less than two more rows would.

use core::marker::PhantomData;

use super::estimate::Estimate;
use super::terms::{CHAINS, Form, Rows, Tally, Terms, greatest};
use crate::Scalar;
use crate::reduce::base::backend::AnyWidth;
use crate::scalar::{exponent, pow2};
use crate::unit::Unit;

/// The rows after which e is emptied, the binade is checked, and the lanes start afresh.
const TURN: usize = 4;
const STRIDE: usize = 16;
const RUN: usize = 128;

/// In `f64` there are digits to spare, so 2^k is this many times the largest term seen.
const HEADROOM: f64 = 2048.0;

/// Gives the tally of as many terms as it could add, and the number left. In `f64` it leaves none
/// unless they are huge or not finite. In `f32` it stops at the first wrong guess, since an offset
/// that suits a heavy tail leaves too few digits.
pub(super) struct OffsetSum<'a, T, F>(pub Terms<'a, T, F>);

impl<T: Scalar, F: Form> AnyWidth for OffsetSum<'_, T, F> {
    type Float = T;
    type Output = (Tally, usize);

    #[inline(always)]
    fn run_on<U: Unit<Float = T>>(&mut self, unit: U) -> (Tally, usize) {
        let (row_len, mut padding, mut tally) = (CHAINS * U::WIDTH, None, Tally::default());
        let mut rows = Rows::new(self.0, row_len, &mut padding);
        let Some(sample) = rows.peek(if T::IS_SINGLE { RUN } else { 32 }) else {
            return (tally, 0);
        };
        let mut offset = guess(unit, sample);
        // After a wrong guess, strides are measured first for as long as they keep growing.
        let mut is_wary = false;
        while let Some(next) = rows.peek(STRIDE * row_len) {
            let is_measured = is_wary;
            if is_wary {
                let needed = offset_above::<T>(HEADROOM * survey(unit, next).0);
                (is_wary, offset) = (needed > offset, offset.max(needed));
            }
            if offset > T::max_value().widen() {
                break;
            }
            let (mut lanes, mut done, mut has_missed) =
                (Lanes::<U, F>::new(unit, offset), 0, false);
            while done < if is_wary { STRIDE } else { RUN } * row_len
                && let Some(stride) = rows.peek(STRIDE * row_len)
            {
                let Some(advanced) = lanes.after(stride, rows.lookahead()) else {
                    has_missed = true;
                    break;
                };
                (lanes, done) = (advanced, done + stride.len());
                rows.skip(stride.len());
            }
            if done > 0 {
                let run = lanes.tally(offset, done);
                tally = if tally.ceiling == 0.0 { run } else { tally + run };
            }
            if has_missed && (T::IS_SINGLE || is_measured && done == 0) {
                break;
            }
            is_wary |= has_missed;
        }
        (tally, rows.left)
    }
}

#[inline(always)]
fn guess<U: Unit, F: Form>(unit: U, sample: Terms<'_, U::Float, F>) -> f64 {
    let (largest, total) = survey(unit, sample);
    offset_above::<U::Float>(if size_of::<U::Float>() == 4 {
        // Just enough for a lane's random walk and its drift: the sample is as long as a run.
        48.0 * largest + 3.0 * total.abs()
    } else {
        HEADROOM * largest
    })
}

/// The largest magnitude of the terms, and their sum.
#[inline(always)]
fn survey<U: Unit, F: Form>(unit: U, mut terms: Terms<'_, U::Float, F>) -> (f64, f64) {
    use crate::scalar::Format;

    let (mut most, mut totals) = ([unit.splat(0.0); CHAINS], [unit.splat(0.0); CHAINS]);
    while terms.len() >= CHAINS * U::WIDTH {
        let row;
        (row, terms) = terms.split_at(CHAINS * U::WIDTH);
        for chain in 0..CHAINS {
            let [a, b] = row.factors(unit, chain * U::WIDTH, &mut 0);
            let term = if F::IS_PRODUCT { a * b } else { a };
            (most[chain], totals[chain]) = (unit.raised(most[chain], term), totals[chain] + term);
        }
    }
    let total = (totals[0] + totals[1]) + (totals[2] + totals[3]);
    (greatest(unit, most).widen(), unit.total(total).widen())
}

/// The power of two above `size`; infinite if there is none.
#[inline(always)]
fn offset_above<T: Scalar>(size: f64) -> f64 {
    pow2(exponent(size).clamp(exponent(T::UNDERFLOW_MARGIN.widen()), 1023) + 1)
}

#[derive(Clone, Copy)]
struct Lanes<U: Unit, F> {
    unit: U,
    /// What the terms of a sum are multiplied by.
    scale: U::V,
    /// σ.
    start: U::V,
    sums: [U::V; CHAINS],
    /// e, and the sum that it is emptied into.
    error: U::V,
    emptied: U::V,
    /// The bits in which some t has differed from σ; for a sum, those that some t has had.
    flags: U::V,
    gaps: usize,
    form: PhantomData<F>,
}

impl<T: Scalar, U: Unit<Float = T>, F: Form> Lanes<U, F> {
    /// 2^k, once the terms are scaled.
    #[inline(always)]
    fn binade(offset: f64) -> f64 {
        if F::IS_PRODUCT { offset } else { 2.0 }
    }

    #[inline(always)]
    fn new(unit: U, offset: f64) -> Self {
        let (start, zero) = (unit.splat(1.5 * Self::binade(offset)), unit.splat(0.0));
        Self {
            unit,
            scale: unit.splat(pow2(1 - exponent(offset))),
            start,
            sums: [start; CHAINS],
            error: zero,
            emptied: start,
            flags: zero,
            gaps: 0,
            form: PhantomData,
        }
    }

    /// `None` if a sum left the binade.
    #[inline(always)]
    fn after(mut self, mut stride: Terms<'_, T, F>, lookahead: usize) -> Option<Self> {
        let row_len = CHAINS * U::WIDTH;
        while stride.len() >= TURN * row_len {
            let mut turn;
            (turn, stride) = stride.split_at(TURN * row_len);
            if lookahead > 0 {
                turn.prefetch(lookahead);
            }
            for _ in 0..TURN {
                turn = self.add_row(turn);
            }
            self.empty_error();
        }
        while stride.len() >= row_len {
            stride = self.add_row(stride);
            self.empty_error();
        }
        let (unit, mut changes) = (self.unit, self.flags);
        if !F::IS_PRODUCT {
            changes = unit.flag_changes(unit.splat(0.0), self.flags, self.start);
            for sum in self.sums {
                changes = unit.flag_changes(changes, sum, self.start);
            }
        }
        // The bits of -∞ are those of the sign and the exponent.
        (!unit.has_any_bit(changes, T::neg_infinity())).then_some(self)
    }

    /// Returns the other rows.
    #[inline(always)]
    fn add_row<'a>(&mut self, rows: Terms<'a, T, F>) -> Terms<'a, T, F> {
        let (unit, mut residuals) = (self.unit, self.sums);
        let (row, rest) = rows.split_at(CHAINS * U::WIDTH);
        for (chain, (sum, residual)) in self.sums.iter_mut().zip(&mut residuals).enumerate() {
            let ([a, b], before) = (row.factors(unit, chain * U::WIDTH, &mut self.gaps), *sum);
            if F::IS_PRODUCT {
                *sum = unit.product_plus(a, b, before);
                *residual = unit.product_minus(a, b, *sum - before);
                self.flags = unit.flag_changes(self.flags, *sum, self.start);
            } else {
                *sum = unit.product_plus(a, self.scale, before);
                *residual = unit.product_plus(a, self.scale, before - *sum);
                self.flags = unit.flag_bits(self.flags, *sum);
            }
        }
        self.error = self.error + ((residuals[0] + residuals[1]) + (residuals[2] + residuals[3]));
        rest
    }

    /// A run brings too little to take this sum out of the binade.
    #[inline(always)]
    fn empty_error(&mut self) {
        let before = self.emptied;
        self.emptied = before + self.error;
        self.error = self.error - (self.emptied - before);
    }

    #[inline(always)]
    fn tally(self, offset: f64, terms: usize) -> Tally {
        let [a, b, c, d] = self.sums;
        let steps = steps_from(self.unit, [a, b, c, d, self.emptied], Self::binade(offset));
        let error =
            self.unit.total(self.error).widen() * if F::IS_PRODUCT { 1.0 } else { offset / 2.0 };
        // Both parts of the integer fit a float.
        let (spacing, high) = (offset * T::epsilon().widen(), (steps & !7) as f64);
        let low = (steps & 7) as f64 * spacing + error;
        // 4·u·h is the epsilon times the spacing.
        let loss_a_term =
            if F::IS_PRODUCT && !U::IS_FUSED { 2.0 } else { 1.0 } * T::epsilon().widen();
        let radius = (terms + 2 * CHAINS * U::WIDTH) as f64 * loss_a_term * spacing;
        Tally {
            total: Estimate { high: high * spacing, low, radius },
            gaps: self.gaps,
            ceiling: 2.0 * offset,
        }
    }
}

/// The total distance of all lanes from 1.5·`offset`, whose binade they are in, in last places.
#[inline(always)]
pub(super) fn steps_from<T: Scalar, U: Unit<Float = T>, const N: usize>(
    unit: U,
    sums: [U::V; N],
    offset: f64,
) -> i64 {
    let starts = T::narrow(1.5 * offset).raw_bits().wrapping_mul((N * U::WIDTH) as u64);
    let steps = unit.total_bits(sums).wrapping_sub(starts);
    if T::IS_SINGLE { i64::from(steps as i32) } else { steps as i64 }
}
