//! A file's functions, variables, loops and numbers, by their offsets. It tells what a line can name.

use std::ops::Range;

use syn::spanned::Spanned;
use syn::visit::{self, Visit};
use syn::{Expr, Pat};
use twofold::trace::__private::Op;

use super::operand::{Operand, variable};

pub struct Binding {
    name: String,
    scope: Range<usize>,
    /// Whether it, or what it refers to, can be changed.
    pub is_mutable: bool,
    /// For a function's parameter, the last name in its type. That is empty if the type is no plain path.
    pub parameter_type: Option<String>,
    /// What a `let` sets it to.
    pub value: Option<Operand>,
}

pub struct Function {
    pub name: String,
    pub range: Range<usize>,
    /// Its own, and those of its `impl` or trait.
    pub type_parameters: Vec<String>,
    /// Whether its signature names `f32` or `f64`.
    pub names_floats: bool,
    /// Whether a bound on it, or on its `impl` or trait, brings every method of a float.
    has_float_bound: bool,
}

impl Function {
    /// Whether it can call this method on its floats. What other bounds bring is known only from its `body`.
    pub fn can_call(&self, method: &str, body: &str) -> bool {
        let is_generic = !self.type_parameters.is_empty() && !self.names_floats;
        !is_generic || self.has_float_bound || body.contains(&format!(".{method}("))
    }
}

/// What an `impl` or a trait gives its functions.
#[derive(Default)]
struct Generics {
    parameters: Vec<String>,
    has_float_bound: bool,
}

impl Generics {
    fn of(generics: &syn::Generics) -> Self {
        let mut found = Self::default();
        found.visit_generics(generics);
        found
    }
}

impl Visit<'_> for Generics {
    fn visit_type_param(&mut self, parameter: &syn::TypeParam) {
        self.parameters.push(parameter.ident.to_string());
        visit::visit_type_param(self, parameter);
    }

    /// num-traits' `Float`, its usual heirs such as `BaseFloat`, and simba's fields.
    fn visit_trait_bound(&mut self, bound: &syn::TraitBound) {
        let name =
            bound.path.segments.last().map(|last| last.ident.to_string()).unwrap_or_default();
        self.has_float_bound |=
            name.ends_with("Float") || name == "RealField" || name == "ComplexField";
    }
}

#[derive(Default)]
pub struct Outline {
    bindings: Vec<Binding>,
    /// The variables that are assigned, lent out to be changed, or asked for a method.
    changes: Vec<(String, usize)>,
    loops: Vec<Range<usize>>,
    functions: Vec<Function>,
    /// Each literal, with its offset.
    numbers: Vec<(f64, usize)>,
    /// Where the blocks around the walk end, and the type parameters around it.
    block_ends: Vec<usize>,
    outer: Generics,
}

impl Outline {
    pub fn of(file: &syn::File) -> Self {
        let mut outline = Self::default();
        outline.visit_file(file);
        outline
    }

    pub fn binding(&self, name: &str, at: usize) -> Option<&Binding> {
        let covering = self
            .bindings
            .iter()
            .filter(|binding| binding.name == name && binding.scope.contains(&at));
        covering.max_by_key(|binding| binding.scope.start)
    }

    /// The innermost.
    pub fn function(&self, at: usize) -> Option<&Function> {
        self.functions.iter().rfind(|function| function.range.contains(&at))
    }

    /// Whether the variable that `name` is at `from` can be named at `to`, and still has its value.
    pub fn lasts(&self, name: &str, from: usize, to: usize) -> bool {
        let (Some(there), Some(here)) = (self.binding(name, from), self.binding(name, to)) else {
            return false;
        };
        let is_on_the_way = |at: &usize| {
            (from..to).contains(at)
                || self
                    .loops
                    .iter()
                    .any(|turn| turn.contains(at) && turn.contains(&to) && !turn.contains(&from))
        };
        let is_changed =
            || self.changes.iter().any(|(changed, at)| changed == name && is_on_the_way(at));
        std::ptr::eq(there, here) && from <= to && !(here.is_mutable && is_changed())
    }

