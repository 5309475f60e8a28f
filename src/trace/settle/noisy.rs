//! A number computed twice, and every operation on it.
//!
//! At a step or a pole, an operand that is within its noise of the edge may be on either side. It is
//! taken to be on the edge only when that noise is far below anything that it was computed from.

use core::cmp::Ordering;

use super::functions::LARGEST_POWER;
use super::real::{Real, Rounder, mixed};
use crate::math::Op;
use crate::trace::analysis::word_map::WordMap;

/// Why a replay could not settle a number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Doubt {
    /// It comes from code that is not tracked.
    Unseen,
    /// Its history is too long, or is another thread's.
    Reach,
    /// It depends on a constant or a function of which only so many digits are known.
    Coarse,
    /// The allowance of work is spent.
    Work,
    /// The highest precision is not enough.
    Precision,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Failure {
    /// It may work with so many more bits, unless the noise is that of a leaf.
    Needs {
        bits: usize,
        doubt: Option<Doubt>,
    },
    Doubt(Doubt),
}

pub(super) type Attempt<T> = Result<T, Failure>;

/// A difference below 2 to this power is zero to every float.
pub(super) const BELOW_ALL_FLOATS: isize = -1100;

#[derive(Clone, Debug)]
pub(super) struct Noisy {
    pub centre: Real,
    pub disturbed: Real,
    /// The least scale of the numbers that it was computed from, and 0 at most.
    pub least: isize,
    /// If it depends on a leaf that is not known exactly, why.
    pub doubt: Option<Doubt>,
}

impl From<Real> for Noisy {
    fn from(x: Real) -> Self {
        let least = if x.is_zero() { 0 } else { x.scale().min(0) };
        Self { centre: x.clone(), disturbed: x, least, doubt: None }
    }
}

impl From<f64> for Noisy {
    fn from(x: f64) -> Self {
        Real::from(x).into()
    }
}

impl Noisy {
    /// The result of an operation on `a` and `b`.
    fn made(centre: Real, disturbed: Real, a: &Self, b: &Self) -> Self {
        let mut least = a.least.min(b.least);
        // Mere noise differs in size between the runs.
        if !centre.is_zero() && centre.scale().abs_diff(disturbed.scale()) <= 1 {
            least = least.min(centre.scale());
        }
        Self { centre, disturbed, least, doubt: a.doubt.or(b.doubt) }
    }

    pub fn map(self, change: impl Fn(Real) -> Real) -> Self {
        Self { centre: change(self.centre), disturbed: change(self.disturbed), ..self }
    }

    fn needs(&self, bits: isize) -> Failure {
        Failure::Needs { bits: bits.max(1) as usize, doubt: self.doubt }
    }

    /// With the history of both.
    fn after(self, other: &Self) -> Self {
        Self { least: self.least.min(other.least), doubt: self.doubt.or(other.doubt), ..self }
    }
}

/// An inverse trigonometric function takes as long as so many sines.
const ARC_SINES: i64 = 6;

/// Both runs, at one precision.
pub(super) struct Machine {
    pub plain: Rounder,
    disturbing: Rounder,
    /// The functions that have been computed, since programs repeat their angles.
    known: WordMap<(u64, u64), [Real; 2]>,
    /// The work on those that were not among them, in sines.
    pub functions: i64,
}

impl Machine {
    pub fn new(bits: usize) -> Self {
        Self {
            plain: Rounder::new(bits, false),
            disturbing: Rounder::new(bits, true),
            known: WordMap::default(),
            functions: 0,
        }
    }

    pub fn noise(&self, x: &Noisy) -> Real {
        let is_same =
            x.centre == x.disturbed || x.centre.unit().is_nan() && x.disturbed.unit().is_nan();
        if is_same { Real::ZERO } else { self.plain.sub(&x.centre, &x.disturbed).abs() }
    }

    fn both(
        &mut self,
        a: &Noisy,
        b: &Noisy,
        step: impl Fn(&mut Rounder, &Real, &Real) -> Real,
    ) -> Noisy {
        let centre = step(&mut self.plain, &a.centre, &b.centre);
        let disturbed = step(&mut self.disturbing, &a.disturbed, &b.disturbed);
        Noisy::made(centre, disturbed, a, b)
    }

    pub fn add(&mut self, a: &Noisy, b: &Noisy) -> Noisy {
        self.both(a, b, |rounder, a, b| rounder.add(a, b))
    }

    pub fn sub(&mut self, a: &Noisy, b: &Noisy) -> Noisy {
        self.both(a, b, |rounder, a, b| rounder.sub(a, b))
    }

