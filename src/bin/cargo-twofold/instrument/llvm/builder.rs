//! Makes instructions. One whose operands are all constants may come out as a constant.

use llvm_sys::prelude::LLVMBuilderRef;
use llvm_sys::{LLVMIntPredicate, LLVMRealPredicate};

use super::{Block, Context, Opcode, Type, UNNAMED, Value};

pub struct Builder<'c>(LLVMBuilderRef, &'c Context);

impl Drop for Builder<'_> {
    fn drop(&mut self) {
        llvm!(core::LLVMDisposeBuilder(self.0));
    }
}

impl<'c> Builder<'c> {
    pub fn new(context: &'c Context) -> Self {
        Self(llvm!(core::LLVMCreateBuilderInContext(context.0)), context)
    }

    /// What is built there gets the instruction's place in the source.
    pub fn before(&self, instruction: Value<'c>) {
        llvm!(core::LLVMPositionBuilderBefore(self.0, instruction.0));
        llvm!(core::LLVMSetCurrentDebugLocation2(
            self.0,
            llvm!(debuginfo::LLVMInstructionGetDebugLoc(instruction.0))
        ));
    }

    /// Where the instruction's result is first known. An `invoke` must be its successor's only way in.
    pub fn after(&self, instruction: Value<'c>) {
        let is_invoke = instruction.opcode() == Opcode::Invoke;
        let next = if is_invoke {
            instruction.successors().next().map(Block::body)
        } else {
            instruction.next()
        };
        self.before(next.expect("the instruction has a result"));
    }

    pub fn at_end(&self, block: Block<'c>) {
        llvm!(core::LLVMPositionBuilderAtEnd(self.0, block.0));
    }

    /// The first block of a function that is not in the source.
    pub fn at_start_of(&self, block: Block<'c>) {
        self.at_end(block);
        llvm!(core::LLVMSetCurrentDebugLocation2(self.0, std::ptr::null_mut()));
    }

    /// A copy of an instruction.
    pub fn repeat(&self, instruction: Value<'c>) -> Value<'c> {
        let copy = llvm!(core::LLVMInstructionClone(instruction.0));
        llvm!(core::LLVMInsertIntoBuilder(self.0, copy));
        Value::new(copy)
    }

    pub fn freeze(&self, value: Value<'c>) -> Value<'c> {
        Value::new(llvm!(core::LLVMBuildFreeze(self.0, value.0, UNNAMED)))
    }

    pub fn alloca(&self, ty: Type<'c>) -> Value<'c> {
        Value::new(llvm!(core::LLVMBuildAlloca(self.0, ty.0, UNNAMED)))
    }

    pub fn load(&self, ty: Type<'c>, address: Value<'c>) -> Value<'c> {
        Value::new(llvm!(core::LLVMBuildLoad2(self.0, ty.0, address.0, UNNAMED))).aligned(4)
    }

    pub fn store(&self, value: Value<'c>, address: Value<'c>) {
        Value::new(llvm!(core::LLVMBuildStore(self.0, value.0, address.0))).aligned(4);
    }

    pub fn index(&self, address: Value<'c>, mut bytes: Value<'c>) -> Value<'c> {
        Value::new(llvm!(core::LLVMBuildGEP2(
            self.0,
            self.1.int(8).0,
            address.0,
            &raw mut bytes.0,
            1,
            UNNAMED
        )))
    }

    pub fn offset(&self, address: Value<'c>, bytes: usize) -> Value<'c> {
        if bytes == 0 { address } else { self.index(address, self.1.word(bytes as u64)) }
    }

    pub fn binary(&self, opcode: Opcode, a: Value<'c>, b: Value<'c>) -> Value<'c> {
        Value::new(llvm!(core::LLVMBuildBinOp(self.0, opcode.raw(), a.0, b.0, UNNAMED)))
    }

    /// A value that has the type already stays as it is.
    pub fn cast(&self, opcode: Opcode, value: Value<'c>, ty: Type<'c>) -> Value<'c> {
        if value.ty() == ty {
            return value;
        }
        Value::new(llvm!(core::LLVMBuildCast(self.0, opcode.raw(), value.0, ty.0, UNNAMED)))
    }

