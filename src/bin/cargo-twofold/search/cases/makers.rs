//! The functions that make a value of a type, and those that put data into it.

use std::rc::Rc;

use super::spelling;
use crate::search::api::Api;
use crate::search::api::items::{Body, Definition, Function, Record};
use crate::search::api::types::{Choices, Head, Type};

/// The usual names of a method that takes in one datum, the likeliest first.
const FEEDERS: [&str; 9] =
    ["add", "push", "update", "next", "observe", "record", "add_point", "insert", "run"];
const MOST_SETTERS: usize = 8;

pub enum Way<'a> {
    Literal(&'a Record),
    Call {
        function: Rc<Function>,
        choices: Choices,
        /// What must follow the call.
        end: &'static str,
    },
    Default,
}

/// The least is tried first.
#[derive(Default, PartialEq, Eq, PartialOrd, Ord)]
struct Rank {
    lacks_floats: bool,
    is_not_new: bool,
    is_not_literal: bool,
    /// A conversion, or a method of another type.
    is_indirect: bool,
    compound_parameters: usize,
    floats: std::cmp::Reverse<usize>,
}

fn is_number(ty: &Type) -> bool {
    ty.is_float() || matches!(ty.head, Head::Parameter(_))
}

fn may_hold_floats(api: &Api<'_>, ty: &Type) -> bool {
    ty.any(&is_number) || api.holds(ty, &Type::is_float)
}

impl Way<'_> {
    fn rank(&self, api: &Api<'_>) -> Rank {
        let function = match self {
            Self::Literal(_) => return Rank { is_not_new: true, ..Rank::default() },
            Self::Default => {
                return Rank { lacks_floats: true, is_not_new: true, ..Rank::default() };
            }
            Self::Call { function, .. } => function,
        };
        let types = || function.parameters.iter().map(|it| &it.ty);
        Rank {
            lacks_floats: !types().any(|ty| may_hold_floats(api, ty)),
            is_not_new: function.name != "new",
            is_not_literal: true,
            is_indirect: function.has_receiver() || function.of.is_some(),
            compound_parameters: types().filter(|ty| ty.any(&|part| part.path().is_some())).count(),
            floats: std::cmp::Reverse(types().filter(|ty| is_number(ty)).count()),
        }
    }
}

/// The best first.
pub fn ways<'d>(api: &Api<'_>, ty: &Type, definition: &'d Definition) -> Vec<Way<'d>> {
    let makers = api.about(&ty.head, |it| &it.makers).into_iter().filter_map(|function| {
        let is_conversion =
            |of: &Type| matches!(of.name_in_std(), Some("From" | "TryFrom" | "FromIterator"));
        let is_own = |of: &Type| of.path().is_some_and(|path| api.is_searched(path));
        function.of.as_ref().is_none_or(|of| is_conversion(of) || is_own(of)).then_some(())?;
        let end = if function.output.is_fallible() {
            spelling::unwrapping(api, &function.output)
        } else {
            ""
        };
        let mut choices = Choices::new();
        function.made().matches(ty, &mut choices).then_some(Way::Call { function, choices, end })
    });
    let record = if let Body::Struct(record) = &definition.body { Some(record) } else { None };
    let literal = record.filter(|record| record.is_open).map(Way::Literal);
    let default = api.implements(ty, "Default").then_some(Way::Default);
    let mut ways = Vec::from_iter(makers.chain(literal).chain(default));
    ways.sort_by_cached_key(|way| way.rank(api));
    ways
}

/// The methods of `ty` that are so and take floats, each with the choices by which it is one.
fn methods(
    api: &Api<'_>,
    ty: &Type,
    is_so: impl Fn(&Function) -> bool,
) -> Vec<(Rc<Function>, Choices)> {
    let all = api.about(&ty.head, |it| &it.methods);
    let own = all.iter().filter(|it| it.has_receiver() && is_so(it)).filter_map(|function| {
        let mut choices = Choices::new();
        let is_it = function.owner.as_ref()?.matches(ty, &mut choices);
        let takes_floats =
            || function.parameters[1..].iter().any(|it| may_hold_floats(api, &it.ty));
        (is_it && takes_floats()).then(|| (function.clone(), choices))
    });
    own.collect()
}

/// Those that change it, the best first. Unless it `is_blank`, they must have one of the usual names.
pub fn feeders(api: &Api<'_>, ty: &Type, is_blank: bool) -> Vec<(Rc<Function>, Choices)> {
    let usual = |function: &Function| FEEDERS.iter().position(|name| *name == function.name);
    let mut found = methods(api, ty, |function| {
        let is_operator = function.of.as_ref().is_some_and(|of| of.name_in_std().is_some());
        function.parameters[0].ty.head == Head::Mutable
            && !is_operator
            && (is_blank || usual(function).is_some())
    });
    found.sort_by_key(|(function, _)| {
        (usual(function).unwrap_or(FEEDERS.len()), !function.parameters[1].ty.is_float())
    });
    found
}

/// Those of a builder, which take it and hand it back.
pub fn setters(api: &Api<'_>, ty: &Type) -> Vec<(Rc<Function>, Choices)> {
    let is_setter = |it: &Function| {
        it.of.is_none() && it.parameters[0].ty == it.output && it.output.path().is_some()
    };
    methods(api, ty, is_setter).into_iter().take(MOST_SETTERS).collect()
}
