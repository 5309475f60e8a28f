//! How far an operation can move while each operand stays in its ball.
//!
//! NaN or infinity means that there is no bound: a ball reaches a pole or leaves the domain.

use super::derivative::derivative;
use crate::double_double::Dd;
use crate::math::Op;
use crate::scalar::{least_subnormal, pow2};

/// Makes up for the errors of the plain functions in a bound.
const FUNCTION_MARGIN: f64 = 1.0 + pow2(-40);

#[derive(Clone, Copy)]
pub(crate) struct Ball {
    pub centre: Dd,
    pub radius: f64,
}

impl Default for Ball {
    fn default() -> Self {
        Self { centre: Dd::ZERO, radius: 0.0 }
    }
}

impl Ball {
    /// The lower (`side` -1) or upper (`side` 1) end, rounded outwards.
    pub fn end(self, side: f64) -> Dd {
        if self.radius == 0.0 {
            return self.centre;
        }
        let rounding = (self.radius + self.centre.lo.abs()) * pow2(-50) + least_subnormal::<f64>();
        self.centre + side * (self.radius + rounding)
    }

    /// The end as one float, rounded outwards.
    fn plain_end(self, side: f64) -> f64 {
        let Dd { hi, lo } = self.end(side);
        if lo * side > 0.0 { (hi * side).next_up() * side } else { hi }
    }

    fn greatest_magnitude(self) -> f64 {
        self.plain_end(1.0).max(-self.plain_end(-1.0))
    }

    fn least_magnitude(self) -> f64 {
        let least = self.plain_end(-1.0).max(-self.plain_end(1.0));
        if least > 0.0 { least } else { 0.0 }
    }
}

/// The result's magnitude is at most `magnitude`, even if it underflowed. The spread is positive
/// unless it is truly zero.
pub(super) fn over(op: Op, balls: [Ball; 3], magnitude: f64) -> f64 {
    use Op::*;
    let [x, y, z] = balls;
    let uncertain = balls.iter().filter(|ball| ball.radius != 0.0).count();
    if uncertain == 0 {
        return 0.0;
    }
    let has_infinity = magnitude.is_infinite() || balls.iter().any(|x| x.centre.hi.is_infinite());
    let spread = match op {
        Min | Max | Clamp | Signum | Floor | Ceil | Round | RoundTiesEven | Trunc => {
            return at_corners(op, balls);
        }
        // A limit stays put or jumps. It takes a power, or two operands, to jump away and back.
        _ if has_infinity && op != Pow && uncertain == 1 && at_corners(op, balls) == 0.0 => {
            return 0.0;
        }
        _ if has_infinity => f64::INFINITY,
        Div if x.greatest_magnitude() == 0.0 && y.least_magnitude() > 0.0 => return 0.0,
        DivEuclid => return quotient_steps(Floor, x, y),
        Add | Sub | Neg | Convert | Fold | Abs | AbsSub | Hypot => x.radius + y.radius,
        Midpoint => (x.radius + y.radius) / 2.0,
        Mul | MulAdd => x.centre.hi.abs() * y.radius + y.greatest_magnitude() * x.radius + z.radius,
        Div => of_quotient(x, y, magnitude),
        Fract => x.radius + at_corners(Trunc, balls),
        Copysign => x.radius + at_corners(Signum, [y; 3]) * x.greatest_magnitude(),
        Rem => of_remainder(Trunc, x, y),
        RemEuclid => of_remainder(Floor, x, y),
        Pow => of_power(x, y, magnitude) * FUNCTION_MARGIN,
        Log => of_quotient(logarithm(x), logarithm(y), magnitude) * FUNCTION_MARGIN,
        Atan2 => of_angle(x, y) * FUNCTION_MARGIN,
        _ => x.radius * steepest(op, x) * FUNCTION_MARGIN,
    };
    spread + least_subnormal::<f64>()
}

/// For an operation that never falls as an operand rises.
fn at_corners(op: Op, balls: [Ball; 3]) -> f64 {
    let [_, low, high] = balls;
    if op == Op::Clamp && low.end(1.0) > high.end(-1.0) {
        return f64::INFINITY;
    }
    let centre = op.exact(&balls.map(|ball| ball.centre));
    let [down, up] = [-1.0, 1.0].map(|side| match op.exact(&balls.map(|ball| ball.end(side))) {
        corner if corner == centre => 0.0,
        corner => (corner - centre).hi.abs(),
    });
    if (down + up).is_nan() { f64::NAN } else { down.max(up) }
}

