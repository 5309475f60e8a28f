//! An exhibit as a graph, beside the source text of its operations.

use std::cell::RefCell;
use std::collections::{HashMap, HashSet};
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::rc::Rc;

use twofold::Tf64;
use twofold::trace::__private::{Carried, Expression, Graph, Leaf, Naming, Op, Source};

use crate::judge::code::{Code, short_name};
use crate::protocol::record::{self, Origin, Place, SiteId, Step};
use crate::run::exhibit::Exhibit;
use crate::syntax::{Found, Operand, Shape, Trees};

/// The site of a branch, which is no step.
pub const NO_SITE: u64 = SiteId::MAX as u64;

/// The characters of an operand that a formula may repeat.
const LONGEST_NAME: usize = 60;

/// What a node of the graph is in the exhibit.
#[derive(Clone, Copy)]
pub enum Node<'a> {
    Step(&'a Step),
    /// The sign change of that operand, which the runtime does not record.
    Negation(&'a Step, usize),
}

pub struct Reading<'a> {
    pub exhibit: &'a Exhibit,
    pub graph: Graph,
    /// The node of the number.
    pub result: usize,
    /// Those of the exhibit's own steps.
    pub nodes: HashMap<usize, Node<'a>>,
    /// The positions of the steps that do nothing.
    idle: HashSet<u64>,
    /// The place of any other site.
    elsewhere: &'a Place,
    code: &'a Code,
    trees: &'a Trees,
    found: RefCell<FoundByOperation>,
}

/// By the site and the code of the operation.
type FoundByOperation = HashMap<(SiteId, u8), Option<Rc<Found>>>;

pub fn op(step: &Step) -> Op {
    Op::ALL[usize::from(step.op)]
}

fn carried([value, error]: record::Pair, is_single: bool) -> Carried {
    Carried::within_width(is_single, value, error, 0.0)
}

/// A site of the graph: that of the journal, the operation, and the operand whose sign is changed.
fn site_of(step: &Step, negated: Option<usize>) -> u64 {
    u64::from(step.site)
        | u64::from(step.op) << 32
        | negated.map_or(0, |place| place as u64 + 1) << 40
}

impl<'a> Reading<'a> {
    pub fn new(
        exhibit: &'a Exhibit,
        elsewhere: &'a Place,
        code: &'a Code,
        trees: &'a Trees,
    ) -> Option<Self> {
        let (graph, nodes, idle, found) = Default::default();
        let mut reading =
            Self { exhibit, graph, result: 0, nodes, idle, elsewhere, code, trees, found };
        for sample in &exhibit.samples {
            reading.add_steps(sample);
        }
        reading.nodes.clear();
        reading.idle.clear();
        reading.result = reading.add_steps(&exhibit.steps).get(&exhibit.last)?.0;
        Some(reading)
    }

    /// Returns the node and the value at each position.
    fn add_steps(&mut self, steps: &'a [Step]) -> HashMap<u64, (usize, f64)> {
        let mut made = HashMap::new();
        for step in steps {
            let node = if step.is_by_test || self.is_of_constants(step) {
                let site = step.site.into();
                self.graph.leaf(
                    carried(step.result, step.is_single),
                    step.is_single,
                    Leaf::Variable(site),
                    site,
                )
            } else {
                let operands = step.operands.iter().flatten().enumerate();
                let operands = Vec::from_iter(
                    operands.map(|(place, &operand)| self.add_operand(step, place, operand, &made)),
                );
                let result = Tf64::new(step.result[0], step.result[1]);
                let node = self.graph.step(
                    op(step),
                    &operands,
                    result,
                    step.is_single,
                    site_of(step, None),
                );
                if operands.contains(&node) {
                    self.idle.insert(step.position);
                } else {
                    self.nodes.insert(node, Node::Step(step));
                }
                node
            };
            made.insert(step.position, (node, step.result[0]));
        }
        made
    }

    fn add_operand(
        &mut self,
        step: &'a Step,
        place: usize,
        operand: record::Operand,
        made: &HashMap<u64, (usize, f64)>,
    ) -> usize {
        let is_single = step.is_single != (op(step) == Op::Convert);
        let number = carried(operand.pair, is_single);
        let maker =
            if let Origin::Step(position) = operand.origin { made.get(&position) } else { None };
        let (node, is_negated) = match maker {
            Some(&(node, value)) => (
                node,
                value.is_sign_negative() != number.value.is_sign_negative() && !value.is_nan(),
            ),
            None => {
                let variable = self
                    .written(step, place)
                    .filter(|(found, written)| !is_constant(found, written));
                let leaf = match &variable {
                    _ if operand.origin != Origin::Given => Leaf::Computed,
                    Some((found, written)) => Leaf::Variable(
                        BuildHasherDefault::<DefaultHasher>::new()
                            .hash_one(found.slice(&written.range)),
                    ),
                    None => Leaf::Given,
                };
                let is_negated = variable.is_some_and(|(_, written)| written.is_negated);
                let number = if is_negated { number.negated() } else { number };
                (self.graph.leaf(number, is_single, leaf, step.site.into()), is_negated)
            }
        };
        if !is_negated {
            return node;
        }
        let negation =
            self.graph.step(Op::Neg, &[node], number.pair(), is_single, site_of(step, Some(place)));
        self.nodes.insert(negation, Node::Negation(step, place));
        negation
    }

    /// Whether it is arithmetic on literals, as `1.0 / 3.0` is.
    pub fn is_of_constants(&self, step: &Step) -> bool {
        (0..op(step).arity()).all(|place| {
            self.written(step, place).is_some_and(|(_, written)| written.shape == Shape::Constant)
        })
    }

