//! Values of every kind, and blocks.

use std::iter::successors;
use std::marker::PhantomData;

use llvm_sys::prelude::{LLVMBasicBlockRef, LLVMValueRef};
use llvm_sys::{LLVMLinkage, LLVMThreadLocalMode, LLVMUnnamedAddr, LLVMVisibility};

use super::{Type, borrowed, c_string, text};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
#[repr(transparent)]
pub struct Value<'c>(pub(super) LLVMValueRef, PhantomData<&'c ()>);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
#[repr(transparent)]
pub struct Block<'c>(pub(super) LLVMBasicBlockRef, pub(super) PhantomData<&'c ()>);

/// A place in the source. Line 0 is none.
#[derive(Clone, Copy)]
pub struct Location<'c> {
    pub directory: &'c str,
    pub file: &'c str,
    pub line: u32,
    pub column: u32,
}

macro_rules! opcodes {
    ($($name:ident $raw:ident)*) => {
        /// Those that matter here.
        #[derive(Clone, Copy, PartialEq, Debug)]
        pub enum Opcode { $($name,)* Other }

        impl Opcode {
            fn new(raw: u32) -> Self {
                $(if raw == llvm_sys::LLVMOpcode::$raw as u32 { return Self::$name; })*
                Self::Other
            }

            pub(super) fn raw(self) -> llvm_sys::LLVMOpcode {
                match self { $(Self::$name => llvm_sys::LLVMOpcode::$raw,)* Self::Other => unreachable!("nothing to build") }
            }
        }
    };
}

opcodes! {
    Ret LLVMRet  Call LLVMCall  Invoke LLVMInvoke  Phi LLVMPHI  Select LLVMSelect  Freeze LLVMFreeze  LandingPad LLVMLandingPad
    FNeg LLVMFNeg  FAdd LLVMFAdd  FSub LLVMFSub  FMul LLVMFMul  FDiv LLVMFDiv  FRem LLVMFRem  FCmp LLVMFCmp
    Add LLVMAdd  Sub LLVMSub  Shl LLVMShl  LShr LLVMLShr  And LLVMAnd  Or LLVMOr  Xor LLVMXor
    AShr LLVMAShr  Mul LLVMMul  UDiv LLVMUDiv  SDiv LLVMSDiv  URem LLVMURem  SRem LLVMSRem  ICmp LLVMICmp  Switch LLVMSwitch  Unreachable LLVMUnreachable
    Alloca LLVMAlloca  Load LLVMLoad  Store LLVMStore  CmpXchg LLVMAtomicCmpXchg  AtomicRmw LLVMAtomicRMW
    Trunc LLVMTrunc  ZExt LLVMZExt  SExt LLVMSExt  BitCast LLVMBitCast  PtrToInt LLVMPtrToInt  IntToPtr LLVMIntToPtr
    FPToUI LLVMFPToUI  FPToSI LLVMFPToSI  UIToFP LLVMUIToFP  SIToFP LLVMSIToFP  FPTrunc LLVMFPTrunc  FPExt LLVMFPExt
    ExtractElement LLVMExtractElement  InsertElement LLVMInsertElement  ShuffleVector LLVMShuffleVector
    ExtractValue LLVMExtractValue  InsertValue LLVMInsertValue
}

macro_rules! kinds {
    ($($method:ident $function:ident)*) => {$(
        pub fn $method(self) -> bool {
            !llvm!(core::$function(self.0)).is_null()
        }
    )*};
}

impl<'c> Value<'c> {
    pub(super) fn new(raw: LLVMValueRef) -> Self {
        Self(raw, PhantomData)
    }

    pub(super) fn some(raw: LLVMValueRef) -> Option<Self> {
        (!raw.is_null()).then(|| Self::new(raw))
    }

    kinds! {
        is_constant LLVMIsAConstant  is_function LLVMIsAFunction  is_variable LLVMIsAGlobalVariable
        is_assembly LLVMIsAInlineAsm  is_expression LLVMIsAConstantExpr  is_instruction LLVMIsAInstruction
    }

