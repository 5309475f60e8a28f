//! `use` trees that reach into `std::f64`.

use syn::{ItemUse, UseTree};

use super::edits::Edit;
use super::floats::is_float_name;
use super::items::Walker;
use super::source::Purpose;
use super::tokens::METAVARIABLE;
use super::{RUNTIME, span};

/// Each path of the tree, with its `as` clause.
fn flatten(tree: &UseTree, prefix: &[String], leaves: &mut Vec<(Vec<String>, String)>) {
    let with = |word: &dyn ToString| {
        let word = word.to_string();
        prefix
            .iter()
            .cloned()
            .chain((word != "self" || prefix.is_empty()).then_some(word))
            .collect::<Vec<_>>()
    };
    match tree {
        UseTree::Path(path) => flatten(&path.tree, &with(&path.ident), leaves),
        UseTree::Group(group) => group.items.iter().for_each(|tree| flatten(tree, prefix, leaves)),
        UseTree::Name(name) => leaves.push((with(&name.ident), String::new())),
        UseTree::Rename(rename) => {
            leaves.push((with(&rename.ident), format!(" as {}", rename.rename)))
        }
        UseTree::Glob(_) => leaves.push((with(&"*"), String::new())),
    }
}

impl Walker<'_> {
    pub fn import(&mut self, item: &ItemUse) {
        let (mut leaves, mut is_changed) = (Vec::new(), false);
        flatten(&item.tree, &[], &mut leaves);
        let root = if item.leading_colon.is_some() { "::" } else { "" };
        let paths = leaves.iter().map(|(words, rename)| {
            let skipped = match &words.iter().map(String::as_str).collect::<Vec<_>>()[..] {
                // Code that is kept plain still needs `use std::f64`.
                ["std" | "core", float, rest @ ..]
                    if is_float_name(float) && !(rest.is_empty() && rename.is_empty()) =>
                {
                    1
                }
                // As a module, a macro's `$float` would hide the type. Its `consts` are found without it.
                ["std" | "core", module]
                    if module.starts_with(METAVARIABLE) && rename.is_empty() =>
                {
                    self.imported_variables.insert(words[1].clone());
                    is_changed = true;
                    return "{}".into();
                }
                ["std" | "core", module, "consts", ..] if module.starts_with(METAVARIABLE) => {
                    is_changed = true;
                    return format!("{RUNTIME}::modules::{}{rename}", words[1..].join("::"));
                }
                [float, "consts", ..] if is_float_name(float) => 0,
                _ => return format!("{root}{}{rename}", words.join("::")),
            };
            is_changed = true;
            format!("{RUNTIME}::{}{rename}", words[skipped..].join("::"))
        });
        let list = paths.collect::<Vec<_>>().join(", ").replace(METAVARIABLE, "$");
        if is_changed {
            let at = (span(&item.use_token).1, span(&item.semi_token).0);
            self.change(at, Purpose::Number, Edit::Replace(at, format!(" {{{list}}}")));
        }
    }
}
