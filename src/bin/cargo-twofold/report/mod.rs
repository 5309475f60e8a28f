//! The findings for people, for editors, and as data.

mod diagnostic;
mod remarks;
mod rustc;
mod search;
#[cfg(test)]
mod tests;
mod text;

use anyhow::{Context, Result};

use crate::advice;
use crate::build::workspace::Workspace;
use crate::judge::Findings;
use crate::options::Options;
use crate::syntax::Trees;

pub fn print(findings: &mut Findings, options: &Options, workspace: &Workspace) -> Result<()> {
    let trees = Trees::default();
    advice::add(findings, &trees);
    let detailed = if options.prints_diagnostics { usize::MAX } else { text::DETAILED[0] };
    let diagnostics = diagnostic::all(findings, &trees, detailed);
    anstream::eprintln!("\n{}", text::render(findings, &diagnostics, options));
    if options.prints_diagnostics {
        rustc::messages(findings, &diagnostics, workspace)
            .iter()
            .for_each(|message| println!("{message}"));
    }
    if let Some(path) = &options.json {
        std::fs::write(path, serde_json::to_string_pretty(findings)? + "\n")
            .with_context(|| format!("cannot write {}", path.display()))?;
    }
    Ok(())
}
