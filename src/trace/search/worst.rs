//! What a search found.

use core::fmt;
use std::boxed::Box;

use super::probe::{Counts, Finding, Probe};
use crate::trace::{Judgement, Verdict};
use crate::{Budget, Scalar};

/// The worst input that a [`search`](super::search) found. `Display` gives the whole account.
#[derive(Clone)]
pub struct Worst<T, const N: usize>(Box<Account<T, N>>);

#[derive(Clone)]
struct Account<T, const N: usize> {
    probe: Probe<T, N>,
    budget: Budget,
    counts: Counts,
    seed: u64,
}

impl<T: Scalar, const N: usize> Worst<T, N> {
    pub(super) fn new(probe: Probe<T, N>, budget: Budget, counts: Counts, seed: u64) -> Self {
        Self(Box::new(Account { probe, budget, counts, seed }))
    }

    /// The inputs, each in its range.
    pub fn inputs(&self) -> [T; N] {
        self.0.probe.inputs
    }

    /// That of these inputs, or `Unknown` if every input was skipped. `Within` is no proof for others.
    pub fn verdict(&self) -> Verdict {
        match self.0.probe.finding {
            Finding::Within => Verdict::Within,
            Finding::IllConditioned | Finding::Unstable => Verdict::Exceeded,
            _ => Verdict::Unknown,
        }
    }

    /// The value, the error and the report at these inputs.
    pub fn judgement(&self) -> &Judgement<T> {
        &self.0.probe.judgement
    }

    /// Whether the failure is the problem's fault, as at a function's own zero.
    ///
    /// That is so if moving each input by 16 ε would move the exact result by as much as the error or itself,
    /// and the condition is above 16; or if the exact result jumps within 4 floats of an input.
    pub fn is_ill_conditioned(&self) -> bool {
        matches!(self.0.probe.finding, Finding::IllConditioned | Finding::UnknownAndIllConditioned)
    }

    /// The number of inputs that were judged.
    pub fn tried(&self) -> usize {
        self.0.counts.tried
    }

    /// How many of them were skipped, since the function is NaN there in exact arithmetic.
    pub fn undefined(&self) -> usize {
        self.0.counts.undefined
    }

    /// How many of them were skipped, since the result is too small for its error to be told.
    pub fn too_small(&self) -> usize {
        self.0.counts.too_small
    }

    /// How many of them were [left out as ill-conditioned](super::Search::skip_ill_conditioned).
    pub fn left_out(&self) -> usize {
        self.0.counts.left_out
    }

    /// Called by a passing assertion, in place of the trait's method.
    #[doc(hidden)]
    pub fn announce_pass(&self) {
        std::println!("{self}");
    }
}

impl<T: Scalar, const N: usize> fmt::Display for Worst<T, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Account { probe: Probe { inputs, judgement, finding, spent }, budget, counts, seed } =
            &*self.0;
        match (finding, self.verdict()) {
            (Finding::Within, _) => writeln!(
                f,
                "no input was found over the budget of {budget}, which is no proof\n\
                 The worst is {inputs:?}, at {spent:.2e} of the budget."
            ),
            (skipped, _) if *skipped < Finding::Within => {
                writeln!(f, "every input was skipped, such as {inputs:?}")
            }
            (_, Verdict::Exceeded) => writeln!(f, "over budget at the inputs {inputs:?}"),
            _ => writeln!(f, "the error cannot be told at the inputs {inputs:?}"),
        }?;
        if self.is_ill_conditioned() {
            f.write_str(
                "The problem is ill-conditioned there: the inputs' last digits move the exact result as much.\n\
                 Add an absolute budget, or leave such inputs out with `skip_ill_conditioned()`.\n",
            )?;
        } else if *finding == Finding::Unstable {
            f.write_str(match judgement.so_far().error_ulps().widen().abs() {
                ..=256.0 => "The error is that of a few roundings: the budget is tighter than this formula.\n",
                _ => "The formula is unstable there: it loses more than the problem's condition explains.\n",
            })?;
        }
        write!(f, "Tried {} inputs with seed {seed}", counts.tried)?;
        for (count, why) in [
            (counts.undefined, "NaN in exact arithmetic"),
            (counts.too_small, "too small to judge"),
            (counts.left_out, "ill-conditioned"),
        ] {
            if count > 0 {
                write!(f, "; skipped {count} as {why}")?;
            }
        }
        match judgement.check(*budget) {
            Err(rejection) if *finding > Finding::Within => write!(f, ".\n\n{rejection}"),
            _ => f.write_str("."),
        }
    }
}

/// As `Display`, so that `unwrap` gives the account.
impl<T: Scalar, const N: usize> fmt::Debug for Worst<T, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl<T: Scalar, const N: usize> core::error::Error for Worst<T, N> {}
