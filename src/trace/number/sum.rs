//! `Sum` and `Product`, with the bits of the twofolds'.

use core::iter::{Product, Sum};

use crate::iter::Running;
use crate::math::Op;
use crate::trace::tape::recorder::{self, Mode};
use crate::trace::tape::steps::Width;
use crate::trace::{Traced, Traced64};
use crate::tracked::Tracked;
use crate::{Scalar, Tf64};

/// The partial sums are traced as `f64`, in which their error is gathered.
#[track_caller]
fn sum<T: Scalar>(terms: impl Iterator<Item = Traced<T>>) -> Traced<T> {
    // A closure would hide the caller's line.
    if recorder::mode() == Mode::Corrected {
        let mut total = Traced::exact(T::neg_zero());
        for term in terms {
            total += term;
        }
        return total;
    }
    let width = if T::IS_SINGLE { Width::SingleWithDoubleError } else { Width::Double };
    let (mut running, mut partial) = (Running::new(), Traced64::exact(-0.0));
    for term in terms {
        running = running.plus(term.pair);
        let result = Tf64::checked(running.value.widen(), running.error());
        partial = Traced::derived_in(width, Op::Add, [partial, term.widened()], result);
    }
    Traced::derived(Op::Convert, [partial], running.total())
}

#[track_caller]
fn product<T: Scalar>(factors: impl Iterator<Item = Traced<T>>) -> Traced<T> {
    let mut product = Traced::exact(T::one());
    for factor in factors {
        product *= factor;
    }
    product
}

macro_rules! folds {
    ($([$($generics:tt)*] $item:ty => $plain:ty;)*) => {$(
        /// `Iterator::sum` hides its caller, so a report names the lines that fed and used the sum.
        impl<$($generics)*> Sum<$item> for Traced<$plain> {
            #[track_caller]
            fn sum<I: Iterator<Item = $item>>(terms: I) -> Self {
                sum(terms.map(|term| term.clone().into()))
            }
        }

        impl<$($generics)*> Product<$item> for Traced<$plain> {
            #[track_caller]
            fn product<I: Iterator<Item = $item>>(factors: I) -> Self {
                product(factors.map(|factor| factor.clone().into()))
            }
        }
    )*};
}

folds! {
    [T: Scalar] T => T;
    ['a] &'a f32 => f32;
    ['a] &'a f64 => f64;
    [T: Scalar] Traced<T> => T;
    ['a, T: Scalar] &'a Traced<T> => T;
}
