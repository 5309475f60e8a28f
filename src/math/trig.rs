//! Sine, cosine and tangent.

use super::quadrant::reduce;
use super::tables::{COS, SIN, SIN_SERIES, VERSINE_SERIES};
use super::{nearest_integer, series};
use crate::double_double::Dd;

/// An angle `quadrant·π/2 + a + t`, with `a` from the table and `|t| ≤ 1/64`.
struct Angle {
    quadrant: u32,
    sin_a: Dd,
    cos_a: Dd,
    sin_t: Dd,
    /// `1 - cos t`
    versine_t: Dd,
}

impl Angle {
    #[inline(always)]
    fn new(x: Dd) -> Option<Self> {
        if !x.hi.is_finite() {
            return None;
        }
        let (quadrant, r) = reduce(x);
        let (index, steps) = nearest_integer(r.hi * 32.0);
        let t = Dd::normalised(r.hi - steps / 32.0, r.lo);
        let square = t * t;
        Some(Self {
            quadrant,
            sin_a: SIN[index.unsigned_abs() as usize].times_sign_of(steps),
            cos_a: COS[index.unsigned_abs() as usize],
            sin_t: t * series::<4>(square, &SIN_SERIES),
            versine_t: square * series::<3>(square, &VERSINE_SERIES),
        })
    }

    /// The sine of the angle plus `turns` quarter turns: `sin b + cos b·sin t - sin b·(1 - cos t)`,
    /// where `b` is all of that but `t`.
    #[inline(always)]
    fn sine(&self, turns: u32) -> Dd {
        let quadrant = self.quadrant + turns;
        // An index, since a branch on the quadrant cannot be predicted.
        let cycle = [self.sin_a, self.cos_a, -self.sin_a, -self.cos_a];
        let (sin_b, cos_b) = (cycle[quadrant as usize % 4], cycle[(quadrant as usize + 1) % 4]);
        sin_b + (cos_b * self.sin_t - sin_b * self.versine_t)
    }
}

pub(super) fn sin(x: Dd) -> Dd {
    Angle::new(x).map_or(Dd::NAN, |angle| angle.sine(0))
}

pub(super) fn cos(x: Dd) -> Dd {
    Angle::new(x).map_or(Dd::NAN, |angle| angle.sine(1))
}

pub(super) fn tan(x: Dd) -> Dd {
    Angle::new(x).map_or(Dd::NAN, |angle| angle.sine(0) / angle.sine(1))
}
