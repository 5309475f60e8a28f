//! The elements that `sum` and `dot` take.

use super::blocks::reduce;
use super::method::Rigorous;
use crate::reduce::Backend;
use crate::reduce::base::input::{Input, Term};
use crate::vector::precompiled;
use crate::{Scalar, Twofold};

/// What [`sum`](crate::sum) and [`dot`](crate::dot) take slices of: plain floats or twofolds. The
/// trait is sealed.
pub trait Summand: Term + Send + Sync {
    /// `f32` or `f64`.
    type Plain: Scalar;

    #[doc(hidden)]
    fn sum_on(backend: Backend, x: &[Self]) -> Twofold<Self::Plain>;
    /// The lengths are equal.
    #[doc(hidden)]
    fn dot_on(backend: Backend, x: &[Self], y: &[Self]) -> Twofold<Self::Plain>;
}

macro_rules! summand {
    ($element:ty) => {
        impl<T: Scalar> Summand for $element {
            type Plain = T;

            #[inline]
            fn sum_on(backend: Backend, x: &[Self]) -> Twofold<T> {
                fn sum<T: Scalar>(backend: Backend, x: &[$element]) -> Twofold<T> {
                    reduce::<Rigorous, T, _, 1>(backend, Input([x])).twofold()
                }
                precompiled!(sum: fn(Backend, &[$element]) -> Twofold<T>)(backend, x)
            }

            #[inline]
            fn dot_on(backend: Backend, x: &[Self], y: &[Self]) -> Twofold<T> {
                fn dot<T: Scalar>(backend: Backend, x: &[$element], y: &[$element]) -> Twofold<T> {
                    reduce::<Rigorous, T, _, 2>(backend, Input([x, y])).twofold()
                }
                precompiled!(dot: fn(Backend, &[$element], &[$element]) -> Twofold<T>)(backend, x, y)
            }
        }
    };
}

summand!(T);
summand!(Twofold<T>);