    pub fn ty(self) -> Type<'c> {
        Type::new(llvm!(core::LLVMTypeOf(self.0)))
    }

    pub fn name(self) -> String {
        let mut length = 0;
        text(llvm!(core::LLVMGetValueName2(self.0, &raw mut length)), length).into()
    }

    pub fn set_name(self, name: &str) {
        llvm!(core::LLVMSetValueName2(self.0, name.as_ptr().cast(), name.len()));
    }

    pub fn operand_count(self) -> usize {
        llvm!(core::LLVMGetNumOperands(self.0)) as usize
    }

    pub fn operand(self, index: usize) -> Self {
        assert!(index < self.operand_count(), "an operand is missing");
        Self::new(llvm!(core::LLVMGetOperand(self.0, index as u32)))
    }

    pub fn operands(self) -> impl Iterator<Item = Self> {
        (0..self.operand_count()).map(move |index| self.operand(index))
    }

    pub fn set_operand(self, index: usize, value: Self) {
        llvm!(core::LLVMSetOperand(self.0, index as u32, value.0));
    }

    /// Each once for each use.
    pub fn users(self) -> Vec<Self> {
        let some = |used: llvm_sys::prelude::LLVMUseRef| (!used.is_null()).then_some(used);
        let uses = successors(some(llvm!(core::LLVMGetFirstUse(self.0))), |&used| {
            some(llvm!(core::LLVMGetNextUse(used)))
        });
        uses.map(|used| Self::new(llvm!(core::LLVMGetUser(used)))).collect()
    }

    pub fn replace_with(self, other: Self) {
        llvm!(core::LLVMReplaceAllUsesWith(self.0, other.0));
    }

    /// Of an instruction or a function.
    pub fn location(self) -> Location<'c> {
        let [mut directory_length, mut file_length] = [0; 2];
        let directory = llvm!(core::LLVMGetDebugLocDirectory(self.0, &raw mut directory_length));
        let file = llvm!(core::LLVMGetDebugLocFilename(self.0, &raw mut file_length));
        Location {
            directory: text(directory, directory_length as usize),
            file: text(file, file_length as usize),
            line: llvm!(core::LLVMGetDebugLocLine(self.0)),
            column: if self.is_instruction() {
                llvm!(core::LLVMGetDebugLocColumn(self.0))
            } else {
                0
            },
        }
    }
}

/// Constants.
impl<'c> Value<'c> {
    pub fn as_integer(self) -> Option<u64> {
        let is_small = matches!(self.ty().shape(), super::Shape::Integer(..=64));
        (is_small && !llvm!(core::LLVMIsAConstantInt(self.0)).is_null())
            .then(|| llvm!(core::LLVMConstIntGetZExtValue(self.0)))
    }

    pub fn as_float(self) -> Option<f64> {
        let is_float = self.ty().is_float() && !llvm!(core::LLVMIsAConstantFP(self.0)).is_null();
        is_float.then(|| llvm!(core::LLVMConstRealGetDouble(self.0, &mut 0)))
    }

    pub fn as_bytes(self) -> Option<&'c [u8]> {
        let is_string = !llvm!(core::LLVMIsAConstantDataArray(self.0)).is_null()
            && llvm!(core::LLVMIsConstantString(self.0)) != 0;
        let mut length = 0;
        is_string.then(|| borrowed(llvm!(core::LLVMGetAsString(self.0, &raw mut length)), length))
    }

    pub fn is_zero(self) -> bool {
        llvm!(core::LLVMIsNull(self.0)) != 0
    }

    pub fn element(self, index: u32) -> Option<Self> {
        Self::some(llvm!(core::LLVMGetAggregateElement(self.0, index)))
    }

    pub fn assembly_text(self) -> &'c str {
        let mut length = 0;
        text(llvm!(core::LLVMGetInlineAsmAsmString(self.0, &raw mut length)), length)
    }
}

/// Instructions.
impl<'c> Value<'c> {
    /// `Other` for what is no instruction.
    pub fn opcode(self) -> Opcode {
        Opcode::new(llvm!(core::LLVMGetInstructionOpcode(self.0) as u32))
    }