    pub fn place_of(&self, site: u64) -> &Place {
        self.exhibit.places.get(&(site as SiteId)).unwrap_or(self.elsewhere)
    }

    pub fn found(&self, step: &Step) -> Option<Rc<Found>> {
        let find = || {
            self.trees
                .find(self.code, self.place_of(step.site.into()), op(step).name())
                .map(Rc::new)
        };
        self.found.borrow_mut().entry((step.site, step.op)).or_insert_with(find).clone()
    }

    pub fn written(&self, step: &Step, place: usize) -> Option<(Rc<Found>, Operand)> {
        let found = self.found(step)?;
        let operands = &found.operation.as_ref()?.operands;
        let operand = operands.get(place).filter(|_| operands.len() == op(step).arity())?.clone();
        Some((found, operand))
    }

    /// The step at which the operand `place` of the node `user` is written, and its place there.
    pub fn use_of(&self, user: usize, place: usize) -> Option<(&'a Step, usize)> {
        Some(match *self.nodes.get(&user)? {
            Node::Step(step) => (step, place),
            Node::Negation(step, place) => (step, place),
        })
    }

    /// A step that does nothing has none.
    pub fn has_node(&self, step: &Step) -> bool {
        !self.idle.contains(&step.position)
    }

    fn step(&self, node: usize) -> Option<&'a Step> {
        if let Node::Step(step) = *self.nodes.get(&node)? { Some(step) } else { None }
    }
}

/// Whether it is written as one, or is a variable that was set to one.
pub fn is_constant(found: &Found, operand: &Operand) -> bool {
    let defined = found.text.outline().definition(operand);
    defined.unwrap_or(operand).shape == Shape::Constant
}

impl Naming for Reading<'_> {
    fn place(&self, site: u64) -> String {
        let place = self.place_of(site);
        format!("{}:{}", short_name(place), place.line)
    }

    fn source(&self) -> Option<&dyn Source> {
        Some(self)
    }
}

impl Source for Reading<'_> {
    fn operand(&self, user: usize, place: usize, at: usize) -> Option<String> {
        let (step, place) = self.use_of(user, place)?;
        let (found, written) = self.written(step, place)?;
        let target = self.found(self.step(at).filter(|target| target.call == step.call)?)?;
        let is_in_reach = Rc::ptr_eq(&found.text, &target.text)
            && found.text.outline().reaches(&written, &target.operation.as_ref()?.range);
        let mut name = Some(found.slice(&written.range))
            .filter(|name| is_in_reach && name.len() <= LONGEST_NAME)?;
        let whole = |name: String| if name.contains(' ') { format!("({name})") } else { name };
        if written.is_integer {
            name = format!("{} as f{}", whole(name), if step.is_single { 32 } else { 64 });
        }
        let is_negation = matches!(self.nodes[&user], Node::Negation(..));
        Some(if written.is_negated == is_negation { name } else { format!("-{}", whole(name)) })
    }

    fn is_constant(&self, user: usize, place: usize) -> bool {
        let written = self.use_of(user, place).and_then(|(step, place)| self.written(step, place));
        written.is_some_and(|(found, written)| is_constant(&found, &written))
    }

    /// Only if the operand is that operation on every path: written in place, or bound by a `let`.
    fn may_expand(&self, user: usize, place: usize) -> bool {
        let is_always_it = || {
            let node = self.graph.operand(user, place);
            let Node::Step(maker) = *self.nodes.get(&node)? else { return Some(true) };
            let (step, place) =
                self.use_of(user, place).filter(|(step, _)| step.call == maker.call)?;
            let (found, written) = self.written(step, place)?;
            let made = self.found(maker).filter(|made| Rc::ptr_eq(&made.text, &found.text))?;
            Some(
                found.text.outline().definition(&written).unwrap_or(&written).range
                    == made.operation.as_ref()?.range,
            )
        };
        is_always_it().unwrap_or(false)
    }

    fn literal(&self, at: usize, x: f64) -> Option<String> {
        let found = self.found(self.step(at)?)?;
        let operation = found.operation.as_ref()?;
        let function = found.text.outline().function(operation.range.start);
        let has_bare_number = operation.operands.iter().any(|operand| {
            !operand.is_integer && found.slice(&operand.range).starts_with(char::is_numeric)
        });
        let generic = function.filter(|function| !function.names_floats && !has_bare_number);
        match (generic.map_or(&[][..], |function| &function.type_parameters), x) {
            ([], _) => Some(format!("{x:?}")),
            ([float], 0.0) => Some(format!("{float}::zero()")),
            ([float], 1.0) => Some(format!("{float}::one()")),
            ([float], -1.0) => Some(format!("-{float}::one()")),
            ([float], 2.0) => Some(format!("{float}::one() + {float}::one()")),
            _ => None,
        }
    }

    fn can_call(&self, at: usize, method: &str) -> bool {
        let can_call = || {
            let found = self.found(self.step(at)?)?;
            let function = found.text.outline().function(found.operation.as_ref()?.range.start)?;
            Some(function.can_call(method, &found.slice(&function.range)))
        };
        can_call().unwrap_or(true)
    }

    fn expression(&self, node: usize) -> Option<Expression> {
        let found = self.found(self.step(node)?)?;
        let operation = found.operation.as_ref()?;
        let target = operation.assigns.then(|| found.slice(&operation.arguments[0]));
        Some(Expression { text: found.slice(&operation.range), target })
    }
}
