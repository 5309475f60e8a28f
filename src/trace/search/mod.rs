//! Looks for the input that breaks an error budget.

pub(super) mod danger;
mod domain;
mod hunt;
mod leads;
mod probe;
pub(super) mod random;
mod undefined;
mod worst;

use core::cell::RefCell;
use core::fmt;
use core::ops::RangeBounds;
use core::panic::Location;

use self::domain::Domain;
use self::hunt::Hunt;
use self::probe::{Prober, Settings};
pub use self::worst::Worst;
use super::{Traced, Verdict};
use crate::{Budget, Scalar};

/// Sets up a search of `ranges`, one for each input, for the inputs at which `function` errs most.
///
/// It samples the ranges evenly, across magnitudes and at their ends. Then it reads the tape for the
/// operations that can amplify an error, and moves the inputs until they do: a sum to zero, a
/// logarithm to 1, a sine to a multiple of π, a branch to its boundary. Each input is
/// [judged](crate::trace::judge()), so one that is reported as `Exceeded` is over budget. A pass is no proof.
///
/// ```
/// use twofold::prelude::*;
/// use twofold::trace::{self, Verdict};
///
/// let naive = trace::search([1.0..=1e9], |[x]: [Traced64; 1]| (x + 1.0).sqrt() - x.sqrt());
/// let worst = naive.worst(Budget::relative(1e-12));
/// assert_eq!(worst.verdict(), Verdict::Exceeded);
/// assert!(!worst.is_ill_conditioned(), "the formula is at fault");
///
/// let stable = |[x]: [Traced64; 1]| 1.0 / ((x + 1.0).sqrt() + x.sqrt());
/// assert_error_within!(trace::search([1.0..=1e9], stable), relative = 1e-15);
/// ```
///
/// Inputs at which the function is NaN in exact arithmetic are skipped and counted, so it can return
/// NaN for those that it does not take. Error terms underflow below 2^-970 (2^-103 for `f32`): a result
/// that small, both plain and exact, is skipped and counted too, and in a range about 0 no input is
/// that small but 0. An infinite or absent end stands for the largest finite float.
///
/// # Panics
///
/// If a range is empty or has a NaN end, naming it.
#[track_caller]
pub fn search<T, F, const N: usize>(
    ranges: [impl RangeBounds<T>; N],
    function: F,
) -> Search<T, F, N>
where
    T: Scalar,
    F: FnMut([Traced<T>; N]) -> Traced<T>,
{
    const { assert!(N > 0, "a search needs at least one range") };
    let settings = Settings {
        evaluations: 20_000,
        seed: 0,
        skips_ill_conditioned: false,
        line: Location::caller(),
    };
    Search { domain: Domain::new(ranges), function: RefCell::new(function), settings }
}

/// A function with the ranges of its inputs, from [`search`].
#[must_use = "a search runs in `worst`, `check` or `assert_error_within!`"]
pub struct Search<T, F, const N: usize> {
    domain: Domain<T, N>,
    function: RefCell<F>,
    settings: Settings,
}

impl<T: Scalar, F: FnMut([Traced<T>; N]) -> Traced<T>, const N: usize> Search<T, F, N> {
    /// Stops after this many inputs, in place of 20,000. The function runs more than once on an input
    /// only where rounding decides a branch, or the error is unknown.
    ///
    /// # Panics
    ///
    /// If `count` is 0.
    #[track_caller]
    pub fn evaluations(mut self, count: usize) -> Self {
        assert!(count > 0, "a search needs at least one evaluation");
        self.settings.evaluations = count;
        self
    }

    /// Another seed than 0 tries other inputs. The same seed tries the same ones.
    pub fn seed(mut self, seed: u64) -> Self {
        self.settings.seed = seed;
        self
    }

    /// Leaves out, and counts, the failures that are [the problem's own](Worst::is_ill_conditioned).
    pub fn skip_ill_conditioned(mut self) -> Self {
        self.settings.skips_ill_conditioned = true;
        self
    }

    /// Runs the search.
    ///
    /// Worst is an input that is over budget through the formula's fault, then one that is over through
    /// the problem's, then one of unknown verdict. Among equals it is the one that spends most of the
    /// budget. One that is over budget is then shortened to as few digits as still fail.
    ///
    /// # Panics
    ///
    /// If the function does, with its message and its inputs.
    pub fn worst(&self, budget: Budget) -> Worst<T, N> {
        let function = &mut *self.function.borrow_mut();
        Hunt::new(Prober::new(function, &self.domain, budget, self.settings), self.settings.seed)
            .run()
    }

    /// Returns the [worst](Self::worst) input if its verdict is [`Within`](Verdict::Within).
    ///
    /// # Errors
    ///
    /// On any other verdict, with that input.
    pub fn check(&self, budget: Budget) -> Result<Worst<T, N>, Worst<T, N>> {
        let worst = self.worst(budget);
        if worst.verdict() == Verdict::Within { Ok(worst) } else { Err(worst) }
    }
}

impl<T: Scalar, F, const N: usize> fmt::Debug for Search<T, F, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Search");
        fields
            .field("domain", &self.domain)
            .field("settings", &self.settings)
            .finish_non_exhaustive()
    }
}
