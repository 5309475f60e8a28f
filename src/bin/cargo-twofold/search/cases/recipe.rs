//! An expression with inputs left open. The harness compiles it, and a report prints it with numbers.

use twofold::trace::__private::shown;

#[derive(Clone, Debug, PartialEq)]
pub struct Input {
    /// Those of the parameters and fields that it is within, outermost first.
    pub names: Vec<String>,
    pub kind: Kind,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Float {
        is_single: bool,
    },
    Integer {
        is_signed: bool,
        bits: u32,
    },
    /// From 0 and below this: a `bool`, an `Option` or a variant.
    Choice(usize),
    /// From 1 up to this.
    Length(usize),
}

impl Input {
    pub fn is_float(&self) -> bool {
        matches!(self.kind, Kind::Float { .. })
    }

    pub fn is_single(&self) -> bool {
        self.kind == Kind::Float { is_single: true }
    }
}

/// Each number is the index of an input.
#[derive(Clone, Debug)]
pub enum Recipe {
    Text(String),
    /// The path of an item, which is imported and written by its name.
    Import(String),
    /// A trait that is imported, and not written.
    InScope(Box<Recipe>),
    Float {
        input: usize,
        is_single: bool,
        has_suffix: bool,
    },
    /// With the name of its type.
    Integer {
        input: usize,
        ty: String,
        has_suffix: bool,
    },
    Sequence(Vec<Recipe>),
    Choice(usize, Vec<Recipe>),
    /// The first so many of the items.
    List {
        length: usize,
        items: Vec<Recipe>,
        form: ListForm,
    },
    Borrow {
        of: Box<Recipe>,
        is_mutable: bool,
    },
    /// `x`, which a call changes.
    Variable,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ListForm {
    Vec,
    /// It is about to be borrowed.
    Slice,
    Statements,
}

impl From<&str> for Recipe {
    fn from(text: &str) -> Self {
        Self::Text(text.into())
    }
}

/// The `use` lines of one recipe.
#[derive(Default)]
pub struct Imports(Vec<String>);

impl Imports {
    /// A second item of one name goes by its whole path.
    pub fn name(&mut self, path: &str) -> String {
        let last = |path: &str| String::from(path.rsplit("::").next().unwrap_or(path));
        match self.0.iter().find(|known| last(known) == last(path)) {
            Some(known) if known != path => return path.into(),
            Some(_) => {}
            None => self.0.push(path.into()),
        }
        last(path)
    }

    pub fn lines(&self) -> Vec<String> {
        let mut lines = Vec::from_iter(self.0.iter().map(|path| format!("use {path};")));
        lines.sort();
        lines
    }

    pub fn paths(&self) -> &[String] {
        &self.0
    }
}

impl Recipe {
    /// `open`, the parts with commas between them, and `close`.
    pub fn listed(open: impl Into<Self>, parts: Vec<Self>, close: &str) -> Self {
        let separated = parts.into_iter().flat_map(|part| [", ".into(), part]).skip(1);
        Self::Sequence([open.into()].into_iter().chain(separated).chain([close.into()]).collect())
    }

    pub fn then(self, text: &str) -> Self {
        Self::Sequence(vec![self, text.into()])
    }

    /// For a place from which the compiler cannot infer the type of a literal.
    pub fn with_suffixes(self) -> Self {
        let each = |parts: Vec<Self>| parts.into_iter().map(Self::with_suffixes).collect();
        match self {
            Self::Float { input, is_single, .. } => {
                Self::Float { input, is_single, has_suffix: true }
            }
            Self::Integer { input, ty, .. } => Self::Integer { input, ty, has_suffix: true },
            // The arguments of a call or a literal have their types from that.
            Self::Sequence(parts) if parts.iter().any(Self::names_an_item) => Self::Sequence(parts),
            Self::Sequence(parts) => Self::Sequence(each(parts)),
            Self::Choice(input, parts) => Self::Choice(input, each(parts)),
            Self::List { length, items, form } => Self::List { length, items: each(items), form },
            Self::Borrow { of, is_mutable } => {
                Self::Borrow { of: of.with_suffixes().into(), is_mutable }
            }
            Self::Text(_) | Self::Import(_) | Self::InScope(_) | Self::Variable => self,
        }
    }

    fn names_an_item(&self) -> bool {
        match self {
            Self::Sequence(parts) => parts.first().is_some_and(Self::names_an_item),
            other => matches!(other, Self::Import(_)),
        }
    }

