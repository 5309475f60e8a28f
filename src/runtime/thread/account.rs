//! What is recorded of a tally's worst result: its blame, the way to its fault, and its exhibit.

use twofold::trace::__private::shown;

use super::assessment::Assessment;
use super::outcome::Outcome;
use crate::blame::excerpt::Excerpt;
use crate::blame::exhibit::{self, Exhibit};
use crate::blame::keepsakes;
use crate::blame::sweep::Finding;
use crate::blame::tape::Tape;
use crate::protocol::blame::{Severity, at_fault};
use crate::protocol::record::{Owner, Worst};

pub fn blame(outcome: &Outcome, assessment: &Assessment, tape: &Tape) -> Vec<Finding> {
    match assessment.exact {
        Some(_) => tape.settled_blame(&outcome.number, assessment.found.error),
        None => tape.blame(&outcome.number),
    }
}

/// Adds the `findings` and the way to `worst`, and offers the exhibit.
pub fn explain(
    worst: &mut Worst,
    outcome: &Outcome,
    findings: &[Finding],
    severity: Severity,
    tape: &Tape,
) {
    worst.blame = findings.iter().map(Finding::record).collect();
    let Some(fault) = at_fault(findings, |finding| finding.role) else { return };
    let site = fault.cause.context().near();
    let amplifiers = findings.iter().filter(|finding| !finding.role.is_source());
    let suspects = amplifiers.map(|finding| finding.cause).collect();
    let owner = Owner::Tally(worst.tally, worst.serial);
    let maker = tape.likely_maker(&outcome.number, outcome.is_single, tape.len());
    // A sum's latest turns stand for its earlier ones.
    let is_alike = |finding: &&Finding| finding.cause == fault.cause;
    match (maker, findings.iter().filter(is_alike).find_map(|finding| finding.position)) {
        (Some(last), Some(position)) => {
            worst.way = tape.calls.way(tape.at(position).call(), tape.call);
            let excerpt = |exhibit: &Exhibit| Excerpt::new(tape, Some(last), &exhibit.suspects);
            exhibit::offer(site, Exhibit { severity, owner, last, suspects }, excerpt);
        }
        _ => {
            let Some(kept) = keepsakes::of(&outcome.number) else { return };
            let is_of_fault = kept.excerpt.steps.iter().any(|step| step.site == site);
            if is_of_fault {
                worst.way = kept.way;
                worst.other_run = Some(shown(kept.value, kept.is_single));
                exhibit::offer(
                    site,
                    Exhibit { severity, owner, last: kept.last, suspects },
                    |_| kept.excerpt,
                );
            }
        }
    }
}