/// The greatest slope of a smooth function of one operand.
fn steepest(op: Op, x: Ball) -> f64 {
    let slope_at = |point: Dd| derivative(op, 0, [point, Dd::ZERO, Dd::ZERO]).abs();
    // The radius covers the rounding of the centre's low half.
    match op {
        Op::Sin | Op::Cos => (slope_at(x.centre) + 2.0 * x.radius).min(1.0),
        Op::Tan => {
            let cos = Op::Cos.exact(&[x.centre]).hi.abs();
            (cos / FUNCTION_MARGIN - x.radius * FUNCTION_MARGIN).max(0.0).powi(-2)
        }
        // The slope of any other is greatest at an end, or else at zero.
        _ => {
            let (low, high) = (x.end(-1.0), x.end(1.0));
            let slopes = [low, high, Dd::ZERO.max(low).min(high)].map(slope_at);
            if slopes.iter().any(|slope| slope.is_nan()) {
                f64::NAN
            } else {
                // A slope that has underflowed still counts over a large radius.
                slopes.into_iter().fold(f64::MIN_POSITIVE, f64::max)
            }
        }
    }
}

/// `(A + a)/(B + b) - A/B = (a - b·A/B) / (B + b)`
fn of_quotient(x: Ball, y: Ball, magnitude: f64) -> f64 {
    x.radius / y.least_magnitude() + magnitude * relative_radius(y)
}

/// The radius over the least magnitude, kept from underflowing.
fn relative_radius(x: Ball) -> f64 {
    if x.radius == 0.0 { 0.0 } else { x.radius / x.least_magnitude() + least_subnormal::<f64>() }
}

/// By how much the integer quotient, rounded by `rounding`, can change.
fn quotient_steps(rounding: Op, x: Ball, y: Ball) -> f64 {
    let centre = x.centre.scaled_div(y.centre.abs());
    let rounded = centre.hi.abs() * pow2(-100) + 4.0 * least_subnormal::<f64>();
    let radius = of_quotient(x, y, centre.hi.abs() + rounded) * FUNCTION_MARGIN + rounded;
    2.0 * at_corners(rounding, [Ball { centre, radius }; 3])
}

/// `a - n·b` while `n` stays put. Otherwise both remainders are at least smaller than the divisor.
fn of_remainder(rounding: Op, x: Ball, y: Ball) -> f64 {
    if quotient_steps(rounding, x, y) == 0.0 {
        x.radius + ((x.centre.hi / y.centre.hi).abs() + 1.0) * y.radius
    } else if y.least_magnitude() > 0.0 {
        2.0 * y.greatest_magnitude()
    } else {
        f64::INFINITY
    }
}

fn logarithm(x: Ball) -> Ball {
    Ball { centre: Op::Ln.exact(&[x.centre.abs()]), radius: relative_radius(x) }
}

/// `y·ln|x|` moves by at most `|y|·Δx/|x| + |ln|x||·Δy`. A base that may be negative needs an
/// exponent that is certainly an integer.
fn of_power(x: Ball, y: Ball, magnitude: f64) -> f64 {
    let is_integer = y.radius == 0.0 && Op::Floor.exact(&[y.centre]) == y.centre;
    if x.plain_end(-1.0) < 0.0 && !is_integer {
        f64::INFINITY
    } else if x.least_magnitude() > 0.0 {
        let ln = logarithm(x);
        magnitude * (y.greatest_magnitude() * ln.radius + ln.centre.hi.abs() * y.radius).exp_m1()
    } else if y.plain_end(-1.0) > 0.0 || y.greatest_magnitude() == 0.0 {
        let [low, high] = [-1.0, 1.0].map(|side| x.greatest_magnitude().powf(y.plain_end(side)));
        magnitude + low.max(high)
    } else {
        f64::INFINITY
    }
}

/// The gradient of the angle is `(x, -y) / r²`, but for the jump across the negative x axis.
fn of_angle(y: Ball, x: Ball) -> f64 {
    if y.radius > 0.0 && y.least_magnitude() == 0.0 && x.plain_end(-1.0) <= 0.0 {
        return core::f64::consts::TAU;
    }
    let r = x.least_magnitude().hypot(y.least_magnitude()).min(f64::MAX);
    let over_r = |length: f64| length / r + least_subnormal::<f64>();
    let along =
        |moved: Ball, other: Ball| over_r(moved.radius) * over_r(other.greatest_magnitude());
    along(y, x) + along(x, y)
}
