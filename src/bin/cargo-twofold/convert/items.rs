//! The walk over a file, and what it does with items.

use std::collections::{HashMap, HashSet};

use quote::ToTokens;
use syn::visit::{self, Visit};
use syn::{Block, FnArg, ImplItem, Item, Pat, Signature, TraitItem, Type};

use super::edits::Edit;
use super::source::{Change, Parameter, Purpose, Region};
use super::survey::Survey;
use super::tokens::{self, Parsed};
use super::{Passing, RUNTIME, Source, Span, span};
use crate::copy::RustFile;

pub struct Walker<'a> {
    pub source: Source,
    pub survey: &'a Survey,
    pub context: Context,
    /// The expression being walked.
    pub parent: Option<usize>,
    /// The value of the latest `let` of each name, if that names no type.
    pub variables: HashMap<String, Option<Span>>,
    /// The kind of each metavariable of the macros that are being defined.
    pub fragments: HashMap<String, String>,
    /// The metavariables that were seen in `use core::$float`.
    pub imported_variables: HashSet<String>,
}

#[derive(Clone, Copy, Default)]
pub struct Context {
    pub is_const: bool,
    /// Within `fn fmt` or `fn serialize`, where the caller's line is the result's.
    pub is_formatting: bool,
    /// Within a macro's arguments, where `f64` may be a type though it parses as a value.
    pub is_argument: bool,
}

pub fn convert(file: &RustFile, parsed: &Parsed, survey: &Survey) -> Source {
    let source = Source { path: file.path.clone(), text: file.text.clone(), ..Source::default() };
    let (context, parent, variables, fragments, imported_variables) = Default::default();
    let mut walker =
        Walker { source, survey, context, parent, variables, fragments, imported_variables };
    let whole = walker.source.whole();
    walker.region(whole, "the file".into());
    match parsed {
        Parsed::File(file) => walker.visit_file(file),
        Parsed::Tokens(tokens) => walker.tokens(tokens.clone()),
    }
    let name = file.path.file_name().unwrap_or_default().to_string_lossy();
    if !survey.included.contains(&*name) {
        walker.prelude(whole.1, "\n");
    }
    if file.is_2015_root {
        walker.change(
            whole,
            Purpose::Always,
            Edit::Insert(whole.1, "\nextern crate __twofold;".into()),
        );
    }
    if file.is_skipped {
        walker.source.repairs.keep_plain(whole, "the file", "--skip");
    }
    walker.source
}

impl Walker<'_> {
    pub fn change(&mut self, at: Span, purpose: Purpose, edit: Edit) {
        self.source.changes.push(Change { at, purpose, edit });
    }

    pub fn region(&mut self, span: Span, name: String) {
        self.source.regions.push(Region { span, name });
    }

    pub fn within(&mut self, context: Context, walk: impl FnOnce(&mut Self)) {
        let outer = std::mem::replace(&mut self.context, context);
        walk(self);
        self.context = outer;
    }

    pub fn as_constant(&mut self, walk: impl FnOnce(&mut Self)) {
        self.within(Context { is_const: true, ..self.context }, walk);
    }

    fn prelude(&mut self, at: usize, separator: &str) {
        self.change(
            (at, at),
            Purpose::Prelude,
            Edit::Insert(at, format!("{separator}use {RUNTIME}::names::*;")),
        );
    }

    fn function(&mut self, whole: Span, signature: &Signature, body: Option<&Block>) {
        let name = signature.ident.to_string();
        let is_const = signature.constness.is_some() && self.survey.const_functions.contains(&name);
        if let Some(keyword) = signature.constness.filter(|_| !is_const) {
            self.change(
                span(&keyword),
                Purpose::Always,
                Edit::Replace(span(&keyword), String::new()),
            );
        }
        self.region(whole, format!("fn `{name}`"));
        self.source.declarations.push(span(signature));
        if signature.abi.is_some() {
            self.source.repairs.plain_types.push(span(signature));
        }
        self.visit_signature(signature);
        let Some(body) = body else { return };
        let body_span = span(&body.brace_token.span.join());
        self.region(body_span, format!("the body of fn `{name}`"));
        for input in &signature.inputs {
            if let FnArg::Typed(input) = input
                && let Pat::Ident(pattern) = &*input.pat
                && self.source.text_at(body_span).starts_with('{')
                && tokens::words(input.ty.to_token_stream())
                    .iter()
                    .any(|word| word == "f32" || word == "f64")
            {
                let passing = match &*input.ty {
                    Type::Reference(reference)
                        if matches!(*reference.elem, Type::TraitObject(_) | Type::ImplTrait(_)) =>
                    {
                        continue;
                    }
                    Type::Reference(reference) if reference.mutability.is_some() => {
                        Passing::Mutable
                    }
                    Type::Reference(_) => Passing::Shared,
                    _ => Passing::Value,
                };
                let [pattern, name] = [span(pattern), span(&pattern.ident)]
                    .map(|span| self.source.text_at(span).into());
                let parameter = Parameter {
                    pattern,
                    name,
                    passing,
                    type_span: span(&input.ty),
                    body: body_span,
                    is_const,
                };
                self.source.parameters.push(parameter);
            }
        }
        let outer = (std::mem::take(&mut self.variables), self.parent.take());
        let context = Context {
            is_const,
            is_formatting: name == "fmt" || name == "serialize",
            is_argument: false,
        };
        self.within(context, |walker| walker.visit_block(body));
        (self.variables, self.parent) = outer;
    }

    fn is_shared_with_c(&self, item: &syn::ItemStruct) -> bool {
        item.attrs.iter().any(|attribute| attribute.path().is_ident("repr"))
            && self.survey.foreign_names.contains(&item.ident.to_string())
    }
}

