//! What is kept of a source file: its constants, where it mentions any, and its test code.

use std::collections::HashMap;
use std::fs;
use std::ops::RangeInclusive;
use std::path::Path;
use std::rc::Rc;

use proc_macro2::{Span, TokenStream, TokenTree};
use syn::parse::Parser;
use syn::punctuated::Punctuated;
use syn::spanned::Spanned;
use syn::visit::{self, Visit};
use syn::{Attribute, Expr, Lit, Token};

pub enum Definition {
    Constant(Box<syn::Type>, Box<Expr>),
    Function(Box<syn::Signature>, syn::Block),
}

/// An expression that rustc may have evaluated.
pub struct Mention {
    pub lines: RangeInclusive<u32>,
    pub column: u32,
    pub expression: Expr,
    /// Whether rustc evaluates it only to put it in memory, as it does `&(1.0 / 3.0)`.
    pub is_promoted: bool,
}

#[derive(Default)]
pub struct Syntax {
    pub definitions: HashMap<String, Vec<Rc<Definition>>>,
    pub mentions: Vec<Mention>,
    pub test_lines: Vec<RangeInclusive<u32>>,
    /// Those that have a file of their own.
    pub test_modules: Vec<String>,
}

/// A quick look for constants and `const fn`, which may find too many.
pub fn defined_names(text: &str) -> impl Iterator<Item = &str> {
    ["const ", "static "].into_iter().flat_map(|word| text.split(word).skip(1)).filter_map(|rest| {
        let rest = ["unsafe ", "fn ", "mut "]
            .iter()
            .fold(rest, |rest, word| rest.strip_prefix(word).unwrap_or(rest));
        rest.split(|letter: char| !letter.is_alphanumeric() && letter != '_').next()
    })
}

fn lines(span: Span) -> RangeInclusive<u32> {
    span.start().line as u32..=span.end().line as u32
}

fn is_constant_name(name: &str) -> bool {
    name.contains(char::is_uppercase) && !name.contains(char::is_lowercase)
}

fn marks_test(attribute: &Attribute) -> bool {
    let Ok(list) = attribute.meta.require_list() else {
        return attribute
            .path()
            .segments
            .last()
            .is_some_and(|last| last.ident.to_string().ends_with("test"));
    };
    let condition = list.tokens.to_string().replace(' ', "");
    let is_required = condition
        .strip_prefix("all(")
        .is_some_and(|parts| parts.trim_end_matches(')').split(',').any(|part| part == "test"));
    list.path.is_ident("cfg") && (condition == "test" || is_required)
}

impl Syntax {
    /// A file that cannot be read has nothing; one that does not parse, as an included expression
    /// does not, is read like a macro's body.
    pub fn read(path: &Path) -> Self {
        let (mut syntax, text) = (Self::default(), fs::read_to_string(path).unwrap_or_default());
        match syn::parse_file(&text) {
            Ok(file) => {
                if file.attrs.iter().any(marks_test) {
                    syntax.test_lines.push(0..=u32::MAX);
                }
                syntax.visit_file(&file);
            }
            Err(_) => syntax.visit_tokens(text.parse().unwrap_or_default(), None),
        }
        syntax
    }

    fn mention(&mut self, expression: Expr, span: Span, is_promoted: bool) {
        self.mentions.push(Mention {
            lines: lines(span),
            column: span.start().column as u32,
            expression,
            is_promoted,
        });
    }

    fn define(&mut self, name: &syn::Ident, definition: Definition) {
        self.definitions.entry(name.to_string()).or_default().push(Rc::new(definition));
    }

    fn define_constant(&mut self, name: &syn::Ident, ty: &syn::Type, value: &Expr) {
        self.define(name, Definition::Constant(Box::new(ty.clone()), Box::new(value.clone())));
    }

    fn define_function(&mut self, signature: &syn::Signature, body: &syn::Block) {
        if signature.constness.is_some() {
            self.define(
                &signature.ident,
                Definition::Function(Box::new(signature.clone()), body.clone()),
            );
        }
    }

