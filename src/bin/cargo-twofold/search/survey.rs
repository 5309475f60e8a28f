//! Finds the functions to search, and the calls that the harness is to have for them.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use anyhow::{Result, ensure};
use cargo_metadata::{DependencyKind, Package};

use super::api::items::Function;
use super::api::types::{Head, Type, crate_of, last_segment};
use super::api::{Api, examples};
use super::cases::{self, Case, Obstacle, Subject};
use super::harness::Example;
use super::harness::manifest::{Manifest, library};
use super::harness::packages::Packages;
use crate::build::plan::Plan;
use crate::build::workspace::Workspace;
use crate::files::normalised;
use crate::options::Options;
use crate::protocol::record::Place;

pub struct Survey<'a> {
    pub manifest: Manifest<'a>,
    pub subjects: Vec<Subject>,
    /// One for each subject.
    pub places: Vec<Place>,
    pub cases: Vec<Case>,
    pub examples: Vec<Example>,
    /// By the index of the subject.
    pub obstacles: BTreeMap<usize, Obstacle>,
}

/// Without `-p`, those that cargo's other commands would take.
fn members_under_search<'w>(options: &Options, workspace: &'w Workspace) -> Vec<&'w Package> {
    let (search, metadata) = (&options.search, &workspace.metadata);
    let is_named =
        |it: &&Package| search.packages.iter().any(|spec| spec.split('@').next() == Some(&it.name));
    match () {
        () if search.is_workspace => metadata.packages.iter().collect(),
        () if search.packages.is_empty() => metadata.workspace_default_packages(),
        () => metadata.packages.iter().filter(is_named).collect(),
    }
}

impl<'a> Survey<'a> {
    /// `folder` is that of the harness.
    pub fn new(
        options: &'a Options,
        workspace: &Workspace,
        plan: &Plan,
        folder: PathBuf,
    ) -> Result<Self> {
        let members = members_under_search(options, workspace);
        let is_member =
            |spec: &&String| members.iter().any(|it| spec.split('@').next() == Some(&it.name));
        let outsiders =
            Vec::from_iter(options.search.packages.iter().filter(|spec| !is_member(spec)));
        // Any member may be the one that depends on a package from outside.
        let reached = if outsiders.is_empty() {
            members.clone()
        } else {
            workspace.metadata.packages.iter().collect()
        };
        let manifest = Manifest::new(folder, options, workspace, &reached)?;
        let (subjects, places, cases, examples, obstacles) = Default::default();
        let mut survey = Self { manifest, subjects, places, cases, examples, obstacles };
        let packages = Packages { metadata: survey.manifest.resolve(&plan.triple)? };
        let mut searched =
            Vec::from_iter(members.iter().copied().filter(|it| library(it).is_some()));
        for spec in outsiders {
            let package = packages.find(spec)?;
            ensure!(library(package).is_some(), "`{spec}` has no library to search");
            searched.push(package);
        }
        let mut crates = BTreeMap::new();
        for package in &searched {
            eprintln!("{:>12} {} v{}", "Reading", package.name, package.version);
            let read = packages.read(package, &survey.manifest, plan)?;
            crates.extend(library(package).map(|target| (target.name.clone(), Rc::new(read))));
        }
        let manifest = survey.manifest.clone();
        let unread = RefCell::new(Vec::new());
        let load = |name: &str| {
            let read =
                packages.with_library(name, &searched).map(|it| packages.read(it, &manifest, plan));
            let read =
                read.map(|read| read.inspect_err(|_| unread.borrow_mut().push(name.to_owned())));
            read.and_then(Result::ok).unwrap_or_default()
        };
        let api = Api::new(crates.clone(), &load);
        for package in &searched {
            let functions = library(package).map(|target| &crates[&target.name].functions);
            survey.add_library(&api, functions.map_or(&[], |all| all), package, plan);
        }
        for name in unread.take() {
            eprintln!("warning: rustdoc cannot read `{name}`, so its types cannot be built");
        }
        let is_in_library = |case: &&Case| survey.subjects[case.subject].example.is_none();
        let imports = survey
            .cases
            .iter()
            .filter(is_in_library)
            .flat_map(|case| case.code().1.paths().to_vec());
        let names = BTreeSet::from_iter(imports.map(|path| crate_of(&path).to_owned()));
        let others = names.iter().filter_map(|name| packages.with_library(name, &searched));
        // Of two with one name, the later counts.
        survey.manifest.narrow(others.chain(searched.iter().copied()), &packages.metadata);
        for member in members {
            survey.add_examples(&api, member, plan)?;
        }
        Ok(survey)
    }

