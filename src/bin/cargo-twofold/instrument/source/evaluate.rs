//! Evaluates constant expressions and `const fn` in twofolds.
//!
//! It knows no types and resolves names by their last segment, so it computes in both widths and may
//! go wrong. A result is used only where its bits are those that rustc found.

use std::rc::Rc;

use syn::{BinOp, Expr, Lit, Member, Pat, Stmt, UnOp};
use twofold::trace::__private::{Carried, Op};

use super::Definitions;
use super::datum::{Datum, last_name, type_name};
use super::float::{Float, std_constant};
use super::syntax::Definition;
use super::{File, Sources};

/// The expressions that one constant may take.
const MOST_STEPS: u32 = 2_000_000;
const MOST_DEPTH: u32 = 100;

/// How an expression ends other than with a value.
enum Exit {
    Return(Datum),
    Break,
    Continue,
    GiveUp,
}

type Outcome = Result<Datum, Exit>;

impl Sources<'_> {
    pub(super) fn value(&self, file: &Rc<File>, expression: &Expr) -> Datum {
        let key = std::ptr::from_ref(expression).addr();
        if let Some(known) = self.memo.borrow().values.get(&key) {
            return known.clone();
        }
        // A name that resolves to its own definition ends here.
        self.memo.borrow_mut().values.insert(key, Datum::Opaque);
        let mut machine =
            Machine { sources: self, file: file.clone(), locals: Vec::new(), steps: 0, depth: 0 };
        let value = machine.evaluate(expression).unwrap_or_default();
        self.memo.borrow_mut().values.insert(key, value.clone());
        value
    }

    /// Those nearest to `file` first: its own, then those whose path shares most with it or has `module`.
    fn definitions(&self, file: &Rc<File>, module: &str, name: &str) -> Definitions {
        let key = (Rc::as_ptr(file).addr(), format!("{module}::{name}"));
        self.memo
            .borrow_mut()
            .definitions
            .entry(key)
            .or_insert_with(|| self.find_definitions(file, module, name))
            .clone()
    }

    fn find_definitions(&self, file: &Rc<File>, module: &str, name: &str) -> Definitions {
        let is_local = module.is_empty() && file.syntax().definitions.contains_key(name);
        let mut files = if is_local { vec![file.clone()] } else { self.definers(name) };
        let shared =
            |other: &File| other.path.iter().zip(&file.path).take_while(|(a, b)| a == b).count();
        let module = module.to_lowercase();
        files.sort_by_cached_key(|other| {
            std::cmp::Reverse((!module.is_empty() && other.name.contains(&module), shared(other)))
        });
        let of = |file: Rc<File>| {
            file.syntax()
                .definitions
                .get(name)
                .cloned()
                .unwrap_or_default()
                .into_iter()
                .map(move |found| (file.clone(), found))
        };
        files.into_iter().take(8).flat_map(of).collect()
    }

    /// Every constant that the name may stand for.
    pub(super) fn named(&self, file: &Rc<File>, path: &syn::Path) -> Vec<Datum> {
        let module = path
            .segments
            .iter()
            .rev()
            .nth(1)
            .map(|module| module.ident.to_string())
            .unwrap_or_default();
        let (name, is_std) = (last_name(path), matches!(&*module, "consts" | "f32" | "f64"));
        let from_std = std_constant(&name)
            .map(|float| Datum::Float(if module == "f32" { float.as_single() } else { float }));
        if is_std
            && from_std.is_some()
            && path.segments.first().is_none_or(|first| first.ident != "crate")
        {
            return from_std.into_iter().collect();
        }
        let definitions =
            self.definitions(file, if module == "Self" { "" } else { &module }, &name);
        // A name that std has too is taken for its, unless this package defines it.
        let definitions = definitions.iter().filter(|(other, _)| {
            from_std.is_none() || other.library == file.library || !module.is_empty()
        });
        let values = definitions.filter_map(|(file, definition)| match &**definition {
            Definition::Constant(ty, value) => Some(self.value(file, value).typed(ty)),
            Definition::Function(..) => None,
        });
        values.filter(|value| !matches!(value, Datum::Opaque)).chain(from_std.clone()).collect()
    }
}

