//! The budgets and the accepted findings, from the command line and the manifests.

use std::path::Path;

use anyhow::{Context, Result, ensure};
use serde::Deserialize;

use super::baseline::Baseline;
use crate::build::workspace::Workspace;
use crate::files::normalised;
use crate::options::Options;
use crate::protocol::kinds::{Limit, LimitKind, Limits};
use crate::protocol::settings::{Rule, Scope};

/// `[package.metadata.twofold]` or the workspace's, or one of the entries in it.
#[derive(Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
struct Table {
    relative: Option<f64>,
    absolute: Option<f64>,
    ulps: Option<f64>,
    digits: Option<f64>,
    #[serde(alias = "relative_f32")]
    relative_f32: Option<f64>,
    #[serde(alias = "absolute_f32")]
    absolute_f32: Option<f64>,
    #[serde(alias = "ulps_f32")]
    ulps_f32: Option<f64>,
    #[serde(alias = "digits_f32")]
    digits_f32: Option<f64>,
    path: Option<String>,
    test: Option<String>,
    reason: Option<String>,
    #[serde(default, alias = "budgets")]
    budget: Vec<Table>,
    #[serde(default, alias = "accepted")]
    accept: Vec<Table>,
}

impl Table {
    fn limits(&self) -> Result<Limits> {
        let kinds = [LimitKind::Relative, LimitKind::Absolute, LimitKind::Ulps, LimitKind::Digits];
        let given = |all: [Option<f64>; 4]| {
            kinds
                .into_iter()
                .zip(all)
                .filter_map(|(kind, limit)| Some(Limit { kind, limit: limit? }))
                .collect()
        };
        let limits = Limits {
            general: given([self.relative, self.absolute, self.ulps, self.digits]),
            single: given([self.relative_f32, self.absolute_f32, self.ulps_f32, self.digits_f32]),
        };
        ensure!(limits.all().all(|part| part.limit >= 0.0), "a budget must not be negative");
        Ok(limits)
    }
}

/// A budget for a part of the code, or with no limits an accepted finding.
pub struct Entry {
    pub rule: Rule,
    pub reason: String,
    /// Where it stands, and what it says, for a message.
    pub description: String,
}

#[derive(Default)]
pub struct Policy {
    /// For the whole workspace or a package.
    general: Vec<Rule>,
    /// These come after the general ones, and so override them.
    pub budgets: Vec<Entry>,
    pub accepted: Vec<Entry>,
}

impl Policy {
    pub fn new(
        options: &Options,
        workspace: &Workspace,
        baseline: Option<&Baseline>,
    ) -> Result<Self> {
        let (mut policy, metadata) = (Self::default(), &workspace.metadata);
        let mut tables =
            vec![(workspace.root.join("Cargo.toml"), "workspace", &metadata.workspace_metadata)];
        tables.extend(
            metadata.packages.iter().map(|package| {
                (package.manifest_path.clone().into(), "package", &package.metadata)
            }),
        );
        tables.sort_by_key(|(manifest, ..)| manifest.components().count());
        for (manifest, section, value) in tables {
            let manifest = manifest.strip_prefix(&workspace.root).unwrap_or(&manifest);
            if let Some(table) = value.get("twofold") {
                policy.add(manifest, table).with_context(|| {
                    format!("[{section}.metadata.twofold] in {} is wrong", manifest.display())
                })?;
            }
        }
        if let Some(baseline) = baseline.filter(|_| policy.general.is_empty()) {
            policy.set(baseline.limits());
        }
        policy.set(options.budget.clone());
        Ok(policy)
    }

    /// Replaces the general budgets. One for `f32` alone leaves those for `f64`.
    fn set(&mut self, limits: Limits) {
        if !limits.general.is_empty() || self.general.is_empty() && !limits.is_empty() {
            self.general = vec![Rule { scope: Scope::default(), limits }];
        } else if !limits.is_empty() {
            self.general.iter_mut().for_each(|rule| rule.limits.single = limits.single.clone());
        }
    }

    /// Gives `limits` to all results that would have no budget.
    pub fn fall_back_on(&mut self, limits: Limits) {
        let everything = |rule: &Rule| rule.scope.path.is_empty();
        if !self.general.first().is_some_and(everything) {
            self.general.insert(0, Rule { scope: Scope::default(), limits: limits.clone() });
        }
        let rules =
            self.general.iter_mut().chain(self.budgets.iter_mut().map(|entry| &mut entry.rule));
        for rule in rules.filter(|rule| rule.limits.general.is_empty()) {
            rule.limits.general = limits.general.clone();
        }
    }

    fn add(&mut self, manifest: &Path, table: &serde_json::Value) -> Result<()> {
        let (table, folder) = (Table::deserialize(table)?, manifest.with_file_name(""));
        let scope = |table: &Table| Scope {
            path: normalised(&folder.join(table.path.as_deref().unwrap_or_default()))
                .to_string_lossy()
                .into(),
            test: table.test.as_deref().unwrap_or_default().replace("r#", ""),
        };
        ensure!(
            table.path.is_none() && table.test.is_none(),
            "`path` and `test` belong in an entry of `budget` or `accept`"
        );
        self.general.extend(
            Some(Rule { scope: scope(&table), limits: table.limits()? })
                .filter(|rule| !rule.limits.is_empty()),
        );
        for (kind, own, entries) in [
            ("budget", &table.budget, &mut self.budgets),
            ("accept", &table.accept, &mut self.accepted),
        ] {
            for entry in own {
                let named = [("path", &entry.path), ("test", &entry.test)]
                    .into_iter()
                    .filter_map(|(key, value)| Some(format!("{key} = {:?}", value.as_ref()?)));
                let (named, limits) = (named.collect::<Vec<_>>().join(", "), entry.limits()?);
                ensure!(!named.is_empty(), "an entry of `{kind}` needs a `path` or a `test`");
                ensure!(
                    limits.is_empty() == (kind == "accept"),
                    "the entry with {named}: `budget` takes limits, and `accept` none"
                );
                let reason = entry
                    .reason
                    .clone()
                    .filter(|reason| !reason.trim().is_empty())
                    .with_context(|| format!("the entry with {named} needs a `reason`"))?;
                entries.push(Entry {
                    rule: Rule { scope: scope(entry), limits },
                    reason,
                    description: format!("{}: {kind} with {named}", manifest.display()),
                });
            }
        }
        Ok(())
    }

    #[cfg(test)]
    pub fn with_budget(limit: Limit) -> Self {
        let mut policy = Self::default();
        policy.set(Limits { general: vec![limit], single: Vec::new() });
        policy
    }

    pub fn rules(&self) -> Vec<Rule> {
        self.general.iter().chain(self.budgets.iter().map(|entry| &entry.rule)).cloned().collect()
    }

    /// The index among [`Self::rules`] of the first of `budgets`.
    pub fn first_budget(&self) -> usize {
        self.general.len()
    }

    /// The budget of the workspace as a whole.
    pub fn limits(&self) -> Limits {
        self.general.first().map(|rule| rule.limits.clone()).unwrap_or_default()
    }
}
