//! Instructions that move bits about, and move twins likewise.

use super::function::Function;
use super::known::{self, Intrinsic};
use crate::instrument::llvm::{Opcode, Shape, Type, Value};
use crate::protocol::hooks::BitOp;

impl<'c> Function<'_, '_, 'c> {
    /// Whether the value's twin is made from its operands'.
    pub fn passes_twins_on(&mut self, value: Value<'c>) -> bool {
        use Opcode::*;
        match value.opcode() {
            Phi | Select | Freeze | BitCast | ZExt | SExt | FNeg => true,
            ExtractElement | InsertElement | ShuffleVector | ExtractValue | InsertValue => true,
            Call => {
                let name = value.callee().is_function().then(|| self.pass.name(value.callee()));
                let name = name.filter(|name| name.starts_with("llvm.") && !self.only_counts);
                name.is_some_and(|name| {
                    matches!(known::intrinsic(&name, None), Intrinsic::Integers(_))
                })
            }
            opcode => known::bit_op(opcode).is_some() && !self.only_counts,
        }
    }

    /// The operands that hold the data, if the instruction moves integer lanes that may be parts of a float.
    pub fn narrow_lanes(&self, instruction: Value<'c>) -> Option<&'static [usize]> {
        /// The bytes of two operands are numbered in one byte.
        const MOST_BYTES: usize = 64;
        let data: &[usize] = match instruction.opcode() {
            Opcode::ShuffleVector | Opcode::InsertElement => &[0, 1],
            Opcode::ExtractElement => &[0],
            Opcode::Select if instruction.operand(0).ty().lanes().1 > 1 => &[1, 2],
            _ => return None,
        };
        let vector = instruction.operand(data[0]).ty();
        let is_narrow = matches!(vector.lanes().0.shape(), Shape::Integer(8..=32));
        (is_narrow
            && !self.only_counts
            && self.has_twin(vector)
            && self.pass.module.size(vector) <= MOST_BYTES)
            .then_some(data)
    }

    pub fn visit_move(&mut self, instruction: Value<'c>) {
        let is_exposed = instruction.opcode() == Opcode::BitCast
            && instruction.operand(0).ty().is_float()
            && !self.has_floats(instruction.ty());
        if is_exposed && known::narrows(&self.name) {
            let twin = self.narrowed(instruction.operand(0));
            self.twins.insert(instruction, twin);
            return;
        }
        if is_exposed {
            self.expose(instruction.operand(0));
        }
        if let Some(data) = self.narrow_lanes(instruction) {
            let twin = self.permute(instruction, instruction.operands().collect(), data);
            self.twins.extend(
                twin.filter(|_| self.has_twin(instruction.ty())).map(|twin| (instruction, twin)),
            );
        } else if self.needed.contains(&instruction) && self.passes_twins_on(instruction) {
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
        let (lane, lanes) = ty.lanes();
        let exact = self.pass.shared.exact;
        let width = module.size(lane);
        match instruction.opcode() {
            BitCast if ty.is_float() && !self.has_floats(first.ty()) => {
                Some(self.rebuild(instruction, twins[0]?))
            }
            Freeze | BitCast | FNeg => twins[0],
            ZExt | SExt if lanes == 1 => {
                Some(self.assemble(ty, None, 0, twins[0], module.size(first.ty())))
            }
            ZExt | SExt => {
                self.build().after(instruction);
                self.bits(BitOp::Other, (first, twins[0]), None, instruction, ty)
            }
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

    fn by_lanes(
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
