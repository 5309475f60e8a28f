//! Converts the workspace, then builds and repairs it in rounds until the compiler is content.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow, bail, ensure};
use cargo_metadata::diagnostic::Diagnostic;
use serde::{Deserialize, Serialize};

use crate::cargo::Cargo;
use crate::convert::{self, Repairs, Source};
use crate::copy::runtime::{self, Bridges};
use crate::copy::{RustFile, Workspace, write_if_changed};
use crate::progress;
use crate::repair::{self, Mechanic, Verdict};

/// Most crates take under ten; one that leans on a foreign number type can take forty.
const MOST_ROUNDS: usize = 60;

/// What the rounds found out, kept for the next run. It is a cache: what does not open is redone.
#[derive(Default, Serialize, Deserialize)]
struct Memory {
    /// That of the command, and of its `--skip`.
    fingerprint: u64,
    /// With the fingerprint of each file's text.
    repairs: BTreeMap<PathBuf, (u64, Repairs)>,
    /// Functions that turned out to be called in constants.
    const_functions: BTreeSet<String>,
    broken_bridges: BTreeSet<String>,
}

fn fingerprint(data: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    data.hash(&mut hasher);
    hasher.finish()
}

/// A tracked copy that builds.
pub struct Conversion {
    pub sources: Vec<Source>,
}

struct Builder<'a> {
    workspace: &'a Workspace,
    cargo: &'a Cargo<'a>,
    files: Vec<RustFile>,
    bridges: Bridges,
    memory: Memory,
}

impl Conversion {
    pub fn build(workspace: &Workspace, cargo: &Cargo<'_>) -> Result<Self> {
        let files = workspace.mirror()?;
        progress("Converting", format_args!("{} files", files.len()));
        let skipped: Vec<_> =
            files.iter().filter(|file| file.is_skipped).map(|file| &file.path).collect();
        let own = fingerprint((fs::metadata(std::env::current_exe()?)?.modified()?, skipped));
        let stored = fs::read(workspace.folder("repairs.json"))
            .ok()
            .and_then(|json| serde_json::from_slice(&json).ok());
        let memory = stored.filter(|memory: &Memory| memory.fingerprint == own).unwrap_or_default();
        let is_fresh = memory.repairs.is_empty();
        let mut builder = Builder { workspace, cargo, files, bridges: Bridges::new(), memory };
        builder.find_bridges()?;
        let mut outcome = builder.rounds()?;
        if outcome.is_err() && !is_fresh {
            // A repair of an unchanged file can be outdated by a change to another.
            builder.memory = Memory::default();
            outcome = builder.rounds()?;
        }
        let sources = outcome?;
        let repairs = sources.iter().map(|source| {
            (source.path.clone(), (fingerprint(&source.text), source.repairs.clone()))
        });
        let memory = Memory { fingerprint: own, repairs: repairs.collect(), ..builder.memory };
        write_if_changed(&workspace.folder("repairs.json"), &serde_json::to_vec(&memory)?)?;
        Ok(Self { sources })
    }

    pub fn source(&self, path: &str) -> Option<&Source> {
        convert::find(&self.sources, path).map(|index| &self.sources[index])
    }
}

