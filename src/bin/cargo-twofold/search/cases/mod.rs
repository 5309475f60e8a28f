//! Turns a public function into calls that a harness can compile, or says why it cannot.

mod arguments;
mod generics;
mod makers;
mod outputs;
pub mod recipe;
mod spelling;

use self::arguments::Builder;
pub use self::arguments::Obstacle;
use self::generics::Guesser;
pub use self::outputs::Accessor;
use self::outputs::Walker;
use self::recipe::{Imports, Input, ListForm, Recipe};
use super::api::Api;
use super::api::items::Function;
use super::api::types::{Choices, Head, Type, is_in_std, last_segment};

/// So many items of an iterator are judged.
const MOST_ITEMS: usize = 16;

/// Of the traits from outside the crate, these only copy, show or store what they have.
const PASSIVE_CRATES: [&str; 8] =
    ["serde", "approx", "bytemuck", "arbitrary", "proptest", "quickcheck", "rkyv", "schemars"];

/// A public function from which floats come back.
#[derive(Clone)]
pub struct Subject {
    /// As users name it.
    pub path: String,
    /// Such as `Exp::cdf`.
    pub name: String,
    /// The example in whose file it is, if it is in one.
    pub example: Option<String>,
}

/// One way to call it.
pub struct Case {
    /// The index of its subject.
    pub subject: usize,
    pub call: Recipe,
    pub inputs: Vec<Input>,
    pub accessors: Vec<Accessor>,
    /// They hand the floats of `value` to the runtime.
    statements: String,
}

impl Case {
    /// The call with numbers, and what it must import.
    pub fn written(&self, point: &[f64]) -> (String, Imports) {
        let mut imports = Imports::default();
        (self.call.written(Some(point), &mut imports), imports)
    }

    /// The body of the function that the harness has for it, and what that must import.
    pub fn code(&self) -> (String, Imports) {
        let mut imports = Imports::default();
        let call = self.call.written(None, &mut imports);
        // The result may borrow from the temporaries, which last as long as the `match`.
        (format!("match &({call}) {{ value => {{ {} }} }};", self.statements), imports)
    }

    /// The inputs that count at `point`.
    pub fn active(&self, point: &[f64]) -> Vec<usize> {
        let mut found = Vec::new();
        self.call.active(point, &mut found);
        found
    }
}

/// `None` unless others can call the function, and it may compute.
pub fn subject(api: &Api<'_>, function: &Function) -> Option<Subject> {
    let may_compute = |of: &Type| match (of.path(), of.name_in_std()) {
        (Some(path), Some(name)) => {
            path.contains("::ops::arith::")
                || ["From", "TryFrom", "Into", "Sum", "Product"].contains(&name)
        }
        (path, _) => {
            path.is_some_and(|path| !PASSIVE_CRATES.iter().any(|name| path.starts_with(name)))
        }
    };
    let is_private = |ty: &Type| {
        ty.path().is_some_and(|path| api.is_searched(path) && api.public_path(path).is_none())
    };
    let owner = &function.owner;
    if !function.of.as_ref().is_none_or(may_compute)
        || owner.iter().chain(&function.of).any(|ty| ty.any(&is_private))
    {
        return None;
    }
    // A method of a foreign type is found under its trait.
    let homes =
        owner.iter().chain(&function.of).chain(function.of.iter().flat_map(|of| &of.arguments));
    let home = homes
        .filter_map(|ty| ty.referent().path())
        .find(|path| !is_in_std(path) && api.is_searched(path));
    let (parent, name) = match home.and_then(|path| api.public_path(path)) {
        Some(parent) => (parent.clone(), format!("{}::{}", last_segment(&parent), function.name)),
        None if owner.is_none() => (function.module.clone(), function.name.clone()),
        None => return None,
    };
    Some(Subject { path: format!("{parent}::{}", function.name), name, example: None })
}

/// One for each width, if it is generic. There is none if no float comes back that can be seen.
pub fn cases(api: &Api<'_>, function: &Function, subject: usize) -> Vec<Result<Case, Obstacle>> {
    let of_width = |is_single| case(Guesser { api, is_single }, function, subject);
    let code = |case: &Result<Case, Obstacle>| {
        case.as_ref().map(|case| case.code().0).map_err(Clone::clone)
    };
    let mut all = Vec::from_iter([false, true].into_iter().filter_map(of_width));
    all.dedup_by(|a, b| code(a) == code(b));
    all
}

fn case(
    guesser: Guesser<'_>,
    function: &Function,
    subject: usize,
) -> Option<Result<Case, Obstacle>> {
    let api = guesser.api;
    let (function, choices) = guesser.instance(function, Choices::new());
    let mut walker = Walker { api, accessors: Vec::new() };
    let item = item_of(api, &function.output);
    let output = item.clone().map_or(function.output.clone(), Type::vec);
    let mut statements = walker.statements(&output, "", 0);
    // Failing a result, what it has changed is judged.
    let changed = function.parameters.iter().position(|parameter| {
        statements.is_empty() && parameter.ty.head == Head::Mutable && {
            statements = walker.statements(&parameter.ty.arguments[0], "", 0);
            !statements.is_empty()
        }
    });
    if statements.is_empty() {
        let is_unknown =
            |ty: &Type| matches!(ty.head, Head::Projection(_) | Head::Parameter(_) | Head::Unknown);
        let may_have_floats = is_unknown(&output)
            && function.parameters.iter().any(|it| api.holds(&it.ty, &Type::is_float));
        return may_have_floats.then(|| {
            Err(format!("returns `{}`, which the search cannot look into", output.shown()))
        });
    }
    let mut builder = Builder::new(guesser);
    let call = builder.arguments(&function).and_then(|mut arguments| {
        let Some(Recipe::Borrow { of, .. }) = changed.map(|index| &mut arguments[index]) else {
            let end = item.map(|_| format!(".take({MOST_ITEMS}).collect::<Vec<_>>()"));
            return Ok(
                spelling::call(api, &function, &choices, arguments)?.then(&end.unwrap_or_default())
            );
        };
        let value = match std::mem::replace(&mut **of, Recipe::Variable) {
            Recipe::List { length, items, .. } => {
                Recipe::List { length, items, form: ListForm::Vec }
            }
            other => other,
        };
        let call = spelling::call(api, &function, &choices, arguments)?;
        Ok(Recipe::Sequence(vec![
            "{ let mut x = ".into(),
            value.with_suffixes(),
            "; ".into(),
            call,
            "; x }".into(),
        ]))
    });
    Some(call.map(|call| Case {
        subject,
        call,
        inputs: builder.inputs,
        accessors: walker.accessors,
        statements,
    }))
}

/// If `ty` is an iterator.
fn item_of(api: &Api<'_>, ty: &Type) -> Option<Type> {
    if ty.head == Head::Bounded {
        let is_iterator = |bound: &&Type| {
            bound
                .name_in_std()
                .is_some_and(|name| name.ends_with("Iterator") && name != "IntoIterator")
        };
        return ty
            .arguments
            .iter()
            .filter(is_iterator)
            .find_map(|bound| bound.binding("Item"))
            .cloned();
    }
    let projection = Type::new(Head::Projection("Item".into()), [ty.clone()]);
    (ty.path().is_some() && api.implements(ty, "Iterator")).then(|| api.resolved(&projection))
}
