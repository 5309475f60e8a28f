//! A formula, and its text in Rust.

use std::format;
use std::string::String;
use std::vec::Vec;

use crate::double_double::Dd;
use crate::math::Op;

/// A formula of numbered variables.
#[derive(Clone, Debug, PartialEq)]
#[allow(missing_docs, reason = "not for use")]
pub enum Term {
    Variable(usize),
    Literal(f64),
    Apply(Op, Vec<Term>),
}

/// How tightly a sum, a product, a negation and a method call bind.
const SUM: u8 = 0;
const PRODUCT: u8 = 1;
const NEGATION: u8 = 2;
const CALL: u8 = 3;

fn method(op: Op) -> &'static str {
    if op == Op::Pow { "powf" } else { op.name() }
}

fn binding(op: Op) -> u8 {
    match op {
        Op::Add | Op::Sub => SUM,
        Op::Mul | Op::Div | Op::Rem => PRODUCT,
        Op::Neg => NEGATION,
        _ => CALL,
    }
}

/// That of an expression from the source.
fn binding_of_text(text: &str) -> u8 {
    let mut depth = 0;
    let outermost = String::from_iter(text.chars().filter(|&c| {
        depth += i32::from("([{".contains(c)) - i32::from(")]}".contains(c));
        depth == 0
    }));
    match outermost.strip_prefix('*') {
        _ if outermost.contains(['+', '-']) && outermost.parse::<f64>().is_err() => SUM,
        Some(rest) if !rest.contains([' ', '*', '/', '%']) => NEGATION,
        _ if outermost.contains([' ', '*', '/', '%']) => PRODUCT,
        _ => CALL,
    }
}

impl Term {
    /// Reads Rust whose variables are single letters, with `a` as number 0.
    ///
    /// # Panics
    ///
    /// If it is anything else.
    pub fn parse(text: &str) -> Self {
        let bare = text.replace(' ', "").replace("_f64", "").replace("_f32", "");
        let mut rest = &*bare;
        let term = parse_operators(&mut rest, SUM);
        assert!(rest.is_empty(), "`{rest}` is left of `{text}`");
        term
    }

    pub(super) fn operands(&self) -> &[Self] {
        if let Self::Apply(_, operands) = self { operands } else { &[] }
    }

