//! The stand-in for a plain float, and its operators.

use core::ops::Neg;
use core::panic::Location;
use std::borrow::ToOwned;

use super::shadow::{self, Shadow};
use super::watch;
use crate::forward::{Question, Tracked, comparisons, conversions};
use crate::math::Op;
use crate::{Scalar, Twofold};

/// A float that prints, parses and infers as the plain one does.
///
/// Its public methods are exactly those of the plain type, since any other would hide a method of
/// the user's own traits.
#[derive(Clone, Copy)]
pub struct TrackedFloat<T> {
    /// Public, so that a pattern can match it.
    pub value: T,
    pub(super) shadow: Shadow,
}

pub type F64 = TrackedFloat<f64>;
pub type F32 = TrackedFloat<f32>;

impl<T: Scalar> TrackedFloat<T> {
    #[inline(always)]
    pub(crate) const fn exact(value: T) -> Self {
        Self { value, shadow: Shadow::EXACT }
    }

    #[inline(always)]
    pub(crate) const fn value(self) -> T {
        self.value
    }

    pub(crate) fn rounded_constant(value: T, error: T) -> Self {
        Self { value, shadow: Shadow::of_constant(error.widen(), 0.0, T::IS_SINGLE) }
    }

    #[inline(always)]
    #[track_caller]
    pub(super) fn arithmetic(op: Op, operands: &[F64]) -> Self {
        let result = shadow::arithmetic(op, T::IS_SINGLE, operands, Location::caller());
        Self { value: T::narrow(result.value), shadow: result.shadow }
    }
}

impl<T: Scalar> Tracked for TrackedFloat<T> {
    type Plain = T;
    type Wide = F64;
    type Single = F32;

    #[inline(always)]
    fn pair(self) -> Twofold<T> {
        Twofold::new(self.value, T::narrow(self.shadow.error))
    }

    #[inline(always)]
    fn widened(self) -> F64 {
        TrackedFloat { value: self.value.widen(), shadow: self.shadow }
    }

    #[inline]
    fn input(x: Twofold<T>) -> Self {
        Self::rounded_constant(x.value, x.error)
    }

    #[inline]
    fn integer_input(x: Twofold<T>) -> Self {
        Self::input(x)
    }

    #[inline(always)]
    fn constant(x: T) -> Self {
        Self::exact(x)
    }

    /// Generic code writes `T::from_f64(0.1)`, where the literal leaves only to come straight back.
    fn from_float(x: f64) -> Self {
        let x = watch::just_left(x).unwrap_or(F64::exact(x));
        if T::IS_SINGLE {
            Self::converted(x)
        } else {
            Self { value: T::narrow(x.value), shadow: x.shadow }
        }
    }

    fn derived<const N: usize>(op: Op, operands: [F64; N], result: Twofold<T>) -> Self {
        let line = Location::caller();
        let shadow = shadow::derived(op, T::IS_SINGLE, &operands, result.widen(), line);
        Self { value: result.value, shadow }
    }

    #[inline(always)]
    fn function<const N: usize>(op: Op, value: T, operands: [F64; N]) -> Self {
        let line = Location::caller();
        Self { value, shadow: shadow::function(op, T::IS_SINGLE, value.widen(), &operands, line) }
    }

    #[inline(always)]
    fn asked(self, question: Question, other: Self) -> (T, T) {
        let sides = [self.widened(), other.widened()];
        watch::note_question(question, &sides, T::IS_SINGLE, Location::caller());
        (self.value, other.value)
    }

    #[cfg(any(feature = "approx", feature = "simba"))]
    fn matched(self, other: Self) -> (T, T) {
        watch::note_match(&[self.widened(), other.widened()], T::IS_SINGLE);
        (self.value, other.value)
    }

    fn released(self) -> T {
        watch::note_leaving(&self.widened(), T::IS_SINGLE, true, Location::caller());
        self.value
    }
}

// One comparison only, as on the plain type: `x == text.parse()?` infers from that.
comparisons::comparisons!(@between [T: Scalar] TrackedFloat<T>: TrackedFloat<T>, TrackedFloat<T>);
conversions::conversions!(TrackedFloat);

