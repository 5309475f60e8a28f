//! One `f64` or a vector of them, behind operators, so that a formula is written once for both.

use core::ops::{Add, Div, Mul, Neg, Sub};

use crate::eft::product_minus;
use crate::unit::Unit;

pub(crate) trait Doubles:
    Copy
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Neg<Output = Self>
{
    /// `x` in as many lanes.
    fn like(self, x: f64) -> Self;
    fn size(self) -> Self;
    fn root(self) -> Self;
    /// As [`Unit::product_minus`].
    fn product_minus(self, b: Self, c: Self) -> Self;
    /// As [`Unit::if_at_most`].
    fn if_at_most(self, limit: f64, then: Self, otherwise: Self) -> Self;

    #[inline(always)]
    fn scaled(self, factor: f64) -> Self {
        self * self.like(factor)
    }
}

impl Doubles for f64 {
    #[inline(always)]
    fn like(self, x: f64) -> f64 {
        x
    }
    #[inline(always)]
    fn size(self) -> f64 {
        self.abs()
    }
    #[inline(always)]
    fn root(self) -> f64 {
        num_traits::Float::sqrt(self)
    }
    #[inline(always)]
    fn product_minus(self, b: f64, c: f64) -> f64 {
        product_minus(self, b, c)
    }
    #[inline(always)]
    fn if_at_most(self, limit: f64, then: f64, otherwise: f64) -> f64 {
        if self <= limit { then } else { otherwise }
    }
}

/// A vector with its unit.
#[derive(Clone, Copy)]
pub(crate) struct Vector<U: Unit>(pub U, pub U::V);

macro_rules! operators {
    ($($operator:ident $method:ident),*) => {$(
        impl<U: Unit> $operator for Vector<U> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(self.0, self.1.$method(other.1))
            }
        }
    )*};
}

operators!(Add add, Sub sub, Mul mul, Div div);

impl<U: Unit> Neg for Vector<U> {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        Self(self.0, -self.1)
    }
}

impl<U: Unit<Float = f64>> Doubles for Vector<U> {
    #[inline(always)]
    fn like(self, x: f64) -> Self {
        Self(self.0, self.0.repeated(x))
    }
    #[inline(always)]
    fn size(self) -> Self {
        Self(self.0, self.0.magnitude(self.1))
    }
    #[inline(always)]
    fn root(self) -> Self {
        Self(self.0, self.0.root(self.1))
    }
    #[inline(always)]
    fn product_minus(self, b: Self, c: Self) -> Self {
        Self(self.0, self.0.product_minus(self.1, b.1, c.1))
    }
    #[inline(always)]
    fn if_at_most(self, limit: f64, then: Self, otherwise: Self) -> Self {
        Self(self.0, self.0.if_at_most(self.1, self.0.repeated(limit), then.1, otherwise.1))
    }
}
