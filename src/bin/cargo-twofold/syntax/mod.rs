//! What the source text says at a place of a report.

mod operand;
mod outline;
mod span;

use std::cell::RefCell;
use std::collections::HashMap;
use std::rc::Rc;

use proc_macro2::{TokenStream, TokenTree};
use syn::parse::Parser;
use syn::punctuated::Punctuated;
use syn::visit::Visit;
use syn::{Expr, Token};

pub use self::operand::{Operand, Shape};
use self::outline::Outline;
pub use self::span::Found;
use crate::judge::code::Code;
use crate::protocol::record::Place;

/// A file that has been read.
pub struct Text {
    pub source: Rc<str>,
    tree: Option<syn::File>,
    outline: std::cell::OnceCell<Outline>,
}

impl Text {
    pub fn new(source: Rc<str>) -> Self {
        // With `_x` for `$x`, most of a macro's body parses, and has the same offsets. `parse_file` would
        // drop a mark or a shebang, and shift them.
        let tree = syn::parse_str(&source.replace('$', "_")).ok();
        Self { source, tree, outline: Default::default() }
    }

    pub fn outline(&self) -> &Outline {
        self.outline.get_or_init(|| self.tree.as_ref().map(Outline::of).unwrap_or_default())
    }
}

/// The files, parsed once each.
#[derive(Default)]
pub struct Trees(RefCell<HashMap<String, Option<Rc<Text>>>>);

impl Trees {
    pub fn text(&self, code: &Code, place: &Place) -> Option<Rc<Text>> {
        let read = || code.text(&place.file).map(|source| Text::new(source).into());
        self.0.borrow_mut().entry(place.file.clone()).or_insert_with(read).clone()
    }

    /// `operation` at `place`, or else what starts there.
    pub fn find(&self, code: &Code, place: &Place, operation: &str) -> Option<Found> {
        Some(Found::new(self.text(code, place)?, place, operation))
    }
}

/// Visits as much of a macro's tokens as is Rust.
fn visit_tokens(visitor: &mut impl for<'a> Visit<'a>, tokens: TokenStream) {
    if let Ok(arguments) = Punctuated::<Expr, Token![,]>::parse_terminated.parse2(tokens.clone()) {
        arguments.iter().for_each(|argument| visitor.visit_expr(argument));
    } else if let Ok(statements) = syn::Block::parse_within.parse2(tokens.clone()) {
        let mut block: syn::Block = syn::parse_quote!({});
        block.stmts = statements;
        visitor.visit_block(&block);
    } else {
        for token in tokens {
            if let TokenTree::Group(group) = token {
                visit_tokens(visitor, group.stream());
            }
        }
    }
}
