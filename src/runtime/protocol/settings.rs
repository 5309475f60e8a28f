//! What a tracked process is told. It finds this in the folder that takes its journal.

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::kinds::Limits;
use super::record::SiteId;

/// Names the folder. A process without it looks for the folder of its nearest ancestor.
pub const FOLDER_VARIABLE: &str = "TWOFOLD_FINDINGS";
pub const FILE_NAME: &str = "settings";

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Settings {
    /// The last that applies to a result counts.
    pub rules: Vec<Rule>,
    pub precise: Option<Course>,
    /// Whether the process is a program, and no tests.
    pub is_program: bool,
    /// Whether every result is written down, to compare two runs.
    pub lists_results: bool,
    /// Stands in for the system's randomness.
    pub seed: Option<u64>,
}

/// Where a precise run leaves the path of the plain one.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Course {
    /// The branches that go the exact way. With none, all do.
    pub followed: Vec<SiteId>,
    /// The branches that go the other way whenever they cannot be decided.
    pub contrary: Vec<SiteId>,
    /// Where an infinity or a NaN arose that a branch has asked about. Its true value takes its place.
    pub mended: Vec<SiteId>,
}

/// A budget, and where it applies.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Rule {
    pub scope: Scope,
    pub limits: Limits,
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

impl Settings {
    pub fn encode(&self) -> Vec<u8> {
        postcard::to_stdvec(self).expect("all settings can be encoded")
    }

    pub fn decode(bytes: &[u8]) -> postcard::Result<Self> {
        postcard::from_bytes(bytes)
    }
}
