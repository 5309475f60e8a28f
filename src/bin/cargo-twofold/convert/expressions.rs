//! Statements and expressions.

use quote::ToTokens;
use syn::visit::{self, Visit};
use syn::{BinOp, Expr, Pat, Stmt, Type, UnOp};

use super::edits::{Edit, Layer};
use super::floats::is_float_name;
use super::items::{Context, Walker};
use super::source::Purpose;
use super::{Kind, Node, RUNTIME, Rewrite, Span, span, tokens};

/// The methods that count as operations. Integers and iterators have the likes of `abs` and `min`.
const FLOAT_METHODS: [&str; 33] = [
    "acos",
    "acosh",
    "asin",
    "asinh",
    "atan",
    "atan2",
    "atanh",
    "cbrt",
    "cos",
    "cosh",
    "exp",
    "exp2",
    "exp_m1",
    "fract",
    "hypot",
    "ln",
    "ln_1p",
    "log",
    "log10",
    "log2",
    "mul_add",
    "powf",
    "powi",
    "recip",
    "sin",
    "sin_cos",
    "sinh",
    "sqrt",
    "tan",
    "tanh",
    "to_degrees",
    "to_radians",
    "copysign",
];

/// Functions whose names begin so turn numbers into text or bytes.
const SERIALISERS: [&str; 6] =
    ["to_string", "to_vec", "to_writer", "to_value", "serialize", "encode"];

pub const LEAST_IN_A_TABLE: usize = 8;

/// The count of float literals, if the expression is made of literals alone.
pub fn literal_floats(expression: &Expr) -> Option<usize> {
    match expression {
        Expr::Lit(literal) => Some(tokens::is_float(&literal.lit).into()),
        Expr::Unary(syn::ExprUnary { op: UnOp::Neg(_), expr, .. })
            if matches!(**expr, Expr::Lit(_)) =>
        {
            literal_floats(expr)
        }
        Expr::Array(syn::ExprArray { elems, .. }) | Expr::Tuple(syn::ExprTuple { elems, .. }) => {
            elems.iter().map(literal_floats).sum()
        }
        Expr::Reference(syn::ExprReference { mutability: None, expr, .. }) => literal_floats(expr),
        _ => None,
    }
}

fn is_table(expression: &Expr) -> bool {
    let least = if matches!(expression, Expr::Array(_)) { LEAST_IN_A_TABLE } else { 1 };
    literal_floats(expression).is_some_and(|count| count >= least)
}

