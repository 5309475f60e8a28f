//! How a user would write a type or a call.

use std::collections::HashSet;
use std::rc::Rc;

use super::recipe::Recipe;
use crate::search::api::Api;
use crate::search::api::items::Function;
use crate::search::api::types::{Choices, Head, Type, is_in_std, last_segment};

const PRELUDE: [&str; 8] =
    ["Vec", "Option", "Result", "Box", "From", "TryFrom", "Into", "Iterator"];

/// Marks the ends of a path within the text of a type. No Rust has it.
const MARK: char = '§';

fn import(api: &Api<'_>, path: &str) -> Result<Recipe, String> {
    if is_in_std(path) && PRELUDE.contains(&last_segment(path)) {
        return Ok(last_segment(path).into());
    }
    let public = api.public_path(path).map(Recipe::Import);
    public.ok_or_else(|| format!("needs `{}`, which is not exported", last_segment(path)))
}

fn written(api: &Api<'_>, ty: &Type) -> Result<Recipe, String> {
    let text = ty.written(&mut |path| format!("{MARK}{path}{MARK}"));
    let part = |(index, part): (usize, &str)| {
        if index % 2 == 1 { import(api, part) } else { Ok(part.into()) }
    };
    let parts = text.split(MARK).enumerate().filter(|(_, part)| !part.is_empty()).map(part);
    parts.collect::<Result<_, _>>().map(Recipe::Sequence)
}

fn turbofish<'a>(api: &Api<'_>, types: impl Iterator<Item = &'a Type>) -> Result<Recipe, String> {
    let parts: Vec<_> = types.map(|ty| written(api, ty)).collect::<Result<_, _>>()?;
    Ok(if parts.is_empty() { "".into() } else { Recipe::listed("::<", parts, ">") })
}

/// The type as the start of an expression, such as `Complex::<f64>`.
pub fn path(api: &Api<'_>, ty: &Type) -> Result<Recipe, String> {
    match &ty.head {
        Head::Named(path) => {
            Ok(Recipe::Sequence(vec![import(api, path)?, turbofish(api, ty.arguments.iter())?]))
        }
        Head::Primitive(_) => written(api, ty),
        _ => Ok(Recipe::listed("<", vec![written(api, ty)?], ">")),
    }
}

/// What takes the value out of an `Option` or a `Result`.
pub fn unwrapping(api: &Api<'_>, result: &Type) -> &'static str {
    let is_mute = |error: &Type| {
        error.path().is_some_and(|path| api.is_searched(path))
            && !api.implements(&api.resolved(error), "Debug")
    };
    if result.arguments.get(1).is_some_and(is_mute) { ".ok().unwrap()" } else { ".unwrap()" }
}

/// `function` has its parameters chosen, as `choices` says.
pub fn call(
    api: &Api<'_>,
    function: &Function,
    choices: &Choices,
    mut arguments: Vec<Recipe>,
) -> Result<Recipe, String> {
    let own = function.generics.iter().filter(|generic| generic.is_the_functions);
    let generics = turbofish(api, own.filter_map(|generic| choices.get(&generic.name)))?;
    let name = Recipe::Sequence(vec![function.name.as_str().into(), generics.clone(), "(".into()]);
    let start = match (&function.owner, &function.of) {
        (None, _) => {
            let path = Recipe::Import(format!("{}::{}", function.module, function.name));
            Recipe::Sequence(vec![path, generics, "(".into()])
        }
        (Some(owner), of) if is_unambiguous_method(api, function, owner) => {
            let receiver = match arguments.remove(0) {
                Recipe::Borrow { of, .. } => *of,
                other => other,
            };
            let in_scope = of
                .iter()
                .filter_map(Type::path)
                .map(|path| import(api, path).map(|it| Recipe::InScope(it.into())));
            let parts = [receiver, ".".into(), name].map(Ok).into_iter().chain(in_scope);
            // Of several implementations, the types of the arguments choose one.
            if namesakes(api, function, owner).len() > 1 {
                arguments = arguments.into_iter().map(Recipe::with_suffixes).collect();
            }
            Recipe::Sequence(parts.collect::<Result<_, _>>()?)
        }
        (Some(owner), None) => Recipe::Sequence(vec![path(api, owner)?, "::".into(), name]),
        (Some(owner), Some(of)) => {
            let parts =
                [written(api, owner)?, " as ".into(), written(api, of)?, ">::".into(), name];
            Recipe::Sequence(["<".into()].into_iter().chain(parts).collect())
        }
    };
    Ok(Recipe::listed(start, arguments, ")"))
}

/// The functions of that name on any type with the head of `owner`, itself among them.
fn namesakes(api: &Api<'_>, function: &Function, owner: &Type) -> Vec<Rc<Function>> {
    let mut methods = api.about(&owner.head, |it| &it.methods);
    methods.retain(|other| other.name == function.name);
    methods
}

/// Whether `receiver.name(..)` is sure to mean this function.
fn is_unambiguous_method(api: &Api<'_>, function: &Function, owner: &Type) -> bool {
    let all = namesakes(api, function, owner);
    let trait_of = |function: &Function| function.of.as_ref().map(|of| of.head.clone());
    let has_rival = all.iter().any(|other| trait_of(other) != trait_of(function));
    // Then only the result could tell which `Into<_>` is meant, and the harness gives that no type.
    let types =
        |function: &Function| Vec::from_iter(function.parameters.iter().map(|it| it.ty.clone()));
    let has_twins = HashSet::<_>::from_iter(all.iter().map(|it| types(it))).len() < all.len();
    let is_open = |function: &Rc<Function>| {
        let is_passed =
            |part: &Type| function.parameters.iter().any(|it| it.ty.any(&|ty| ty == part));
        let is_free = |part: &Type| matches!(part.head, Head::Parameter(_)) && !is_passed(part);
        function.of.iter().any(|of| of.any(&is_free))
    };
    function.has_receiver()
        && function.parameters[0].ty.referent() == owner
        && owner.path().is_some_and(|path| !is_in_std(path))
        && (function.of.is_none() || !(has_rival || has_twins || all.iter().any(is_open)))
}
