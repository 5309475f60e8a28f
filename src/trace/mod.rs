//! Finds the line that lost the digits, and gives verdicts that are never wrong.
//!
//! [`Traced64`] and [`Traced32`] compute the values and errors of the twofolds. They also bound what
//! the error term itself lost and, inside [`record`], note each operation with its source line.
//!
//! ```
//! use twofold::Budget;
//! use twofold::trace::{self, Traced64, Verdict};
//!
//! let (y, trace) = trace::record(|| {
//!     let sum = Traced64::from(1e16) + 1.0;
//!     sum - 1e16
//! });
//! assert_eq!(y.verdict(Budget::relative(1e-12)), Verdict::Exceeded);
//!
//! let report = trace.explain(y);
//! assert_eq!(report.sources()[0].contribution(), 1.0);
//! assert_eq!(report.cancellations()[0].location().line(), report.sources()[0].location().line() + 1);
//! println!("{report}");
//! ```

mod branches;
mod chunks;
mod derivative;
mod display;
mod explain;
mod number;
mod recorder;
#[cfg(feature = "rug")]
mod replay;
mod report;
mod sum;
mod tape;
mod uncertainty;
mod verdict;

pub use number::{Traced, Traced32, Traced64};
pub use recorder::{DEFAULT_LIMIT, MAX_LIMIT, Trace, record, record_with_limit, scope};
pub use report::{Cancellation, Fault, FaultKind, Report, Source, SourceKind, UnstableBranch};
pub use verdict::Verdict;

/// A place in the source code.
type Line = &'static core::panic::Location<'static>;
