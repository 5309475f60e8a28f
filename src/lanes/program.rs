//! An expression as instructions for a machine that keeps its latest result in registers.

use super::buffer::Buffer;
use super::expression::{Expression, Operation, SHORT, Step};
use super::inputs::{MOST_INPUTS, Shape};
use super::number::Lanes;
use crate::Scalar;
use crate::math::Op;

/// Where an operand lies.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Place {
    /// One of plain floats, which is read where it is.
    Input(u32),
    Slot(u32),
}

/// What is done to the latest result. Its operands follow it, unless the name says otherwise.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Code {
    Keep,
    Add,
    AddExact,
    Sub,
    SubExact,
    SubFrom,
    Mul,
    MulExact,
    Square,
    Div,
    DivInto,
    Neg,
    Abs,
    Sqrt,
    Min,
    Max,
    MulAdd,
    IsLess,
    IsAtMost,
    IsEqual,
    Select,
    /// It is computed from memory to memory.
    Apart(Operation),
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Instruction {
    /// Takes the place of the latest result, before anything else.
    pub load: Option<Place>,
    pub code: Code,
    pub operands: [Place; 2],
    /// The slot that keeps the result for later.
    pub store: Option<u32>,
}

pub(super) struct Program {
    pub expression: Expression,
    /// The index of the step that is the result.
    pub result: usize,
    pub instructions: Buffer<Instruction, SHORT>,
    /// Those of the steps. It is `None` for one that is not needed, or stays in registers.
    pub places: Buffer<Option<Place>, SHORT>,
    pub slots: usize,
    /// The input that is the output itself, if one is.
    pub changed: Option<usize>,
}

/// For each step, the last that uses it. The result is used after all.
fn last_uses(steps: &[Step], result: usize) -> Buffer<Option<usize>, SHORT> {
    let mut uses = Buffer::repeating(None, steps.len());
    uses[result] = Some(steps.len());
    for (index, step) in steps.iter().enumerate().rev() {
        if let (Step::Apply(_, operands), Some(_)) = (step, uses[index]) {
            operands.iter().for_each(|&operand| _ = uses[operand as usize].get_or_insert(index));
        }
    }
    uses
}

/// The code, with its operands in the order in which the machine takes them.
fn chosen(
    operation: Operation,
    [a, b, c]: [usize; 3],
    latest: Option<usize>,
    is_exact: impl Fn(usize) -> bool,
) -> (Code, [usize; 3]) {
    let is_second_at_hand = latest == Some(b) && a != b;
    let commuted = |general, by_exact| {
        let [a, b] = if is_second_at_hand || is_exact(a) { [b, a] } else { [a, b] };
        (if is_exact(b) { by_exact } else { general }, [a, b, b])
    };
    let code = match operation {
        Operation::Method(Op::Mul) if a == b && !is_exact(a) => Code::Square,
        Operation::Method(Op::Add) => return commuted(Code::Add, Code::AddExact),
        Operation::Method(Op::Mul) => return commuted(Code::Mul, Code::MulExact),
        Operation::Method(Op::Sub) if is_second_at_hand => return (Code::SubFrom, [b, a, a]),
        Operation::Method(Op::Div) if is_second_at_hand => return (Code::DivInto, [b, a, a]),
        Operation::Method(Op::Sub) if is_exact(b) => Code::SubExact,
        Operation::Method(Op::Sub) => Code::Sub,
        Operation::Method(Op::Div) => Code::Div,
        Operation::Method(Op::Neg) => Code::Neg,
        Operation::Method(Op::Abs) => Code::Abs,
        Operation::Method(Op::Sqrt) => Code::Sqrt,
        Operation::Method(Op::Min) => Code::Min,
        Operation::Method(Op::Max) => Code::Max,
        Operation::Method(Op::MulAdd) => Code::MulAdd,
        Operation::IsLess => Code::IsLess,
        Operation::IsAtMost => Code::IsAtMost,
        Operation::IsEqual => Code::IsEqual,
        Operation::Select => Code::Select,
        other => Code::Apart(other),
    };
    (code, [a, b, c])
}

