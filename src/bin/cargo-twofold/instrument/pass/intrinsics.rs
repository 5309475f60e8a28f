//! Intrinsics that are no arithmetic: those that convert, load, store and permute. Any other is opaque.

use super::function::Function;
use super::known::{self, Intrinsic};
use crate::instrument::llvm::{Opcode, Shape, Value};
use crate::protocol::hooks::{BitOp, Hook, Rounding};

/// Where the lanes of a masked access are.
enum Places<'c> {
    InARow(Value<'c>),
    /// In a row, without the lanes that are masked.
    Packed(Value<'c>),
    Pointers(Value<'c>),
    Indexed {
        base: Value<'c>,
        indices: Value<'c>,
        scale: u64,
    },
}

/// A load or a store of the lanes that a mask selects.
struct Access<'c> {
    places: Places<'c>,
    /// Bits, or else lanes whose signs count.
    mask: Value<'c>,
    /// What is stored, or what a load gives for the other lanes.
    data: Option<Value<'c>>,
}

impl<'c> Access<'c> {
    fn of(name: &str, arguments: &[Value<'c>]) -> Option<Self> {
        let has = |part: &str| name.contains(part);
        // Before version 22 LLVM has the alignment among the arguments.
        let vectors =
            arguments.iter().copied().filter(|x| !matches!(x.ty().shape(), Shape::Integer(_)));
        let (places, mask, data) =
            match (name.starts_with("llvm.masked."), &vectors.collect::<Vec<_>>()[..], arguments) {
                (true, &[at, mask, data], _) if has(".expandload.") => {
                    (Places::Packed(at), mask, Some(data))
                }
                (true, &[data, at, mask], _) if has(".compressstore.") => {
                    (Places::Packed(at), mask, Some(data))
                }
                (true, &[at, mask, data], _) if has(".load.") => {
                    (Places::InARow(at), mask, Some(data))
                }
                (true, &[data, at, mask], _) if has(".store.") => {
                    (Places::InARow(at), mask, Some(data))
                }
                (true, &[at, mask, data], _) if has(".gather.") => {
                    (Places::Pointers(at), mask, Some(data))
                }
                (true, &[data, at, mask], _) if has(".scatter.") => {
                    (Places::Pointers(at), mask, Some(data))
                }
                (_, _, &[at, mask]) if has(".maskload.") => (Places::InARow(at), mask, None),
                (_, _, &[at, mask, data]) if has(".maskstore.") => {
                    (Places::InARow(at), mask, Some(data))
                }
                (_, _, &[data, base, indices, mask, scale]) if has("gather") => (
                    Places::Indexed { base, indices, scale: scale.as_integer()? },
                    mask,
                    Some(data),
                ),
                (_, _, &[base, mask, indices, data, scale]) if has("scatter") => (
                    Places::Indexed { base, indices, scale: scale.as_integer()? },
                    mask,
                    Some(data),
                ),
                _ => return None,
            };
        Some(Self { places, mask, data })
    }
}

impl<'c> Function<'_, '_, 'c> {
    pub fn visit_intrinsic(&mut self, call: Value<'c>, name: &str) {
        let arguments = call.arguments();
        if let Some(access) = Access::of(name, &arguments) {
            return self.visit_masked(call, access);
        }
        match known::intrinsic(name, arguments.last().and_then(|last| last.as_integer())) {
            Intrinsic::Harmless => {}
            Intrinsic::Cast { rounding, is_first_lane }
                if arguments[0].ty().lanes().0.is_float() =>
            {
                let lanes = arguments[0].ty().lanes().1.min(call.ty().lanes().1);
                self.cast_to_integer(call, rounding, if is_first_lane { 1 } else { lanes });
            }
            Intrinsic::Narrowing => self.narrow(call, arguments[0]),
            Intrinsic::Identity => {
                let twin = self.twin(arguments[0]);
                self.twins.extend(twin.map(|twin| (call, twin)));
            }
            Intrinsic::ByteSwap => self.swap_bytes(call),
            Intrinsic::Integers(_) if self.only_counts || !self.needed.contains(&call) => {}
            Intrinsic::Integers(op) => {
                let first = self.operand(arguments[0]);
                let second =
                    arguments.get(1).filter(|b| b.ty() == first.0.ty()).map(|&b| self.operand(b));
                self.build().after(call);
                let has_flag = call.ty().shape() == Shape::Struct;
                let result = if has_flag { self.build().field(call, 0) } else { call };
                let twin = self.bits(op, first, second, result, call.ty());
                self.twins.extend(twin.map(|twin| (call, twin)));
            }
            Intrinsic::Permutation(data) => {
                let context = self.context(name);
                // A blend looks only at the signs of its mask.
                let controls = (0..arguments.len())
                    .filter(|index| !data.contains(index) && !name.contains("blend"));
                controls.for_each(|index| self.pass_value(arguments[index], context, None));
                let twin = self.permute(call, arguments, data);
                self.twins.extend(twin.map(|twin| (call, twin)));
            }
            Intrinsic::Cast { .. } | Intrinsic::Opaque => self.visit_opaque(call, name, true),
        }
    }

    /// Bytes in network order are on their way out. A second swap makes the twin match again.
    fn swap_bytes(&mut self, call: Value<'c>) {
        let Some(twin) = self.twin(call.operand(0)) else { return };
        self.twins.insert(call, twin);
        let length = self.pass.llvm.word(self.pass.module.size(call.ty()) as u64);
        let context = self.context("");
        self.pass
            .call(Hook::Write, &[self.channel, context, self.spill(call.operand(0)), length, twin]);
    }

    /// `result` is `floats` in half precision.
    pub fn narrow(&mut self, result: Value<'c>, floats: Value<'c>) {
        let twin = self.narrowed(floats);
        self.build().after(result);
        let twin = self.bits(BitOp::Other, (floats, Some(twin)), None, result, result.ty());
        self.twins.extend(twin.map(|twin| (result, twin)));
    }

    /// The twin of a step that only moves the bytes of its `inputs` at the positions `data`. The step is
    /// repeated with each of those bytes replaced by its number, which shows where they go.
    pub fn permute(
        &mut self,
        step: Value<'c>,
        inputs: Vec<Value<'c>>,
        data: &[usize],
    ) -> Option<Value<'c>> {
        let llvm = self.pass.llvm;
        let module = self.pass.module;
        let operands: Vec<_> = data.iter().map(|&index| self.operand(inputs[index])).collect();
        operands.iter().find_map(|(_, twin)| *twin)?;
        let all =
            llvm.int(8).array(operands.iter().map(|(value, _)| module.size(value.ty())).sum());
        let values = self.allocas.alloca(all).aligned(8);
        let twins = self.slot(all);
        let mut start = 0;
        let mut tagged = Vec::new();
        for (&index, (value, twin)) in data.iter().zip(operands) {
            let size = module.size(value.ty());
            self.build().store(value, self.build().offset(values, start));
            self.copy(self.part(twins, start), twin, size);
            let numbers: Vec<_> = (start..start + size).map(|byte| byte as u8 + 1).collect();
            tagged.push((
                index,
                self.build().load(value.ty(), module.add_constant(llvm.bytes(&numbers))),
            ));
            start += size;
        }
        let repeated = self.build().repeat(step);
        tagged.into_iter().for_each(|(index, numbers)| repeated.set_operand(index, numbers));
        // Lanes that the step leaves undefined must still be some number.
        let tags = self.spill(self.build().freeze(repeated));
        let sizes = llvm.word((start as u64) << 32 | module.size(step.ty()) as u64);
        let out = self.slot(step.ty());
        let context = self.context("");
        self.pass.call(Hook::Permute, &[self.channel, context, out, tags, values, twins, sizes]);
        Some(out)
    }

    fn is_selected(&self, mask: Value<'c>, lane: u32) -> Value<'c> {
        let llvm = self.pass.llvm;
        let build = self.build();
        if let Shape::Integer(_) = mask.ty().shape() {
            let shifted = build.binary(Opcode::LShr, mask, mask.ty().integer(lane.into()));
            return build.cast(Opcode::Trunc, shifted, llvm.int(1));
        }
        let flag = build.lane(mask, lane);
        match flag.ty().shape() {
            Shape::Integer(_) => build.is_negative(flag),
            _ => build.is_negative(build.cast(
                Opcode::BitCast,
                flag,
                llvm.int(8 * self.pass.module.size(flag.ty()) as u32),
            )),
        }
    }

    fn visit_masked(&mut self, call: Value<'c>, Access { places, mask, data }: Access<'c>) {
        let llvm = self.pass.llvm;
        let ty = data.unwrap_or(call).ty();
        if !self.has_twin(ty) {
            return;
        }
        let is_load = call.ty().shape() != Shape::Void;
        let width = self.pass.module.size(ty.lanes().0);
        // A float that is wider than the lanes is torn apart. One that fits them is only moved.
        if let Some(data) = data.filter(|_| !is_load && !matches!(places, Places::InARow(_))) {
            let operand = self.operand(data);
            self.bits(BitOp::Mix, operand, None, data, ty);
        }
        let data = data.and_then(|data| self.twin(data)).unwrap_or(self.pass.shared.exact);
        let out = is_load.then(|| self.own_copy(None, ty));
        let lanes = match places {
            Places::Indexed { indices, .. } => indices.ty().lanes().1.min(ty.lanes().1),
            _ => ty.lanes().1,
        };
        let mut packed = llvm.word(0);
        for lane in 0..lanes {
            let offset = lane as usize * width;
            let is_selected = self.is_selected(mask, lane);
            let build = self.build();
            let address = match places {
                Places::InARow(start) => build.offset(start, offset),
                Places::Packed(start) => {
                    let address = build.index(start, packed);
                    let step = build.select(is_selected, llvm.word(width as u64), llvm.word(0));
                    packed = build.binary(Opcode::Add, packed, step);
                    address
                }
                Places::Pointers(pointers) => build.lane(pointers, lane),
                Places::Indexed { base, indices, scale } => {
                    let index = build.cast(Opcode::SExt, build.lane(indices, lane), llvm.int(64));
                    build.index(base, build.binary(Opcode::Mul, index, llvm.word(scale)))
                }
            };
            let mirrored = self.mirrored(address);
            let own = self.part(data, offset);
            let otherwise = if is_load { own } else { self.pass.shared.discarded };
            let place = self.build().select(is_selected, mirrored, otherwise);
            match out {
                Some(out) => self.copy(self.part(out, offset), Some(place), width),
                None => self.copy(place, Some(own), width),
            }
        }
        self.twins.extend(out.map(|out| (call, out)));
    }

    /// C's `lrint` and its kin. Returns whether the call was one.
    pub fn visit_c_rounding(&mut self, call: Value<'c>, name: &str) -> bool {
        let rounding: Option<Rounding> = known::c_rounding(name);
        let is_of_float = call.arguments().first().is_some_and(|x| x.ty().is_float());
        rounding
            .filter(|_| is_of_float)
            .map(|rounding| self.cast_to_integer(call, rounding, 1))
            .is_some()
    }
}
