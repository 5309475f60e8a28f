//! What a constant stands for, of which a twofold has only twice a float's digits.
//!
//! It is the decimal, the simple fraction, or the simple multiple of one of std's constants, that has
//! all those digits. Any such number lies within the constant's own bound.

use std::format;

use dashu_int::IBig;

use super::noisy::{Attempt, Machine, Noisy};
use super::real::Real;
use super::residue::Residue;
use crate::math::Op;
use crate::trace::number::carried::Carried;

/// The limits of what can be told apart in one width.
struct Format {
    epsilon: f64,
    least: f64,
    /// A decimal with so many digits already approximates something else.
    long_digits: usize,
    most_digits: usize,
    /// The most that a fraction's numerator times its denominator may be.
    largest_terms: f64,
}

const SINGLE: Format = Format {
    epsilon: f32::EPSILON as f64,
    least: 1.5e-45,
    long_digits: 7,
    most_digits: 9,
    largest_terms: 1e6,
};
const DOUBLE: Format = Format {
    epsilon: f64::EPSILON,
    least: 5e-324,
    long_digits: 15,
    most_digits: 25,
    largest_terms: 1e21,
};

/// Those that std's constants are made of.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Factor {
    One,
    Pi,
    Root2,
    RootPi,
    E,
    Ln2,
    Ln10,
    Log2Of10,
}

impl Factor {
    const ALL: [Self; 8] = [
        Self::One,
        Self::Pi,
        Self::Root2,
        Self::RootPi,
        Self::E,
        Self::Ln2,
        Self::Ln10,
        Self::Log2Of10,
    ];

    fn value(self, machine: &mut Machine) -> Attempt<Noisy> {
        let (op, x) = match self {
            Self::One => return Ok(1.0.into()),
            Self::Pi => return Ok(machine.pi()),
            Self::Root2 => (Op::Sqrt, 2.0.into()),
            Self::RootPi => (Op::Sqrt, machine.pi()),
            Self::E => (Op::Exp, 1.0.into()),
            Self::Ln2 => (Op::Ln, 2.0.into()),
            Self::Ln10 => (Op::Ln, 10.0.into()),
            Self::Log2Of10 => (Op::Log2, 10.0.into()),
        };
        machine.apply(op, [&x; 3])
    }
}

/// A positive constant: a fraction, times or over a factor.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Meaning {
    above: IBig,
    below: IBig,
    factor: Factor,
    is_inverse: bool,
    /// Half a unit of the last digit of a long decimal, or else 0.
    pub vagueness: f64,
}

impl Meaning {
    fn decimal(digits: IBig, power: i32) -> Self {
        let [up, down] = [power, -power].map(|power| IBig::from(10).pow(power.max(0) as usize));
        Self {
            above: digits * up,
            below: down,
            factor: Factor::One,
            is_inverse: false,
            vagueness: 0.0,
        }
    }

    pub fn residue(&self) -> Residue {
        let [above, below] = [&self.above, &self.below].map(|term| {
            let bytes = term.to_le_bytes();
            Residue::of_words(
                bytes
                    .chunks(8)
                    .map(|word| word.iter().rfold(0, |high, &byte| high << 8 | u64::from(byte))),
            )
        });
        let factor = if self.factor == Factor::One {
            Residue::of(1.0)
        } else {
            Residue::opaque(self.factor as u64)
        };
        if self.is_inverse {
            above.over(below).over(factor)
        } else {
            above.over(below).times(factor)
        }
    }

    pub fn value(&self, machine: &mut Machine) -> Attempt<Noisy> {
        let [above, below] =
            [&self.above, &self.below].map(|term| Real::integer(term.clone()).into());
        let fraction = machine.div(&above, &below)?;
        let factor = self.factor.value(machine)?;
        if self.is_inverse {
            machine.div(&fraction, &factor)
        } else {
            Ok(machine.mul(&fraction, &factor))
        }
    }
}

/// Finds meanings, and keeps what it needs for that.
pub(super) struct Reader {
    machine: Machine,
    factors: [Real; Factor::ALL.len()],
}

impl Reader {
    pub fn new() -> Self {
        const BITS: usize = 192;
        let mut machine = Machine::new(BITS);
        let factors =
            Factor::ALL.map(|factor| factor.value(&mut machine).map_or(Real::NAN, |x| x.centre));
        Self { machine, factors }
    }