    /// Whether the operand, wherever it is written, means the same in place of the expression `target`.
    pub fn reaches(&self, operand: &Operand, target: &Range<usize>) -> bool {
        let from = operand.range.start;
        let may_differ = |name: &String| {
            operand.has_calls && self.binding(name, from).is_some_and(|found| found.is_mutable)
        };
        let lasts = |name: &String| target.contains(&from) || self.lasts(name, from, target.start);
        operand.variables.iter().all(|name| !may_differ(name) && lasts(name))
    }

    /// What a `let` has set the operand to, if it is a variable that still has that value.
    pub fn definition(&self, operand: &Operand) -> Option<&Operand> {
        let name = operand
            .variables
            .first()
            .filter(|_| operand.shape == super::operand::Shape::Variable)?;
        let binding = self.binding(name, operand.range.start)?;
        binding
            .value
            .as_ref()
            .filter(|_| self.lasts(name, binding.scope.start, operand.range.start))
    }

    /// The literals of the function around `at`, and those outside any function.
    pub fn numbers(&self, at: usize) -> impl Iterator<Item = f64> {
        let own = self.function(at).map(|function| function.range.clone()).unwrap_or_default();
        let is_near = move |offset: usize| own.contains(&offset) || self.function(offset).is_none();
        self.numbers.iter().filter(move |number| is_near(number.1)).map(|number| number.0)
    }

    /// `may_refer` says whether the pattern may take apart a mutable reference.
    fn bind(&mut self, pattern: &Pat, scope: Range<usize>, may_refer: bool) {
        struct Names(Vec<(String, bool)>);
        impl Visit<'_> for Names {
            fn visit_pat_ident(&mut self, name: &syn::PatIdent) {
                self.0.push((name.ident.to_string(), name.mutability.is_some()));
                visit::visit_pat_ident(self, name);
            }
        }
        let mut names = Names(Vec::new());
        names.visit_pat(pattern);
        self.bindings.extend(names.0.into_iter().map(|(name, is_mutable)| Binding {
            name,
            scope: scope.clone(),
            is_mutable: is_mutable || may_refer,
            parameter_type: None,
            value: None,
        }));
    }

    fn add_function(&mut self, signature: &syn::Signature, body: &syn::Block) {
        let scope = body.brace_token.span.join().byte_range();
        let own = Generics::of(&signature.generics);
        let type_parameters = [&self.outer.parameters[..], &own.parameters].concat();
        let written = signature.span().source_text().unwrap_or_default();
        let names_floats = written.contains("f32") || written.contains("f64");
        self.functions.push(Function {
            name: signature.ident.to_string(),
            range: scope.clone(),
            type_parameters,
            names_floats,
            has_float_bound: self.outer.has_float_bound || own.has_float_bound,
        });
        for input in &signature.inputs {
            let first = self.bindings.len();
            let ty = match input {
                syn::FnArg::Receiver(receiver) => {
                    let is_mutable = receiver.mutability.is_some();
                    self.bindings.push(Binding {
                        name: "self".into(),
                        scope: scope.clone(),
                        is_mutable,
                        parameter_type: None,
                        value: None,
                    });
                    &receiver.ty
                }
                syn::FnArg::Typed(typed) => {
                    let may_refer =
                        matches!(&*typed.ty, syn::Type::Reference(to) if to.mutability.is_some());
                    self.bind(&typed.pat, scope.clone(), may_refer);
                    &typed.ty
                }
            };
            let last =
                if let syn::Type::Path(path) = &**ty { path.path.segments.last() } else { None };
            let name =
                last.filter(|last| last.arguments.is_none()).map(|last| last.ident.to_string());
            for binding in &mut self.bindings[first..] {
                binding.parameter_type = Some(name.clone().unwrap_or_default());
            }
        }
    }

    fn add_change(&mut self, mut target: &Expr, at: usize) {
        while let Expr::Field(syn::ExprField { base: inner, .. })
        | Expr::Index(syn::ExprIndex { expr: inner, .. })
        | Expr::Unary(syn::ExprUnary { expr: inner, .. })
        | Expr::Paren(syn::ExprParen { expr: inner, .. }) = target
        {
            target = inner;
        }
        self.changes.extend(variable(target).map(|name| (name, at)));
    }

    fn within_generics(&mut self, generics: Generics, walk: impl FnOnce(&mut Self)) {
        let outer = std::mem::replace(&mut self.outer, generics);
        walk(self);
        self.outer = outer;
    }
}

