//! Conversions at the edge of the tracked code: numbers go out as values and come in as exact.

use core::marker::PhantomData;
use core::ops::{Deref, DerefMut, Range, RangeInclusive};
use core::panic::Location;
use std::borrow::ToOwned;
use std::boxed::Box;
use std::string::String;
use std::vec::Vec;

use num_traits::AsPrimitive;

use super::{TrackedFloat, watch};
use crate::Scalar;
use crate::forward::Tracked;
use crate::trace::origin::Line;

/// The direction into tracked code.
pub struct In;
/// The direction out of it.
pub struct Out;

/// Data whose floats can be converted. Those that are already on the far side stay as they are.
pub trait Cross<Direction> {
    type Other;

    fn cross(self, line: Line) -> Self::Other;
}

#[track_caller]
pub fn enter<X: Cross<In>>(x: X) -> X::Other {
    x.cross(Location::caller())
}

#[track_caller]
pub fn leave<X: Cross<Out>>(x: X) -> X::Other {
    x.cross(Location::caller())
}

/// Converts what a reference points to.
#[track_caller]
pub fn copy<D, X: ToOwned<Owned: Cross<D>> + ?Sized>(x: &X) -> <X::Owned as Cross<D>>::Other {
    x.to_owned().cross(Location::caller())
}

impl<T: Scalar> Cross<Out> for TrackedFloat<T> {
    type Other = T;

    fn cross(self, line: Line) -> T {
        watch::note_leaving(&self.widened(), T::IS_SINGLE, true, line);
        self.value
    }
}

macro_rules! crossings {
    ($($generics:tt $direction:ty: $($type:ty),+ => $other:ty, |$x:pat_param, $line:pat_param| $crossed:expr;)*) => {
        $($(crossings!(@one $generics $direction: $type => $other, |$x, $line| $crossed);)+)*
    };
    (@one [$($generics:tt)*] $direction:ty: $type:ty => $other:ty, |$x:pat_param, $line:pat_param| $crossed:expr) => {
        impl<$($generics)*> Cross<$direction> for $type {
            type Other = $other;

            fn cross(self, $line: Line) -> Self::Other {
                let $x = self;
                $crossed
            }
        }
    };
}

crossings! {
    [T: Scalar] In: T => TrackedFloat<T>, |x, _| TrackedFloat::exact(x);
    [T] In: TrackedFloat<T> => Self, |x, _| x;
    [T: Scalar] Out: T => Self, |x, _| x;
    [D] D: bool, char, String, &str, i8, i16, i32, i64, i128, isize, u8, u16, u32, u64, u128, usize
        => Self, |x, _| x;
    [D, X: Cross<D>] D: Option<X> => Option<X::Other>, |x, line| x.map(|x| x.cross(line));
    [D, X: Cross<D>, E] D: Result<X, E> => Result<X::Other, E>, |x, line| x.map(|x| x.cross(line));
    [D, X: Cross<D>, const N: usize] D: [X; N] => [X::Other; N], |x, line| x.map(|x| x.cross(line));
    [D, X: Cross<D>] D: Vec<X> => Vec<X::Other>, |x, line| x.into_iter().map(|x| x.cross(line)).collect();
    [D, X: Cross<D>] D: Box<[X]> => Box<[X::Other]>, |x, line| x.into_vec().cross(line).into();
    [D, X: Cross<D>] D: Range<X> => Range<X::Other>, |x, line| x.start.cross(line)..x.end.cross(line);
    [D, X: Cross<D>] D: RangeInclusive<X> => RangeInclusive<X::Other>, |x, line| {
        let (start, end) = x.into_inner();
        start.cross(line)..=end.cross(line)
    };
}

#[cfg(feature = "num-complex")]
crossings! {
    [D, X: Cross<D>] D: num_complex::Complex<X> => num_complex::Complex<X::Other>,
        |z, line| num_complex::Complex::new(z.re.cross(line), z.im.cross(line));
}

#[cfg(feature = "ndarray")]
crossings! {
    [D, X: Cross<D> + Clone, Shape: ndarray::Dimension] D: ndarray::Array<X, Shape> => ndarray::Array<X::Other, Shape>,
        |array, line| array.mapv(|x| x.cross(line));
}