struct Machine<'s, 'a> {
    sources: &'s Sources<'a>,
    file: Rc<File>,
    locals: Vec<(String, Datum)>,
    steps: u32,
    depth: u32,
}

impl Machine<'_, '_> {
    fn all<'e>(
        &mut self,
        expressions: impl IntoIterator<Item = &'e Expr>,
    ) -> Result<Vec<Datum>, Exit> {
        expressions.into_iter().map(|expression| self.evaluate(expression)).collect()
    }

    fn holds(&mut self, condition: &Expr) -> Result<bool, Exit> {
        Ok(self.evaluate(condition)?.integer().ok_or(Exit::GiveUp)? != 0)
    }

    fn evaluate(&mut self, expression: &Expr) -> Outcome {
        self.steps += 1;
        if self.steps > MOST_STEPS {
            return Err(Exit::GiveUp);
        }
        Ok(match expression {
            Expr::Lit(literal) => self::literal(&literal.lit).unwrap_or_default(),
            Expr::Path(path) => {
                match self.locals.iter().rfind(|(name, _)| path.path.is_ident(name)) {
                    Some((_, value)) => value.clone(),
                    None if !last_name(&path.path).contains(char::is_uppercase) => Datum::Opaque,
                    None => self
                        .sources
                        .named(&self.file, &path.path)
                        .into_iter()
                        .next()
                        .unwrap_or_default(),
                }
            }
            Expr::Paren(syn::ExprParen { expr, .. })
            | Expr::Group(syn::ExprGroup { expr, .. })
            | Expr::Reference(syn::ExprReference { expr, .. }) => self.evaluate(expr)?,
            Expr::Unary(unary) => match (unary.op, self.evaluate(&unary.expr)?) {
                (UnOp::Neg(_), Datum::Float(x)) => Datum::Float(x.negated()),
                (UnOp::Neg(_), Datum::Integer(n)) => Datum::Integer(n.wrapping_neg()),
                (UnOp::Not(_), Datum::Integer(n @ (0 | 1))) => Datum::Integer(1 - n),
                (UnOp::Deref(_), value) => value,
                _ => Datum::Opaque,
            },
            Expr::Binary(binary) => {
                let (a, b) = (self.evaluate(&binary.left)?, self.evaluate(&binary.right)?);
                let (result, is_assigned) = operator(binary.op, &a, &b);
                if is_assigned {
                    self.assign(&binary.left, result.unwrap_or_default())?
                } else {
                    result.unwrap_or_default()
                }
            }
            Expr::Assign(assignment) => {
                let value = self.evaluate(&assignment.right)?;
                self.assign(&assignment.left, value)?
            }
            Expr::Cast(cast) => match (self.evaluate(&cast.expr)?, type_name(&cast.ty).as_str()) {
                (Datum::Float(x), "f32") => Datum::Float(x.narrowed()),
                (Datum::Float(x), name) if name.starts_with(['i', 'u']) => {
                    Datum::Integer(x.double.value as i128)
                }
                (Datum::Integer(n), name) if !name.starts_with(['i', 'u']) => {
                    Float::parse(&n.to_string())
                        .map(Datum::Float)
                        .unwrap_or_default()
                        .typed(&cast.ty)
                }
                (other, _) => other,
            },
            Expr::Array(syn::ExprArray { elems, .. })
            | Expr::Tuple(syn::ExprTuple { elems, .. }) => Datum::list(self.all(elems)?),
            Expr::Repeat(repeat) => {
                // Only a function can go on to make the elements differ.
                let count = if self.locals.is_empty() && self.depth == 0 {
                    1
                } else {
                    self.evaluate(&repeat.len)?.integer().unwrap_or(1).clamp(0, 1 << 16)
                };
                Datum::list(vec![self.evaluate(&repeat.expr)?; count as usize])
            }
            Expr::Struct(fields) => {
                let name = |field: &syn::FieldValue| {
                    if let Member::Named(name) = &field.member {
                        name.to_string()
                    } else {
                        String::new()
                    }
                };
                let values = self.all(
                    fields.fields.iter().map(|field| &field.expr).chain(fields.rest.as_deref()),
                )?;
                Datum::Parts(Rc::new(values), Rc::new(fields.fields.iter().map(name).collect()))
            }
            Expr::Field(field) => {
                let whole = self.evaluate(&field.base)?;
                whole.part(whole.position(&field.member))
            }
            Expr::Index(index) => {
                let position =
                    self.evaluate(&index.index)?.integer().map(|position| position as usize);
                self.evaluate(&index.expr)?.part(position)
            }
            Expr::Call(call) => {
                let (Expr::Path(function), arguments) = (&*call.func, self.all(&call.args)?) else {
                    return Ok(Datum::Opaque);
                };
                let module = function
                    .path
                    .segments
                    .iter()
                    .rev()
                    .nth(1)
                    .map(|module| module.ident.to_string())
                    .unwrap_or_default();
                self.call(&module, &last_name(&function.path), arguments)
            }
            Expr::MethodCall(call) => {
                let arguments = self.all([&*call.receiver].into_iter().chain(&call.args))?;
                self.call("", &call.method.to_string(), arguments)
            }
            Expr::Block(syn::ExprBlock { block, .. })
            | Expr::Const(syn::ExprConst { block, .. })
            | Expr::Unsafe(syn::ExprUnsafe { block, .. }) => self.block(block)?,
            Expr::If(choice) if self.holds(&choice.cond)? => self.block(&choice.then_branch)?,
            Expr::If(syn::ExprIf { else_branch: Some((_, otherwise)), .. }) => {
                self.evaluate(otherwise)?
            }
            Expr::While(repetition) => self.repeat(Some(&repetition.cond), &repetition.body)?,
            Expr::Loop(repetition) => self.repeat(None, &repetition.body)?,
            Expr::Match(choice) => {
                let subject = self.evaluate(&choice.expr)?.integer().ok_or(Exit::GiveUp)?;
                let is_taken = |arm: &&syn::Arm| {
                    if let Pat::Lit(case) = &arm.pat {
                        literal(&case.lit).and_then(|case| case.integer()) == Some(subject)
                    } else {
                        true
                    }
                };
                let arm = choice.arms.iter().find(is_taken).ok_or(Exit::GiveUp)?;
                self.bind(&arm.pat, Datum::Integer(subject));
                self.evaluate(&arm.body)?
            }
            Expr::Return(exit) => {
                return Err(Exit::Return(
                    self.all(exit.expr.as_deref())?.pop().unwrap_or_default(),
                ));
            }
            Expr::Break(_) => return Err(Exit::Break),
            Expr::Continue(_) => return Err(Exit::Continue),
            Expr::Macro(call) if call.mac.path.is_ident("include") => {
                let path = call.mac.parse_body::<syn::LitStr>().map_err(|_| Exit::GiveUp)?;
                let text = std::fs::read_to_string(self.file.path.with_file_name(path.value()))
                    .map_err(|_| Exit::GiveUp)?;
                self.evaluate(&syn::parse_str(&text).map_err(|_| Exit::GiveUp)?)?
            }
            _ => Datum::Opaque,
        })
    }

    fn repeat(&mut self, condition: Option<&Expr>, body: &syn::Block) -> Outcome {
        while condition.map_or(Ok(self.steps < MOST_STEPS), |condition| self.holds(condition))? {
            self.steps += 1;
            match self.block(body) {
                Err(Exit::Break) => break,
                Ok(_) | Err(Exit::Continue) => {}
                Err(exit) => return Err(exit),
            }
        }
        Ok(Datum::Opaque)
    }

    fn block(&mut self, block: &syn::Block) -> Outcome {
        let outer = self.locals.len();
        let outcome = block.stmts.iter().try_fold(Datum::Opaque, |_, statement| match statement {
            Stmt::Local(local) => {
                let value = self
                    .all(local.init.as_ref().map(|init| &*init.expr))?
                    .pop()
                    .unwrap_or_default();
                self.bind(&local.pat, value);
                Ok(Datum::Opaque)
            }
            Stmt::Expr(expression, _) => self.evaluate(expression),
            _ => Ok(Datum::Opaque),
        });
        self.locals.truncate(outer);
        outcome
    }

    fn bind(&mut self, pattern: &Pat, value: Datum) {
        match pattern {
            Pat::Ident(name) => self.locals.push((name.ident.to_string(), value)),
            Pat::Type(typed) => self.bind(&typed.pat, value.typed(&typed.ty)),
            Pat::Tuple(syn::PatTuple { elems, .. }) | Pat::Slice(syn::PatSlice { elems, .. }) => {
                elems
                    .iter()
                    .enumerate()
                    .for_each(|(index, part)| self.bind(part, value.part(Some(index))));
            }
            _ => {}
        }
    }

    fn assign(&mut self, place: &Expr, value: Datum) -> Outcome {
        *self.place(place).ok_or(Exit::GiveUp)? = value;
        Ok(Datum::Opaque)
    }

    fn place(&mut self, place: &Expr) -> Option<&mut Datum> {
        let (position, whole) = match place {
            Expr::Path(path) => {
                return self
                    .locals
                    .iter_mut()
                    .rfind(|(name, _)| path.path.is_ident(name))
                    .map(|(_, value)| value);
            }
            Expr::Index(index) => {
                (self.evaluate(&index.index).ok()?.integer()? as usize, self.place(&index.expr)?)
            }
            Expr::Field(field) => self
                .place(&field.base)
                .and_then(|whole| Some((whole.position(&field.member)?, whole)))?,
            _ => return None,
        };
        if let Datum::Parts(parts, _) = whole {
            Rc::make_mut(parts).get_mut(position)
        } else {
            None
        }
    }

    /// A function that cannot be followed is taken for a constructor, which keeps its arguments.
    fn call(&mut self, module: &str, name: &str, arguments: Vec<Datum>) -> Datum {
        if let Some(result) = method(module, name, &arguments) {
            return result;
        }
        let is_known = |argument: &Datum| !matches!(argument, Datum::Opaque);
        if self.depth < MOST_DEPTH && arguments.iter().all(is_known) {
            for (file, definition) in self
                .sources
                .definitions(&self.file, if module == "Self" { "" } else { module }, name)
                .iter()
            {
                let Definition::Function(signature, body) = &**definition else { continue };
                if signature.inputs.len() != arguments.len() {
                    continue;
                }
                let mut callee = Machine {
                    file: file.clone(),
                    locals: Vec::new(),
                    depth: self.depth + 1,
                    ..*self
                };
                for (input, argument) in signature.inputs.iter().zip(arguments.iter().cloned()) {
                    match input {
                        syn::FnArg::Receiver(_) => callee.locals.push(("self".into(), argument)),
                        syn::FnArg::Typed(input) => {
                            callee.bind(&input.pat, argument.typed(&input.ty))
                        }
                    }
                }
                let outcome = callee.block(body);
                self.steps = callee.steps;
                if let Ok(result) | Err(Exit::Return(result)) = outcome
                    && is_known(&result)
                {
                    return result;
                }
            }
        }
        Datum::list(arguments)
    }
}

