//! What `explain` finds, as plain data.

use core::panic::Location;
use std::string::String;
use std::vec::Vec;

use crate::Tf64;
use crate::trace::tape::origin::Line;

/// The operation of a [`SourceKind::Input`] that another thread computed.
pub(crate) const ON_ANOTHER_THREAD: &str = "another thread";

/// The name under which this crate's own lines appear. A function pointer hides its caller.
pub(crate) const OWN_CRATE: &str = "twofold";

/// Whether the crate only passes a call on, so that its line tells nothing.
pub(crate) fn is_plumbing(library: Option<&str>) -> bool {
    matches!(library, Some("core" | "std" | "alloc" | OWN_CRATE))
}

/// Where the error of one traced number came from. `Display` prints it as a short table.
///
/// With the feature `serde` it serialises, with the fields that its methods name.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
pub struct Report {
    pub(crate) result: Tf64,
    pub(crate) uncertainty: f64,
    pub(crate) correct_digits: u32,
    pub(crate) condition: Option<f64>,
    pub(crate) is_partial: bool,
    pub(crate) sources: Vec<Source>,
    pub(crate) cancellations: Vec<Cancellation>,
    pub(crate) amplifiers: Vec<Amplifier>,
    pub(crate) uncertain_lines: Vec<UncertainLine>,
    pub(crate) plain_constants: Vec<PlainConstant>,
    pub(crate) unstable_branches: Vec<UnstableBranch>,
    pub(crate) faults: Vec<Fault>,
    pub(crate) suggestions: Vec<Suggestion>,
    pub(crate) limit: Option<String>,
    #[cfg_attr(feature = "serde", serde(skip))]
    pub(crate) is_single: bool,
    #[cfg_attr(feature = "serde", serde(skip))]
    pub(crate) branches: Branches,
}

/// What became of the branches.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Branches {
    Stable,
    /// Rounding decided one, or may have, and there was no other run.
    Unfollowed,
    /// With the doubtful branch that matters most, and by how much the result moves with it.
    Followed {
        doubt: Option<(Line, f64)>,
    },
    /// The corrected run did not end, or panicked.
    Lost,
    TooManyDoubts,
}

/// The line that a finding belongs to.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
pub(crate) struct Site {
    #[cfg_attr(feature = "serde", serde(serialize_with = "serialize_line"))]
    pub location: Line,
    pub scope: Option<String>,
    pub operation: &'static str,
    /// The other crate that did the operation.
    pub library: Option<&'static str>,
    #[cfg_attr(feature = "serde", serde(serialize_with = "serialize_optional_line"))]
    pub fed_by: Option<Line>,
    #[cfg_attr(feature = "serde", serde(serialize_with = "serialize_optional_line"))]
    pub used_at: Option<Line>,
}

#[cfg(feature = "serde")]
fn serialize_line<S: serde::Serializer>(line: &Line, serializer: S) -> Result<S::Ok, S::Error> {
    serde::Serialize::serialize(&StoredLocation::from(*line), serializer)
}

#[cfg(feature = "serde")]
fn serialize_optional_line<S: serde::Serializer>(
    line: &Option<Line>,
    serializer: S,
) -> Result<S::Ok, S::Error> {
    serde::Serialize::serialize(&line.map(StoredLocation::from), serializer)
}

#[cfg(feature = "serde")]
#[derive(serde::Serialize)]
#[serde(rename = "Location")]
struct StoredLocation {
    file: &'static str,
    line: u32,
    column: u32,
}

#[cfg(feature = "serde")]
impl From<Line> for StoredLocation {
    fn from(line: Line) -> Self {
        Self { file: line.file(), line: line.line(), column: line.column() }
    }
}

/// One line's share of the error.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
pub struct Source {
    #[cfg_attr(feature = "serde", serde(flatten))]
    pub(crate) site: Site,
    pub(crate) kind: SourceKind,
    pub(crate) contribution: f64,
    pub(crate) count: u64,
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
    /// Exact arithmetic takes another branch, which moves the result by this much. The line is the
    /// first whose branch rounding decided.
    Branch,
}

/// A line whose subtractions cancelled leading digits, and so laid earlier errors bare.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
pub struct Cancellation {
    #[cfg_attr(feature = "serde", serde(flatten))]
    pub(crate) site: Site,
    pub(crate) digits: f64,
    pub(crate) count: u64,
}

/// A line with a function that magnified its operand's error, as `acos` and `ln` do near 1.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
pub struct Amplifier {
    #[cfg_attr(feature = "serde", serde(flatten))]
    pub(crate) site: Site,
    pub(crate) digits: f64,
    pub(crate) count: u64,
    pub(crate) operand: f64,
}

/// A line at which the error term lost something, or met a pole or the edge of a domain.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
pub struct UncertainLine {
    #[cfg_attr(feature = "serde", serde(flatten))]
    pub(crate) site: Site,
    pub(crate) uncertainty: f64,
}

/// A line with a plain operand that has the bits of a named constant, and so counted as exact.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
pub struct PlainConstant {
    #[cfg_attr(feature = "serde", serde(flatten))]
    pub(crate) site: Site,
    pub(crate) name: &'static str,
    pub(crate) contribution: f64,
}

