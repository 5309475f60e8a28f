//! The slices that a closure is mapped over.

use std::vec::Vec;

use super::number::Lanes;
use crate::reduce::base::input::Term;
use crate::{Scalar, Summand};

/// Eight, and what `update` changes.
pub(super) const MOST_INPUTS: usize = 9;

/// An input of either kind of element, as floats.
#[derive(Clone, Copy, Debug, Default)]
pub struct Source<'a, T> {
    /// Those of twofolds alternate between value and error.
    pub(super) floats: &'a [T],
    pub(super) has_errors: bool,
}

impl<'a, T: Scalar> Source<'a, T> {
    pub(super) fn of<X: Term<Float = T>>(elements: &'a [X]) -> Self {
        Self { floats: X::floats(elements), has_errors: X::HAS_ERROR }
    }

    fn width(self) -> usize {
        1 + usize::from(self.has_errors)
    }

    pub(super) fn len(self) -> usize {
        self.floats.len() / self.width()
    }

    /// One that is not used is empty, and stays so.
    pub(super) fn part(self, start: usize, len: usize) -> Self {
        let floats = self.floats.get(self.width() * start..self.width() * (start + len));
        Self { floats: floats.unwrap_or_default(), ..self }
    }
}

pub(super) type Sources<'a, T> = [Source<'a, T>; MOST_INPUTS];

/// Users cannot name these, which seals [`Inputs`].
pub trait Shape<T: Scalar> {
    /// What a closure takes.
    type Lanes;
    const COUNT: usize;

    fn lanes(input: &dyn Fn(usize) -> Lanes<T>) -> Self::Lanes;
}

pub trait Slices<T: Scalar> {
    fn source(&self, index: usize) -> Source<'_, T>;
}

/// A slice, `&Vec` or `&[_; N]` of floats or twofolds, or a tuple of up to eight of them. The closure takes
/// one [`Lanes`], or as many in a tuple. The trait is sealed.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be the inputs of `twofold::lanes`",
    note = "give a borrowed slice, `Vec` or array of `f32`, `f64` or their twofolds, or a tuple of up to eight of one width"
)]
pub trait Inputs<T: Scalar>: Shape<T> + Slices<T> {}

impl<T: Scalar, I: Shape<T> + Slices<T>> Inputs<T> for I {}

macro_rules! single {
    ($([$($generics:tt)*] $input:ty;)*) => {$(
        impl<X: Summand, $($generics)*> Shape<X::Float> for $input {
            type Lanes = Lanes<X::Float>;
            const COUNT: usize = 1;

            fn lanes(input: &dyn Fn(usize) -> Self::Lanes) -> Self::Lanes {
                input(0)
            }
        }
    )*};
}
#[cfg(feature = "ndarray")]
pub(super) use single;

macro_rules! slices {
    ($([$($generics:tt)*] $slice:ty;)*) => {$(
        single!([$($generics)*] $slice;);

        impl<X: Summand, $($generics)*> Slices<X::Float> for $slice {
            fn source(&self, _: usize) -> Source<'_, X::Float> {
                Source::of(&self[..])
            }
        }
    )*};
}

slices! {
    [] &[X];
    [] &mut [X];
    [] &Vec<X>;
    [const N: usize] &[X; N];
}

/// Calls `$then!` for each length of tuple.
macro_rules! with_tuples {
    ($then:ident) => {
        $then!(A 0);
        $then!(A 0, B 1);
        $then!(A 0, B 1, C 2);
        $then!(A 0, B 1, C 2, D 3);
        $then!(A 0, B 1, C 2, D 3, E 4);
        $then!(A 0, B 1, C 2, D 3, E 4, F 5);
        $then!(A 0, B 1, C 2, D 3, E 4, F 5, G 6);
        $then!(A 0, B 1, C 2, D 3, E 4, F 5, G 6, H 7);
    };
}
#[cfg(feature = "ndarray")]
pub(super) use with_tuples;

macro_rules! tuple {
    ($($part:ident $index:tt),*) => {
        impl<T: Scalar, $($part: Shape<T, Lanes = Lanes<T>>),*> Shape<T> for ($($part,)*) {
            type Lanes = ($($part::Lanes,)*);
            const COUNT: usize = [$($index),*].len();

            fn lanes(input: &dyn Fn(usize) -> Lanes<T>) -> Self::Lanes {
                ($(input($index),)*)
            }
        }

        impl<T: Scalar, $($part: Slices<T>),*> Slices<T> for ($($part,)*) {
            fn source(&self, index: usize) -> Source<'_, T> {
                [$(self.$index.source(0)),*][index]
            }
        }
    };
}

with_tuples!(tuple);

/// The sources, and their length. `out` is the length of the output, if there is one.
#[track_caller]
pub(super) fn sources<T: Scalar, I: Inputs<T>>(
    inputs: &I,
    out: Option<usize>,
) -> (Sources<'_, T>, usize) {
    let mut sources = Sources::default();
    (0..I::COUNT).for_each(|index| sources[index] = inputs.source(index));
    let (len, lengths) = (sources[0].len(), sources.map(Source::len));
    let lengths = &lengths[..I::COUNT];
    assert!(lengths.iter().all(|&other| other == len), "lanes of unequal lengths: {lengths:?}");
    if let Some(out) = out {
        assert!(out == len, "lanes of unequal lengths: {out} for the output, and {lengths:?}");
    }
    (sources, len)
}
