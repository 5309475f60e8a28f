//! Calls one case, finds the true results, and tells a formula's fault from a problem's own condition.

use std::time::Instant;

use anyhow::Result;
use twofold::trace::__private::Carried;
use twofold::trace::Verdict;

use super::space::{Point, Space};
use super::worker::Worker;
use crate::judge::search::Counts;
use crate::protocol::probe::{Call, Ending, Label, Lead, Mode, Output, Reply, Standing};
use crate::protocol::record::SiteId;
use crate::protocol::settings::Rule;
use crate::search::cases::Case;
use crate::search::cases::recipe::Kind;
use crate::system;

/// An error is the formula's fault if moving each input by so many times ε would not explain it.
const BACKWARD_ERROR: f64 = 1000.0;

/// Work is counted and not timed, so that a seed repeats. A unit is about 50 ns, or one operation.
const CALL_WORK: u64 = 400;
const RESTART_WORK: u64 = 20_000;
const HANG_WORK: u64 = 2_000_000;

/// A call is first stopped after so many operations. The limit rises for a function that needs more.
const FIRST_OPERATIONS: usize = 1 << 13;
pub const MOST_OPERATIONS: usize = 1 << 19;

/// Stands for the site at fault where it is a branch.
pub const BRANCH: SiteId = SiteId::MAX;

/// What came back at a point. The errors are from the results along the exact path.
pub struct Observation {
    pub outputs: Vec<Output>,
    pub leads: Vec<Lead>,
}

/// An output that is wrong through the formula's fault.
#[derive(Clone)]
pub struct Fault {
    pub point: Point,
    pub output: Output,
    /// `None` for an output that is not finite.
    pub condition: Option<f64>,
    /// The error that the condition would explain.
    pub excusable: f64,
}

/// How a true result moves with the inputs.
#[derive(Clone, Copy, Default)]
struct Movement {
    /// `Σ |x·∂y/∂x|`.
    slope: f64,
    /// When each moves by the backward error.
    total: f64,
}

pub struct Examiner<'a> {
    pub worker: &'a mut Worker,
    pub case: &'a Case,
    pub space: Space<'a>,
    /// With the case's index and function.
    pub call: Call,
    pub rules: &'a [Rule],
    pub counts: Counts,
    pub work: u64,
    pub deadline: Option<Instant>,
}

pub fn correct_digits(output: &Output) -> u32 {
    let is_known = output.value.is_finite() && output.error.is_finite();
    if is_known { carried(output).correct_digits(output.is_single) } else { 0 }
}

fn carried(output: &Output) -> Carried {
    Carried { error: output.error, ..Carried::exact(output.value) }
}

fn epsilon(is_single: bool) -> f64 {
    if is_single { f32::EPSILON.into() } else { f64::EPSILON }
}

fn is_below_normal(output: &Output) -> bool {
    let least = if output.is_single { f32::MIN_POSITIVE.into() } else { f64::MIN_POSITIVE };
    output.exact.abs() < least && output.value.is_finite()
}

/// Whether it is over budget, and its true value is a normal number or it is no number itself.
pub fn is_suspect(output: &Output) -> bool {
    let is_in_range =
        if output.is_single { (output.exact as f32).is_finite() } else { output.exact.is_finite() };
    output.standing == Standing::Over && is_in_range && !is_below_normal(output)
}

pub fn request(case: &Case, point: &[f64], mode: Mode, call: &Call) -> Call {
    let bits = case.inputs.iter().zip(point).map(|(input, &x)| match input.kind {
        Kind::Float { is_single: true } => (x as f32).to_bits().into(),
        Kind::Float { is_single: false } => x.to_bits(),
        _ => x as i64 as u64,
    });
    Call { inputs: bits.collect(), mode, ..call.clone() }
}

