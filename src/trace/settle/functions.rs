//! The smooth functions on big floats. Those with steps and kinks are in `noisy`.

use super::real::{Big, Outcome, Real, Rounder, mixed};
use crate::math::Op;

/// An exponential of more than 2 to this power takes too long. It is surely beyond any float.
pub(super) const LARGEST_POWER: isize = 22;

impl Rounder {
    pub fn function(&mut self, op: Op, x: &Real) -> Real {
        let Real::Big(big) = x else { return self.at_a_limit(op, x.unit()) };
        let seed = || mixed((x.hash(), 2 * op as u64 + u64::from(x.unit() < 0.0)));
        // Once the second term of its series is lost, the library has to work hard to round a function.
        let is_tiny = x.scale() < -2 * self.context.precision() as isize;
        let outcome = match op {
            Op::Exp | Op::Cos | Op::Cosh if is_tiny => self.context.add(&Big::one(), big),
            Op::Acos if is_tiny => return self.at_a_limit(op, 0.0),
            Op::ExpM1
            | Op::Ln1p
            | Op::Sin
            | Op::Tan
            | Op::Asin
            | Op::Atan
            | Op::Sinh
            | Op::Tanh
            | Op::Asinh
            | Op::Atanh
                if is_tiny =>
            {
                self.context.add(big, &Big::new(1.into(), 3 * x.scale()))
            }
            _ => self.of_big(op, big),
        };
        self.finish(outcome, seed)
    }

    fn of_big(&mut self, op: Op, x: &Big) -> Outcome {
        let context = self.context;
        let cache = Some(&mut self.cache);
        match op {
            Op::Sqrt => context.sqrt(x),
            Op::Cbrt => context.cbrt(x),
            Op::Exp => context.exp(x, cache),
            Op::ExpM1 => context.exp_m1(x, cache),
            Op::Ln => context.ln(x, cache),
            Op::Ln1p => context.ln_1p(x, cache),
            Op::Sin => context.sin(x, cache),
            Op::Cos => context.cos(x, cache),
            Op::Asin => context.asin(x, cache),
            Op::Acos => context.acos(x, cache),
            Op::Atan => context.atan(x, cache),
            Op::Sinh => context.sinh(x, cache),
            Op::Cosh => context.cosh(x, cache),
            Op::Tanh => context.tanh(x, cache),
            Op::Asinh => context.asinh(x, cache),
            Op::Acosh => context.acosh(x, cache),
            Op::Atanh => context.atanh(x, cache),
            _ => unreachable!("{op:?} is made of other operations"),
        }
    }

    /// At a zero, an infinity or a NaN.
    fn at_a_limit(&mut self, op: Op, x: f64) -> Real {
        Real::from(match op {
            Op::Acos if x == 0.0 => return self.pi().shifted(-1),
            Op::Atan if x.is_infinite() => return self.atan2(&x.into(), &1.0.into()),
            Op::Sqrt => x.sqrt(),
            Op::Exp => x.exp(),
            Op::ExpM1 => x.exp_m1(),
            Op::Ln => x.ln(),
            Op::Ln1p => x.ln_1p(),
            Op::Sin => x.sin(),
            Op::Cos => x.cos(),
            Op::Asin => x.asin(),
            Op::Acos => x.acos(),
            Op::Cosh => x.cosh(),
            Op::Tanh => x.tanh(),
            Op::Acosh => x.acosh(),
            Op::Atanh => x.atanh(),
            _ => x,
        })
    }

    pub fn atan2(&mut self, y: &Real, x: &Real) -> Real {
        if let (Real::Big(a), Real::Big(b)) = (y, x) {
            let outcome = self.context.atan2(a, b, Some(&mut self.cache));
            return self.finish(outcome, || mixed((y.hash(), x.hash() ^ x.unit().to_bits())));
        }
        let eighths = (y.unit().atan2(x.unit()) / core::f64::consts::FRAC_PI_4).round();
        let pi = self.pi();
        self.mul(&pi, &(eighths / 4.0).into())
    }

    /// `None` if the power is too large or too small to compute in this way.
    pub fn pow(&mut self, x: &Real, y: &Real) -> Option<Real> {
        let (Real::Big(a), Real::Big(b)) = (x, y) else {
            // All that counts is which side of 1 the base is on, and whether the exponent is odd.
            let base = x.unit()
                * x.clone().abs().order(&1.0.into()).map_or(1.0, |side| 2_f64.powi(side as i32));
            let exponent = y.unit()
                * if y.is_odd() {
                    1.0
                } else if y.is_integer() {
                    2.0
                } else {
                    0.5
                };
            return Some(base.powf(exponent).into());
        };
        let is_modest =
            y.scale() + (x.scale().unsigned_abs() + 1).ilog2() as isize <= LARGEST_POWER;
        is_modest.then(|| {
            let outcome = self.context.powf(a, b, Some(&mut self.cache));
            self.finish(outcome, || mixed((x.hash(), y.hash() ^ y.unit().to_bits())))
        })
    }
}
