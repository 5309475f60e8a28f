//! The sweep back from a result.
//!
//! An operation's error is its own rounding plus, for each operand, a slope times that operand's
//! error. The slopes are difference quotients, so this holds however large the errors are. An
//! operation's *influence* on the result is the sum, over all paths to it, of the slopes' products.

mod findings;
mod sites;
mod slopes;

use std::vec;

use self::findings::Findings;
use self::sites::Place;
use super::number::Origin;
use super::tape::{Provenance, Step};
use super::{FaultKind, Report, SourceKind, Trace, Traced};
use crate::math::Op;
use crate::{Scalar, Tf64};

impl Trace {
    /// Tells where the error of `y` came from, in time and memory linear in the recording.
    ///
    /// A `y` that was not computed in this recording has one source: itself, as an input.
    pub fn explain<T: Scalar>(&self, y: Traced<T>) -> Report {
        let mut findings = Findings::new(self);
        // `None` marks an operation that `y` was not computed from.
        let mut influences = vec![None; self.len()];
        match self.tape.provenance(y.origin, self.tape.record_line()) {
            Provenance::Node(index) => influences[index] = Some(1.0),
            Provenance::Input(line) => {
                let place = Place { line, scope: None, operation: "input" };
                let is_past_limit = matches!(y.origin, Origin::Computed { recording, .. } if recording == self.tape.id);
                let kind = if is_past_limit { SourceKind::Unrecorded } else { SourceKind::Input };
                findings.add_source(kind, place, y.error().widen());
                if !y.pair.is_known() && !is_past_limit {
                    findings.add_fault(
                        FaultKind::Input,
                        place,
                        self.len(),
                        &[y.pair.widen()],
                        true,
                    );
                }
            }
        }
        let mut scope_changes = self.scope_changes.iter().rev().peekable();
        for step in self.tape.backwards() {
            while scope_changes.next_if(|change| change.0 as usize > step.index).is_some() {}
            let scope = scope_changes.peek().and_then(|change| change.1);
            let place = Place { line: step.line, scope, operation: step.op.name() };
            let influence = influences[step.index];
            if !step.result.is_known() {
                find_fault(&step, place, influence.is_some(), &mut findings);
            }
            let Some(influence) = influence else { continue };
            let is_felt = y.pair.is_known() && influence != 0.0;
            let slopes =
                if is_felt { blame(&step, place, influence, &mut findings) } else { [0.0; 3] };
            for (operand, slope) in step.operands().iter().zip(slopes) {
                let passed_on = if slope == 0.0 { 0.0 } else { influence * slope };
                match operand.from {
                    Provenance::Node(index) => *influences[index].get_or_insert(0.0) += passed_on,
                    Provenance::Input(line) if is_felt && operand.pair.error != 0.0 => {
                        let place = Place { line, scope: None, operation: "input" };
                        findings.add_source(
                            SourceKind::Input,
                            place,
                            passed_on * operand.pair.error,
                        );
                    }
                    Provenance::Input(_) => {}
                }
            }
        }
        findings.into_report(y)
    }
}

/// Books what `step` itself adds to the result, and returns its slopes.
fn blame(step: &Step, place: Place, influence: f64, findings: &mut Findings<'_>) -> [f64; 3] {
    let (rounding, slopes) = slopes::of(step);
    // As a twofold, so that a small part is not absorbed here as it may have been in the error.
    let inherited: Tf64 =
        step.operands().iter().zip(slopes).map(|(x, slope)| slope * x.pair.error).sum();
    let lost = (step.result.error - (inherited + rounding)).corrected();
    let inherited = inherited.value;
    for (kind, amount) in [(SourceKind::Rounding, rounding), (SourceKind::ErrorTerm, lost)] {
        if amount != 0.0 {
            findings.add_source(kind, place, influence * amount);
        }
    }
    let value = |index: usize| step.operands()[index].pair.value.abs();
    let largest_term = match step.op {
        Op::Add | Op::Sub | Op::AbsSub => value(0).max(value(1)),
        Op::MulAdd => value(2),
        _ => 0.0,
    };
    let shrinkage = largest_term / step.result.value.abs();
    if shrinkage >= 10.0 && inherited != 0.0 {
        findings.add_cancellation(place, shrinkage.log10(), (influence * inherited).abs());
    }
    slopes
}

/// Books a step with an unknown error, unless it has that from an earlier step.
fn find_fault(step: &Step, place: Place, reaches_result: bool, findings: &mut Findings<'_>) {
    let mut unknown = step.operands().iter().filter(|x| !x.pair.is_known());
    let kind = match step.result.value {
        _ if unknown.clone().any(|x| matches!(x.from, Provenance::Input(_))) => FaultKind::Input,
        _ if unknown.next().is_some() => return,
        value if value.is_nan() => FaultKind::NaN,
        value if value.is_infinite() => FaultKind::Overflow,
        _ => FaultKind::Domain,
    };
    let operands: vec::Vec<Tf64> = step.operands().iter().map(|x| x.pair).collect();
    findings.add_fault(kind, place, step.index, &operands, reaches_result);
}