fn literal(literal: &Lit) -> Option<Datum> {
    let (digits, suffix) = match literal {
        Lit::Float(float) => (float.base10_digits(), float.suffix()),
        Lit::Int(integer) if integer.suffix().starts_with('f') => {
            (integer.base10_digits(), integer.suffix())
        }
        Lit::Int(integer) => return integer.base10_parse().ok().map(Datum::Integer),
        Lit::Bool(truth) => return Some(Datum::Integer(truth.value.into())),
        _ => return None,
    };
    Float::parse(digits)
        .map(|float| Datum::Float(if suffix == "f32" { float.as_single() } else { float }))
}

/// The result, and whether the operator assigns it.
fn operator(operator: BinOp, a: &Datum, b: &Datum) -> (Option<Datum>, bool) {
    use BinOp::*;
    let is_assigned = matches!(
        operator,
        AddAssign(_)
            | SubAssign(_)
            | MulAssign(_)
            | DivAssign(_)
            | RemAssign(_)
            | ShlAssign(_)
            | ShrAssign(_)
            | BitOrAssign(_)
    );
    let order = match (a, b) {
        (Datum::Float(a), Datum::Float(b)) => a.double.value.partial_cmp(&b.double.value),
        _ => a.integer().zip(b.integer()).map(|(a, b)| a.cmp(&b)),
    };
    let compared = |test: fn(std::cmp::Ordering) -> bool| {
        order.map(|order| Datum::Integer(test(order).into()))
    };
    let computed = |op: Option<Op>, on_integers: fn(i128, i128) -> Option<i128>| match (a, b) {
        (Datum::Float(a), Datum::Float(b)) => Some(Datum::Float(a.with(op?, *b))),
        _ => on_integers(a.integer()?, b.integer()?).map(Datum::Integer),
    };
    let result = match operator {
        Add(_) | AddAssign(_) => computed(Some(Op::Add), i128::checked_add),
        Sub(_) | SubAssign(_) => computed(Some(Op::Sub), i128::checked_sub),
        Mul(_) | MulAssign(_) => computed(Some(Op::Mul), i128::checked_mul),
        Div(_) | DivAssign(_) => computed(Some(Op::Div), i128::checked_div),
        Rem(_) | RemAssign(_) => computed(Some(Op::Rem), i128::checked_rem),
        Shl(_) | ShlAssign(_) => computed(None, |a, b| a.checked_shl(b as u32)),
        Shr(_) | ShrAssign(_) => computed(None, |a, b| a.checked_shr(b as u32)),
        And(_) | BitAnd(_) => computed(None, |a, b| Some(a & b)),
        Or(_) | BitOr(_) | BitOrAssign(_) => computed(None, |a, b| Some(a | b)),
        Eq(_) => compared(|order| order.is_eq()),
        Ne(_) => compared(|order| order.is_ne()),
        Lt(_) => compared(|order| order.is_lt()),
        Le(_) => compared(|order| order.is_le()),
        Gt(_) => compared(|order| order.is_gt()),
        Ge(_) => compared(|order| order.is_ge()),
        _ => None,
    };
    (result, is_assigned)
}

