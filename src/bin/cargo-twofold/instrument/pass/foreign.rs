//! Code that is not tracked: C, assembly, and intrinsics without a model. A float that goes in is
//! judged, and whatever comes out is unknown.

use super::function::Function;
use crate::instrument::llvm::{Opcode, Shape, Type, Value};
use crate::protocol::hooks::{BitOp, Hook, Unseen};

fn has_any_float(ty: Type<'_>) -> bool {
    ty.contains(|part| part.is_float() || matches!(part.shape(), Shape::Half | Shape::Wide))
}

impl<'c> Function<'_, '_, 'c> {
    /// Judges the floats in a value, among whose bytes are `size` that leave.
    pub fn pass_value(
        &mut self,
        value: Value<'c>,
        context: Value<'c>,
        has_left: Option<Value<'c>>,
    ) {
        let Some(twin) = self.twin(value).filter(|_| !value.is_constant()) else { return };
        let llvm = self.pass.llvm;
        let size = llvm.word(self.pass.module.size(value.ty()) as u64);
        let size =
            has_left.map_or(size, |has_left| self.build().select(has_left, size, llvm.word(0)));
        self.pass.call(Hook::Pass, &[self.channel, context, self.spill(value), twin, size]);
    }

    /// Fills `twin` with "unknown" before a call, which a callee that is tracked overwrites.
    pub fn presume_unseen(&self, twin: Value<'c>, ty: Type<'c>, context: Value<'c>) {
        let granules = self.pass.llvm.word(self.pass.module.size(ty) as u64 / 4);
        self.pass.call(Hook::PresumeUnseen, &[self.channel, context, twin, granules]);
    }

    /// Makes `result` unknown. The builder is after it.
    pub fn unseen(&mut self, result: Value<'c>, context: Value<'c>, is_rearranged: bool) {
        let ty = result.ty();
        if !self.has_twin(ty) {
            return;
        }
        let slot = self.slot(ty);
        if ty.shape() == Shape::Struct {
            self.presume_unseen(slot, ty, context);
        } else {
            let lane = ty.lanes().0;
            let what = Unseen {
                lane: self.pass.module.size(lane) as u16,
                is_float: lane.is_float(),
                is_rearranged,
            };
            let size = self.pass.llvm.word(self.pass.module.size(ty) as u64);
            let what = self.pass.llvm.half_word(what.as_half_word());
            self.pass
                .call(Hook::Unseen, &[self.channel, context, slot, self.spill(result), size, what]);
        }
        self.twins.insert(result, slot);
    }

    /// An instruction, an intrinsic or assembly of which only the types are known.
    pub fn visit_opaque(&mut self, step: Value<'c>, what: &str, may_write: bool) {
        let inputs = if step.is_call() { step.arguments() } else { step.operands().collect() };
        let ty = step.ty();
        let has_floats = has_any_float(ty) || inputs.iter().any(|input| has_any_float(input.ty()));
        let has_pointers =
            inputs.iter().any(|input| input.ty().lanes().0.shape() == Shape::Pointer);
        if !has_floats && !has_pointers && matches!(ty.lanes().0.shape(), Shape::Integer(_)) {
            return self.bits_of_all(BitOp::Other, step);
        }
        let context = self.context(what);
        inputs.into_iter().for_each(|input| self.pass_value(input, context, None));
        if may_write && has_pointers {
            self.lend(step, context);
        }
        if has_floats || ty.contains(|part| matches!(part.shape(), Shape::Vector(..))) {
            self.build().after(step);
            self.unseen(step, context, false);
        }
    }

    /// Has the runtime watch the memory that foreign code can reach.
    pub fn lend(&mut self, call: Value<'c>, context: Value<'c>) {
        let llvm = self.pass.llvm;
        let null = llvm.pointer().zero();
        let arguments = call.arguments();
        let is_lent =
            |&index: &usize| arguments[index].ty() == null.ty() && !arguments[index].is_function();
        let lent: Vec<_> = (0..arguments.len()).filter(is_lent).collect();
        let floats = self.twins.get(&call).copied().filter(|_| self.has_floats(call.ty()));
        let result = Some(call).filter(|call| call.ty() == null.ty());
        if lent.is_empty() && floats.is_none() && result.is_none() {
            return;
        }
        self.pass.lends_memory |= !lent.is_empty() || result.is_some();
        for index in lent {
            let (before, after) = arguments.split_at(index);
            let count = after.iter().chain(before.iter().rev()).find_map(|&other| {
                match other.ty().shape() {
                    Shape::Integer(64) => Some(other),
                    Shape::Integer(32) => {
                        Some(self.build().cast(Opcode::ZExt, other, llvm.int(64)))
                    }
                    _ => None,
                }
            });
            self.pass.call(
                Hook::Lend,
                &[self.channel, context, arguments[index], count.unwrap_or(llvm.word(1))],
            );
        }
        self.build().after(call);
        self.pass.call(
            Hook::Settle,
            &[self.channel, context, result.unwrap_or(null), floats.unwrap_or(null)],
        );
    }

    pub fn visit_assembly(&mut self, call: Value<'c>) {
        let is_code = |line: &&str| {
            !line.is_empty() && !["/*", "#", "//", "."].iter().any(|start| line.starts_with(start))
        };
        let code: Vec<_> =
            call.callee().assembly_text().lines().map(str::trim).filter(is_code).collect();
        match (&code[..], &call.arguments()[..]) {
            // A barrier to the optimiser, as in `black_box`.
            ([], &[input, ..]) if input.ty() == call.ty() => {
                let twin = self.twin(input);
                self.twins.extend(twin.map(|twin| (call, twin)));
            }
            ([], _) => {}
            // A store that goes past the cache.
            ([line], &[address, value])
                if line.trim_start_matches('v').starts_with("movnt")
                    && address.ty().shape() == Shape::Pointer
                    && self.has_twin(value.ty()) =>
            {
                let twin = self.twin(value);
                let mirrored = self.mirrored(address);
                self.copy(mirrored, twin, self.pass.module.size(value.ty()));
            }
            // A hint to the cache writes nothing, and comes in inner loops.
            ([line], _) if line.contains("prefetch") || line.starts_with("prfm") => {}
            _ => self.visit_opaque(call, "inline assembly", true),
        }
    }
}