    /// The methods that its text calls.
    pub(super) fn methods(&self) -> impl Iterator<Item = &'static str> {
        self.parts().into_iter().filter_map(|part| match part {
            &Self::Apply(op, _) if binding(op) == CALL => Some(method(op)),
            _ => None,
        })
    }

    /// Itself and all within it, outermost first.
    pub(super) fn parts(&self) -> Vec<&Self> {
        let (mut parts, mut next) = (std::vec![self], 0);
        while let Some(&part) = parts.get(next) {
            parts.extend(part.operands());
            next += 1;
        }
        parts
    }

    /// In the order in which they are written, once each.
    pub(super) fn variables(&self) -> Vec<usize> {
        let Self::Variable(number) = *self else {
            let mut all = Vec::new();
            for number in self.operands().iter().flat_map(Self::variables) {
                if !all.contains(&number) {
                    all.push(number);
                }
            }
            return all;
        };
        std::vec![number]
    }

    pub(super) fn replaced(&self, part: &Self, by: &Self) -> Self {
        match self {
            _ if self == part => by.clone(),
            Self::Apply(op, operands) => {
                Self::Apply(*op, operands.iter().map(|x| x.replaced(part, by)).collect())
            }
            _ => self.clone(),
        }
    }

    pub(super) fn exact(&self, variable: &impl Fn(usize) -> f64) -> Dd {
        match self {
            Self::Variable(number) => variable(*number).into(),
            Self::Literal(x) => (*x).into(),
            Self::Apply(op, operands) => {
                let operands = Vec::from_iter(operands.iter().map(|x| x.exact(variable)));
                if operands.iter().all(|x| (x.hi + x.lo).is_finite()) {
                    op.exact(&operands)
                } else {
                    Dd::NAN
                }
            }
        }
    }

    /// `name` knows every variable, and may know other parts. `float` is the type.
    pub(super) fn text(&self, name: &dyn Fn(&Self) -> Option<String>, float: &str) -> String {
        self.bound_by(SUM, name, float)
    }

    /// Likewise, with parentheses if it would not hold together where an `op` stood.
    pub(super) fn text_in_place_of(
        &self,
        op: Op,
        name: &dyn Fn(&Self) -> Option<String>,
        float: &str,
    ) -> String {
        self.bound_by(binding(op), name, float)
    }

    fn bound_by(&self, least: u8, name: &dyn Fn(&Self) -> Option<String>, float: &str) -> String {
        let part = |index: usize, least: u8| self.operands()[index].bound_by(least, name, float);
        let (text, binds) = match (name(self), self) {
            // A method of a bare number would not know its type.
            (Some(name), _)
                if least == CALL
                    && name.replace('_', "").parse::<f64>().is_ok()
                    && !name.starts_with(char::is_alphabetic) =>
            {
                let point = if name.ends_with('.') { "0" } else { "" };
                (
                    format!("{name}{point}_{float}"),
                    if name.starts_with('-') { NEGATION } else { CALL },
                )
            }
            (Some(name), _) => {
                let binds = binding_of_text(&name);
                (name, binds)
            }
            (_, Self::Variable(_)) => unreachable!("every variable has a name"),
            (_, Self::Literal(x)) if least == CALL => {
                (format!("{x:?}_{float}"), if *x < 0.0 { NEGATION } else { CALL })
            }
            (_, Self::Literal(x)) => (format!("{x:?}"), NEGATION),
            (_, &Self::Apply(op, ref operands)) => {
                let text = match binding(op) {
                    NEGATION => format!("-{}", part(0, CALL)),
                    CALL => {
                        let arguments =
                            Vec::from_iter((1..operands.len()).map(|index| part(index, SUM)));
                        format!("{}.{}({})", part(0, CALL), method(op), arguments.join(", "))
                    }
                    binds => format!("{} {} {}", part(0, binds), op.name(), part(1, binds + 1)),
                };
                (text, binding(op))
            }
        };
        if binds < least { format!("({text})") } else { text }
    }
}

fn take(rest: &mut &str, prefix: &str) -> bool {
    rest.strip_prefix(prefix).map(|after| *rest = after).is_some()
}

fn parse_operators(rest: &mut &str, binds: u8) -> Term {
    if binds == NEGATION {
        return match take(rest, "-").then(|| parse_operators(rest, NEGATION)) {
            Some(Term::Literal(x)) => Term::Literal(-x),
            Some(operand) => Term::Apply(Op::Neg, std::vec![operand]),
            None => parse_calls(rest),
        };
    }
    let mut term = parse_operators(rest, binds + 1);
    while let Some(&op) = Op::ALL.iter().find(|&&op| binding(op) == binds && take(rest, op.name()))
    {
        term = Term::Apply(op, std::vec![term, parse_operators(rest, binds + 1)]);
    }
    term
}

fn parse_calls(rest: &mut &str) -> Term {
    let mut term = if take(rest, "(") {
        let inner = parse_operators(rest, SUM);
        assert!(take(rest, ")"), "no `)` before `{rest}`");
        inner
    } else {
        let is_past = |(at, c): &(usize, char)| {
            !(c.is_ascii_digit() || *c == '.' && rest[at + 1..].starts_with(char::is_numeric))
        };
        let word;
        (word, *rest) = rest
            .split_at(rest.char_indices().find(is_past).map_or(rest.len(), |(at, _)| at).max(1));
        word.parse()
            .map_or_else(|_| Term::Variable(usize::from(word.as_bytes()[0] - b'a')), Term::Literal)
    };
    while let Some(&op) = Op::ALL.iter().find(|&&op| take(rest, &format!(".{}(", method(op)))) {
        let mut operands = std::vec![term];
        while !take(rest, ")") {
            take(rest, ",");
            operands.push(parse_operators(rest, SUM));
        }
        term = Term::Apply(op, operands);
    }
    term
}
