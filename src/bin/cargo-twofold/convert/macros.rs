//! Macros: their definitions, their arguments, and those that print or assert.

use proc_macro2::{Delimiter, TokenStream, TokenTree};
use syn::parse::{ParseStream, Parser};
use syn::punctuated::Punctuated;
use syn::visit::Visit;
use syn::{BinOp, Block, Expr, ExprBinary, ImplItem, Lit, Macro, MacroDelimiter, Pat, Token};

use super::edits::{Edit, Layer};
use super::expressions::{LEAST_IN_A_TABLE, literal_floats};
use super::items::{Context, Walker};
use super::source::Purpose;
use super::tokens::{self, is_punct};
use super::{Kind, RUNTIME, Span, span};

const PRINTING: [&str; 14] = [
    "print", "println", "eprint", "eprintln", "write", "writeln", "format", "dbg", "json", "trace",
    "debug", "info", "warn", "error",
];

/// These take their arguments as text.
const VERBATIM: [&str; 11] = [
    "stringify",
    "concat",
    "cfg",
    "env",
    "option_env",
    "include",
    "include_str",
    "include_bytes",
    "compile_error",
    "asm",
    "quote",
];

type List = Punctuated<Expr, Token![,]>;

/// The arguments, less names as in `epsilon = 1e-9`, or `abs <= 1e-9` after two values.
fn values(arguments: &List) -> impl Iterator<Item = &Expr> {
    arguments.iter().enumerate().map(|(index, argument)| match argument {
        Expr::Assign(named) if matches!(*named.left, Expr::Path(_)) => &named.right,
        Expr::Binary(ExprBinary { left, op: BinOp::Le(_), right, .. })
            if index >= 2 && matches!(**left, Expr::Path(_)) =>
        {
            right
        }
        _ => argument,
    })
}

