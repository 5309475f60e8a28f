//! Guesses what the parameters of generic code should be. The compiler has the last word.

use crate::search::api::Api;
use crate::search::api::items::Function;
use crate::search::api::types::{Choices, Head, Type, last_segment};

/// For a const parameter, which is mostly a dimension.
const CONSTANT: &str = "3";

/// Bounds that any type is likely to meet.
const MARKERS: [&str; 7] = ["Sized", "Send", "Sync", "Copy", "Clone", "Debug", "Unpin"];

/// Whether it is one of rand's traits for a source of random bits.
pub fn is_generator(bound: &Type) -> bool {
    bound
        .path()
        .is_some_and(|path| path.starts_with("rand") && last_segment(path).starts_with("Rng"))
}

#[derive(Clone, Copy)]
pub struct Guesser<'a> {
    pub api: &'a Api<'a>,
    pub is_single: bool,
}

impl Guesser<'_> {
    fn float(self) -> Type {
        Type::primitive(if self.is_single { "f32" } else { "f64" })
    }

    /// `function` with all parameters chosen, of which `choices` has some already.
    pub fn instance(self, function: &Function, mut choices: Choices) -> (Function, Choices) {
        for (index, generic) in function.generics.iter().enumerate() {
            let all = function.generics.iter().filter(|other| other.name == generic.name);
            let bounds = Vec::from_iter(all.flat_map(|it| &it.bounds).cloned());
            let is_marker =
                |bound: &Type| bound.name_in_std().is_some_and(|name| MARKERS.contains(&name));
            choices.entry(generic.name.clone()).or_insert_with(|| match () {
                () if generic.is_const => Head::Constant(CONSTANT.into()).into(),
                // Such as a unit of measure.
                () if index > 0 && bounds.is_empty() => Head::Tuple.into(),
                () if bounds.iter().all(is_marker) => self.float(),
                () => self.meeting(&bounds),
            });
        }
        // One choice may be in terms of another.
        for _ in 0..2 {
            let expanded = |(name, ty): (&String, &Type)| {
                let is_recursive = ty.any(&|part| part.head == Head::Parameter(name.clone()));
                (name.clone(), if is_recursive { self.float() } else { ty.with(&choices) })
            };
            choices = choices.iter().map(expanded).collect();
        }
        choices.values_mut().for_each(|ty| *ty = self.api.resolved(ty));
        let mut chosen = function.clone();
        for ty in chosen
            .parameters
            .iter_mut()
            .map(|it| &mut it.ty)
            .chain(&mut chosen.owner)
            .chain([&mut chosen.output])
        {
            *ty = self.api.resolved(&ty.with(&choices));
        }
        for argument in chosen.of.iter_mut().flat_map(|of| &mut of.arguments) {
            *argument = self.api.resolved(&argument.with(&choices));
        }
        (chosen, choices)
    }

    /// A type with these bounds. It is a float unless one of them says otherwise.
    pub fn meeting(self, bounds: &[Type]) -> Type {
        let is_numeric = |bound: &Type| {
            bound.path().is_some_and(|path| {
                ["::Float", "::RealField", "::Real", "::FloatCore"]
                    .iter()
                    .any(|end| path.ends_with(end))
            })
        };
        let wanted = || bounds.iter().find_map(|bound| self.asked_by(bound, bounds));
        (!bounds.iter().any(is_numeric)).then(wanted).flatten().unwrap_or(self.float())
    }

    /// `bound` is one of `all`.
    fn asked_by(self, bound: &Type, all: &[Type]) -> Option<Type> {
        let whole = Type::new(Head::Bounded, all.iter().cloned());
        let item =
            || bound.binding("Item").or(whole.binding("Item")).cloned().unwrap_or(self.float());
        let argument = || bound.arguments.first().cloned();
        match (&bound.head, bound.name_in_std()) {
            (Head::Function, _) => Some(bound.clone()),
            (_, Some("IntoIterator")) => Some(match item() {
                Type { head: Head::Shared, arguments } => {
                    Type::new(Head::Shared, [Type::new(Head::Slice, arguments)])
                }
                item => Type::vec(item),
            }),
            (_, Some(name)) if name.ends_with("Iterator") => {
                Some(Type::new(Head::Iterator, [item()]))
            }
            (_, Some("AsRef" | "AsMut" | "Borrow")) => Some(match argument()? {
                Type { head: Head::Slice, mut arguments } => Type::vec(arguments.remove(0)),
                other => other,
            }),
            (_, Some("Into")) => argument().filter(|into| !into.is_float()),
            (_, Some("Read" | "Write" | "BufRead" | "Seek" | "ToSocketAddrs")) => {
                Some(bound.clone())
            }
            _ if is_generator(bound) => Some(Type::new(Head::Bounded, [bound.clone()])),
            (Head::Named(_), None) => self.implementor(bound),
            _ => None,
        }
    }

    /// Of a trait that floats do not have.
    fn implementor(self, bound: &Type) -> Option<Type> {
        let mut all = self.api.about(&bound.head, |it| &it.implementations);
        // Such a one only passes on to another.
        all.retain(|it| {
            !matches!(it.owner.head, Head::Shared | Head::Mutable)
                || it.owner.referent().path().is_some()
        });
        let has_floats =
            all.iter().any(|it| it.owner.is_float() || matches!(it.owner.head, Head::Parameter(_)));
        let is_public =
            |ty: &Type| ty.path().is_none_or(|path| self.api.public_path(path).is_some());
        let candidates =
            all.iter().filter(|it| !has_floats && is_public(&it.owner)).filter_map(|it| {
                let mut choices = Choices::new();
                it.of
                    .matches(bound, &mut choices)
                    .then(|| self.filled(&it.owner.with(&choices), bound))
            });
        let is_other_width = |ty: &Type| ty.is_float() && *ty != self.float();
        let rank = |ty: &Type| {
            (ty.any(&is_other_width), !self.api.holds(ty, &Type::is_float), ty.shown().len())
        };
        let none = || (!has_floats).then(|| Type::new(Head::Bounded, [bound.clone()]));
        candidates.min_by_key(rank).or_else(none)
    }

    /// With a float for each parameter that `bound` does not have too.
    fn filled(self, ty: &Type, bound: &Type) -> Type {
        match &ty.head {
            Head::Parameter(_) if !bound.any(&|part| part == ty) => self.float(),
            head => {
                Type::new(head.clone(), ty.arguments.iter().map(|part| self.filled(part, bound)))
            }
        }
    }
}
