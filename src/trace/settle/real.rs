//! Big floats with IEEE 754's zeros, infinities and NaN, and their rounded arithmetic.

use core::cmp::Ordering;
use core::hash::{BuildHasher, BuildHasherDefault};

use dashu_float::round::Rounded;
use dashu_float::round::mode::HalfEven;
use dashu_float::{ConstCache, Context, FBig, FpResult, Repr};
use dashu_int::ops::BitTest;
use dashu_int::{IBig, Sign};

use crate::trace::analysis::word_map::WordHasher;

pub(super) type Big = Repr<2>;
pub(super) type Outcome = FpResult<FBig<HalfEven>>;

/// An inexact result is disturbed in so many of its last bits.
pub(super) const DISTURBED_BITS: usize = 32;

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Real {
    /// Finite, and not zero.
    Big(Big),
    /// A zero, an infinity or a NaN.
    Plain(f64),
}

impl From<f64> for Real {
    fn from(x: f64) -> Self {
        Big::try_from(x)
            .ok()
            .filter(|_| x != 0.0 && x.is_finite())
            .map_or(Self::Plain(x), Self::Big)
    }
}

impl From<Big> for Real {
    fn from(x: Big) -> Self {
        let sign = if x.sign() == Sign::Negative { -1.0 } else { 1.0 };
        match () {
            () if x.is_infinite() => Self::Plain(sign * f64::INFINITY),
            () if x.significand().is_zero() => Self::Plain(sign * 0.0),
            () => Self::Big(x),
        }
    }
}

impl Real {
    pub const ZERO: Self = Self::Plain(0.0);
    pub const NAN: Self = Self::Plain(f64::NAN);

    pub fn integer(n: impl Into<IBig>) -> Self {
        Big::new(n.into(), 0).into()
    }

    /// The least `n` with `|self| < 2^n`. Zero has a very low one, and what is not finite a very high one.
    pub fn scale(&self) -> isize {
        const BEYOND: isize = isize::MAX / 64;
        match self {
            Self::Big(x) => x.exponent() + x.significand().bit_len() as isize,
            Self::Plain(x) if *x == 0.0 => -BEYOND,
            Self::Plain(_) => BEYOND,
        }
    }

    /// The float with its sign and its class, and 1 for any size.
    pub fn unit(&self) -> f64 {
        match self {
            Self::Big(x) if x.sign() == Sign::Negative => -1.0,
            Self::Big(_) => 1.0,
            Self::Plain(x) => *x,
        }
    }

    pub fn is_zero(&self) -> bool {
        self.unit() == 0.0
    }

    pub fn is_finite(&self) -> bool {
        self.unit().is_finite()
    }

    pub fn is_integer(&self) -> bool {
        self.is_zero() || matches!(self, Self::Big(x) if x.exponent() >= 0)
    }

    pub fn is_odd(&self) -> bool {
        matches!(self, Self::Big(x) if x.exponent() == 0)
    }

    pub fn nearest(&self) -> f64 {
        /// Beyond this scale, either way, a float has only zero or infinity.
        const RANGE: isize = 1100;
        match self {
            Self::Big(_) if self.scale() < -RANGE => self.unit() * 0.0,
            Self::Big(_) if self.scale() > RANGE => self.unit() * f64::INFINITY,
            Self::Big(x) => x.to_f64().value(),
            Self::Plain(x) => *x,
        }
    }

    pub fn negated(self) -> Self {
        match self {
            Self::Big(x) => Self::Big(-x),
            Self::Plain(x) => Self::Plain(-x),
        }
    }

    pub fn abs(self) -> Self {
        if self.unit().is_sign_negative() { self.negated() } else { self }
    }

    /// Times `2^power`.
    pub fn shifted(&self, power: isize) -> Self {
        match self {
            Self::Big(x) => Self::Big(Big::new(x.significand().clone(), x.exponent() + power)),
            plain => plain.clone(),
        }
    }