impl<T: Scalar> Neg for TrackedFloat<T> {
    type Output = Self;

    #[inline]
    #[track_caller]
    fn neg(self) -> Self {
        Self { value: -self.value, ..Self::arithmetic(Op::Neg, &[self.widened()]) }
    }
}

impl<T: Scalar> Neg for &TrackedFloat<T> {
    type Output = TrackedFloat<T>;

    #[inline]
    #[track_caller]
    fn neg(self) -> TrackedFloat<T> {
        -*self
    }
}

/// One side of an operator. A plain float comes from another crate, or from an item kept plain.
trait Operand: Copy {
    fn wide(self) -> F64;
}

impl<T: Scalar> Operand for TrackedFloat<T> {
    #[inline(always)]
    fn wide(self) -> F64 {
        self.widened()
    }
}

impl<T: Scalar> Operand for &TrackedFloat<T> {
    #[inline(always)]
    fn wide(self) -> F64 {
        self.widened()
    }
}

macro_rules! plain_operands {
    ($($float:ty),*) => {$(
        impl Operand for $float {
            #[inline(always)]
            fn wide(self) -> F64 {
                F64::exact(self.to_owned().into())
            }
        }
    )*};
}

plain_operands!(f32, &f32, f64, &f64);

macro_rules! operators {
    ($($op:ident $method:ident $assign:ident $assign_method:ident),*) => {$(
        operators!(@sides $op $method, [T: Scalar] TrackedFloat<T>: TrackedFloat<T>, TrackedFloat<T>);
        operators!(@mixed $op $method, F64: F64, f64);
        operators!(@mixed $op $method, F64: f64, F64);
        operators!(@mixed $op $method, F32: F32, f32);
        operators!(@mixed $op $method, F32: f32, F32);

        operators!(@assign $method $op $assign $assign_method, [T: Scalar] TrackedFloat<T>, TrackedFloat<T>);
        operators!(@assign $method $op $assign $assign_method, [T: Scalar] TrackedFloat<T>, &TrackedFloat<T>);
        operators!(@assign $method $op $assign $assign_method, [] F64, f64);
        operators!(@assign $method $op $assign $assign_method, [] F32, f32);
    )*};
    (@sides $op:ident $method:ident, $generics:tt $number:ty: $lhs:ty, $rhs:ty) => {
        operators!(@one $op $method, $generics $number: $lhs, $rhs);
        operators!(@one $op $method, $generics $number: $lhs, &$rhs);
        operators!(@one $op $method, $generics $number: &$lhs, $rhs);
        operators!(@one $op $method, $generics $number: &$lhs, &$rhs);
    };
    // Each side takes one kind of reference, as on the plain type: `x - &unknown` infers from that.
    (@mixed $op:ident $method:ident, $number:ty: $lhs:ty, $rhs:ty) => {
        operators!(@one $op $method, [] $number: $lhs, $rhs);
        operators!(@one $op $method, [] $number: &$lhs, $rhs);
    };
    (@one $op:ident $method:ident, [$($generics:tt)*] $number:ty: $lhs:ty, $rhs:ty) => {
        impl<$($generics)*> core::ops::$op<$rhs> for $lhs {
            type Output = $number;

            #[inline]
            #[track_caller]
            fn $method(self, rhs: $rhs) -> $number {
                <$number>::arithmetic(Op::$op, &[self.wide(), rhs.wide()])
            }
        }
    };
    (@assign $method:ident $op:ident $assign:ident $assign_method:ident, [$($generics:tt)*] $number:ty, $rhs:ty) => {
        impl<$($generics)*> core::ops::$assign<$rhs> for $number {
            #[inline]
            #[track_caller]
            fn $assign_method(&mut self, rhs: $rhs) {
                *self = Self::arithmetic(Op::$op, &[self.widened(), rhs.wide()]);
            }
        }
    };
}

operators!(
    Add add AddAssign add_assign, Sub sub SubAssign sub_assign, Mul mul MulAssign mul_assign,
    Div div DivAssign div_assign, Rem rem RemAssign rem_assign
);
