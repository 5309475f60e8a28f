//! What a constant expression comes to.

use std::rc::Rc;

use syn::Member;

use super::float::Float;

#[derive(Clone, Default)]
pub enum Datum {
    Float(Float),
    Integer(i128),
    /// An array, a tuple or a struct, with the names of its fields if it has any.
    Parts(Rc<Vec<Datum>>, Rc<Vec<String>>),
    #[default]
    Opaque,
}

impl Datum {
    pub fn list(parts: Vec<Self>) -> Self {
        Self::Parts(Rc::new(parts), Rc::default())
    }

    pub fn add_floats(&self, floats: &mut Vec<Float>) {
        match self {
            Self::Float(float) => floats.push(*float),
            Self::Parts(parts, _) => parts.iter().for_each(|part| part.add_floats(floats)),
            _ => {}
        }
    }

    pub fn integer(&self) -> Option<i128> {
        if let Self::Integer(integer) = self { Some(*integer) } else { None }
    }

    pub fn position(&self, member: &Member) -> Option<usize> {
        match (self, member) {
            (Self::Parts(_, names), Member::Named(name)) => {
                names.iter().position(|field| name == field)
            }
            (_, Member::Unnamed(index)) => Some(index.index as usize),
            _ => None,
        }
    }

    pub fn part(&self, index: Option<usize>) -> Self {
        if let Self::Parts(parts, _) = self {
            index.and_then(|index| parts.get(index)).cloned().unwrap_or_default()
        } else {
            Self::Opaque
        }
    }

    /// As a declaration of that type makes it.
    pub fn typed(self, ty: &syn::Type) -> Self {
        match self {
            Self::Float(float) if type_name(ty) == "f32" => Self::Float(float.as_single()),
            other => other,
        }
    }
}

pub fn type_name(ty: &syn::Type) -> String {
    if let syn::Type::Path(path) = ty { last_name(&path.path) } else { String::new() }
}

pub fn last_name(path: &syn::Path) -> String {
    path.segments.last().map(|last| last.ident.to_string()).unwrap_or_default()
}
