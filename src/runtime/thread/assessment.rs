//! The verdict on one result.

use twofold::Budget;
use twofold::trace::__private::{Carried, Settled};
use twofold::trace::Verdict;

use super::outcome::Outcome;
use super::settler::Settler;
use crate::blame::tape::Tape;
use crate::protocol::kinds::Doubt;

/// An error is worth stating once its uncertainty is below this share of it.
pub const CLEAR: f64 = 0.01;

pub struct Assessment {
    pub verdict: Verdict,
    /// The result with its error, as well as that is known.
    pub found: Carried,
    /// What is held to the budget. For a true zero its value is the size of the inputs.
    pub measured: Carried,
    /// The true value, if a replay has found it.
    pub exact: Option<f64>,
    /// Why the verdict is unknown, if it is.
    pub doubt: Option<Doubt>,
}

impl Assessment {
    fn new(found: Carried, measured: Carried, outcome: &Outcome, budget: Budget) -> Self {
        Self {
            verdict: measured.verdict(outcome.is_single, budget),
            found,
            measured,
            exact: None,
            doubt: None,
        }
    }

    fn right(found: Carried) -> Self {
        Self {
            verdict: Verdict::Within,
            found,
            measured: Carried::exact(1.0),
            exact: None,
            doubt: None,
        }
    }

    #[inline(always)]
    pub fn of(outcome: &Outcome, budget: Budget, tape: &Tape, settler: &mut Settler) -> Self {
        let assessment = Self::by_bound(outcome.number.carried, outcome, budget);
        if assessment.verdict == Verdict::Within {
            assessment
        } else {
            assessment.looked_into(outcome, budget, tape, settler)
        }
    }

    /// For a result that its bound does not pass.
    fn looked_into(
        self,
        outcome: &Outcome,
        budget: Budget,
        tape: &Tape,
        settler: &mut Settler,
    ) -> Self {
        let (x, mut assessment) = (outcome.number.carried, self);
        let may_be_zero = outcome.number.may_be_zero()
            && Self::as_zero(x, outcome, budget).verdict == Verdict::Within;
        let is_open = assessment.verdict == Verdict::Unknown || may_be_zero;
        if is_open || x.radius > CLEAR * x.error.abs() && settler.has_work_to_spare(tape) {
            match settler.settle(tape, &outcome.number, outcome.is_single) {
                Ok((settled, None)) => assessment = Self::by_replay(settled, outcome, budget),
                Ok((rough, Some(doubt))) if rough.radius < x.radius => {
                    let found = Carried { error: rough.error, radius: rough.radius, ..x };
                    assessment = Self::by_bound(found, outcome, budget)
                        .doubting(doubt, may_be_zero && rough.exact.abs() <= rough.radius);
                }
                Ok((_, Some(doubt))) | Err(doubt) => {
                    assessment = assessment.doubting(doubt, may_be_zero)
                }
            }
        }
        if assessment.verdict == Verdict::Within || !assessment.found.error.is_finite() {
            return assessment;
        }
        assessment.forgiving_literals(outcome, budget, tape, settler)
    }

    #[inline]
    fn by_bound(x: Carried, outcome: &Outcome, budget: Budget) -> Self {
        let was_put_in = !x.value.is_finite() && x.radius == 0.0;
        let is_shown_as_zero = outcome.least_shown.is_some_and(|least| {
            x.value.abs() < least && (x.value + x.error).abs() + x.radius < least
        });
        if was_put_in || is_shown_as_zero {
            Self::right(Carried::exact(x.value))
        } else {
            Self::new(x, x, outcome, budget)
        }
    }

    /// A true zero has no relative error, so in a test it is measured against the call's inputs.
    fn as_zero(x: Carried, outcome: &Outcome, budget: Budget) -> Self {
        let found = Carried { error: -x.value, radius: 0.0, ..x };
        let has_size = outcome.inputs > 0.0 && outcome.inputs.is_finite() && x.value != 0.0;
        Self::new(
            found,
            if has_size { Carried { value: outcome.inputs, ..found } } else { found },
            outcome,
            budget,
        )
    }

    fn by_replay(
        Settled { exact, error, radius, .. }: Settled,
        outcome: &Outcome,
        budget: Budget,
    ) -> Self {
        let x = outcome.number.carried;
        let narrowed = |x: f64| if outcome.is_single { f64::from(x as f32) } else { x };
        let least_normal =
            if outcome.is_single { f32::MIN_POSITIVE.into() } else { f64::MIN_POSITIVE };
        let is_nearest = narrowed(exact) == x.value || exact.is_nan() && x.value.is_nan();
        let found = Carried { error, radius, ..x };
        let assessment = match () {
            // No float does better beyond the ends of the range, or where the true result is undefined.
            () if is_nearest && !(least_normal..f64::INFINITY).contains(&x.value.abs()) => {
                Self::right(Carried::exact(x.value))
            }
            () if !narrowed(error).is_finite() => {
                let found = Carried { radius: 0.0, ..found };
                let measured = Carried { error: -1.0, ..Carried::exact(1.0) };
                Self { verdict: Verdict::Exceeded, found, measured, exact: None, doubt: None }
            }
            () if exact == 0.0 => Self::as_zero(x, outcome, budget),
            // The error is now known to more digits than a verdict can use.
            () => {
                Self { found, ..Self::by_bound(Carried { radius: 0.0, ..found }, outcome, budget) }
            }
        };
        Self { exact: Some(exact), ..assessment }
    }

    fn doubting(self, doubt: Doubt, may_be_zero: bool) -> Self {
        match self.verdict {
            Verdict::Within => self,
            Verdict::Exceeded if !may_be_zero => self,
            _ => Self { verdict: Verdict::Unknown, doubt: Some(doubt), ..self },
        }
    }

    /// A long literal already approximates something else. What that alone explains is no error.
    fn forgiving_literals(
        self,
        outcome: &Outcome,
        budget: Budget,
        tape: &Tape,
        settler: &mut Settler,
    ) -> Self {
        let Carried { error, radius, .. } = self.found;
        let leeway = settler.leeway(tape, &outcome.number);
        let rest = Carried {
            error: (error.abs() + radius - leeway).max(0.0).copysign(error),
            radius: 0.0,
            ..self.measured
        };
        let forgiven = Self { exact: self.exact, ..Self::new(self.found, rest, outcome, budget) };
        if leeway > 0.0 && forgiven.verdict == Verdict::Within { forgiven } else { self }
    }
}
