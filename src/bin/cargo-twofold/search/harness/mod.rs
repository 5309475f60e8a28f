//! The program that calls the cases. It is written under the target folder, and built as any tracked one.

pub mod manifest;
pub mod packages;

use std::collections::BTreeMap;
use std::fs;
use std::io::BufReader;
use std::path::{Path, PathBuf};
use std::process::Stdio;

use anyhow::{Context, Result, bail};
use cargo_metadata::Message;
use cargo_metadata::diagnostic::{Diagnostic, DiagnosticLevel, DiagnosticSpan};

use self::manifest::{Manifest, NAME};
use super::cases::{Case, Obstacle, Subject};
use crate::build::plan::Plan;
use crate::files::write_if_changed;
use crate::system;

const SUPPORT: &str = include_str!("support.rs");
const SIGNALS: &str = include_str!("../../../../runtime/protocol/signal.rs");

/// The compiler reports errors a stage at a time.
const MOST_BUILDS: usize = 12;

/// An example's file. The harness has a copy, with the cases added as a child that sees what is private.
pub struct Example {
    pub name: String,
    pub file: PathBuf,
    pub source: String,
}

pub struct Harness {
    pub executable: PathBuf,
    /// The cases that the compiler refused, by their indices.
    pub refused: BTreeMap<usize, Obstacle>,
}

impl Example {
    /// Within the folder of the harness.
    pub fn copy(&self) -> PathBuf {
        Path::new(&format!("example_{}", self.name)).join("mod.rs")
    }

    /// Links to what lies beside the file, where its `mod` lines look.
    fn make_folder(&self, harness: &Path) -> Result<()> {
        let folder = harness.join(self.copy()).with_file_name("");
        fs::create_dir_all(&folder)?;
        for entry in fs::read_dir(self.file.with_file_name(""))?.flatten() {
            let link = folder.join(entry.file_name());
            if !link.is_symlink() && entry.file_name() != "mod.rs" {
                system::link(&entry.path(), &link)?;
            }
        }
        Ok(())
    }
}

/// What is to be compiled.
pub struct Sources<'a> {
    pub subjects: &'a [Subject],
    pub cases: &'a [Case],
    pub examples: &'a [Example],
}

impl Sources<'_> {
    fn example_of(&self, case: &Case) -> Option<&str> {
        self.subjects[case.subject].example.as_deref()
    }

    /// Each case is a module on one line, which starts with its index.
    fn write(&self, folder: &Path, refused: &BTreeMap<usize, Obstacle>) -> Result<()> {
        let modules = |example: Option<&str>| {
            let is_here = |(index, case): &(usize, &Case)| {
                self.example_of(case) == example && !refused.contains_key(index)
            };
            String::from_iter(self.cases.iter().enumerate().filter(is_here).map(|(index, case)| {
                let (body, imports) = case.code();
                let imports = if example.is_some() {
                    "use super::*;".into()
                } else {
                    imports.lines().concat()
                };
                format!("pub mod case_{index} {{ {imports} pub fn run() {{ {body} }} }}\n")
            }))
        };
        let mut main = format!("{SUPPORT}\n{}", modules(None));
        for example in self.examples {
            let own = modules(Some(&example.name));
            if !own.is_empty() {
                example.make_folder(folder)?;
                write_if_changed(
                    &folder.join(example.copy()),
                    &format!("{}\n{own}", example.source),
                )?;
                main += &format!("mod example_{};\n", example.name);
            }
        }
        let entries =
            self.cases.iter().enumerate().map(|(index, case)| match self.example_of(case) {
                _ if refused.contains_key(&index) => "|| {},".into(),
                Some(example) => format!("example_{example}::case_{index}::run,"),
                None => format!("case_{index}::run,"),
            });
        main += &format!("static CASES: &[fn()] = &[{}];\n", String::from_iter(entries));
        write_if_changed(&folder.join("signal.rs"), SIGNALS)?;
        write_if_changed(&folder.join("main.rs"), &main)
    }

    /// The cases that an error is about: that of its line, or else all of its example.
    fn at_fault(&self, error: &Diagnostic) -> Vec<usize> {
        fn outermost(span: &DiagnosticSpan) -> &DiagnosticSpan {
            span.expansion.as_ref().map_or(span, |expansion| outermost(&expansion.span))
        }
        let notes = error.children.iter().filter(|child| child.level == DiagnosticLevel::Note);
        let spans = Vec::from_iter(
            [error].into_iter().chain(notes).flat_map(|it| &it.spans).map(outermost),
        );
        let own = |span: &&DiagnosticSpan| {
            span.text.first()?.text.strip_prefix("pub mod case_")?.split(' ').next()?.parse().ok()
        };
        let is_in = |example: &str| {
            spans.iter().any(|span| span.file_name.starts_with(&format!("example_{example}/")))
        };
        match spans.iter().find_map(own) {
            Some(index) => vec![index],
            None => (0..self.cases.len())
                .filter(|&index| self.example_of(&self.cases[index]).is_some_and(is_in))
                .collect(),
        }
    }

    /// Builds again without the cases that the compiler refuses, until there are none.
    pub fn build(&self, manifest: &Manifest<'_>, plan: &Plan) -> Result<Harness> {
        let mut refused = BTreeMap::new();
        manifest.write()?;
        for _ in 0..MOST_BUILDS {
            self.write(&manifest.folder, &refused)?;
            let built = compile(manifest, plan)?;
            if let Some(executable) = built.executable {
                return Ok(Harness { executable, refused });
            }
            let before = refused.len();
            for error in &built.errors {
                for index in self.at_fault(error) {
                    let message = error.message.lines().next().unwrap_or_default();
                    refused
                        .entry(index)
                        .or_insert(format!("needs a call that the search cannot write: {message}"));
                }
            }
            if refused.len() == before {
                let rendered = built.errors.iter().filter_map(|error| error.rendered.as_deref());
                bail!(
                    "the harness does not build:\n{}{}",
                    String::from_iter(rendered),
                    built.complaint
                );
            }
        }
        bail!(
            "the harness does not build, even without the {} calls that were refused",
            refused.len()
        )
    }
}

#[derive(Default)]
struct Built {
    executable: Option<PathBuf>,
    errors: Vec<Diagnostic>,
    complaint: String,
}

fn compile(manifest: &Manifest<'_>, plan: &Plan) -> Result<Built> {
    let mut cargo = manifest.cargo("build");
    cargo.args(plan.overrides.iter().flat_map(|setting| ["--config", setting]));
    // A panic must be caught, whatever the user's configuration says.
    cargo.args(["--config", "profile.dev.panic = 'unwind'", "--quiet", "--message-format=json"]);
    cargo.args(["--target", &plan.triple, "--target-dir"]).arg(&plan.target);
    cargo.envs(plan.environment()?).stdin(Stdio::null());
    plan.log(&cargo);
    let output = cargo.output().context("cannot start cargo")?;
    let mut built =
        Built { complaint: String::from_utf8_lossy(&output.stderr).into(), ..Built::default() };
    for message in Message::parse_stream(BufReader::new(&output.stdout[..])) {
        match message? {
            Message::CompilerArtifact(it) if it.target.name == NAME => {
                built.executable = it.executable.map(Into::into)
            }
            Message::CompilerMessage(it) if it.message.level == DiagnosticLevel::Error => {
                built.errors.push(it.message)
            }
            _ => {}
        }
    }
    Ok(built)
}