/// A comparison, sign test or rounding to an integer whose outcome rounding decided.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
pub struct UnstableBranch {
    #[cfg_attr(feature = "serde", serde(flatten))]
    pub(crate) site: Site,
    pub(crate) count: u64,
    pub(crate) example: Vec<Tf64>,
}

/// A line at which an error became unknown, or a value underflowed.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
pub struct Fault {
    #[cfg_attr(feature = "serde", serde(flatten))]
    pub(crate) site: Site,
    pub(crate) kind: FaultKind,
    pub(crate) count: u64,
    pub(crate) example: Vec<Tf64>,
    pub(crate) reaches_result: bool,
}

/// What went wrong at a [`Fault`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub enum FaultKind {
    /// The value overflowed.
    Overflow,
    /// The value is NaN.
    NaN,
    /// The value is finite, but the corrected operands leave the domain or overflow.
    Domain,
    /// An input was NaN or had an unknown error.
    Input,
    /// The value fell below the normal floats and lost digits. It is listed only if the result has
    /// lost some too.
    Underflow,
    /// The value is infinite at a pole that the corrected operands miss, as in a division by a
    /// difference that cancelled to zero.
    Pole,
}

/// A change that was replayed on the recorded operands, and gained two digits or more.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
pub struct Suggestion {
    #[cfg_attr(feature = "serde", serde(flatten))]
    pub(crate) site: Site,
    pub(crate) text: String,
    pub(crate) digits_before: u32,
    pub(crate) digits_after: u32,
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
        /// Its uncertainty, from the tape.
        uncertainty -> f64 =;
        /// Its digits that are correct over the whole uncertainty. Unless the report is a
        /// judgement's, that holds along the branches taken.
        correct_digits -> u32 =;
        /// `Σ |x·∂y/∂x| / |y|` over the inputs `x`: by how much the problem itself magnifies their
        /// relative errors. Inputs are the numbers made by `from`, `new` or `parse`, or computed
        /// outside the recording; equal ones count as one. Plain operands, floats cast by the traits of
        /// generic code, powers of two and integers up to 16 count as constants of the formula. It is `None`
        /// if the result has no known error, or if the derivatives cancel beyond what two floats hold.
        condition -> Option<f64> =;
        /// Whether the computation went on past the limit of the recording.
        is_partial -> bool =;
        /// The lines that the error came from, largest magnitude first. Their contributions add up
        /// to the error. If that is unknown there are none, and [`faults`](Self::faults) tells why.
        sources -> &[Source] = as_slice;
        /// The cancellations that cost the result a digit or more, and through which at least 1% of
        /// the error passed, most harmful first. There are none if the error is within two ulps.
        cancellations -> &[Cancellation] = as_slice;
        /// The functions that did likewise.
        amplifiers -> &[Amplifier] = as_slice;
        /// Where the uncertainty comes from, largest first, if it costs digits.
        uncertain_lines -> &[UncertainLine] = as_slice;
        /// Those that would change the error by 1% or more, had they carried their own.
        plain_constants -> &[PlainConstant] = as_slice;
        /// Those of the whole recording, in the order in which they first occurred.
        unstable_branches -> &[UnstableBranch] = as_slice;
        /// Those of the whole recording, in the order in which they first occurred.
        faults -> &[Fault] = as_slice;
        /// What to write instead, best first. Each stands alone.
        suggestions -> &[Suggestion] = as_slice;
        /// If nothing is suggested, and the condition is large enough to explain the loss, a sentence that
        /// says so and names the input which matters most.
        limit -> Option<&str> = as_deref;
    }
    Suggestion {
        /// A sentence with the change, its gain, and any condition under which it holds.
        text -> &str = as_str;
        /// The correct digits of the result. A branch that rounding decided counts as 0.
        digits_before -> u32 =;
        /// Those that it had in the replay.
        digits_after -> u32 =;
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
        /// The most decimal digits that one subtraction cost the result, up to all that the float has.
        digits -> f64 =;
        /// The number of subtractions that cancelled a digit or more.
        count -> u64 =;
    }
    Amplifier {
        /// The most decimal digits that one call cost the result, up to all that the float has.
        digits -> f64 =;
        /// The number of calls that cost a digit or more.
        count -> u64 =;
        /// The operand of the worst call.
        operand -> f64 =;
    }
    UncertainLine {
        /// The line's share of the uncertainty; infinite where an operand may reach a pole or leave
        /// the domain.
        uncertainty -> f64 =;
    }
    PlainConstant {
        /// Its name in `std::f64::consts`, and on the tracked types.
        name -> &'static str =;
        /// What its representation error would add to the result's error.
        contribution -> f64 =;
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
            /// The line, or that of the enclosing `scope` for an operation in another crate. Without
            /// a scope, one that std calls, as in a sum, is given the nearest of your own lines.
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

            /// For an operation in another crate, the last of your lines that led to it.
            pub fn fed_by(&self) -> Option<&'static Location<'static>> {
                self.site.fed_by
            }

            /// For an operation in another crate, the first of your lines that used its result.
            pub fn used_at(&self) -> Option<&'static Location<'static>> {
                self.site.used_at
            }
        }
    )*};
}

sited!(Source Cancellation Amplifier UncertainLine PlainConstant UnstableBranch Fault Suggestion);
