//! Writes findings as tests that need nothing of twofold.

use std::collections::BTreeSet;

use crate::run::witness::Witness;

const HEADER: &str = "\
//! Each test fails until the rounding error that it shows is mended. `cargo twofold search` found them.
#![allow(clippy::approx_constant, clippy::excessive_precision)]
";

/// In a `Debug` form only a float has a point or an exponent, or is named as these two are.
const FLOATS_IN: &str = r#"
/// The floats that `value` shows, in order.
fn floats_in(value: &dyn std::fmt::Debug) -> Vec<f64> {
    let text = format!("{value:?}").replace("..", " ");
    let words = text.split(|letter: char| !letter.is_alphanumeric() && !".-_".contains(letter));
    words.filter(|word| word.contains(['.', 'e', 'N', 'f'])).filter_map(|word| word.parse().ok()).collect()
}
"#;

/// `Exp::cdf` becomes `exp_cdf`.
fn snake_case(name: &str) -> String {
    let mut words = String::new();
    let mut last = '_';
    for letter in name.replace("r#", "").replace("::", "_").chars() {
        if letter.is_uppercase() && last.is_lowercase() {
            words.push('_');
        }
        words.extend(letter.to_lowercase());
        last = letter;
    }
    words
}

pub fn file(witnesses: &[&Witness]) -> String {
    let mut names = BTreeSet::new();
    let tests = witnesses.iter().map(|witness| {
        let Witness { call, accessor, exact, tolerance, .. } = witness;
        let stem = format!("{}_keeps_its_digits", snake_case(&witness.name));
        let numbered = (2..).map(|number| format!("{stem}_{number}"));
        let name = [stem.clone()].into_iter().chain(numbered).find(|name| names.insert(name.clone()));
        let imports = String::from_iter(witness.imports.iter().map(|path| format!("    use {path};\n")));
        let width = if witness.is_single && witness.part.is_none() { "f32" } else { "f64" };
        let found = match witness.part {
            Some(part) => format!("floats_in(&{call}{accessor})[{part}]"),
            None => format!("{call}{accessor}"),
        };
        format!(
            "\n#[test]\nfn {}() {{\n{imports}    let found: {width} = {found};\n    let exact: {width} = {exact};\n    \
             assert!((found - exact).abs() <= {tolerance:.1e}, \"{{found:e}} should be {{exact:e}}\");\n}}\n",
            name.unwrap_or(stem.clone())
        )
    });
    let helper =
        if witnesses.iter().any(|witness| witness.part.is_some()) { FLOATS_IN } else { "" };
    format!("{HEADER}{}{helper}", String::from_iter(tests))
}
