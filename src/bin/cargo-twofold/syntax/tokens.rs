//! The Rust within a macro's call.

use proc_macro2::{TokenStream, TokenTree};
use syn::parse::Parser;
use syn::punctuated::Punctuated;
use syn::visit::Visit;
use syn::{Expr, Token};

/// Visits as much of a macro's tokens as is Rust.
pub fn visit_tokens(visitor: &mut impl for<'a> Visit<'a>, tokens: TokenStream) {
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
