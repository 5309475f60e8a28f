//! Not for use: the rules of this module, as the runtime of `cargo twofold` applies them.
//!
//! A whole run does not fit on a tape, so there each number carries its own bound forwards.

use super::FaultKind;
pub use super::analysis::word_map::WordMap;
use super::analysis::{explain, slopes};
pub use super::bound::condition::{ill_conditioned, shown_condition};
pub use super::number::carried::{Carried, weight_of};
pub use super::report::display::{OUT_OF_DOMAIN, example, shown};
pub use super::search::danger::Danger;
pub use super::search::random::Random;
#[cfg(feature = "settle")]
pub use super::settle::{Doubt, History, Leaf as ReplayLeaf, Operand, Replay, Settled, Step};
pub use super::suggest::graph::{Graph, Leaf};
pub use super::suggest::term::Term;
pub use super::suggest::{Conditioning, Expression, Fix, Naming, Replacement, Source, Use};
pub use crate::hint::cold_path;
pub use crate::math::Op;
use crate::{Budget, Tf64};

/// One operation's part in the error of a later result.
pub struct Part {
    /// What the operation itself rounded away.
    pub rounding: f64,
    /// By these the operands' errors reach its result.
    pub slopes: [f64; 3],
    /// The digits by which it magnified them, if that cost the later result one.
    pub amplification: Option<f64>,
    /// Whether it did so by cancelling.
    pub is_subtraction: bool,
}

impl Part {
    /// `weight` is the operation's influence on the later result, over that result's size.
    pub fn of(op: Op, operands: &[Tf64], result: Tf64, weight: f64) -> Self {
        let (rounding, mut slopes) = slopes::of(op, operands, result);
        // At the edge of a domain there is no quotient, and all that is not rounding came from the operand.
        if let [x] = operands
            && slopes[0] == 0.0
            && x.error != 0.0
            && result.is_known()
        {
            slopes[0] = (result.error - rounding) / x.error;
        }
        let amplification = slopes::amplification(op, operands, slopes, result.value, weight);
        let amplification = amplification.map(|(digits, _)| digits);
        Self { rounding, slopes, amplification, is_subtraction: slopes::is_subtraction(op) }
    }
}

/// What went wrong in an operation whose operands were sound.
pub fn fault(op: Op, is_single: bool, operands: &[Tf64], result: Tf64) -> Option<FaultKind> {
    explain::own_fault(op, is_single, operands, result)
}

/// A budget that gives the same verdicts sooner, for one that is applied millions of times.
pub fn prepared(budget: Budget) -> Budget {
    budget.prepared()
}
