//! Integers that may hold a float's bits. Most have blank twins, so a check comes before each call
//! of the runtime.

use super::arithmetic::Operand;
use super::function::Function;
use super::known;
use super::module::Pass;
use crate::instrument::llvm::{Builder, Opcode, Shape, Type, Value};
use crate::protocol::TWIN_SCALE;
use crate::protocol::hooks::{BitOp, BitStep, Hook};

/// Whether nothing is done with the value but to compare it, as with a tag or a flag.
pub fn is_only_tested(value: Value<'_>) -> bool {
    value.ty().lanes().0.shape() == Shape::Integer(1)
        || value.users().into_iter().all(|user| match user.opcode() {
            Opcode::ICmp | Opcode::Switch => true,
            Opcode::Trunc | Opcode::ZExt | Opcode::SExt => is_only_tested(user),
            _ => false,
        })
}

impl<'c> Pass<'_, 'c> {
    /// Starts a function that is inlined into its callers, and whose last parameters are `twins` of so many
    /// `bytes`. If those are blank it returns `blank`. The builder is where it goes on otherwise.
    fn guard(
        &self,
        ty: Type<'c>,
        twins: usize,
        bytes: usize,
        blank: Option<Value<'c>>,
    ) -> (Value<'c>, Builder<'c>) {
        let llvm = self.llvm;
        let guard = self.module.add_function("twofold.guard", ty).make_private();
        self.module.add_attribute(guard, "alwaysinline");
        self.module.add_attribute(guard, "nounwind");
        let [entry, is_blank, has_twin] = [(); 3].map(|()| llvm.add_block(guard));
        let build = Builder::new(llvm);
        build.at_start_of(is_blank);
        build.ret(blank);
        build.at_start_of(entry);
        let words = llvm.int(64).vector(if bytes.is_multiple_of(4) { 2 } else { 1 });
        let step = self.module.size(words);
        let parts = guard.parameters().into_iter().rev().take(twins).flat_map(|twin| {
            (0..bytes * TWIN_SCALE).step_by(step).map(move |offset| (twin, offset))
        });
        let loaded = parts.map(|(twin, offset)| build.load(words, build.offset(twin, offset)));
        let any = loaded
            .reduce(|all, more| build.binary(Opcode::Or, all, more))
            .expect("there is a twin");
        let any =
            build.binary(Opcode::Or, build.lane(any, 0), build.lane(any, words.lanes().1 - 1));
        build.branch(build.equals(any, llvm.word(0)), is_blank, has_twin);
        build.at_start_of(has_twin);
        (guard, build)
    }

    /// Takes the arguments of [`Hook::Bits`], with the values in place of pointers and the twins last.
    /// Returns the twin of the result.
    fn bits_guard(
        &mut self,
        key @ (operand, result, has_second): (Type<'c>, Type<'c>, bool),
    ) -> Value<'c> {
        if let Some(&guard) = self.bits_guards.get(&key) {
            return guard;
        }
        let [word, pointer] = [self.llvm.int(64), self.llvm.pointer()];
        let ty = pointer
            .function(&[pointer, word, word, pointer, operand, operand, result, pointer, pointer]);
        let twins = 1 + usize::from(has_second);
        let (guard, build) =
            self.guard(ty, twins, self.module.size(operand), Some(self.shared.exact));
        let [channel, context, step, out, a, b, result, b_twin, a_twin] = guard.parameters()[..]
        else {
            unreachable!("those are its parameters")
        };
        let allocas = Builder::new(self.llvm);
        allocas.before(guard.blocks()[0].body());
        let [a, b, result] = [a, b, result].map(|value| {
            let place = allocas.alloca(value.ty()).aligned(8);
            build.store(value, place);
            place
        });
        self.call_at(
            &build,
            Hook::Bits,
            &[channel, context, step, out, a_twin, b_twin, a, b, result],
        );
        build.ret(Some(out));
        self.bits_guards.insert(key, guard);
        guard
    }

    /// Takes the arguments of [`Hook::Byte`], and the twin of the four bytes that end with the next.
    fn byte_guard(&mut self) -> Value<'c> {
        if let Some(guard) = self.byte_guard {
            return guard;
        }
        let pointer = self.llvm.pointer();
        let ty = self.llvm.void().function(&[pointer, self.llvm.int(64), pointer, pointer]);
        let (guard, build) = self.guard(ty, 1, 4, None);
        self.call_at(&build, Hook::Byte, &guard.parameters()[..3]);
        build.ret(None);
        *self.byte_guard.insert(guard)
    }
}