fn end_of(node: &impl Spanned) -> usize {
    node.span().byte_range().end
}

impl Visit<'_> for Outline {
    fn visit_item_fn(&mut self, function: &syn::ItemFn) {
        self.add_function(&function.sig, &function.block);
        visit::visit_item_fn(self, function);
    }

    fn visit_impl_item_fn(&mut self, function: &syn::ImplItemFn) {
        self.add_function(&function.sig, &function.block);
        visit::visit_impl_item_fn(self, function);
    }

    fn visit_trait_item_fn(&mut self, function: &syn::TraitItemFn) {
        function.default.iter().for_each(|body| self.add_function(&function.sig, body));
        visit::visit_trait_item_fn(self, function);
    }

    fn visit_item_impl(&mut self, item: &syn::ItemImpl) {
        let generics = Generics::of(&item.generics);
        self.within_generics(generics, |outline| visit::visit_item_impl(outline, item));
    }

    fn visit_item_trait(&mut self, item: &syn::ItemTrait) {
        let mut generics = Generics::of(&item.generics);
        generics.parameters.push("Self".into());
        item.supertraits.iter().for_each(|bound| generics.visit_type_param_bound(bound));
        self.within_generics(generics, |outline| visit::visit_item_trait(outline, item));
    }

    fn visit_block(&mut self, block: &syn::Block) {
        self.block_ends.push(block.stmts.last().map_or(0, end_of));
        visit::visit_block(self, block);
        self.block_ends.pop();
    }

    fn visit_local(&mut self, local: &syn::Local) {
        let value = local.init.as_ref().map(|init| &*init.expr);
        let may_refer = matches!(value, Some(Expr::Reference(to)) if to.mutability.is_some());
        self.bind(
            &local.pat,
            end_of(&local.semi_token)..self.block_ends.last().copied().unwrap_or(0),
            may_refer,
        );
        let pattern = if let Pat::Type(typed) = &local.pat { &*typed.pat } else { &local.pat };
        if let (Pat::Ident(_), Some(binding)) = (pattern, self.bindings.last_mut()) {
            binding.value = value.map(Operand::of);
        }
        visit::visit_local(self, local);
    }

    fn visit_arm(&mut self, arm: &syn::Arm) {
        self.bind(&arm.pat, end_of(&arm.pat)..end_of(&arm.body), true);
        visit::visit_arm(self, arm);
    }

    fn visit_expr(&mut self, expression: &Expr) {
        let whole = || expression.span().byte_range();
        match expression {
            Expr::Closure(closure) => {
                closure
                    .inputs
                    .iter()
                    .for_each(|input| self.bind(input, closure.body.span().byte_range(), true));
            }
            Expr::ForLoop(turns) => {
                self.bind(&turns.pat, turns.body.span().byte_range(), true);
                self.loops.push(whole());
            }
            Expr::Loop(_) | Expr::While(_) => self.loops.push(whole()),
            Expr::Let(test) => self.bind(
                &test.pat,
                whole().end..self.block_ends.last().copied().unwrap_or(0),
                true,
            ),
            Expr::Assign(assignment) => self.add_change(&assignment.left, whole().end),
            Expr::Binary(binary) if is_assignment(binary.op) => {
                self.add_change(&binary.left, whole().end)
            }
            Expr::Reference(reference) if reference.mutability.is_some() => {
                self.add_change(&reference.expr, whole().end)
            }
            Expr::MethodCall(call) if !is_of_floats(&call.method.to_string()) => {
                self.add_change(&call.receiver, end_of(&call.method))
            }
            Expr::Call(call) => call.args.iter().for_each(|argument| {
                self.changes.extend(variable(argument).map(|name| (name, end_of(argument))))
            }),
            _ => {}
        }
        // What the test of an `if` or a `while` binds ends with its block.
        let guarded = match expression {
            Expr::If(test) => Some(&test.then_branch),
            Expr::While(test) => Some(&test.body),
            _ => None,
        };
        self.block_ends.extend(guarded.map(|block| block.brace_token.span.join().byte_range().end));
        visit::visit_expr(self, expression);
        guarded.inspect(|_| _ = self.block_ends.pop());
    }

    fn visit_lit(&mut self, literal: &syn::Lit) {
        let digits = match literal {
            syn::Lit::Float(number) => number.base10_digits(),
            syn::Lit::Int(number) => number.base10_digits(),
            _ => return,
        };
        self.numbers
            .extend(digits.parse().map(|number| (number, literal.span().byte_range().start)));
    }

    fn visit_macro(&mut self, call: &syn::Macro) {
        super::tokens::visit_tokens(self, call.tokens.clone());
    }
}

