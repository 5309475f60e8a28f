//! Further runs of a computation, along the corrected numbers.

use core::cmp::Ordering;
use core::panic::AssertUnwindSafe;
use std::vec::Vec;

use super::means::Means;
use crate::Scalar;
use crate::scalar::pow2;
use crate::trace::analysis::sweep::Sweep;
use crate::trace::analysis::sweep::tightened;
use crate::trace::report::data::Branches;
use crate::trace::tape::origin::Line;
use crate::trace::tape::recorder::{self, Contrary, Course, Mode, Settler};
use crate::trace::{Trace, Traced};

/// Doubtful answers are tried the other way, at one run each: all of them if this much work allows.
const WORK_ON_DOUBTS: u64 = 1 << 23;
/// If not, a sample of about this many.
const LEAST_TRIALS: usize = 8;
/// Further runs change many doubtful answers at once, since some matter only together.
const MOST_PATTERNS: usize = 32;
/// A doubt that moves the result by so little is that of a last step more or less.
const HARMLESS_ULPS: f64 = 16.0;

type Outcome<T> = Result<(Traced<T>, Branches), Branches>;

/// Its type is erased, so that a user's crate compiles the judging once and not for each closure.
pub(crate) type Closure<'a, T> = &'a mut dyn FnMut() -> Traced<T>;

pub(crate) struct Rerun<'a, T> {
    computation: Closure<'a, T>,
    line: Line,
    limit: usize,
    patience: u64,
    /// What answers the comparisons that the bounds leave open.
    settler: Option<(Settler, i64)>,
}

impl<'a, T: Scalar> Rerun<'a, T> {
    /// For the computation whose first run made `trace`, under this limit.
    pub fn after(trace: &Trace, line: Line, limit: usize, computation: Closure<'a, T>) -> Self {
        let (limit, patience) = (limit.saturating_mul(2), 20 * trace.work() + 200_000);
        Self { computation, line, limit, patience, settler: None }
    }

    pub fn run(&mut self, contrary: Contrary) -> Option<(Traced<T>, Trace)> {
        // Only unwinding can end a run that goes on for ever.
        if !cfg!(panic = "unwind") {
            return None;
        }
        let settler = self.settler;
        let course = Course { mode: Mode::Corrected, contrary, patience: self.patience, settler };
        let run = || recorder::run(self.limit, self.line, course, &mut self.computation);
        std::panic::catch_unwind(AssertUnwindSafe(run))
            .ok()
            .filter(|(_, trace)| trace.work() <= self.patience)
    }

    /// The result on real numbers, and what became of the branches.
    pub fn exact_result(&mut self, means: Means) -> Outcome<T> {
        let outcome = self.follow(means);
        // Replays are slow, and the doubts of a loop that converges make no difference.
        let doubts_matter = match outcome {
            Ok((exact, Branches::Followed { doubt })) => doubt.is_some_and(|(_, distance)| {
                distance > HARMLESS_ULPS * (T::epsilon() * exact.value()).widen().abs()
            }),
            _ => matches!(outcome, Err(Branches::TooManyDoubts)),
        };
        self.settler = means.settler().filter(|_| doubts_matter);
        if self.settler.is_some() { self.follow(means) } else { outcome }
    }

    fn follow(&mut self, means: Means) -> Outcome<T> {
        let (result, trace) = self.run(Contrary::Never).ok_or(Branches::Lost)?;
        let sweep = Sweep::new(&trace);
        let mut exact = means.refined(&trace, &sweep, result);
        let count = LEAST_TRIALS.max((WORK_ON_DOUBTS / (trace.work() + 1000)) as usize);
        let doubts =
            chosen(sweep.doubts().map(|(call, _)| (call.line, call.ordinal)).collect(), count);
        if doubts.len() > 4 * count || trace.has_lost_close_calls {
            return Err(Branches::TooManyDoubts);
        }
        let Some(&(first_line, _)) = doubts.first() else {
            return Ok((exact, Branches::Followed { doubt: None }));
        };
        // The runs that try the doubts share a second allowance.
        self.settler =
            self.settler.map(|(settler, work)| (settler, work / (2 * doubts.len()) as i64));
        let reach = sweep.doubts().map(|(_, reach)| reach).fold(0.0, f64::max);
        let singles = doubts.iter().map(|&(line, ordinal)| (line, Contrary::Once(ordinal)));
        let together = together(reach).take(MOST_PATTERNS.min(count / 4).min(4 * doubts.len()));
        let (mut total, mut worst) = (0.0, (first_line, 0.0));
        for (line, contrary) in singles.chain(together.map(|contrary| (first_line, contrary))) {
            let other =
                self.run(contrary).map(|(other, trace)| tightened(&Sweep::new(&trace), other));
            let distance = other.map_or(f64::INFINITY, |other| distance(exact, other));
            total += distance;
            worst = if distance > worst.1 { (line, distance) } else { worst };
            if total == f64::INFINITY {
                break;
            }
        }
        exact.uncertainty += total;
        Ok((exact, Branches::Followed { doubt: Some(worst) }))
    }
}

/// Every answer changed, every answer alike, every other one changed, and then random choices.
fn together(reach: f64) -> impl Iterator<Item = Contrary> {
    let pattern = move |bits| Contrary::Pattern { bits, reach };
    let alike = |order| Contrary::Alike { order, reach, left: u64::BITS };
    let next = |&bits: &u64| Some((bits ^ bits >> 31).wrapping_mul(0xbf58_476d_1ce4_e5b9));
    let random = core::iter::successors(Some(0x9e37_79b9_7f4a_7c15), next);
    core::iter::once(pattern(u64::MAX))
        .chain([Ordering::Less, Ordering::Greater, Ordering::Equal].map(alike))
        .chain([u64::MAX / 3, !(u64::MAX / 3)].into_iter().chain(random).map(pattern))
}

/// About `count` of the doubts, evenly spaced, and the first and the last of each line.
fn chosen(mut doubts: Vec<(Line, u64)>, count: usize) -> Vec<(Line, u64)> {
    doubts.sort_by_key(|&(line, _)| core::ptr::from_ref(line));
    let stride = doubts.len().div_ceil(count).max(1);
    let by_line = doubts.chunk_by(|a, b| core::ptr::eq(a.0, b.0));
    by_line
        .flat_map(|line| line[..line.len() - 1].iter().step_by(stride).chain(line.last()))
        .copied()
        .collect()
}

/// The most by which the true `other` can lie from the corrected `x`.
fn distance<T: Scalar>(x: Traced<T>, other: Traced<T>) -> f64 {
    let (a, b) = (x.pair.unrounded(), other.pair.unrounded());
    let distance = if a == b { 0.0 } else { (a - b).hi.abs() * (1.0 + pow2(-50)) };
    if distance.is_nan() { f64::INFINITY } else { distance + other.uncertainty().widen() }
}
