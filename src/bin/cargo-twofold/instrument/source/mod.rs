//! What the IR does not say and the source does: whose code a function is, and what a constant was
//! before it was rounded.

mod constants;
mod datum;
mod evaluate;
mod float;
mod syntax;

use std::cell::{OnceCell, RefCell};
use std::collections::{HashMap, HashSet};
use std::fs;
use std::path::{Path, PathBuf};
use std::rc::Rc;

pub use self::constants::{Entry, Use};
use self::datum::Datum;
use self::float::Float;
use self::syntax::{Definition, Syntax};
use crate::build::plan::{Plan, Unit};
use crate::build::workspace::has_floats;
use crate::files::normalised;

/// rustdoc sets this for a doctest that it builds alone.
pub const DOCTEST_OFFSET: &str = "UNSTABLE_RUSTDOC_TEST_LINE";

/// Whose code it is.
#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    /// Its operations count as its caller's.
    Std,
    /// The workspace, or a dependency that it names.
    Subject,
    Test,
    /// A dev-dependency or an indirect one. It works for whoever called it.
    Tool,
    Skipped,
}

pub struct File {
    /// Relative to the workspace if it is within it.
    pub name: String,
    /// The name and version of a dependency, or nothing.
    pub library: String,
    pub role: Role,
    path: PathBuf,
    has_floats: OnceCell<bool>,
    syntax: OnceCell<Syntax>,
}

impl File {
    /// Whether it is std's, and has one of these in its path.
    pub fn is_std_in(&self, parts: &[&str]) -> bool {
        self.role == Role::Std && parts.iter().any(|part| self.name.contains(part))
    }

    /// Whether it is the workspace's, or says something of floats.
    pub fn may_have_floats(&self) -> bool {
        self.library.is_empty()
            || *self
                .has_floats
                .get_or_init(|| fs::read(&self.path).is_ok_and(|text| has_floats(&text)))
    }

    fn syntax(&self) -> &Syntax {
        self.syntax.get_or_init(|| Syntax::read(&self.path))
    }
}

/// What one link is made of. Its dep-info lists the source files.
#[derive(Default)]
pub struct Listing {
    pub own: Vec<PathBuf>,
    pub linked: HashSet<PathBuf>,
    /// The symbols that the toolchain's own libraries define.
    pub precompiled: HashSet<String>,
}

type Definitions = Rc<[(Rc<File>, Rc<Definition>)]>;

/// What has been worked out, by the address of an expression or a file.
#[derive(Default)]
struct Memo {
    values: HashMap<usize, Datum>,
    floats: HashMap<usize, Rc<[Float]>>,
    definitions: HashMap<(usize, String), Definitions>,
}

pub struct Sources<'a> {
    plan: &'a Plan,
    unit: &'a Unit,
    listing: &'a Listing,
    files: RefCell<HashMap<PathBuf, Rc<File>>>,
    packages: RefCell<HashMap<PathBuf, Option<(String, String)>>>,
    /// The files that may define each constant.
    definers: OnceCell<HashMap<String, Vec<PathBuf>>>,
    memo: RefCell<Memo>,
    test_modules: OnceCell<Vec<PathBuf>>,
}

impl<'a> Sources<'a> {
    pub fn new(plan: &'a Plan, unit: &'a Unit, listing: &'a Listing) -> Self {
        let (files, packages, definers, memo, test_modules) = Default::default();
        Self { plan, unit, listing, files, packages, definers, memo, test_modules }
    }

    pub fn is_precompiled(&self, symbol: &str) -> bool {
        self.listing.precompiled.contains(symbol)
    }

    pub fn file(&self, path: &Path) -> Rc<File> {
        let path = normalised(&self.plan.root.join(path));
        self.files
            .borrow_mut()
            .entry(path)
            .or_insert_with_key(|path| Rc::new(self.classify(path)))
            .clone()
    }

    fn classify(&self, path: &Path) -> File {
        let name = path.strip_prefix(&self.plan.root).unwrap_or(path).to_string_lossy().into();
        let is_std = self.plan.std_sources.iter().any(|source| path.starts_with(source));
        let package =
            path.parent().filter(|_| !is_std).and_then(|folder| self.package(folder, path));
        let package = package.filter(|(name, _)| !self.plan.members.contains(name));
        let role = match &package {
            _ if is_std => Role::Std,
            _ if self.plan.skipped.iter().any(|skipped| path.starts_with(skipped)) => Role::Skipped,
            Some((name, _)) if !self.plan.dependencies.contains(name) => Role::Tool,
            _ => Role::Subject,
        };
        let library = package
            .map(|(name, version)| format!("{name} {version}").trim_end().into())
            .unwrap_or_default();
        File {
            name,
            library,
            role,
            path: path.into(),
            has_floats: OnceCell::new(),
            syntax: OnceCell::new(),
        }
    }

