//! The methods and operators that twofolds and traced numbers share.
//!
//! [`Tracked`] is the little in which the two differ. The macros here only forward to it.

pub(crate) mod arithmetic;
pub(crate) mod comparisons;
pub(crate) mod constants;
pub(crate) mod conversions;
pub(crate) mod functions;
pub(crate) mod operators;
pub(crate) mod representation;

use core::cmp::Ordering;

use crate::math::{self, Op};
use crate::scalar::Format;
use crate::{Scalar, Tf64, Twofold};

/// A number that carries a twofold.
pub(crate) trait Tracked: Copy {
    type Plain: Scalar;
    /// The `f64` form of the type.
    type Wide: Tracked<Plain = f64>;
    /// The `f32` form.
    type Single: Tracked<Plain = f32, Wide = Self::Wide>;

    fn pair(self) -> Twofold<Self::Plain>;

    /// The same number, with its history.
    fn widened(self) -> Self::Wide;

    /// The number `x` stands for, as a starting point.
    #[track_caller]
    fn input(x: Twofold<Self::Plain>) -> Self;

    /// An integer, rounded. If it is very wide, so is its error.
    #[track_caller]
    fn integer_input(x: Twofold<Self::Plain>) -> Self;

    /// `result`, which came of applying `op` to `operands`.
    #[track_caller]
    fn derived<const N: usize>(
        op: Op,
        operands: [Self::Wide; N],
        result: Twofold<Self::Plain>,
    ) -> Self;

    /// The floats from which to answer `question` about `self` and `other`: their values, except in
    /// a run that follows the corrected numbers.
    #[track_caller]
    fn asked(self, question: Question, other: Self) -> (Self::Plain, Self::Plain);

    /// The values, for a test of approximate equality.
    #[cfg(any(feature = "approx", feature = "simba"))]
    #[inline(always)]
    fn matched(self, other: Self) -> (Self::Plain, Self::Plain) {
        (self.pair().value, other.pair().value)
    }

    /// The value, for code that goes on without the error.
    #[inline(always)]
    #[track_caller]
    fn released(self) -> Self::Plain {
        self.pair().value
    }

    /// A float that belongs to the formula, not to its data.
    fn constant(x: Self::Plain) -> Self;

    /// `x` in this type's width, with the rounding added to the error.
    #[inline]
    #[track_caller]
    fn converted(x: Self::Wide) -> Self {
        Self::derived(Op::Convert, [x], Twofold::narrowed(x.pair()))
    }

    /// The float `x` in this type's width. This is how generic code writes its constants.
    #[inline]
    #[track_caller]
    fn from_float(x: f64) -> Self {
        let nearest = Self::Plain::narrow(x);
        if nearest.widen() == x {
            Self::constant(nearest)
        } else {
            Self::converted(Tracked::constant(x))
        }
    }

    /// `self` to the power `n`, whose plain result is `value`.
    #[inline]
    #[track_caller]
    fn integer_power(self, n: i32, value: Self::Plain) -> Self {
        Self::function(Op::Pow, value, [self.widened(), Tracked::constant(f64::from(n))])
    }

    /// The result of a function whose plain result is `value`.
    #[inline(always)]
    #[track_caller]
    fn function<const N: usize>(op: Op, value: Self::Plain, operands: [Self::Wide; N]) -> Self {
        Self::derived(op, operands, math::evaluate(op, value, operands.map(Tracked::pair)))
    }
}

/// Something whose answer can steer a program.
#[derive(Clone, Copy)]
#[cfg_attr(not(feature = "std"), expect(dead_code, reason = "only a trace reads the contents"))]
pub(crate) enum Question {
    /// Whether the order of two numbers passes a test, with the operator's name.
    Holds(&'static str, fn(Ordering) -> bool),
    Order,
    Sign,
    CastToInteger,
}

impl<T: Scalar> Tracked for Twofold<T> {
    type Plain = T;
    type Wide = Tf64;
    type Single = Twofold<f32>;

    #[inline(always)]
    fn pair(self) -> Self {
        self
    }
    #[inline(always)]
    fn widened(self) -> Tf64 {
        self.widen()
    }
    #[inline(always)]
    fn input(x: Self) -> Self {
        x
    }
    #[inline(always)]
    fn constant(x: T) -> Self {
        Self::exact(x)
    }
    #[inline(always)]
    fn integer_input(x: Self) -> Self {
        x
    }
    #[inline(always)]
    fn derived<const N: usize>(_: Op, _: [Tf64; N], result: Self) -> Self {
        result
    }
    #[inline(always)]
    fn asked(self, _: Question, other: Self) -> (T, T) {
        (self.value, other.value)
    }
}

/// Gives `$number<T>` everything that a plain float has.
macro_rules! float_interface {
    ($number:ident) => {
        const _: () = {
            use num_traits::Float;

            use $crate::math::Op;
            use $crate::number::arith;
            use $crate::tracked::*;
            use $crate::{Scalar, Twofold};

            arithmetic::arithmetic!($number);
            comparisons::comparisons!($number);
            constants::constants!($number);
            conversions::conversions!($number);
            functions::functions!($number);
            operators::operators!($number);
            representation::representation!($number);
        };
    };
}
#[cfg(feature = "std")]
pub(crate) use float_interface;

float_interface!(Twofold);
