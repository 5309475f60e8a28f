//! Finds the expression that starts at a line and a column, which is all that debug information gives.

use std::ops::Range;
use std::rc::Rc;

use proc_macro2::Span;
use syn::Expr;
use syn::spanned::Spanned;
use syn::visit::{self, Visit};

use super::operand::Operand;
use super::outline::is_assignment;
use super::text::Text;
use crate::protocol::record::Place;

pub struct Found {
    pub text: Rc<Text>,
    /// What to mark. It is within one line.
    pub span: Range<usize>,
    /// The very operation or call that was asked for, if it is beyond doubt.
    pub operation: Option<Operation>,
}

#[derive(Clone)]
pub struct Operation {
    pub range: Range<usize>,
    /// A method's receiver comes first.
    pub operands: Vec<Operand>,
    /// The whole text of each.
    pub arguments: Vec<Range<usize>>,
    /// Whether it is `+=` or the like.
    pub assigns: bool,
    /// What to mark.
    mark: Range<usize>,
}

struct Search<'a> {
    text: &'a str,
    /// The place, as an offset.
    at: usize,
    name: &'a str,
    /// The first that starts there, with whether it is of the right kind.
    nearest: Option<(bool, Range<usize>)>,
    /// Those of that name, outermost first.
    candidates: Vec<Operation>,
}

impl Found {
    /// `name` is that of an operator or a function, or empty.
    pub(super) fn new(text: Rc<Text>, place: &Place, name: &str) -> Self {
        let source = &*text.source;
        let start =
            source.split_inclusive('\n').take(place.line.saturating_sub(1)).map(str::len).sum();
        let line = source[start..].lines().next().unwrap_or_default().trim_end();
        let indent = line.len() - line.trim_start().len();
        let column = line
            .char_indices()
            .nth(place.column.saturating_sub(1))
            .map_or(indent, |(offset, _)| offset.max(indent));
        let mut search = Search {
            text: source,
            at: start + column,
            name,
            nearest: None,
            candidates: Vec::new(),
        };
        text.tree.iter().for_each(|file| search.visit_file(file));
        // Operators on integers or on other types start there too if the counts differ.
        let [earlier, later] = [place.turn.earlier, place.turn.later].map(usize::from);
        let is_sure = search.candidates.len() == earlier + 1 + later;
        let operation = is_sure.then(|| search.candidates.swap_remove(later));
        let span = operation
            .as_ref()
            .map(|found| found.mark.clone())
            .or(search.nearest.map(|found| found.1));
        Self { span: span.unwrap_or(start + column..start + line.len()), operation, text }
    }

    pub fn slice(&self, range: &Range<usize>) -> String {
        self.text.source[range.clone()]
            .split_whitespace()
            .collect::<Vec<_>>()
            .join(" ")
            .replace(" .", ".")
    }
}

/// `short` stands for an expression of several lines.
fn mark(whole: Span, short: Span) -> Range<usize> {
    if whole.start().line == whole.end().line { whole } else { short }.byte_range()
}

impl Search<'_> {
    fn offer(&mut self, whole: Span, short: Span, is_of_its_kind: bool) {
        if self.nearest.as_ref().is_none_or(|(was, _)| is_of_its_kind && !was) {
            self.nearest = Some((is_of_its_kind, mark(whole, short)));
        }
    }

    fn add_candidate<'e>(
        &mut self,
        whole: Span,
        short: Span,
        operands: impl Iterator<Item = &'e Expr> + Clone,
    ) -> &mut Operation {
        self.candidates.push(Operation {
            range: whole.byte_range(),
            operands: operands.clone().map(Operand::of).collect(),
            arguments: operands.map(|operand| operand.span().byte_range()).collect(),
            assigns: false,
            mark: mark(whole, short),
        });
        self.candidates.last_mut().expect("it was just added")
    }

    fn covers(&self, span: Span) -> bool {
        span.byte_range().contains(&self.at)
    }

    fn is_named(&self, function: &syn::Ident) -> bool {
        function == self.name || self.name == "pow" && (function == "powi" || function == "powf")
    }
}

impl Visit<'_> for Search<'_> {
    fn visit_expr(&mut self, expression: &Expr) {
        let whole = expression.span();
        if !self.covers(whole) {
            return;
        }
        // rustc's span may take in the parentheses.
        let starts_here = whole.byte_range().start == self.at;
        let mut inner = expression;
        while let Expr::Paren(parenthesised) = inner {
            inner = &parenthesised.expr;
        }
        match inner {
            Expr::MethodCall(call) if self.covers(call.method.span()) => {
                self.offer(inner.span(), call.method.span(), true);
                if self.is_named(&call.method) {
                    let operands = std::iter::once(&*call.receiver).chain(&call.args);
                    let found = self.add_candidate(inner.span(), call.method.span(), operands);
                    found
                        .operands
                        .iter_mut()
                        .skip(1)
                        .for_each(|power| power.is_integer = call.method == "powi");
                }
            }
            _ if !starts_here => {}
            Expr::Binary(binary) => {
                let symbol = &self.text[binary.op.span().byte_range()];
                let assigns = is_assignment(binary.op);
                let is_it = self.name == if assigns { &symbol[..1] } else { symbol };
                self.offer(inner.span(), binary.op.span(), is_it);
                if is_it {
                    let operands = [&*binary.left, &*binary.right].into_iter();
                    self.add_candidate(inner.span(), binary.op.span(), operands).assigns = assigns;
                }
            }
            Expr::Call(call) => {
                self.offer(
                    inner.span(),
                    call.func.span(),
                    self.name.is_empty() || self.name.starts_with(char::is_alphabetic),
                );
                if matches!(&*call.func, Expr::Path(path) if path.path.segments.last().is_some_and(|last| self.is_named(&last.ident)))
                {
                    self.add_candidate(inner.span(), call.func.span(), call.args.iter());
                }
            }
            Expr::Cast(cast) => {
                self.offer(inner.span(), cast.as_token.span(), self.name.starts_with('c'))
            }
            _ => {}
        }
        visit::visit_expr(self, inner);
    }

    fn visit_item(&mut self, item: &syn::Item) {
        if !matches!(item, syn::Item::Fn(function) if !self.covers(function.block.brace_token.span.join()))
        {
            visit::visit_item(self, item);
        }
    }

    fn visit_impl_item_fn(&mut self, function: &syn::ImplItemFn) {
        if self.covers(function.block.brace_token.span.join()) {
            visit::visit_impl_item_fn(self, function);
        }
    }

    fn visit_macro(&mut self, call: &syn::Macro) {
        if call.path.span().byte_range().start == self.at {
            self.offer(call.span(), call.path.span(), true);
        }
        if self.covers(call.delimiter.span().join()) {
            super::tokens::visit_tokens(self, call.tokens.clone());
        }
    }
}
