//! The sweep back from a result.
//!
//! An operation's error is its own rounding plus, for each operand, a slope times that operand's
//! error. The slopes are difference quotients, so this holds however large the errors are. An
//! operation's *influence* on the result is the sum, over all paths to it, of the slopes' products.

use std::vec;
use std::vec::Vec;

use super::findings::Findings;
use super::places::Places;
use super::sites::Place;
use super::sweep::Sweep;
use super::{advice, condition, constants, slopes};
use crate::math::Op;
use crate::trace::bound::condition::{Sensitivity, ill_conditioned};
use crate::trace::report::data::Branches;
use crate::trace::report::data::ON_ANOTHER_THREAD;
use crate::trace::report::display::shown;
use crate::trace::tape::steps::{Operand, Provenance, Step, Width};
use crate::trace::{FaultKind, Report, SourceKind, Trace, Traced};
use crate::{Scalar, Tf64};

impl Trace {
    /// Tells where the error of `y` came from, in time and memory linear in the recording.
    ///
    /// A `y` that was not computed in this recording has one source: itself, as an input.
    pub fn explain<T: Scalar>(&self, y: Traced<T>) -> Report {
        self.explain_judged(y, None)
    }

    /// `judged` is `y` with the error and the uncertainty that further runs gave it.
    pub(crate) fn explain_judged<T: Scalar>(
        &self,
        y: Traced<T>,
        judged: Option<(Traced<T>, Branches)>,
    ) -> Report {
        let (mut findings, places, sweep) =
            (Findings::new(self), Places::new(self), Sweep::new(self));
        let uncertainty = sweep.bound(y.origin, y.estimate().bound(), |step, share| {
            if share > 0.0 {
                findings.add_uncertainty(places.of(step), share);
            }
        });
        let is_doubtful = self.was_steered_by_rounding() || sweep.has_doubts();
        let unjudged = (
            Traced { uncertainty, ..y },
            if is_doubtful { Branches::Unfollowed } else { Branches::Stable },
        );
        drop(sweep);
        let (judged, branches) = judged.unwrap_or(unjudged);

        let last = self.tape.node(y.origin);
        if last.is_none() {
            self.blame_itself(y, &mut findings);
        }
        self.blame_steps(last, y.pair.widen(), &places, &mut findings);
        let Traced { pair, .. } = y;
        let exact = y.estimate().centre();
        let sensitivity =
            last.filter(|_| pair.is_known()).map(|last| condition::sensitivity(self, last));
        let condition = sensitivity.and_then(|sensitivity| sensitivity.condition(exact));
        let mut report = findings.into_report(y, judged, branches, condition);
        // A replay follows the branches that were taken, so it cannot tell what another does.
        let is_from_branch =
            report.sources.first().is_some_and(|source| source.kind == SourceKind::Branch);
        if let Some(last) =
            last.filter(|_| !is_from_branch && report.correct_digits + 3 <= T::DISTINCT_DIGITS)
        {
            report.suggestions = advice::on_result(self, &places, last);
            let is_limited = report.suggestions.is_empty() && uncertainty < exact.abs() / 10.0;
            let explains =
                |found: &Sensitivity| found.explains(exact, pair.error.widen(), T::IS_SINGLE);
            report.limit = sensitivity
                .filter(|found| is_limited && explains(found))
                .zip(condition)
                .map(|(found, condition)| {
                    ill_conditioned(
                        "the problem",
                        condition,
                        &shown(found.steepest_input(), T::IS_SINGLE),
                    )
                });
        }
        report.suggestions.extend(advice::on_branches(self, &places));
        report
    }

    fn blame_itself<T: Scalar>(&self, y: Traced<T>, findings: &mut Findings<'_>) {
        let place = self.place_of_input(self.tape.provenance(y.origin), self.tape.record_line);
        let is_past_limit = self.is_past_limit(y.origin);
        let kind = if is_past_limit { SourceKind::Unrecorded } else { SourceKind::Input };
        findings.add_source(kind, place, y.error().widen());
        if !y.pair.is_known() && !is_past_limit {
            findings.add_fault(FaultKind::Input, place, self.len(), &[y.pair.widen()], true);
        }
    }

    fn place_of_input(&self, from: Provenance, used_at: crate::trace::tape::origin::Line) -> Place {
        match from {
            Provenance::Constant => Place::at(used_at, "input"),
            Provenance::Input(Some(line)) => Place::at(line, "input"),
            Provenance::OtherThread => Place::at(self.tape.record_line, ON_ANOTHER_THREAD),
            _ => Place::at(self.tape.record_line, "input"),
        }
    }