impl Visit<'_> for Walker<'_> {
    fn visit_attribute(&mut self, _: &syn::Attribute) {}

    fn visit_item(&mut self, item: &Item) {
        let whole = span(item);
        let name = match item {
            Item::Fn(item) => return self.function(whole, &item.sig, Some(&item.block)),
            Item::Use(item) => return self.import(item),
            Item::ForeignMod(_) => return,
            Item::Macro(item) => return self.item_macro(item),
            Item::Mod(syn::ItemMod { content: Some((braces, _)), ident, .. }) => {
                self.prelude(span(&braces.span.join()).1 - 1, " ");
                format!("mod `{ident}`")
            }
            Item::Const(syn::ItemConst { ident, .. }) => format!("const `{ident}`"),
            Item::Static(syn::ItemStatic { ident, .. }) => format!("static `{ident}`"),
            Item::Struct(syn::ItemStruct { ident, .. }) => format!("struct `{ident}`"),
            Item::Enum(syn::ItemEnum { ident, .. }) => format!("enum `{ident}`"),
            Item::Union(syn::ItemUnion { ident, .. }) => format!("union `{ident}`"),
            Item::Type(syn::ItemType { ident, .. }) => format!("type `{ident}`"),
            Item::Trait(syn::ItemTrait { ident, .. }) => format!("trait `{ident}`"),
            Item::Impl(item) => {
                format!("an impl for `{}`", self.source.text_at(span(&item.self_ty)))
            }
            _ => "an item".into(),
        };
        if matches!(item, Item::Union(_))
            || matches!(item, Item::Struct(item) if self.is_shared_with_c(item))
        {
            self.source.repairs.keep_plain(whole, &name, "its layout matters");
        }
        self.region(whole, name);
        // What is not in a function is in a constant, a length or a discriminant.
        self.within(Context { is_const: true, ..Context::default() }, |walker| {
            visit::visit_item(walker, item)
        });
    }

    fn visit_impl_item(&mut self, item: &ImplItem) {
        if let ImplItem::Fn(function) = item {
            return self.function(span(item), &function.sig, Some(&function.block));
        }
        self.region(span(item), "an associated item".into());
        match item {
            ImplItem::Macro(item) => self.arguments(&item.mac),
            _ => self.as_constant(|walker| visit::visit_impl_item(walker, item)),
        }
    }

    fn visit_trait_item(&mut self, item: &TraitItem) {
        match item {
            TraitItem::Fn(function) => {
                self.function(span(item), &function.sig, function.default.as_ref())
            }
            _ => visit::visit_trait_item(self, item),
        }
    }

    fn visit_field(&mut self, field: &syn::Field) {
        self.source.declarations.push(span(field));
        visit::visit_field(self, field);
    }

    fn visit_stmt(&mut self, statement: &syn::Stmt) {
        self.statement(statement);
    }

    fn visit_expr(&mut self, expression: &syn::Expr) {
        self.expression(expression, false);
    }

    fn visit_field_value(&mut self, field: &syn::FieldValue) {
        self.expression(&field.expr, field.colon_token.is_none());
    }

    fn visit_pat(&mut self, pattern: &Pat) {
        if !self.float_pattern(pattern) {
            visit::visit_pat(self, pattern);
        }
    }

    /// A pattern that cannot fail matches no float, though it may bind the name of some constant.
    fn visit_local(&mut self, local: &syn::Local) {
        match (&local.pat, &local.init) {
            (_, Some(syn::LocalInit { diverge: Some(_), .. })) => {
                return visit::visit_local(self, local);
            }
            (Pat::Type(typed), _) => self.visit_pat_type(typed),
            _ => {}
        }
        local.init.iter().for_each(|initial| self.visit_local_init(initial));
    }

    fn visit_pat_type(&mut self, typed: &syn::PatType) {
        self.visit_type(&typed.ty);
    }

    fn visit_type(&mut self, of_type: &Type) {
        match of_type {
            Type::BareFn(function) if function.abi.is_some() => {}
            Type::Path(path) if path.qself.is_none() => self.path(&path.path, true),
            _ => self.as_constant(|walker| visit::visit_type(walker, of_type)),
        }
    }

    fn visit_path(&mut self, path: &syn::Path) {
        self.path(path, false);
    }

    fn visit_macro(&mut self, call: &syn::Macro) {
        self.arguments(call);
    }
}
