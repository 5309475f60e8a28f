//! The terms of a bounded sum: values, squares or products, perhaps shifted or without their NaNs.

use core::marker::PhantomData;

use super::estimate::Estimate;
use crate::Scalar;
use crate::reduce::base::prefetch::{DISTANCE, prefetch};
use crate::unit::Unit;

/// The vectors in a row. Each has a sum of its own, which hides the latency of an addition.
pub(super) const CHAINS: usize = 4;
/// The elements of the longest row.
const LONGEST_ROW: usize = CHAINS * 16;

/// The largest magnitude in any lane of any chain.
#[inline(always)]
pub(super) fn greatest<U: Unit>(unit: U, [a, b, c, d]: [U::V; CHAINS]) -> U::Float {
    unit.greatest(unit.raised(unit.raised(a, b), unit.raised(c, d)))
}

pub(crate) trait Form: Copy {
    type Unshifted: Form;

    const SLICES: usize;
    const IS_PRODUCT: bool;
    /// Whether a shift is taken off each element.
    const IS_SHIFTED: bool;
    /// Whether a NaN counts as a gap, and adds nothing.
    const SKIPS_NAN: bool;
}

macro_rules! forms {
    ($($form:ident: $slices:literal, $is_product:literal;)*) => {$(
        #[derive(Clone, Copy)]
        pub(crate) struct $form<const IS_SHIFTED: bool = false, const SKIPS_NAN: bool = false>;

        impl<const IS_SHIFTED: bool, const SKIPS_NAN: bool> Form for $form<IS_SHIFTED, SKIPS_NAN> {
            type Unshifted = $form<false, SKIPS_NAN>;

            const SLICES: usize = $slices;
            const IS_PRODUCT: bool = $is_product;
            const IS_SHIFTED: bool = IS_SHIFTED;
            const SKIPS_NAN: bool = SKIPS_NAN;
        }
    )*};
}

forms! {
    Values: 1, false;
    Squares: 1, true;
    Products: 2, true;
}

/// What a pass over terms finds.
#[derive(Clone, Copy, Default)]
pub(crate) struct Tally {
    pub total: Estimate,
    /// The NaNs that were skipped.
    pub gaps: usize,
    /// In `f64`, a bound on the magnitude of every term.
    pub ceiling: f64,
}

impl core::ops::Add for Tally {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self {
            total: self.total + other.total,
            gaps: self.gaps + other.gaps,
            ceiling: if self.ceiling > other.ceiling { self.ceiling } else { other.ceiling },
        }
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Terms<'a, T, F> {
    /// Of one length. A form of one slice has it twice.
    pub slices: [&'a [T]; 2],
    pub shifts: [T; 2],
    /// How many bytes ahead to prefetch, where the slices are part of longer ones.
    pub lookahead: Option<usize>,
    form: PhantomData<F>,
}

impl<'a, T: Scalar, F: Form> Terms<'a, T, F> {
    #[inline(always)]
    pub fn new(x: &'a [T], y: &'a [T]) -> Self {
        Self { slices: [x, y], shifts: [T::zero(); 2], lookahead: None, form: PhantomData }
    }

    #[inline(always)]
    pub fn len(self) -> usize {
        self.slices[0].len()
    }

    #[inline(always)]
    pub fn split_at(self, middle: usize) -> (Self, Self) {
        let x = self.slices[0].split_at(middle);
        let y = if F::SLICES == 1 { x } else { self.slices[1][..self.len()].split_at(middle) };
        (Self { slices: [x.0, y.0], ..self }, Self { slices: [x.1, y.1], ..self })
    }

    /// The factors of the vector of terms that starts `at` an element. Values have theirs twice.
    #[inline(always)]
    pub(super) fn factors<U: Unit>(self, unit: U, at: usize, gaps: &mut usize) -> [U::V; 2] {
        let mut x = self.factor(unit, 0, at);
        if F::SKIPS_NAN {
            let numbers;
            (x, numbers) = unit.without_nans(x);
            // Squares come with a sum of values, which has the count.
            *gaps += if F::IS_PRODUCT { 0 } else { U::WIDTH - numbers };
        }
        [x, if F::SLICES == 1 { x } else { self.factor(unit, 1, at) }]
    }

    #[inline(always)]
    fn factor<U: Unit>(self, unit: U, slice: usize, at: usize) -> U::V {
        let x = unit.load(&self.slices[slice][at..]);
        if F::IS_SHIFTED { x - unit.splat(self.shifts[slice].widen()) } else { x }
    }

    #[inline(always)]
    pub(super) fn prefetch(self, distance: usize) {
        for slice in &self.slices[..F::SLICES] {
            for line in 0..size_of_val(*slice) / 64 {
                prefetch(slice.as_ptr().wrapping_byte_add(64 * line + distance));
            }
        }
    }

    /// Whether the sum, if it is zero, is -0.0.
    pub fn is_all_minus_zero(self) -> bool {
        self.slices[0].iter().zip(self.slices[1]).all(|(x, y)| {
            let is_zero = x.is_zero() || F::IS_PRODUCT && y.is_zero();
            let is_negative = x.is_sign_negative() != (F::IS_PRODUCT && y.is_sign_negative());
            is_zero && is_negative || F::SKIPS_NAN && x.is_nan()
        })
    }
}

/// Room for a last row.
pub(super) type Padding<T> = Option<[[T; LONGEST_ROW]; 2]>;

/// Terms in whole rows. The last row is filled up with terms of zero.
pub(super) struct Rows<'a, T, F> {
    whole: Terms<'a, T, F>,
    last: Option<Terms<'a, T, F>>,
    /// The terms that remain, without those that fill up.
    pub left: usize,
}

impl<'a, T: Scalar, F: Form> Rows<'a, T, F> {
    #[inline(always)]
    pub fn new(terms: Terms<'a, T, F>, row_len: usize, padding: &'a mut Padding<T>) -> Self {
        let (whole, rest) = terms.split_at(terms.len() / row_len * row_len);
        if rest.len() == 0 {
            return Self { whole, last: None, left: terms.len() };
        }
        let padded = padding.insert([[T::zero(); LONGEST_ROW]; 2]);
        for (slice, padded) in padded.iter_mut().enumerate().take(F::SLICES) {
            if F::IS_SHIFTED {
                padded.fill(terms.shifts[slice]);
            }
            padded[..rest.len()].copy_from_slice(rest.slices[slice]);
        }
        let slices = [&padded[0][..row_len], &padded[F::SLICES - 1][..row_len]];
        Self { whole, last: Some(Terms { slices, ..terms }), left: terms.len() }
    }

    /// The next rows, with at most `len` terms.
    #[inline(always)]
    pub fn peek(&self, len: usize) -> Option<Terms<'a, T, F>> {
        if self.whole.len() == 0 {
            return self.last;
        }
        Some(self.whole.split_at(self.whole.len().min(len)).0)
    }

    /// Moves past what `peek` gave.
    #[inline(always)]
    pub fn skip(&mut self, len: usize) {
        if self.whole.len() == 0 {
            (self.last, self.left) = (None, 0);
        } else {
            (self.whole, self.left) = (self.whole.split_at(len).1, self.left - len);
        }
    }

    /// How far to prefetch. It is 0 for what may well be in the second cache, where it only costs time.
    #[inline(always)]
    pub fn lookahead(&self) -> usize {
        let is_followed = F::SLICES * size_of_val(self.whole.slices[0]) > 256 << 10;
        self.whole.lookahead.unwrap_or(if is_followed { DISTANCE } else { 0 })
    }
}
