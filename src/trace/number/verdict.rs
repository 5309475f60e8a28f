//! Budgets, judged over all that the uncertainty allows.

use crate::budget::Spent;
use crate::scalar::{pow2, ulp};
use crate::trace::Traced;
use crate::{Budget, BudgetExceeded, Scalar};

/// Whether the true error of a traced number is within a budget.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub enum Verdict {
    /// It certainly is.
    Within,
    /// It certainly is not.
    Exceeded,
    /// The error is unknown, or too uncertain to tell.
    Unknown,
}

impl<T: Scalar> Traced<T> {
    /// Judges the true error, which lies within the [uncertainty](Self::uncertainty) of
    /// [`error`](Self::error), against `budget`. It does not know of branches; [`judge`](crate::trace::judge())
    /// does, and reaches a verdict on long computations too.
    pub fn verdict(self, budget: Budget) -> Verdict {
        if !self.pair.is_known() || self.uncertainty == f64::INFINITY {
            Verdict::Unknown
        } else if budget.allows(self.spent(1.0)) {
            Verdict::Within
        } else if budget.allows(self.spent(-1.0)) {
            Verdict::Unknown
        } else {
            Verdict::Exceeded
        }
    }

    /// Returns the number if its verdict is [`Within`](Verdict::Within).
    ///
    /// # Errors
    ///
    /// On any other verdict. The message of an unknown one says why it is unknown.
    pub fn check(self, budget: Budget) -> Result<Self, BudgetExceeded> {
        let mut exceeded = BudgetExceeded::new(self.pair, budget);
        match self.verdict(budget) {
            Verdict::Within => return Ok(self),
            Verdict::Exceeded => {}
            Verdict::Unknown => exceeded.uncertainty = Some(self.uncertainty().widen()),
        }
        Err(exceeded)
    }

    /// The most (`side` 1) or the least (`side` -1) that the number can have spent.
    fn spent(self, side: f64) -> Spent {
        if self.uncertainty == 0.0 {
            return Spent::by(self.pair);
        }
        // Each margin outweighs the roundings beside it.
        let (outward, inward) = (1.0 + side * pow2(-50), 1.0 - side * pow2(-50));
        let (pair, shift) = (self.pair.widen(), side * self.uncertainty);
        let absolute = ((pair.error.abs() + shift) * outward).max(0.0);
        let corrected = (pair.value + pair.error).abs();
        let magnitude = if side > 0.0 { corrected.min(f64::MAX) } else { corrected };
        let exact = ((magnitude * inward - shift) * inward).max(0.0);
        Spent { absolute, relative: absolute / exact, ulps: absolute / ulp(self.value()) }
    }
}
