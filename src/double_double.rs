//! Arithmetic on normalised pairs of `f64`, in which corrected operands are evaluated.
//!
//! Each operation is within 2^-102 of the exact result, short of underflow. Infinities and NaN
//! come out as in plain arithmetic.

use core::ops::{Add, Div, Mul, Neg, Sub};

use num_traits::Float;

use crate::eft::{fast_two_sum, ordered_two_sum, product_minus, two_product, two_sum};
use crate::scalar::{exponent, ldexp, pow2};
use crate::unit::{ScalarUnit, Unit};

/// `hi + lo`, where `hi` is the sum rounded. That makes the derived order the numeric one.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub(crate) struct Dd {
    pub hi: f64,
    pub lo: f64,
}

impl From<f64> for Dd {
    #[inline(always)]
    fn from(hi: f64) -> Self {
        Self::new(hi, 0.0)
    }
}

impl Dd {
    pub const ZERO: Self = Self::new(0.0, 0.0);
    pub const ONE: Self = Self::new(1.0, 0.0);
    pub const NAN: Self = Self::new(f64::NAN, 0.0);

    pub const fn new(hi: f64, lo: f64) -> Self {
        Self { hi, lo }
    }

    /// The exact sum of two floats. A zero `b` leaves `a` as it is, even -0.0 or infinite.
    #[inline(always)]
    pub fn sum(a: f64, b: f64) -> Self {
        if b == 0.0 {
            return a.into();
        }
        let (hi, lo) = ordered_two_sum(a, b);
        Self::new(hi, if hi.is_finite() { lo } else { 0.0 })
    }

    /// Normalises a pair with `|hi| ≥ |lo|`.
    #[inline(always)]
    pub fn normalised(hi: f64, lo: f64) -> Self {
        if !hi.is_finite() {
            crate::hint::cold_path();
            return hi.into();
        }
        let (hi, lo) = fast_two_sum(hi, lo);
        Self::new(hi, lo)
    }

    /// `self · 2^exponent`.
    #[inline(always)]
    pub fn ldexp(self, exponent: i32) -> Self {
        Self::new(ldexp(self.hi, exponent), ldexp(self.lo, exponent))
    }

    /// `self` times the sign of `sign`.
    #[inline(always)]
    pub fn times_sign_of(self, sign: f64) -> Self {
        let sign = 1.0_f64.copysign(sign);
        Self::new(self.hi * sign, self.lo * sign)
    }

    /// -1, 0 or 1.
    #[inline(always)]
    pub fn sign(self) -> f64 {
        if self.hi == 0.0 { 0.0 } else { 1.0_f64.copysign(self.hi) }
    }

    #[inline(always)]
    pub fn abs(self) -> Self {
        self.times_sign_of(self.hi)
    }

    #[inline]
    pub fn min(self, other: Self) -> Self {
        if other < self { other } else { self }
    }

    #[inline]
    pub fn max(self, other: Self) -> Self {
        if other > self { other } else { self }
    }

    #[inline(always)]
    pub fn sqrt(self) -> Self {
        if self.hi < pow2(-900) || self.hi == f64::INFINITY {
            return self.extreme_sqrt();
        }
        let root = Float::sqrt(self.hi);
        Self::normalised(root, (self.lo - product_minus(root, root, self.hi)) / (root + root))
    }

    #[cold]
    fn extreme_sqrt(self) -> Self {
        if self.hi > 0.0 && self.hi.is_finite() {
            self.ldexp(400).sqrt().ldexp(-200)
        } else {
            Float::sqrt(self.hi).into()
        }
    }

    /// A quotient whose remainder cannot underflow, however small the operands are.
    pub fn scaled_div(self, divisor: Self) -> Self {
        let (up, down) = (exponent(self.hi), exponent(divisor.hi));
        (self.ldexp(-up) / divisor.ldexp(-down)).ldexp(up - down)
    }
}

impl Neg for Dd {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        Self::new(-self.hi, -self.lo)
    }
}

impl Add for Dd {
    type Output = Self;

    /// Keeps its relative accuracy under cancellation.
    #[inline(always)]
    fn add(self, other: Self) -> Self {
        let (hi, hi_residual) = two_sum(self.hi, other.hi);
        let (lo, lo_residual) = two_sum(self.lo, other.lo);
        let sum = Self::normalised(hi, hi_residual + lo);
        Self::normalised(sum.hi, sum.lo + lo_residual)
    }
}

impl Add<f64> for Dd {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: f64) -> Self {
        let (hi, residual) = two_sum(self.hi, other);
        Self::normalised(hi, residual + self.lo)
    }
}

impl<Rhs: Neg> Sub<Rhs> for Dd
where
    Self: Add<Rhs::Output, Output = Self>,
{
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Rhs) -> Self {
        self + -other
    }
}

impl Mul for Dd {
    type Output = Self;

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        let (hi, lo) = product(ScalarUnit::NEW, (self.hi, self.lo), (other.hi, other.lo));
        Self::normalised(hi, lo)
    }
}

impl Mul<f64> for Dd {
    type Output = Self;

    #[inline(always)]
    fn mul(self, other: f64) -> Self {
        let (hi, residual) = two_product(self.hi, other);
        Self::normalised(hi, residual + self.lo * other)
    }
}

impl Div for Dd {
    type Output = Self;

    #[inline(always)]
    fn div(self, divisor: Self) -> Self {
        let (hi, lo) = quotient(ScalarUnit::NEW, (self.hi, self.lo), (divisor.hi, divisor.lo));
        if divisor.hi.is_infinite() { hi.into() } else { Self::normalised(hi, lo) }
    }
}

/// The high and the low part of one pair, or of a vector of them.
pub(crate) type Halves<U> = (<U as Unit>::V, <U as Unit>::V);

/// Not yet normalised, as is the next.
#[inline(always)]
pub(crate) fn product<U: Unit<Float = f64>>(
    unit: U,
    (a, a_lo): Halves<U>,
    (b, b_lo): Halves<U>,
) -> Halves<U> {
    let hi = a * b;
    (hi, unit.product_minus(a, b, hi) + (a * b_lo + a_lo * b))
}

#[inline(always)]
pub(crate) fn quotient<U: Unit<Float = f64>>(
    unit: U,
    (a, a_lo): Halves<U>,
    (b, b_lo): Halves<U>,
) -> Halves<U> {
    let hi = a / b;
    let remainder = a_lo - unit.product_minus(hi, b, a);
    (hi, (remainder - hi * b_lo) / b)
}
