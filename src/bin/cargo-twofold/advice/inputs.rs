//! Tells what was passed into the function at fault from what belongs to its formula.

use std::collections::{BTreeSet, HashMap, HashSet};

use twofold::trace::__private::{Conditioning, Use, shown};

use super::reading::{Node, Reading, is_constant, op};
use crate::judge::Argument;
use crate::protocol::record::{Origin, Place, Step};
use crate::run::exhibit::{Call, Passed};
use crate::syntax::Shape;

/// Generic code has these without a literal.
const USUAL_CONSTANTS: [f64; 3] = [0.5, 1.0, 2.0];
/// More numbers than this are data, and not listed.
const MOST_LISTED: usize = 12;

pub struct Inputs<'r, 'a> {
    reading: &'r Reading<'a>,
    /// `None` if the function is one operation.
    call: Option<&'r Call>,
    /// By position.
    steps: HashMap<u64, &'a Step>,
    /// The sizes of the floats that were passed by value, and of the literals in the call's functions.
    arguments: Vec<u64>,
    literals: HashSet<u64>,
}

fn size(x: f64) -> u64 {
    x.abs().to_bits()
}

impl<'r, 'a> Inputs<'r, 'a> {
    pub fn of_call(reading: &'r Reading<'a>, call: &'r Call) -> Self {
        let mut is_within = HashMap::new();
        let is_inside = |step: &&Step| {
            *is_within
                .entry(step.call)
                .or_insert_with(|| reading.exhibit.is_within(step.call, call.id))
        };
        let steps = HashMap::from_iter(
            reading.exhibit.steps.iter().filter(is_inside).map(|step| (step.position, step)),
        );
        let float = |(_, passed)| {
            if let Passed::Float { value, .. } = passed { Some(size(value)) } else { None }
        };
        let mut literals = Vec::from(USUAL_CONSTANTS);
        let mut read = HashSet::new();
        for found in steps.values().filter_map(|step| reading.found(step)) {
            let outline = found.text.outline();
            if read.insert(outline.function(found.span.start).map(std::ptr::from_ref)) {
                literals.extend(outline.numbers(found.span.start));
            }
        }
        let literals =
            literals.into_iter().flat_map(|x| [x, f64::from(x as f32)]).map(size).collect();
        Self {
            reading,
            call: Some(call),
            steps,
            arguments: call.arguments().filter_map(float).collect(),
            literals,
        }
    }

    /// Where the code that has the result is itself at fault, in a function such as `sin` of given numbers.
    pub fn of_function(reading: &'r Reading<'a>, at_fault: &Place) -> Option<Self> {
        let is_it = |step: &&Step| {
            reading.place_of(step.site.into()) == at_fault
                && op(step).name().starts_with(char::is_alphabetic)
                && step.operands.iter().flatten().all(|operand| operand.origin == Origin::Given)
        };
        let step = reading
            .exhibit
            .steps
            .iter()
            .filter(is_it)
            .max_by_key(|step| (step.position == reading.exhibit.last, step.position))?;
        Some(Self {
            reading,
            call: None,
            steps: [(step.position, step)].into(),
            arguments: Vec::new(),
            literals: HashSet::new(),
        })
    }

    pub fn function(&self) -> String {
        let operation = || self.steps.values().map(|step| op(step).name()).collect();
        self.call.map_or_else(operation, Call::name)
    }

    /// `None` too if two arguments are equal, since the graph takes them for one.
    pub fn conditioning(&self) -> Option<Conditioning> {
        let reading = self.reading;
        let sizes = Vec::from_iter(self.arguments.iter().filter(|&&size| size != 0));
        (BTreeSet::from_iter(&sizes).len() == sizes.len()).then_some(())?;
        let is_inside = |node| {
            reading.use_of(node, 0).is_some_and(|(step, _)| self.steps.contains_key(&step.position))
        };
        let use_of = |user, place| match reading.nodes.get(&reading.graph.operand(user, place)) {
            Some(Node::Negation(..)) => Use::Inner,
            _ => reading
                .use_of(user, place)
                .map_or(Use::Lost, |(step, place)| self.use_of(step, place)),
        };
        Conditioning::of(&reading.graph, reading.result, is_inside, use_of)
    }