impl Walker<'_> {
    pub fn item_macro(&mut self, item: &syn::ItemMacro) {
        let Some(name) = &item.ident else {
            self.region(span(item), format!("a call of `{}!`", tokens::last_name(&item.mac.path)));
            return self.within(Context::default(), |walker| walker.arguments(&item.mac));
        };
        self.region(span(item), format!("macro `{name}`"));
        let groups = item.mac.tokens.clone().into_iter().filter_map(|token| match token {
            TokenTree::Group(group) => Some(group.stream()),
            _ => None,
        });
        for rule in groups.collect::<Vec<_>>().chunks_exact(2) {
            let outer = self.fragments.clone();
            for (variable, kind, may_be_expression) in tokens::fragments(rule[0].clone()) {
                self.fragments.insert(variable.to_string(), kind.to_string());
                if kind == "literal" && self.survey.given_literals.contains(&name.to_string()) {
                    let wider = if may_be_expression { "expr" } else { "tt" };
                    self.change(
                        span(&kind),
                        Purpose::Always,
                        Edit::Replace(span(&kind), wider.into()),
                    );
                }
            }
            let body = tokens::instantiated(rule[1].clone(), &self.fragments);
            self.within(Context::default(), |walker| walker.tokens(body));
            self.fragments = outer;
        }
    }

    pub fn expression_macro(&mut self, call: &Macro, is_statement: bool) {
        let (at, name) = (span(call), tokens::last_name(&call.path));
        let list = call.parse_body_with(List::parse_terminated).unwrap_or_default();
        let arguments = values(&list).map(span);
        let floats: Option<usize> = list.iter().map(literal_floats).sum();
        let is_table = name == "vec" && floats.is_some_and(|count| count >= LEAST_IN_A_TABLE);
        self.node(at, Kind::Macro { arguments: arguments.collect() }, false, |walker| {
            if is_table { walker.table_in_a_vector(call) } else { walker.arguments(call) }
        });
        if matches!(call.delimiter, MacroDelimiter::Brace(_)) && is_statement {
            return;
        }
        if PRINTING.contains(&&*name) {
            self.mark_printing(at, call.tokens.clone());
        } else if name.contains("assert") && !name.contains("const") && !name.contains("static") {
            let text = self.source.text_at(at);
            let extra_lines = text.matches('\n').count();
            // The message quotes the condition, and a test may expect it.
            let condition =
                list.first().filter(|_| list.len() == 1 && !list.trailing_punct()).map(span);
            if let Some(condition) = condition.filter(|_| {
                matches!(&*name, "assert" | "debug_assert") && !text.contains(['{', '$'])
            }) {
                let words: Vec<_> = self.source.text_at(condition).split_whitespace().collect();
                let message = format!(", {:?}", format!("assertion failed: {}", words.join(" ")));
                self.change(at, Purpose::Upkeep, Edit::Insert(at.1 - 1, message));
            }
            self.mark(at, call.tokens.clone(), &format!("asserting({extra_lines}), {{ "), " })");
        }
    }

    /// As calls in one function, thousands of literals would take minutes to compile.
    fn table_in_a_vector(&mut self, call: &Macro) {
        let (at, inside) = (span(call), span(&call.tokens));
        self.change(at, Purpose::Upkeep, Edit::wrap(at, Layer::Conversion, "(", ")[0].to_vec()"));
        self.change(at, Purpose::Upkeep, Edit::wrap(inside, Layer::Statement, "const { &[", "] }"));
        self.as_constant(|walker| walker.arguments(call));
    }

    pub fn mark_printing(&mut self, at: Span, tokens: TokenStream) {
        if !self.context.is_formatting {
            self.mark(at, tokens, "printing(), ", ")");
        }
    }

    fn mark(&mut self, at: Span, tokens: TokenStream, before: &str, after: &str) {
        // A task may resume on another thread.
        if !self.context.is_const && !tokens::words(tokens).iter().any(|word| word == "await") {
            let edit = Edit::wrap(
                at,
                Layer::Conversion,
                format!("{RUNTIME}::after({RUNTIME}::{before}"),
                after,
            );
            self.change(at, Purpose::Upkeep, edit);
        }
    }

    pub fn arguments(&mut self, call: &Macro) {
        let name = tokens::last_name(&call.path);
        let matching = |input: ParseStream<'_>| {
            let (value, _): (Expr, Token![,]) = (input.parse()?, input.parse()?);
            let pattern = Pat::parse_multi_with_leading_vert(input)?;
            input.parse::<Option<Token![if]>>()?;
            Ok((value, pattern, input.parse::<TokenStream>()?))
        };
        if name.ends_with("matches")
            && let Ok((value, pattern, rest)) = call.parse_body_with(matching)
        {
            self.visit_expr(&value);
            self.visit_pat(&pattern);
            self.tokens(rest);
        } else if !VERBATIM.contains(&&*name) {
            let is_std = PRINTING.contains(&&*name)
                || name == "vec"
                || name == "assert"
                || name == "assert_eq";
            self.within(Context { is_argument: !is_std, ..self.context }, |walker| {
                walker.tokens(call.tokens.clone())
            });
        }
    }

    /// Walks tokens as the largest pieces of Rust that they make.
    pub fn tokens(&mut self, tokens: TokenStream) {
        let members = |input: ParseStream<'_>| {
            std::iter::from_fn(|| (!input.is_empty()).then(|| input.parse()))
                .collect::<syn::Result<Vec<ImplItem>>>()
        };
        if let Ok(list) = List::parse_terminated.parse2(tokens.clone()) {
            values(&list).for_each(|expression| self.visit_expr(expression));
        } else if let Ok(statements) = Block::parse_within.parse2(tokens.clone()) {
            statements.iter().for_each(|statement| self.visit_stmt(statement));
        } else if let Ok(members) = members.parse2(tokens.clone()) {
            members.iter().for_each(|member| self.visit_impl_item(member));
        } else {
            let tokens: Vec<_> = tokens.into_iter().collect();
            match &tokens::pieces(&tokens)[..] {
                [whole] if whole.len() == tokens.len() => self.single_tokens(whole),
                pieces => {
                    pieces.iter().for_each(|piece| self.tokens(piece.iter().cloned().collect()))
                }
            }
        }
    }

    fn single_tokens(&mut self, tokens: &[TokenTree]) {
        for (index, token) in tokens.iter().enumerate() {
            let back = |count: usize| index.checked_sub(count).map(|index| &tokens[index]);
            let is_member = is_punct(back(1), ".") && !is_punct(back(2), ".");
            let is_within_path = is_punct(back(1), ":") && is_punct(back(2), ":");
            match token {
                TokenTree::Group(group)
                    if group.delimiter() == Delimiter::Bracket && is_punct(back(1), "#") => {}
                TokenTree::Group(_)
                    if is_punct(back(1), "!")
                        && back(2).is_some_and(|name| VERBATIM.contains(&&*name.to_string())) => {}
                TokenTree::Group(group) => self.tokens(group.stream()),
                TokenTree::Literal(literal)
                    if !is_member && tokens::is_float(&Lit::new(literal.clone())) =>
                {
                    self.literal(span(literal), &Lit::new(literal.clone()), false);
                }
                TokenTree::Ident(_) if !is_member && !is_within_path => {
                    let mut words = Vec::new();
                    for part in tokens[index..]
                        .chunks(3)
                        .take_while(|part| matches!(part[0], TokenTree::Ident(_)))
                    {
                        words.push((part[0].to_string(), span(&part[0])));
                        if !is_punct(part.get(1), ":") {
                            break;
                        }
                    }
                    self.words_of_path(&words, None, true);
                }
                _ => {}
            }
        }
    }
}
