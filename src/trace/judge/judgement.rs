//! Judges a whole computation, with its branches.

use core::fmt;
use core::panic::Location;
use std::boxed::Box;
use std::sync::OnceLock;

use super::means::Means;
use super::rerun::{Closure, Rerun};
use crate::scalar::{least_subnormal, pow2};
use crate::trace::analysis::sweep::Sweep;
use crate::trace::report::data::Branches;
use crate::trace::tape::origin::Line;
use crate::trace::tape::recorder::{self, Course};
use crate::trace::{DEFAULT_LIMIT, Report, Trace, Traced, Verdict};
use crate::{Budget, BudgetExceeded, Scalar, Twofold};

/// Records `computation` and measures its result against the same program on real numbers.
///
/// If rounding decided a branch, the computation runs again along the corrected numbers, and the
/// error is measured against that run. If even those cannot tell which way a branch goes, more
/// runs try the other way, and the difference counts as uncertainty. So the closure should compute
/// the same thing each time. A further run that panics, or takes 20 times the first one's
/// operations and 200,000 more, leaves the verdict unknown.
///
/// With the feature `settle`, a result or a comparison that the bounds leave open is computed again at
/// up to 8,192 bits, for about a second each at most.
///
/// ```
/// use twofold::prelude::*;
/// use twofold::trace::{self, Verdict};
///
/// let judgement = trace::judge(|| {
///     let variance = Traced64::from(1e17) + 7.0 - 1e17 - 3.0;
///     if variance < 0.0 { Traced64::from(0.0) } else { variance.sqrt() }
/// });
/// assert_eq!((judgement.value(), judgement.error()), (0.0, 2.0));
/// assert_eq!(judgement.verdict(Budget::relative(1e-15)), Verdict::Exceeded);
/// ```
#[track_caller]
pub fn judge<T: Scalar>(computation: impl FnMut() -> Traced<T>) -> Judgement<T> {
    judge_with_limit(DEFAULT_LIMIT, computation)
}

/// [`judge`], keeping up to `limit` operations of the first run.
#[track_caller]
pub fn judge_with_limit<T: Scalar>(
    limit: usize,
    mut computation: impl FnMut() -> Traced<T>,
) -> Judgement<T> {
    judge_at(Location::caller(), limit, Means::BEST, &mut computation)
}

pub(crate) fn judge_at<T: Scalar>(
    line: Line,
    limit: usize,
    means: Means,
    computation: Closure<'_, T>,
) -> Judgement<T> {
    judge_run(line, limit, means, record_plainly(line, limit, &mut *computation), computation)
}

pub(crate) fn record_plainly<R>(
    line: Line,
    limit: usize,
    computation: impl FnOnce() -> R,
) -> (R, Trace) {
    recorder::run(limit, line, Course::PLAIN, computation)
}

/// From the first run of `computation`, which is called only for further ones.
pub(crate) fn judge_run<T: Scalar>(
    line: Line,
    limit: usize,
    means: Means,
    (plain, trace): (Traced<T>, Trace),
    computation: Closure<'_, T>,
) -> Judgement<T> {
    let is_steered = trace.was_steered_by_rounding();
    if !is_steered && trace.close_calls.is_empty() {
        return Judgement {
            plain,
            judged: OnceLock::new(),
            trace,
            branches: Branches::Stable,
            means,
        };
    }
    if let Some(sweep) =
        (!is_steered).then(|| Sweep::new(&trace)).filter(|sweep| !sweep.has_doubts())
    {
        let judged = means.refined(&trace, &sweep, plain).into();
        return Judgement { plain, judged, trace, branches: Branches::Stable, means };
    }
    let (judged, branches) =
        match Rerun::after(&trace, line, limit, computation).exact_result(means) {
            Ok((exact, branches)) => (measured(plain, exact), branches),
            Err(branches) => (Traced { uncertainty: f64::INFINITY, ..plain }, branches),
        };
    Judgement { plain, judged: judged.into(), trace, branches, means }
}

/// The value of `plain`, with the error that takes it to `exact`.
fn measured<T: Scalar>(plain: Traced<T>, exact: Traced<T>) -> Traced<T> {
    let value = plain.value();
    let (pair, rounding) = if exact.pair.is_known() && exact.value() == value {
        (exact.pair, 0.0)
    } else {
        let difference = exact.pair.unrounded() - value.widen();
        let pair = Twofold::checked(value, T::narrow(difference.hi));
        let slack = if exact.error() == T::zero() {
            0.0
        } else {
            difference.hi.abs() * pow2(-100) + least_subnormal::<f64>()
        };
        (pair, (difference - pair.error.widen()).hi.abs() * (1.0 + pow2(-50)) + slack)
    };
    let uncertainty =
        if pair.is_known() { exact.uncertainty().widen() + rounding } else { f64::INFINITY };
    Traced { pair: Twofold::new(value, pair.error), uncertainty, ..plain }
}