    pub fn block(self) -> Block<'c> {
        Block(llvm!(core::LLVMGetInstructionParent(self.0)), PhantomData)
    }

    pub fn next(self) -> Option<Self> {
        Self::some(llvm!(core::LLVMGetNextInstruction(self.0)))
    }

    /// The handle must not be used again.
    pub fn erase(self) {
        llvm!(core::LLVMInstructionEraseFromParent(self.0));
    }

    pub fn successors(self) -> impl Iterator<Item = Block<'c>> {
        (0..llvm!(core::LLVMGetNumSuccessors(self.0)))
            .map(move |index| Block(llvm!(core::LLVMGetSuccessor(self.0, index)), PhantomData))
    }

    pub fn is_call(self) -> bool {
        matches!(self.opcode(), Opcode::Call | Opcode::Invoke)
    }

    pub fn callee(self) -> Self {
        Self::new(llvm!(core::LLVMGetCalledValue(self.0)))
    }

    pub fn arguments(self) -> Vec<Self> {
        self.operands().take(llvm!(core::LLVMGetNumArgOperands(self.0)) as usize).collect()
    }

    pub fn incoming_block(self, index: usize) -> Block<'c> {
        Block(llvm!(core::LLVMGetIncomingBlock(self.0, index as u32)), PhantomData)
    }

    pub fn add_incoming(self, mut value: Self, mut block: Block<'c>) {
        llvm!(core::LLVMAddIncoming(self.0, &raw mut value.0, &raw mut block.0, 1));
    }

    /// Those of `extractvalue` or `insertvalue`.
    pub fn indices(self) -> Vec<u32> {
        let bytes = borrowed(
            llvm!(core::LLVMGetIndices(self.0)).cast(),
            4 * llvm!(core::LLVMGetNumIndices(self.0)) as usize,
        );
        bytes.as_chunks().0.iter().map(|index| u32::from_ne_bytes(*index)).collect()
    }

    /// The lane that a shuffle takes.
    pub fn shuffled_lane(self, lane: u32) -> Option<u32> {
        llvm!(core::LLVMGetMaskValue(self.0, lane)).try_into().ok()
    }

    pub fn float_predicate(self) -> u32 {
        llvm!(core::LLVMGetFCmpPredicate(self.0) as u32)
    }

    /// Whether its flags let the compiler reassociate, contract, or approximate it.
    pub fn may_be_rearranged(self) -> bool {
        use llvm_sys::{
            LLVMFastMathAllowContract, LLVMFastMathAllowReassoc, LLVMFastMathAllowReciprocal,
            LLVMFastMathApproxFunc,
        };
        let flags = LLVMFastMathAllowReassoc
            | LLVMFastMathAllowReciprocal
            | LLVMFastMathAllowContract
            | LLVMFastMathApproxFunc;
        llvm!(core::LLVMCanValueUseFastMathFlags(self.0)) != 0
            && llvm!(core::LLVMGetFastMathFlags(self.0)) & flags != 0
    }

    /// Of a load or a store.
    pub fn is_atomic(self) -> bool {
        llvm!(core::LLVMGetOrdering(self.0) as u32) != 0
    }

    pub fn is_exchange(self) -> bool {
        llvm!(core::LLVMGetAtomicRMWBinOp(self.0) as u32) == 0
    }

    pub fn allocated_type(self) -> Type<'c> {
        Type::new(llvm!(core::LLVMGetAllocatedType(self.0)))
    }

    /// Of memory access, an `alloca` or a global.
    pub fn alignment(self) -> u32 {
        llvm!(core::LLVMGetAlignment(self.0))
    }

    pub fn aligned(self, bytes: u32) -> Self {
        llvm!(core::LLVMSetAlignment(self.0, bytes));
        self
    }
}

/// Functions and global variables.
impl<'c> Value<'c> {
    pub fn is_declaration(self) -> bool {
        llvm!(core::LLVMIsDeclaration(self.0)) != 0
    }

