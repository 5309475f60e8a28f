//! [`Lanes`] and [`Mask`], with their operators and methods.

use core::iter::{Product, Sum};
use core::ops::{BitAnd, BitOr, Neg, Not};

use num_traits::{Inv, MulAdd, MulAddAssign, Num, One, Pow, Zero};

use super::expression::{Node, Operation, with_methods};
use crate::math::Op;
use crate::{Scalar, Twofold};

/// The twofolds of a slice, as the closures of [this module](super) see them.
///
/// It has the operators and functions of [`Twofold`], with a plain float or a twofold on either side.
/// `+ - * /`, `sqrt`, `abs`, `min`, `max`, `mul_add`, `recip`, comparisons, and `powi` up to the 16th
/// power run on vectors. The other functions run lane by lane, at the speed of `Twofold`.
///
/// Generic code runs on it if it needs only num-traits' `Num`, `Neg`, `MulAdd`, `Inv` or `Pow<i32>`.
///
/// ```
/// use twofold::lanes;
///
/// fn horner<X: num_traits::Num + Copy + From<f64>>(x: X) -> X {
///     [0.5, -1.0, 0.1].into_iter().fold(X::zero(), |sum, c| sum * x + c.into())
/// }
/// let y = lanes::map(&[0.3, 0.7], horner);
/// assert_eq!(y[1].error(), horner(twofold::Tf64::from(0.7)).error());
/// ```
///
/// # Panics
///
/// It stands for all elements at once, so `==` and `is_zero` have no answer unless all is constant: use
/// [`equals`](Self::equals) and [`Mask::select`]. Using lanes outside their closure panics too.
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Lanes<T: Scalar>(pub(super) Node<T>);

/// A comparison of [`Lanes`], which sees values only. `&`, `|` and `!` combine masks.
///
/// ```
/// use twofold::lanes;
///
/// let y = lanes::map(&[-2.0, 0.0, 4.0], |x| x.gt(0.0).select(x.sqrt(), -x));
/// assert_eq!(y, [2.0, 0.0, 2.0]);
/// ```
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Mask<T: Scalar>(Lanes<T>);

impl<T: Scalar> From<T> for Lanes<T> {
    fn from(x: T) -> Self {
        Twofold::exact(x).into()
    }
}

impl<T: Scalar> From<Twofold<T>> for Lanes<T> {
    fn from(x: Twofold<T>) -> Self {
        Self(Node::Constant(x))
    }
}

macro_rules! methods {
    ($($name:ident($($operand:ident),*) = $op:ident;)*) => {$(
        #[doc = concat!("[`Twofold::", stringify!($name), "`] of each element.")]
        #[track_caller]
        pub fn $name(self $(, $operand: impl Into<Self>)*) -> Self {
            Self::of(Operation::Method(Op::$op), [self $(, $operand.into())*])
        }
    )*};
}

impl<T: Scalar> Lanes<T> {
    #[track_caller]
    fn of<const N: usize>(operation: Operation, operands: [Self; N]) -> Self {
        Self(Node::applied(operation, &operands.map(|lanes| lanes.0)))
    }

    with_methods!(methods);

    /// [`Twofold::recip`] of each element.
    #[track_caller]
    pub fn recip(self) -> Self {
        Self::one() / self
    }

    /// [`Twofold::powi`] of each element.
    #[track_caller]
    pub fn powi(self, n: i32) -> Self {
        Self::of(Operation::Powi(n), [self])
    }

    /// [`Twofold::sin_cos`] of each element.
    #[track_caller]
    pub fn sin_cos(self) -> (Self, Self) {
        (self.sin(), self.cos())
    }

    /// Where `self < other`.
    #[track_caller]
    pub fn lt(self, other: impl Into<Self>) -> Mask<T> {
        Mask(Self::of(Operation::IsLess, [self, other.into()]))
    }

    /// Where `self <= other`.
    #[track_caller]
    pub fn le(self, other: impl Into<Self>) -> Mask<T> {
        Mask(Self::of(Operation::IsAtMost, [self, other.into()]))
    }

    /// Where `self > other`.
    #[track_caller]
    pub fn gt(self, other: impl Into<Self>) -> Mask<T> {
        other.into().lt(self)
    }

    /// Where `self >= other`.
    #[track_caller]
    pub fn ge(self, other: impl Into<Self>) -> Mask<T> {
        other.into().le(self)
    }

    /// Where `self == other`.
    #[track_caller]
    pub fn equals(self, other: impl Into<Self>) -> Mask<T> {
        Mask(Self::of(Operation::IsEqual, [self, other.into()]))
    }

    /// Where the value is NaN.
    #[track_caller]
    pub fn is_nan(self) -> Mask<T> {
        !self.equals(self)
    }
}

impl<T: Scalar> Mask<T> {
    /// `then` where the mask holds, and `otherwise` elsewhere. Both are computed for every element.
    #[track_caller]
    pub fn select(self, then: impl Into<Lanes<T>>, otherwise: impl Into<Lanes<T>>) -> Lanes<T> {
        Lanes::of(Operation::Select, [self.0, then.into(), otherwise.into()])
    }
}

