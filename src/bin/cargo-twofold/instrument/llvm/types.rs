//! Types.

use std::marker::PhantomData;

use llvm_sys::prelude::LLVMTypeRef;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
#[repr(transparent)]
pub struct Type<'c>(pub(super) LLVMTypeRef, pub(super) PhantomData<&'c ()>);

#[derive(Clone, Copy, PartialEq)]
pub enum Shape<'c> {
    Void,
    Single,
    Double,
    /// `f16` or `bf16`.
    Half,
    /// A float of more than 64 bits.
    Wide,
    Integer(u32),
    Pointer,
    Vector(Type<'c>, u32),
    Array(Type<'c>, u64),
    Struct,
    Other,
}

impl<'c> Type<'c> {
    pub(super) fn new(raw: LLVMTypeRef) -> Self {
        Self(raw, PhantomData)
    }

    pub fn shape(self) -> Shape<'c> {
        let element = || Self::new(llvm!(core::LLVMGetElementType(self.0)));
        match llvm!(core::LLVMGetTypeKind(self.0) as u32) {
            0 => Shape::Void,
            1 | 18 => Shape::Half,
            4..=6 => Shape::Wide,
            2 => Shape::Single,
            3 => Shape::Double,
            8 => Shape::Integer(llvm!(core::LLVMGetIntTypeWidth(self.0))),
            10 => Shape::Struct,
            11 => Shape::Array(element(), llvm!(core::LLVMGetArrayLength2(self.0))),
            12 => Shape::Pointer,
            13 => Shape::Vector(element(), llvm!(core::LLVMGetVectorSize(self.0))),
            _ => Shape::Other,
        }
    }

    /// The type of a lane and their number. A scalar is one lane.
    pub fn lanes(self) -> (Self, u32) {
        if let Shape::Vector(lane, count) = self.shape() { (lane, count) } else { (self, 1) }
    }

    pub fn is_float(self) -> bool {
        matches!(self.shape(), Shape::Single | Shape::Double)
    }

    pub fn fields(self) -> impl Iterator<Item = Self> {
        let count = if self.shape() == Shape::Struct {
            llvm!(core::LLVMCountStructElementTypes(self.0))
        } else {
            0
        };
        (0..count).map(move |index| Self::new(llvm!(core::LLVMStructGetTypeAtIndex(self.0, index))))
    }

    /// Whether it is, or has a part that is, as `test` says.
    pub fn contains(self, test: fn(Self) -> bool) -> bool {
        test(self)
            || match self.shape() {
                Shape::Vector(part, _) | Shape::Array(part, _) => part.contains(test),
                _ => self.fields().any(|field| field.contains(test)),
            }
    }

    pub fn array(self, count: usize) -> Self {
        Self::new(llvm!(core::LLVMArrayType2(self.0, count as u64)))
    }

    pub fn vector(self, count: u32) -> Self {
        Self::new(llvm!(core::LLVMVectorType(self.0, count)))
    }

    /// That of a function which returns this.
    pub fn function(self, parameters: &[Self]) -> Self {
        Self::new(llvm!(core::LLVMFunctionType(
            self.0,
            parameters.as_ptr().cast_mut().cast(),
            parameters.len() as u32,
            0
        )))
    }

    pub fn returned(self) -> Self {
        Self::new(llvm!(core::LLVMGetReturnType(self.0)))
    }
}
