//! Error budgets.

use core::fmt;

use num_traits::Float;

use crate::number::{RoundedUp, relative};
use crate::scalar::ulp;
use crate::{Scalar, Tf32, Tf64, Twofold};

/// How much error a result may have. An unknown error fails every budget.
///
/// ```
/// use twofold::{Budget, Tf64};
///
/// // A relative limit cannot hold where the true result is zero, so add an absolute one.
/// let budget = Budget::relative(1e-12).or(Budget::absolute(1e-15));
/// assert!(Tf64::PI.sin().check(budget).is_ok());
/// assert!((Tf64::from(1e16) + 1.0 - 1e16).check(budget).is_err());
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Budget {
    relative: Option<f64>,
    absolute: Option<f64>,
    ulps: Option<f64>,
    digits: Option<f64>,
}

impl Budget {
    const NONE: Self = Self { relative: None, absolute: None, ulps: None, digits: None };

    /// Allows `|error| ≤ limit · |value + error|`.
    ///
    /// # Panics
    ///
    /// If `limit` is negative or NaN, as do the other three kinds.
    #[track_caller]
    pub const fn relative(limit: f64) -> Self {
        assert!(limit >= 0.0, "a relative budget must not be negative or NaN");
        Self { relative: Some(limit), ..Self::NONE }
    }

    /// Allows `|error| ≤ limit`.
    #[track_caller]
    pub const fn absolute(limit: f64) -> Self {
        assert!(limit >= 0.0, "an absolute budget must not be negative or NaN");
        Self { absolute: Some(limit), ..Self::NONE }
    }

    /// Allows an error of `limit` units in the last place of the value.
    #[track_caller]
    pub fn ulps(limit: impl Into<f64>) -> Self {
        let limit = limit.into();
        assert!(limit >= 0.0, "a budget in ulps must not be negative or NaN");
        Self { ulps: Some(limit), ..Self::NONE }
    }

    /// Demands `count` correct decimal digits: a relative error of at most `10^-count`.
    #[track_caller]
    pub fn digits(count: impl Into<f64>) -> Self {
        let count = count.into();
        assert!(count >= 0.0, "a budget in digits must not be negative or NaN");
        Self { digits: Some(count), ..Self::NONE }
    }

    /// Allows what either budget allows.
    #[must_use]
    pub const fn or(self, other: Self) -> Self {
        const fn looser(a: Option<f64>, b: Option<f64>, larger_is_looser: bool) -> Option<f64> {
            match (a, b) {
                (Some(a), Some(b)) => Some(if (a > b) == larger_is_looser { a } else { b }),
                (limit, None) | (None, limit) => limit,
            }
        }
        Self {
            relative: looser(self.relative, other.relative, true),
            absolute: looser(self.absolute, other.absolute, true),
            ulps: looser(self.ulps, other.ulps, true),
            digits: looser(self.digits, other.digits, false),
        }
    }

    /// The same limits with digits as a relative one, which spares each check a power.
    #[cfg(feature = "std")]
    pub(crate) fn prepared(self) -> Self {
        Self { digits: None, ..self }.or(Self { relative: self.limit_by_digits(), ..Self::NONE })
    }

    #[inline]
    fn limit_by_digits(self) -> Option<f64> {
        self.digits.map(|count| Float::powf(10.0, -count))
    }

    /// Each limit of the budget, beside what `spent` uses of it.
    #[inline]
    fn accounts(self, spent: Spent) -> impl Iterator<Item = (f64, f64)> {
        [
            (self.relative, spent.relative),
            (self.limit_by_digits(), spent.relative),
            (self.absolute, spent.absolute),
            (self.ulps, spent.ulps),
        ]
        .into_iter()
        .filter_map(|(limit, spent)| Some((limit?, spent)))
    }

    #[inline]
    pub(crate) fn allows(self, spent: Spent) -> bool {
        // A ratio can underflow to zero, which must not meet a limit of zero.
        spent.absolute == 0.0
            || self.accounts(spent).any(|(limit, spent)| spent <= limit && limit > 0.0)
    }
}