    /// With the numbers of `point`, or with none as code that asks the runtime for them.
    pub fn written(&self, point: Option<&[f64]>, imports: &mut Imports) -> String {
        let mut all =
            |parts: &[Self]| Vec::from_iter(parts.iter().map(|part| part.written(point, imports)));
        let arms = |parts: Vec<String>| {
            let arms = parts.iter().enumerate().map(|(index, part)| format!("{index} => {part}, "));
            format!("{{ {}_ => unreachable!() }}", String::from_iter(arms))
        };
        let suffixed = |text: String, ty: &str, has_suffix: bool| {
            if has_suffix { format!("{text}_{ty}") } else { text }
        };
        match (self, point) {
            (Self::Text(text), _) => text.clone(),
            (Self::Variable, _) => "x".into(),
            (Self::Import(path), _) => imports.name(path),
            (Self::InScope(name), _) => {
                name.written(point, imports);
                String::new()
            }
            (Self::Sequence(parts), _) => all(parts).concat(),
            (&Self::Float { input, is_single, has_suffix }, Some(point)) => suffixed(
                literal(point[input], is_single),
                if is_single { "f32" } else { "f64" },
                has_suffix,
            ),
            (Self::Float { input, is_single: true, .. }, None) => format!("crate::single({input})"),
            (Self::Float { input, .. }, None) => format!("crate::double({input})"),
            (Self::Integer { input, ty, has_suffix }, Some(point)) => {
                suffixed(point[*input].to_string(), ty, *has_suffix)
            }
            (Self::Integer { input, ty, .. }, None) => format!("(crate::integer({input}) as {ty})"),
            (Self::Choice(input, parts), Some(point)) => {
                parts[point[*input] as usize].written(Some(point), imports)
            }
            (Self::Choice(input, parts), None) => {
                format!("(match crate::integer({input}) {})", arms(all(parts)))
            }
            (Self::List { length, items, form }, Some(point)) => {
                let items = all(&items[..point[*length] as usize]);
                match form {
                    ListForm::Vec => format!("vec![{}]", items.join(", ")),
                    ListForm::Slice => format!("[{}]", items.join(", ")),
                    ListForm::Statements => items.join("; ") + ";",
                }
            }
            (Self::List { length, items, form }, None) => {
                let list =
                    |items| format!("crate::list({length}, |index| match index {})", arms(items));
                match form {
                    ListForm::Vec => list(all(items)),
                    ListForm::Slice => format!("(*{}.leak())", list(all(items))),
                    ListForm::Statements => {
                        list(all(items).iter().map(|it| format!("{{ {it}; }}")).collect()) + ";"
                    }
                }
            }
            (Self::Borrow { of, is_mutable }, _) => {
                let (sign, inner) =
                    (if *is_mutable { "&mut " } else { "&" }, of.written(point, imports));
                // A temporary would not outlive the arm of a `match`.
                let is_temporary = point.is_none()
                    && !matches!(**of, Self::List { form: ListForm::Slice, .. } | Self::Variable);
                if is_temporary {
                    format!("({sign}*crate::leak({inner}))")
                } else {
                    format!("{sign}{inner}")
                }
            }
        }
    }

    /// The inputs that count at `point`.
    pub fn active(&self, point: &[f64], found: &mut Vec<usize>) {
        let (own, parts) = match self {
            Self::Text(_) | Self::Import(_) | Self::InScope(_) | Self::Variable => (None, &[][..]),
            Self::Float { input, .. } | Self::Integer { input, .. } => (Some(*input), &[][..]),
            Self::Sequence(parts) => (None, &parts[..]),
            Self::Choice(input, parts) => (Some(*input), &parts[point[*input] as usize..][..1]),
            Self::List { length, items, .. } => (Some(*length), &items[..point[*length] as usize]),
            Self::Borrow { of, .. } => (None, std::slice::from_ref(&**of)),
        };
        found.extend(own);
        parts.iter().for_each(|part| part.active(point, found));
    }
}

/// The shorter of the two forms, so that `1e12` has no run of zeros.
pub fn literal(x: f64, is_single: bool) -> String {
    let scientific = if is_single { format!("{:e}", x as f32) } else { format!("{x:e}") };
    let plain = shown(x, is_single);
    if plain.len() > scientific.len() + 2 { scientific } else { plain }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_point_chooses_the_parts_that_are_written_and_that_count() {
        let float = |input| Recipe::Float { input, is_single: false, has_suffix: false };
        let list = Recipe::List {
            length: 0,
            items: vec![float(1), float(2), float(3)],
            form: ListForm::Slice,
        };
        let option =
            Recipe::Choice(4, vec!["None".into(), Recipe::listed("Some(", vec![float(5)], ")")]);
        let slice = Recipe::Borrow { of: list.into(), is_mutable: false };
        let call =
            Recipe::listed(Recipe::Import("a::b::f".into()).then("("), vec![slice, option], ")");
        let point = [2.0, 1e12, -0.5, 7.0, 0.0, 3.0];
        let (mut imports, mut active) = (Imports::default(), Vec::new());
        assert_eq!(call.written(Some(&point), &mut imports), "f(&[1e12, -0.5], None)");
        assert_eq!(imports.lines(), ["use a::b::f;"]);
        assert_eq!(imports.name("c::f"), "c::f");
        call.active(&point, &mut active);
        assert_eq!(active, [0, 1, 2, 4]);
    }
}
