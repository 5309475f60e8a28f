//! Conversions with rug's MPFR floats.

use rug::Float;

use crate::{Scalar, Twofold};

impl<T: Scalar> Twofold<T> {
    /// `value + error`, rounded once to `precision_bits`; NaN if the error is unknown.
    ///
    /// ```
    /// let x = twofold::Tf64::new(1.0, 2_f64.powi(-80));
    /// assert_eq!(x.to_rug(100) - 1, 2_f64.powi(-80));
    /// ```
    ///
    /// # Panics
    ///
    /// If `precision_bits` is 0.
    #[track_caller]
    pub fn to_rug(self, precision_bits: u32) -> Float {
        assert!(precision_bits > 0, "an MPFR float needs a precision of at least 1 bit");
        let error = if self.is_known() { self.error } else { T::nan() };
        let [value, error] = [self.value, error].map(plain_to_rug);
        // Adding a zero would lose the sign of -0.0.
        if error.is_zero() {
            Float::with_val(precision_bits, value)
        } else {
            Float::with_val(precision_bits, &value + &error)
        }
    }

    /// `value`, with its true error from `exact`. The error is unknown if it overflows or either
    /// number is NaN.
    ///
    /// ```
    /// let third = rug::Float::with_val(200, 1) / 3;
    /// assert_eq!(twofold::Tf64::measured(0.25, &third).error(), 1.0 / 12.0);
    /// ```
    pub fn measured(value: T, exact: &Float) -> Self {
        if *exact == value.widen() {
            return Self::exact(value);
        }
        let difference = Float::with_val(exact.prec().max(128), exact - &plain_to_rug(value));
        let sign = || if difference.is_sign_negative() { -1.0 } else { 1.0 };
        Self::checked(value, nearest(&difference)).marked_if_vanished(sign)
    }
}

/// The nearest float, with the rest as its error.
impl<T: Scalar> From<&Float> for Twofold<T> {
    fn from(exact: &Float) -> Self {
        Self::measured(nearest(exact), exact)
    }
}

/// The nearest float, with the rest as its error.
impl<T: Scalar> From<&Float> for crate::trace::Traced<T> {
    #[track_caller]
    fn from(exact: &Float) -> Self {
        let x = Twofold::<T>::from(exact);
        if *exact == x.value.widen() { x.into() } else { Self::rounded_input(x) }
    }
}

fn plain_to_rug<T: Scalar>(x: T) -> Float {
    Float::with_val(T::PRECISION, x.widen())
}

fn nearest<T: Scalar>(x: &Float) -> T {
    T::narrow(if T::IS_SINGLE { x.to_f32().into() } else { x.to_f64() })
}
