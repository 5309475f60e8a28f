//! Types, literals, named constants and patterns.

use syn::visit::Visit;
use syn::{Expr, Lit, Pat};
use twofold::{Tf32, Tf64};

use super::edits::{Edit, Layer};
use super::items::Walker;
use super::source::Purpose;
use super::tokens::{self, METAVARIABLE};
use super::{RUNTIME, Span, span};

pub fn is_float_name(word: &str) -> bool {
    word == "f32" || word == "f64"
}

fn is_constant_name(word: &str) -> bool {
    !word.contains(char::is_lowercase)
}

impl Walker<'_> {
    pub fn path(&mut self, path: &syn::Path, is_type: bool) {
        let words: Vec<_> =
            path.segments.iter().map(|part| (part.ident.to_string(), span(&part.ident))).collect();
        let start = path.leading_colon.map(|colons| span(&colons).0);
        self.words_of_path(&words, start, is_type || self.context.is_argument);
        // The program's output may hang on a size.
        if !matches!(&*tokens::last_name(path), "size_of" | "align_of" | "type_name") {
            path.segments.iter().for_each(|part| self.visit_path_arguments(&part.arguments));
        }
    }

    /// `start` is that of a leading `::`.
    pub fn words_of_path(
        &mut self,
        words: &[(String, Span)],
        start: Option<usize>,
        may_be_type: bool,
    ) {
        let names: Vec<&str> = words.iter().map(|word| &*word.0).collect();
        let (count, purpose, new) = match names[..] {
            ["std" | "core", "primitive", float, ..] if is_float_name(float) => {
                (3, Purpose::Type, float.to_uppercase())
            }
            ["std" | "core", float, _, ..] if is_float_name(float) => {
                (2, Purpose::Number, float.into())
            }
            ["std" | "core", module, item, ..]
                if module.starts_with(METAVARIABLE)
                    && (item == "consts" || is_constant_name(item)) =>
            {
                (1, Purpose::Number, "modules".into())
            }
            [module, "consts", ..] if self.imported_variables.contains(module) => {
                let before = format!("{RUNTIME}::modules::");
                let at = (words[0].1.0, words[1].1.1);
                return self.change(
                    at,
                    Purpose::Number,
                    Edit::wrap(at, Layer::Conversion, before, ""),
                );
            }
            [float, "consts", ..] if is_float_name(float) => (1, Purpose::Number, float.into()),
            [float] if is_float_name(float) && self.context.is_argument => {
                let word = format!("__{}", float.to_uppercase());
                return self.change(words[0].1, Purpose::Type, Edit::Replace(words[0].1, word));
            }
            [float] if is_float_name(float) && may_be_type => {
                (1, Purpose::Type, float.to_uppercase())
            }
            // A name in camel case is a type, in a module that the user calls `f64`.
            [float, item]
                if is_float_name(float)
                    && (is_constant_name(item) || !item.contains(char::is_uppercase)) =>
            {
                (1, Purpose::Type, float.to_uppercase())
            }
            _ => match names.iter().position(|&name| name == "Complex32" || name == "Complex64") {
                Some(index) if self.survey.has_complex => {
                    (index + 1, Purpose::Type, names[index].into())
                }
                _ => return,
            },
        };
        let at = (start.unwrap_or(words[0].1.0), words[count - 1].1.1);
        self.change(at, purpose, Edit::Replace(at, format!("{RUNTIME}::{new}")));
    }

    /// `at` takes in the minus sign, if there is one.
    pub fn literal(&mut self, at: Span, literal: &Lit, is_negated: bool) {
        let digits = match literal {
            Lit::Float(float) => float.base10_digits(),
            Lit::Int(integer) => integer.base10_digits(),
            _ => return,
        };
        let text = format!("{}{digits}", if is_negated { "-" } else { "" });
        // A literal that overflows one width has the other.
        let as_double =
            text.parse().map(Tf64::error).ok().filter(|error| error.is_finite()).unwrap_or(0.0);
        let as_single =
            text.parse().map(Tf32::error).ok().filter(|error| error.is_finite()).unwrap_or(0.0);
        let (function, errors) = match (as_double, as_single) {
            (0.0, 0.0) => ("exact", String::new()),
            _ => ("decimal", format!(", {as_double:e}, {as_single:e}")),
        };
        // In brackets it is still one token tree to a macro.
        let (open, close) = if self.context.is_argument { ("(", "))") } else { ("", ")") };
        let edit = Edit::wrap(
            at,
            Layer::Conversion,
            format!("{open}{RUNTIME}::{function}("),
            errors + close,
        );
        self.change(at, Purpose::Number, edit);
    }

    /// Returns whether the pattern matches a float, which it then does by the field `value`.
    pub fn float_pattern(&mut self, pattern: &Pat) -> bool {
        let is_float = match pattern {
            Pat::Lit(literal) => tokens::is_float(&literal.lit),
            Pat::Path(path) => self.pattern_constant(&path.path),
            Pat::Ident(name) if name.subpat.is_none() => {
                self.pattern_constant(&name.ident.clone().into())
            }
            Pat::Range(range) => {
                let ends = range.start.iter().chain(&range.end).map(|end| match &**end {
                    Expr::Lit(literal) => tokens::is_float(&literal.lit),
                    Expr::Path(path) => self.pattern_constant(&path.path),
                    _ => false,
                });
                ends.filter(|&is_float| is_float).count() > 0
            }
            _ => false,
        };
        if is_float {
            let before = format!("{RUNTIME}::TrackedFloat {{ value: ");
            self.change(
                span(pattern),
                Purpose::Number,
                Edit::wrap(span(pattern), Layer::Rewrite, before, ", .. }"),
            );
        }
        is_float
    }

    fn pattern_constant(&mut self, path: &syn::Path) -> bool {
        let name = tokens::last_name(path);
        if path.segments.iter().any(|part| is_float_name(&part.ident.to_string()))
            && is_constant_name(&name)
        {
            return !name.ends_with("EXP") && !name.ends_with("DIGITS") && name != "RADIX";
        }
        let Some(float) =
            self.survey.float_constants.get(&name).filter(|_| is_constant_name(&name))
        else {
            return false;
        };
        let before = format!("{RUNTIME}::constant::Bits::<{{ ");
        let after = format!(".value.to_bits() as u64 }}>::{}", float.to_uppercase());
        self.change(
            span(path),
            Purpose::Number,
            Edit::wrap(span(path), Layer::Conversion, before, after),
        );
        true
    }
}
