//! The definition of an operation's error, with the rules for infinities and unknowns.

use super::{Tf64, Twofold};
use crate::Scalar;
use crate::double_double::Dd;

/// Pairs the plain result `value` with `exact(corrected operands) - value`.
///
/// An infinite value is exact if the corrected operands give the same infinity, and it came from an
/// infinite operand or, as `at_pole` says, from a pole. Any other infinity is an overflow.
#[inline(always)]
pub(crate) fn settle<T: Scalar, const N: usize>(
    value: T,
    operands: [Tf64; N],
    at_pole: impl FnOnce() -> bool,
    exact: impl FnOnce([Dd; N]) -> Dd,
) -> Twofold<T> {
    let mut corrected = [Dd::ZERO; N];
    for (corrected, operand) in corrected.iter_mut().zip(operands) {
        *corrected = operand.unrounded();
        let is_exact_infinity = operand.value.is_infinite() && operand.is_known();
        if !(corrected.hi.is_finite() || is_exact_infinity) {
            return Twofold::unknown(value);
        }
    }
    let exact = exact(corrected);
    if value.is_finite() {
        Twofold::standing_for(value, exact)
    } else if exact.hi == value.widen()
        && (at_pole() || operands.iter().any(|x| x.value.is_infinite()))
    {
        Twofold::exact(value)
    } else {
        Twofold::unknown(value)
    }
}
