//! A quick proof that a number is exactly zero: it is so modulo a large prime.
//!
//! Sums, products and quotients are exact there. Any other function gives a number that depends on
//! its operands alone, so identities that need more than that are left to the big floats. A number
//! that is not zero passes for it with a chance of 2^-61.

use super::real::mixed;
use crate::math::Op;

/// The powers of two do not repeat soon modulo this, as they would for 2^61 - 1.
const PRIME: u64 = (1 << 61) - OFFSET;
const OFFSET: u64 = 31;

fn product(a: u64, b: u64) -> u64 {
    let fold = |x: u128| (x >> 61) * u128::from(OFFSET) + (x & ((1 << 61) - 1));
    fold(fold(u128::from(a) * u128::from(b))) as u64 % PRIME
}

fn power(base: u64, exponent: u64) -> u64 {
    let bits = (0..u64::BITS - exponent.leading_zeros()).rev();
    bits.fold(1, |result, bit| {
        product(product(result, result), if exponent >> bit & 1 == 1 { base } else { 1 })
    })
}

/// A fraction. Below a division by zero there is 0, and it stays so.
#[derive(Clone, Copy, Debug)]
pub(super) struct Residue {
    above: u64,
    below: u64,
}

impl Residue {
    pub const UNDEFINED: Self = Self { above: 0, below: 0 };

    /// A number of which only its identity is known.
    pub fn opaque(identity: u64) -> Self {
        Self { above: mixed((identity, 5)) % PRIME, below: 1 }
    }

    /// A natural number by its digits in the base 2^64, least first.
    pub fn of_words(words: impl DoubleEndedIterator<Item = u64>) -> Self {
        let above = words.rfold(0, |high, word| (product(high, 8 * OFFSET) + word % PRIME) % PRIME);
        Self { above, below: 1 }
    }

    pub fn of(x: f64) -> Self {
        if !x.is_finite() {
            return Self::UNDEFINED;
        }
        let (mantissa, exponent, sign) = num_traits::Float::integer_decode(x);
        let zeros = mantissa.trailing_zeros() % u64::BITS;
        let exponent = if mantissa == 0 { 0 } else { i32::from(exponent) + zeros as i32 };
        // 2^61 is the offset.
        let [laps, rest] = [exponent.unsigned_abs() / 61, exponent.unsigned_abs() % 61];
        let scale = product(power(OFFSET, laps.into()), 1 << rest);
        let odd = mantissa >> zeros;
        let size = if exponent < 0 {
            Self { above: odd, below: scale }
        } else {
            Self { above: product(odd, scale), below: 1 }
        };
        if sign < 0 { size.negated() } else { size }
    }

    pub fn is_zero(self) -> bool {
        self.above == 0 && self.below != 0
    }

    pub fn negated(self) -> Self {
        Self { above: (PRIME - self.above) % PRIME, ..self }
    }

    pub fn plus(self, other: Self) -> Self {
        let above = (product(self.above, other.below) + product(other.above, self.below)) % PRIME;
        Self { above, below: product(self.below, other.below) }
    }

    pub fn times(self, other: Self) -> Self {
        Self { above: product(self.above, other.above), below: product(self.below, other.below) }
    }

    pub fn over(self, other: Self) -> Self {
        if other.below == 0 {
            Self::UNDEFINED
        } else {
            self.times(Self { above: other.below, below: other.above })
        }
    }

    pub fn apply(op: Op, [x, y, z]: [Self; 3]) -> Self {
        match op {
            Op::Add => x.plus(y),
            Op::Sub => x.plus(y.negated()),
            Op::Mul => x.times(y),
            Op::Div => x.over(y),
            Op::MulAdd => x.times(y).plus(z),
            Op::Neg => x.negated(),
            Op::Convert | Op::Fold => x,
            Op::Abs | Op::Sqrt | Op::Sin if x.is_zero() => x,
            Op::Pow if y.above == product(2, y.below) && y.below != 0 => x.times(x),
            _ => {
                let operands = &[x, y, z][..op.arity()];
                let reduced = operands.iter().map(|x| product(x.above, power(x.below, PRIME - 2)));
                let identity = reduced.fold(op as u64, |hash, word| mixed((hash, word)));
                if operands.iter().any(|x| x.below == 0) {
                    Self::UNDEFINED
                } else {
                    Self::opaque(identity)
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_modulus_is_prime_and_floats_keep_their_sums() {
        assert!([2, 3, 5, 7].iter().all(|&base| power(base, PRIME - 1) == 1));
        let is_zero = |terms: &[f64]| {
            terms.iter().map(|&x| Residue::of(x)).reduce(Residue::plus).unwrap().is_zero()
        };
        assert!(is_zero(&[1e300, 0.1, 5e-324, -1e300, -0.05, -0.05, -5e-324]));
        assert!(is_zero(&[0.1, 0.2, -0.3, -0.5_f64.powi(55)]));
        assert!(!is_zero(&[0.1, 0.2, -0.3]) && !is_zero(&[1.0, -2_f64.powi(61)]));
        assert!(Residue::of_words([0, 1].into_iter()).plus(Residue::of(-2_f64.powi(64))).is_zero());
        assert!(!Residue::of(1.0).over(Residue::of(0.0)).times(Residue::of(0.0)).is_zero());
    }
}
