//! Finds the expression that starts at a line and a column, which is all that debug information gives.

use std::cell::RefCell;
use std::collections::{BTreeSet, HashMap};
use std::ops::Range;
use std::rc::Rc;

use proc_macro2::{Span, TokenStream, TokenTree};
use syn::parse::Parser;
use syn::punctuated::Punctuated;
use syn::spanned::Spanned;
use syn::visit::{self, Visit};
use syn::{Expr, Token};

use crate::judge::code::Code;
use crate::run::journal::Place;

struct Search<'a> {
    text: &'a str,
    /// The place, as an offset.
    at: usize,
    operation: &'a str,
    /// With whether it is the very operation.
    found: Option<(bool, Range<usize>)>,
    /// Those of the very operation.
    operands: Vec<Expr>,
    /// Where each operator that it may be ends.
    ends: BTreeSet<usize>,
}

impl Search<'_> {
    /// `short` stands for an expression of several lines.
    fn offer(&mut self, whole: Span, short: Span, is_exact: bool) {
        let range = if whole.start().line == whole.end().line { whole } else { short }.byte_range();
        if self.found.as_ref().is_none_or(|(was_exact, _)| is_exact && !was_exact) {
            self.found = Some((is_exact, range));
        }
    }

    fn covers(&self, span: Span) -> bool {
        span.byte_range().contains(&self.at)
    }

    fn visit_tokens(&mut self, tokens: TokenStream) {
        if let Ok(arguments) =
            Punctuated::<Expr, Token![,]>::parse_terminated.parse2(tokens.clone())
        {
            arguments.iter().for_each(|argument| self.visit_expr(argument));
        } else if let Ok(statements) = syn::Block::parse_within.parse2(tokens.clone()) {
            statements.iter().for_each(|statement| self.visit_stmt(statement));
        } else if let Some(TokenTree::Group(group)) =
            tokens.into_iter().find(|token| self.covers(token.span()))
        {
            self.visit_tokens(group.stream());
        }
    }
}

impl<'a> Visit<'a> for Search<'_> {
    fn visit_expr(&mut self, expression: &'a Expr) {
        let whole = expression.span();
        if !self.covers(whole) {
            return;
        }
        // rustc's span may take in the parentheses.
        let start = whole.byte_range().start;
        let mut inner = expression;
        while let Expr::Paren(parenthesised) = inner {
            inner = &parenthesised.expr;
        }
        match inner {
            Expr::MethodCall(call) if self.covers(call.method.span()) => {
                self.offer(inner.span(), call.method.span(), true);
                if call.method.to_string().starts_with(self.operation) {
                    self.operands =
                        std::iter::once(&*call.receiver).chain(&call.args).cloned().collect();
                }
            }
            _ if start != self.at => {}
            Expr::Binary(binary) => {
                let symbol = &self.text[binary.op.span().byte_range()];
                let is_it = symbol == self.operation
                    || symbol.strip_suffix('=') == Some(self.operation)
                        && !self.operation.starts_with(['<', '>']);
                self.offer(inner.span(), binary.op.span(), is_it);
                // In `a - b - c` two start at one place, and cannot be told apart.
                if is_it {
                    self.ends.insert(inner.span().byte_range().end);
                    self.operands = vec![(*binary.left).clone(), (*binary.right).clone()];
                }
            }
            Expr::Call(call) => self.offer(
                inner.span(),
                call.func.span(),
                self.operation.is_empty() || self.operation.starts_with(char::is_alphabetic),
            ),
            Expr::Cast(cast) => {
                self.offer(inner.span(), cast.as_token.span(), self.operation.starts_with('c'))
            }
            _ => {}
        }
        visit::visit_expr(self, expression);
    }

    fn visit_block(&mut self, block: &'a syn::Block) {
        if self.covers(block.brace_token.span.join()) {
            visit::visit_block(self, block);
        }
    }

    fn visit_macro(&mut self, call: &'a syn::Macro) {
        if call.path.span().byte_range().start == self.at {
            self.offer(call.span(), call.path.span(), true);
        }
        self.visit_tokens(call.tokens.clone());
    }
}

/// An operand as it is written.
#[derive(Clone)]
pub struct Operand {
    /// Without any minus sign, if it is a short expression.
    pub name: Option<String>,
    pub is_negated: bool,
    /// Whether it is a variable, a field or an element.
    pub is_variable: bool,
    /// Whether it is a number or a named constant.
    pub is_literal: bool,
}

impl Operand {
    fn of(mut expression: &Expr, text: &str) -> Self {
        let mut is_negated = false;
        loop {
            expression = match expression {
                Expr::Paren(inner) => &inner.expr,
                Expr::Unary(inner) if matches!(inner.op, syn::UnOp::Neg(_)) => {
                    is_negated ^= true;
                    &inner.expr
                }
                _ => break,
            };
        }
        let written = text[expression.span().byte_range()].to_owned();
        let is_variable = match expression {
            Expr::Path(path) => {
                path.path.get_ident().is_some() && written.contains(char::is_lowercase)
            }
            other => {
                matches!(other, Expr::Field(_) | Expr::Index(_) | Expr::Unary(_) | Expr::Cast(_))
            }
        };
        let name = match expression {
            _ if written.len() > 40 || written.contains('\n') => None,
            Expr::Binary(_)
            | Expr::Path(_)
            | Expr::Lit(_)
            | Expr::Call(_)
            | Expr::MethodCall(_) => Some(written),
            _ => is_variable.then_some(written),
        };
        let is_literal = !is_variable && matches!(expression, Expr::Lit(_) | Expr::Path(_));
        Self { name, is_negated, is_variable, is_literal }
    }
}

/// The syntax of source files, parsed once each.
#[derive(Default)]
pub struct Trees(RefCell<HashMap<String, Option<syn::File>>>);

impl Trees {
    /// The text of the file, the bytes of `operation` at `place` or else the rest of its line, and its operands.
    pub fn find(
        &self,
        code: &Code,
        place: &Place,
        operation: &str,
    ) -> Option<(Rc<str>, Range<usize>, Vec<Operand>)> {
        let (text, mut trees) = (code.text(&place.file)?, self.0.borrow_mut());
        // Without its first bytes, a file that has a mark or a shebang would have other offsets.
        let file = trees.entry(place.file.clone()).or_insert_with(|| syn::parse_str(&text).ok());
        let start =
            text.split_inclusive('\n').take(place.line.saturating_sub(1)).map(str::len).sum();
        let line = text[start..].lines().next().unwrap_or_default().trim_end();
        let indent = line.len() - line.trim_start().len();
        let column = line
            .char_indices()
            .nth(place.column.saturating_sub(1))
            .map_or(indent, |(offset, _)| offset.max(indent));
        let mut search = Search {
            text: &text,
            at: start + column,
            operation,
            found: None,
            operands: Vec::new(),
            ends: BTreeSet::new(),
        };
        file.iter().for_each(|file| search.visit_file(file));
        let operands = search
            .operands
            .iter()
            .filter(|_| search.ends.len() < 2)
            .map(|operand| Operand::of(operand, &text))
            .collect();
        let span = search.found.map_or(start + column..start + line.len(), |(_, range)| range);
        Some((text, span, operands))
    }
}
