//! A record of a run, against which a later one fails only on what is new or worse.
//!
//! A place is known by its test, its file and the text of its line, so lines may move.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

use anyhow::{Context, Result, anyhow, ensure};
use serde::de::IgnoredAny;
use serde::{Deserialize, Serialize};

use super::code::{Code, short_name};
use super::findings::{Findings, Status, cause_of};
use super::search::Summary;
use crate::protocol::kinds::{Doubt, Limit, Limits};
use crate::run::journal::{Place, Tally, Worst};
use crate::run::rerun::Divergence;

/// Version 1 has no budget for `f32`, and was saved before verdicts were settled and causes told apart.
const VERSION: u32 = 2;

/// Another order of a sum moves the digits by chance. A result that was over budget may lose less than
/// the first of these, and one that was within it less than the second.
const ALLOWED_LOSS: [f64; 2] = [1.0, 2.0];

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
struct Key {
    test: String,
    file: String,
    code: String,
}

#[derive(Serialize, Deserialize)]
struct Entry {
    #[serde(flatten)]
    key: Key,
    /// The fewest that are surely correct, of the results within budget.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    digits: Option<f64>,
    /// The same for those over budget, by their cause.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    accepted: BTreeMap<String, f64>,
    /// Fields that have no meaning.
    #[serde(flatten, skip_serializing)]
    others: BTreeMap<String, IgnoredAny>,
}

impl Entry {
    fn check(&self) -> Result<()> {
        let mut digits = self.digits.iter().chain(self.accepted.values()).peekable();
        ensure!(
            self.others.is_empty(),
            "unknown field `{}`",
            self.others.keys().cloned().collect::<Vec<_>>().join("`, `")
        );
        ensure!(digits.peek().is_some(), "it has neither `digits` nor `accepted`");
        ensure!(digits.all(|digits| (0.0..=17.0).contains(digits)), "digits must be from 0 to 17");
        Ok(())
    }
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Baseline {
    version: u32,
    budget: Vec<Limit>,
    #[serde(default)]
    budget_f32: Vec<Limit>,
    /// Sorted.
    results: Vec<Entry>,
    branches: BTreeSet<Key>,
}

/// Beyond 15 digits, or 6 of an `f32`, there is only luck.
fn digits(worst: &Worst) -> f64 {
    (-10.0 * worst.relative.log10()).floor().clamp(0.0, if worst.is_single { 60.0 } else { 150.0 })
        / 10.0
        + 0.0
}

fn key(test: &str, place: &Place, code: &Code) -> Key {
    Key { test: test.into(), file: short_name(place).into(), code: code.line(place) }
}

fn branch_key(divergence: &Divergence, code: &Code) -> Key {
    key(&divergence.test, &divergence.branches[0].place, code)
}

fn cause(tally: &Tally, code: &Code) -> String {
    let place = cause_of(tally);
    format!("{}: {}", short_name(place), code.line(place))
}

impl Baseline {
    pub fn read(path: &Path) -> Result<Self> {
        let read = || Self::parse(&fs::read_to_string(path)?);
        read().with_context(|| format!("cannot read the baseline {}", path.display()))
    }

    pub fn parse(text: &str) -> Result<Self> {
        let value: serde_json::Value = serde_json::from_str(text.trim_start_matches('\u{feff}'))?;
        let version = value["version"].as_u64().context("it has no `version`")?;
        ensure!(
            (1..=VERSION.into()).contains(&version),
            "it has version {version}, and this cargo-twofold reads up to version {VERSION}"
        );
        let mut baseline = Self::deserialize(value)?;
        ensure!(baseline.limits().all().all(|part| part.limit >= 0.0), "its budget is negative");
        for entry in &baseline.results {
            entry
                .check()
                .with_context(|| format!("the entry for `{}` is wrong", entry.key.code))?;
        }
        baseline.results.sort_by(|a, b| a.key.cmp(&b.key));
        let twice = baseline.results.windows(2).find(|pair| pair[0].key == pair[1].key);
        twice
            .map_or(Ok(()), |pair| Err(anyhow!("it has two entries for `{}`", pair[0].key.code)))?;
        Ok(baseline)
    }

    pub fn limits(&self) -> Limits {
        Limits { general: self.budget.clone(), single: self.budget_f32.clone() }
    }

    pub fn of(findings: &Findings) -> Self {
        let mut results = BTreeMap::new();
        for (tally, _) in &findings.tallies {
            let (key, now) = (key(&tally.test, &tally.place, &findings.code), digits(&tally.worst));
            let entry = results.entry(key.clone()).or_insert(Entry {
                key,
                digits: None,
                accepted: BTreeMap::new(),
                others: BTreeMap::new(),
            });
            let least = if tally.worst.accuracy.fails_budget {
                entry.accepted.entry(cause(tally, &findings.code)).or_insert(now)
            } else {
                entry.digits.get_or_insert(now)
            };
            *least = least.min(now);
        }
        let branches = findings
            .branches
            .iter()
            .map(|branch| branch_key(&branch.divergence, &findings.code))
            .collect();
        Self {
            version: VERSION,
            budget: findings.budget.clone(),
            budget_f32: findings.budget_f32.clone(),
            results: results.into_values().collect(),
            branches,
        }
    }

