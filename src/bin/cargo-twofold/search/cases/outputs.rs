//! Code that hands every float in a value to the runtime, and how a test would reach each.

use super::spelling;
use crate::protocol::probe::{Label, MOST_NESTED_LISTS};
use crate::search::api::Api;
use crate::search::api::items::Body;
use crate::search::api::types::{Head, Type};

/// Fields are followed so deep, and lists so far.
const DEEPEST: usize = 6;
const MOST_ITEMS: usize = 32;

/// A way to a float, or to a value whose floats only its `Debug` form shows.
#[derive(Clone)]
pub struct Accessor {
    /// What follows the value, with `[]` for each index.
    pub suffix: String,
    pub is_debug: bool,
}

impl Accessor {
    pub fn written(&self, label: Label) -> String {
        let indexed = |suffix: String, index| suffix.replacen("[]", &format!("[{index}]"), 1);
        label.indices.iter().fold(self.suffix.clone(), indexed)
    }
}

pub struct Walker<'a> {
    pub api: &'a Api<'a>,
    pub accessors: Vec<Accessor>,
}

impl Walker<'_> {
    /// Statements on `value`, which is a reference to a `ty`. They are empty if no float can be seen.
    pub fn statements(&mut self, ty: &Type, suffix: &str, depth: usize) -> String {
        let api = self.api;
        if depth > DEEPEST || !api.holds(ty, &Type::is_float) {
            return String::new();
        }
        let lists = suffix.matches("[]").count();
        let mut inside = |ty: &Type, step: &str, opening: &str| {
            let body = self.statements(ty, &format!("{suffix}{step}"), depth + 1);
            if body.is_empty() { body } else { format!("{opening} {body} }} ") }
        };
        let each = format!(
            "for (index, value) in value.iter().take({MOST_ITEMS}).enumerate() {{ crate::index({lists}, index);"
        );
        let field = |name: &str| (format!(".{name}"), format!("{{ let value = &value.{name};"));
        match (&ty.head, ty.name_in_std(), ty.arguments.first()) {
            (Head::Primitive(_), ..) => self.leaf(suffix, false),
            (Head::Shared | Head::Mutable, _, Some(to))
            | (_, Some("Box" | "Rc" | "Arc"), Some(to)) => {
                inside(to, if to.is_float() { ".clone()" } else { "" }, "{ let value = &**value;")
            }
            (Head::Slice | Head::Array, _, Some(item))
            | (_, Some("Vec" | "VecDeque"), Some(item))
                if lists < MOST_NESTED_LISTS =>
            {
                inside(item, "[]", &each)
            }
            (_, Some("Option"), Some(some)) => {
                inside(some, ".unwrap()", "if let Some(value) = value {")
            }
            (_, Some("Result"), Some(ok)) => {
                inside(ok, spelling::unwrapping(api, ty), "if let Ok(value) = value {")
            }
            (Head::Tuple, ..) => {
                String::from_iter(ty.arguments.iter().enumerate().map(|(index, part)| {
                    let (step, opening) = field(&index.to_string());
                    inside(part, &step, &opening)
                }))
            }
            (_, Some(name), _) if name.starts_with("Range") || name.starts_with("BTree") => {
                self.leaf(suffix, true)
            }
            _ => {
                let Some(definition) = api.definition(ty) else { return String::new() };
                let choices = definition.choices(ty);
                let fields = definition
                    .fields()
                    .into_iter()
                    .map(|it| (it, api.resolved(&it.ty.with(&choices))));
                let fields =
                    Vec::from_iter(fields.filter(|(_, ty)| api.holds(ty, &Type::is_float)));
                let is_struct = matches!(definition.body, Body::Struct(_));
                let is_open =
                    is_struct && !fields.is_empty() && fields.iter().all(|(it, _)| it.is_public);
                if !is_open && api.implements(ty, "Debug") {
                    return self.leaf(suffix, true);
                }
                let public = fields.iter().filter(|(it, _)| is_struct && it.is_public);
                String::from_iter(public.map(|(it, ty)| {
                    let (step, opening) = field(&it.name);
                    inside(ty, &step, &opening)
                }))
            }
        }
    }

    fn leaf(&mut self, suffix: &str, is_debug: bool) -> String {
        self.accessors.push(Accessor { suffix: suffix.into(), is_debug });
        format!("crate::output({}, value);", self.accessors.len() - 1)
    }
}
