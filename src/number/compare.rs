//! Comparison that takes the errors into account.

use core::cmp::Ordering;

use super::Twofold;
use crate::Scalar;

impl<T: Scalar> Twofold<T> {
    /// The order of the two values, or `None` if rounding decided it: the corrected numbers compare
    /// differently, or an error is unknown.
    ///
    /// Corrected numbers that differ only in the last bits of their errors count as equal.
    ///
    /// ```
    /// use std::cmp::Ordering;
    /// use twofold::Tf64;
    ///
    /// let [a, b, c]: [Tf64; 3] = ["0.1", "0.2", "0.3"].map(|text| text.parse().unwrap());
    /// assert!(a + b > c);
    /// assert_eq!((a + b).stable_cmp(c), None);
    /// assert_eq!(a.stable_cmp(b), Some(Ordering::Less));
    /// ```
    pub fn stable_cmp(self, other: impl Into<Self>) -> Option<Ordering> {
        let other = other.into();
        self.value
            .partial_cmp(&other.value)
            .filter(|&order| self.corrected_cmp(other) == Some(order))
    }

    pub(crate) fn corrected_cmp(self, other: Self) -> Option<Ordering> {
        if !self.is_known() || !other.is_known() {
            return None;
        }
        if self.value.is_infinite() || other.value.is_infinite() {
            return self.value.partial_cmp(&other.value);
        }
        let (a, b) = (self.unrounded(), other.unrounded());
        let noise = 2.0 * T::epsilon().widen() * self.error.abs().max(other.error.abs()).widen();
        if (a - b).hi.abs() <= noise { Some(Ordering::Equal) } else { a.partial_cmp(&b) }
    }
}
