//! `+ - * / %` and negation, for every mix of values, references and plain floats.

use crate::math::{Op, evaluate};
use crate::{Scalar, Twofold};

#[inline]
pub(crate) fn rem<T: Scalar>(a: Twofold<T>, b: Twofold<T>) -> Twofold<T> {
    evaluate(Op::Rem, a.value % b.value, [a.widen(), b.widen()])
}

/// One side of an operator. A plain float there is a constant of the formula.
pub(crate) trait Operand<Number> {
    fn tracked(self) -> Number;
}

macro_rules! operators {
    ($number:ident) => {
        impl<T: Scalar> operators::Operand<Self> for $number<T> {
            #[inline(always)]
            fn tracked(self) -> Self {
                self
            }
        }

        impl<T: Scalar> operators::Operand<$number<T>> for T {
            #[inline(always)]
            fn tracked(self) -> $number<T> {
                $number::exact(self)
            }
        }

        operators::operators!(@binary $number, Add add, AddAssign add_assign, arith::add);
        operators::operators!(@binary $number, Sub sub, SubAssign sub_assign, arith::sub);
        operators::operators!(@binary $number, Mul mul, MulAssign mul_assign, arith::mul);
        operators::operators!(@binary $number, Div div, DivAssign div_assign, arith::div);
        operators::operators!(@binary $number, Rem rem, RemAssign rem_assign, operators::rem);

        impl<T: Scalar> core::ops::Neg for $number<T> {
            type Output = Self;

            #[inline]
            #[track_caller]
            fn neg(self) -> Self {
                Self::derived(Op::Neg, [self.widened()], arith::neg(self.pair()))
            }
        }

        impl<T: Scalar> core::ops::Neg for &$number<T> {
            type Output = $number<T>;

            #[inline]
            #[track_caller]
            fn neg(self) -> $number<T> {
                -*self
            }
        }
    };
    (@binary $number:ident, $op:ident $method:ident, $assign:ident $assign_method:ident, $formula:path) => {
        impl<T: Scalar> core::ops::$op for $number<T> {
            type Output = Self;

            #[cfg_attr(debug_assertions, inline)]
            #[cfg_attr(not(debug_assertions), inline(always))]
            #[track_caller]
            fn $method(self, rhs: Self) -> Self {
                Self::derived(Op::$op, [self.widened(), rhs.widened()], $formula(self.pair(), rhs.pair()))
            }
        }
        operators::operators!(@mixed $op $method, [T: Scalar] $number<T>: $number<T>, &$number<T>);
        operators::operators!(@mixed $op $method, [T: Scalar] $number<T>: &$number<T>, $number<T>);
        operators::operators!(@mixed $op $method, [T: Scalar] $number<T>: &$number<T>, &$number<T>);
        operators::operators!(@plain_rhs $op $method, $assign $assign_method, [T: Scalar] $number<T>, T);
        operators::operators!(@assign $op $method, $assign $assign_method, [T: Scalar] $number<T>, $number<T>);
        operators::operators!(@assign $op $method, $assign $assign_method, [T: Scalar] $number<T>, &$number<T>);
        operators::operators!(@float $op $method, $assign $assign_method, $number<f32>, f32);
        operators::operators!(@float $op $method, $assign $assign_method, $number<f64>, f64);
    };
    // The forms that coherence does not allow for a generic float.
    (@float $op:ident $method:ident, $assign:ident $assign_method:ident, $number:ty, $float:ty) => {
        operators::operators!(@plain_rhs $op $method, $assign $assign_method, [] $number, &$float);
        operators::operators!(@mixed $op $method, [] $number: $float, $number);
        operators::operators!(@mixed $op $method, [] $number: $float, &$number);
        operators::operators!(@mixed $op $method, [] $number: &$float, $number);
        operators::operators!(@mixed $op $method, [] $number: &$float, &$number);
    };
    (@plain_rhs $op:ident $method:ident, $assign:ident $assign_method:ident, $generics:tt $number:ty, $rhs:ty) => {
        operators::operators!(@mixed $op $method, $generics $number: $number, $rhs);
        operators::operators!(@mixed $op $method, $generics $number: &$number, $rhs);
        operators::operators!(@assign $op $method, $assign $assign_method, $generics $number, $rhs);
    };
    (@mixed $op:ident $method:ident, [$($generics:tt)*] $number:ty: $lhs:ty, $rhs:ty) => {
        impl<$($generics)*> core::ops::$op<$rhs> for $lhs {
            type Output = $number;

            #[inline(always)]
            #[track_caller]
            fn $method(self, rhs: $rhs) -> $number {
                // `clone` copies a value and reads through a reference alike.
                let [a, b]: [$number; 2] =
                    [operators::Operand::tracked(self.clone()), operators::Operand::tracked(rhs.clone())];
                core::ops::$op::$method(a, b)
            }
        }
    };
    (@assign $op:ident $method:ident, $assign:ident $assign_method:ident, [$($generics:tt)*] $number:ty, $rhs:ty) => {
        impl<$($generics)*> core::ops::$assign<$rhs> for $number {
            #[inline(always)]
            #[track_caller]
            fn $assign_method(&mut self, rhs: $rhs) {
                *self = core::ops::$op::$method(*self, rhs);
            }
        }
    };
}
pub(crate) use operators;