    pub fn mul(&mut self, a: &Noisy, b: &Noisy) -> Noisy {
        self.both(a, b, |rounder, a, b| rounder.mul(a, b))
    }

    pub fn div(&mut self, a: &Noisy, b: &Noisy) -> Attempt<Noisy> {
        let b = self.off(b, Real::ZERO, BELOW_ALL_FLOATS)?;
        Ok(self.both(a, &b, |rounder, a, b| rounder.div(a, b)))
    }

    pub fn pi(&mut self) -> Noisy {
        self.both(&0.0.into(), &0.0.into(), |rounder, _, _| rounder.pi())
    }

    /// `x`, either clear of `edge` or exactly on it. `floor` is the scale below which the noise must be for that.
    pub fn off(&self, x: &Noisy, edge: Real, floor: isize) -> Attempt<Noisy> {
        /// A series may cancel to its fourth power, and is then still so many bits above the noise.
        const SPARE_BITS: isize = 64;
        let noise = self.noise(x);
        if !noise.is_finite() {
            return Err(x.needs(1));
        }
        if noise.is_zero() || self.plain.sub(&x.centre, &edge).scale() > noise.scale() + 1 {
            return Ok(x.clone());
        }
        let lacking = noise.scale() - floor.min(4 * x.least - SPARE_BITS);
        if lacking > 0 { Err(x.needs(lacking)) } else { Ok(Noisy::from(edge).after(x)) }
    }

    /// Off the nearest multiple of one half.
    fn off_halves(&self, x: &Noisy) -> Attempt<Noisy> {
        let nearest = self.plain.add(&x.centre.shifted(1), &0.5.into()).floor().shifted(-1);
        if x.centre.is_finite() { self.off(x, nearest, BELOW_ALL_FLOATS) } else { Ok(x.clone()) }
    }

    fn floor(&self, x: &Noisy) -> Attempt<Noisy> {
        let x = self.off_halves(x)?;
        Ok(Noisy::from(x.centre.floor()).after(&x))
    }

    /// `step` of the magnitude, with the sign of `x`.
    fn signed(
        &mut self,
        x: &Noisy,
        step: impl FnOnce(&mut Self, &Noisy) -> Attempt<Noisy>,
    ) -> Attempt<Noisy> {
        let is_negative = x.centre.unit().is_sign_negative();
        let flip = |x: Noisy| if is_negative { x.map(Real::negated) } else { x };
        Ok(flip(step(self, &flip(x.clone()))?))
    }

    fn trunc(&mut self, x: &Noisy) -> Attempt<Noisy> {
        self.signed(x, |machine, x| machine.floor(x))
    }

    fn round(&mut self, x: &Noisy, is_to_even: bool) -> Attempt<Noisy> {
        self.signed(x, |machine, x| {
            let raised = machine.add(&machine.off_halves(x)?, &0.5.into());
            let rounded = machine.floor(&raised)?;
            let is_tie = raised.centre == rounded.centre;
            Ok(if is_to_even && is_tie && rounded.centre.is_odd() {
                machine.sub(&rounded, &1.0.into())
            } else {
                rounded
            })
        })
    }

    fn div_euclid(&mut self, a: &Noisy, b: &Noisy) -> Attempt<Noisy> {
        let quotient = self.div(a, &b.clone().map(Real::abs))?;
        let whole = self.floor(&quotient)?;
        Ok(if b.centre.unit() < 0.0 { whole.map(Real::negated) } else { whole })
    }

    fn rem(&mut self, a: &Noisy, b: &Noisy, is_euclidean: bool) -> Attempt<Noisy> {
        if b.centre.unit().is_infinite()
            && a.centre.is_finite()
            && !(is_euclidean && a.centre.unit() < 0.0)
        {
            return Ok(a.clone());
        }
        let quotient = self.div(a, b)?;
        let whole = if is_euclidean { self.div_euclid(a, b)? } else { self.trunc(&quotient)? };
        let product = self.mul(&whole, b);
        Ok(self.sub(a, &product))
    }

    /// The greater of the two if `wanted` is `Greater`. Where the noise could change that, it stays.
    fn extreme(&mut self, a: &Noisy, b: &Noisy, wanted: Ordering) -> Noisy {
        let is_first = b.centre.unit().is_nan() || a.centre.order(&b.centre) == Some(wanted);
        let (chosen, other) = if is_first { (a, b) } else { (b, a) };
        let gap = self.sub(chosen, other);
        let noise = self.noise(&gap);
        let is_close =
            gap.centre.is_finite() && gap.centre.scale() <= noise.scale() + 1 || !noise.is_finite();
        if !is_close {
            return chosen.clone();
        }
        let is_noisier = self.noise(other).order(&self.noise(chosen)) != Some(Ordering::Less);
        let disturbed = if is_noisier { &other.disturbed } else { &chosen.disturbed };
        Noisy { disturbed: disturbed.clone(), ..chosen.clone() }.after(other)
    }