    /// The arguments of a macro, whose code has the place of the whole call.
    fn visit_tokens(&mut self, tokens: TokenStream, call: Option<Span>) {
        if let Ok(arguments) =
            Punctuated::<Expr, Token![,]>::parse_terminated.parse2(tokens.clone())
        {
            for argument in &arguments {
                let argument =
                    if let Expr::Assign(named) = argument { &named.right } else { argument };
                self.visit_expr(argument);
                if let Some(call) = call {
                    self.mention(argument.clone(), call, true);
                    self.visit_captures(argument, call);
                }
            }
        } else if let Ok(statements) = syn::Block::parse_within.parse2(tokens.clone()) {
            statements.iter().for_each(|statement| self.visit_stmt(statement));
        } else {
            for token in tokens {
                match token {
                    TokenTree::Group(group) => self.visit_tokens(group.stream(), None),
                    TokenTree::Punct(_) => {}
                    single => {
                        syn::parse2(single.into()).iter().for_each(|single| self.visit_expr(single))
                    }
                }
            }
        }
    }

    /// The constants that a format string names.
    fn visit_captures(&mut self, argument: &Expr, call: Span) {
        let Expr::Lit(syn::ExprLit { lit: Lit::Str(format), .. }) = argument else { return };
        for name in
            format.value().split('{').skip(1).filter_map(|rest| rest.split([':', '}']).next())
        {
            if let Some(name) = syn::parse_str(name).ok().filter(|_| is_constant_name(name)) {
                self.mention(name, call, true);
            }
        }
    }
}

impl<'a> Visit<'a> for Syntax {
    fn visit_expr(&mut self, expression: &'a Expr) {
        let span = match expression {
            Expr::Lit(syn::ExprLit { lit: Lit::Float(literal), .. }) => Some(literal.span()),
            Expr::Lit(syn::ExprLit { lit: Lit::Int(literal), .. }) => {
                literal.suffix().starts_with('f').then(|| literal.span())
            }
            Expr::Path(path) => path
                .path
                .segments
                .last()
                .map(|last| &last.ident)
                .filter(|name| is_constant_name(&name.to_string()))
                .map(syn::Ident::span),
            Expr::Const(block) => Some(block.block.brace_token.span.join()),
            Expr::Reference(reference)
                if !matches!(*reference.expr, Expr::Path(_) | Expr::Field(_)) =>
            {
                Some(reference.span())
            }
            _ => None,
        };
        if let Some(span) = span {
            self.mention(expression.clone(), span, matches!(expression, Expr::Reference(_)));
        }
        visit::visit_expr(self, expression);
    }

    fn visit_macro(&mut self, call: &'a syn::Macro) {
        self.visit_tokens(call.tokens.clone(), Some(call.delimiter.span().join()));
    }

    fn visit_item(&mut self, item: &'a syn::Item) {
        let attributes = match item {
            syn::Item::Const(item) => {
                (self.define_constant(&item.ident, &item.ty, &item.expr), &[][..]).1
            }
            syn::Item::Static(item) => {
                (self.define_constant(&item.ident, &item.ty, &item.expr), &[][..]).1
            }
            syn::Item::Fn(item) => (self.define_function(&item.sig, &item.block), &item.attrs).1,
            syn::Item::Mod(item) => &item.attrs,
            syn::Item::Impl(item) => &item.attrs,
            syn::Item::Macro(item) => &item.attrs,
            _ => &[][..],
        };
        if attributes.iter().any(marks_test) {
            match item {
                syn::Item::Mod(module) if module.content.is_none() => {
                    self.test_modules.push(module_file(module))
                }
                _ => self.test_lines.push(lines(item.span())),
            }
        }
        visit::visit_item(self, item);
    }

    fn visit_impl_item(&mut self, item: &'a syn::ImplItem) {
        match item {
            syn::ImplItem::Const(item) => self.define_constant(&item.ident, &item.ty, &item.expr),
            syn::ImplItem::Fn(item) if item.attrs.iter().any(marks_test) => {
                self.test_lines.push(lines(item.span()))
            }
            syn::ImplItem::Fn(item) => self.define_function(&item.sig, &item.block),
            _ => {}
        }
        visit::visit_impl_item(self, item);
    }

    fn visit_attribute(&mut self, _: &'a Attribute) {}
}

/// Without its extension.
fn module_file(module: &syn::ItemMod) -> String {
    let path = module.attrs.iter().find_map(|attribute| {
        match &attribute.meta.require_name_value().ok()?.value {
            Expr::Lit(syn::ExprLit { lit: Lit::Str(path), .. })
                if attribute.path().is_ident("path") =>
            {
                Some(path.value())
            }
            _ => None,
        }
    });
    path.map_or(module.ident.to_string(), |path| path.trim_end_matches(".rs").into())
}
