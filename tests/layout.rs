//! The imports of `src` have no circles, and point down the tables of docs/architecture.md.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

type Name = Vec<String>;

/// The names that a use tree such as `a::{b, c::d}` stands for, and the text after it.
fn names<'a>(mut text: &'a str, mut name: Name, found: &mut Vec<Name>) -> &'a str {
    loop {
        text = text.trim_start();
        if let Some(mut rest) = text.strip_prefix('{') {
            loop {
                rest = names(rest, name.clone(), found);
                let (skipped, after) = rest.split_at(rest.find([',', '}']).unwrap() + 1);
                if skipped.ends_with('}') {
                    return after;
                }
                rest = after;
            }
        }
        let end = text.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(text.len());
        name.extend((end > 0).then(|| text[..end].into()));
        match text[end..].strip_prefix("::") {
            Some(rest) => text = rest,
            None => {
                found.extend((end > 0).then_some(name));
                return &text[end..];
            }
        }
    }
}

#[derive(Default)]
struct Module {
    file: PathBuf,
    imports: Vec<Name>,
    exports: Vec<Name>,
}

/// Adds the module in `file`, and those that it declares.
fn read(file: PathBuf, name: Name, modules: &mut BTreeMap<Name, Module>) {
    let text = fs::read_to_string(&file).unwrap();
    let code = text.lines().take_while(|line| !line.ends_with("mod tests {"));
    let lines: Vec<_> = code.filter(|line| !line.trim_start().starts_with("//")).collect();
    let mut starts = vec!["crate", "super", "self"];
    for child in lines.iter().filter_map(|line| line.split_once("mod ")?.1.strip_suffix(';')) {
        let files = [format!("{child}.rs"), format!("{child}/mod.rs")];
        if let Some(file) =
            files.iter().map(|end| file.with_file_name(end)).find(|file| file.exists())
        {
            read(file, [&name[..], &[child.into()]].concat(), modules);
            starts.push(child);
        }
    }
    let (code, mut module) = (lines.join("\n"), Module { file, ..Module::default() });
    for start in starts {
        for (at, _) in code.match_indices(&format!("{start}::")) {
            // A macro's `$crate` is an import of the file that calls it.
            if code[..at].ends_with(|c: char| c.is_alphanumeric() || "_:$".contains(c))
                || code[..at].ends_with("(in ")
            {
                continue;
            }
            let line = code[..at].rsplit('\n').next().unwrap();
            let is_export = line.starts_with("pub") && line.contains("use ");
            names(
                &code[at..],
                name.clone(),
                if is_export { &mut module.exports } else { &mut module.imports },
            );
        }
    }
    modules.insert(name, module);
}

/// The module that defines an item, past any that export it again.
fn home(name: &Name, modules: &BTreeMap<Name, Module>) -> Name {
    let mut here = Name::new();
    for part in name {
        match &**part {
            "crate" => here.clear(),
            "super" => drop(here.pop()),
            "self" => {}
            _ if modules.contains_key(&[&here[..], std::slice::from_ref(part)].concat()) => {
                here.push(part.clone())
            }
            _ => {
                let export = modules[&here].exports.iter().find(|name| name.last() == Some(part));
                return export.map(|export| home(export, modules)).unwrap_or(here);
            }
        }
    }
    here
}

fn imports() -> BTreeMap<PathBuf, BTreeSet<PathBuf>> {
    let mut all = BTreeMap::new();
    for root in ["src/lib.rs", "src/runtime/lib.rs", "src/bin/cargo-twofold/main.rs"] {
        let mut modules = BTreeMap::new();
        read(root.into(), Name::new(), &mut modules);
        for Module { file, imports, .. } in modules.values() {
            let files = imports.iter().map(|name| modules[&home(name, &modules)].file.clone());
            all.insert(
                file.clone(),
                files.filter(|other| other != file && other != Path::new(root)).collect(),
            );
        }
    }
    all
}

#[test]
fn no_files_import_each_other_in_a_circle() {
    let mut left = imports();
    assert!(left.values().flatten().count() > 500);
    // A file in no circle comes to import nothing that is left, or to be imported by nothing.
    loop {
        let before = left.clone();
        left.retain(|file, imports| {
            imports.retain(|other| before.contains_key(other));
            !imports.is_empty() && before.values().any(|others| others.contains(file))
        });
        if left == before {
            break;
        }
    }
    assert!(left.is_empty(), "{left:#?}");
}

#[test]
fn no_import_points_up_a_table() {
    let page = fs::read_to_string("docs/architecture.md").unwrap();
    let places = page.lines().filter(|line| line.starts_with("| `src/"));
    let rows: Vec<_> = places.map(|line| line.split('|').nth(1).unwrap()).collect();
    let row = |file: &Path| {
        let has_file = |row: &&str| {
            row.split('`').any(|place| place.starts_with("src/") && file.starts_with(place))
        };
        let is_door = ["lib.rs", "mod.rs"].iter().any(|name| file.ends_with(name));
        let row = rows.iter().position(has_file);
        assert!(row.is_some() || is_door, "{} is in no row", file.display());
        row
    };
    let all = imports();
    let pairs =
        all.iter().flat_map(|(file, imports)| imports.iter().map(move |other| (file, other)));
    let upwards: Vec<_> = pairs.filter(|(file, other)| row(other) < row(file)).collect();
    assert!(upwards.is_empty(), "{upwards:#?}");
}