impl<'c> Function<'_, '_, 'c> {
    /// Whether an integer operation is worth following, though no twin of its result is needed.
    pub fn ends_a_twin(&self, instruction: Value<'c>) -> bool {
        !self.only_counts && !self.has_twin(instruction.ty()) && !is_only_tested(instruction)
    }

    pub fn visit_integers(&mut self, instruction: Value<'c>, op: BitOp) {
        if self.only_counts
            || !(self.needed.contains(&instruction) || self.ends_a_twin(instruction))
        {
            return;
        }
        let operands: Vec<_> = instruction.operands().map(|value| self.operand(value)).collect();
        self.build().after(instruction);
        let twin =
            self.bits(op, operands[0], operands.get(1).copied(), instruction, instruction.ty());
        self.twins.extend(twin.map(|twin| (instruction, twin)));
    }

    /// The twin of `result`, which starts a value of the type `whole`. Both operands have one type.
    pub fn bits(
        &mut self,
        op: BitOp,
        (a, a_twin): Operand<'c>,
        second: Option<Operand<'c>>,
        result: Value<'c>,
        whole: Type<'c>,
    ) -> Option<Value<'c>> {
        let (b, b_twin) = second.unwrap_or((a.ty().zero(), None));
        a_twin.or(b_twin)?;
        let size = |ty: Type<'c>| self.pass.module.size(ty) as u16;
        let step = BitStep {
            op,
            lane: size(a.ty().lanes().0) as u8,
            result_lane: size(result.ty().lanes().0),
            operand: size(a.ty()),
            result: size(result.ty()),
        };
        let shared = self.pass.shared;
        let out = if self.has_twin(whole) { self.slot(whole) } else { shared.discarded };
        let guard = self.pass.bits_guard((a.ty(), result.ty(), b_twin.is_some()));
        let context = self.context("");
        let [a_twin, b_twin] = [a_twin, b_twin].map(|twin| twin.unwrap_or(shared.exact));
        let step = self.pass.llvm.word(step.as_word());
        let twin = self
            .build()
            .call(guard, &[self.channel, context, step, out, a, b, result, b_twin, a_twin]);
        self.has_twin(whole).then_some(twin)
    }

    /// The twin of what a call makes of its integers by no known rule.
    pub fn bits_of_all(&mut self, op: BitOp, call: Value<'c>) {
        let mut whole = None;
        self.build().after(call);
        for argument in call.arguments() {
            let operand = self.operand(argument);
            let Some(twin) = self.bits(op, operand, None, call, call.ty()) else { continue };
            let is_blank = self.build().equals(twin, self.pass.shared.exact);
            whole =
                Some(whole.map_or(twin, |earlier| self.build().select(is_blank, earlier, twin)));
        }
        self.twins.extend(whole.map(|twin| (call, twin)));
    }

    /// A float that is read byte by byte leaves its twin behind.
    pub fn watch_bytes(&mut self, load: Value<'c>) {
        let is_narrow = matches!(load.ty().shape(), Shape::Integer(8 | 16));
        if is_narrow && !known::reads_text(&self.place.file) && !is_only_tested(load) {
            let address = load.operand(0);
            let start = self.build().index(address, self.pass.llvm.word(-2_i64 as u64));
            let arguments = [self.channel, self.context(""), address, self.mirrored(start)];
            let guard = self.pass.byte_guard();
            self.build().call(guard, &arguments);
        }
    }
}
