//! An operand or an argument as it is written.

use std::ops::Range;

use syn::Expr;
use syn::spanned::Spanned;
use syn::visit::{self, Visit};

/// The functions by which generic code writes a constant.
const CONSTANT_MAKERS: [&str; 9] =
    ["one", "zero", "two", "half", "pi", "epsilon", "cast", "convert", "splat"];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Shape {
    /// A number, a named constant, an entry of one, or arithmetic on those.
    Constant,
    Variable,
    /// A field or an element of a variable, or what it points to.
    Part,
    Cast,
    Other,
}

#[derive(Clone, Debug)]
pub struct Operand {
    /// Without parentheses, and without any minus sign.
    pub range: Range<usize>,
    pub is_negated: bool,
    pub shape: Shape,
    /// The local variables that it names, in order.
    pub variables: Vec<String>,
    pub has_calls: bool,
    /// Whether it is the integer that `powi` takes.
    pub is_integer: bool,
}

impl Operand {
    pub fn of(mut expression: &Expr) -> Self {
        let mut is_negated = false;
        loop {
            expression = match expression {
                Expr::Paren(inner) => &inner.expr,
                Expr::Unary(inner) if matches!(inner.op, syn::UnOp::Neg(_)) => {
                    is_negated ^= true;
                    &inner.expr
                }
                _ => break,
            };
        }
        let shape = match expression {
            _ if is_constant(expression) => Shape::Constant,
            Expr::Path(_) => Shape::Variable,
            Expr::Field(_) | Expr::Index(_) | Expr::Unary(_) => Shape::Part,
            Expr::Cast(_) => Shape::Cast,
            _ => Shape::Other,
        };
        let range = expression.span().byte_range();
        let mut operand = Self {
            range,
            is_negated,
            shape,
            variables: Vec::new(),
            has_calls: false,
            is_integer: false,
        };
        operand.visit_expr(expression);
        operand
    }
}

impl Visit<'_> for Operand {
    fn visit_expr(&mut self, expression: &Expr) {
        self.has_calls |=
            matches!(expression, Expr::Call(_) | Expr::MethodCall(_) | Expr::Macro(_));
        match expression {
            Expr::Call(call) => call.args.iter().for_each(|argument| self.visit_expr(argument)),
            _ => {
                self.variables.extend(variable(expression));
                visit::visit_expr(self, expression);
            }
        }
    }
}

/// Its name, if the expression is a local variable.
pub fn variable(expression: &Expr) -> Option<String> {
    let Expr::Path(path) = expression else { return None };
    let name = path.path.get_ident()?.to_string();
    (!name.starts_with(char::is_uppercase)).then_some(name)
}

fn is_constant(expression: &Expr) -> bool {
    let last_name = |path: &syn::ExprPath| {
        path.path.segments.last().map(|last| last.ident.to_string()).unwrap_or_default()
    };
    match expression {
        Expr::Lit(literal) => matches!(literal.lit, syn::Lit::Float(_) | syn::Lit::Int(_)),
        Expr::Path(path) => !last_name(path).contains(char::is_lowercase),
        Expr::Paren(syn::ExprParen { expr, .. })
        | Expr::Unary(syn::ExprUnary { expr, .. })
        | Expr::Cast(syn::ExprCast { expr, .. })
        | Expr::Index(syn::ExprIndex { expr, .. }) => is_constant(expr),
        Expr::Binary(binary) => is_constant(&binary.left) && is_constant(&binary.right),
        Expr::MethodCall(call) => {
            ["unwrap", "into", "as_"].iter().any(|name| call.method == name)
                && is_constant(&call.receiver)
        }
        Expr::Call(call) => {
            let Expr::Path(function) = &*call.func else { return false };
            let name = last_name(function);
            let makes_one = name.starts_with("from")
                || CONSTANT_MAKERS.contains(&&*name)
                || !name.contains(char::is_lowercase);
            makes_one && call.args.iter().all(is_constant)
        }
        _ => false,
    }
}
