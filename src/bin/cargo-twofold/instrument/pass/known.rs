//! The operations, and the functions that are known by their names.
//!
//! A name that is missing here costs a false alarm or an unknown, never a pass. The exceptions are
//! std's formatting and streams, which the canary checks for each toolchain.

use twofold::trace::__private::Op;

use crate::instrument::llvm::{Opcode, Value};
use crate::instrument::source::File;
use crate::protocol::SPECIAL_FUNCTIONS;
use crate::protocol::hooks::{BitOp, Rounding};
use crate::protocol::kinds::ResultKind;

/// By their names in C, or in LLVM.
#[rustfmt::skip]
const FUNCTIONS: [(&str, Op); 46] = [
    ("sqrt", Op::Sqrt), ("cbrt", Op::Cbrt), ("fabs", Op::Abs), ("fma", Op::MulAdd), ("fmod", Op::Rem),
    ("fdim", Op::AbsSub), ("copysign", Op::Copysign), ("hypot", Op::Hypot), ("pow", Op::Pow), ("powi", Op::Pow),
    ("fmin", Op::Min), ("minnum", Op::Min), ("minimum", Op::Min), ("minimumnum", Op::Min),
    ("fmax", Op::Max), ("maxnum", Op::Max), ("maximum", Op::Max), ("maximumnum", Op::Max),
    ("floor", Op::Floor), ("ceil", Op::Ceil), ("trunc", Op::Trunc), ("round", Op::Round),
    ("rint", Op::RoundTiesEven), ("nearbyint", Op::RoundTiesEven), ("roundeven", Op::RoundTiesEven),
    ("exp", Op::Exp), ("exp2", Op::Exp2), ("expm1", Op::ExpM1), ("log", Op::Ln), ("log1p", Op::Ln1p), ("log2", Op::Log2),
    ("log10", Op::Log10), ("sin", Op::Sin), ("cos", Op::Cos), ("tan", Op::Tan), ("asin", Op::Asin), ("acos", Op::Acos),
    ("atan", Op::Atan), ("atan2", Op::Atan2), ("sinh", Op::Sinh), ("cosh", Op::Cosh), ("tanh", Op::Tanh),
    ("asinh", Op::Asinh), ("acosh", Op::Acosh), ("atanh", Op::Atanh), ("fminimum", Op::Min),
];

pub enum Argument {
    At(usize),
    Constant(f64),
}

/// A function as one operation.
pub struct Model {
    /// One for each float that it yields.
    pub codes: Vec<u8>,
    pub operands: Vec<Argument>,
    /// Whether it passes on all lanes of its first argument but the first.
    pub is_first_lane: bool,
}

impl Model {
    fn new(codes: &[u8], arguments: &[usize]) -> Option<Self> {
        Some(Self {
            codes: codes.into(),
            operands: arguments.iter().map(|&index| Argument::At(index)).collect(),
            is_first_lane: false,
        })
    }

    /// `count` is the number of arguments.
    fn of_function(name: &str, count: usize) -> Option<Self> {
        let special = |name: &str| {
            SPECIAL_FUNCTIONS
                .iter()
                .position(|special| *special == name)
                .map(|index| (Op::ALL.len() + index) as u8)
        };
        match name {
            "sincos" => Self::new(&[Op::Sin as u8, Op::Cos as u8], &[0]),
            "modf" => Self::new(&[Op::Fract as u8, Op::Trunc as u8], &[0]),
            "remainder" | "remquo" => Self::new(&[special("remainder")?], &[0, 1]),
            "ldexp" | "scalbn" => Self::new(&[special("ldexp")?], &[0, 1]),
            "jn" | "yn" => Self::new(&[special(name)?], &[1, 0]),
            _ => match FUNCTIONS.iter().find(|known| known.0 == name) {
                Some(&(_, op)) => {
                    Self::new(&[op as u8], [0, 1, 2].get(..count).filter(|_| count > 0)?)
                }
                None => Self::new(&[special(name).filter(|_| count > 0)?], &[0]),
            },
        }
    }

