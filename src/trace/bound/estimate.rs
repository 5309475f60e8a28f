//! A number as the rules see it.

use crate::Tf64;

/// A twofold, and a bound on what its error misses.
#[derive(Clone, Copy, Default)]
pub(crate) struct Estimate {
    pub pair: Tf64,
    /// Never NaN.
    pub uncertainty: f64,
}

impl Estimate {
    #[inline(always)]
    pub fn is_exact(self) -> bool {
        self.pair.error.abs() + self.uncertainty == 0.0
    }

    /// The uncertainty, which is infinite if the error is unknown.
    #[inline(always)]
    pub fn bound(self) -> f64 {
        if self.pair.is_known() { self.uncertainty } else { f64::INFINITY }
    }

    /// The corrected number, rounded.
    #[inline(always)]
    pub fn centre(self) -> f64 {
        self.pair.value + self.pair.error
    }
}
