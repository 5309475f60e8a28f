//! `cargo twofold search`: calls a crate's public functions at many inputs, and keeps those at which a
//! formula is at fault.
//!
//! `api` reads the signatures, `cases` makes calls of them, `harness` builds a program with those,
//! `hunt` steers it, and `evidence` turns what that found into the runs that the judge knows.

mod api;
mod cases;
mod evidence;
mod harness;
mod hunt;
mod regressions;
mod survey;

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};

use self::evidence::Recorder;
use self::harness::Sources;
use self::hunt::{Hunt, Outcome};
use self::survey::Survey;
use crate::build::plan::Plan;
use crate::build::workspace::Workspace;
use crate::judge::search::{Counts, NotCalled, Searched, Summary};
use crate::judge::{Findings, Status};
use crate::options::Options;
use crate::run::Run;
use crate::system;

/// One run for each finding, and what else there is to say.
pub fn run(options: &Options, workspace: &Workspace, plan: &Plan) -> Result<(Vec<Run>, Summary)> {
    let folder = plan.target.join("search");
    fs::create_dir_all(&folder)?;
    let turn = fs::File::open(&folder)?;
    turn.lock()?;
    let outcome = Survey::new(options, workspace, plan, folder)
        .and_then(|survey| search(survey, options, plan));
    plan.show_log();
    let _ = fs::remove_dir_all(&plan.findings);
    outcome
}

fn search(mut survey: Survey<'_>, options: &Options, plan: &Plan) -> Result<(Vec<Run>, Summary)> {
    let search = &options.search;
    ensure_some(&survey, survey.cases.len(), options)?;
    let names = BTreeSet::from_iter(
        survey.cases.iter().flat_map(|case| &case.inputs).flat_map(|input| &input.names),
    );
    if let Some(range) = search.ranges.iter().find(|range| !names.contains(&range.name)) {
        let known = Vec::from_iter(names.iter().map(|name| name.as_str())).join(", ");
        bail!(
            "--range: no function under search has a parameter or a field `{}`. They have: {known}",
            range.name
        );
    }
    eprintln!("{:>12} a harness with {} calls", "Compiling", survey.cases.len());
    let sources =
        Sources { subjects: &survey.subjects, cases: &survey.cases, examples: &survey.examples };
    let harness = sources.build(&survey.manifest, plan)?;
    let compiled = Vec::from_iter(
        (0..survey.cases.len()).filter(|index| !harness.refused.contains_key(index)),
    );
    for (case, obstacle) in harness.refused {
        survey.obstacles.entry(survey.cases[case].subject).or_insert(obstacle);
    }
    ensure_some(&survey, compiled.len(), options)?;

    system::relay_signals();
    let Survey { subjects, cases, examples, manifest, .. } = &survey;
    let hunt = Hunt { plan, executable: &harness.executable, search, subjects, cases };
    let outcomes = hunt.run(&compiled)?;
    let is_whole =
        outcomes.len() == compiled.len() && outcomes.iter().all(|outcome| outcome.is_whole);
    let mut summary =
        Summary { seed: search.seed, is_whole, searched: Vec::new(), not_called: Vec::new() };
    let recorder = Recorder { hunt: &hunt, folder: &manifest.folder, examples };
    let mut runs = vec![recorder.empty_run(compiled[0])?];
    for (index, (subject, place)) in subjects.iter().zip(&survey.places).enumerate() {
        let own =
            Vec::from_iter(outcomes.iter().filter(|outcome| cases[outcome.case].subject == index));
        let (function, place) = (subject.path.clone(), place.clone());
        let mut searched =
            Searched { function, place, counts: Counts::default(), findings: Vec::new() };
        for Outcome { case, counts, findings, .. } in &own {
            searched.counts += *counts;
            for finding in findings {
                let (run, witness) = recorder.run(*case, finding, &searched.place)?;
                runs.push(run);
                searched.findings.push(witness);
            }
        }
        if searched.counts.calls > 0 {
            summary.searched.push(searched);
        } else {
            let has_compiled = compiled.iter().any(|&case| cases[case].subject == index);
            let obstacle = survey.obstacles.get(&index).filter(|_| !has_compiled).cloned();
            let reason = obstacle.unwrap_or("had no turn before the search was cut short".into());
            summary.not_called.push(NotCalled {
                function: searched.function,
                place: searched.place,
                reason,
            });
        }
    }
    Ok((runs, summary))
}

fn ensure_some(survey: &Survey<'_>, cases: usize, options: &Options) -> Result<()> {
    let reasons = survey
        .obstacles
        .iter()
        .map(|(&index, obstacle)| format!("\n  `{}` {obstacle}", survey.subjects[index].path));
    let reason = match () {
        () if !survey.obstacles.is_empty() => {
            format!("none can be called:{}", String::from_iter(reasons))
        }
        () if options.search.filters.is_empty() => {
            "no public function returns floats. For a dependency, give -p NAME".into()
        }
        () => format!(
            "none that returns floats has `{}` in its path",
            options.search.filters.join("` or `")
        ),
    };
    ensure!(cases > 0, "there is no function to search, since {reason}");
    Ok(())
}

/// A test for each cause that has not been accepted.
pub fn emit_tests(findings: &Findings, path: &Path) -> Result<()> {
    let is_open = |status: &Status| !matches!(status, Status::Accepted(_));
    let causes = findings.causes.iter().filter(|cause| is_open(&cause.status));
    let branches = findings.branches.iter().filter(|branch| is_open(&branch.status));
    let of_branches = branches.filter_map(|branch| branch.divergence.witness.as_ref());
    let all = causes.filter_map(|cause| cause.result.witness.as_ref()).chain(of_branches);
    let (private, public): (Vec<_>, Vec<_>) = all.partition(|witness| witness.is_in_example);
    for witness in private {
        eprintln!("warning: no test can call `{}`, which is in an example", witness.name);
    }
    fs::create_dir_all(path.with_file_name(""))?;
    fs::write(path, regressions::file(&public))
        .with_context(|| format!("cannot write {}", path.display()))
}