impl<T: Scalar> BitAnd for Mask<T> {
    type Output = Self;

    #[track_caller]
    fn bitand(self, other: Self) -> Self {
        Self(self.select(other.0, T::zero()))
    }
}

impl<T: Scalar> BitOr for Mask<T> {
    type Output = Self;

    #[track_caller]
    fn bitor(self, other: Self) -> Self {
        Self(self.select(T::one(), other.0))
    }
}

impl<T: Scalar> Not for Mask<T> {
    type Output = Self;

    #[track_caller]
    fn not(self) -> Self {
        Self(self.select(T::zero(), T::one()))
    }
}

macro_rules! operators {
    ($($op:ident $method:ident, $assign:ident $assign_method:ident;)*) => {$(
        operators!(@binary $op $method, [T: Scalar] T: Lanes<T>, Lanes<T>);
        operators!(@binary $op $method, [T: Scalar] T: Lanes<T>, &Lanes<T>);
        operators!(@binary $op $method, [T: Scalar] T: &Lanes<T>, Lanes<T>);
        operators!(@binary $op $method, [T: Scalar] T: &Lanes<T>, &Lanes<T>);
        operators!(@binary $op $method, [T: Scalar] T: Lanes<T>, T);
        operators!(@binary $op $method, [T: Scalar] T: Lanes<T>, Twofold<T>);
        operators!(@binary $op $method, [T: Scalar] T: Twofold<T>, Lanes<T>);
        operators!(@binary $op $method, [] f32: f32, Lanes<f32>);
        operators!(@binary $op $method, [] f64: f64, Lanes<f64>);

        impl<T: Scalar, Rhs> core::ops::$assign<Rhs> for Lanes<T>
        where
            Self: core::ops::$op<Rhs, Output = Self>,
        {
            #[track_caller]
            fn $assign_method(&mut self, rhs: Rhs) {
                *self = core::ops::$op::$method(*self, rhs);
            }
        }
    )*};
    (@binary $op:ident $method:ident, [$($generics:tt)*] $float:ty: $lhs:ty, $rhs:ty) => {
        impl<$($generics)*> core::ops::$op<$rhs> for $lhs {
            type Output = Lanes<$float>;

            #[track_caller]
            fn $method(self, rhs: $rhs) -> Lanes<$float> {
                // `clone` copies a value and reads through a reference alike.
                Lanes::of(Operation::Method(Op::$op), [self.clone().into(), rhs.clone().into()])
            }
        }
    };
}

operators! {
    Add add, AddAssign add_assign;
    Sub sub, SubAssign sub_assign;
    Mul mul, MulAssign mul_assign;
    Div div, DivAssign div_assign;
    Rem rem, RemAssign rem_assign;
}

impl<T: Scalar> Neg for Lanes<T> {
    type Output = Self;

    #[track_caller]
    fn neg(self) -> Self {
        Self::of(Operation::Method(Op::Neg), [self])
    }
}

/// With the bits of a `+=` loop from -0.0.
impl<T: Scalar> Sum for Lanes<T> {
    fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
        terms.fold(T::neg_zero().into(), |sum, term| sum + term)
    }
}

impl<T: Scalar> Product for Lanes<T> {
    fn product<I: Iterator<Item = Self>>(factors: I) -> Self {
        factors.fold(Self::one(), |product, factor| product * factor)
    }
}

impl<T: Scalar> PartialEq for Lanes<T> {
    #[track_caller]
    fn eq(&self, other: &Self) -> bool {
        match (self.0, other.0) {
            (Node::Constant(a), Node::Constant(b)) => a == b,
            _ => panic!(
                "lanes hold many numbers, so `==` has no one answer: use `equals` and `select`"
            ),
        }
    }
}

impl<T: Scalar> Zero for Lanes<T> {
    fn zero() -> Self {
        T::zero().into()
    }

    #[track_caller]
    fn is_zero(&self) -> bool {
        *self == Self::zero()
    }
}

impl<T: Scalar> One for Lanes<T> {
    fn one() -> Self {
        T::one().into()
    }
}

impl<T: Scalar> Num for Lanes<T> {
    type FromStrRadixErr = <Twofold<T> as Num>::FromStrRadixErr;

    fn from_str_radix(text: &str, radix: u32) -> Result<Self, Self::FromStrRadixErr> {
        <Twofold<T> as Num>::from_str_radix(text, radix).map(Self::from)
    }
}

impl<T: Scalar> MulAdd for Lanes<T> {
    type Output = Self;

    #[track_caller]
    fn mul_add(self, a: Self, b: Self) -> Self {
        Self::mul_add(self, a, b)
    }
}

impl<T: Scalar> MulAddAssign for Lanes<T> {
    #[track_caller]
    fn mul_add_assign(&mut self, a: Self, b: Self) {
        *self = Self::mul_add(*self, a, b);
    }
}

impl<T: Scalar> Inv for Lanes<T> {
    type Output = Self;

    #[track_caller]
    fn inv(self) -> Self {
        self.recip()
    }
}

impl<T: Scalar> Pow<i32> for Lanes<T> {
    type Output = Self;

    #[track_caller]
    fn pow(self, n: i32) -> Self {
        self.powi(n)
    }
}
