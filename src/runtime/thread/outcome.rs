//! A result, and the rule that applies to it.

use crate::blame::cause::Cause;
use crate::process::{self, SETTINGS};
use crate::protocol::twin::Number;
use twofold::trace::carried::Carried;

/// A result.
pub struct Outcome {
    pub kind: &'static str,
    pub site: u32,
    pub number: Number,
    pub is_single: bool,
    /// What the error is measured against in place of the number, or 0.
    pub size: f64,
    pub is_stand_in: bool,
    /// The last site of the call that made it, or 0.
    pub producer: u32,
}

impl Outcome {
    pub fn measured(&self) -> Carried {
        match self.number.carried {
            // A NaN that was put in.
            x if x.value.is_nan() && x.radius == 0.0 => Carried::exact(0.0),
            x if self.size > 0.0 => Carried { value: self.size, ..x },
            x => x,
        }
    }

    pub fn cause(&self) -> u16 {
        let mark = self.number.mark;
        if self.number.carried.radius == f64::INFINITY { mark.source() } else { mark.amplifier() }
    }

    /// The rule that applies, by the test and by the files of the result and its causes.
    pub fn rule(&self, test: &str) -> Option<usize> {
        let causes = [self.cause(), self.number.mark.source()].map(|id| Cause::of(id).context());
        let cause = if self.cause() == 0 { causes[1] } else { causes[0] };
        let files = || {
            [self.site, self.producer, cause.near(), cause.own()]
                .map(process::site)
                .into_iter()
                .flatten()
                .map(|site| site.file)
        };
        SETTINGS.rules.iter().rposition(|rule| {
            rule.scope.covers(test, (!rule.scope.path.is_empty()).then(files).into_iter().flatten())
        })
    }
}