    pub fn function(&mut self, op: Op, x: &Noisy) -> Attempt<Noisy> {
        /// A function may level off, and hide the noise of an operand that has fewer bits than this.
        const FEWEST_BITS: isize = 8;
        /// No float is as large, and the library would take minutes.
        const LARGEST_ANGLE: isize = 1100;
        const MOST_KNOWN: usize = 4096;

        let mut x = match op {
            Op::Sqrt | Op::Cbrt | Op::Ln => self.off(x, Real::ZERO, BELOW_ALL_FLOATS)?,
            Op::Asin | Op::Acos | Op::Atanh | Op::Acosh | Op::Ln1p
                if x.centre.is_finite() && !x.centre.is_zero() =>
            {
                self.off(x, x.centre.unit().into(), BELOW_ALL_FLOATS)?
            }
            _ => x.clone(),
        };
        let lacking = self.noise(&x).scale() + FEWEST_BITS - x.centre.scale().max(0);
        if lacking > 0 && x.centre.is_finite() && !matches!(op, Op::Sqrt | Op::Cbrt | Op::Ln) {
            return Err(x.needs(lacking));
        }
        let is_large = |scale: isize| x.centre.is_finite() && x.centre.scale() > scale;
        if matches!(op, Op::Sin | Op::Cos) && is_large(LARGEST_ANGLE) {
            return Err(Failure::Doubt(Doubt::Precision));
        }
        if matches!(op, Op::Exp | Op::ExpM1 | Op::Sinh | Op::Cosh | Op::Tanh) {
            if is_large(LARGEST_POWER) {
                // Two other powers beyond all floats. If the result depends on which, it stays open.
                let power = Real::from(x.centre.unit()).shifted(LARGEST_POWER);
                x = Noisy { disturbed: power.shifted(1), centre: power, ..x };
            }
            // These come within e^(-2|x|) of a limit.
            let levels_off = op == Op::Tanh || op == Op::ExpM1 && x.centre.unit() < 0.0;
            if levels_off && x.centre.is_finite() {
                x.least = x.least.min(-(x.centre.nearest().abs() as isize));
            }
        }
        if op == Op::Sqrt {
            return Ok(self.both(&x, &x, |rounder, x, _| rounder.function(op, x)));
        }
        if self.known.len() > MOST_KNOWN {
            self.known.clear();
        }
        let key = |x: &Real| mixed((x.hash() ^ op as u64, x.unit().to_bits()));
        let compute = || {
            self.functions +=
                if matches!(op, Op::Asin | Op::Acos | Op::Atan) { ARC_SINES } else { 1 };
            [self.plain.function(op, &x.centre), self.disturbing.function(op, &x.disturbed)]
        };
        let [centre, disturbed] =
            self.known.entry((key(&x.centre), key(&x.disturbed))).or_insert_with(compute).clone();
        Ok(Noisy::made(centre, disturbed, &x, &x))
    }

    fn pow(&mut self, x: &Noisy, y: &Noisy) -> Attempt<Noisy> {
        let is_positive_integer =
            y.centre == y.disturbed && y.centre.is_integer() && y.centre.unit() > 0.0;
        let x = if is_positive_integer {
            x.clone()
        } else {
            self.off(x, Real::ZERO, BELOW_ALL_FLOATS)?
        };
        let y = if x.centre.unit() > 0.0 { y.clone() } else { self.off_halves(y)? };
        let direct = self
            .plain
            .pow(&x.centre, &y.centre)
            .zip(self.disturbing.pow(&x.disturbed, &y.disturbed));
        if let Some((centre, disturbed)) = direct {
            self.functions += if y.centre.is_integer() { 0 } else { 3 };
            return Ok(Noisy::made(centre, disturbed, &x, &y));
        }
        let logarithm = self.function(Op::Ln, &x.clone().map(Real::abs))?;
        let exponent = self.mul(&logarithm, &y);
        let power = self.function(Op::Exp, &exponent)?;
        Ok(match x.centre.unit() < 0.0 {
            true if !y.centre.is_integer() => Real::NAN.into(),
            true if y.centre.is_odd() => power.map(Real::negated),
            _ => power,
        })
    }

