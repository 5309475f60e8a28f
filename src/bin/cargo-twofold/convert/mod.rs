//! Turns source text into tracked source text, with every line in its place.
//!
//! All that can be decided from syntax is a [`Change`](source::Change). What takes types is left to the compiler,
//! whose errors become [`Repairs`] of the [`Node`]s noted here.

mod edits;
mod expressions;
mod floats;
mod imports;
mod items;
mod macros;
mod repairs;
mod source;
mod survey;
mod tokens;

use std::collections::BTreeSet;
use std::path::{Component, Path, PathBuf};

use syn::spanned::Spanned;

pub use self::repairs::{CONST_METHODS, Direction, Passing, Repairs, Rewrite, VALUE_METHODS, Wrap};
pub use self::source::{Kind, Node, Source};
use self::survey::Survey;
use crate::copy::RustFile;

/// The first byte and the one past the last, in the user's text.
pub type Span = (usize, usize);

/// The path under which the copy finds the runtime.
const RUNTIME: &str = "__twofold::runtime";

fn span(syntax: &impl Spanned) -> Span {
    let range = syntax.span().byte_range();
    (range.start, range.end)
}

pub fn contains(outer: Span, inner: Span) -> bool {
    outer.0 <= inner.0 && inner.1 <= outer.1
}

pub fn all(
    files: &[RustFile],
    const_functions: &BTreeSet<String>,
    has_complex: bool,
) -> Vec<Source> {
    let parsed: Vec<_> = files.iter().map(|file| tokens::parse_file(&file.text)).collect();
    let survey = Survey::of(&parsed, const_functions, has_complex);
    files.iter().zip(&parsed).map(|(file, parsed)| items::convert(file, parsed, &survey)).collect()
}

/// The source that the compiler calls `path`, which may hold `..`.
pub fn find(sources: &[Source], path: &str) -> Option<usize> {
    let mut direct = PathBuf::new();
    for part in Path::new(path).components() {
        match part {
            Component::ParentDir => drop(direct.pop()),
            Component::CurDir => {}
            part => direct.push(part),
        }
    }
    sources.iter().position(|source| source.path == direct)
}
