//! The kinds of repair, and the text of each.

use serde::{Deserialize, Serialize};

use super::edits::{Edit, Layer};
use super::source::Parameter;
use super::{Kind, Node, RUNTIME, Source, Span, contains};

/// The methods that the runtime has as `const fn`.
pub const CONST_METHODS: [&str; 7] =
    ["abs", "clamp", "max", "min", "recip", "to_degrees", "to_radians"];

/// The methods that only look at the value.
pub const VALUE_METHODS: [&str; 12] = [
    "classify",
    "is_finite",
    "is_infinite",
    "is_nan",
    "is_normal",
    "is_sign_negative",
    "is_sign_positive",
    "is_subnormal",
    "to_be_bytes",
    "to_bits",
    "to_le_bytes",
    "to_ne_bytes",
];

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Direction {
    In,
    Out,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Passing {
    Value,
    Shared,
    Mutable,
}

/// A conversion of an expression's value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Wrap {
    Cross(Direction, Passing),
    /// Lets through what has no floats.
    Try(Direction),
    /// For a call that is generic in its result.
    EnterAs {
        is_single: bool,
    },
    /// For an iterator whose items are wanted on the other side.
    Items(Direction),
    /// For a range that proptest draws from.
    Strategy,
    /// For a function that is handed to code on the other side.
    Adapt {
        arity: usize,
        arguments: Direction,
    },
}