    fn log(&mut self, x: &Noisy, base: &Noisy) -> Attempt<Noisy> {
        let above = self.function(Op::Ln, x)?;
        let below = self.function(Op::Ln, base)?;
        self.div(&above, &below)
    }

    fn copysign(&self, x: &Noisy, sign: &Noisy) -> Attempt<Noisy> {
        let sign = self.off(sign, Real::ZERO, BELOW_ALL_FLOATS)?;
        let size = x.clone().map(Real::abs).after(&sign);
        Ok(if sign.centre.unit().is_sign_negative() { size.map(Real::negated) } else { size })
    }

    pub fn apply(&mut self, op: Op, [x, y, z]: [&Noisy; 3]) -> Attempt<Noisy> {
        Ok(match op {
            Op::Add => self.add(x, y),
            Op::Sub => self.sub(x, y),
            Op::Mul => self.mul(x, y),
            Op::Div => self.div(x, y)?,
            Op::MulAdd => {
                let product = self.mul(x, y);
                self.add(&product, z)
            }
            Op::Convert | Op::Fold => x.clone(),
            Op::Neg => x.clone().map(Real::negated),
            Op::Abs => x.clone().map(Real::abs),
            Op::Midpoint => self.add(x, y).map(|sum| sum.shifted(-1)),
            Op::Min => self.extreme(x, y, Ordering::Less),
            Op::Max => self.extreme(x, y, Ordering::Greater),
            Op::Clamp | Op::Signum | Op::AbsSub if x.centre.unit().is_nan() => x.clone(),
            Op::AbsSub if y.centre.unit().is_nan() => y.clone(),
            Op::Clamp => {
                let raised = self.extreme(x, y, Ordering::Greater);
                self.extreme(&raised, z, Ordering::Less)
            }
            Op::AbsSub => {
                let difference = self.sub(x, y);
                self.extreme(&difference, &0.0.into(), Ordering::Greater)
            }
            Op::Signum => self.copysign(&1.0.into(), x)?,
            Op::Copysign => self.copysign(x, y)?,
            Op::Floor => self.floor(x)?,
            Op::Ceil => self.floor(&x.clone().map(Real::negated))?.map(Real::negated),
            Op::Trunc => self.trunc(x)?,
            Op::Round => self.round(x, false)?,
            Op::RoundTiesEven => self.round(x, true)?,
            Op::Fract => {
                let whole = self.trunc(x)?;
                self.sub(x, &whole)
            }
            Op::Rem => self.rem(x, y, false)?,
            Op::RemEuclid => self.rem(x, y, true)?,
            Op::DivEuclid => self.div_euclid(x, y)?,
            Op::Pow => self.pow(x, y)?,
            Op::Exp2 => self.pow(&2.0.into(), x)?,
            Op::Log => self.log(x, y)?,
            Op::Log2 => self.log(x, &2.0.into())?,
            Op::Log10 => self.log(x, &10.0.into())?,
            Op::Hypot if [x, y].iter().any(|side| side.centre.unit().is_infinite()) => {
                f64::INFINITY.into()
            }
            Op::Hypot => {
                let squares = [x, y].map(|side| self.mul(side, side));
                let sum = self.add(&squares[0], &squares[1]);
                self.both(&sum, &sum, |rounder, sum, _| rounder.function(Op::Sqrt, sum))
            }
            Op::Tan => {
                let sine = self.function(Op::Sin, x)?;
                let cosine = self.function(Op::Cos, x)?;
                self.div(&sine, &cosine)?
            }
            Op::Atan2 => {
                self.functions += ARC_SINES;
                // The cut is along the negative axis.
                let across = self.off(y, Real::ZERO, BELOW_ALL_FLOATS)?;
                let up = if across.centre.unit() > 0.0 {
                    x.clone()
                } else {
                    self.off(x, Real::ZERO, BELOW_ALL_FLOATS)?
                };
                self.both(&up, &across, |rounder, up, across| rounder.atan2(up, across))
            }
            Op::ToDegrees | Op::ToRadians => {
                let pi = self.pi();
                let degree = self.div(&pi, &180.0.into())?;
                if op == Op::ToRadians { self.mul(x, &degree) } else { self.div(x, &degree)? }
            }
            Op::Sqrt
            | Op::Cbrt
            | Op::Exp
            | Op::ExpM1
            | Op::Ln
            | Op::Ln1p
            | Op::Sin
            | Op::Cos
            | Op::Asin
            | Op::Acos
            | Op::Atan
            | Op::Sinh
            | Op::Cosh
            | Op::Tanh
            | Op::Asinh
            | Op::Acosh
            | Op::Atanh => self.function(op, x)?,
        })
    }
}