    /// `constant` is positive.
    pub fn meaning(&mut self, constant: Carried, is_single: bool) -> Option<Meaning> {
        /// A constant expression has rounded its error a few times.
        const ROUNDINGS: f64 = 16.0;
        /// A bound that is so much wider is no mere rounding of the error.
        const WIDEST: f64 = 4096.0;

        let format = if is_single { SINGLE } else { DOUBLE };
        let tolerance =
            ROUNDINGS * format.epsilon * (format.epsilon * constant.value) + 2.0 * format.least;
        if constant.radius > WIDEST * tolerance || constant.value == 0.0 {
            return None;
        }
        let tolerance = Real::from(tolerance.min(constant.radius));
        let x = self.machine.plain.add(&constant.value.into(), &constant.error.into());
        let shortest = if is_single {
            format!("{:e}", constant.value as f32)
        } else {
            format!("{:e}", constant.value)
        };
        let (mantissa, power) = shortest.split_once('e')?;
        let power: i32 = power.parse().ok()?;
        let digits = mantissa.bytes().filter(u8::is_ascii_digit).count();
        if digits < format.long_digits
            && let Some(short) = self
                .decimal(&x, power, digits, &format)
                .filter(|short| self.is_near(short, &x, &tolerance))
        {
            return Some(short);
        }
        let long = self.decimal(&x, power, format.most_digits, &format);
        if let Some(long) = long.filter(|long| self.is_near(long, &x, &tolerance)) {
            return Some(long);
        }
        let multiples = (0..Factor::ALL.len()).flat_map(|index| [(index, false), (index, true)]);
        for (index, is_inverse) in multiples.filter(|&multiple| multiple != (0, true)) {
            let rounder = &self.machine.plain;
            let factor = &self.factors[index];
            let ratio = if is_inverse { rounder.mul(&x, factor) } else { rounder.div(&x, factor) };
            let Some([above, below]) =
                self.fraction(&ratio, (tolerance.nearest() / constant.value).min(1.0), &format)
            else {
                continue;
            };
            return Some(Meaning {
                above: above.into(),
                below: below.into(),
                factor: Factor::ALL[index],
                is_inverse,
                vagueness: 0.0,
            });
        }
        None
    }

    fn is_near(&mut self, meaning: &Meaning, x: &Real, tolerance: &Real) -> bool {
        let value = meaning.value(&mut self.machine).map_or(Real::NAN, |value| value.centre);
        self.machine.plain.sub(&value, x).abs().order(tolerance).is_some_and(|order| order.is_le())
    }

    /// `x` to so many digits. Its first is that of `10^power`.
    fn decimal(&mut self, x: &Real, power: i32, digits: usize, format: &Format) -> Option<Meaning> {
        let mut last = power + 1 - digits as i32;
        let unit = Meaning::decimal(1.into(), last).value(&mut self.machine).ok()?.centre;
        let rounder = &self.machine.plain;
        let Real::Big(rounded) = rounder.add(&rounder.div(x, &unit), &0.5.into()).floor() else {
            return None;
        };
        let mut whole = u128::try_from(rounded.to_int().value()).ok()?;
        while whole.is_multiple_of(10) {
            whole /= 10;
            last += 1;
        }
        let is_long = whole.ilog10() as usize + 1 >= format.long_digits;
        Some(Meaning {
            vagueness: if is_long { 0.5 * 10_f64.powi(last) } else { 0.0 },
            ..Meaning::decimal(whole.into(), last)
        })
    }

    /// The first convergent of `x`'s continued fraction that is within the relative `tolerance`.
    fn fraction(&self, x: &Real, tolerance: f64, format: &Format) -> Option<[u128; 2]> {
        let rounder = &self.machine.plain;
        let mut rest = x.clone();
        let [mut before, mut last] = [[0_u128, 1], [1, 0]];
        loop {
            let whole = rest.floor();
            let term = Some(whole.nearest()).filter(|&term| term < 1e15)? as u128;
            let next = [0, 1].map(|index| term * last[index] + before[index]);
            // A fraction of these terms would come as near by chance.
            let terms = next[0].max(1) as f64 * next[1] as f64;
            if terms > format.largest_terms || terms * tolerance > 1e-5 {
                return None;
            }
            let [above, below] = next.map(Real::integer);
            let miss = rounder.sub(&rounder.div(&above, &rounder.mul(&below, x)), &1.0.into());
            if miss.nearest().abs() <= tolerance {
                return Some(next);
            }
            [before, last] = [last, next];
            rest = rounder.div(&1.0.into(), &rounder.sub(&rest, &whole));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Scalar, Tf32, Tf64, Twofold};

    fn meaning<T: Scalar>(x: Twofold<T>) -> Option<Meaning> {
        // As a constant expression's bound is: a few roundings of the error.
        let radius = 4.0 * T::epsilon().widen().powi(2) * x.value().widen();
        let constant = Carried::within::<T>(x.value().widen(), x.error().widen(), radius);
        Reader::new().meaning(constant, T::IS_SINGLE)
    }

    #[test]
    fn decimals_fractions_and_multiples_of_pi_are_found() {
        let of = |text: &str| meaning(text.parse::<Tf64>().unwrap());
        assert_eq!(of("0.1"), Some(Meaning::decimal(1.into(), -1)));
        assert_eq!(of("1.5e-300"), Some(Meaning::decimal(15.into(), -301)));
        assert_eq!(
            meaning("1.989e30".parse::<Tf32>().unwrap()),
            Some(Meaning::decimal(1989.into(), 27))
        );
        assert!((of("0.7281718171540956").unwrap().vagueness / 5e-17 - 1.0).abs() < 1e-9);
        assert!(meaning("0.7281718".parse::<Tf32>().unwrap()).unwrap().vagueness > 0.0);
        assert_eq!(of("0.728171817154095612345678912345678"), None);
        let terms =
            |found: Option<Meaning>| found.map(|x| (x.above, x.below, x.factor, x.is_inverse));
        assert_eq!(
            terms(meaning(Tf64::from(1.0) / 3.0)),
            Some((1.into(), 3.into(), Factor::One, false))
        );
        assert_eq!(terms(meaning(Tf64::FRAC_2_PI)), Some((2.into(), 1.into(), Factor::Pi, true)));
        assert_eq!(
            terms(meaning(Tf32::PI / 180.0)),
            Some((1.into(), 180.into(), Factor::Pi, false))
        );
    }
}
