//! A compiler's error, in terms of the user's text.

use cargo_metadata::diagnostic::{Diagnostic, DiagnosticSpan};

use crate::convert::{self, Direction, Passing, Source, Span};

/// The runtime's type, as errors name it.
pub const TRACKED: &str = "TrackedFloat";

/// A file's index, and a part of it.
pub type Place = (usize, Span);

pub struct Fault {
    pub code: String,
    pub message: String,
    /// The message with all its labels and notes.
    pub details: String,
    /// Where it is, then the calls of the macros that it is in.
    pub places: Vec<Place>,
    pub mismatches: Vec<Mismatch>,
    pub is_about_tracking: bool,
}

/// An expression that is on the wrong side of the edge.
pub struct Mismatch {
    pub place: Place,
    /// The likelier first.
    pub directions: Vec<Direction>,
    pub passing: Passing,
}

fn expansions(span: &DiagnosticSpan, sources: &[Source]) -> Vec<Place> {
    let chain = std::iter::successors(Some(span), |span| Some(&span.expansion.as_ref()?.span));
    let own = chain.filter_map(|span| {
        let file = convert::find(sources, &span.file_name)?;
        Some((file, sources[file].original((span.byte_start as usize, span.byte_end as usize))))
    });
    own.collect()
}

pub fn places(error: &Diagnostic, sources: &[Source]) -> Vec<Place> {
    let (primary, other): (Vec<_>, Vec<_>) = error.spans.iter().partition(|span| span.is_primary);
    let mut candidates = primary.into_iter().chain(other).map(|span| expansions(span, sources));
    candidates.find(|places| !places.is_empty()).unwrap_or_default()
}

impl Fault {
    pub fn new(error: &Diagnostic, sources: &[Source]) -> Self {
        let parts = || std::iter::once(error).chain(&error.children);
        let labels = || {
            parts().flat_map(|part| {
                part.spans
                    .iter()
                    .map(move |span| (span, span.label.as_ref().unwrap_or(&part.message)))
            })
        };
        let texts = parts().map(|part| &*part.message).chain(labels().map(|(_, label)| &**label));
        let details = texts.collect::<Vec<_>>().join("\n");
        let mismatches = labels().filter_map(|(span, label)| {
            // A label may cut its types short, which a note then spells out.
            let note = error
                .children
                .iter()
                .map(|note| &note.message)
                .find(|note| note.starts_with("expected") && note.contains(TRACKED));
            let (_, found) = label.strip_prefix("expected ")?.split_once("found ")?;
            let (expected, fully_found) =
                note.filter(|_| !label.contains(TRACKED)).unwrap_or(label).split_once("found ")?;
            let directions = match (expected.contains(TRACKED), fully_found.contains(TRACKED)) {
                (false, false) => return None,
                (false, true) => vec![Direction::Out],
                (true, false) => vec![Direction::In],
                (true, true) => vec![Direction::In, Direction::Out],
            };
            let passing = match found {
                _ if found.starts_with("`&mut ") && label.starts_with("expected `&mut ") => {
                    Passing::Mutable
                }
                _ if found.starts_with("`&") => Passing::Shared,
                _ => Passing::Value,
            };
            Some(Mismatch { place: *expansions(span, sources).first()?, directions, passing })
        });
        Self {
            code: error.code.as_ref().map(|code| code.code.clone()).unwrap_or_default(),
            message: error.message.clone(),
            places: places(error, sources),
            mismatches: mismatches.collect(),
            is_about_tracking: details.contains(TRACKED) || details.contains("__twofold"),
            details,
        }
    }

    /// One line for the user.
    pub fn cause(&self) -> String {
        let is_vague =
            self.message == "mismatched types" || self.message.starts_with("arguments to");
        let detail = self
            .details
            .lines()
            .find(|line| line.starts_with("expected") && line.contains(", found"));
        in_users_words(detail.filter(|_| is_vague).unwrap_or(&self.message))
    }
}

/// A message of the compiler's, without the runtime's names.
pub fn in_users_words(message: &str) -> String {
    const WORDS: [(&str, &str); 10] = [
        ("twofold_runtime::runtime::", ""),
        ("__twofold::runtime::", ""),
        ("edge::TrackedFloat", TRACKED),
        ("number::TrackedFloat", TRACKED),
        ("TrackedFloatPointer", "pointer to tracked floats"),
        ("TrackedFloat<f32>", "tracked f32"),
        ("TrackedFloat<f64>", "tracked f64"),
        (TRACKED, "tracked float"),
        ("Cross<In>", "convertible to tracked floats"),
        ("Cross<Out>", "convertible to plain floats"),
    ];
    WORDS.iter().fold(message.into(), |text, (name, words)| text.replace(name, words))
}
