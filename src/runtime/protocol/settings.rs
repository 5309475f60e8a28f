//! What a tracked process is told. It finds the text in the folder that takes its journal.

use std::fmt;
use std::path::Path;

use twofold::Budget;

/// Names the folder. A process without it looks for the folder of its nearest ancestor.
pub const FOLDER_VARIABLE: &str = "TWOFOLD_FINDINGS";
pub const FILE_NAME: &str = "settings";

#[derive(Clone, Default)]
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
#[derive(Clone, Default)]
pub struct Rule {
    pub scope: Scope,
    /// Each kind of budget with its limit.
    pub limits: Vec<(String, f64)>,
}

/// A file or a folder, and a test or a module of tests. One that is empty takes in everything.
#[derive(Clone, Default)]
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
        let part = |(kind, limit): &(String, f64)| match kind.as_str() {
            "relative" => Budget::relative(*limit),
            "absolute" => Budget::absolute(*limit),
            "ulps" => Budget::ulps(*limit),
            _ => Budget::digits(*limit),
        };
        self.limits.iter().map(part).reduce(Budget::or)
    }
}

impl Settings {
    pub fn parse(text: &str) -> Self {
        let mut settings = Self::default();
        for line in text.lines() {
            match line.split('\t').collect::<Vec<_>>()[..] {
                ["precise", ref sites @ ..] => {
                    settings.precise =
                        Some(sites.iter().filter_map(|site| site.parse().ok()).collect())
                }
                ["list"] => settings.lists_results = true,
                ["seed", seed] => settings.seed = seed.parse().ok(),
                ["rule", path, test, ref limits @ ..] => {
                    let limit =
                        |[kind, limit]: &[&str; 2]| Some((kind.to_string(), limit.parse().ok()?));
                    let limits = limits.as_chunks().0.iter().filter_map(limit).collect();
                    settings.rules.push(Rule {
                        scope: Scope { path: path.into(), test: test.into() },
                        limits,
                    });
                }
                _ => {}
            }
        }
        settings
    }
}

impl fmt::Display for Settings {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(sites) = &self.precise {
            writeln!(
                f,
                "precise{}",
                sites.iter().map(|site| format!("\t{site}")).collect::<String>()
            )?;
        }
        if self.lists_results {
            writeln!(f, "list")?;
        }
        if let Some(seed) = self.seed {
            writeln!(f, "seed\t{seed}")?;
        }
        for Rule { scope, limits } in &self.rules {
            write!(f, "rule\t{}\t{}", scope.path, scope.test)?;
            limits.iter().try_for_each(|(kind, limit)| write!(f, "\t{kind}\t{limit:e}"))?;
            writeln!(f)?;
        }
        Ok(())
    }
}