    pub fn value_type(self) -> Type<'c> {
        Type::new(llvm!(core::LLVMGlobalGetValueType(self.0)))
    }

    pub fn parameters(self) -> Vec<Self> {
        (0..llvm!(core::LLVMCountParams(self.0)))
            .map(|index| Self::new(llvm!(core::LLVMGetParam(self.0, index))))
            .collect()
    }

    pub fn blocks(self) -> Vec<Block<'c>> {
        let some = |raw: LLVMBasicBlockRef| (!raw.is_null()).then_some(Block(raw, PhantomData));
        successors(some(llvm!(core::LLVMGetFirstBasicBlock(self.0))), |block| {
            some(llvm!(core::LLVMGetNextBasicBlock(block.0)))
        })
        .collect()
    }

    pub fn instructions(self) -> Vec<Self> {
        self.blocks().into_iter().flat_map(Block::instructions).collect()
    }

    /// What the function returns through its first parameter, if it does.
    pub fn result_in_memory(self) -> Option<Type<'c>> {
        let kind = llvm!(core::LLVMGetEnumAttributeKindForName(c"sret".as_ptr(), 4));
        let attribute = llvm!(core::LLVMGetEnumAttributeAtIndex(self.0, 1, kind));
        (!attribute.is_null()).then(|| Type::new(llvm!(core::LLVMGetTypeAttributeValue(attribute))))
    }

    pub fn initializer(self) -> Option<Self> {
        Self::some(llvm!(core::LLVMGetInitializer(self.0)))
    }

    pub fn is_read_only(self) -> bool {
        llvm!(core::LLVMIsGlobalConstant(self.0)) != 0
    }

    pub fn is_thread_local(self) -> bool {
        llvm!(core::LLVMIsThreadLocal(self.0)) != 0
    }

    /// Gives a function or a call the attributes of another's parameters and result, which say how they are passed.
    pub fn copy_convention_from(self, other: Self) {
        for index in 0..=other.parameters().len() as u32 {
            let count = llvm!(core::LLVMGetAttributeCountAtIndex(other.0, index));
            let mut attributes = vec![std::ptr::null_mut(); count as usize];
            llvm!(core::LLVMGetAttributesAtIndex(other.0, index, attributes.as_mut_ptr()));
            for attribute in attributes {
                if self.is_function() {
                    llvm!(core::LLVMAddAttributeAtIndex(self.0, index, attribute));
                } else {
                    llvm!(core::LLVMAddCallSiteAttribute(self.0, index, attribute));
                }
            }
        }
    }

    pub fn is_private(self) -> bool {
        llvm!(core::LLVMGetLinkage(self.0) as u32) == LLVMLinkage::LLVMPrivateLinkage as u32
    }

    pub fn make_private(self) -> Self {
        llvm!(core::LLVMSetLinkage(self.0, LLVMLinkage::LLVMPrivateLinkage));
        llvm!(core::LLVMSetVisibility(self.0, LLVMVisibility::LLVMDefaultVisibility));
        self
    }

    /// The optimiser must keep it though nothing uses it.
    pub fn make_kept(self) {
        llvm!(core::LLVMSetLinkage(self.0, LLVMLinkage::LLVMWeakAnyLinkage));
        llvm!(core::LLVMSetVisibility(self.0, LLVMVisibility::LLVMHiddenVisibility));
    }

    /// One copy for each thread, which all modules share.
    pub fn make_shared_thread_local(self) {
        llvm!(core::LLVMSetLinkage(self.0, LLVMLinkage::LLVMWeakODRLinkage));
        llvm!(core::LLVMSetThreadLocalMode(self.0, LLVMThreadLocalMode::LLVMInitialExecTLSModel));
    }

    /// Keeps it from being merged with an equal constant.
    pub fn make_address_significant(self) {
        llvm!(core::LLVMSetUnnamedAddress(self.0, LLVMUnnamedAddr::LLVMNoUnnamedAddr));
    }

    pub fn copy_linkage_from(self, other: Self) {
        llvm!(core::LLVMSetLinkage(self.0, llvm!(core::LLVMGetLinkage(other.0))));
        llvm!(core::LLVMSetVisibility(self.0, llvm!(core::LLVMGetVisibility(other.0))));
    }

    /// Unless it has one already.
    pub fn suggest_section(self, name: &str) {
        if super::message(llvm!(core::LLVMGetSection(self.0))).is_empty() {
            llvm!(core::LLVMSetSection(self.0, c_string(name).as_ptr()));
        }
    }
}

impl<'c> Block<'c> {
    pub fn instructions(self) -> impl Iterator<Item = Value<'c>> {
        successors(Value::some(llvm!(core::LLVMGetFirstInstruction(self.0))), |instruction| {
            instruction.next()
        })
    }

    pub fn function(self) -> Value<'c> {
        Value::new(llvm!(core::LLVMGetBasicBlockParent(self.0)))
    }

    pub fn terminator(self) -> Value<'c> {
        Value::new(llvm!(core::LLVMGetBasicBlockTerminator(self.0)))
    }

    /// The first instruction before which code may go.
    pub fn body(self) -> Value<'c> {
        let mut body = self
            .instructions()
            .filter(|first| !matches!(first.opcode(), Opcode::Phi | Opcode::LandingPad));
        body.next().expect("a block has a terminator")
    }
}

/// Constants.
impl<'c> Type<'c> {
    pub fn zero(self) -> Value<'c> {
        Value::new(llvm!(core::LLVMConstNull(self.0)))
    }

    pub fn integer(self, value: u64) -> Value<'c> {
        Value::new(llvm!(core::LLVMConstInt(self.0, value, 0)))
    }

    pub fn float(self, value: f64) -> Value<'c> {
        Value::new(llvm!(core::LLVMConstReal(self.0, value)))
    }

    pub fn array_of(self, elements: &[Value<'c>]) -> Value<'c> {
        Value::new(llvm!(core::LLVMConstArray2(
            self.0,
            elements.as_ptr().cast_mut().cast(),
            elements.len() as u64
        )))
    }
}
