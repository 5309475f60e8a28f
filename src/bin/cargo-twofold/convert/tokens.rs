//! Token streams that are not yet, or not quite, Rust.

use std::collections::HashMap;

use proc_macro2::{Delimiter, Group, Ident, Punct, Spacing, TokenStream, TokenTree};
use syn::Lit;

/// What a macro's `$name` becomes begins with this.
pub const METAVARIABLE: &str = "__metavariable_";

pub enum Parsed {
    File(syn::File),
    /// An expression for `include!`, or syntax that syn does not know.
    Tokens(TokenStream),
}

pub fn parse_file(text: &str) -> Parsed {
    // A byte order mark and a shebang are blanked, which keeps every offset.
    let rest = text.trim_start_matches('\u{feff}');
    let is_shebang = rest.starts_with("#!") && !rest[2..].trim_start().starts_with('[');
    let rest = if is_shebang { &rest[rest.find('\n').unwrap_or(rest.len())..] } else { rest };
    let tokens: TokenStream =
        (" ".repeat(text.len() - rest.len()) + rest).parse().unwrap_or_default();
    let file = syn::parse2(tokens.clone()).or_else(|_| syn::parse2(with_dyn(tokens.clone())));
    file.map_or(Parsed::Tokens(tokens), Parsed::File)
}

fn regrouped(group: &Group, tokens: TokenStream) -> TokenTree {
    let mut new = Group::new(group.delimiter(), tokens);
    new.set_span(group.span());
    new.into()
}

pub fn is_punct(token: Option<&TokenTree>, symbols: &str) -> bool {
    matches!(token, Some(TokenTree::Punct(punct)) if symbols.contains(punct.as_char()))
}

/// Old editions write `&Fn(f64)` for `&dyn Fn(f64)`.
fn with_dyn(tokens: TokenStream) -> TokenStream {
    let mut result: Vec<TokenTree> = Vec::new();
    for token in tokens {
        let follows_pointer = is_punct(result.last(), "&<")
            || matches!(&result[..], [.., TokenTree::Ident(word)] if word == "mut")
            || is_punct(result.iter().nth_back(1), "'");
        match &token {
            TokenTree::Group(group) => result.push(regrouped(group, with_dyn(group.stream()))),
            TokenTree::Ident(word)
                if follows_pointer && (word == "Fn" || word == "FnMut" || word == "FnOnce") =>
            {
                result.extend([Ident::new("dyn", word.span()).into(), token]);
            }
            _ => result.push(token),
        }
    }
    result.into_iter().collect()
}

/// A macro's body as the code that it makes when each repetition occurs once. `fragments` has the
/// kind of each metavariable.
pub fn instantiated(body: TokenStream, fragments: &HashMap<String, String>) -> TokenStream {
    let (mut result, mut tokens) = (Vec::<TokenTree>::new(), body.into_iter().peekable());
    while let Some(token) = tokens.next() {
        let is_dollar = is_punct(Some(&token), "$");
        match (&token, tokens.next_if(|next| is_dollar && !matches!(next, TokenTree::Punct(_)))) {
            (_, Some(TokenTree::Group(repeated))) => {
                result.extend(instantiated(repeated.stream(), fragments));
                let closer = tokens.by_ref().take(3).find(|token| is_punct(Some(token), "*+?"));
                // `+` and `*` can be separators too.
                let is_joint = matches!(closer, Some(TokenTree::Punct(punct)) if punct.spacing() == Spacing::Joint);
                tokens.next_if(|next| is_joint && is_punct(Some(next), "*+"));
            }
            (_, Some(TokenTree::Ident(name))) => {
                let span = token.span().join(name.span()).unwrap_or(name.span());
                let word = Ident::new(
                    &format!("{METAVARIABLE}{}", name.to_string().replace("r#", "")),
                    span,
                );
                let is_between = !matches!(result.last(), None | Some(TokenTree::Punct(_)))
                    && (is_punct(tokens.peek(), "$")
                        || matches!(
                            tokens.peek(),
                            Some(TokenTree::Ident(_) | TokenTree::Literal(_))
                        ));
                let mut spanned = |mut token: TokenTree| {
                    token.set_span(span);
                    result.push(token);
                };
                match fragments.get(&name.to_string()).map(String::as_str) {
                    Some("vis" | "item") => {}
                    Some("block") => {
                        spanned(Group::new(Delimiter::Brace, TokenStream::new()).into())
                    }
                    Some("tt") if is_between => spanned(Punct::new('+', Spacing::Alone).into()),
                    Some("lifetime") => [Punct::new('\'', Spacing::Joint).into(), word.into()]
                        .into_iter()
                        .for_each(spanned),
                    _ => spanned(word.into()),
                }
            }
            (TokenTree::Group(group), _) => {
                result.push(regrouped(group, instantiated(group.stream(), fragments)))
            }
            (_, next) => result.extend([token].into_iter().chain(next)),
        }
    }
    result.into_iter().collect()
}

