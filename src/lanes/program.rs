//! An expression as instructions, each of which reads tiles and writes one.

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

/// Which operands of a sum or a product are known to have no error.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Exact {
    Neither,
    Second,
    Both,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Code {
    Copy,
    Add(Exact),
    Sub(Exact),
    Mul(Exact),
    Square,
    Other(Operation),
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Instruction {
    pub code: Code,
    pub operands: [Place; 3],
    /// No operand is there.
    pub slot: u32,
}

pub(super) struct Program {
    pub expression: Expression,
    /// The index of the step that is the result.
    pub result: usize,
    /// The last gives the result.
    pub instructions: Buffer<Instruction, SHORT>,
    /// Those of the steps. It is `None` for one that is not needed.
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

/// The code, and its operands. Sums and products have the same bits in either order.
fn chosen(
    operation: Operation,
    [a, b, c]: [usize; 3],
    is_exact: impl Fn(usize) -> bool,
) -> (Code, [usize; 3]) {
    let commutes = matches!(operation, Operation::Method(Op::Add | Op::Mul));
    let [a, b] = if commutes && is_exact(a) { [b, a] } else { [a, b] };
    let exact = match (is_exact(a), is_exact(b)) {
        (true, true) => Exact::Both,
        (false, true) => Exact::Second,
        (_, false) => Exact::Neither,
    };
    let code = match operation {
        Operation::Method(Op::Mul) if a == b && exact == Exact::Neither => Code::Square,
        Operation::Method(Op::Add) => Code::Add(exact),
        Operation::Method(Op::Sub) => Code::Sub(exact),
        Operation::Method(Op::Mul) => Code::Mul(exact),
        other => Code::Other(other),
    };
    (code, [a, b, c])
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
        let blank = Instruction { code: Code::Copy, operands: [Place::Slot(0); 3], slot: 0 };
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
        let place_of = |places: &[Option<Place>], step: usize| places[step].expect("it is needed");
        for (index, step) in steps.iter().enumerate() {
            let (Step::Apply(operation, operands), Some(until)) = (*step, uses[index]) else {
                continue;
            };
            let (code, operands) = chosen(operation, operands.map(|it| it as usize), is_exact);
            let slot = free_slot(&mut slots, index, until);
            instructions.push(Instruction {
                code,
                operands: operands.map(|it| place_of(&places, it)),
                slot,
            });
            places[index] = Some(Place::Slot(slot));
        }
        if instructions.is_empty() {
            let slot = free_slot(&mut slots, 0, 0);
            instructions.push(Instruction {
                code: Code::Copy,
                operands: [place_of(&places, result); 3],
                slot,
            });
        }
        Self { slots: slots.len(), expression, result, instructions, places, changed }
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
