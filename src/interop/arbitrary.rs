//! The twofolds that property tests draw.

use crate::{Scalar, Twofold};

/// The sizes of an error relative to its value, from the simplest.
pub(super) fn error_scales<T: Scalar>() -> [T; 4] {
    [T::zero(), T::epsilon(), T::epsilon().sqrt(), T::one()]
}

/// `fraction` is in [-1, 1].
pub(super) fn with_error<T: Scalar>(value: T, scale: T, fraction: f64) -> Twofold<T> {
    let error = value * (scale * T::narrow(fraction)) + T::zero();
    Twofold::new(value, if error.is_finite() { error } else { T::zero() })
}