impl Code {
    /// How many of its operands it reads from memory.
    fn operands(self) -> usize {
        match self {
            Self::Keep
            | Self::Square
            | Self::Neg
            | Self::Abs
            | Self::Sqrt
            | Self::Apart(Operation::Powi(_)) => 0,
            Self::MulAdd | Self::Select => 2,
            Self::Apart(Operation::Method(op)) => op.arity() - 1,
            _ => 1,
        }
    }
}

impl Program {
    /// `has_errors` tells the inputs of twofolds.
    #[track_caller]
    pub fn mapping<T: Scalar, I: Shape<T>>(
        has_errors: [bool; MOST_INPUTS],
        closure: impl FnOnce(I::Lanes) -> Lanes<T>,
    ) -> Self {
        let recorded =
            Expression::record(I::COUNT, |input| closure(I::lanes(&|index| Lanes(input(index)))).0);
        Self::new(recorded, has_errors, None)
    }

    /// The closure first takes what the output holds.
    #[track_caller]
    pub fn updating<T: Scalar, I: Shape<T>>(
        mut has_errors: [bool; MOST_INPUTS],
        closure: impl FnOnce(Lanes<T>, I::Lanes) -> Lanes<T>,
    ) -> Self {
        let recorded = Expression::record(I::COUNT + 1, |input| {
            closure(Lanes(input(I::COUNT)), I::lanes(&|index| Lanes(input(index)))).0
        });
        has_errors[I::COUNT] = true;
        Self::new(recorded, has_errors, Some(I::COUNT))
    }

    fn new(
        (expression, result): (Expression, usize),
        has_errors: [bool; MOST_INPUTS],
        changed: Option<usize>,
    ) -> Self {
        let blank = Instruction {
            load: None,
            code: Code::Keep,
            operands: [Place::Slot(0); 2],
            store: None,
        };
        let (steps, mut instructions) = (&*expression.steps, Buffer::new(blank));
        let uses = last_uses(steps, result);
        let mut places: Buffer<_, SHORT> = Buffer::repeating(None, steps.len());
        // For each slot, the last step that needs what it holds. Inputs and constants keep theirs.
        let mut slots: Buffer<usize, SHORT> = Buffer::new(0);
        for (index, step) in steps.iter().enumerate().filter(|(index, _)| uses[*index].is_some()) {
            places[index] = match *step {
                Step::Input(input) if !has_errors[input] => Some(Place::Input(input as u32)),
                Step::Apply(..) => None,
                _ => Some(Place::Slot(free_slot(&mut slots, 0, usize::MAX))),
            };
        }
        let is_exact = |index: usize| match steps[index] {
            Step::Input(input) => !has_errors[input],
            Step::Constant(x) => x.error.to_bits() == 0,
            Step::Apply(..) => false,
        };
        let mut latest = None;
        for (index, step) in steps.iter().enumerate().filter(|(index, _)| uses[*index].is_some()) {
            let Step::Apply(operation, operands) = *step else { continue };
            let (code, operands) =
                chosen(operation, operands.map(|it| it as usize), latest, is_exact);
            let in_memory = &operands[1..=code.operands()];
            // Only now is it known whether the instruction before must store its result.
            if let (Some(latest), Some(last)) = (latest, instructions.last_mut()) {
                let until = uses[latest].unwrap_or(index);
                if until > index || in_memory.contains(&latest) {
                    let slot = free_slot(&mut slots, index, until);
                    (last.store, places[latest]) = (Some(slot), Some(Place::Slot(slot)));
                }
            }
            let mut instruction = Instruction { code, ..blank };
            instruction.load = places[operands[0]].filter(|_| latest != Some(operands[0]));
            for (place, &operand) in instruction.operands.iter_mut().zip(in_memory) {
                *place = places[operand].expect("an operand is stored until its last use");
            }
            instructions.push(instruction);
            latest = Some(index);
        }
        if latest.is_none() {
            instructions.push(Instruction { load: places[result], ..blank });
        }
        Self { slots: slots.len().max(1), expression, result, instructions, places, changed }
    }
}

/// One that no step from `now` on needs. It is then taken `until` that step.
fn free_slot(slots: &mut Buffer<usize, SHORT>, now: usize, until: usize) -> u32 {
    let index = slots.iter().position(|&taken| taken < now).unwrap_or_else(|| {
        slots.push(0);
        slots.len() - 1
    });
    slots[index] = until;
    index as u32
}
