//! Instructions that move bits about, and move twins likewise.

use super::function::Function;
use crate::instrument::llvm::{Opcode, Shape, Type, Value};

impl<'c> Function<'_, '_, 'c> {
    /// Whether the value's twin is made from its operands'. Sums count, for the step to a neighbouring
    /// float or a new exponent; the runtime sorts that out when a float is made from the bits again.
    pub fn passes_twins_on(&mut self, value: Value<'c>) -> bool {
        use Opcode::*;
        match value.opcode() {
            Phi | Select | Freeze | BitCast | Trunc | ZExt | And | Or | Xor | Add | Sub | FNeg => {
                true
            }
            ExtractElement | InsertElement | ShuffleVector | ExtractValue | InsertValue => true,
            Shl | LShr => value.operand(1).as_integer().is_some_and(|bits| bits % 32 == 0),
            Call => {
                value.callee().is_function()
                    && super::known::passes_twin_on(&self.pass.name(value.callee()))
            }
            _ => false,
        }
    }

    pub fn visit_move(&mut self, instruction: Value<'c>) {
        let opcode = instruction.opcode();
        if opcode == Opcode::BitCast
            && instruction.operand(0).ty().is_float()
            && !self.has_floats(instruction.ty())
        {
            self.expose(instruction.operand(0));
        }
        if self.needed.contains(&instruction) && self.passes_twins_on(instruction) {
            let twins: Vec<_> = instruction.operands().map(|operand| self.twin(operand)).collect();
            if let Some(twin) =
                twins.iter().any(Option::is_some).then(|| self.moved(instruction, &twins)).flatten()
            {
                self.twins.insert(instruction, twin);
            }
        }
    }

    fn moved(&mut self, instruction: Value<'c>, twins: &[Option<Value<'c>>]) -> Option<Value<'c>> {
        use Opcode::*;
        let (ty, first, module) = (instruction.ty(), instruction.operand(0), self.pass.module);
        let (size, (lane, lanes), exact) = (module.size(ty), ty.lanes(), self.pass.shared.exact);
        let width = module.size(lane);
        match instruction.opcode() {
            BitCast if lane.is_float() && !self.has_floats(first.ty()) => {
                Some(self.rebuild(instruction, twins[0]?))
            }
            Freeze | BitCast | FNeg => twins[0],
            Add | Sub => twins[0].or(twins[1]),
            Trunc if lanes == 1 => twins[0],
            ZExt if lanes == 1 => {
                Some(self.assemble(ty, None, 0, twins[0], module.size(first.ty())))
            }
            opcode @ (Shl | LShr) => {
                let bytes = (instruction.operand(1).as_integer()? as usize / 8).min(size);
                let (from, to) = if opcode == Shl { (0, bytes) } else { (bytes, 0) };
                Some(self.assemble(ty, None, to, Some(self.part(twins[0]?, from)), size - bytes))
            }
            opcode @ (And | Or | Xor) => match (twins[0], twins[1]) {
                (twin, None) | (None, twin) if lanes == 1 || opcode != And => twin,
                (a, b) => {
                    let (out, [x, y]) =
                        (self.slot(ty), [0, 1].map(|index| self.spill(instruction.operand(index))));
                    let count_and_kind =
                        self.pass.llvm.word((size as u64 / 4) << 1 | u64::from(opcode == And));
                    self.pass.notify(
                        "bitwise",
                        &[out, a.unwrap_or(exact), b.unwrap_or(exact), x, y, count_and_kind],
                    );
                    Some(out)
                }
            },
            Select if first.ty().lanes().1 == 1 && first.ty().shape() == Shape::Integer(1) => Some(
                self.build().select(first, twins[1].unwrap_or(exact), twins[2].unwrap_or(exact)),
            ),
            Select => Some(self.by_lanes(ty, |this, index| {
                let [then, otherwise] = [1, 2].map(|side| {
                    twins[side].map_or(exact, |twin| this.part(twin, index as usize * width))
                });
                Some(this.build().select(this.build().lane(first, index), then, otherwise))
            })),
            ShuffleVector => Some(self.by_lanes(ty, |this, index| {
                let (taken, count) = (instruction.shuffled_lane(index)?, first.ty().lanes().1);
                Some(this.part(twins[(taken / count) as usize]?, (taken % count) as usize * width))
            })),
            ExtractElement => Some(self.lane_of(twins[0]?, instruction.operand(1), first.ty())),
            InsertElement => {
                let slot = self.own_copy(twins[0], ty);
                self.copy(self.lane_of(slot, instruction.operand(2), ty), twins[1], width);
                Some(slot)
            }
            ExtractValue => Some(self.part(twins[0]?, self.field_offset(first.ty(), instruction))),
            InsertValue if !self.has_twin(instruction.operand(1).ty()) => twins[0],
            InsertValue => Some(self.assemble(
                ty,
                twins[0],
                self.field_offset(ty, instruction),
                twins[1],
                module.size(instruction.operand(1).ty()),
            )),
            _ => None,
        }
    }

    /// A copy of `whole`, with the twin of so many `bytes` put in at `offset`.
    fn assemble(
        &self,
        ty: Type<'c>,
        whole: Option<Value<'c>>,
        offset: usize,
        part: Option<Value<'c>>,
        bytes: usize,
    ) -> Value<'c> {
        let slot = self.own_copy(whole, ty);
        if whole.is_some() || part.is_some() {
            self.copy(self.part(slot, offset), part, bytes);
        }
        slot
    }

    pub fn by_lanes(
        &self,
        ty: Type<'c>,
        twin_of: impl Fn(&Self, u32) -> Option<Value<'c>>,
    ) -> Value<'c> {
        let (slot, (lane, lanes)) = (self.slot(ty), ty.lanes());
        let width = self.pass.module.size(lane);
        (0..lanes).for_each(|index| {
            self.copy(self.part(slot, index as usize * width), twin_of(self, index), width)
        });
        slot
    }

    fn lane_of(&self, twin: Value<'c>, index: Value<'c>, vector: Type<'c>) -> Value<'c> {
        let (llvm, build, (lane, lanes)) = (self.pass.llvm, self.build(), vector.lanes());
        let index = if index.ty() == llvm.int(64) {
            index
        } else {
            build.cast(Opcode::ZExt, index, llvm.int(64))
        };
        // An index out of range gives poison, and must not give a wild write.
        let index =
            build.binary(Opcode::And, index, llvm.word(u64::from(lanes.next_power_of_two()) - 1));
        let stride = self.pass.module.size(lane) * crate::protocol::TWIN_SCALE;
        build.index(twin, build.binary(Opcode::Shl, index, llvm.word(stride.ilog2().into())))
    }

    fn field_offset(&self, aggregate: Type<'c>, instruction: Value<'c>) -> usize {
        let step = |(offset, ty): (usize, Type<'c>), index: u32| {
            let (further, part) = self.pass.module.part(ty, index);
            (offset + further, part)
        };
        instruction.indices().into_iter().fold((0, aggregate), step).0
    }
}
