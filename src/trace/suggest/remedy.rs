//! A change that has been replayed, and the words for it.

use std::format;
use std::string::String;
use std::vec::Vec;

use crate::trace::number::carried::Carried;

/// What the caller knows of the source.
pub trait Naming {
    /// Such as `src/main.rs:7`.
    fn place(&self, site: u64) -> String;

    /// Without the text of the source, formulas are written in letters.
    fn source(&self) -> Option<&dyn Source> {
        None
    }
}

/// The text behind the nodes of a graph. An operand is known by its `user` and its `place` there.
pub trait Source {
    /// An expression that has the operand's value where the node `at` is written.
    fn operand(&self, user: usize, place: usize, at: usize) -> Option<String>;

    /// Whether the operand is written as a constant.
    fn is_constant(&self, user: usize, place: usize) -> bool;

    /// Whether a formula may take in the operation that made the operand.
    fn may_expand(&self, user: usize, place: usize) -> bool;

    /// A small number, as the code around `at` can write it.
    fn literal(&self, at: usize, x: f64) -> Option<String>;

    /// Whether the code around `at` has this method of floats.
    fn can_call(&self, at: usize, method: &str) -> bool;

    /// The operation itself.
    fn expression(&self, node: usize) -> Option<Expression>;
}

/// An operation as it is written.
pub struct Expression {
    /// All of it.
    pub text: String,
    /// What it assigns to, if it is `+=` or the like.
    pub target: Option<String>,
}

/// One expression for another.
#[allow(missing_docs, reason = "not for use")]
pub struct Replacement {
    pub site: u64,
    pub before: String,
    pub after: String,
}

/// It reads "`subject` gives 16 correct digits here, not 5`remark`".
pub(super) struct Remedy {
    pub site: u64,
    pub subject: String,
    pub is_plural: bool,
    pub remark: String,
    /// What the result becomes.
    pub result: Carried,
    pub replacements: Vec<Replacement>,
}

impl Remedy {
    pub fn new(site: u64, subject: impl Into<String>, remark: String, result: Carried) -> Self {
        Self {
            site,
            subject: subject.into(),
            is_plural: false,
            remark,
            result,
            replacements: Vec::new(),
        }
    }
}

pub(super) fn listed(items: impl IntoIterator<Item = String>) -> String {
    let mut items = Vec::from_iter(items);
    let last = items.pop().unwrap_or_default();
    if items.is_empty() { last } else { format!("{} and {last}", items.join(", ")) }
}
