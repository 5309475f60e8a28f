//! The four forms on ndarray's arrays, of any strides. Feature `ndarray`.
//!
//! Elements are matched by their indices, and summed in logical order. Rows that are contiguous are read
//! in place, so views that are shifted against each other give a stencil.
//!
//! ```
//! use ndarray::{Array2, s};
//! use twofold::lanes::arrays;
//!
//! let u = Array2::from_shape_fn((5, 5), |(i, j)| 0.1 * (i * i + j) as f64);
//! let [north, south, centre] = [s![..-2, ..], s![2.., ..], s![1..-1, ..]].map(|part| u.slice(part));
//! let bend = arrays::map((north, south, centre), |(n, s, c)| n + s - 2.0 * c);
//! assert_eq!(bend.dim(), (3, 5));
//! assert!(bend.iter().all(|x| (x.corrected() - 0.2).abs() < 1e-15));
//! ```
//!
//! # Panics
//!
//! Each of them does if the shapes differ, naming them.

use ndarray::iter::LanesIter;
use ndarray::{Array, ArrayBase, ArrayRef, ArrayView, ArrayView1, Data, Dimension, s};

use super::blocks;
use super::inputs::{MOST_INPUTS, Shape, Source, Sources, single, with_tuples};
use super::machine::Machine;
use super::number::Lanes;
use super::program::Program;
use crate::{Backend, Scalar, Summand, Twofold};

/// So many elements are gathered at a time from a row that is not contiguous.
const GATHERED: usize = 256;

/// A view, or a borrowed array, of floats or twofolds, or a tuple of up to eight. The trait is sealed.
pub trait ArrayInputs<T: Scalar, D: Dimension>: Shape<T> + sealed::Views<T, D> {}

impl<T: Scalar, D: Dimension, I: Shape<T> + sealed::Views<T, D>> ArrayInputs<T, D> for I {}

mod sealed {
    use super::*;

    pub trait Views<T: Scalar, D: Dimension> {
        fn reader(&self) -> impl Reader<T>;
        fn dimension(&self, index: usize) -> D;
        fn has_errors(index: usize) -> bool;
    }

    /// Goes through one array or several in logical order.
    pub trait Reader<T> {
        /// How many elements `take` can give next.
        fn at_hand(&mut self) -> usize;
        /// Sets one source for each array.
        fn take<'a>(&'a mut self, len: usize, sources: &mut [Source<'a, T>]);
    }
}

use sealed::{Reader, Views};

struct Rows<'a, X, D: Dimension> {
    rows: Option<LanesIter<'a, X, D::Smaller>>,
    /// What is left of the current one.
    row: ArrayView1<'a, X>,
    gathered: Option<[X; GATHERED]>,
}

impl<'a, X: Summand, D: Dimension> Rows<'a, X, D> {
    fn new(array: &'a ArrayRef<X, D>) -> Self {
        let whole = array.as_slice();
        let rows = whole.is_none().then(|| array.rows().into_iter());
        Self { rows, row: whole.unwrap_or_default().into(), gathered: None }
    }
}

impl<X: Summand, D: Dimension> Reader<X::Float> for Rows<'_, X, D> {
    fn at_hand(&mut self) -> usize {
        if self.row.is_empty() {
            self.row = self.rows.as_mut().and_then(Iterator::next).unwrap_or(self.row);
        }
        if self.row.as_slice().is_some() { self.row.len() } else { self.row.len().min(GATHERED) }
    }

    fn take<'a>(&'a mut self, len: usize, sources: &mut [Source<'a, X::Float>]) {
        let taken = self.row.slice_move(s![..len]);
        self.row = self.row.slice_move(s![len..]);
        sources[0] = Source::of(taken.to_slice().unwrap_or_else(|| {
            let room = self.gathered.get_or_insert([taken[0]; GATHERED]);
            room.iter_mut().zip(taken).for_each(|(copy, x)| *copy = *x);
            &room[..len]
        }));
    }
}

macro_rules! arrays {
    ($([$($generics:tt)*] $array:ty;)*) => {$(
        single!([D: Dimension, $($generics)*] $array;);

        impl<X: Summand, D: Dimension, $($generics)*> Views<X::Float, D> for $array {
            fn reader(&self) -> impl Reader<X::Float> {
                Rows::new(self)
            }

            fn dimension(&self, _: usize) -> D {
                self.raw_dim()
            }

            fn has_errors(_: usize) -> bool {
                X::HAS_ERROR
            }
        }
    )*};
}

arrays! {
    [] ArrayView<'_, X, D>;
    [] &ArrayRef<X, D>;
    [S: Data<Elem = X>] &ArrayBase<S, D, X>;
}