impl Builder<'_> {
    fn find_bridges(&mut self) -> Result<()> {
        let folder = self.workspace.folder("runtime");
        if !folder.join("Cargo.toml").exists() {
            runtime::write(&folder, &self.bridges)?;
        }
        // Cargo looks for each crate's root.
        self.write_originals(|copy| !copy.exists())?;
        self.bridges = runtime::bridges(
            &self
                .cargo
                .dependencies()
                .map_err(|error| error.context("cargo cannot find the crate's dependencies"))?,
        );
        Ok(())
    }

    fn convert(&mut self) -> Result<Vec<Source>> {
        self.bridges.retain(|name, _| !self.memory.broken_bridges.contains(name));
        runtime::write(&self.workspace.folder("runtime"), &self.bridges)?;
        let mut sources = convert::all(
            &self.files,
            &self.memory.const_functions,
            self.bridges.contains_key("num-complex"),
        );
        for source in &mut sources {
            if let Some((_, repairs)) = self
                .memory
                .repairs
                .get(&source.path)
                .filter(|known| known.0 == fingerprint(&source.text))
            {
                source.repairs = repairs.clone();
            }
        }
        Ok(sources)
    }

    /// The inner error is a failure to convert a crate that builds by itself.
    fn rounds(&mut self) -> Result<Result<Vec<Source>>> {
        let mut sources = self.convert()?;
        ensure!(
            sources.iter().any(Source::has_floats),
            "the crate has no floats, so there is nothing to track"
        );
        let (mut mechanic, mut is_sound) = (Mechanic::default(), false);
        for round in 1.. {
            for source in &mut sources {
                write_if_changed(&self.workspace.copied(&source.path), source.render().as_bytes())?;
            }
            let errors = self.cargo.build()?;
            if errors.is_empty() {
                break;
            }
            let files =
                errors.iter().flat_map(|error| &error.spans).map(|span| Path::new(&span.file_name));
            let broken: Vec<_> = files
                .filter_map(runtime::bridge_of)
                .filter(|name| self.bridges.contains_key(name))
                .collect();
            if !broken.is_empty() {
                self.memory.broken_bridges.extend(broken);
                sources = self.convert()?;
                continue;
            }
            let verdict = mechanic.repair(&errors, &mut sources);
            let is_stuck = matches!(verdict, Verdict::Stuck(..)) || round == MOST_ROUNDS;
            if !is_sound && (is_stuck || matches!(verdict, Verdict::Suspicious)) {
                self.check_original()?;
                is_sound = true;
            }
            match verdict {
                Verdict::Stuck(error) => return Ok(Err(give_up(&errors[error], &sources))),
                _ if is_stuck => return Ok(Err(give_up(&errors[0], &sources))),
                _ => progress("Repairing", format_args!("what the compiler found, round {round}")),
            }
            if !mechanic.const_functions.is_subset(&self.memory.const_functions) {
                self.memory.const_functions.extend(mechanic.const_functions.iter().cloned());
                let earlier = std::mem::replace(&mut sources, self.convert()?);
                sources
                    .iter_mut()
                    .zip(earlier)
                    .for_each(|(source, earlier)| source.repairs = earlier.repairs);
            }
        }
        Ok(Ok(sources))
    }

    fn write_originals(&self, is_wanted: impl Fn(&Path) -> bool) -> Result<()> {
        for file in &self.files {
            let copy = self.workspace.copied(&file.path);
            if is_wanted(&copy) {
                write_if_changed(&copy, file.text.as_bytes())?;
            }
        }
        Ok(())
    }

    fn check_original(&self) -> Result<()> {
        progress("Checking", "that the crate builds by itself");
        self.write_originals(|_| true)?;
        if let Some(error) = self.cargo.build()?.first() {
            let first = error.rendered.as_deref().unwrap_or(&error.message).trim_end();
            bail!("the crate does not build by itself, so mend that first:\n\n{first}");
        }
        Ok(())
    }
}

fn give_up(error: &Diagnostic, sources: &[Source]) -> anyhow::Error {
    let cause = repair::in_users_words(&error.message);
    let Some((file, range)) = repair::places(error, sources).into_iter().next() else {
        return anyhow!(
            "cannot convert the crate: {cause}\nhelp: `--skip PATH` keeps a file or a folder in plain floats"
        );
    };
    let (source, line) = (&sources[file], sources[file].line_at(range.0));
    anyhow!(
        "cannot convert {}:{line}: {cause}\n    {}\nhelp: `--skip PATH` keeps a file or a folder in plain floats; try it on the files that define what this line uses",
        source.path.display(),
        source.text[source.line_span(line)].trim(),
    )
}
