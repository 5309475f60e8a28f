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
use super::witness::Witness;
use crate::protocol::kinds::Doubt;
use crate::protocol::settings::Course;
use crate::system;

/// So many branches are tried alone, to find the ones that cause a difference.
const MOST_SUSPECTS: usize = 12;
const MOST_LINES: usize = 6;

/// What changes when a branch goes the exact way.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Divergence {
    /// Empty for a program.
    pub test: String,
    /// The first that causes it comes first.
    pub branches: Vec<Flip>,
    pub plain: Vec<String>,
    pub precise: Vec<String>,
    /// Why the effect is not known, if it is not.
    pub unknown: Option<String>,
    /// Whether only a replay could decide some branch of its test.
    pub has_settled: bool,
    /// In a search, the call that it spoils.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub witness: Option<Witness>,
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
    ensure!(plain.status.is_some(), "a repeat of the plain run did not end in time");
    let (flips, doubts): (Vec<_>, Vec<_>) =
        plain.journal.flips.iter().cloned().partition(|flip| flip.doubt.is_none());
    let has_settled = flips.iter().any(|flip| flip.is_settled);
    let blank = Divergence { test: test.into(), has_settled, ..Divergence::default() };
    let found = if flips.is_empty() {
        Vec::new()
    } else {
        follow(program, arguments, plain, &flips, blank.clone())?
    };
    if !found.is_empty() || doubts.is_empty() || system::was_interrupted() {
        return Ok(found);
    }
    Ok(try_doubts(program, arguments, plain, &doubts)?
        .map(|doubt| {
            let reason = doubt.doubt.map_or("", Doubt::reason);
            Divergence { branches: vec![doubt.clone()], unknown: Some(reason.into()), ..blank }
        })
        .into_iter()
        .collect())
}

/// A branch that cannot be decided, and that changes the outcome if it goes the other way.
fn try_doubts<'a>(
    program: &Program<'_>,
    arguments: &[OsString],
    plain: &Outcome,
    doubts: &'a [Flip],
) -> Result<Option<&'a Flip>> {
    /// So many are tried alone.
    const MOST_ALONE: usize = 2;
    let mut reference = Reference::new(plain, &program.plan.settings, program.plan.is_test);
    let contrary = |doubts: &[Flip]| {
        let course = Course {
            contrary: doubts.iter().map(|doubt| doubt.site).collect(),
            ..Course::default()
        };
        program.repeat(arguments, Some(course), Duration::from_secs(1) + 3 * plain.time)
    };
    let matters = |reference: &Reference<'_>, other: &Outcome| {
        let is_converging = doubts.iter().all(|doubt| doubt.is_converging);
        !reference.hunks(other).iter().all(|hunk| hunk.is_count && is_converging)
    };
    let other = contrary(doubts)?;
    if !matters(&reference, &other) {
        return Ok(None);
    }
    // A loop that never ends is likely to be the last that the plain run left.
    if other.status.is_none() {
        return Ok(doubts.last());
    }
    let is_steady =
        reference.learn_noise(&program.repeat(arguments, None, time_limit(plain.time))?).is_ok();
    if is_steady && !matters(&reference, &other) {
        return Ok(None);
    }
    for doubt in doubts.iter().take(if is_steady && doubts.len() > 1 { MOST_ALONE } else { 0 }) {
        if matters(&reference, &contrary(std::slice::from_ref(doubt))?) {
            return Ok(Some(doubt));
        }
    }
    Ok(doubts.last())
}

/// What changes when `flips` go the exact way.
fn follow(
    program: &Program<'_>,
    arguments: &[OsString],
    plain: &Outcome,
    flips: &[Flip],
    blank: Divergence,
) -> Result<Vec<Divergence>> {
    let limit = time_limit(plain.time);
    let mut reference = Reference::new(plain, &program.plan.settings, program.plan.is_test);
    let all = Course {
        mended: flips.iter().filter_map(|flip| flip.fault).collect(),
        ..Course::default()
    };
    let precise = program.repeat(arguments, Some(all), limit)?;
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
        let course = Course {
            followed: vec![flip.site],
            mended: flip.fault.into_iter().collect(),
            contrary: Vec::new(),
        };
        let alone = program.repeat(arguments, Some(course), limit)?;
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
