//! A result, and the rule that applies to it.

use std::cell::LazyCell;

use twofold::Budget;

use crate::blame::tape::Tape;
use crate::process::{self, SETTINGS};
use crate::protocol::blame::at_fault;
use crate::protocol::kinds::ResultKind;
use crate::protocol::twin::Number;

/// A result.
#[derive(Clone, Copy)]
pub struct Outcome {
    pub kind: ResultKind,
    pub site: u32,
    pub number: Number,
    pub is_single: bool,
    /// The size of the inputs of the test's call that made it, or 0.
    pub inputs: f64,
    /// Anything smaller is printed as zero.
    pub least_shown: Option<f64>,
    pub is_stand_in: bool,
    /// The last site of the call that made it, or 0.
    pub producer: u32,
}

impl Outcome {
    pub fn new(kind: ResultKind, site: u32, number: Number, is_single: bool) -> Self {
        Self {
            kind,
            site,
            number,
            is_single,
            inputs: 0.0,
            least_shown: None,
            is_stand_in: false,
            producer: 0,
        }
    }

    /// The cause by which results of one place are told apart.
    pub fn amplifier(&self) -> u16 {
        let mark = self.number.mark;
        if self.number.carried.radius == f64::INFINITY { mark.source() } else { mark.amplifier() }
    }

    /// The rule that applies and its budget, by the test and by the files of the result and its line at fault.
    pub fn budget(&self, test: &str, tape: &Tape) -> Option<(usize, Budget)> {
        let culprit = LazyCell::new(|| {
            let findings = tape.blame(&self.number);
            at_fault(&findings, |finding| finding.role).map(|finding| finding.cause.context())
        });
        let files = || {
            let blamed =
                std::iter::once_with(|| *culprit).flatten().flat_map(|at| [at.near(), at.own()]);
            let sites = [self.site, self.producer].into_iter().chain(blamed);
            sites.filter_map(process::site).map(|site| site.file)
        };
        let rule = SETTINGS.rules.iter().rposition(|rule| rule.scope.covers(test, files()))?;
        Some((rule, SETTINGS.rules[rule].limits.budget(self.is_single)?))
    }
}