macro_rules! tuple {
    ($($part:ident $index:tt),*) => {
        impl<T: Scalar, Dim: Dimension, $($part: Views<T, Dim>),*> Views<T, Dim> for ($($part,)*) {
            fn reader(&self) -> impl Reader<T> {
                ($(self.$index.reader(),)*)
            }

            fn dimension(&self, index: usize) -> Dim {
                [$(self.$index.dimension(0)),*][index].clone()
            }

            fn has_errors(index: usize) -> bool {
                [$($part::has_errors(0)),*][index]
            }
        }

        impl<T, $($part: Reader<T>),*> Reader<T> for ($($part,)*) {
            fn at_hand(&mut self) -> usize {
                usize::MAX$(.min(self.$index.at_hand()))*
            }

            fn take<'a>(&'a mut self, len: usize, sources: &mut [Source<'a, T>]) {
                $(self.$index.take(len, &mut sources[$index..]);)*
            }
        }
    };
}

with_tuples!(tuple);

/// Which inputs are of twofolds. `out` is the shape of the output, if there is one.
#[track_caller]
fn checked<T: Scalar, D: Dimension, I: ArrayInputs<T, D>>(
    inputs: &I,
    out: Option<D>,
) -> [bool; MOST_INPUTS] {
    let first = inputs.dimension(0);
    for other in (1..I::COUNT).map(|index| inputs.dimension(index)).chain(out) {
        assert!(
            first == other,
            "lanes of unequal shapes: {:?} and {:?}",
            first.slice(),
            other.slice()
        );
    }
    core::array::from_fn(|index| index < I::COUNT && I::has_errors(index))
}

/// Writes the next elements at each call.
fn filler<T: Scalar>(
    program: &Program,
    mut reader: impl Reader<T>,
) -> impl FnMut(&mut [Twofold<T>]) {
    let machine = Machine { backend: Backend::detect(), program };
    move |mut out| {
        while !out.is_empty() {
            let (len, mut sources) = (reader.at_hand().min(out.len()), Sources::default());
            reader.take(len, &mut sources);
            machine.run(&sources, &mut out[..len]);
            out = &mut out[len..];
        }
    }
}

fn write<T: Scalar, D: Dimension>(
    out: &mut ArrayRef<Twofold<T>, D>,
    mut fill: impl FnMut(&mut [Twofold<T>]),
) {
    if let Some(whole) = out.as_slice_mut() {
        return fill(whole);
    }
    for mut row in out.rows_mut() {
        if let Some(row) = row.as_slice_mut() {
            fill(row);
            continue;
        }
        for mut part in row.axis_chunks_iter_mut(ndarray::Axis(0), GATHERED) {
            let room = &mut [Twofold::default(); GATHERED][..part.len()];
            room.iter_mut().zip(&part).for_each(|(copy, x)| *copy = *x);
            fill(room);
            part.assign(&ArrayView1::from(&*room));
        }
    }
}

/// [`lanes::map`](super::map), into an array of the inputs' shape.
#[track_caller]
#[must_use]
pub fn map<T: Scalar, D: Dimension, I: ArrayInputs<T, D>>(
    inputs: I,
    closure: impl FnOnce(I::Lanes) -> Lanes<T>,
) -> Array<Twofold<T>, D> {
    let (program, shape) =
        (Program::mapping::<T, I>(checked(&inputs, None), closure), inputs.dimension(0));
    let results = blocks::collect(shape.size(), &mut filler(&program, inputs.reader()));
    Array::from_shape_vec(shape, results).expect("there is a result for each element")
}

/// [`lanes::map_into`](super::map_into).
#[track_caller]
pub fn map_into<T: Scalar, D: Dimension, I: ArrayInputs<T, D>>(
    out: &mut ArrayRef<Twofold<T>, D>,
    inputs: I,
    closure: impl FnOnce(I::Lanes) -> Lanes<T>,
) {
    let program = Program::mapping::<T, I>(checked(&inputs, Some(out.raw_dim())), closure);
    write(out, filler(&program, inputs.reader()));
}

/// [`lanes::update`](super::update).
#[track_caller]
pub fn update<T: Scalar, D: Dimension, I: ArrayInputs<T, D>>(
    out: &mut ArrayRef<Twofold<T>, D>,
    inputs: I,
    closure: impl FnOnce(Lanes<T>, I::Lanes) -> Lanes<T>,
) {
    let program = Program::updating::<T, I>(checked(&inputs, Some(out.raw_dim())), closure);
    write(out, filler(&program, inputs.reader()));
}

/// [`lanes::sum`](super::sum), whose bits do not depend on the strides.
#[track_caller]
#[must_use]
pub fn sum<T: Scalar, D: Dimension, I: ArrayInputs<T, D>>(
    inputs: I,
    closure: impl FnOnce(I::Lanes) -> Lanes<T>,
) -> Twofold<T> {
    let program = Program::mapping::<T, I>(checked(&inputs, None), closure);
    blocks::sum(
        Backend::detect(),
        inputs.dimension(0).size(),
        &mut filler(&program, inputs.reader()),
    )
}
