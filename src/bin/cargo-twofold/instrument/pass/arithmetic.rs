//! Operations on floats. The program's own instruction stays and computes the value; the runtime is
//! then called for each lane.

use twofold::trace::__private::Op;

use super::function::Function;
use super::known::{Argument, Model, is_operation};
use crate::instrument::llvm::{Block, Opcode, Shape, Type, Value};
use crate::instrument::source::Role;
use crate::protocol::hooks::predicate::{EQUAL, IS_ASSERTED, ORDERED, UNORDERED};
use crate::protocol::hooks::{BitOp, Cast, Hook, Operator, Precision, Rounding};

fn width(ty: Type<'_>) -> Precision {
    if ty.lanes().0.shape() == Shape::Single { Precision::Single } else { Precision::Double }
}

fn has_float_lanes(value: Value<'_>) -> bool {
    value.ty().lanes().0.is_float()
}

/// Whether one answer of the comparison leads to a panic without another branch.
fn is_asserted(comparison: Value<'_>) -> bool {
    /// Formatting the message takes a block for each call.
    const MOST_BLOCKS: usize = 32;
    fn next<'c>(last: &Value<'c>) -> Option<Value<'c>> {
        let is_straight = last.opcode() == Opcode::Invoke || last.successors().count() == 1;
        last.successors().next().filter(|_| is_straight).map(Block::terminator)
    }
    let ends = |block: Block<'_>| {
        std::iter::successors(Some(block.terminator()), next)
            .take(MOST_BLOCKS)
            .any(|last| last.opcode() == Opcode::Unreachable)
    };
    let branches = comparison.users().into_iter().filter(|user| *user == user.block().terminator());
    branches.filter(|branch| !branch.is_call()).flat_map(Value::successors).any(ends)
}

/// An operand: a scalar or a vector, and its twin.
pub(super) type Operand<'c> = (Value<'c>, Option<Value<'c>>);

