//! Measures of a twofold's error.

use num_traits::Float;

use super::Twofold;
use crate::Scalar;
use crate::scalar::ulp;

impl<T: Scalar> Twofold<T> {
    /// `|error| / |value + error|`: 0 for an exact number, NaN for an unknown error, and infinite
    /// when the value is not zero but should be.
    pub fn relative_error(self) -> T {
        T::narrow(relative(self.value.widen(), self.error().widen()))
    }

    /// `|error|` in units in the last place of the value; NaN for an unknown error.
    ///
    /// ```
    /// let x = twofold::Tf64::from(1.0) + f64::EPSILON / 4.0;
    /// assert_eq!(x.error_ulps(), 0.25);
    /// ```
    pub fn error_ulps(self) -> T {
        T::narrow(self.error().widen().abs() / ulp(self.value))
    }

    /// The largest `n` for which the relative error is at most `10^-n`, up to the 17 digits that
    /// identify an `f64` or the 9 of an `f32`. An unknown error leaves 0.
    ///
    /// ```
    /// assert_eq!(twofold::Tf64::new(1.0, 3e-7).correct_digits(), 6);
    /// ```
    pub fn correct_digits(self) -> u32 {
        let relative = relative(self.value.widen(), self.error().widen());
        let is_correct = |&digits: &u32| relative <= Float::powf(10.0, -f64::from(digits));
        (1..=T::DISTINCT_DIGITS).take_while(is_correct).last().unwrap_or(0)
    }
}

#[inline]
pub(crate) fn relative(value: f64, error: f64) -> f64 {
    if error == 0.0 {
        return 0.0;
    }
    // Halving keeps a sum beyond the largest float from passing for an infinitely large one.
    let scale = if (value + error).is_infinite() { 0.5 } else { 1.0 };
    (error * scale / (value * scale + error * scale)).abs()
}
