//! What a crate defines.

use std::collections::{BTreeMap, HashMap};
use std::path::PathBuf;
use std::rc::Rc;

use super::types::{Choices, Head, Type};

/// All are by the paths at which they are defined.
#[derive(Default)]
pub struct Crate {
    pub definitions: HashMap<String, Rc<Definition>>,
    /// The shortest path by which others can name an item.
    pub exports: HashMap<String, String>,
    pub implementations: Vec<Rc<Implementation>>,
    /// The public ones.
    pub functions: Vec<Rc<Function>>,
    /// The last two by the heads of their types. `Head::Unknown` has what is implemented for any type.
    index: HashMap<Head, Entry>,
}

/// What a crate has for one type or trait.
#[derive(Default)]
pub struct Entry {
    /// For the type, or of the trait.
    pub implementations: Vec<Rc<Implementation>>,
    pub methods: Vec<Rc<Function>>,
    /// The functions that return it, perhaps in an `Option` or a `Result`.
    pub makers: Vec<Rc<Function>>,
}

impl Crate {
    /// Only at the top, which is enough to match an `impl`.
    pub fn unaliased(&self, ty: &Type) -> Type {
        match ty.path().and_then(|path| self.definitions.get(path)).map(|it| &**it) {
            Some(it @ Definition { body: Body::Alias(to), .. }) => {
                self.unaliased(&to.with(&it.choices(ty)))
            }
            _ => ty.clone(),
        }
    }

    /// Fills the index, and takes the crate's own aliases off the types that it goes by.
    pub fn indexed(mut self) -> Self {
        let key = |ty: &Type| {
            if let Head::Parameter(_) = ty.head { Head::Unknown } else { ty.head.clone() }
        };
        for mut implementation in std::mem::take(&mut self.implementations) {
            Rc::make_mut(&mut implementation).owner = self.unaliased(&implementation.owner);
            for head in [key(&implementation.owner), implementation.of.head.clone()] {
                self.index.entry(head).or_default().implementations.push(implementation.clone());
            }
            self.implementations.push(implementation);
        }
        for function in std::mem::take(&mut self.functions) {
            let mut function = function.map(|ty| self.unaliased(ty));
            if function.output.is_fallible() {
                function.output.arguments[0] = self.unaliased(&function.output.arguments[0]);
            }
            let function = Rc::new(function);
            self.index.entry(key(function.made())).or_default().makers.push(function.clone());
            if let Some(owner) = &function.owner {
                self.index.entry(key(owner)).or_default().methods.push(function.clone());
            }
            self.functions.push(function);
        }
        self
    }

    pub fn entry(&self, head: &Head) -> Option<&Entry> {
        self.index.get(head)
    }
}

pub struct Definition {
    pub generics: Vec<Generic>,
    pub body: Body,
}

pub enum Body {
    Struct(Record),
    Enum(BTreeMap<String, Record>),
    Alias(Type),
    Trait,
}

/// A struct or a variant.
pub struct Record {
    pub form: Form,
    pub fields: Vec<Field>,
    /// Whether other crates can write it as a literal.
    pub is_open: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Form {
    Unit,
    Tuple,
    Named,
}

pub struct Field {
    pub name: String,
    pub ty: Type,
    pub is_public: bool,
}

#[derive(Clone, Default)]
pub struct Generic {
    pub name: String,
    pub bounds: Vec<Type>,
    pub default: Option<Type>,
    pub is_const: bool,
    /// Whether a call can name it, in `::<>`.
    pub is_the_functions: bool,
}

/// Of a trait.
#[derive(Clone)]
pub struct Implementation {
    pub of: Type,
    pub owner: Type,
    pub associated: Choices,
}

#[derive(Clone)]
pub struct Function {
    pub name: String,
    /// The type of its `impl`.
    pub owner: Option<Type>,
    /// The trait of its `impl`.
    pub of: Option<Type>,
    /// Where a free function can be named, or the empty text.
    pub module: String,
    /// Those of its `impl`, and then its own.
    pub generics: Vec<Generic>,
    pub parameters: Vec<Parameter>,
    pub output: Type,
    pub is_unsafe: bool,
    pub is_async: bool,
    pub file: PathBuf,
    pub line: usize,
    pub column: usize,
}

#[derive(Clone)]
pub struct Parameter {
    pub name: String,
    pub ty: Type,
}

impl Definition {
    /// What its parameters stand for in `ty`.
    pub fn choices(&self, ty: &Type) -> Choices {
        let mut choices = Choices::new();
        for (index, generic) in self.generics.iter().enumerate() {
            let default = || Some(generic.default.as_ref()?.with(&choices));
            let chosen = ty.arguments.get(index).cloned().or_else(default);
            choices.extend(chosen.map(|chosen| (generic.name.clone(), chosen)));
        }
        choices
    }

    pub fn fields(&self) -> Vec<&Field> {
        match &self.body {
            Body::Struct(record) => record.fields.iter().collect(),
            Body::Enum(variants) => variants.values().flat_map(|record| &record.fields).collect(),
            Body::Alias(_) | Body::Trait => Vec::new(),
        }
    }
}

impl Function {
    pub fn has_receiver(&self) -> bool {
        self.parameters.first().is_some_and(|first| first.name == "self")
    }

    /// What it returns if it succeeds.
    pub fn made(&self) -> &Type {
        if self.output.is_fallible() { &self.output.arguments[0] } else { &self.output }
    }

    /// With `change` applied to each of its types.
    pub fn map(&self, change: impl Fn(&Type) -> Type) -> Self {
        let mut changed = self.clone();
        let bounds = changed.generics.iter_mut().flat_map(|generic| &mut generic.bounds);
        let inputs = changed.parameters.iter_mut().map(|parameter| &mut parameter.ty);
        let others = changed.owner.iter_mut().chain(&mut changed.of).chain([&mut changed.output]);
        bounds.chain(inputs).chain(others).for_each(|ty| *ty = change(ty));
        changed
    }
}
