//! Types, as far as a search needs them. A bound is a type too, with a trait at its head.

use std::collections::BTreeMap;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Type {
    pub head: Head,
    pub arguments: Vec<Type>,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Head {
    Primitive(String),
    Parameter(String),
    /// By the path at which it is defined.
    Named(String),
    /// The value of a const parameter.
    Constant(String),
    Shared,
    Mutable,
    Slice,
    /// Of the element and the length.
    Array,
    Tuple,
    /// The last argument is what it returns.
    Function,
    /// `impl` or `dyn`, of its bounds.
    Bounded,
    /// An associated type, of the type and perhaps the trait.
    Projection(String),
    /// Such as `Item = f64`, among the arguments of a bound.
    Binding(String),
    /// Of its item. It stands for a parameter with that bound.
    Iterator,
    Unknown,
}

/// What parameters stand for, by their names.
pub type Choices = BTreeMap<String, Type>;

pub const VEC: &str = "alloc::vec::Vec";

impl From<Head> for Type {
    fn from(head: Head) -> Self {
        Self { head, arguments: Vec::new() }
    }
}

impl Type {
    pub fn new(head: Head, arguments: impl IntoIterator<Item = Self>) -> Self {
        Self { head, arguments: arguments.into_iter().collect() }
    }

    pub fn primitive(name: &str) -> Self {
        Head::Primitive(name.into()).into()
    }

    pub fn vec(item: Self) -> Self {
        Self::new(Head::Named(VEC.into()), [item])
    }

    pub fn is_float(&self) -> bool {
        matches!(&self.head, Head::Primitive(name) if name == "f64" || name == "f32")
    }

    pub fn path(&self) -> Option<&str> {
        if let Head::Named(path) = &self.head { Some(path) } else { None }
    }

    /// Without its modules, which change from one release of std to the next.
    pub fn name_in_std(&self) -> Option<&str> {
        self.path().filter(|path| is_in_std(path)).map(last_segment)
    }

    pub fn is_fallible(&self) -> bool {
        matches!(self.name_in_std(), Some("Option" | "Result")) && !self.arguments.is_empty()
    }

    /// Past any references.
    pub fn referent(&self) -> &Self {
        match self.head {
            Head::Shared | Head::Mutable => self.arguments[0].referent(),
            _ => self,
        }
    }

    /// Of a bound: what it says that the associated type `name` is.
    pub fn binding(&self, name: &str) -> Option<&Self> {
        let is_it = |part: &&Self| matches!(&part.head, Head::Binding(own) if own == name);
        self.arguments.iter().find(is_it)?.arguments.first()
    }

    pub fn size(&self) -> usize {
        1 + self.arguments.iter().map(Self::size).sum::<usize>()
    }

    /// Whether it or any part of it is so.
    pub fn any(&self, is_so: &impl Fn(&Self) -> bool) -> bool {
        is_so(self) || self.arguments.iter().any(|argument| argument.any(is_so))
    }

    pub fn with(&self, choices: &Choices) -> Self {
        match &self.head {
            Head::Parameter(name) if choices.contains_key(name) => choices[name].clone(),
            head => Self::new(head.clone(), self.arguments.iter().map(|part| part.with(choices))),
        }
    }

    /// Adds the choices by which `self` becomes `other`, if there are any.
    pub fn matches(&self, other: &Self, choices: &mut Choices) -> bool {
        match &self.head {
            Head::Parameter(name) => choices.entry(name.clone()).or_insert(other.clone()) == other,
            // The compiler will say if it is something else.
            Head::Projection(_) => true,
            head => {
                let mut pairs = self.arguments.iter().zip(&other.arguments);
                let has_length = *head != Head::Tuple || pairs.len() == other.arguments.len();
                *head == other.head && has_length && pairs.all(|(a, b)| a.matches(b, choices))
            }
        }
    }

    /// As Rust. `name` gives the name of a path.
    pub fn written(&self, name: &mut impl FnMut(&str) -> String) -> String {
        let parts = Vec::from_iter(self.arguments.iter().map(|part| part.written(name)));
        let listed = parts.join(", ");
        match &self.head {
            Head::Primitive(text) | Head::Parameter(text) | Head::Constant(text) => text.clone(),
            Head::Named(path) if parts.is_empty() => name(path),
            Head::Named(path) => format!("{}<{listed}>", name(path)),
            Head::Shared => format!("&{listed}"),
            Head::Mutable => format!("&mut {listed}"),
            Head::Slice => format!("[{listed}]"),
            Head::Array => format!("[{}]", parts.join("; ")),
            Head::Tuple if parts.len() == 1 => format!("({listed},)"),
            Head::Tuple => format!("({listed})"),
            Head::Binding(own) => format!("{own} = {listed}"),
            _ => "_".into(),
        }
    }

    /// For a message.
    pub fn shown(&self) -> String {
        match (&self.head, self.arguments.first()) {
            (Head::Bounded, Some(bound)) => format!("impl {}", bound.shown()),
            (Head::Projection(name), Some(of)) => format!("{}::{name}", of.shown()),
            _ => self.written(&mut |path| last_segment(path).into()),
        }
    }
}

pub fn crate_of(path: &str) -> &str {
    path.split("::").next().unwrap_or(path)
}

pub fn last_segment(path: &str) -> &str {
    path.rsplit("::").next().unwrap_or(path)
}

pub fn is_in_std(path: &str) -> bool {
    ["core", "alloc", "std"].contains(&crate_of(path))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_parameter_stands_for_one_type_throughout() {
        let parameter = Type::from(Head::Parameter("T".into()));
        let pattern = Type::new(Head::Tuple, [parameter.clone(), Type::vec(parameter)]);
        let pair =
            |a, b| Type::new(Head::Tuple, [Type::primitive(a), Type::vec(Type::primitive(b))]);
        let mut choices = Choices::new();
        assert!(pattern.matches(&pair("f32", "f32"), &mut choices));
        assert_eq!(pattern.with(&choices).shown(), "(f32, Vec<f32>)");
        assert!(!pattern.matches(&pair("f32", "f64"), &mut Choices::new()));
    }
}