impl<'c> Function<'_, '_, 'c> {
    pub fn operand(&mut self, value: Value<'c>) -> Operand<'c> {
        (value, self.twin(value))
    }

    fn lane(&self, (value, twin): Operand<'c>, index: u32) -> (Value<'c>, Value<'c>) {
        let offset = index as usize * self.pass.module.size(value.ty().lanes().0);
        (
            self.build().lane(value, index),
            twin.map_or(self.pass.shared.exact, |twin| self.part(twin, offset)),
        )
    }

    pub fn visit_arithmetic(&mut self, instruction: Value<'c>) {
        use Opcode::*;
        let (opcode, first) = (instruction.opcode(), instruction.operand(0));
        let is_from_half = first.ty().lanes().0.shape() == Shape::Half;
        let is_to_half = instruction.ty().lanes().0.shape() == Shape::Half;
        match opcode {
            FCmp if has_float_lanes(first) => self.compare(instruction),
            FPToSI | FPToUI if has_float_lanes(first) => {
                self.cast_to_integer(instruction, Rounding::Cast, first.ty().lanes().1);
            }
            SIToFP | UIToFP if has_float_lanes(instruction) => self.cast_from_integer(instruction),
            FPTrunc if is_to_half && has_float_lanes(first) => self.narrow(instruction, first),
            // This is exact, so only bits that were unknown already make it so.
            FPExt if is_from_half => self.visit_integers(instruction, BitOp::Other),
            _ if !has_float_lanes(instruction) || !has_float_lanes(first) => {
                self.visit_opaque(instruction, "arithmetic in another precision", false);
            }
            _ if is_operation(instruction) && instruction.may_be_rearranged() => {
                self.visit_rearranged(instruction)
            }
            _ => {
                let op = [
                    (FAdd, Op::Add),
                    (FSub, Op::Sub),
                    (FMul, Op::Mul),
                    (FDiv, Op::Div),
                    (FRem, Op::Rem),
                ]
                .into_iter()
                .find(|pair| pair.0 == opcode)
                .map_or(Op::Convert, |pair| pair.1);
                let operands: Vec<_> =
                    instruction.operands().map(|value| self.operand(value)).collect();
                self.build().after(instruction);
                self.track(instruction, op as u8, &operands, instruction.ty().lanes().1);
            }
        }
    }

    /// An operation with fast-math flags has no one value.
    pub fn visit_rearranged(&mut self, operation: Value<'c>) {
        self.build().after(operation);
        let context = self.context("");
        self.unseen(operation, context, true);
    }

    /// Tracks the first `lanes` of `result`, and has its users take what the runtime returns. Any
    /// other lanes are the first operand's.
    pub fn track(&mut self, result: Value<'c>, code: u8, operands: &[Operand<'c>], lanes: u32) {
        let (users, ty) = (result.users(), result.ty());
        let slot =
            if lanes < ty.lanes().1 { self.own_copy(operands[0].1, ty) } else { self.slot(ty) };
        let mut tracked = self.tracked(result, code, operands, lanes, slot);
        // The plain build folds constants, and `powi` then has other bits than when it is called.
        let plain = |value: Value<'c>| {
            if value.opcode() == Opcode::Freeze { value.operand(0) } else { value }
        };
        if operands.iter().all(|&(value, _)| plain(value).is_constant()) && is_operation(result) {
            tracked = self.build().binary(
                result.opcode(),
                plain(result.operand(0)),
                plain(result.operand(1)),
            );
            // Constants are shared, and the twin belongs to this one.
            tracked = self.build().freeze(tracked);
        } else if self.is_optimised && ty.is_float() {
            let is_constant = self.pass.module.function(
                if width(ty) == Precision::Single {
                    "llvm.is.constant.f32"
                } else {
                    "llvm.is.constant.f64"
                },
                self.pass.llvm.int(1).function(&[ty]),
            );
            tracked =
                self.build().select(self.build().call(is_constant, &[result]), result, tracked);
        }
        self.redirect(users, result, tracked);
        self.twins.insert(tracked, slot);
    }

    /// Calls the runtime, which leaves the twin at `slot`.
    pub fn tracked(
        &mut self,
        result: Value<'c>,
        code: u8,
        operands: &[Operand<'c>],
        lanes: u32,
        slot: Value<'c>,
    ) -> Value<'c> {
        let context = self.context("");
        let width = width(result.ty());
        let has_avx = crate::system::has_wide_instructions();
        let operator = Operator::ALL.into_iter().find(|operator| operator.op() as u8 == code);
        let hook = match (operator, Op::ALL.get(usize::from(code))) {
            (Some(operator), _) => Hook::Operator { operator, width, has_avx },
            (_, Some(Op::MulAdd)) => Hook::Fused(width),
            (_, Some(Op::Convert)) => Hook::Convert(width),
            _ => Hook::Function(width),
        };
        (0..lanes).fold(result, |whole, index| {
            let (mut values, mut twins): (Vec<_>, Vec<_>) =
                operands.iter().map(|&operand| self.lane(operand, index)).unzip();
            if matches!(hook, Hook::Operator { .. } | Hook::Function(_)) {
                values.resize(2, values[0].ty().zero());
                twins.resize(2, self.pass.shared.exact);
            }
            if hook == Hook::Function(width) {
                twins.push(self.pass.llvm.half_word(code.into()));
            }
            let (value, out) = self.lane((result, Some(slot)), index);
            let arguments = [&[self.channel, context, out][..], &twins, &values, &[value]].concat();
            self.build().with_lane(whole, index, self.pass.call(hook, &arguments))
        })
    }

    fn redirect(&self, users: Vec<Value<'c>>, old: Value<'c>, new: Value<'c>) {
        for user in users {
            (0..user.operand_count())
                .filter(|&index| user.operand(index) == old)
                .for_each(|index| user.set_operand(index, new));
        }
    }

    /// A function that counts as one operation.
    pub fn visit_modelled(&mut self, call: Value<'c>, model: &Model) {
        let (arguments, ty) = (call.arguments(), call.ty());
        let float = arguments
            .iter()
            .find(|argument| has_float_lanes(**argument))
            .map_or(ty, |float| float.ty());
        let mut operands = Vec::new();
        for argument in &model.operands {
            operands.push(match *argument {
                Argument::Constant(value) => {
                    (self.splat(float.lanes().0.float(value), float), None)
                }
                Argument::At(index) if has_float_lanes(arguments[index]) => {
                    self.operand(arguments[index])
                }
                Argument::At(index) => (
                    self.splat(
                        self.build().cast(Opcode::SIToFP, arguments[index], float.lanes().0),
                        float,
                    ),
                    None,
                ),
            });
        }
        self.build().after(call);
        if let ([code], true) = (&model.codes[..], has_float_lanes(call)) {
            return self.track(
                call,
                *code,
                &operands,
                if model.is_first_lane { 1 } else { ty.lanes().1 },
            );
        }
        // The results are the floats that it returns, and then those that it writes.
        let (slot, mut codes) = (
            self.own_copy(None, if ty.shape() == Shape::Void { float } else { ty }),
            model.codes.iter(),
        );
        let fields = ty.fields().zip(0..).filter(|(field, _)| field.is_float());
        let mut results: Vec<_> = fields
            .map(|(_, index)| {
                (
                    self.build().field(call, index),
                    self.part(slot, self.pass.module.part(ty, index).0),
                )
            })
            .collect();
        results.extend(ty.is_float().then_some((call, slot)));
        for &pointer in arguments
            .iter()
            .filter(|argument| argument.ty().shape() == Shape::Pointer)
            .take(model.codes.len() - results.len())
        {
            results.push((self.build().load(float, pointer), self.mirrored(pointer)));
        }
        for ((result, twin), &code) in results.into_iter().zip(&mut codes) {
            self.tracked(result, code, &operands, 1, twin);
        }
        self.twins.insert(call, slot);
    }

    fn splat(&self, scalar: Value<'c>, ty: Type<'c>) -> Value<'c> {
        (0..ty.lanes().1)
            .fold(ty.zero(), |whole, index| self.build().with_lane(whole, index, scalar))
    }

    fn compare(&mut self, comparison: Value<'c>) {
        let (sides, llvm) =
            ([0, 1].map(|index| self.operand(comparison.operand(index))), self.pass.llvm);
        if sides.iter().all(|side| side.1.is_none()) {
            return;
        }
        let context = self.context("");
        let mut predicate = comparison.float_predicate();
        // A number can differ from itself only by being a NaN.
        if comparison.operand(0) == comparison.operand(1) {
            predicate = predicate & UNORDERED | if predicate & EQUAL == 0 { 0 } else { ORDERED };
        }
        if self.role == Role::Test && is_asserted(comparison) {
            predicate |= IS_ASSERTED;
        }
        let predicate = llvm.half_word(predicate);
        let answers =
            (0..comparison.ty().lanes().1).fold(comparison.ty().zero(), |whole, index| {
                let [(a, a_twin), (b, b_twin)] = sides.map(|side| self.lane(side, index));
                let answer = self.pass.call(
                    Hook::Compare(width(a.ty())),
                    &[self.channel, context, a_twin, b_twin, predicate, a, b],
                );
                self.build().with_lane(
                    whole,
                    index,
                    self.build().cast(Opcode::Trunc, answer, llvm.int(1)),
                )
            });
        comparison.replace_with(answers);
    }

    /// The instruction or the call casts what the runtime returns for the first `lanes`.
    pub fn cast_to_integer(&mut self, cast: Value<'c>, rounding: Rounding, lanes: u32) {
        let operand @ (value, Some(_)) = self.operand(cast.operand(0)) else { return };
        let context = self.context("");
        let name = if cast.is_call() { cast.callee().name() } else { String::new() };
        let is_signed = cast.opcode() != Opcode::FPToUI
            && !["fptoui", "2u"].iter().any(|part| name.contains(part));
        let bits = 8 * self.pass.module.size(cast.ty().lanes().0) as u16;
        let how = self.pass.llvm.half_word(Cast { rounding, is_signed, bits }.as_half_word());
        let seen = (0..lanes).fold(value, |whole, index| {
            let (x, twin) = self.lane(operand, index);
            let seen =
                self.pass.call(Hook::Cast(width(x.ty())), &[self.channel, context, twin, how, x]);
            self.build().with_lane(whole, index, seen)
        });
        cast.set_operand(0, seen);
    }

    fn cast_from_integer(&mut self, cast: Value<'c>) {
        let integers = cast.operand(0);
        let llvm = self.pass.llvm;
        let is_signed = cast.opcode() == Opcode::SIToFP;
        let Shape::Integer(bits) = integers.ty().lanes().0.shape() else { return };
        // A float's bits, taken as a number, are a rough logarithm.
        let operand = self.operand(integers);
        self.bits(BitOp::Other, operand, None, llvm.int(8).zero(), llvm.int(8));
        if bits <= if width(cast.ty()) == Precision::Single { 24 } else { 53 } {
            return;
        }
        self.build().after(cast);
        let (context, slot) = (self.context(""), self.slot(cast.ty()));
        for index in 0..cast.ty().lanes().1 {
            let (build, (value, out)) = (self.build(), self.lane((cast, Some(slot)), index));
            let resized = |x: Value<'c>, from: u32| match from {
                64 => x,
                ..64 => {
                    build.cast(if is_signed { Opcode::SExt } else { Opcode::ZExt }, x, llvm.int(64))
                }
                _ => build.cast(Opcode::Trunc, x, llvm.int(64)),
            };
            let integer = build.lane(integers, index);
            let low = resized(integer, bits);
            let high = match bits {
                65.. => {
                    resized(build.binary(Opcode::LShr, integer, integer.ty().integer(64)), bits)
                }
                _ if is_signed => build.cast(Opcode::SExt, build.is_negative(low), llvm.int(64)),
                _ => llvm.word(0),
            };
            self.pass.call(
                Hook::Integer(width(value.ty())),
                &[self.channel, context, out, low, high, llvm.half_word(is_signed.into()), value],
            );
        }
        self.twins.insert(cast, slot);
    }

    /// A test that takes a float's bits is looking at it.
    pub fn expose(&mut self, float: Value<'c>) {
        if let Some(twin) = self.twin(float) {
            let context = self.context("");
            self.pass.call(
                Hook::Expose(width(float.ty())),
                &[self.channel, context, self.pass.llvm.pointer().zero(), twin, float],
            );
        }
    }

    /// The twin of the bits of floats that are about to be rounded to half precision.
    pub fn narrowed(&mut self, floats: Value<'c>) -> Value<'c> {
        let operand = self.operand(floats);
        let context = self.context("");
        let slot = self.slot(floats.ty());
        for index in 0..floats.ty().lanes().1 {
            let [(x, twin), (_, out)] =
                [operand, (floats, Some(slot))].map(|side| self.lane(side, index));
            self.pass.call(Hook::Expose(width(x.ty())), &[self.channel, context, out, twin, x]);
        }
        slot
    }

    /// The twin of a float that is made from bits, whose twin was `twin`.
    pub fn rebuild(&mut self, cast: Value<'c>, twin: Value<'c>) -> Value<'c> {
        self.build().after(cast);
        let context = self.context("");
        let slot = self.slot(cast.ty());
        self.pass.call(Hook::Rebuild(width(cast.ty())), &[self.channel, context, slot, twin, cast]);
        slot
    }
}
