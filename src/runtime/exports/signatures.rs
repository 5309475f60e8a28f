//! Checks each export against the table of hooks.

use super::floats::{double, single};
use super::{bits, foreign, memory, results, start};
use crate::protocol::context::Context;
use crate::protocol::hooks::{BitStep, Cast, Hook, Operator, Precision, Slot, Unseen};
use crate::protocol::kinds::ResultKind;

/// How a type is passed.
fn slot<T>() -> Slot {
    match (std::any::type_name::<T>(), size_of::<T>()) {
        ("f32", _) => Slot::Float(Precision::Single),
        ("f64", _) => Slot::Float(Precision::Double),
        (_, 0) => Slot::Nothing,
        (_, 4) => Slot::Half,
        (_, 8) => Slot::Word,
        (name, _) => panic!("{name} does not fit a register"),
    }
}

/// The slots of a function's parameters, and then that of its result. It takes a name for each parameter.
macro_rules! slots {
    ($function:expr, $($parameter:ident)*) => {{
        fn of<R, $($parameter),*>(_: unsafe extern "C" fn($($parameter),*) -> R) -> Vec<Slot> {
            vec![$(slot::<$parameter>(),)* slot::<R>()]
        }
        of($function)
    }};
}

macro_rules! float_hooks {
    ($module:ident, $width:expr) => {{
        let operator = |operator| Hook::Operator { operator, width: $width, has_avx: false };
        vec![
            (operator(Operator::Add), slots!($module::add::portable, A B C D E F G H)),
            (operator(Operator::Sub), slots!($module::sub::portable, A B C D E F G H)),
            (operator(Operator::Mul), slots!($module::mul::portable, A B C D E F G H)),
            (operator(Operator::Div), slots!($module::div::portable, A B C D E F G H)),
            (operator(Operator::Sqrt), slots!($module::sqrt::portable, A B C D E F G H)),
            (operator(Operator::Abs), slots!($module::abs::portable, A B C D E F G H)),
            (operator(Operator::Min), slots!($module::min::portable, A B C D E F G H)),
            (operator(Operator::Max), slots!($module::max::portable, A B C D E F G H)),
            (Hook::Function($width), slots!($module::function, A B C D E F G H I)),
            (Hook::Fused($width), slots!($module::fused, A B C D E F G H I J)),
            (Hook::Convert($width), slots!($module::convert, A B C D E F)),
            (Hook::Integer($width), slots!($module::integer, A B C D E F G)),
            (Hook::Compare($width), slots!($module::compare, A B C D E F G)),
            (Hook::Cast($width), slots!($module::cast, A B C D E)),
            (Hook::Expose($width), slots!($module::expose, A B C D E)),
            (Hook::Rebuild($width), slots!($module::rebuild, A B C D E)),
        ]
    }};
}

#[test]
fn each_export_has_the_signature_of_its_hook() {
    let others = vec![
        (Hook::Bits, slots!(bits::__twofold_bits, A B C D E F G H I)),
        (Hook::Byte, slots!(bits::__twofold_byte, A B C)),
        (Hook::Permute, slots!(bits::__twofold_permute, A B C D E F G)),
        (Hook::Copy, slots!(memory::__twofold_copy, A B C)),
        (Hook::Clear, slots!(memory::__twofold_clear, A B)),
        (Hook::Lock, slots!(memory::__twofold_lock, A)),
        (Hook::Unlock, slots!(memory::__twofold_unlock, A)),
        (Hook::Alloc, slots!(memory::__twofold_alloc, A B C)),
        (Hook::AllocZeroed, slots!(memory::__twofold_alloc_zeroed, A B C)),
        (Hook::Dealloc, slots!(memory::__twofold_dealloc, A B C D)),
        (Hook::Realloc, slots!(memory::__twofold_realloc, A B C D E)),
        (Hook::PresumeUnseen, slots!(foreign::__twofold_presume_unseen, A B C D)),
        (Hook::Unseen, slots!(foreign::__twofold_unseen, A B C D E F)),
        (Hook::Pass, slots!(foreign::__twofold_pass, A B C D E)),
        (Hook::Lend, slots!(foreign::__twofold_lend, A B C D)),
        (Hook::Settle, slots!(foreign::__twofold_settle, A B C D)),
        (Hook::Print, slots!(results::__twofold_print, A B C D)),
        (Hook::Output, slots!(results::__twofold_output, A B C D E F)),
        (Hook::Write, slots!(results::__twofold_write, A B C D E)),
        (Hook::WriteVectored, slots!(results::__twofold_write_vectored, A B C D)),
        (Hook::Enter, slots!(results::__twofold_enter, A B C)),
        (Hook::Return, slots!(results::__twofold_return, A B C D E F)),
        (Hook::BeginTest, slots!(results::__twofold_begin_test, A B C)),
        (Hook::Random, slots!(results::__twofold_random, A B C)),
        (Hook::Clock, slots!(results::__twofold_clock,)),
        (Hook::Register, slots!(start::__twofold_register, A)),
    ];
    let all =
        [float_hooks!(single, Precision::Single), float_hooks!(double, Precision::Double), others]
            .concat();
    for hook in Hook::all().filter(|hook| !matches!(hook, Hook::Operator { has_avx: true, .. })) {
        let (_, slots) =
            all.iter().find(|export| export.0 == hook).unwrap_or_else(|| panic!("{hook:?}"));
        let signature = hook.signature();
        assert_eq!(*slots, [signature.parameters, vec![signature.result]].concat(), "{hook:?}");
    }
}

#[test]
fn what_the_pass_packs_into_a_word_is_read_back() {
    let step = BitStep {
        op: crate::protocol::hooks::BitOp::Mix,
        lane: 2,
        result_lane: 3,
        operand: 400,
        result: 500,
    };
    // SAFETY: the word was made from a step.
    let read = unsafe { std::mem::transmute::<u64, BitStep>(step.as_word()) };
    assert_eq!(format!("{read:?}"), format!("{step:?}"));
    let unseen = Unseen { lane: 8, is_float: false, is_rearranged: true };
    // SAFETY: likewise.
    assert_eq!(unsafe { std::mem::transmute::<u32, Unseen>(unseen.as_half_word()) }, unseen);
    assert_eq!(
        [slot::<Context>(), slot::<ResultKind>(), slot::<Cast>()],
        [Slot::Word, Slot::Half, Slot::Half]
    );
}
