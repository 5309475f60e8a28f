//! The budgets and the accepted findings, from the command line and the manifests.

use std::path::Path;

use anyhow::{Context, Result, ensure};
use serde::Deserialize;

use super::baseline::Baseline;
use crate::build::workspace::Workspace;
use crate::files::normalised;
use crate::options::Options;
use crate::protocol::kinds::{Limit, LimitKind};
use crate::protocol::settings::{Rule, Scope};

/// `[package.metadata.twofold]` or the workspace's, or one of the entries in it.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Table {
    relative: Option<f64>,
    absolute: Option<f64>,
    ulps: Option<f64>,
    digits: Option<f64>,
    path: Option<String>,
    test: Option<String>,
    reason: Option<String>,
    #[serde(default, alias = "budgets")]
    budget: Vec<Table>,
    #[serde(default, alias = "accepted")]
    accept: Vec<Table>,
}

impl Table {
    fn limits(&self) -> Result<Vec<Limit>> {
        let all = [
            (LimitKind::Relative, self.relative),
            (LimitKind::Absolute, self.absolute),
            (LimitKind::Ulps, self.ulps),
            (LimitKind::Digits, self.digits),
        ];
        let limits: Vec<_> = all
            .into_iter()
            .filter_map(|(kind, limit)| Some(Limit { kind, limit: limit? }))
            .collect();
        ensure!(limits.iter().all(|part| part.limit >= 0.0), "a budget must not be negative");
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
        let stored = baseline
            .filter(|_| policy.general.is_empty())
            .map(Baseline::limits)
            .unwrap_or_default();
        if let Some(limits) =
            [options.budget.clone(), stored].into_iter().find(|limits| !limits.is_empty())
        {
            policy.general = vec![Rule { scope: Scope::default(), limits }];
        }
        Ok(policy)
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
        Self {
            general: vec![Rule { scope: Scope::default(), limits: vec![limit] }],
            ..Self::default()
        }
    }

    pub fn rules(&self) -> Vec<Rule> {
        self.general.iter().chain(self.budgets.iter().map(|entry| &entry.rule)).cloned().collect()
    }

    /// The index among [`Self::rules`] of the first of `budgets`.
    pub fn first_budget(&self) -> usize {
        self.general.len()
    }

    /// The budget of the workspace as a whole.
    pub fn limits(&self) -> &[Limit] {
        self.general.first().map_or(&[], |rule| &rule.limits)
    }
}
