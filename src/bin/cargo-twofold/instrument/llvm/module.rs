//! Contexts and modules: reading bitcode, running passes, and writing an object file.

use std::iter::successors;
use std::marker::PhantomData;
use std::ptr::null_mut;

use anyhow::{Result, bail, ensure};
use llvm_sys::analysis::LLVMVerifierFailureAction;
use llvm_sys::prelude::{LLVMContextRef, LLVMModuleRef};
use llvm_sys::target_machine::{
    LLVMCodeGenFileType, LLVMCodeGenOptLevel, LLVMCodeModel, LLVMRelocMode, LLVMTargetMachineRef,
};

use super::{Block, Type, UNNAMED, Value, borrowed, c_string, message};

/// With the passes one level up, where `llvm!` looks for them.
mod llvm_sys {
    pub use ::llvm_sys::transforms::pass_builder;
    pub use ::llvm_sys::*;
}

/// Owns every module, type and value that is made in it.
pub struct Context(pub(super) LLVMContextRef);

impl Drop for Context {
    fn drop(&mut self) {
        llvm!(core::LLVMContextDispose(self.0));
    }
}

impl Context {
    pub fn new() -> Self {
        Self(llvm!(core::LLVMContextCreate()))
    }

    pub fn void(&self) -> Type<'_> {
        Type::new(llvm!(core::LLVMVoidTypeInContext(self.0)))
    }

    pub fn int(&self, bits: u32) -> Type<'_> {
        Type::new(llvm!(core::LLVMIntTypeInContext(self.0, bits)))
    }

    pub fn pointer(&self) -> Type<'_> {
        Type::new(llvm!(core::LLVMPointerTypeInContext(self.0, 0)))
    }

    pub fn word(&self, value: u64) -> Value<'_> {
        self.int(64).integer(value)
    }

    pub fn half_word(&self, value: u32) -> Value<'_> {
        self.int(32).integer(value.into())
    }

    pub fn bytes(&self, bytes: &[u8]) -> Value<'_> {
        Value::new(llvm!(core::LLVMConstStringInContext2(
            self.0,
            bytes.as_ptr().cast(),
            bytes.len(),
            1
        )))
    }

    pub fn tuple<'c>(&'c self, fields: &[Value<'c>]) -> Value<'c> {
        Value::new(llvm!(core::LLVMConstStructInContext(
            self.0,
            fields.as_ptr().cast_mut().cast(),
            fields.len() as u32,
            0
        )))
    }

    pub fn add_block<'c>(&'c self, function: Value<'c>) -> Block<'c> {
        Block(llvm!(core::LLVMAppendBasicBlockInContext(self.0, function.0, UNNAMED)), PhantomData)
    }
}

pub struct Module<'c> {
    raw: LLVMModuleRef,
    machine: LLVMTargetMachineRef,
    pub context: &'c Context,
}

impl Drop for Module<'_> {
    fn drop(&mut self) {
        llvm!(target_machine::LLVMDisposeTargetMachine(self.machine));
    }
}

impl<'c> Module<'c> {
    pub fn parse(context: &'c Context, bitcode: &[u8], is_optimised: bool) -> Result<Self> {
        let buffer = llvm!(core::LLVMCreateMemoryBufferWithMemoryRange(
            bitcode.as_ptr().cast(),
            bitcode.len(),
            UNNAMED,
            0
        ));
        let (mut raw, mut target, mut error) = (null_mut(), null_mut(), null_mut());
        let has_failed =
            llvm!(bit_reader::LLVMParseBitcodeInContext2(context.0, buffer, &raw mut raw)) != 0;
        llvm!(core::LLVMDisposeMemoryBuffer(buffer));
        ensure!(!has_failed, "LLVM cannot read the bitcode");
        let triple = llvm!(core::LLVMGetTarget(raw));
        if llvm!(target_machine::LLVMGetTargetFromTriple(triple, &raw mut target, &raw mut error))
            != 0
        {
            bail!("{}", message(error));
        }
        let level = if is_optimised {
            LLVMCodeGenOptLevel::LLVMCodeGenLevelLess
        } else {
            LLVMCodeGenOptLevel::LLVMCodeGenLevelNone
        };
        let (position, model) = (LLVMRelocMode::LLVMRelocPIC, LLVMCodeModel::LLVMCodeModelDefault);
        // Each function names its own CPU and features.
        let machine = llvm!(target_machine::LLVMCreateTargetMachine(
            target, triple, UNNAMED, UNNAMED, level, position, model
        ));
        Ok(Self { raw, machine, context })
    }

