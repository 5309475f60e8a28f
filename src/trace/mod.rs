//! Judges a computation's error, and finds the lines that lost the digits.
//!
//! [`Traced64`] and [`Traced32`] compute the values and errors of the twofolds. They also bound what
//! the error term itself lost and, inside [`judge`] or [`record`], note each operation with its
//! source line. [`search`] looks for the inputs at which a function errs most.
//!
//! ```
//! use twofold::Budget;
//! use twofold::trace::{self, Traced64, Verdict}; // `twofold::prelude::*` has `Traced64` too
//!
//! let judgement = trace::judge(|| {
//!     let sum = Traced64::from(1e16) + 1.0;
//!     sum - 1e16
//! });
//! assert_eq!(judgement.verdict(Budget::relative(1e-12)), Verdict::Exceeded);
//!
//! let report = judgement.report();
//! assert_eq!(report.sources()[0].contribution(), 1.0);
//! assert_eq!(report.cancellations()[0].location().line(), report.sources()[0].location().line() + 1);
//! println!("{report}");
//! ```

#[doc(hidden)]
pub mod __private;
mod analysis;
mod bound;
pub(crate) mod judge;
mod number;
mod report;
mod search;
#[cfg(feature = "settle")]
mod settle;
mod suggest;
mod tape;

pub use judge::judgement::{Judgement, Rejection, judge, judge_with_limit};
pub use number::traced::{Traced, Traced32, Traced64};
pub use number::verdict::Verdict;
pub use report::data::{
    Amplifier, Cancellation, Fault, FaultKind, PlainConstant, Report, Source, SourceKind,
    Suggestion, UncertainLine, UnstableBranch,
};
pub use search::{Search, Worst, search};
pub use tape::recorder::{record, record_with_limit, scope};
pub use tape::recording::{DEFAULT_LIMIT, MAX_LIMIT, Trace};