/// What [`judge`] found out about a computation's result.
#[derive(Clone)]
pub struct Judgement<T> {
    /// The result of the first run, with its running bound.
    pub(crate) plain: Traced<T>,
    /// With the bound from the tape, which is worked out when it is first needed.
    judged: OnceLock<Traced<T>>,
    pub(crate) trace: Trace,
    pub(crate) branches: Branches,
    means: Means,
}

impl<T: Scalar> Judgement<T> {
    /// What plain floating point computes.
    pub fn value(&self) -> T {
        self.plain.value()
    }

    /// The result on real numbers minus the value, or NaN when that is unknown.
    pub fn error(&self) -> T {
        // A replay finds a better error. The tape alone finds only a better bound.
        if matches!(self.means, Means::Bounds) {
            self.so_far().error()
        } else {
            self.judged().error()
        }
    }

    /// A bound on what the error misses, infinite if there is none.
    pub fn uncertainty(&self) -> T {
        self.judged().uncertainty()
    }

    /// The digits that are correct over the whole uncertainty.
    pub fn correct_digits(&self) -> u32 {
        self.judged().correct_digits()
    }

    /// Whether the error is within `budget`, over the whole uncertainty.
    pub fn verdict(&self, budget: Budget) -> Verdict {
        self.for_budget(budget).verdict(budget)
    }

    pub(crate) fn so_far(&self) -> Traced<T> {
        *self.judged.get().unwrap_or(&self.plain)
    }

    fn judged(&self) -> Traced<T> {
        *self
            .judged
            .get_or_init(|| self.means.refined(&self.trace, &Sweep::new(&self.trace), self.plain))
    }

    /// A tighter bound cannot change a verdict that the running one has reached.
    fn for_budget(&self, budget: Budget) -> Traced<T> {
        if self.so_far().verdict(budget) == Verdict::Unknown {
            self.judged()
        } else {
            self.so_far()
        }
    }

    /// Whether the verdict is proven: it follows from the running bound alone, and exact arithmetic
    /// certainly takes the same branches.
    ///
    /// Any other verdict rests on a linearisation. Each operation is replaced by its derivative, and
    /// what that leaves out is bounded over a radius about its operands. The radius is a random
    /// sample of how far errors have spread, times a wide margin: 2^18 for `f64`, 2^9 for `f32`.
    pub fn is_proven(&self, budget: Budget) -> bool {
        let is_certain =
            matches!(self.branches, Branches::Stable) && self.trace.close_calls.is_empty();
        is_certain && self.plain.verdict(budget) != Verdict::Unknown
    }

    /// The recording of the first run.
    pub fn trace(&self) -> &Trace {
        &self.trace
    }

    /// Where the error came from. It is worked out on each call.
    pub fn report(&self) -> Report {
        self.trace.explain_judged(self.plain, Some((self.judged(), self.branches)))
    }

    /// Returns the value and the error if the verdict is [`Within`](Verdict::Within).
    ///
    /// # Errors
    ///
    /// On any other verdict, with the report.
    pub fn check(&self, budget: Budget) -> Result<Twofold<T>, Rejection> {
        self.for_budget(budget).check(budget).map(Traced::twofold).map_err(|exceeded| {
            Rejection(Box::new(Grounds {
                exceeded,
                report: self.report(),
                is_proven: self.is_proven(budget),
            }))
        })
    }
}

impl<T: Scalar> fmt::Debug for Judgement<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Judgement")
            .field("result", &self.judged())
            .field("branches", &self.branches)
            .finish()
    }
}

/// A judgement that did not meet its budget. `Display` gives the account and the report.
#[derive(Clone, Debug)]
pub struct Rejection(Box<Grounds>);

#[derive(Clone, Debug)]
struct Grounds {
    exceeded: BudgetExceeded,
    report: Report,
    is_proven: bool,
}

impl Rejection {
    /// The number and the budget.
    pub fn exceeded(&self) -> BudgetExceeded {
        self.0.exceeded
    }

    /// Where the error came from.
    pub fn report(&self) -> &Report {
        &self.0.report
    }
}

impl fmt::Display for Rejection {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Grounds { exceeded, report, is_proven } = &*self.0;
        writeln!(f, "{exceeded}")?;
        if exceeded.uncertainty.is_none() {
            writeln!(
                f,
                "         verdict: {}",
                if *is_proven { "proven" } else { "rests on the linearisation" }
            )?;
        }
        write!(f, "\n{report}")
    }
}

impl core::error::Error for Rejection {}
