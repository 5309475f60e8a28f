//! Finds the expression that starts at a line and a column, which is all that debug information gives.

use std::ops::Range;

use proc_macro2::{Span, TokenStream, TokenTree};
use syn::parse::Parser;
use syn::punctuated::Punctuated;
use syn::spanned::Spanned;
use syn::visit::{self, Visit};
use syn::{Expr, Token};

use crate::run::journal::Place;

struct Search<'a> {
    text: &'a str,
    /// The place, as an offset.
    at: usize,
    operation: &'a str,
    /// With whether it is the very operation.
    found: Option<(bool, Range<usize>)>,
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
                self.offer(inner.span(), call.method.span(), true)
            }
            _ if start != self.at => {}
            Expr::Binary(binary) => {
                let symbol = &self.text[binary.op.span().byte_range()];
                let is_it = symbol == self.operation
                    || symbol.strip_suffix('=') == Some(self.operation)
                        && !self.operation.starts_with(['<', '>']);
                self.offer(inner.span(), binary.op.span(), is_it);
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

    fn visit_macro(&mut self, call: &'a syn::Macro) {
        if call.path.span().byte_range().start == self.at {
            self.offer(call.span(), call.path.span(), true);
        }
        self.visit_tokens(call.tokens.clone());
    }
}

/// The bytes of `operation` at `place`, or else the rest of its line.
pub fn of(text: &str, file: Option<&syn::File>, place: &Place, operation: &str) -> Range<usize> {
    let start = text.split_inclusive('\n').take(place.line.saturating_sub(1)).map(str::len).sum();
    let line = text[start..].lines().next().unwrap_or_default().trim_end();
    let indent = line.len() - line.trim_start().len();
    let column = line
        .char_indices()
        .nth(place.column.saturating_sub(1))
        .map_or(indent, |(offset, _)| offset.max(indent));
    let mut search = Search { text, at: start + column, operation, found: None };
    file.into_iter().for_each(|file| search.visit_file(file));
    search.found.map_or(start + column..start + line.len(), |(_, range)| range)
}