    /// One entry a line, so that a change reads well in a diff.
    pub fn write(&self, path: &Path) -> Result<()> {
        fn lines(entries: impl IntoIterator<Item = impl Serialize>) -> Result<String> {
            let lines = entries
                .into_iter()
                .map(|entry| Ok(format!("\n    {}", serde_json::to_string(&entry)?)))
                .collect::<Result<Vec<_>>>()?;
            Ok(format!("[{}\n  ]", lines.join(",")))
        }
        let (budget, results, branches) =
            (serde_json::to_string(&self.budget)?, lines(&self.results)?, lines(&self.branches)?);
        let single = serde_json::to_string(&self.budget_f32)?;
        let text = format!(
            "{{\n  \"version\": {VERSION},\n  \"budget\": {budget},\n  \"budget_f32\": {single},\n  \"results\": {results},\n  \"branches\": {branches}\n}}\n"
        );
        crate::files::write_atomically(path, text.as_bytes())
    }

    fn entry(&self, key: &Key) -> Option<&Entry> {
        self.results
            .binary_search_by(|entry| entry.key.cmp(key))
            .ok()
            .map(|index| &self.results[index])
    }

    pub fn status(&self, tally: &Tally, code: &Code) -> Status {
        let (key, now, fails) = (
            key(&tally.test, &tally.place, code),
            digits(&tally.worst),
            tally.worst.accuracy.fails_budget,
        );
        let (entry, cause) = (self.entry(&key), cause(tally, code));
        let doubt = tally.worst.accuracy.doubt;
        if fails
            && self.version == 1
            && doubt.is_some_and(|doubt| doubt != Doubt::Unseen)
            && entry.is_some()
        {
            return Status::Accepted(
                "it cannot be settled, and the baseline is older than that rule".into(),
            );
        }
        // A test's line may be rewritten, and so may the line at fault, but not both at once.
        let same_test =
            self.results.iter().filter(|other| entry.is_none() && other.key.test == key.test);
        let by_cause = entry
            .into_iter()
            .chain(same_test)
            .filter_map(|entry| entry.accepted.get(&cause).copied());
        let by_line = entry
            .into_iter()
            .flat_map(|entry| &entry.accepted)
            // Version 1 has only the worst cause of a line, and may blame another.
            .filter(|(old, _)| !fails || self.version == 1 || is_rewritten(old, tally, code))
            .map(|(_, &digits)| digits);
        let accepted = by_cause.chain(by_line).reduce(f64::min);
        match (accepted, entry.and_then(|entry| entry.digits)) {
            (Some(was), _) if fails && now > was - ALLOWED_LOSS[0] => {
                Status::Accepted("it is in the baseline".into())
            }
            (Some(was), _) | (None, Some(was)) if fails => Status::Worse(was),
            // Version 1 had tighter bounds, which rested on guesses.
            (None, Some(_)) if self.version == 1 && !tally.worst.accuracy.is_certain() => {
                Status::Passes
            }
            (None, Some(was)) if now <= was - ALLOWED_LOSS[1] => Status::Worse(was),
            // With no budget to go by, a new result may lose half of its digits.
            (None, None)
                if fails
                    || tally.rule.is_none()
                        && tally.worst.accuracy.digits_lost
                            > tally.worst.accuracy.correct_digits =>
            {
                Status::Fails
            }
            _ => Status::Passes,
        }
    }

    pub fn has_branch(&self, divergence: &Divergence, code: &Code) -> bool {
        // Version 1 took an undecided branch as the program did, and may blame another in the same test.
        let flip = &divergence.branches[0];
        let is_of_known_test =
            divergence.has_settled && self.branches.iter().any(|key| key.test == divergence.test);
        self.branches.contains(&branch_key(divergence, code))
            || self.version == 1 && (flip.doubt.is_some() || is_of_known_test)
    }

    /// The functions that had findings, and have been searched without any.
    pub fn no_longer_found(&self, now: &Self, search: &Summary) -> Vec<String> {
        let functions = |baseline: &Self| {
            let keys = baseline.results.iter().map(|entry| &entry.key).chain(&baseline.branches);
            BTreeSet::from_iter(keys.map(|key| key.test.clone()))
        };
        let (before, after) = (functions(self), functions(now));
        let was_searched = |name: &&String| {
            search.is_whole && search.searched.iter().any(|it| it.function == **name)
        };
        before
            .difference(&after)
            .filter(was_searched)
            .map(|name| format!("`{name}` has no finding any more"))
            .collect()
    }

    /// What is better in `now`, among the tests that ran.
    pub fn improvements(&self, now: &Self, tests: &BTreeSet<String>) -> Vec<String> {
        let least = |entry: &Entry| {
            entry.accepted.values().copied().chain(entry.digits).fold(f64::INFINITY, f64::min)
        };
        let named = |key: &Key| {
            format!(
                "{}: `{}`{}",
                key.file,
                key.code,
                if key.test.is_empty() { String::new() } else { format!(" in {}", key.test) }
            )
        };
        let results = self.results.iter().filter_map(|old| {
            let new = now.entry(&old.key)?;
            let is_mended = !old.accepted.is_empty() && new.accepted.is_empty();
            let gain = ALLOWED_LOSS[usize::from(old.accepted.is_empty())];
            (is_mended || least(new) >= least(old) + gain).then(|| {
                format!(
                    "{} has {:.1} digits, and had {:.1}",
                    named(&old.key),
                    least(new),
                    least(old)
                )
            })
        });
        let gone = self.branches.difference(&now.branches).filter(|key| tests.contains(&key.test));
        results
            .chain(gone.map(|key| format!("{} no longer changes the outcome", named(key))))
            .collect()
    }
}

/// Whether the line that a baseline blamed is gone from the file of today's cause.
fn is_rewritten(old_cause: &str, tally: &Tally, code: &Code) -> bool {
    let place = cause_of(tally);
    old_cause.strip_prefix(short_name(place)).and_then(|rest| rest.strip_prefix(": ")).is_some_and(
        |old| {
            !code
                .text(&place.file)
                .unwrap_or_default()
                .lines()
                .any(|line| line.split_whitespace().eq(old.split(' ')))
        },
    )
}