/// Splits at `,`, `;`, `:`, `=>` and `in`, and after braces.
pub fn pieces(tokens: &[TokenTree]) -> Vec<&[TokenTree]> {
    let (mut pieces, mut start) = (Vec::new(), 0);
    for (index, token) in tokens.iter().enumerate() {
        let (before, after) = (tokens[..index].last(), tokens.get(index + 1));
        let end = match token {
            TokenTree::Group(group) if group.delimiter() == Delimiter::Brace => index + 1,
            TokenTree::Ident(word) if word == "in" => index,
            _ if is_punct(Some(token), ",;") => index,
            _ if is_punct(Some(token), ":") && !is_punct(before, ":") && !is_punct(after, ":") => {
                index
            }
            _ if is_punct(Some(token), ">") && is_punct(before, "=") => index - 1,
            _ => continue,
        };
        pieces.push(&tokens[start..end]);
        start = index + 1;
    }
    pieces.push(&tokens[start..]);
    pieces.retain(|piece| !piece.is_empty());
    pieces
}

fn each_level(tokens: TokenStream, visit: &mut impl FnMut(&[TokenTree])) {
    let tokens: Vec<_> = tokens.into_iter().collect();
    visit(&tokens);
    for token in tokens {
        if let TokenTree::Group(group) = token {
            each_level(group.stream(), visit);
        }
    }
}

pub fn words(tokens: TokenStream) -> Vec<String> {
    let mut words = Vec::new();
    each_level(tokens, &mut |level| {
        words.extend(
            level
                .iter()
                .filter(|token| matches!(token, TokenTree::Ident(_)))
                .map(TokenTree::to_string),
        );
    });
    words
}

/// The words that stand before `(`, `!` or `::<`.
pub fn called(tokens: TokenStream) -> Vec<String> {
    let mut words = Vec::new();
    each_level(tokens, &mut |level| {
        for (index, token) in
            level.iter().enumerate().filter(|(_, token)| matches!(token, TokenTree::Ident(_)))
        {
            let next = level.get(index + 1);
            let has_arguments = matches!(next, Some(TokenTree::Group(group)) if group.delimiter() == Delimiter::Parenthesis);
            if has_arguments
                || is_punct(next, "!")
                || is_punct(next, ":") && is_punct(level.get(index + 3), "<")
            {
                words.push(token.to_string());
            }
        }
    });
    words
}

/// Each `$name:kind` of a matcher, and whether what follows it may follow an expression.
pub fn fragments(matcher: TokenStream) -> Vec<(Ident, Ident, bool)> {
    let mut found = Vec::new();
    each_level(matcher, &mut |level| {
        for (index, window) in level.windows(4).enumerate() {
            if let [dollar, TokenTree::Ident(name), _, TokenTree::Ident(kind)] = window
                && is_punct(Some(dollar), "$")
            {
                let next = level.get(index + 4);
                let may_be_expression = next.is_none()
                    || is_punct(next, ",;")
                    || is_punct(next, "=") && is_punct(level.get(index + 5), ">");
                found.push((name.clone(), kind.clone(), may_be_expression));
            }
        }
    });
    found
}

pub fn has_float_literal(tokens: TokenStream) -> bool {
    let mut has_one = false;
    each_level(tokens, &mut |level| {
        has_one |= level.iter().any(|token| matches!(token, TokenTree::Literal(literal) if is_float(&Lit::new(literal.clone()))));
    });
    has_one
}

pub fn is_float(literal: &Lit) -> bool {
    match literal {
        Lit::Float(float) => matches!(float.suffix(), "" | "f32" | "f64"),
        Lit::Int(integer) => matches!(integer.suffix(), "f32" | "f64"),
        _ => false,
    }
}

pub fn last_name(path: &syn::Path) -> String {
    path.segments.last().map(|segment| segment.ident.to_string()).unwrap_or_default()
}
