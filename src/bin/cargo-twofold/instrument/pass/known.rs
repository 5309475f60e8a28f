//! The operations, and the functions that are known by their names.

use twofold::trace::carried::Op;

use crate::instrument::llvm::{Opcode, Value};
use crate::protocol::SPECIAL_FUNCTIONS;

/// By their names in C, or in LLVM.
#[rustfmt::skip]
const FUNCTIONS: [(&str, Op); 47] = [
    ("sqrt", Op::Sqrt), ("cbrt", Op::Cbrt), ("fabs", Op::Abs), ("fma", Op::MulAdd), ("fmuladd", Op::MulAdd), ("fmod", Op::Rem),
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

pub fn is_in_libm(name: &str) -> bool {
    name.starts_with("libm::") || name.starts_with("<libm::")
}

/// The generic front of the libm crate, which only forwards.
pub fn is_libm_helper(name: &str) -> bool {
    name.contains("libm_helper")
}

/// Intrinsics whose result keeps the first argument's twin. A second `bswap` makes it match again.
pub fn passes_twin_on(name: &str) -> bool {
    let starts = [
        "llvm.bswap",
        "llvm.canonicalize",
        "llvm.uadd.with",
        "llvm.usub.with",
        "llvm.sadd.with",
        "llvm.ssub.with",
    ];
    starts.iter().any(|start| name.starts_with(start))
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

/// The index in `OUTPUT_KINDS`, for a function that takes a float in order to write it out.
pub fn output_kind(name: &str) -> Option<u32> {
    let last = name.rsplit("::").next()?;
    let is_of = |start: &str| name.trim_start_matches('<').starts_with(start);
    let is_formatter = ["ryu::", "ryu_js::", "zmij::", "dtoa::"].into_iter().any(is_of)
        && matches!(last, "format" | "format_finite" | "format32" | "format64");
    if is_formatter
        || matches!(last, "serialize_f32" | "serialize_f64")
        || name.contains("lexical") && last.starts_with("to_lexical")
    {
        return Some(1);
    }
    (matches!(last, "to_le_bytes" | "to_be_bytes") && ["f32>", "f64>"].into_iter().any(is_of))
        .then_some(2)
}

/// std's functions whose last two arguments are bytes that leave the program.
pub fn writes_bytes(name: &str) -> bool {
    let is_of_std = name.starts_with("<std::") || name.starts_with("<&std::");
    let is_write =
        ["io::Write>::write", "io::Write>::write_all", "FileExt>::write_at", "UdpSocket>::send"]
            .iter()
            .any(|end| name.ends_with(end));
    is_of_std && is_write && !name.contains("::buffered::") && !name.contains("::cursor::")
        || name == "std::fs::write::inner"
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