impl Walker<'_> {
    pub fn statement(&mut self, statement: &Stmt) {
        match statement {
            Stmt::Item(item) => return self.visit_item(item),
            Stmt::Macro(call) => return self.expression_macro(&call.mac, true),
            _ => self.source.declarations.push(span(statement)),
        }
        let outer = self.parent.take_if(|_| !matches!(statement, Stmt::Expr(_, None)));
        visit::visit_stmt(self, statement);
        self.parent = self.parent.or(outer);
        if let Stmt::Local(local) = statement {
            let initial = local.init.as_ref().map(|initial| span(&initial.expr));
            for name in tokens::words(local.pat.to_token_stream()) {
                self.variables.insert(name, initial.filter(|_| !matches!(local.pat, Pat::Type(_))));
            }
        }
    }

    pub fn node(
        &mut self,
        span: Span,
        kind: Kind,
        is_shorthand: bool,
        walk: impl FnOnce(&mut Self),
    ) {
        let node =
            Node { span, kind, parent: self.parent, is_const: self.context.is_const, is_shorthand };
        let outer = self.parent.replace(self.source.nodes.len());
        self.source.nodes.push(node);
        walk(self);
        self.parent = outer;
    }

    pub fn expression(&mut self, expression: &Expr, is_shorthand: bool) {
        if let Expr::Macro(call) = expression {
            return self.expression_macro(&call.mac, false);
        }
        let at = span(expression);
        self.node(at, self.kind(expression), is_shorthand, |walker| walker.convert(expression, at));
    }

    fn kind(&self, expression: &Expr) -> Kind {
        match expression {
            Expr::Binary(binary) => Kind::Binary {
                left: span(&binary.left),
                operator: span(&binary.op),
                right: span(&binary.right),
            },
            Expr::Assign(assign) => Kind::Binary {
                left: span(&assign.left),
                operator: span(&assign.eq_token),
                right: span(&assign.right),
            },
            Expr::Unary(syn::ExprUnary { op: UnOp::Neg(_), .. }) => Kind::Negation,
            Expr::Call(call) => Kind::Call {
                callee: span(&call.func),
                arguments: call.args.iter().map(span).collect(),
                is_constructor: matches!(&*call.func, Expr::Path(path) if tokens::last_name(&path.path).starts_with(char::is_uppercase)),
            },
            Expr::MethodCall(call) => Kind::Method {
                receiver: span(&call.receiver),
                name: span(&call.method),
                arguments: call.args.iter().map(span).collect(),
            },
            Expr::Cast(cast) => Kind::Cast {
                operand: span(&cast.expr),
                keyword: span(&cast.as_token),
                target: span(&cast.ty),
            },
            Expr::Closure(closure) => {
                Kind::Closure { head: (span(&closure.or1_token).0, span(&closure.body).0) }
            }
            Expr::Path(path) => {
                let name = path.path.get_ident().map(ToString::to_string).unwrap_or_default();
                Kind::Variable { initial: self.variables.get(&name).copied().flatten() }
            }
            Expr::Paren(_) => Kind::Parentheses,
            Expr::Range(_) => Kind::Range,
            _ => Kind::Other,
        }
    }

    fn convert(&mut self, expression: &Expr, at: Span) {
        match expression {
            Expr::Lit(literal) if tokens::is_float(&literal.lit) => {
                return self.literal(at, &literal.lit, false);
            }
            Expr::Unary(syn::ExprUnary { op: UnOp::Neg(_), expr, .. })
                if let Expr::Lit(literal) = &**expr =>
            {
                if tokens::is_float(&literal.lit) {
                    self.literal(at, &literal.lit, true);
                }
                return;
            }
            // A table is made once, and a reference to literals lives for ever, as in the plain code.
            Expr::Array(_) | Expr::Reference(_)
                if !self.context.is_const && is_table(expression) =>
            {
                self.change(
                    at,
                    Purpose::Upkeep,
                    Edit::wrap(at, Layer::Conversion, "(const { ", " })"),
                );
                return self.as_constant(|walker| visit::visit_expr(walker, expression));
            }
            Expr::Const(_) => {
                return self.as_constant(|walker| visit::visit_expr(walker, expression));
            }
            Expr::Repeat(repeat) => {
                self.visit_expr(&repeat.expr);
                return self.as_constant(|walker| walker.visit_expr(&repeat.len));
            }
            Expr::Closure(_) => {
                return self.within(Context { is_const: false, ..self.context }, |walker| {
                    visit::visit_expr(walker, expression)
                });
            }
            Expr::Cast(cast) => self.cast(cast, at),
            Expr::Binary(binary) => {
                let is_arithmetic = !matches!(binary.op, BinOp::And(_) | BinOp::Or(_))
                    && self.source.text_at(span(&binary.op)).starts_with(['+', '-', '*', '/', '%']);
                self.source.operations.extend(is_arithmetic.then_some(span(&binary.op).0));
            }
            Expr::MethodCall(call) => self.method_call(call, at),
            Expr::Call(call) if let Expr::Path(callee) = &*call.func => {
                let name = tokens::last_name(&callee.path);
                if SERIALISERS.iter().any(|start| name.starts_with(start)) {
                    self.mark_printing(at, call.to_token_stream());
                }
                // A function may be called `f64`.
                if is_float_name(&name) {
                    return call.args.iter().for_each(|argument| self.visit_expr(argument));
                }
            }
            _ => {}
        }
        visit::visit_expr(self, expression);
    }

    fn method_call(&mut self, call: &syn::ExprMethodCall, at: Span) {
        let name = call.method.to_string();
        self.source
            .operations
            .extend(FLOAT_METHODS.contains(&&*name).then_some(span(&call.method).0));
        match (&*name, call.args.first()) {
            ("to_string" | "serialize", _) if !matches!(*call.receiver, Expr::Lit(_)) => {
                self.mark_printing(at, call.to_token_stream());
            }
            ("stack_size", Some(bytes)) => {
                self.change(
                    at,
                    Purpose::Upkeep,
                    Edit::wrap(span(bytes), Layer::Statement, "32 * (", ")"),
                );
            }
            ("cast", None)
                if call.turbofish.as_ref().is_some_and(|target| !self.may_be_tracked(target)) =>
            {
                self.guard_pointer(&call.receiver);
            }
            _ => {}
        }
    }

    fn cast(&mut self, cast: &syn::ExprCast, at: Span) {
        if let Type::Ptr(pointer) = &*cast.ty
            && !self.may_be_tracked(&pointer.elem)
        {
            self.guard_pointer(&cast.expr);
        }
        let Some(node) = self.parent.filter(|_| is_float_name(self.source.text_at(span(&cast.ty))))
        else {
            return;
        };
        let rewrite = if self.context.is_const {
            Rewrite::ConstCast { from_tracked: false, to_tracked: true }
        } else {
            Rewrite::Cast
        };
        for edit in rewrite.edits(&self.source.nodes[node], &self.source) {
            self.change(at, Purpose::Number, edit);
        }
    }

    fn may_be_tracked(&self, target: &impl ToTokens) -> bool {
        let is_open = |word: &String| {
            is_float_name(word) || word == "_" || word.starts_with(char::is_uppercase)
        };
        tokens::words(target.to_token_stream()).iter().any(is_open)
    }

    /// Makes it an error to read tracked floats as anything else.
    fn guard_pointer(&mut self, mut pointer: &Expr) {
        while let Expr::Paren(inner) = pointer {
            pointer = &inner.expr;
        }
        let is_raw = match pointer {
            Expr::MethodCall(call) => {
                call.method == "as_ptr" || call.method == "as_mut_ptr" || call.method == "add"
            }
            _ => {
                matches!(pointer, Expr::Cast(cast) if matches!(*cast.ty, Type::Ptr(_)))
                    || matches!(pointer, Expr::RawAddr(_))
            }
        };
        if is_raw && !self.context.is_const {
            let edit = Edit::wrap(
                span(pointer),
                Layer::Statement,
                format!("{RUNTIME}::Edge("),
                ").__reinterpreted()",
            );
            self.change(span(pointer), Purpose::Always, edit);
        }
    }
}
