//! Tells whether rounding decided a question or a discontinuous operation.

use core::cmp::Ordering;

use crate::forward::Question;
use crate::math::Op;
use crate::{Scalar, Tf64, Twofold};

/// The name of `question`, if the corrected numbers answer it differently.
pub(super) fn decided_question<T: Scalar>(
    question: Question,
    a: Twofold<T>,
    b: Twofold<T>,
) -> Option<&'static str> {
    let orders = |b: Twofold<T>| Some((a.value.partial_cmp(&b.value)?, a.corrected_cmp(b)?));
    let (name, is_decided) = match question {
        Question::Holds(name, test) => {
            orders(b).map(|(plain, true_)| (name, test(plain) != test(true_)))?
        }
        Question::Order => orders(b).map(|(plain, true_)| ("comparison", plain != true_))?,
        Question::Sign => {
            let (plain, true_) = orders(Twofold::default())?;
            let is_same = plain == true_ || a.value.is_sign_negative() == (true_ == Ordering::Less);
            ("sign test", !is_same)
        }
        Question::CastToInteger => ("cast to integer", decides(Op::Trunc, [a.widen(); 2])),
    };
    is_decided.then_some(name)
}

/// Whether `op` takes one of several pieces, with a jump between them.
#[inline(always)]
pub(super) fn jumps(op: Op) -> bool {
    use Op::*;
    matches!(
        op,
        Floor
            | Ceil
            | Round
            | RoundTiesEven
            | Trunc
            | Fract
            | Signum
            | Copysign
            | Rem
            | RemEuclid
            | DivEuclid
    )
}

/// Whether the corrected operands of an operation that [`jumps`] fall on another piece.
pub(super) fn decides(op: Op, [a, b]: [Tf64; 2]) -> bool {
    let piece = |[a, b]: [crate::double_double::Dd; 2]| match op {
        Op::Fract => Op::Trunc.exact(&[a]),
        Op::Copysign => Op::Signum.exact(&[b]),
        Op::Rem => Op::DivEuclid.exact(&[a.abs(), b.abs()]),
        Op::RemEuclid => Op::DivEuclid.exact(&[a, b]),
        _ => op.exact(&[a, b]),
    };
    let order =
        piece([a.value.into(), b.value.into()]).partial_cmp(&piece([a.unrounded(), b.unrounded()]));
    a.is_known() && b.is_known() && order.is_some_and(Ordering::is_ne)
}
