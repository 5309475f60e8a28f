//! A number as the rules see it.

use crate::Tf64;
use crate::double_double::Dd;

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

    #[inline(always)]
    pub fn is_exact_zero(self) -> bool {
        self.pair.value == 0.0 && self.is_exact()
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

/// The corrected operands in two floats each, with 0 for those that an operation does not have.
pub(super) fn centres(operands: &[Estimate]) -> [Dd; 3] {
    [0, 1, 2].map(|index| operands.get(index).map_or(Dd::ZERO, |x| x.pair.unrounded()))
}
