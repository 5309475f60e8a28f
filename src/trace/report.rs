//! What `explain` finds, as plain data.

use core::panic::Location;
use std::string::String;
use std::vec::Vec;

use super::Line;
use crate::Tf64;

/// Where the error of one traced number came from. `Display` prints it as a short table.
///
/// With the feature `serde` it serialises, with the fields that its methods name.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
pub struct Report {
    pub(super) result: Tf64,
    pub(super) uncertainty: f64,
    pub(super) correct_digits: u32,
    pub(super) is_partial: bool,
    pub(super) sources: Vec<Source>,
    pub(super) cancellations: Vec<Cancellation>,
    pub(super) unstable_branches: Vec<UnstableBranch>,
    pub(super) faults: Vec<Fault>,
    #[cfg_attr(feature = "serde", serde(skip))]
    pub(super) is_single: bool,
}

/// The line that a finding belongs to.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
pub(super) struct Site {
    #[cfg_attr(feature = "serde", serde(serialize_with = "crate::interop::serde::location"))]
    pub location: Line,
    pub scope: Option<String>,
    pub operation: &'static str,
    /// The other crate that did the operation.
    pub library: Option<&'static str>,
}

/// One line's share of the error.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
pub struct Source {
    #[cfg_attr(feature = "serde", serde(flatten))]
    pub(super) site: Site,
    pub(super) kind: SourceKind,
    pub(super) contribution: f64,
    pub(super) count: u64,
}

/// How a [`Source`] added to the error.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub enum SourceKind {
    /// The line's operations rounded.
    Rounding,
    /// A number brought the error with it. The line is the one that made the number, the one that
    /// used a constant such as `PI`, or else the call of `record`.
    Input,
    /// The error term itself rounded here, so that `error()` is off by this much. It is listed only
    /// where the other sources would not add up without it.
    ErrorTerm,
    /// The number was computed past the limit of the recording.
    Unrecorded,
}

/// A line whose subtractions cancelled leading digits, and so laid earlier errors bare.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
pub struct Cancellation {
    #[cfg_attr(feature = "serde", serde(flatten))]
    pub(super) site: Site,
    pub(super) digits: f64,
    pub(super) count: u64,
}

/// A comparison, sign test or rounding to an integer whose outcome rounding decided.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
pub struct UnstableBranch {
    #[cfg_attr(feature = "serde", serde(flatten))]
    pub(super) site: Site,
    pub(super) count: u64,
    pub(super) example: Vec<Tf64>,
}

/// A line at which an error became unknown.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
pub struct Fault {
    #[cfg_attr(feature = "serde", serde(flatten))]
    pub(super) site: Site,
    pub(super) kind: FaultKind,
    pub(super) count: u64,
    pub(super) example: Vec<Tf64>,
    pub(super) reaches_result: bool,
}

/// Why an error became unknown.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub enum FaultKind {
    /// The value overflowed, or met a pole that the corrected operands miss.
    Overflow,
    /// The value is NaN.
    NaN,
    /// The value is finite, but the corrected operands leave the domain or overflow.
    Domain,
    /// An input was NaN or had an unknown error.
    Input,
}

macro_rules! getters {
    ($($type:ident { $($(#[$doc:meta])* $name:ident -> $output:ty = $($borrow:ident)?;)* })*) => {$(
        impl $type {$(
            $(#[$doc])*
            pub fn $name(&self) -> $output {
                self.$name$(.$borrow())?
            }
        )*}
    )*};
}

getters! {
    Report {
        /// The number explained, widened if it was an `f32`.
        result -> Tf64 =;
        /// Its uncertainty.
        uncertainty -> f64 =;
        /// Its digits that are certainly correct.
        correct_digits -> u32 =;
        /// Whether the computation went on past the limit of the recording.
        is_partial -> bool =;
        /// The lines that the error came from, largest magnitude first. Their contributions add up
        /// to the error. If that is unknown there are none, and [`faults`](Self::faults) tells why.
        sources -> &[Source] = as_slice;
        /// The cancellations of a digit or more through which at least 1% of the error passed,
        /// most error first. There are none if the error is within two ulps.
        cancellations -> &[Cancellation] = as_slice;
        /// Those of the whole recording, in the order in which they first occurred.
        unstable_branches -> &[UnstableBranch] = as_slice;
        /// Those of the whole recording, in the order in which they first occurred.
        faults -> &[Fault] = as_slice;
    }
    Source {
        /// How the line added to the error.
        kind -> SourceKind =;
        /// The line's own errors times their influence on the result, signed as `error()` is.
        contribution -> f64 =;
        /// The number of roundings, or of uses of an input, that went into it.
        count -> u64 =;
    }
    Cancellation {
        /// The most decimal digits that one subtraction cancelled, up to all that the float has.
        digits -> f64 =;
        /// The number of subtractions that cancelled a digit or more.
        count -> u64 =;
    }
    UnstableBranch {
        /// How often rounding decided it.
        count -> u64 =;
        /// The operands of the first time.
        example -> &[Tf64] = as_slice;
    }
    Fault {
        /// What went wrong.
        kind -> FaultKind =;
        /// How often it did.
        count -> u64 =;
        /// The operands of the first time.
        example -> &[Tf64] = as_slice;
        /// Whether the number explained was computed from it.
        reaches_result -> bool =;
    }
}

macro_rules! sited {
    ($($finding:ident)*) => {$(
        impl $finding {
            /// The line, or that of the enclosing `scope` for an operation in another crate.
            pub fn location(&self) -> &'static Location<'static> {
                self.site.location
            }

            /// The name of the innermost enclosing `scope`.
            pub fn scope(&self) -> Option<&str> {
                self.site.scope.as_deref()
            }

            /// The operator or method that weighs most in the finding, such as `"-"` or `"sqrt"`.
            pub fn operation(&self) -> &'static str {
                self.site.operation
            }

            /// The folder name of the crate that did that operation, if it is not the caller's.
            pub fn library(&self) -> Option<&'static str> {
                self.site.library
            }
        }
    )*};
}

sited!(Source Cancellation UnstableBranch Fault);
