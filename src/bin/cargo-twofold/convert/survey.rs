//! What the conversion of one file must know of all the others. Without types, it goes by names.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::path::Path;

use proc_macro2::TokenStream;
use quote::ToTokens;
use syn::visit::{self, Visit};
use syn::{Expr, Item, Signature, Type};

use super::tokens::{self, Parsed};

#[derive(Default)]
pub struct Survey {
    /// The functions that constants may call. Any other `const fn` becomes an ordinary one, so that
    /// its operations reach the tape.
    pub const_functions: HashSet<String>,
    /// Each with its type, for patterns.
    pub float_constants: HashMap<String, String>,
    /// What the signatures of C functions mention, and so has to keep its layout.
    pub foreign_names: HashSet<String>,
    /// The names of the files that `include!` reads.
    pub included: HashSet<String>,
    /// The macros that are given a float literal.
    pub given_literals: HashSet<String>,
    /// Whether `Complex64` is num-complex's.
    pub has_complex: bool,
    /// The words in the body of each `const fn` and each macro.
    mentions: HashMap<String, HashSet<String>>,
}

impl Survey {
    pub fn of(files: &[Parsed], const_functions: &BTreeSet<String>, has_complex: bool) -> Self {
        let mut survey = Self {
            const_functions: const_functions.iter().cloned().collect(),
            has_complex,
            ..Self::default()
        };
        for file in files {
            if let Parsed::File(file) = file {
                survey.visit_file(file);
            }
        }
        for names in [&mut survey.const_functions, &mut survey.given_literals] {
            let mut pending: Vec<String> = names.iter().cloned().collect();
            while let Some(name) = pending.pop() {
                let called = survey.mentions.get(&name).into_iter().flatten();
                pending.extend(called.filter(|&word| names.insert(word.clone())).cloned());
            }
        }
        survey
    }

    fn constant(&mut self, name: &syn::Ident, of_type: &Type, value: Option<&Expr>) {
        let of_type = of_type.to_token_stream().to_string();
        if of_type == "f32" || of_type == "f64" {
            self.float_constants.insert(name.to_string(), of_type);
        }
        self.const_functions.extend(value.into_iter().flat_map(called));
    }

    fn function(&mut self, signature: &Signature, body: &syn::Block) {
        if signature.constness.is_some() {
            self.mentions.entry(signature.ident.to_string()).or_default().extend(called(body));
        }
        if signature.abi.is_some() {
            self.foreign_names.extend(tokens::words(signature.to_token_stream()));
        }
    }
}

/// The words that stand before an argument list.
fn called(syntax: &impl ToTokens) -> Vec<String> {
    tokens::called(syntax.to_token_stream())
}

impl Visit<'_> for Survey {
    fn visit_item(&mut self, item: &Item) {
        match item {
            Item::Const(item) => self.constant(&item.ident, &item.ty, Some(&item.expr)),
            Item::Static(item) => self.const_functions.extend(called(&item.expr)),
            Item::Fn(item) => self.function(&item.sig, &item.block),
            Item::ForeignMod(item) => {
                self.foreign_names.extend(tokens::words(item.to_token_stream()))
            }
            Item::Type(syn::ItemType { ident, .. })
            | Item::Struct(syn::ItemStruct { ident, .. }) => {
                self.has_complex &= ident != "Complex64" && ident != "Complex32";
            }
            Item::Macro(syn::ItemMacro { ident: Some(name), mac, .. }) => {
                self.mentions.entry(name.to_string()).or_default().extend(called(&mac.tokens));
            }
            _ => {}
        }
        visit::visit_item(self, item);
    }

    fn visit_impl_item_const(&mut self, item: &syn::ImplItemConst) {
        self.constant(&item.ident, &item.ty, Some(&item.expr));
    }

    fn visit_trait_item_const(&mut self, item: &syn::TraitItemConst) {
        self.constant(&item.ident, &item.ty, item.default.as_ref().map(|default| &default.1));
    }

    fn visit_impl_item_fn(&mut self, item: &syn::ImplItemFn) {
        self.function(&item.sig, &item.block);
        visit::visit_impl_item_fn(self, item);
    }

    fn visit_expr_const(&mut self, block: &syn::ExprConst) {
        self.const_functions.extend(called(block));
    }

    fn visit_macro(&mut self, call: &syn::Macro) {
        let name = tokens::last_name(&call.path);
        if name == "include" {
            let file =
                call.parse_body::<syn::LitStr>().map(|path| path.value()).unwrap_or_default();
            self.included
                .extend(Path::new(&file).file_name().map(|name| name.to_string_lossy().into()));
        }
        self.note_literals(&name, call.tokens.clone());
    }
}

impl Survey {
    fn note_literals(&mut self, name: &str, arguments: TokenStream) {
        if tokens::has_float_literal(arguments.clone()) {
            // Macros hand their arguments on to one another.
            self.given_literals.insert(name.into());
            self.given_literals.extend(tokens::called(arguments));
        }
    }
}