    /// `last` is the value of the last argument, if that is a constant integer.
    fn of_x86(parts: &[&str], last: Option<u64>) -> Option<Self> {
        let &[_, operation, kind, ..] = parts else { return None };
        let is_first_lane = matches!(kind, "ss" | "sd");
        let power = |exponent: f64| {
            Self::new(&[Op::Pow as u8], &[0])
                .map(|mut model| (model.operands.push(Argument::Constant(exponent)), model).1)
        };
        let binary = [
            ("min", Op::Min),
            ("max", Op::Max),
            ("add", Op::Add),
            ("sub", Op::Sub),
            ("mul", Op::Mul),
            ("div", Op::Div),
        ];
        let model = match operation {
            _ if !is_first_lane && !matches!(kind, "ps" | "pd") => None,
            // AVX-512 takes a way of rounding as its last argument.
            _ if parts[0] == "avx512" && last.is_some_and(|mode| !is_to_nearest(mode)) => None,
            "rcp" => power(-1.0),
            "rsqrt" => power(-0.5),
            "sqrt" => Self::new(&[Op::Sqrt as u8], &[0]),
            "round" if !is_first_lane => {
                let mode = last.map(|mode| if mode & 4 == 0 { mode as usize & 3 } else { 0 })?;
                Self::new(&[[Op::RoundTiesEven, Op::Floor, Op::Ceil, Op::Trunc][mode] as u8], &[0])
            }
            _ => Self::new(&[binary.iter().find(|known| known.0 == operation)?.1 as u8], &[0, 1]),
        };
        model.map(|model| Self { is_first_lane, ..model })
    }

    /// For a function of C's libm, of the libm crate, or of LLVM.
    pub fn of(name: &str, count: usize, last: Option<u64>) -> Option<Self> {
        if let Some(intrinsic) = name.strip_prefix("llvm.") {
            return match intrinsic.split('.').collect::<Vec<_>>()[..] {
                ["x86", ref parts @ ..] => Self::of_x86(parts, last),
                [name, ..] => Self::of_function(name, count),
                [] => None,
            };
        }
        let name = if is_in_libm(name) && !is_libm_helper(name) {
            name.rsplit("::").next()?
        } else {
            name
        };
        let name = name.strip_suffix("_r").or(name.strip_suffix("_num")).unwrap_or(name);
        Self::of_function(name, count).or_else(|| Self::of_function(name.strip_suffix('f')?, count))
    }
}

pub fn is_operation(instruction: Value<'_>) -> bool {
    matches!(
        instruction.opcode(),
        Opcode::FAdd | Opcode::FSub | Opcode::FMul | Opcode::FDiv | Opcode::FRem
    )
}

/// What an instruction does to the bits of its integers.
pub fn bit_op(opcode: Opcode) -> Option<BitOp> {
    Some(match opcode {
        Opcode::And => BitOp::And,
        Opcode::Or => BitOp::Or,
        Opcode::Xor => BitOp::Xor,
        Opcode::Add => BitOp::Add,
        Opcode::Sub => BitOp::Sub,
        Opcode::Shl => BitOp::ShiftLeft,
        Opcode::LShr | Opcode::AShr => BitOp::ShiftRight,
        Opcode::Trunc => BitOp::Truncate,
        Opcode::Mul => BitOp::Mix,
        Opcode::UDiv | Opcode::SDiv | Opcode::URem | Opcode::SRem | Opcode::IntToPtr => {
            BitOp::Other
        }
        _ => return None,
    })
}

pub fn is_in_libm(name: &str) -> bool {
    name.starts_with("libm::") || name.starts_with("<libm::")
}

/// The generic front of the libm crate, which only forwards.
pub fn is_libm_helper(name: &str) -> bool {
    name.contains("libm_helper")
}

/// Of AVX-512's ways of rounding: the current one, and to nearest.
fn is_to_nearest(mode: u64) -> bool {
    matches!(mode, 4 | 8)
}

