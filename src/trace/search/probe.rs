//! Judges one input at a time, counts them, and keeps the worst.

use core::panic::AssertUnwindSafe;
use std::format;
use std::rc::Rc;
use std::string::String;

use super::domain::{Domain, least_judged};
use super::undefined::is_undefined;
use crate::trace::analysis::condition::sensitivity;
use crate::trace::bound::condition::BACKWARD_ERROR;
use crate::trace::judge::judgement::judge_at;
use crate::trace::judge::means::Means;
use crate::trace::judge::rerun::Rerun;
use crate::trace::tape::origin::Line;
use crate::trace::tape::recorder::Contrary;
use crate::trace::{DEFAULT_LIMIT, Judgement, Traced, Verdict};
use crate::{Budget, BudgetExceeded, Scalar};

#[derive(Clone, Copy, Debug)]
pub(super) struct Settings {
    pub evaluations: usize,
    pub seed: u64,
    pub skips_ill_conditioned: bool,
    pub line: Line,
}

/// From the least to the most worth reporting.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Finding {
    Undefined,
    /// The result, both plain and exact, is so small that its error underflows.
    TooSmall,
    LeftOut,
    Within,
    UnknownAndIllConditioned,
    Unknown,
    IllConditioned,
    Unstable,
}

#[derive(Clone)]
pub(super) struct Probe<T, const N: usize> {
    pub inputs: [T; N],
    pub judgement: Judgement<T>,
    pub finding: Finding,
    /// The share of the budget that the error takes; 0 if that is unknown.
    pub spent: f64,
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Counts {
    pub tried: usize,
    pub undefined: usize,
    pub too_small: usize,
    pub left_out: usize,
}

/// Its type is erased, so that a user's crate compiles the search once and not for each closure.
type Function<'a, T, const N: usize> = &'a mut dyn FnMut([Traced<T>; N]) -> Traced<T>;

pub(super) struct Prober<'a, T, const N: usize> {
    function: Function<'a, T, N>,
    pub domain: &'a Domain<T, N>,
    pub budget: Budget,
    pub settings: Settings,
    pub counts: Counts,
    pub worst: Option<Rc<Probe<T, N>>>,
}

impl<'a, T: Scalar, const N: usize> Prober<'a, T, N> {
    pub fn new(
        function: Function<'a, T, N>,
        domain: &'a Domain<T, N>,
        budget: Budget,
        settings: Settings,
    ) -> Self {
        Self { function, domain, budget, settings, counts: Counts::default(), worst: None }
    }

    pub fn evaluations_left(&self) -> usize {
        self.settings.evaluations - self.counts.tried
    }

    /// `None` when the evaluations are used up.
    pub fn probe(&mut self, inputs: [T; N]) -> Option<Rc<Probe<T, N>>> {
        let judgement = self.judge(inputs)?;
        let finding = self.classify(inputs, &judgement);
        self.counts.undefined += usize::from(finding == Finding::Undefined);
        self.counts.too_small += usize::from(finding == Finding::TooSmall);
        self.counts.left_out += usize::from(finding == Finding::LeftOut);
        let spent = BudgetExceeded::new(judgement.so_far().pair, self.budget).factor().max(0.0);
        let probe = Rc::new(Probe { inputs, judgement, finding, spent });
        if self.worst.as_ref().is_none_or(|worst| (finding, spent) > (worst.finding, worst.spent)) {
            self.worst = Some(probe.clone());
        }
        Some(probe)
    }

