//! A change that has been replayed, and the words for it.

use std::format;
use std::string::String;
use std::vec::Vec;

use crate::math::Op;
use crate::trace::number::carried::Carried;

/// What the caller knows of the source.
pub trait Naming {
    /// Such as `src/main.rs:7`.
    fn place(&self, site: u64) -> String;

    /// The text of an operand, if it is short.
    fn operand(&self, _site: u64, _op: Op, _index: usize) -> Option<String> {
        None
    }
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