/// Those of std that a constant may call.
fn method(module: &str, name: &str, arguments: &[Datum]) -> Option<Datum> {
    let (whole, pi) = (|n: i32| Float::parse(&n.to_string()), std_constant("PI")?);
    Some(Datum::Float(match (name, arguments) {
        ("len", [Datum::Parts(parts, _)]) => return Some(Datum::Integer(parts.len() as i128)),
        ("pow", [Datum::Integer(n), Datum::Integer(power)]) => {
            return n.checked_pow(*power as u32).map(Datum::Integer);
        }
        ("from_bits", [Datum::Integer(bits)]) => {
            let exact = Carried::exact(if module == "f32" {
                f32::from_bits(*bits as u32).into()
            } else {
                f64::from_bits(*bits as u64)
            });
            Float { double: exact, single: exact }
        }
        ("abs", [Datum::Float(x)]) => x.with(Op::Max, x.negated()),
        ("recip", [Datum::Float(x)]) => whole(1)?.with(Op::Div, *x),
        ("to_radians", [Datum::Float(x)]) => x.with(Op::Mul, pi.with(Op::Div, whole(180)?)),
        ("to_degrees", [Datum::Float(x)]) => {
            x.with(Op::Mul, whole(180)?.with(Op::Div, pi).rounded_once())
        }
        ("min", [Datum::Float(x), Datum::Float(y)]) => x.with(Op::Min, *y),
        ("max", [Datum::Float(x), Datum::Float(y)]) => x.with(Op::Max, *y),
        ("clamp", [Datum::Float(x), Datum::Float(low), Datum::Float(high)]) => {
            x.with(Op::Max, *low).with(Op::Min, *high)
        }
        _ => return None,
    }))
}