/// Another spelling of an expression.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Rewrite {
    Cast,
    ConstCast {
        from_tracked: bool,
        to_tracked: bool,
    },
    ConstOperation,
    /// `a += b` with `b` evaluated first, as only the plain types have it.
    RightFirst,
    /// A call that ends the loans among its arguments, which would last to the end of the statement.
    Returning,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Plain {
    pub span: Span,
    pub name: String,
    pub reason: String,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Repairs {
    pub wraps: Vec<(Span, Wrap)>,
    pub rewrites: Vec<(Span, Rewrite)>,
    pub plain_types: Vec<Span>,
    /// Signatures in plain code that have to match a tracked trait's.
    pub tracked_types: Vec<Span>,
    pub plain: Vec<Plain>,
}

impl Direction {
    fn reverse(self) -> Self {
        if self == Self::In { Self::Out } else { Self::In }
    }

    fn function(self) -> String {
        format!("{RUNTIME}::{}", if self == Self::In { "enter" } else { "leave" })
    }
}

impl Repairs {
    pub fn is_only_plain(&self) -> bool {
        self.wraps.is_empty() && self.rewrites.is_empty() && self.tracked_types.is_empty()
    }

    /// The repairs within were made for tracked code, so they go.
    pub fn keep_plain(&mut self, span: Span, name: &str, reason: &str) {
        self.wraps.retain(|wrap| !contains(span, wrap.0));
        self.rewrites.retain(|rewrite| !contains(span, rewrite.0));
        self.plain.retain(|plain| !contains(span, plain.span));
        self.plain.push(Plain { span, name: name.into(), reason: reason.into() });
    }

    pub(super) fn edits(&self, source: &Source) -> Vec<Edit> {
        let node = |span: Span| source.nodes.iter().find(|node| node.span == span);
        let wraps = self.wraps.iter().filter_map(|&(span, wrap)| {
            let node = node(span)?;
            let (before, after) = wrap.text(node.is_const);
            let label = if node.is_shorthand {
                format!("{}: ", source.text_at(span))
            } else {
                String::new()
            };
            Some(Edit::wrap(span, Layer::Repair, label + &before, after))
        });
        let rewrites = self
            .rewrites
            .iter()
            .filter_map(|&(span, rewrite)| Some(rewrite.edits(node(span)?, source)));
        let parameters =
            source.parameters.iter().filter_map(|parameter| parameter.conversion(source));
        wraps.chain(rewrites.flatten()).chain(parameters).collect()
    }
}

impl Wrap {
    fn text(self, is_const: bool) -> (String, String) {
        let (before, after) = match self {
            Self::Cross(Direction::In, _) | Self::Try(Direction::In) if is_const => {
                (format!("{RUNTIME}::exact("), ")")
            }
            Self::Cross(Direction::Out, _) | Self::Try(Direction::Out) if is_const => {
                (format!("{RUNTIME}::constant::value("), ")")
            }
            Self::Cross(direction, Passing::Value) => (direction.function() + "(", ")"),
            Self::Cross(direction, Passing::Shared) => {
                (format!("(&{RUNTIME}::copy::<{RUNTIME}::{direction:?}, _>("), "))")
            }
            Self::Cross(direction, Passing::Mutable) => {
                let back = direction.reverse();
                (
                    format!(
                        "(&mut *{RUNTIME}::loan::<{RUNTIME}::{direction:?}, {RUNTIME}::{back:?}, _>("
                    ),
                    "))",
                )
            }
            Self::Try(Direction::In) => (format!("{RUNTIME}::Edge("), ").__entered()"),
            Self::Try(Direction::Out) => (format!("{RUNTIME}::Edge("), ").__left()"),
            Self::EnterAs { is_single } => {
                (format!("{RUNTIME}::enter::<{}>(", if is_single { "f32" } else { "f64" }), ")")
            }
            Self::Items(direction) => {
                return ("Iterator::map(".into(), format!(", {})", direction.function()));
            }
            Self::Strategy => {
                let before = format!(
                    "::proptest::strategy::Strategy::prop_map({}(",
                    Direction::Out.function()
                );
                return (before, format!("), {})", Direction::In.function()));
            }
            Self::Adapt { arity, arguments } => {
                let names: Vec<_> = (0..arity).map(|index| format!("__{index}")).collect();
                let crossed: Vec<_> =
                    names.iter().map(|name| format!("{}({name})", arguments.function())).collect();
                let before = format!("|{}| {}((", names.join(", "), arguments.reverse().function());
                return (before, format!(")({}))", crossed.join(", ")));
            }
        };
        (before, after.into())
    }
}

impl Rewrite {
    pub(super) fn edits(self, node: &Node, source: &Source) -> Vec<Edit> {
        let wrap =
            |span: Span, before: &str, after: &str| Edit::wrap(span, Layer::Rewrite, before, after);
        let constant = |name: &str| format!("{RUNTIME}::constant::{name}(");
        let value_of = |span: Span| Edit::wrap(span, Layer::Statement, constant("value"), ")");
        match (self, &node.kind) {
            (Self::Cast, &Kind::Cast { keyword, .. }) => {
                vec![
                    wrap(node.span, &format!("{RUNTIME}::Cast("), ">()"),
                    Edit::Replace(keyword, ").to::<".into()),
                ]
            }
            (Self::ConstCast { to_tracked: false, .. }, &Kind::Cast { operand, .. }) => {
                vec![value_of(operand)]
            }
            (Self::ConstCast { from_tracked, .. }, &Kind::Cast { keyword, target, .. }) => {
                let target_type = match source.text_at(target) {
                    float @ ("f32" | "f64") => format!("{RUNTIME}::{}", float.to_uppercase()),
                    alias => alias.into(),
                };
                let (function, rest) =
                    if from_tracked { ("convert", "") } else { ("exact", "as _") };
                let before =
                    format!("{RUNTIME}::constant::typed::<{target_type}>({}", constant(function));
                vec![
                    wrap(node.span, &before, "))"),
                    Edit::Replace((keyword.0, target.1), rest.into()),
                ]
            }
            (Self::Returning, _) => vec![wrap(node.span, "({ let __result = ", "; __result })")],
            (Self::RightFirst, &Kind::Binary { operator, .. }) => {
                vec![
                    wrap(node.span, &format!("{RUNTIME}::right_first!("), ")"),
                    Edit::Replace(operator, format!(", {},", source.text_at(operator))),
                ]
            }
            (_, Kind::Negation) => {
                vec![
                    wrap(node.span, &constant("neg"), ")"),
                    Edit::Replace((node.span.0, node.span.0 + 1), String::new()),
                ]
            }
            (_, &Kind::Binary { left, operator, right }) => {
                let symbol = source.text_at(operator);
                let names = [("+", "add"), ("-", "sub"), ("*", "mul"), ("/", "div"), ("%", "rem")];
                match names.into_iter().find(|name| symbol.starts_with(name.0)) {
                    None => vec![value_of(left), value_of(right)],
                    Some((_, name)) if symbol.len() == 1 => {
                        vec![
                            wrap(node.span, &constant(name), ")"),
                            Edit::Replace(operator, ",".into()),
                        ]
                    }
                    Some((_, name)) => {
                        let call = format!(
                            "= {}{},",
                            constant(name),
                            source.text_at(left).replace('\n', " ")
                        );
                        vec![wrap(node.span, "", ")"), Edit::Replace(operator, call)]
                    }
                }
            }
            (_, Kind::Method { receiver, name, arguments })
                if CONST_METHODS.contains(&source.text_at(*name)) =>
            {
                let end = arguments.first().map_or(node.span.1 - 1, |first| first.0);
                vec![
                    wrap(node.span, &constant(source.text_at(*name)), ""),
                    Edit::Replace((receiver.1, end), ",".into()),
                ]
            }
            (_, &Kind::Method { receiver, .. }) => vec![value_of(receiver)],
            _ => Vec::new(),
        }
    }
}

impl Parameter {
    fn conversion(&self, source: &Source) -> Option<Edit> {
        let direction = match (source.has_tracked_types(self.type_span), source.is_plain(self.body))
        {
            (true, true) => Direction::Out,
            (false, false) => Direction::In,
            _ => return None,
        };
        let wrap = if self.passing == Passing::Value {
            Wrap::Try(direction)
        } else {
            Wrap::Cross(direction, self.passing)
        };
        let (before, after) = wrap.text(self.is_const);
        Some(Edit::Insert(
            self.body.0 + 1,
            format!(" let {} = {before}{}{after};", self.pattern, self.name),
        ))
    }
}
