//! Judges the branches that rounding decided, by running again along the exact path.
//!
//! In a precise run each comparison and cast answers as the corrected numbers do. The values stay
//! those of plain arithmetic, so a run in which no answer matters prints the very same.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::time::Duration;

use anyhow::{Result, ensure};
use serde::{Deserialize, Serialize};

use super::compare::Reference;
use super::execute::{Outcome, Program};
use super::journal::Flip;
use crate::system;

/// So many branches are tried alone, to find the ones that cause a difference.
const MOST_SUSPECTS: usize = 12;
const MOST_LINES: usize = 6;

/// What changes when a branch goes the exact way.
#[derive(Clone, Serialize, Deserialize)]
pub struct Divergence {
    /// Empty for a program.
    pub test: String,
    /// The first that causes it comes first.
    pub branches: Vec<Flip>,
    pub plain: Vec<String>,
    pub precise: Vec<String>,
    /// Why the effect is not known, if it is not.
    pub unknown: Option<String>,
}

fn time_limit(plain: Duration) -> Duration {
    Duration::from_secs(3) + 10 * plain
}

pub fn divergences(program: &Program<'_>, first: &Outcome) -> Result<Vec<Divergence>> {
    if !program.plan.is_test {
        return judge(program, "", &program.arguments, first);
    }
    let mut divergences = Vec::new();
    for test in first.journal.unstable.iter().take_while(|_| !system::was_interrupted()) {
        let has_harness = !["", "main", "doctest"].contains(&test.as_str());
        let repeat = |name: &str| {
            let alone = [name, "--exact", "--include-ignored", "--nocapture", "--quiet"]
                .map(OsString::from);
            let arguments = if has_harness { alone.into() } else { program.arguments.clone() };
            anyhow::Ok((program.repeat(&arguments, None, time_limit(first.time))?, arguments))
        };
        let has_run = |plain: &Outcome| test.is_empty() || plain.journal.tests.contains(test);
        let (plain, arguments) = match repeat(test)? {
            (plain, _) if has_harness && !has_run(&plain) => repeat(&program.harness_name(test)?)?,
            done => done,
        };
        ensure!(
            has_run(&plain),
            "rounding decided a branch in {test}, and that test cannot be run by itself"
        );
        divergences.extend(judge(program, test, &arguments, &plain)?);
    }
    Ok(divergences)
}

fn judge(
    program: &Program<'_>,
    test: &str,
    arguments: &[OsString],
    plain: &Outcome,
) -> Result<Vec<Divergence>> {
    let (flips, limit) = (&plain.journal.flips, time_limit(plain.time));
    ensure!(plain.status.is_some(), "a repeat of the plain run did not end in time");
    if flips.is_empty() {
        return Ok(Vec::new());
    }
    let blank = Divergence {
        test: test.into(),
        branches: Vec::new(),
        plain: Vec::new(),
        precise: Vec::new(),
        unknown: None,
    };
    let (mut reference, precise) = (
        Reference::new(plain, &program.plan.settings, program.plan.is_test),
        program.repeat(arguments, Some(Vec::new()), limit)?,
    );
    let is_harmless = |reference: &Reference<'_>| {
        reference
            .hunks(&precise)
            .iter()
            .all(|hunk| hunk.is_count && flips.iter().all(|flip| flip.is_converging))
    };
    if is_harmless(&reference) || system::was_interrupted() {
        return Ok(Vec::new());
    }
    let unknown = match precise.status {
        None => Some(format!("the precise run did not end within {} s", limit.as_secs())),
        Some(_) => reference.learn_noise(&program.repeat(arguments, None, limit)?).err(),
    };
    if unknown.is_some() {
        // A loop that exact arithmetic never leaves is likely to be the last that the plain run left.
        let branch = if precise.status.is_none() { flips.last() } else { flips.first() };
        return Ok(vec![Divergence {
            branches: branch.into_iter().cloned().collect(),
            unknown,
            ..blank
        }]);
    }
    let hunks = reference.hunks(&precise);

    // The positions that each branch changes by itself.
    let mut effects = Vec::new();
    for flip in
        flips.iter().take(if flips.len() > 1 && !hunks.is_empty() { MOST_SUSPECTS } else { 0 })
    {
        let alone = program.repeat(arguments, Some(vec![flip.site]), limit)?;
        effects.push((flip, reference.hunks(&alone)));
    }
    let mut by_cause = BTreeMap::new();
    for hunk in hunks {
        // One that brings about the very difference comes before one that only upsets the same place.
        let causing = |is_same: bool| {
            let causes = effects.iter().filter(|(_, own)| {
                own.iter().any(|own| {
                    own.position == hunk.position && (!is_same || own.precise == hunk.precise)
                })
            });
            Some(causes.map(|effect| effect.0).collect::<Vec<_>>())
                .filter(|causes| !causes.is_empty())
        };
        let causes = causing(true)
            .or_else(|| causing(false))
            .unwrap_or_else(|| flips.iter().take(3).collect());
        if !(hunk.is_count && causes.iter().all(|flip| flip.is_converging)) {
            let branches = causes.iter().map(|&flip| flip.clone()).collect();
            let divergence = by_cause
                .entry(causes[0].place.clone())
                .or_insert(Divergence { branches, ..blank.clone() });
            for (all, more) in
                [(&mut divergence.plain, hunk.plain), (&mut divergence.precise, hunk.precise)]
            {
                all.extend(
                    more.into_iter()
                        .map(|line| line.chars().take(160).collect())
                        .take(MOST_LINES.saturating_sub(all.len())),
                );
            }
        }
    }
    Ok(by_cause.into_values().collect())
}
