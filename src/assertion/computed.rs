//! The numbers that a closure computes, each judged with the branches.

use core::any::Any;
use core::convert::Infallible;
use core::fmt::Display;
use core::panic::Location;
use std::boxed::Box;
use std::vec::Vec;

use super::elements::{Failure, Numbers, Position, Visitor};
use crate::trace::judge::judgement::{judge_at, judge_run, record_plainly};
use crate::trace::judge::means::Means;
use crate::trace::{DEFAULT_LIMIT, Trace, Traced, Traced64, Verdict};
use crate::{Budget, Scalar, Twofold};

type Failed = Failure<Box<dyn Display>>;

/// A number of either width, which is traced or else already checked.
type Entry = (Position, Result<Box<dyn Any>, Option<Failed>>);

struct Collector(Budget, Vec<Entry>);

impl Visitor for Collector {
    type Error = Infallible;

    fn twofold<T: Scalar>(&mut self, position: Position, x: Twofold<T>) -> Result<(), Infallible> {
        let failure = x.check(self.0).err().map(|reason| failed(position, reason));
        self.1.push((position, Err(failure)));
        Ok(())
    }

    fn traced<T: Scalar>(&mut self, position: Position, x: Traced<T>) -> Result<(), Infallible> {
        self.1.push((position, Ok(Box::new(x))));
        Ok(())
    }
}

fn failed(position: Position, reason: impl Display + 'static) -> Failed {
    Failure { position, reason: Box::new(reason) }
}

/// Lets the assertion take a closure.
pub trait Computation<Output>: FnMut() -> Output + Sized {
    /// Judges each number that it computes.
    #[track_caller]
    fn check(mut self, budget: Budget) -> Result<(), Failed>
    where
        Output: Numbers,
    {
        check_all(Location::caller(), budget, &mut || {
            let mut collector = Collector(budget, Vec::new());
            let Ok(()) = self().visit(Position::default(), &mut collector);
            collector.1
        })
    }
}

impl<Output, F: FnMut() -> Output> Computation<Output> for F {}

/// One run serves all the numbers. The closure runs again only for a branch in doubt.
fn check_all(
    line: &'static Location<'static>,
    budget: Budget,
    compute: &mut dyn FnMut() -> Vec<Entry>,
) -> Result<(), Failed> {
    let (entries, trace) = record_plainly(line, DEFAULT_LIMIT, &mut *compute);
    let is_certain = !trace.was_steered_by_rounding() && trace.close_calls.is_empty();
    let count = entries.len();
    let is_bare = matches!(entries[..], [(position, _)] if position == Position::default());
    for (position, entry) in entries {
        let number = match entry {
            Ok(number) => number,
            Err(failure) => {
                failure.map_or(Ok(()), Err)?;
                continue;
            }
        };
        let run = Run { line, budget, trace: &trace, is_certain };
        number.downcast_ref().map_or(Ok(()), |&x| run.judge::<f32>(x, position, compute))?;
        number.downcast_ref().map_or(Ok(()), |&x| run.judge::<f64>(x, position, compute))?;
    }
    if is_certain || is_bare {
        return Ok(());
    }
    let counted =
        judge_at(line, DEFAULT_LIMIT, Means::BEST, &mut || Traced64::from(compute().len()));
    let says = |rejection| {
        std::format!(
            "rounding may have decided that there are {count} numbers. Of that count, {rejection}"
        )
    };
    counted
        .check(Budget::absolute(0.5))
        .map(drop)
        .map_err(|rejection| failed(Position::default(), says(rejection)))
}

/// The closure's first.
#[derive(Clone, Copy)]
struct Run<'a> {
    line: &'static Location<'static>,
    budget: Budget,
    trace: &'a Trace,
    /// Whether exact arithmetic surely takes the same branches.
    is_certain: bool,
}

impl Run<'_> {
    fn judge<T: Scalar>(
        self,
        x: Traced<T>,
        position: Position,
        compute: &mut dyn FnMut() -> Vec<Entry>,
    ) -> Result<(), Failed> {
        if self.is_certain && x.verdict(self.budget) == Verdict::Within {
            return Ok(());
        }
        let again = &mut || at(compute(), position);
        let judgement =
            judge_run(self.line, DEFAULT_LIMIT, Means::BEST, (x, self.trace.clone()), again);
        judgement.check(self.budget).map(drop).map_err(|reason| failed(position, reason))
    }
}

/// It is unknown if this run has none there.
fn at<T: Scalar>(entries: Vec<Entry>, position: Position) -> Traced<T> {
    let entry = entries.into_iter().find(|entry| entry.0 == position);
    entry.and_then(|entry| entry.1.ok()?.downcast_ref().copied()).unwrap_or(T::nan().into())
}