/// An intrinsic that is no [`Model`], and no load or store.
pub enum Intrinsic {
    /// It computes nothing, or looks only at signs and classes.
    Harmless,
    Identity,
    ByteSwap,
    Cast {
        rounding: Rounding,
        is_first_lane: bool,
    },
    /// To half precision.
    Narrowing,
    Integers(BitOp),
    /// It only moves the bytes of these arguments.
    Permutation(&'static [usize]),
    Opaque,
}

#[rustfmt::skip]
const HARMLESS: [&str; 24] = [
    "assume", "dbg", "expect", "experimental.noalias", "invariant", "is.constant", "is.fpclass", "lifetime", "memcpy", "memmove",
    "memset", "objectsize", "prefetch", "ptrmask", "scmp", "ucmp", "stack", "threadlocal", "trap", "va_", "returnaddress",
    "frameaddress", "eh.", "sideeffect",
];

/// `last` is the value of the last argument, if that is a constant integer.
pub fn intrinsic(name: &str, last: Option<u64>) -> Intrinsic {
    let name = name.trim_start_matches("llvm.");
    let starts = |starts: &[&str]| starts.iter().any(|start| name.starts_with(start));
    let has =
        |parts: &[&str]| name.starts_with("x86.") && parts.iter().any(|part| name.contains(part));
    let cast = |rounding| Intrinsic::Cast { rounding, is_first_lane: has(&["ss2", "sd2"]) };
    let is_cast = has(&["2dq", "2udq", "2qq", "2uqq", "2si", "2usi"]) && has(&["cvt"]);
    match () {
        () if starts(&HARMLESS)
            || has(&["movmsk", "pmovmskb", "vtest", "ptest", "clflush", "prefetch"]) =>
        {
            Intrinsic::Harmless
        }
        () if starts(&["canonicalize"]) => Intrinsic::Identity,
        () if starts(&["bswap"]) => Intrinsic::ByteSwap,
        () if starts(&["fptosi.sat", "fptoui.sat"]) => cast(Rounding::Cast),
        () if is_cast && has(&["cvtt"]) => cast(Rounding::TowardsZero),
        () if is_cast && !matches!(last, Some(9..=11)) => cast(Rounding::TiesToEven),
        () if has(&["vcvtps2ph"]) && !has(&["mask"]) => Intrinsic::Narrowing,
        () if starts(&["uadd.", "sadd."]) => Intrinsic::Integers(BitOp::Add),
        () if starts(&["usub.", "ssub."]) => Intrinsic::Integers(BitOp::Sub),
        () if starts(&["umul.", "smul.", "fsh", "abs.", "smin", "smax", "umin", "umax"]) => {
            Intrinsic::Integers(BitOp::Mix)
        }
        () if has(&["vpermilvar", "permvar", "avx2.permd", "avx2.permps", "pshuf.b"]) => {
            Intrinsic::Permutation(&[0])
        }
        () if has(&["vpermi2var"]) => Intrinsic::Permutation(&[0, 2]),
        () if has(&["blendv", "insertps", "mask.compress.v", "mask.expand.v"]) => {
            Intrinsic::Permutation(&[0, 1])
        }
        () => c_rounding(name.split('.').next().unwrap_or(name)).map_or(Intrinsic::Opaque, cast),
    }
}

/// C's functions that round a float to an integer.
pub fn c_rounding(name: &str) -> Option<Rounding> {
    match name.strip_prefix('l')?.trim_start_matches('l').trim_end_matches('f') {
        "rint" => Some(Rounding::TiesToEven),
        "round" => Some(Rounding::TiesAway),
        _ => None,
    }
}

/// A function of the C library that moves memory. The runtime stands in for `qsort` and `realloc`.
#[derive(Clone, Copy)]
pub enum Mover {
    Copy,
    Fill,
    /// It is watched as any other C.
    Other,
}

pub fn mover(name: &str) -> Option<Mover> {
    let name = name.trim_start_matches("llvm.").split('.').next()?;
    match name.trim_start_matches("__").trim_end_matches("_chk") {
        "memcpy" | "memmove" | "mempcpy" => Some(Mover::Copy),
        "memset" => Some(Mover::Fill),
        "bcopy" | "memccpy" | "wmemcpy" | "wmemmove" | "wmempcpy" | "swab" | "lsearch"
        | "mremap" => Some(Mover::Other),
        _ => None,
    }
}

/// Whether the function takes a hash or a class of what it is given.
pub fn is_hashing(name: &str) -> bool {
    let last = name.rsplit("::").next().unwrap_or(name);
    matches!(last, "hash" | "hash_slice" | "hash_one" | "classify") || name.contains("Hasher>::")
}

/// The half crate rounds floats by their bits.
pub fn narrows(name: &str) -> bool {
    name.starts_with("half::") && ["_to_f16", "_to_bf16"].iter().any(|part| name.contains(part))
}

/// std's containers only move their elements, so the integers that they compute with are no floats.
pub fn only_counts(file: &File) -> bool {
    let parts = [
        "alloc/src/",
        "core/src/slice/",
        "core/src/ptr/",
        "core/src/alloc/",
        "core/src/iter/adapters/",
        "/hashbrown-",
    ];
    file.is_std_in(&parts) || reads_text(file)
}

pub fn reads_text(file: &File) -> bool {
    file.is_std_in(&["core/src/str/", "core/src/fmt/", "core/src/char/", "alloc/src/string.rs"])
}

/// The path without its generic arguments, but for the one of a `Range`, which says what it counts.
pub fn bare(name: &str) -> String {
    let (mut bare, mut depth, mut last) = (String::new(), 0, ' ');
    for letter in name.chars() {
        let is_arguments = !name.contains("<impl ")
            && (last.is_alphanumeric() || last == ':')
            && !bare.ends_with("::Range")
            && !bare.ends_with("::RangeInclusive");
        match letter {
            '<' if depth > 0 || is_arguments => depth += 1,
            '>' if depth > 0 && last != '-' => depth -= 1,
            _ if depth == 0 => bare.push(letter),
            _ => {}
        }
        if depth > 0 && bare.ends_with("::") {
            bare.truncate(bare.len() - 2);
        }
        last = letter;
    }
    bare
}

/// std's functions of lengths and indices, on which a debug build spends much of its time. Caller and
/// callee both know by the name that no twins pass.
pub fn has_only_integers(name: &str) -> bool {
    let starts = [
        "<usize>::",
        "<usize as core::",
        "<isize>::",
        "<core::alloc::layout::",
        "core::ub_checks::",
        "<i32 as core::iter::",
        "<u32 as core::iter::",
    ];
    let is_range = name.starts_with("<core::ops::range::Range")
        && ["<usize> as core::", "<i32> as core::", "<u32> as core::"]
            .iter()
            .any(|counted| name.contains(counted));
    let is_step =
        ["::next", "::spec_next", "::next_back", "::spec_next_back", "::into_iter", "::size_hint"]
            .iter()
            .any(|end| name.ends_with(end));
    starts.iter().any(|start| name.starts_with(start))
        && !name.ends_with("_bytes")
        && !name.contains("accum::")
        && !name.contains("::convert::")
        || is_range && is_step
        || name.ends_with("::precondition_check")
}

/// Whether a float that std formats is an `f32`, and whether the precision counts decimals.
pub fn float_format(name: &str) -> Option<(bool, bool)> {
    ["f32", "f64"]
        .into_iter()
        .flat_map(|float| {
            ["Display", "Debug", "LowerExp", "UpperExp"].map(|format| (float, format))
        })
        .find_map(|(float, format)| {
            // Older toolchains mangle std's names the old way.
            let is_it = name.ends_with(">::fmt")
                && (name == format!("<{float} as core::fmt::{format}>::fmt")
                    || name.ends_with(&format!("<impl core::fmt::{format} for {float}>::fmt")));
            is_it.then_some((float == "f32", !format.ends_with("Exp")))
        })
}

/// For a function that takes a float in order to write it out.
pub fn output_kind(name: &str) -> Option<ResultKind> {
    let last = name.rsplit("::").next()?;
    let is_of = |start: &str| name.trim_start_matches('<').starts_with(start);
    let is_formatter = ["ryu::", "ryu_js::", "zmij::", "dtoa::"].into_iter().any(is_of)
        && matches!(last, "format" | "format_finite" | "format32" | "format64");
    if is_formatter
        || matches!(last, "serialize_f32" | "serialize_f64")
        || name.contains("lexical") && last.starts_with("to_lexical")
    {
        return Some(ResultKind::Serialised);
    }
    (matches!(last, "to_le_bytes" | "to_be_bytes") && ["f32>", "f64>"].into_iter().any(is_of))
        .then_some(ResultKind::Written)
}

/// What a method of a standard stream does with the slice that is its last argument.
pub enum Stream {
    Write,
    WriteVectored,
    ReadExact,
}

/// Only these streams have a precompiled buffer between the program and the system.
pub fn stream(name: &str) -> Option<Stream> {
    let (ty, method) = name.rsplit_once(">::")?;
    let is_standard = ty.trim_start_matches(['<', '&']).starts_with("std::")
        && (ty.contains("::Stdout") || ty.contains("::Stdin"));
    match method {
        _ if !is_standard => None,
        "write" | "write_all" => Some(Stream::Write),
        "write_vectored" | "write_all_vectored" => Some(Stream::WriteVectored),
        "read_exact" => Some(Stream::ReadExact),
        _ => None,
    }
}

pub fn fills_at_random(name: &str) -> bool {
    matches!(
        name,
        "getrandom::fill_uninit" | "getrandom::getrandom_uninit" | "getrandom::getrandom"
    )
}

pub fn reads_clock(name: &str) -> bool {
    name.contains("std::time::") && (name.ends_with("::now") || name.ends_with("::elapsed"))
}