    fn blame_steps(
        &self,
        last: Option<usize>,
        y: Tf64,
        places: &Places<'_>,
        findings: &mut Findings<'_>,
    ) {
        // `None` marks an operation that `y` was not computed from.
        let mut influences = vec![None; self.len()];
        if let Some(last) = last {
            influences[last] = Some(1.0);
        }
        self.tape.backwards(|step| {
            let influence = influences[step.index];
            if let Some(kind) = fault(step) {
                let operands: Vec<Tf64> = step.operands().iter().map(|x| x.pair).collect();
                findings.add_fault(
                    kind,
                    places.of(step),
                    step.index,
                    &operands,
                    influence.is_some(),
                );
            }
            let Some(influence) = influence else { return };
            let is_felt = y.is_known() && influence != 0.0;
            let slopes = if is_felt {
                blame(step, places.of(step), influence, y, findings)
            } else {
                [0.0; 3]
            };
            for (operand, slope) in step.operands().iter().zip(slopes) {
                let passed_on = if slope == 0.0 { 0.0 } else { influence * slope };
                match operand.from {
                    Provenance::Node(index) => *influences[index].get_or_insert(0.0) += passed_on,
                    _ if !is_felt => {}
                    from if operand.pair.error != 0.0 => {
                        let place = self.place_of_input(from, step.line);
                        findings.add_source(
                            SourceKind::Input,
                            place,
                            passed_on * operand.pair.error,
                        );
                    }
                    _ => {
                        if let Some((name, error)) = constants::named(operand.pair.value) {
                            findings.add_plain_constant(places.of(step), name, passed_on * error);
                        }
                    }
                }
            }
        });
    }
}

/// Books what `step` itself adds to the result `y`, and returns its slopes.
fn blame(
    step: &Step,
    place: Place,
    influence: f64,
    y: Tf64,
    findings: &mut Findings<'_>,
) -> [f64; 3] {
    let operands = &step.slots.map(|x| x.pair)[..step.arity];
    let (rounding, slopes) = slopes::of(step.op, operands, step.result);
    // As a twofold, so that a small part is not absorbed here as it may have been in the error.
    let inherited: Tf64 =
        step.operands().iter().zip(slopes).map(|(x, slope)| slope * x.pair.error).sum();
    let lost = (step.result.error - (inherited + rounding)).corrected();
    for (kind, amount) in [(SourceKind::Rounding, rounding), (SourceKind::ErrorTerm, lost)] {
        if amount != 0.0 {
            findings.add_source(kind, place, influence * amount);
        }
    }
    let weight = influence.abs() / y.value.abs();
    if inherited.value != 0.0
        && let Some((digits, operand)) =
            slopes::amplification(step.op, operands, slopes, step.result.value, weight)
    {
        let exposed = influence * inherited.value;
        findings.add_amplifier(place, slopes::is_subtraction(step.op), digits, operand, exposed);
    }
    slopes
}

/// What went wrong at this step, unless it has that from an earlier one.
fn fault(step: &Step) -> Option<FaultKind> {
    let is_unknown_input =
        |x: &Operand| !x.pair.is_known() && !matches!(x.from, Provenance::Node(_));
    if !step.result.is_known() && step.operands().iter().any(is_unknown_input) {
        return Some(FaultKind::Input);
    }
    own_fault(
        step.op,
        step.width == Width::Single,
        &step.slots.map(|x| x.pair)[..step.arity],
        step.result,
    )
}

/// What went wrong in an operation whose operands were sound.
#[inline(always)]
pub(crate) fn own_fault(
    op: Op,
    is_single: bool,
    operands: &[Tf64],
    result: Tf64,
) -> Option<FaultKind> {
    let value = result.value;
    if result.is_known() {
        let least_normal = if is_single { f32::MIN_POSITIVE.into() } else { f64::MIN_POSITIVE };
        let is_fresh =
            || operands.iter().all(|x| x.value.abs() >= least_normal || x.is_exact_zero());
        // Sums are exact down there. A subnormal product's error rounds to zero, whatever it is.
        let is_rounded = || match op {
            Op::Mul | Op::Div | Op::Pow | Op::Exp | Op::Exp2 | Op::Convert => {
                value != 0.0 || result.error != 0.0
            }
            _ => false,
        };
        return (value.abs() < least_normal && is_rounded() && is_fresh())
            .then_some(FaultKind::Underflow);
    }
    match value {
        _ if operands.iter().any(|x| !x.is_known()) => None,
        _ if value.is_nan() => Some(FaultKind::NaN),
        _ if value.is_infinite() && is_at_pole(op, operands) => Some(FaultKind::Pole),
        _ if value.is_infinite() => Some(FaultKind::Overflow),
        _ => Some(FaultKind::Domain),
    }
}

/// For an operation whose value is infinite.
fn is_at_pole(op: Op, operands: &[Tf64]) -> bool {
    match op {
        Op::Div | Op::DivEuclid => operands[1].value == 0.0,
        Op::Pow => operands[0].value == 0.0,
        _ => matches!(op, Op::Ln | Op::Ln1p | Op::Log | Op::Log2 | Op::Log10 | Op::Atanh),
    }
}