    fn add_library(
        &mut self,
        api: &Api<'_>,
        functions: &[Rc<Function>],
        package: &Package,
        plan: &Plan,
    ) {
        let library = (!plan.members.contains(&**package.name))
            .then(|| format!("{} {}", package.name, package.version));
        // An operator mostly comes for values and for references alike.
        let by_value = |ty: &Type| {
            Type::new(
                ty.referent().head.clone(),
                ty.referent().arguments.iter().map(|it| it.referent().clone()),
            )
        };
        let has_reference =
            |ty: &Type| ty.any(&|part| matches!(part.head, Head::Shared | Head::Mutable));
        let mut functions = Vec::from(functions);
        functions
            .sort_by_key(|it| it.owner.iter().chain(&it.of).filter(|ty| has_reference(ty)).count());
        let mut seen = BTreeSet::new();
        for function in functions {
            let Some(subject) = cases::subject(api, &function) else { continue };
            let signature = (
                subject.path.clone(),
                function.owner.as_ref().map(by_value),
                function.of.as_ref().map(by_value),
            );
            if seen.insert(signature) {
                self.add(api, &function, subject, library.clone(), plan);
            }
        }
    }

    fn add_examples(&mut self, api: &Api<'_>, member: &Package, plan: &Plan) -> Result<()> {
        for target in member.targets.iter().filter(|target| target.is_example()) {
            let (name, file) = (target.name.replace('-', "_"), Path::new(&target.src_path));
            let source = fs::read_to_string(file)?;
            let count = self.cases.len();
            for function in examples::functions(&source, file, &name) {
                let Some(subject) = cases::subject(api, &function) else { continue };
                self.add(
                    api,
                    &function,
                    Subject { example: Some(name.clone()), ..subject },
                    None,
                    plan,
                );
            }
            if self.cases.len() > count {
                self.manifest.add_dependencies_of(member, |it, name| {
                    it.kind != DependencyKind::Build && source.contains(name)
                });
                self.examples.push(Example { name, file: file.into(), source });
            }
        }
        Ok(())
    }

    fn add(
        &mut self,
        api: &Api<'_>,
        function: &Function,
        subject: Subject,
        library: Option<String>,
        plan: &Plan,
    ) {
        let of = function.of.as_ref().and_then(Type::path);
        let by_trait = of.map(|path| format!("{}::{}", last_segment(path), function.name));
        let filters = &self.manifest.options.search.filters;
        let matches = |filter: &String| {
            [&subject.path].into_iter().chain(&by_trait).any(|path| path.contains(filter))
        };
        let file = normalised(&self.manifest.folder.join(&function.file));
        let is_skipped = plan.skipped.iter().any(|skipped| file.starts_with(skipped));
        if is_skipped || !(filters.is_empty() || filters.iter().any(matches)) {
            return;
        }
        let index = self.subjects.len();
        let all = cases::cases(api, function, index);
        if all.is_empty() {
            return;
        }
        for case in all {
            match case {
                Ok(case) => self.cases.push(case),
                Err(obstacle) => drop(self.obstacles.entry(index).or_insert(obstacle)),
            }
        }
        let file = file.strip_prefix(&plan.root).unwrap_or(&file).display().to_string();
        self.places.push(Place {
            file,
            line: function.line,
            column: function.column,
            library,
            ..Place::default()
        });
        self.subjects.push(subject);
    }
}
