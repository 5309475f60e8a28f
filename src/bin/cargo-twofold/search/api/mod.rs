//! The functions and types of the crates under search, and of others as their signatures need them.

pub mod examples;
pub mod items;
pub mod rustdoc;
pub mod types;

use std::cell::RefCell;
use std::collections::{BTreeMap, HashSet};
use std::rc::Rc;

use self::items::{Body, Crate, Definition, Entry, Implementation};
use self::types::{Choices, Head, Type, crate_of, is_in_std, last_segment};

/// Aliases, associated types and fields are followed so deep. Some are recursive.
const DEEPEST: usize = 5;
/// A type with more parts has come of a guess that refers to itself.
const MOST_PARTS: usize = 40;

pub struct Api<'a> {
    crates: RefCell<BTreeMap<String, Rc<Crate>>>,
    /// The types of which no value could be built.
    pub hopeless: RefCell<HashSet<Type>>,
    /// The names of those under search.
    searched: Vec<String>,
    /// Reads a crate by its name.
    load: &'a dyn Fn(&str) -> Crate,
}

impl<'a> Api<'a> {
    pub fn new(searched: BTreeMap<String, Rc<Crate>>, load: &'a dyn Fn(&str) -> Crate) -> Self {
        Self {
            searched: searched.keys().cloned().collect(),
            crates: searched.into(),
            hopeless: RefCell::default(),
            load,
        }
    }

    /// The crate that defines `path`.
    pub fn home(&self, path: &str) -> Rc<Crate> {
        let name = crate_of(path);
        let load = || if is_in_std(path) { Crate::default() } else { (self.load)(name) }.into();
        self.crates.borrow_mut().entry(name.into()).or_insert_with(load).clone()
    }

    pub fn is_searched(&self, path: &str) -> bool {
        self.searched.iter().any(|name| name == crate_of(path))
    }

    /// Some `part` of what the crates under search have for `head`, and what its own has.
    pub fn about<Item: Clone>(&self, head: &Head, part: fn(&Entry) -> &Vec<Item>) -> Vec<Item> {
        let own = if let Head::Named(path) = head { Some(path) } else { None };
        let homes = own.filter(|path| !self.is_searched(path)).into_iter().chain(&self.searched);
        homes.flat_map(|path| self.home(path).entry(head).map(part).cloned()).flatten().collect()
    }

    pub fn definition(&self, ty: &Type) -> Option<Rc<Definition>> {
        let path = ty.path()?;
        self.home(path).definitions.get(path).cloned()
    }

    /// How users name it. A crate under search may export what another defines.
    pub fn public_path(&self, path: &str) -> Option<String> {
        if is_in_std(path) {
            return Some(format!("std::{}::{}", path.split("::").nth(1)?, last_segment(path)));
        }
        let exported = |name: &str| self.home(name).exports.get(path).cloned();
        let own = Some(path).filter(|path| self.is_searched(path));
        own.into_iter()
            .chain(self.searched.iter().map(|name| &**name))
            .chain([path])
            .find_map(exported)
    }

    /// Without aliases, and without the associated types that can be looked up.
    pub fn resolved(&self, ty: &Type) -> Type {
        self.resolved_within(ty, DEEPEST)
    }

    fn resolved_within(&self, ty: &Type, depth: usize) -> Type {
        if ty.size() > MOST_PARTS {
            return Head::Unknown.into();
        }
        // A trait needs no resolving, and its crate then no reading.
        let part = |(index, part): (usize, &Type)| {
            let is_trait =
                ty.head == Head::Bounded || matches!(ty.head, Head::Projection(_)) && index > 0;
            let inner = part.arguments.iter().map(|it| self.resolved_within(it, depth));
            if is_trait {
                Type::new(part.head.clone(), inner)
            } else {
                self.resolved_within(part, depth)
            }
        };
        let ty = Type::new(ty.head.clone(), ty.arguments.iter().enumerate().map(part));
        let next = match (&ty.head, ty.name_in_std()) {
            _ if depth == 0 => None,
            (_, Some("c_double")) => Some(Type::primitive("f64")),
            (_, Some("c_float")) => Some(Type::primitive("f32")),
            (Head::Projection(name), _) => self.projected(&ty.arguments, name),
            _ => self.definition(&ty).and_then(|definition| {
                let choices = definition.choices(&ty);
                if let Body::Alias(target) = &definition.body {
                    return Some(target.with(&choices));
                }
                let all =
                    definition.generics.iter().filter_map(|it| choices.get(&it.name).cloned());
                Some(Type::new(ty.head.clone(), all)).filter(|filled| *filled != ty)
            }),
        };
        next.filter(|next| *next != ty).map_or(ty, |next| self.resolved_within(&next, depth - 1))
    }

    /// `parts` are the type and perhaps the trait.
    fn projected(&self, parts: &[Type], name: &str) -> Option<Type> {
        let (owner, of) = (&parts[0], parts.get(1));
        let is_trait = |implementation: &Implementation, choices: &mut Choices| {
            of.is_none_or(|of| of.head == Head::Unknown || implementation.of.matches(of, choices))
        };
        let declared = self.find_implementation(owner, |implementation, mut choices| {
            let ty = implementation.associated.get(name)?;
            is_trait(implementation, &mut choices).then(|| ty.with(&choices))
        });
        declared.or_else(|| match name {
            // What operators and numeric traits associate with a float is that float.
            _ if owner.referent().is_float() => Some(owner.referent().clone()),
            "Item" => owner.arguments.first().cloned(),
            _ => None,
        })
    }

    /// The first that `read` makes of an implementation for `ty`, and the choices by which it applies.
    fn find_implementation<Found>(
        &self,
        ty: &Type,
        read: impl Fn(&Implementation, Choices) -> Option<Found>,
    ) -> Option<Found> {
        let mut all = [&ty.head, &Head::Unknown]
            .into_iter()
            .flat_map(|head| self.about(head, |it| &it.implementations));
        all.find_map(|implementation| {
            let mut choices = Choices::new();
            implementation
                .owner
                .matches(ty, &mut choices)
                .then(|| read(&implementation, choices))?
        })
    }

    /// Whether it implements the trait of std with this name.
    pub fn implements(&self, ty: &Type, name: &str) -> bool {
        let is_it = |it: &Implementation, _| (it.of.name_in_std() == Some(name)).then_some(());
        self.find_implementation(ty, is_it).is_some()
    }

    /// Whether any part of it is so, private fields included.
    pub fn holds(&self, ty: &Type, is_so: &impl Fn(&Type) -> bool) -> bool {
        self.holds_besides(ty, is_so, &mut Vec::new())
    }

    fn holds_besides(
        &self,
        ty: &Type,
        is_so: &impl Fn(&Type) -> bool,
        seen: &mut Vec<Head>,
    ) -> bool {
        if ty.name_in_std() == Some("PhantomData") || ty.head == Head::Function {
            return false;
        }
        if is_so(ty) || ty.arguments.iter().any(|part| self.holds_besides(part, is_so, seen)) {
            return true;
        }
        if seen.contains(&ty.head) {
            return false;
        }
        seen.push(ty.head.clone());
        self.definition(ty).is_some_and(|definition| {
            let target =
                if let Body::Alias(target) = &definition.body { Some(target) } else { None };
            let mut parts = definition.fields().into_iter().map(|field| &field.ty).chain(target);
            parts.any(|part| self.holds_besides(part, is_so, seen))
        })
    }
}
