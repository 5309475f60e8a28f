//! The functions of the runtime that instrumented code calls.
//!
//! The pass checks each call against this table, and a test checks the runtime's exports.

use twofold::trace::__private::Op;

/// An argument or a result, as the calling convention sees it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Slot {
    Nothing,
    /// 64 bits, or a pointer.
    Word,
    /// 32 bits.
    Half,
    Float(Precision),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Precision {
    Single,
    Double,
}

/// The operations that have hooks of their own.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Operator {
    Add,
    Sub,
    Mul,
    Div,
    Sqrt,
    Abs,
    Min,
    Max,
}

impl Operator {
    pub const ALL: [Self; 8] =
        [Self::Add, Self::Sub, Self::Mul, Self::Div, Self::Sqrt, Self::Abs, Self::Min, Self::Max];

    pub fn op(self) -> Op {
        [Op::Add, Op::Sub, Op::Mul, Op::Div, Op::Sqrt, Op::Abs, Op::Min, Op::Max][self as usize]
    }
}

/// Each export says what it is for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Hook {
    Operator { operator: Operator, width: Precision, has_avx: bool },
    Function(Precision),
    Fused(Precision),
    Convert(Precision),
    Integer(Precision),
    Compare(Precision),
    Cast(Precision),
    Expose(Precision),
    Rebuild(Precision),
    Bits,
    Byte,
    Permute,
    Copy,
    Clear,
    Lock,
    Unlock,
    Alloc,
    AllocZeroed,
    Dealloc,
    Realloc,
    PresumeUnseen,
    Unseen,
    Pass,
    Lend,
    Settle,
    Print,
    Output,
    Write,
    WriteVectored,
    Enter,
    Return,
    BeginTest,
    Random,
    Clock,
    Register,
}

#[derive(Debug, PartialEq)]
pub struct Signature {
    pub symbol: String,
    pub parameters: Vec<Slot>,
    pub result: Slot,
}

impl Hook {
    #[cfg(test)]
    pub fn all() -> impl Iterator<Item = Self> {
        use Hook::*;
        let of_width = |width| {
            let variants: &[bool] =
                if cfg!(target_arch = "x86_64") { &[false, true] } else { &[false] };
            let operators = variants.iter().flat_map(move |&has_avx| {
                self::Operator::ALL.map(|operator| Self::Operator { operator, width, has_avx })
            });
            let others = [Function, Fused, Convert, Integer, Compare, Self::Cast, Expose, Rebuild];
            operators.chain(others.map(|hook| hook(width)))
        };
        #[rustfmt::skip]
        let others = [
            Bits, Byte, Permute, Copy, Clear, Lock, Unlock, Alloc, AllocZeroed, Dealloc, Realloc, PresumeUnseen, Self::Unseen,
            Pass, Lend, Settle, Print, Output, Write, WriteVectored, Enter, Return, BeginTest, Random, Clock, Register,
        ];
        [Precision::Single, Precision::Double].into_iter().flat_map(of_width).chain(others)
    }

    pub fn signature(self) -> Signature {
        use Slot::{Float, Half, Nothing, Word};

        let plain = |name: &str, parameters: &[Slot], result| Signature {
            symbol: format!("__twofold_{name}"),
            parameters: parameters.into(),
            result,
        };
        let typed = |name: &str, width, words: usize, rest: &[Slot], result| {
            let suffix = if width == Precision::Single { "f32" } else { "f64" };
            plain(&format!("{name}_{suffix}"), &[&vec![Word; words], rest].concat(), result)
        };
        let other = |width| match width {
            Precision::Single => Precision::Double,
            Precision::Double => Precision::Single,
        };
        match self {
            Self::Operator { operator, width: w, has_avx } => {
                let variant = if has_avx { "avx_" } else { "" };
                let name = format!("{variant}{operator:?}").to_lowercase();
                typed(&name, w, 5, &[Float(w); 3], Float(w))
            }
            Self::Function(w) => {
                typed("function", w, 5, &[Half, Float(w), Float(w), Float(w)], Float(w))
            }
            Self::Fused(w) => typed("fused", w, 6, &[Float(w); 4], Float(w)),
            Self::Convert(w) => typed("convert", w, 4, &[Float(other(w)), Float(w)], Float(w)),
            Self::Integer(w) => typed("integer", w, 5, &[Half, Float(w)], Nothing),
            Self::Compare(w) => typed("compare", w, 4, &[Half, Float(w), Float(w)], Half),
            Self::Cast(w) => typed("cast", w, 3, &[Half, Float(w)], Float(w)),
            Self::Expose(w) => typed("expose", w, 4, &[Float(w)], Nothing),
            Self::Rebuild(w) => typed("rebuild", w, 4, &[Float(w)], Nothing),
            Self::Bits => plain("bits", &[Word; 9], Nothing),
            Self::Byte => plain("byte", &[Word; 3], Nothing),
            Self::Permute => plain("permute", &[Word; 7], Nothing),
            Self::Copy => plain("copy", &[Word; 3], Nothing),
            Self::Clear => plain("clear", &[Word; 2], Nothing),
            Self::Lock => plain("lock", &[Word], Nothing),
            Self::Unlock => plain("unlock", &[Word], Nothing),
            Self::Alloc => plain("alloc", &[Word; 3], Word),
            Self::AllocZeroed => plain("alloc_zeroed", &[Word; 3], Word),
            Self::Dealloc => plain("dealloc", &[Word; 4], Nothing),
            Self::Realloc => plain("realloc", &[Word; 5], Word),
            Self::PresumeUnseen => plain("presume_unseen", &[Word; 4], Nothing),
            Self::Unseen => plain("unseen", &[Word, Word, Word, Word, Word, Half], Nothing),
            Self::Pass => plain("pass", &[Word; 5], Nothing),
            Self::Lend => plain("lend", &[Word; 4], Nothing),
            Self::Settle => plain("settle", &[Word; 4], Nothing),
            Self::Print => plain("print", &[Word, Word, Half, Half], Nothing),
            Self::Output => plain("output", &[Word, Word, Half, Word, Word, Half], Nothing),
            Self::Write => plain("write", &[Word; 5], Nothing),
            Self::WriteVectored => plain("write_vectored", &[Word; 4], Nothing),
            Self::Enter => plain("enter", &[Word; 3], Word),
            Self::Return => plain("return", &[Word, Word, Half, Word, Word, Word], Nothing),
            Self::BeginTest => plain("begin_test", &[Word; 3], Nothing),
            Self::Random => plain("random", &[Word; 3], Nothing),
            Self::Clock => plain("clock", &[], Nothing),
            Self::Register => plain("register", &[Word], Nothing),
        }
    }
}