impl fmt::Display for Budget {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut separator = "";
        for (name, limit) in [("relative", self.relative), ("absolute", self.absolute)] {
            let Some(limit) = limit else { continue };
            write!(f, "{separator}{name} {limit:e}")?;
            separator = " or ";
        }
        for (unit, limit) in [("ulps", self.ulps), ("digits", self.digits)] {
            let Some(limit) = limit else { continue };
            write!(f, "{separator}{limit} {unit}")?;
            separator = " or ";
        }
        Ok(())
    }
}

/// An error in each of the measures that a budget can limit.
#[derive(Clone, Copy)]
pub(crate) struct Spent {
    pub absolute: f64,
    pub relative: f64,
    pub ulps: f64,
}

impl Spent {
    #[inline]
    pub fn by<T: Scalar>(x: Twofold<T>) -> Self {
        let error = if x.is_known() { x.error.widen() } else { f64::NAN };
        Self {
            absolute: error.abs(),
            relative: relative(x.value.widen(), error),
            ulps: error.abs() / ulp(x.value),
        }
    }
}

impl<T: Scalar> Twofold<T> {
    /// Returns the number if its error is within `budget`.
    ///
    /// # Errors
    ///
    /// If the error is over budget, or unknown.
    #[inline]
    pub fn check(self, budget: Budget) -> Result<Self, BudgetExceeded> {
        if budget.allows(Spent::by(self)) {
            Ok(self)
        } else {
            Err(BudgetExceeded::new(self, budget))
        }
    }
}

/// A number that did not meet its budget. `Display` gives the whole account.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct BudgetExceeded {
    number: Number,
    budget: Budget,
    pub(crate) index: Option<usize>,
    /// That of a traced number, where it is the reason for the failure.
    pub(crate) uncertainty: Option<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Number {
    Single(Tf32),
    Double(Tf64),
}

impl BudgetExceeded {
    pub(crate) fn new<T: Scalar>(x: Twofold<T>, budget: Budget) -> Self {
        let number = if T::IS_SINGLE {
            Number::Single(Tf32::round_from(x.widen()))
        } else {
            Number::Double(x.widen())
        };
        Self { number, budget, index: None, uncertainty: None }
    }

    /// The number that failed, widened if it was an `f32`.
    pub fn number(&self) -> Tf64 {
        match self.number {
            Number::Single(x) => x.into(),
            Number::Double(x) => x,
        }
    }

    /// The budget that it failed.
    pub fn budget(&self) -> Budget {
        self.budget
    }

    /// From [`sum_within`](crate::prelude::TwofoldIterator::sum_within), the index of the term that
    /// took the sum over budget.
    pub fn index(&self) -> Option<usize> {
        self.index
    }

    /// The error as a multiple of the most that the budget allows; NaN if the error is unknown.
    pub fn factor(&self) -> f64 {
        let spent = match self.number {
            Number::Single(x) => Spent::by(x),
            Number::Double(x) => Spent::by(x),
        };
        self.budget.accounts(spent).map(|(limit, spent)| spent / limit).fold(f64::NAN, f64::min)
    }

    fn describe<T: Scalar>(&self, x: Twofold<T>, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.uncertainty, self.factor()) {
            _ if !x.is_known() => f.write_str("the error is unknown (overflow, NaN, or an operand corrected out of a function's domain)"),
            (Some(uncertainty), _) => write!(f, "the verdict is unknown: the error is itself uncertain by {}", RoundedUp(uncertainty)),
            (None, factor) if factor < 1e4 => write!(f, "the error is {factor:.2} times the budget"),
            (None, factor) => write!(f, "the error is {factor:.2e} times the budget"),
        }?;
        if let Some(index) = self.index {
            write!(f, " after the term at index {index}")?;
        }
        write!(f, "\n           value: {:?}\n           error: {:e}", x.value, x.error())?;
        if x.is_known() {
            write!(f, " (relative {:.2e}, {:.2e} ulps)", x.relative_error(), x.error_ulps())?;
        }
        if self.uncertainty.is_some() || !x.is_known() {
            f.write_str("\n  correct digits: unknown")?;
        } else {
            write!(f, "\n  correct digits: {}", x.correct_digits())?;
        }
        write!(f, "\n          budget: {}", self.budget)
    }
}

impl fmt::Display for BudgetExceeded {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.number {
            Number::Single(x) => self.describe(x, f),
            Number::Double(x) => self.describe(x, f),
        }
    }
}

impl core::error::Error for BudgetExceeded {}