    fn judge(&mut self, inputs: [T; N]) -> Option<Judgement<T>> {
        self.evaluations_left().checked_sub(1)?;
        self.counts.tried += 1;
        let line = self.settings.line;
        let judge = || judge_at(line, DEFAULT_LIMIT, Means::Bounds, &mut self.computation(inputs));
        let mut judgement =
            std::panic::catch_unwind(AssertUnwindSafe(judge)).unwrap_or_else(|payload| {
                let context =
                    format!("the function searched at {line} panicked at the inputs {inputs:?}");
                let text = payload.downcast_ref::<String>().map(String::as_str);
                if let Some(message) = text.or_else(|| payload.downcast_ref::<&str>().copied()) {
                    panic!("{context}: {message}");
                }
                std::eprintln!("{context}");
                std::panic::resume_unwind(payload)
            });
        judgement.trace.declared_inputs = N;
        Some(judgement)
    }

    /// The inputs are the first operations of its tape.
    fn computation(&mut self, inputs: [T; N]) -> impl FnMut() -> Traced<T> {
        let line = self.settings.line;
        move || (self.function)(inputs.map(|x| Traced::declared(x, line)))
    }

    fn classify(&mut self, inputs: [T; N], judgement: &Judgement<T>) -> Finding {
        let verdict = judgement.verdict(self.budget);
        if verdict == Verdict::Within {
            return Finding::Within;
        }
        if judgement.error().is_nan() {
            return if self.is_undefined(inputs, judgement) {
                Finding::Undefined
            } else {
                Finding::Unknown
            };
        }
        let size = judgement.value().abs() + judgement.error().abs() + judgement.uncertainty();
        if verdict == Verdict::Unknown && size < least_judged() {
            return Finding::TooSmall;
        }
        match (self.is_ill_conditioned(inputs, judgement), verdict) {
            (true, _) if self.settings.skips_ill_conditioned => Finding::LeftOut,
            (true, Verdict::Exceeded) => Finding::IllConditioned,
            (false, Verdict::Exceeded) => Finding::Unstable,
            (true, _) => Finding::UnknownAndIllConditioned,
            (false, _) => Finding::Unknown,
        }
    }

    fn is_undefined(
        &mut self,
        inputs: [T; N],
        Judgement { plain, trace, .. }: &Judgement<T>,
    ) -> bool {
        if !trace.was_steered_by_rounding() && is_undefined(*plain, trace) {
            return true;
        }
        let line = self.settings.line;
        let corrected = Rerun::after(trace, line, DEFAULT_LIMIT, &mut self.computation(inputs))
            .run(Contrary::Never);
        corrected.is_some_and(|(result, trace)| is_undefined(result, &trace))
    }

    fn is_ill_conditioned(&mut self, inputs: [T; N], judgement: &Judgement<T>) -> bool {
        let (exact, trace) = (judgement.so_far().estimate().centre(), &judgement.trace);
        let error = judgement.error().abs().widen() + judgement.uncertainty().widen();
        let last = trace.tape.node(judgement.plain.origin);
        // Beside a pole the error outgrows the derivative, but then no digit of the result is determined.
        let to_explain = error.min(exact.abs() + judgement.uncertainty().widen());
        let is_explained = last
            .is_some_and(|last| sensitivity(trace, last).explains(exact, to_explain, T::IS_SINGLE));
        // A derivative does not see the jump at a branch or a `floor`.
        let may_jump = !trace.decisions.is_empty() || !trace.close_calls.is_empty();
        is_explained
            || may_jump && self.jumps_beside(inputs, exact, judgement.error().abs().widen())
    }

    /// Whether the exact result moves by half of `error`, and more than smoothly, a few floats away.
    fn jumps_beside(&mut self, inputs: [T; N], exact: f64, error: f64) -> bool {
        let least = (error / 2.0).max(BACKWARD_ERROR * 4.0 * T::epsilon().widen() * exact.abs());
        (0..2 * N).any(|trial| {
            let (mut beside, input) = (inputs, trial / 2);
            beside[input] = self.domain.stepped(input, inputs[input], [4, -4][trial % 2]);
            // With no evaluation left to tell, the formula is not blamed.
            self.judge(beside)
                .is_none_or(|other| (other.so_far().estimate().centre() - exact).abs() > least)
        })
    }
}