/// The C library's functions that the runtime stands in for, besides its allocator's. A shared library
/// may be loaded by a program that is not tracked, so its link names them.
#[rustfmt::skip]
pub const INTERPOSED: [&str; 31] = [
    "write", "pwrite", "pwrite64", "send", "sendto", "fwrite", "fwrite_unlocked",
    "writev", "pwritev", "pwritev64", "pwritev2", "sendmsg", "sendmmsg",
    "read", "pread", "pread64", "recv", "recvfrom", "fread", "readv", "preadv", "preadv64", "recvmsg",
    "mmap", "mmap64", "munmap", "qsort", "qsort_r", "sigaction", "signal", "pthread_attr_setstacksize",
];

/// What a module's constructor hands to the runtime.
#[repr(C)]
pub struct Registration<Thread> {
    pub sites: Span<u8>,
    /// A `Record::Module`, if it has any operation.
    pub record: Span<u8>,
    pub constants: Span<Constants>,
    pub lends_memory: u64,
    pub has_logger: u64,
    /// Gives the calling thread's channel.
    pub channel: extern "C" fn() -> *mut super::Channel<Thread>,
}

#[repr(C)]
pub struct Span<Item> {
    pub start: *const Item,
    pub length: usize,
}

/// A run of a module's constants, with their twins.
#[repr(C)]
pub struct Constants {
    pub address: usize,
    pub twins: Span<u8>,
}

/// LLVM's predicate of a comparison has a bit for each outcome that makes it true.
pub mod predicate {
    pub const EQUAL: u32 = 1;
    pub const GREATER: u32 = 2;
    pub const LESS: u32 = 4;
    pub const UNORDERED: u32 = 8;
    pub const ORDERED: u32 = EQUAL | GREATER | LESS;
    /// The pass adds this if one of the answers leads straight to a panic.
    pub const IS_ASSERTED: u32 = 16;
}

/// How a cast comes to its integer.
#[derive(Clone, Copy, PartialEq)]
#[repr(u8)]
pub enum Rounding {
    /// Rust's `as`.
    Cast,
    // These are C's and the intrinsics'.
    TowardsZero,
    TiesToEven,
    TiesAway,
}

/// A conversion to an integer. It is passed as half a word.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Cast {
    pub rounding: Rounding,
    pub is_signed: bool,
    pub bits: u16,
}

impl Cast {
    pub fn as_half_word(self) -> u32 {
        self.rounding as u32 | u32::from(self.is_signed) << 8 | u32::from(self.bits) << 16
    }
}

/// What is done to integers that may hold a float's bits.
#[derive(Clone, Copy, Debug, PartialEq)]
#[repr(u8)]
pub enum BitOp {
    And,
    Or,
    Xor,
    Add,
    Sub,
    ShiftLeft,
    ShiftRight,
    Truncate,
    /// A product or a rotation, as hashes are made of.
    Mix,
    Other,
}

/// An integer operation and its sizes in bytes. It is passed as one word.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct BitStep {
    pub op: BitOp,
    pub lane: u8,
    pub result_lane: u16,
    pub operand: u16,
    pub result: u16,
}

impl BitStep {
    pub fn as_word(self) -> u64 {
        let Self { op, lane, result_lane, operand, result } = self;
        let first = u16::from_le_bytes([op as u8, lane]);
        [result, operand, result_lane, first]
            .iter()
            .fold(0, |word, &part| word << 16 | u64::from(part))
    }
}

/// What an operation without a model gives. It is passed as half a word.
#[derive(Clone, Copy, Debug, PartialEq)]
#[repr(C)]
pub struct Unseen {
    /// The bytes of a lane.
    pub lane: u16,
    pub is_float: bool,
    /// Whether the operation is known, but the compiler may rearrange it.
    pub is_rearranged: bool,
}

impl Unseen {
    pub fn as_half_word(self) -> u32 {
        u32::from(self.lane) | u32::from(self.is_float) << 16 | u32::from(self.is_rearranged) << 24
    }
}
