//! The plain functions of floats in an example's file. Each is a harness that the user wrote.

use std::path::Path;

use syn::{Expr, FnArg, Item, Lit, Pat, ReturnType};

use super::items::{Function, Parameter};
use super::types::{Head, Type};

const PRIMITIVES: [&str; 13] =
    ["f32", "f64", "bool", "u8", "u16", "u32", "u64", "usize", "i8", "i16", "i32", "i64", "isize"];

/// `module` is the name under which they are reported.
pub fn functions(source: &str, file: &Path, module: &str) -> Vec<Function> {
    let items = syn::parse_file(source).map(|tree| tree.items).unwrap_or_default();
    let plain = |item: Item| {
        let Item::Fn(syn::ItemFn { sig, .. }) = item else { return None };
        let ReturnType::Type(_, output) = &sig.output else { return None };
        let parameters: Vec<_> = sig.inputs.iter().map(parameter).collect::<Option<_>>()?;
        let takes_floats = parameters.iter().any(|parameter| parameter.ty.any(&Type::is_float));
        let start = sig.ident.span().start();
        (takes_floats && sig.generics.params.is_empty()).then_some(Function {
            name: sig.ident.to_string(),
            owner: None,
            of: None,
            module: module.into(),
            generics: Vec::new(),
            parameters,
            output: ty(output)?,
            is_unsafe: sig.unsafety.is_some(),
            is_async: sig.asyncness.is_some(),
            file: file.into(),
            line: start.line,
            column: start.column + 1,
        })
    };
    items.into_iter().filter_map(plain).collect()
}

fn parameter(argument: &FnArg) -> Option<Parameter> {
    let FnArg::Typed(typed) = argument else { return None };
    let name = if let Pat::Ident(name) = &*typed.pat { name.ident.to_string() } else { "_".into() };
    Some(Parameter { name, ty: ty(&typed.ty)? })
}

fn ty(written: &syn::Type) -> Option<Type> {
    Some(match written {
        syn::Type::Reference(to) => {
            let head = if to.mutability.is_some() { Head::Mutable } else { Head::Shared };
            Type::new(head, [ty(&to.elem)?])
        }
        syn::Type::Slice(slice) => Type::new(Head::Slice, [ty(&slice.elem)?]),
        syn::Type::Array(syn::TypeArray { elem, len: Expr::Lit(length), .. }) => {
            let Lit::Int(length) = &length.lit else { return None };
            Type::new(
                Head::Array,
                [ty(elem)?, Head::Constant(length.base10_digits().into()).into()],
            )
        }
        syn::Type::Tuple(tuple) => {
            Type::new(Head::Tuple, tuple.elems.iter().map(ty).collect::<Option<Vec<_>>>()?)
        }
        syn::Type::Path(path) => {
            let last = path.path.segments.last()?;
            let name = last.ident.to_string();
            match &last.arguments {
                syn::PathArguments::AngleBracketed(arguments)
                    if ["Vec", "Option", "Result"].contains(&&*name) =>
                {
                    let syn::GenericArgument::Type(first) = arguments.args.first()? else {
                        return None;
                    };
                    Type::new(Head::Named(format!("std::{name}")), [ty(first)?])
                }
                _ => PRIMITIVES.contains(&&*name).then(|| Type::primitive(&name))?,
            }
        }
        _ => return None,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_functions_of_floats_with_plain_types_are_harnesses() {
        let source = "fn main() {}
            fn area(sides: [f64; 3], n: u8) -> Option<(f32, f64)> { None }
            fn of_text(name: &str, x: f64) -> f64 { x }
            fn constant() -> f64 { 1.0 }";
        let [area] = &functions(source, Path::new("a.rs"), "a")[..] else { panic!() };
        assert_eq!((&*area.name, area.line), ("area", 2));
        assert_eq!(area.parameters[0].ty.shown(), "[f64; 3]");
        assert_eq!(area.output.shown(), "Option<(f32, f64)>");
    }
}
