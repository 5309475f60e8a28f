//! A straight-line program in plain floats, into which a suggested formula is put from its text.

use std::collections::HashMap;

use num_traits::Float;
use twofold::trace::__private::{Carried, Fix, Graph, Leaf, Naming, Op, Term};

/// The inputs fill the first slots, and each step the next. Each is a place of its own, as it would be in Rust.
#[derive(Debug)]
pub struct Program<T> {
    pub inputs: Vec<T>,
    /// With the slots of their operands.
    pub steps: Vec<(Op, Vec<usize>)>,
}

struct Slots;

impl Naming for Slots {
    fn place(&self, site: u64) -> String {
        format!("step {site}")
    }
}

fn plain<T: Float>(op: Op, x: &[T]) -> T {
    let (a, b) = (x[0], x[x.len().min(2) - 1]);
    macro_rules! of_one {
        ($($op:ident $method:ident)*) => {
            match op {
                $(Op::$op => a.$method(),)*
                Op::Add => a + b,
                Op::Sub => a - b,
                Op::Mul => a * b,
                Op::Div => a / b,
                Op::Rem => a % b,
                Op::Neg => -a,
                Op::MulAdd => a.mul_add(b, x[2]),
                Op::Pow => a.powf(b),
                Op::Hypot => a.hypot(b),
                Op::Atan2 => a.atan2(b),
                Op::Max => a.max(b),
                other => panic!("{other:?}"),
            }
        };
    }
    of_one! {
        Abs abs Sqrt sqrt Cbrt cbrt Exp exp ExpM1 exp_m1 Ln ln Ln1p ln_1p Floor floor
        Sin sin Cos cos Tan tan Asin asin Acos acos Atan atan Sinh sinh Cosh cosh Tanh tanh Asinh asinh
    }
}

fn evaluate<T: Float>(term: &Term, variables: &HashMap<usize, T>) -> T {
    match term {
        Term::Variable(number) => variables[number],
        Term::Literal(x) => T::from(*x).unwrap(),
        Term::Apply(op, operands) => {
            plain(*op, &Vec::from_iter(operands.iter().map(|x| evaluate(x, variables))))
        }
    }
}

impl<T: Float + std::fmt::Debug> Program<T> {
    /// Asserts that `before` is what the program says at `slot`.
    fn bind(&self, before: &Term, slot: usize, values: &[T], variables: &mut HashMap<usize, T>) {
        let is_zero = |slot: usize| slot < self.inputs.len() && values[slot].is_zero();
        match before {
            Term::Variable(number) => {
                let bound = *variables.entry(*number).or_insert(values[slot]);
                assert_eq!(bound.integer_decode(), values[slot].integer_decode())
            }
            Term::Literal(x) => assert_eq!(T::from(*x), Some(values[slot])),
            Term::Apply(wanted, terms) => match &self.steps[slot - self.inputs.len()] {
                // The graph leaves out an addition of 0.
                (Op::Add | Op::Sub, slots) if is_zero(slots[1]) => {
                    self.bind(before, slots[0], values, variables)
                }
                (Op::Add, slots) if is_zero(slots[0]) => {
                    self.bind(before, slots[1], values, variables)
                }
                (op, slots) => {
                    assert_eq!(op, wanted, "{self:?}");
                    terms
                        .iter()
                        .zip(slots)
                        .for_each(|(term, &slot)| self.bind(term, slot, values, variables));
                }
            },
        }
    }

    fn run(&self, fix: Option<&Fix>) -> Vec<T> {
        let mut values = self.inputs.clone();
        for (op, operands) in &self.steps {
            let slot = values.len();
            values.push(plain(*op, &Vec::from_iter(operands.iter().map(|&slot| values[slot]))));
            if let Some(found) =
                fix.iter().flat_map(|fix| &fix.replacements).find(|found| found.site == slot as u64)
            {
                let mut variables = HashMap::new();
                self.bind(&Term::parse(&found.before), slot, &values, &mut variables);
                values[slot] = evaluate(&Term::parse(&found.after), &variables);
            }
        }
        values
    }

    pub fn result(&self, fix: Option<&Fix>) -> T {
        *self.run(fix).last().unwrap()
    }

    /// The inputs before `first_constant` are variables, however round they are.
    pub fn fixes_with(&self, first_constant: usize) -> Vec<Fix> {
        let (mut graph, mut nodes) = (Graph::default(), Vec::new());
        let is_single = size_of::<T>() == 4;
        for (slot, value) in self.run(None).into_iter().enumerate() {
            let (site, value) = (slot as u64, value.to_f64().unwrap());
            nodes.push(match slot.checked_sub(self.inputs.len()).map(|step| &self.steps[step]) {
                Some((op, slots)) => graph.step(
                    *op,
                    &Vec::from_iter(slots.iter().map(|&slot| nodes[slot])),
                    value.into(),
                    is_single,
                    site,
                ),
                None => graph.leaf(
                    Carried::exact(value),
                    is_single,
                    if slot < first_constant { Leaf::Variable(site) } else { Leaf::Given },
                    site,
                ),
            });
        }
        Fix::for_result(&graph, nodes[nodes.len() - 1], &Slots)
    }

    pub fn fixes(&self) -> Vec<Fix> {
        self.fixes_with(0)
    }
}