    pub fn equals(&self, a: Value<'c>, b: Value<'c>) -> Value<'c> {
        Value::new(llvm!(core::LLVMBuildICmp(
            self.0,
            LLVMIntPredicate::LLVMIntEQ,
            a.0,
            b.0,
            UNNAMED
        )))
    }

    pub fn is_negative(&self, a: Value<'c>) -> Value<'c> {
        Value::new(llvm!(core::LLVMBuildICmp(
            self.0,
            LLVMIntPredicate::LLVMIntSLT,
            a.0,
            a.ty().zero().0,
            UNNAMED
        )))
    }

    /// The predicate has the bits 1, 2, 4 and 8 for equal, greater, less and unordered.
    pub fn compare_floats(&self, predicate: u8, a: Value<'c>, b: Value<'c>) -> Value<'c> {
        // SAFETY: the enumeration has the members 0 to 15.
        let predicate: LLVMRealPredicate =
            unsafe { std::mem::transmute(u32::from(predicate & 15)) };
        Value::new(llvm!(core::LLVMBuildFCmp(self.0, predicate, a.0, b.0, UNNAMED)))
    }

    pub fn select(&self, condition: Value<'c>, then: Value<'c>, otherwise: Value<'c>) -> Value<'c> {
        Value::new(llvm!(core::LLVMBuildSelect(self.0, condition.0, then.0, otherwise.0, UNNAMED)))
    }

    pub fn phi(&self, ty: Type<'c>) -> Value<'c> {
        Value::new(llvm!(core::LLVMBuildPhi(self.0, ty.0, UNNAMED)))
    }

    /// A scalar is its own only lane.
    pub fn lane(&self, value: Value<'c>, lane: u32) -> Value<'c> {
        if value.ty().lanes().0 == value.ty() {
            return value;
        }
        Value::new(llvm!(core::LLVMBuildExtractElement(
            self.0,
            value.0,
            self.1.word(lane.into()).0,
            UNNAMED
        )))
    }

    pub fn with_lane(&self, value: Value<'c>, lane: u32, element: Value<'c>) -> Value<'c> {
        if value.ty() == element.ty() {
            return element;
        }
        Value::new(llvm!(core::LLVMBuildInsertElement(
            self.0,
            value.0,
            element.0,
            self.1.word(lane.into()).0,
            UNNAMED
        )))
    }

    pub fn shuffle(
        &self,
        a: Value<'c>,
        b: Value<'c>,
        lanes: impl Iterator<Item = u32>,
    ) -> Value<'c> {
        let mut lanes: Vec<_> = lanes.map(|lane| self.1.int(32).integer(lane.into()).0).collect();
        let mask = llvm!(core::LLVMConstVector(lanes.as_mut_ptr(), lanes.len() as u32));
        Value::new(llvm!(core::LLVMBuildShuffleVector(self.0, a.0, b.0, mask, UNNAMED)))
    }

    pub fn field(&self, value: Value<'c>, index: u32) -> Value<'c> {
        Value::new(llvm!(core::LLVMBuildExtractValue(self.0, value.0, index, UNNAMED)))
    }

    pub fn call(&self, function: Value<'c>, arguments: &[Value<'c>]) -> Value<'c> {
        let (ty, start) = (function.value_type().0, arguments.as_ptr().cast_mut().cast());
        Value::new(llvm!(core::LLVMBuildCall2(
            self.0,
            ty,
            function.0,
            start,
            arguments.len() as u32,
            UNNAMED
        )))
    }

    pub fn move_bytes(&self, to: Value<'c>, from: Value<'c>, bytes: usize) {
        llvm!(core::LLVMBuildMemMove(self.0, to.0, 1, from.0, 1, self.1.word(bytes as u64).0));
    }

    pub fn zero_bytes(&self, to: Value<'c>, bytes: usize) {
        llvm!(core::LLVMBuildMemSet(
            self.0,
            to.0,
            self.1.int(8).zero().0,
            self.1.word(bytes as u64).0,
            1
        ));
    }

    pub fn branch(&self, condition: Value<'c>, then: Block<'c>, otherwise: Block<'c>) {
        llvm!(core::LLVMBuildCondBr(self.0, condition.0, then.0, otherwise.0));
    }

    pub fn ret(&self, value: Option<Value<'c>>) {
        match value.filter(|value| value.ty() != self.1.void()) {
            Some(value) => llvm!(core::LLVMBuildRet(self.0, value.0)),
            None => llvm!(core::LLVMBuildRetVoid(self.0)),
        };
    }
}
