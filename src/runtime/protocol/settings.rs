//! What a tracked process is told. It finds this in the folder that takes its journal.

use std::path::Path;

use serde::{Deserialize, Serialize};
use twofold::Budget;

use super::kinds::Limit;

/// Names the folder. A process without it looks for the folder of its nearest ancestor.
pub const FOLDER_VARIABLE: &str = "TWOFOLD_FINDINGS";
pub const FILE_NAME: &str = "settings";

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Settings {
    /// The last that applies to a result counts.
    pub rules: Vec<Rule>,
    /// In a precise run, the sites whose branches follow the corrected numbers. With none, all do.
    pub precise: Option<Vec<u32>>,
    /// Whether every result is written down, to compare two runs.
    pub lists_results: bool,
    /// Stands in for the system's randomness.
    pub seed: Option<u64>,
}

/// A budget, and where it applies.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Rule {
    pub scope: Scope,
    pub limits: Vec<Limit>,
}

/// A file or a folder, and a test or a module of tests. One that is empty takes in everything.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Scope {
    pub path: String,
    pub test: String,
}

impl Scope {
    /// `files` are those of a result and of its cause.
    pub fn covers<'a>(&self, test: &str, files: impl IntoIterator<Item = &'a str>) -> bool {
        let is_within = |rest: &str| rest.is_empty() || rest.starts_with("::");
        let is_test = self.test.is_empty() || test.strip_prefix(&self.test).is_some_and(is_within);
        is_test
            && (self.path.is_empty()
                || files.into_iter().any(|file| Path::new(file).starts_with(&self.path)))
    }
}

impl Rule {
    pub fn budget(&self) -> Option<Budget> {
        self.limits.iter().map(|limit| limit.budget()).reduce(Budget::or)
    }
}

impl Settings {
    pub fn encode(&self) -> Vec<u8> {
        postcard::to_stdvec(self).expect("all settings can be encoded")
    }

    pub fn decode(bytes: &[u8]) -> postcard::Result<Self> {
        postcard::from_bytes(bytes)
    }
}
