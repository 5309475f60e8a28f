//! Preloaded into rustc, this keeps LLVM's builder from folding arithmetic on constants, which would
//! turn `(1e16 + 1.0) - 1e16` into an exact zero before there is any IR.
//!
//! Each function stands in for the builder's own, and passes a constant operand through `freeze`.
#![expect(unsafe_code, reason = "these are LLVM's C functions")]

use std::ffi::{CStr, c_char, c_int, c_void};
use std::sync::OnceLock;

type Handle = *mut c_void;

unsafe extern "C" {
    fn dlsym(library: isize, name: *const c_char) -> usize;
}

/// LLVM's own function of that name, whose type is `F`.
unsafe fn real<F: Copy>(slot: &OnceLock<usize>, name: &str) -> F {
    const RTLD_NEXT: isize = -1;
    // SAFETY: the name ends in a NUL. Only LLVM's users call a stand-in, so LLVM is loaded.
    unsafe { std::mem::transmute_copy(slot.get_or_init(|| dlsym(RTLD_NEXT, name.as_ptr().cast()))) }
}

macro_rules! call {
    ($name:ident($($argument:ident: $type:ty),*) -> $output:ty) => {{
        static SLOT: OnceLock<usize> = OnceLock::new();
        real::<unsafe extern "C" fn($($type),*) -> $output>(&SLOT, concat!(stringify!($name), "\0"))($($argument),*)
    }};
}

unsafe fn frozen(builder: Handle, value: Handle) -> Handle {
    let name = CStr::as_ptr(c"");
    // SAFETY: rustc handed both to LLVM.
    unsafe {
        if call!(LLVMIsConstant(value: Handle) -> c_int) == 0 {
            return value;
        }
        call!(LLVMBuildFreeze(builder: Handle, value: Handle, name: *const c_char) -> Handle)
    }
}

macro_rules! stand_ins {
    ($($name:ident($($predicate:ident)?))*) => {$(
        /// # Safety
        ///
        /// As for LLVM's function. `other` is the second operand, or the type of a cast.
        #[unsafe(no_mangle)]
        pub unsafe extern "C" fn $name(
            builder: Handle, $($predicate: c_int,)? first: Handle, other: Handle, name: *const c_char,
        ) -> Handle {
            // SAFETY: the arguments are the caller's, but for one value of the same type.
            unsafe {
                let first = frozen(builder, first);
                call!($name(
                    builder: Handle, $($predicate: c_int,)? first: Handle, other: Handle, name: *const c_char
                ) -> Handle)
            }
        }
    )*};
}

stand_ins! {
    LLVMBuildFAdd() LLVMBuildFSub() LLVMBuildFMul() LLVMBuildFDiv() LLVMBuildFRem() LLVMBuildFCmp(predicate)
    LLVMBuildFPExt() LLVMBuildFPTrunc() LLVMBuildSIToFP() LLVMBuildUIToFP()
}
