//! The one layer over LLVM's C API. The library is loaded at run time; llvm-sys gives the signatures.
//!
//! A value, a type or a block is a handle that cannot outlive its [`Context`]. The layer trusts its
//! caller to ask each only what its kind can answer, and the verifier checks what was built.
#![expect(unsafe_code, reason = "every call into LLVM")]

/// Calls a function of llvm-sys in the loaded library. With `as`, the result has that type, for an
/// enumeration whose members differ between versions.
macro_rules! llvm {
    ($module:ident::$name:ident($($argument:expr),*) $(as $raw:ty)?) => {{
        static ADDRESS: std::sync::OnceLock<usize> = std::sync::OnceLock::new();
        let address = *ADDRESS.get_or_init(|| $crate::instrument::llvm::address(stringify!($name)));
        // The closure is never called, so the name is never linked.
        let signature = || {
            let function: unsafe extern "C" fn($(llvm!(@hole $argument)),*) -> _ = llvm_sys::$module::$name;
            function
        };
        $(let signature = || -> unsafe extern "C" fn(_) -> $raw { signature(); unreachable!() };)?
        // SAFETY: the function has that signature, and the arguments are live handles of one context.
        #[allow(clippy::macro_metavars_in_unsafe, unused_unsafe, reason = "the macro is private, and nests")]
        unsafe { $crate::instrument::llvm::typed(address, signature)($($argument),*) }
    }};
    (@hole $argument:expr) => { _ };
}

mod builder;
mod module;
mod types;
mod value;

use std::ffi::{CStr, CString, c_char};
use std::path::Path;
use std::sync::OnceLock;

use anyhow::{Context as _, Result};

pub use self::builder::Builder;
pub use self::module::{Context, Module};
pub use self::types::{Shape, Type};
pub use self::value::{Block, Location, Opcode, Value};

static LIBRARY: OnceLock<libloading::Library> = OnceLock::new();

/// Comes before all else. `architecture` is LLVM's name for the back end.
pub fn load(path: &Path, architecture: &str) -> Result<()> {
    // SAFETY: LLVM's constructors only register its options.
    let library = unsafe { libloading::Library::new(path) }
        .with_context(|| format!("cannot load {}", path.display()))?;
    LIBRARY.get_or_init(|| library);
    for part in ["TargetInfo", "Target", "TargetMC", "AsmPrinter", "AsmParser"] {
        let address = address(&format!("LLVMInitialize{architecture}{part}"));
        // SAFETY: these take and return nothing.
        unsafe { typed(address, || -> extern "C" fn() { unreachable!() })() };
    }
    Ok(())
}

fn address(name: &str) -> usize {
    let library = LIBRARY.get().expect("LLVM is loaded");
    // SAFETY: only the address is read.
    *unsafe { library.get::<usize>(name.as_bytes()) }
        .unwrap_or_else(|_| panic!("this LLVM lacks {name}"))
}

/// # Safety
///
/// The function at `address` has the type `F`.
unsafe fn typed<F>(address: usize, _signature: impl FnOnce() -> F) -> F {
    // SAFETY: as the caller says.
    unsafe { std::mem::transmute_copy(&address) }
}

const UNNAMED: *const c_char = c"".as_ptr();

fn c_string(text: &str) -> CString {
    CString::new(text).unwrap_or_default()
}

/// Bytes that LLVM owns for as long as the context lives.
fn borrowed<'c>(start: *const c_char, length: usize) -> &'c [u8] {
    // SAFETY: LLVM gave this pointer with this length.
    if length == 0 { &[] } else { unsafe { std::slice::from_raw_parts(start.cast(), length) } }
}

fn text<'c>(start: *const c_char, length: usize) -> &'c str {
    str::from_utf8(borrowed(start, length)).unwrap_or_default()
}

/// The first line of a message. It is not freed, since the process is short-lived.
fn message(start: *const c_char) -> String {
    // SAFETY: LLVM's messages end in a NUL.
    let whole = if start.is_null() { c"" } else { unsafe { CStr::from_ptr(start) } };
    whole.to_string_lossy().lines().take(3).collect::<Vec<_>>().join(" ")
}