    /// The name and version of the nearest package. Generated code lies in a folder named after its own.
    fn package(&self, folder: &Path, file: &Path) -> Option<(String, String)> {
        if let Ok(generated) = file.strip_prefix(&self.plan.target) {
            let mut parts = generated.iter().skip_while(|part| *part != "build").skip(1);
            return Some((without_hash(parts.next()?.to_str()?).into(), String::new()));
        }
        folder.ancestors().find_map(|folder| {
            let mut packages = self.packages.borrow_mut();
            packages
                .entry(folder.into())
                .or_insert_with(|| package_of(&fs::read_to_string(folder.join("Cargo.toml")).ok()?))
                .clone()
        })
    }

    /// The role of the function `name`, which starts at that line. `is_own_module` says whether
    /// its module is the one being linked, and not a library's.
    pub fn role(&self, file: &File, line: u32, name: &str, is_own_module: bool) -> Role {
        if file.role != Role::Subject || !file.library.is_empty() || !is_own_module {
            return file.role;
        }
        let is_test = if self.unit.is_all_test {
            !self.listing.linked.contains(&file.path)
                || self.unit.is_doctest && name.contains("rust_out::")
        } else {
            self.unit.has_harness
                && (name.split("::").any(|segment| matches!(segment, "test" | "tests"))
                    || file.syntax().test_lines.iter().any(|lines| lines.contains(&line))
                    || self.test_modules().iter().any(|module| {
                        file.path.starts_with(module) || file.path == module.with_extension("rs")
                    }))
        };
        if is_test { Role::Test } else { Role::Subject }
    }

    /// A line and a column as they are in `file`. A doctest's own are those of rustdoc's excerpt.
    pub fn position(&self, file: &File, role: Role, line: u32, column: u32) -> (u32, u32) {
        if !self.unit.is_doctest || role != Role::Test {
            return (line, column);
        }
        let offset = std::env::var(DOCTEST_OFFSET).ok().and_then(|offset| offset.parse().ok());
        let line = line.saturating_add_signed(offset.unwrap_or(1) - 1).max(1);
        let text = fs::read_to_string(&file.path).unwrap_or_default();
        let row = text.lines().nth(line as usize - 1).unwrap_or_default();
        let margin = row.find("/// ").or(row.find("//! ")).map_or(0, |start| start as u32 + 4);
        (line, column + margin)
    }

    /// The name of the test, if the function is the `main` of one that has no harness.
    pub fn test_of_main(&self, function: &str) -> Option<&'static str> {
        let is_main = function
            .strip_suffix("::main")
            .is_some_and(|path| !path.contains("::") || self.unit.is_doctest);
        (is_main && !self.unit.has_harness).then_some(if self.unit.is_doctest {
            "doctest"
        } else {
            "main"
        })
    }

    /// Each `#[cfg(test)] mod name;` as a path without an extension.
    fn test_modules(&self) -> &[PathBuf] {
        self.test_modules.get_or_init(|| {
            let modules = |path: &PathBuf| {
                let (beside, below) = (path.with_file_name(""), path.with_extension(""));
                let file = self.file(path);
                file.syntax()
                    .test_modules
                    .iter()
                    .flat_map(|name| [beside.join(name), below.join(name)])
                    .map(|path| normalised(&path))
                    .collect::<Vec<_>>()
            };
            self.listing.own.iter().flat_map(modules).collect()
        })
    }

    fn definers(&self, name: &str) -> Vec<Rc<File>> {
        let definers = self.definers.get_or_init(|| {
            let mut paths: Vec<_> = self.listing.linked.iter().chain(&self.listing.own).collect();
            paths.sort();
            paths.dedup();
            let mut definers = HashMap::<_, Vec<_>>::new();
            for path in paths {
                let text = fs::read_to_string(path).unwrap_or_default();
                // A file of a dependency that has no floats of its own defines no float.
                if !has_floats(text.as_bytes()) && !path.starts_with(&self.plan.root) {
                    continue;
                }
                for name in syntax::defined_names(&text).collect::<HashSet<_>>() {
                    definers.entry(name.into()).or_default().push(path.clone());
                }
            }
            definers
        });
        definers.get(name).into_iter().flatten().map(|path| self.file(path)).collect()
    }
}

/// Cargo names a build script's folder `NAME-HASH`, or in its new layout `NAME/HASH`.
fn without_hash(folder: &str) -> &str {
    let is_hash = |end: &str| end.len() == 16 && end.bytes().all(|digit| digit.is_ascii_hexdigit());
    folder.rsplit_once('-').filter(|(_, end)| is_hash(end)).map_or(folder, |(name, _)| name)
}

fn package_of(manifest: &str) -> Option<(String, String)> {
    let lines = manifest.lines().map(str::trim).skip_while(|line| *line != "[package]").skip(1);
    let field = |key: &str| {
        let value = lines
            .clone()
            .take_while(|line| !line.starts_with('['))
            .find_map(|line| line.strip_prefix(key)?.trim_start().strip_prefix('='))?;
        value.trim_start().strip_prefix(['"', '\''])?.split(['"', '\'']).next().map(String::from)
    };
    Some((field("name")?, field("version").unwrap_or_default()))
}