    pub fn functions(&self) -> Vec<Value<'c>> {
        successors(Value::some(llvm!(core::LLVMGetFirstFunction(self.raw))), |last| {
            Value::some(llvm!(core::LLVMGetNextFunction(last.0)))
        })
        .collect()
    }

    pub fn variables(&self) -> Vec<Value<'c>> {
        successors(Value::some(llvm!(core::LLVMGetFirstGlobal(self.raw))), |last| {
            Value::some(llvm!(core::LLVMGetNextGlobal(last.0)))
        })
        .collect()
    }

    /// Declares it if it is not there.
    pub fn function(&self, name: &str, ty: Type<'c>) -> Value<'c> {
        let known = llvm!(core::LLVMGetNamedFunction(self.raw, c_string(name).as_ptr()));
        Value::some(known).unwrap_or_else(|| {
            let function = self.add_function(name, ty);
            self.add_attribute(function, "nonlazybind");
            function
        })
    }

    /// A new one, whose name LLVM makes unique.
    pub fn add_function(&self, name: &str, ty: Type<'c>) -> Value<'c> {
        Value::new(llvm!(core::LLVMAddFunction(self.raw, c_string(name).as_ptr(), ty.0)))
    }

    pub fn add_attribute(&self, function: Value<'c>, name: &str) {
        let kind = llvm!(core::LLVMGetEnumAttributeKindForName(name.as_ptr().cast(), name.len()));
        let attribute = llvm!(core::LLVMCreateEnumAttribute(self.context.0, kind, 0));
        llvm!(core::LLVMAddAttributeAtIndex(
            function.0,
            llvm_sys::LLVMAttributeFunctionIndex,
            attribute
        ));
    }

    pub fn declare_variable(&self, name: &str, ty: Type<'c>) -> Value<'c> {
        Value::new(llvm!(core::LLVMAddGlobal(self.raw, ty.0, c_string(name).as_ptr())))
    }

    pub fn add_variable(&self, name: &str, value: Value<'c>) -> Value<'c> {
        let variable = self.declare_variable(name, value.ty());
        llvm!(core::LLVMSetInitializer(variable.0, value.0));
        variable
    }

    pub fn add_constant(&self, value: Value<'c>) -> Value<'c> {
        let variable = self.add_variable("twofold", value).make_private().aligned(16);
        llvm!(core::LLVMSetGlobalConstant(variable.0, 1));
        variable
    }

    /// The bytes that a store of this type writes.
    pub fn size(&self, ty: Type<'c>) -> usize {
        llvm!(target::LLVMStoreSizeOfType(llvm!(target::LLVMGetModuleDataLayout(self.raw)), ty.0))
            as usize
    }

    /// The offset and the type of a part of a struct or an array.
    pub fn part(&self, ty: Type<'c>, index: u32) -> (usize, Type<'c>) {
        let layout = llvm!(target::LLVMGetModuleDataLayout(self.raw));
        match ty.shape() {
            super::Shape::Array(element, _) => (
                index as usize * llvm!(target::LLVMABISizeOfType(layout, element.0)) as usize,
                element,
            ),
            _ => (
                llvm!(target::LLVMOffsetOfElement(layout, ty.0, index)) as usize,
                ty.fields().nth(index as usize).expect("a field"),
            ),
        }
    }

    pub fn run_passes(&self, passes: &str) -> Result<()> {
        let options = llvm!(pass_builder::LLVMCreatePassBuilderOptions());
        let error = llvm!(pass_builder::LLVMRunPasses(
            self.raw,
            c_string(passes).as_ptr(),
            self.machine,
            options
        ));
        llvm!(pass_builder::LLVMDisposePassBuilderOptions(options));
        ensure!(error.is_null(), "{}", message(llvm!(error::LLVMGetErrorMessage(error))));
        Ok(())
    }

    pub fn verify(&self) -> Result<()> {
        let (action, mut error) = (LLVMVerifierFailureAction::LLVMReturnStatusAction, null_mut());
        ensure!(
            llvm!(analysis::LLVMVerifyModule(self.raw, action, &raw mut error)) == 0,
            "{}",
            message(error)
        );
        Ok(())
    }

    pub fn compile(&self) -> Result<Vec<u8>> {
        let (kind, mut error, mut buffer) =
            (LLVMCodeGenFileType::LLVMObjectFile, null_mut(), null_mut());
        if llvm!(target_machine::LLVMTargetMachineEmitToMemoryBuffer(
            self.machine,
            self.raw,
            kind,
            &raw mut error,
            &raw mut buffer
        )) != 0
        {
            bail!("{}", message(error));
        }
        let object = borrowed(
            llvm!(core::LLVMGetBufferStart(buffer)),
            llvm!(core::LLVMGetBufferSize(buffer)),
        )
        .to_vec();
        llvm!(core::LLVMDisposeMemoryBuffer(buffer));
        Ok(object)
    }
}