    fn use_of(&self, step: &Step, place: usize) -> Use {
        let Some(operand) = step.operands[place] else { return Use::Lost };
        let is_argument = self.arguments.contains(&size(operand.pair[0]));
        match operand.origin {
            Origin::Given => self.use_of_given(step, place, operand.pair[0]),
            Origin::Step(position) if self.call.is_some_and(|call| position < call.start) => {
                Use::Input
            }
            Origin::Step(position) => match self.steps.get(&position) {
                Some(maker) if self.reading.is_of_constants(maker) => Use::Constant,
                Some(maker) if maker.is_by_test => Use::Lost,
                Some(maker) => {
                    self.passed_through(maker).map_or(Use::Inner, |place| self.use_of(maker, place))
                }
                None => Use::Lost,
            },
            Origin::Elsewhere if is_argument => Use::Input,
            Origin::Elsewhere => Use::Lost,
        }
    }

    /// The operand that a step only hands on, as the first addition of a sum does. The graph leaves such a step out.
    fn passed_through(&self, step: &Step) -> Option<usize> {
        let is_zero =
            |place: usize| step.operands[place].is_some_and(|operand| operand.pair == [0.0; 2]);
        (!self.reading.has_node(step)).then(|| usize::from(is_zero(0) && !is_zero(1)))
    }

    fn use_of_given(&self, step: &Step, place: usize, value: f64) -> Use {
        let written = self.reading.written(step, place);
        let Some(call) = self.call else {
            return if written.is_some_and(|(_, written)| written.shape == Shape::Constant) {
                Use::Constant
            } else {
                Use::Input
            };
        };
        if let Some((found, written)) = &written {
            let outline = found.text.outline();
            let is_count = value.fract() == 0.0
                && outline.definition(written).unwrap_or(written).shape == Shape::Cast
                && !self.arguments.contains(&size(value));
            let is_it =
                |(_, passed)| matches!(passed, Passed::Bits { bits, .. } if bits as f64 == value);
            let is_passed_count = written.has_calls && call.arguments().any(is_it);
            if is_constant(found, written) || is_count || is_passed_count || written.is_integer {
                return Use::Constant;
            }
            let root = written
                .variables
                .first()
                .filter(|_| matches!(written.shape, Shape::Variable | Shape::Part));
            let binding = root.and_then(|name| outline.binding(name, written.range.start));
            if step.call == call.id
                && binding.is_some_and(|root| root.parameter_type.is_some() && !root.is_mutable)
            {
                return Use::Input;
            }
        }
        let has_memory = call
            .arguments()
            .any(|(_, passed)| matches!(passed, Passed::Other | Passed::Bits { count: 64, .. }));
        let is_field = written.is_some_and(|(_, written)| written.shape == Shape::Part);
        let may_be_count = value.fract() == 0.0 && !is_field;
        match self.arguments.contains(&size(value)) {
            false if !has_memory => Use::Constant,
            _ if self.literals.contains(&size(value)) => Use::Unclear,
            false if may_be_count => Use::Unclear,
            _ => Use::Input,
        }
    }

    /// The fields and elements of its arguments that the function itself read, if they are few.
    pub fn read_from_memory(&self) -> Vec<Argument> {
        let mut own = Vec::from_iter(
            self.steps.values().filter(|step| self.call.is_some_and(|call| call.id == step.call)),
        );
        own.sort_by_key(|step| step.position);
        let mut read: Vec<Argument> = Vec::new();
        for (step, place) in
            own.into_iter().flat_map(|step| (0..op(step).arity()).map(move |place| (step, place)))
        {
            let Some((found, written)) = self.reading.written(step, place) else { continue };
            let is_fixed_part =
                written.shape == Shape::Part && written.variables.len() == 1 && !written.has_calls;
            let Some(operand) = step.operands[place]
                .filter(|_| is_fixed_part && self.use_of(step, place) == Use::Input)
            else {
                continue;
            };
            let value = if written.is_negated { -operand.pair[0] } else { operand.pair[0] };
            let argument =
                Argument { name: found.slice(&written.range), value: shown(value, step.is_single) };
            match read.iter().find(|known| known.name == argument.name) {
                Some(known) if known.value == argument.value => {}
                None if read.len() < MOST_LISTED => read.push(argument),
                _ => return Vec::new(),
            }
        }
        read
    }
}
