//! What is asked of each window.

use core::ops::Range;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Statistic {
    Sum,
    Mean,
    Variance,
    Deviation,
    Covariance,
    Correlation,
}

/// The slices whose elements make the terms of each sum: x, x², y, y² and xy. A statistic needs the
/// first one, two or five.
pub(super) const FACTORS: [(usize, Option<usize>); 5] =
    [(0, None), (0, Some(0)), (1, None), (1, Some(1)), (0, Some(1))];

#[derive(Clone, Copy)]
pub(super) struct Windows<'a, T> {
    pub statistic: Statistic,
    /// Of one length. A statistic of one slice has it twice.
    pub slices: [&'a [T]; 2],
    /// That of the first.
    pub len: usize,
    pub is_sliding: bool,
    /// A window with more NaNs than this gives NaN. It may be negative.
    pub most_gaps: f64,
    pub ddof: usize,
}

impl<'a, T> Windows<'a, T> {
    pub fn growing(x: &'a [T]) -> Self {
        Self {
            statistic: Statistic::Sum,
            slices: [x; 2],
            len: 1,
            is_sliding: false,
            most_gaps: 0.0,
            ddof: 0,
        }
    }

    #[track_caller]
    pub fn sliding(
        statistic: Statistic,
        slices: [&'a [T]; 2],
        len: usize,
        min_count: usize,
        ddof: usize,
    ) -> Self {
        assert!(len > 0, "a rolling window of 0 terms");
        assert!(
            min_count <= len,
            "a rolling window of {len} terms cannot hold {min_count} numbers"
        );
        let defined_from = if statistic == Statistic::Sum { 0 } else { ddof.saturating_add(1) };
        let most_gaps =
            len.checked_sub(min_count.max(defined_from)).map_or(-1.0, |gaps| gaps as f64);
        Self { statistic, slices, len, is_sliding: true, most_gaps, ddof }
    }

    pub fn count(&self) -> usize {
        self.slices[0].len().saturating_sub(self.len - 1)
    }

    pub fn range(&self, index: usize) -> Range<usize> {
        (if self.is_sliding { index } else { 0 })..index + self.len
    }
}