    pub fn floor(&self) -> Self {
        match self {
            Self::Big(_) if self.scale() <= 0 => self.unit().min(0.0).into(),
            // A shift of a negative integer rounds down too.
            Self::Big(x) if x.exponent() < 0 => {
                Self::integer(x.significand() >> x.exponent().unsigned_abs())
            }
            whole => whole.clone(),
        }
    }

    pub fn order(&self, other: &Self) -> Option<Ordering> {
        match (self, other) {
            (Self::Big(a), Self::Big(b)) => Some(a.cmp(b)),
            _ => self.unit().partial_cmp(&other.unit()),
        }
    }

    /// It leaves out the sign.
    pub fn hash(&self) -> u64 {
        let Self::Big(x) = self else { return 0 };
        BuildHasherDefault::<WordHasher>::default()
            .hash_one((x.exponent(), x.significand().as_sign_words().1))
    }
}

pub(super) fn mixed(words: (u64, u64)) -> u64 {
    BuildHasherDefault::<WordHasher>::default().hash_one((words.0 ^ 0x5851_f42d_4c95_7f2d, words.1))
}

/// Arithmetic at one precision.
pub(super) struct Rounder {
    pub context: Context<HalfEven>,
    pub cache: ConstCache,
    is_disturbing: bool,
}

impl Rounder {
    pub fn new(bits: usize, is_disturbing: bool) -> Self {
        Self { context: Context::new(bits), cache: ConstCache::new(), is_disturbing }
    }

    /// `seed` depends on the operation and its operands alone. So two numbers that are computed alike are
    /// disturbed alike, and cancel at once.
    pub fn finish(&self, outcome: Outcome, seed: impl FnOnce() -> u64) -> Real {
        match outcome {
            Ok(Rounded::Inexact(x, _)) if self.is_disturbing => {
                self.disturbed(x.into_repr(), seed())
            }
            Ok(rounded) => rounded.value().into_repr().into(),
            Err(_) => Real::NAN,
        }
    }

    fn disturbed(&self, x: Big, seed: u64) -> Real {
        let sign = x.sign();
        let (significand, exponent) = x.into_parts();
        let room = self.context.precision().saturating_sub(significand.bit_len());
        let random = mixed((seed, 0));
        let size = (random >> (64 - DISTURBED_BITS)) as i64 | 1 << (DISTURBED_BITS - 1);
        let outwards = if (random & 1 == 1) == (sign == Sign::Negative) { size } else { -size };
        Big::new((significand << room) + outwards, exponent - room as isize).into()
    }

    pub fn add(&self, a: &Real, b: &Real) -> Real {
        match (a, b) {
            (Real::Big(x), Real::Big(y)) => {
                let seed =
                    || mixed((a.hash().wrapping_add(b.hash()), (x.sign() == y.sign()).into()));
                self.finish(self.context.add(x, y), seed)
            }
            (big @ Real::Big(_), zero) | (zero, big @ Real::Big(_)) if zero.is_zero() => {
                big.clone()
            }
            _ => Real::Plain(a.unit() + b.unit()),
        }
    }

    pub fn sub(&self, a: &Real, b: &Real) -> Real {
        self.add(a, &b.clone().negated())
    }

    pub fn mul(&self, a: &Real, b: &Real) -> Real {
        let (Real::Big(x), Real::Big(y)) = (a, b) else { return Real::Plain(a.unit() * b.unit()) };
        self.finish(self.context.mul(x, y), || mixed((a.hash().wrapping_add(b.hash()), 2)))
    }

    pub fn div(&self, a: &Real, b: &Real) -> Real {
        let (Real::Big(x), Real::Big(y)) = (a, b) else { return Real::Plain(a.unit() / b.unit()) };
        self.finish(self.context.div(x, y), || mixed((a.hash(), b.hash())))
    }

    pub fn pi(&mut self) -> Real {
        let pi = self.context.pi(Some(&mut self.cache));
        self.finish(Ok(pi), || 3)
    }
}
