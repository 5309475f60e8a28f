//! Judges a whole computation, with its branches.

use core::fmt;
use core::panic::{AssertUnwindSafe, Location};
use std::boxed::Box;
use std::vec::Vec;

use super::origin::Line;
use super::recorder::{self, Course, Mode};
use super::report::Branches;
use super::sweep::Sweep;
use super::verdict::tightened;
use super::{DEFAULT_LIMIT, Report, Trace, Traced, Verdict};
use crate::scalar::{least_subnormal, pow2};
use crate::{Budget, BudgetExceeded, Scalar, Twofold};

/// The most lines whose doubtful answers are tried the other way, at one run each.
const MOST_DOUBTS: usize = 16;

/// Records `computation` and measures its result against the same program on real numbers.
///
/// If rounding decided a branch, the computation runs again along the corrected numbers, and the
/// error is measured against that run. If even those cannot tell which way a branch goes, one more
/// run tries the other way, and the difference counts as uncertainty. So the closure should compute
/// the same thing each time. A further run that panics, or takes 20 times the first one's
/// operations and 200,000 more, leaves the verdict unknown.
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
    computation: impl FnMut() -> Traced<T>,
) -> Judgement<T> {
    judge_at(Location::caller(), limit, computation)
}

pub(super) fn judge_at<T: Scalar>(
    line: Line,
    limit: usize,
    mut computation: impl FnMut() -> Traced<T>,
) -> Judgement<T> {
    let (plain, trace) = recorder::run(limit, line, Course::PLAIN, &mut computation);
    if !trace.was_steered_by_rounding() {
        let sweep = Sweep::new(&trace);
        if !sweep.has_doubts() {
            let judged = tightened(&sweep, plain);
            return Judgement { plain, judged, trace, branches: Branches::Stable };
        }
    }
    let mut rerun = Rerun {
        computation,
        line,
        limit: limit.saturating_mul(2),
        patience: 20 * trace.work() + 200_000,
    };
    let (judged, branches) = match rerun.exact_result() {
        Ok((exact, doubt)) => (measured(plain, exact), Branches::Followed { doubt }),
        Err(branches) => (Traced { uncertainty: f64::INFINITY, ..plain }, branches),
    };
    Judgement { plain, judged, trace, branches }
}

struct Rerun<F> {
    computation: F,
    line: Line,
    limit: usize,
    patience: u64,
}

impl<T: Scalar, F: FnMut() -> Traced<T>> Rerun<F> {
    fn run(&mut self, contrary: Option<u64>) -> Option<(Traced<T>, Trace)> {
        // Only unwinding can end a run that goes on for ever.
        if !cfg!(panic = "unwind") {
            return None;
        }
        let course = Course { mode: Mode::Corrected, contrary, patience: self.patience };
        let run = || recorder::run(self.limit, self.line, course, &mut self.computation);
        std::panic::catch_unwind(AssertUnwindSafe(run))
            .ok()
            .filter(|(_, trace)| trace.work() <= self.patience)
    }

    fn exact_result(&mut self) -> Result<(Traced<T>, Option<(Line, f64)>), Branches> {
        let (result, trace) = self.run(None).ok_or(Branches::Lost)?;
        let sweep = Sweep::new(&trace);
        let mut exact = tightened(&sweep, result);
        let mut doubts: Vec<(Line, u64)> = Vec::new();
        for call in sweep.doubts() {
            if doubts.iter().all(|&(line, _)| !core::ptr::eq(line, call.line)) {
                doubts.push((call.line, call.ordinal));
            }
        }
        if doubts.len() > MOST_DOUBTS || trace.has_lost_close_calls {
            return Err(Branches::TooManyDoubts);
        }
        let moves = doubts.into_iter().map(|(line, ordinal)| {
            let other =
                self.run(Some(ordinal)).map(|(other, trace)| tightened(&Sweep::new(&trace), other));
            (line, other.map_or(f64::INFINITY, |other| distance(exact, other)))
        });
        let moves: Vec<(Line, f64)> = moves.collect();
        exact.uncertainty += moves.iter().map(|&(_, distance)| distance).sum::<f64>();
        Ok((exact, moves.into_iter().max_by(|a, b| a.1.total_cmp(&b.1))))
    }
}

/// The most by which the true `other` can lie from the corrected `x`.
fn distance<T: Scalar>(x: Traced<T>, other: Traced<T>) -> f64 {
    let (a, b) = (x.pair.unrounded(), other.pair.unrounded());
    let distance = if a == b { 0.0 } else { (a - b).hi.abs() * (1.0 + pow2(-50)) };
    if distance.is_nan() { f64::INFINITY } else { distance + other.uncertainty().widen() }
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
    pub(super) plain: Traced<T>,
    pub(super) judged: Traced<T>,
    pub(super) trace: Trace,
    pub(super) branches: Branches,
}

impl<T: Scalar> Judgement<T> {
    /// What plain floating point computes.
    pub fn value(&self) -> T {
        self.judged.value()
    }

    /// The result on real numbers minus the value, or NaN when that is unknown.
    pub fn error(&self) -> T {
        self.judged.error()
    }

    /// A bound on what the error misses, infinite if there is none.
    pub fn uncertainty(&self) -> T {
        self.judged.uncertainty()
    }

    /// The digits that are correct over the whole uncertainty.
    pub fn correct_digits(&self) -> u32 {
        self.judged.correct_digits()
    }

    /// Whether the error is within `budget`, over the whole uncertainty.
    pub fn verdict(&self, budget: Budget) -> Verdict {
        self.judged.verdict(budget)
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
        self.trace.explain_judged(self.plain, Some((self.judged, self.branches)))
    }

    /// Returns the value and the error if the verdict is [`Within`](Verdict::Within).
    ///
    /// # Errors
    ///
    /// On any other verdict, with the report.
    pub fn check(&self, budget: Budget) -> Result<Twofold<T>, Rejection> {
        self.judged.check(budget).map(Traced::twofold).map_err(|exceeded| {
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
            .field("result", &self.judged)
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

/// Lets [`assert_error_within!`](crate::assert_error_within) take a closure.
#[doc(hidden)]
pub trait Computation<T: Scalar>: FnMut() -> Traced<T> + Sized {
    #[track_caller]
    fn check(self, budget: Budget) -> Result<Twofold<T>, Rejection> {
        judge(self).check(budget)
    }
}

impl<T: Scalar, F: FnMut() -> Traced<T>> Computation<T> for F {}
