//! The methods that Latkin's paper compares twofolds with, vectorised.
//!
//! They return a plain float and no error. All use the lanes, blocks and tree of [`sum`](crate::sum),
//! so their bits too depend on the data alone. The dots panic if the lengths differ, naming both.
//!
//! ```
//! use twofold::classic::{direct_sum, kahan_sum, wide_sum};
//!
//! let ticks = vec![0.1_f32; 10_000];
//! assert_eq!(direct_sum(&ticks), twofold::sum(&ticks).value());
//! assert_eq!(kahan_sum(&ticks), 1000.0);
//! assert_eq!(wide_sum(&ticks), 10_000.0 * f64::from(0.1_f32));
//! ```

use super::blocks::reduce;
use super::method::{Direct, Kahan};
use crate::Scalar;
use crate::reduce::Backend;
use crate::reduce::base::input::Input;

/// The plain sum: the value of [`sum`](crate::sum).
#[must_use]
pub fn direct_sum<T: Scalar>(x: &[T]) -> T {
    Backend::detect().direct_sum(x)
}

/// The plain sum of the rounded products: the value of [`dot`](crate::dot).
#[track_caller]
#[must_use]
pub fn direct_dot<T: Scalar>(x: &[T], y: &[T]) -> T {
    Backend::detect().direct_dot(x, y)
}

/// Kahan's compensated sum in each lane. Lanes and blocks are merged as twofolds, and rounded once.
#[must_use]
pub fn kahan_sum<T: Scalar>(x: &[T]) -> T {
    Backend::detect().kahan_sum(x)
}

/// [`kahan_sum`] of the rounded products, whose own roundings are lost.
#[track_caller]
#[must_use]
pub fn kahan_dot<T: Scalar>(x: &[T], y: &[T]) -> T {
    Backend::detect().kahan_dot(x, y)
}

/// [`direct_sum`] of the data widened to `f64`.
#[must_use]
pub fn wide_sum(x: &[f32]) -> f64 {
    Backend::detect().wide_sum(x)
}

/// [`direct_dot`] of the data widened to `f64`, where each product is exact.
#[track_caller]
#[must_use]
pub fn wide_dot(x: &[f32], y: &[f32]) -> f64 {
    Backend::detect().wide_dot(x, y)
}

impl Backend {
    /// [`direct_sum`] on this back end.
    #[must_use]
    pub fn direct_sum<T: Scalar>(self, x: &[T]) -> T {
        reduce::<Direct, T, T, 1>(self, Input::terms(x)).sum
    }

    /// [`direct_dot`] on this back end.
    #[track_caller]
    #[must_use]
    pub fn direct_dot<T: Scalar>(self, x: &[T], y: &[T]) -> T {
        reduce::<Direct, T, T, 2>(self, Input::products(x, y)).sum
    }

    /// [`kahan_sum`] on this back end.
    #[must_use]
    pub fn kahan_sum<T: Scalar>(self, x: &[T]) -> T {
        reduce::<Kahan, T, T, 1>(self, Input::terms(x)).twofold().corrected()
    }

    /// [`kahan_dot`] on this back end.
    #[track_caller]
    #[must_use]
    pub fn kahan_dot<T: Scalar>(self, x: &[T], y: &[T]) -> T {
        reduce::<Kahan, T, T, 2>(self, Input::products(x, y)).twofold().corrected()
    }

    /// [`wide_sum`] on this back end.
    #[must_use]
    pub fn wide_sum(self, x: &[f32]) -> f64 {
        reduce::<Direct, f64, f32, 1>(self, Input::terms(x)).sum
    }

    /// [`wide_dot`] on this back end.
    #[track_caller]
    #[must_use]
    pub fn wide_dot(self, x: &[f32], y: &[f32]) -> f64 {
        reduce::<Direct, f64, f32, 2>(self, Input::products(x, y)).sum
    }
}