pub(super) fn is_assignment(operator: syn::BinOp) -> bool {
    use syn::BinOp::*;
    matches!(operator, AddAssign(_) | SubAssign(_) | MulAssign(_) | DivAssign(_) | RemAssign(_))
}

fn is_of_floats(method: &str) -> bool {
    ["powi", "powf", "recip", "len", "clone"].contains(&method)
        || Op::ALL.iter().any(|op| op.name() == method)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Whether `x` at the first `@` can be named at the second.
    fn lasts(body: &str) -> bool {
        let text = format!("fn f(p: f64) {{ {body} }}");
        let [from, to] = [text.find('@'), text.rfind('@')].map(Option::unwrap);
        Outline::of(&syn::parse_str(&text.replace('@', "x")).unwrap()).lasts("x", from, to)
    }

    #[test]
    fn generic_code_has_only_the_methods_that_its_bounds_bring() {
        let can_call = |text: &str| {
            let outline = Outline::of(&syn::parse_str(text).unwrap());
            outline.functions[0].can_call("sqrt", text)
        };
        assert!(can_call("fn f(x: f64) {}") && can_call("fn f<T: Copy + num::Float>(x: T) {}"));
        assert!(can_call("impl<S> P<S> where S: BaseFloat { fn f(self) {} }"));
        assert!(can_call("trait A: Float { fn f(self) {} }"));
        assert!(can_call("fn f<T: Root>(x: T) { x.sqrt(); }"));
        assert!(!can_call("fn f<T>(x: T) where T: Num + Copy {}"));
        assert!(!can_call("impl<T: FloatType> P<T> { fn f(self) { x.abs(); } }"));
    }

    #[test]
    fn a_variable_is_out_of_reach_once_it_is_shadowed_changed_or_gone() {
        assert!(lasts("let x = p; let y = @ + 1.0; for _ in 0..2 { @; }"));
        assert!(lasts("let mut x = p; x *= 2.0; let y = @.exp(); x = @ - y;"));
        for body in [
            "let x = p; let x = @ + 1.0; @;",
            "let y = { let x = p; @ + 1.0 }; @;",
            "let mut x = p; let y = @; x += 1.0; @;",
            "let mut x = p; let y = @; loop { @; x = y; }",
            "let x = p; let y = @; if let Some(x) = g() { @; }",
            "let x = p; let y = @; g(|x| @);",
            "let mut x = p; let y = @; g(&mut x); @;",
        ] {
            assert!(!lasts(body), "{body}");
        }
    }
}