impl Examiner<'_> {
    pub fn is_out_of_time(&self) -> bool {
        system::was_interrupted() || self.deadline.is_some_and(|deadline| Instant::now() > deadline)
    }

    pub fn floats(&self, point: &[f64]) -> Vec<usize> {
        let mut active = self.case.active(point);
        active.retain(|&index| self.case.inputs[index].is_float());
        active
    }

    fn ask(&mut self, point: &[f64], mode: Mode) -> Result<Reply> {
        self.call.most_operations = self.call.most_operations.max(FIRST_OPERATIONS);
        let reply = self.worker.call(request(self.case, point, mode, &self.call))?;
        self.counts.calls += 1;
        self.counts.operations += reply.operations;
        self.work += CALL_WORK + reply.operations + reply.replay_work;
        self.work += match reply.ending {
            Ending::Returned | Ending::Panicked => 0,
            Ending::TooLong | Ending::Died => RESTART_WORK,
            Ending::Hung => HANG_WORK,
        };
        self.counts.stopped +=
            u64::from(!matches!(reply.ending, Ending::Returned | Ending::Panicked));
        let is_mostly_too_long = self.counts.stopped > 4 + self.counts.judged;
        if reply.ending == Ending::TooLong && is_mostly_too_long {
            self.call.most_operations = (2 * self.call.most_operations).min(MOST_OPERATIONS);
        }
        Ok(reply)
    }

    /// There are no outputs if the point is no input. That of `settles` gets its true value in full.
    pub fn observe(&mut self, point: &[f64], settles: Option<Label>) -> Result<Observation> {
        let mode = Mode { settles, ..Mode::default() };
        let Reply { mut outputs, leads, has_flip, mut has_doubt, .. } = self.ask(point, mode)?;
        if has_flip && !outputs.is_empty() {
            let precise = self.ask(point, Mode { is_precise: true, ..mode })?;
            has_doubt |= precise.has_doubt;
            for output in &mut outputs {
                let truth = precise.outputs.iter().find(|other| other.label == output.label);
                let truth = truth.filter(|truth| truth.standing != Standing::Unsettled);
                let unsettled = Output { standing: Standing::Unsettled, ..*output };
                *output = truth.map_or(unsettled, |truth| self.measured_by(output, truth));
            }
        }
        for output in &mut outputs {
            if has_doubt && output.standing == Standing::Over {
                output.standing = Standing::Unsettled;
            }
            let counts = &mut self.counts;
            *match output.standing {
                _ if output.exact.is_nan() && output.standing != Standing::Unsettled => continue,
                Standing::Unsettled => &mut counts.unsettled,
                Standing::Over if is_below_normal(output) => &mut counts.below_normal,
                _ => &mut counts.judged,
            } += 1;
        }
        Ok(Observation { outputs, leads })
    }

    /// `plain` with its error from `truth`, which took the exact path.
    fn measured_by(&self, plain: &Output, truth: &Output) -> Output {
        if truth.value.to_bits() == plain.value.to_bits() {
            return *truth;
        }
        let measured = Output { error: truth.exact - plain.value, exact: truth.exact, ..*plain };
        let budget = self.rules[plain.rule].limits.budget(plain.is_single);
        let passes =
            |budget| carried(&measured).verdict(plain.is_single, budget) == Verdict::Within;
        let is_within = measured.error.is_finite() && budget.is_some_and(passes);
        // The branch is to blame unless the path that was taken has much the same true result.
        let is_alike = (plain.exact - truth.exact).abs()
            <= measured.error.abs().min(truth.exact.abs()) / 100.0;
        let is_own_fault = plain.standing == Standing::Over && is_alike;
        Output {
            standing: if is_within { Standing::Within } else { Standing::Over },
            cause: if is_own_fault { plain.cause } else { BRANCH },
            ..measured
        }
    }

    /// Whether a suspect output is a fault. With `in_full`, each true value is replayed.
    pub fn convict(
        &mut self,
        point: &[f64],
        output: Output,
        in_full: bool,
    ) -> Result<Option<Fault>> {
        /// A smaller movement than this share of the error is no sign of a result that oscillates.
        const SUSPICIOUS: f64 = 0.01;

        let fault =
            |condition, excusable| Fault { point: point.into(), output, condition, excusable };
        // Even a condition of 0 leaves the last rounding.
        let least = BACKWARD_ERROR * epsilon(output.is_single) * output.exact.abs();
        if !output.value.is_finite() {
            return Ok(Some(fault(None, least)));
        }
        let mut far = self.movement(point, &output, BACKWARD_ERROR, in_full)?;
        // Over so many floats a sine may have come round again.
        if far.is_some_and(|far| in_full || far.total > SUSPICIOUS * output.error.abs()) {
            far = self.movement(point, &output, 1.0, true)?.and(far);
        }
        let found =
            far.map(|far| fault(Some(far.slope / output.exact.abs()), least.max(far.total)));
        Ok(found.filter(|fault| output.error.abs() > fault.excusable))
    }

    /// From steps of so many times ε. It is `None` if it explains the error, or cannot be measured.
    fn movement(
        &mut self,
        point: &[f64],
        output: &Output,
        steps: f64,
        in_full: bool,
    ) -> Result<Option<Movement>> {
        let floats = self.floats(point);
        let mut parts = vec![Movement::default(); point.len()];
        let sum = |parts: &[Movement]| Movement {
            total: parts.iter().map(|part| part.total).sum(),
            slope: parts.iter().map(|part| part.slope).sum(),
        };
        // Most suspects are cleared by one side alone.
        for (side, &index) in
            [1.0, -1.0].into_iter().flat_map(|side| floats.iter().map(move |it| (side, it)))
        {
            let epsilon = epsilon(self.case.inputs[index].is_single());
            let mut moved = Point::from(point);
            moved[index] =
                self.space.narrowed(index, point[index] * (1.0 + side * steps * epsilon));
            if moved[index] == point[index] {
                continue;
            }
            let outputs = self.observe(&moved, in_full.then_some(output.label))?.outputs;
            let Some(there) = outputs.iter().find(|it| it.label == output.label) else { continue };
            if there.standing == Standing::Unsettled {
                return Ok(None);
            }
            let share = ((moved[index] - point[index]) / point[index]).abs();
            let slope = parts[index].slope.max((there.exact - output.exact).abs() / share);
            parts[index] = Movement { total: BACKWARD_ERROR * epsilon * slope, slope };
            if sum(&parts).total >= output.error.abs() {
                self.counts.ill_conditioned += 1;
                return Ok(None);
            }
        }
        Ok(Some(sum(&parts)))
    }
}