macro_rules! tuples {
    () => {
        impl<D> Cross<D> for () {
            type Other = ();

            fn cross(self, _: Line) {}
        }
    };
    ($first:ident $($rest:ident)*) => {
        #[allow(non_snake_case)]
        impl<D, $first: Cross<D>, $($rest: Cross<D>),*> Cross<D> for ($first, $($rest),*) {
            type Other = ($first::Other, $($rest::Other),*);

            fn cross(self, line: Line) -> Self::Other {
                let ($first, $($rest),*) = self;
                ($first.cross(line), $($rest.cross(line)),*)
            }
        }

        tuples!($($rest)*);
    };
}

tuples!(P Q R S T U V W X Y Z A);

/// Converts a value if it can, and passes any other through: an inherent method comes before a
/// trait's, but only where its bounds hold.
pub struct Edge<X>(pub X);

impl<X: Cross<In>> Edge<X> {
    pub fn __entered(self) -> X::Other {
        enter(self.0)
    }
}

impl<X: Cross<Out>> Edge<X> {
    #[track_caller]
    pub fn __left(self) -> <X as Cross<Out>>::Other {
        leave(self.0)
    }
}

/// No cast accepts this. A tracked float's bytes are not the plain one's, so code that reads them
/// must fail to compile, and be kept plain.
pub struct TrackedFloatPointer;

pub trait HasTrackedLayout {}
impl<T> HasTrackedLayout for TrackedFloat<T> {}
impl<X: HasTrackedLayout, const N: usize> HasTrackedLayout for [X; N] {}

impl<X: HasTrackedLayout> Edge<*const X> {
    pub const fn __reinterpreted(self) -> TrackedFloatPointer {
        TrackedFloatPointer
    }
}

impl<X: HasTrackedLayout> Edge<*mut X> {
    pub const fn __reinterpreted(self) -> TrackedFloatPointer {
        TrackedFloatPointer
    }
}

pub trait Unchanged<X>: Sized {
    fn __entered(self) -> X;

    fn __left(self) -> X {
        self.__entered()
    }

    fn __reinterpreted(self) -> X {
        self.__entered()
    }
}

impl<X> Unchanged<X> for Edge<X> {
    fn __entered(self) -> X {
        self.0
    }
}

/// What a mutable reference can point to.
pub trait Store: ToOwned {
    fn store(&mut self, owned: Self::Owned);
}

impl<X: Clone> Store for X {
    fn store(&mut self, owned: X) {
        *self = owned;
    }
}

impl<X: Clone> Store for [X] {
    fn store(&mut self, owned: Vec<X>) {
        self.clone_from_slice(&owned);
    }
}

/// A converted copy, which is converted `Back` and stored when it is dropped.
pub struct Loan<'a, X: Store + ?Sized, Lent: Cross<Back, Other = X::Owned>, Back> {
    lender: &'a mut X,
    /// `None` only once it is dropped.
    lent: Option<Lent>,
    line: Line,
    back: PhantomData<Back>,
}

#[track_caller]
pub fn loan<D, Back, X>(lender: &mut X) -> Loan<'_, X, <X::Owned as Cross<D>>::Other, Back>
where
    X: Store<Owned: Cross<D, Other: Cross<Back, Other = X::Owned>>> + ?Sized,
{
    Loan { lent: Some(copy::<D, X>(lender)), lender, line: Location::caller(), back: PhantomData }
}

impl<X: Store + ?Sized, Lent: Cross<Back, Other = X::Owned>, Back> Deref
    for Loan<'_, X, Lent, Back>
{
    type Target = Lent;

    fn deref(&self) -> &Lent {
        self.lent.as_ref().expect("a loan holds its copy until it is dropped")
    }
}

impl<X: Store + ?Sized, Lent: Cross<Back, Other = X::Owned>, Back> DerefMut
    for Loan<'_, X, Lent, Back>
{
    fn deref_mut(&mut self) -> &mut Lent {
        self.lent.as_mut().expect("a loan holds its copy until it is dropped")
    }
}

impl<X: Store + ?Sized, Lent: Cross<Back, Other = X::Owned>, Back> Drop
    for Loan<'_, X, Lent, Back>
{
    fn drop(&mut self) {
        if let Some(lent) = self.lent.take() {
            self.lender.store(lent.cross(self.line));
        }
    }
}

/// `x as Y` is written `Cast(x).to::<Y>()`, which keeps the order of its parts.
pub struct Cast<X>(pub X);

impl<X> Cast<X> {
    #[inline]
    #[track_caller]
    pub fn to<Y: Copy + 'static>(self) -> Y
    where
        X: AsPrimitive<Y>,
    {
        self.0.as_()
    }
}
