//! The box that a search stays in, and the ways to draw points from it.

use core::array;
use core::ops::{Bound, RangeBounds};

use super::random::Random;
use crate::Scalar;

#[derive(Debug)]
pub(super) struct Domain<T, const N: usize>([Range<T>; N]);

/// Closed, finite and not empty.
#[derive(Clone, Copy, Debug)]
struct Range<T> {
    low: T,
    high: T,
}

/// The ways to draw one input.
#[derive(Clone, Copy)]
enum Draw {
    Even,
    /// Evenly among the floats, so across all magnitudes.
    AnyMagnitude,
    /// Across the 72 highest binades, or those about 1.
    UsualMagnitude,
    End,
    NearEnd,
    Round,
}

const DRAWS: [(Draw, f64); 6] = [
    (Draw::Even, 7.0),
    (Draw::AnyMagnitude, 2.0),
    (Draw::UsualMagnitude, 7.0),
    (Draw::End, 1.0),
    (Draw::NearEnd, 1.0),
    (Draw::Round, 1.0),
];

impl<T: Scalar, const N: usize> Domain<T, N> {
    #[track_caller]
    pub fn new(ranges: [impl RangeBounds<T>; N]) -> Self {
        let mut closed = [Range { low: T::zero(), high: T::zero() }; N];
        for (index, range) in ranges.iter().enumerate() {
            let end = |bound: Bound<&T>, outward: T| match bound {
                Bound::Included(&end) => end * outward,
                Bound::Excluded(&end) => -(-end * outward).float_above(),
                Bound::Unbounded => T::infinity(),
            };
            let (low, high) =
                (-end(range.start_bound(), -T::one()), end(range.end_bound(), T::one()));
            let given = (range.start_bound(), range.end_bound());
            assert!(
                !low.is_nan() && !high.is_nan(),
                "the range of input {index} has a NaN end: {given:?}"
            );
            closed[index] = Range { low: low.max(T::min_value()), high: high.min(T::max_value()) };
            assert!(
                closed[index].low <= closed[index].high,
                "the range of input {index} is empty: {given:?}"
            );
        }
        Self(closed)
    }

    pub fn has(&self, input: usize, x: T) -> bool {
        (self.0[input].low..=self.0[input].high).contains(&x)
    }

    pub fn nearest(&self, input: usize, x: T) -> T {
        self.0[input].nearest(x)
    }

    /// The float that is `steps` floats above `x`, or the range's end.
    pub fn stepped(&self, input: usize, x: T, steps: i64) -> T {
        self.0[input].stepped(x, steps)
    }

    /// Half of the points draw every input in the same way.
    pub fn sample(&self, random: &mut Random) -> [T; N] {
        let common = random.choose(DRAWS).filter(|_| random.is_heads());
        self.0.map(|range| range.sample(common, random))
    }

    /// `point` with an input or two drawn afresh, nudged, or set beside another input.
    pub fn varied(&self, mut point: [T; N], random: &mut Random) -> [T; N] {
        for _ in 0..=random.below(N.min(2)) {
            let (input, other) = (random.below(N), random.below(N));
            point[input] = match random.below(4) {
                0 => self.0[input].sample(None, random),
                1 => self.0[input].nudged(point[other], T::PRECISION, random),
                _ => self.0[input].nudged(point[input], T::PRECISION + 5, random),
            };
        }
        point
    }

    /// `point` with one input up to 2^`bits` floats away.
    pub fn nudged(
        &self,
        mut point: [T; N],
        input: usize,
        bits: u32,
        random: &mut Random,
    ) -> [T; N] {
        point[input] = self.0[input].nudged(point[input], bits, random);
        point
    }

    /// Halfway in the order of the floats, so that 64 halvings reach any float.
    pub fn between(&self, a: [T; N], b: [T; N]) -> [T; N] {
        array::from_fn(|input| {
            self.nearest(input, with_rank(rank(a[input]).midpoint(rank(b[input]))))
        })
    }
}

impl<T: Scalar> Range<T> {
    /// 0 stands for the numbers too small to judge, in a range that has both it and larger ones.
    fn nearest(self, x: T) -> T {
        let least = least_judged::<T>();
        let has_both = self.low <= T::zero()
            && T::zero() <= self.high
            && self.high - self.low > least / T::epsilon();
        match x {
            _ if x >= self.high => self.high,
            _ if x.is_nan() || x <= self.low => self.low,
            _ if has_both && x.abs() < least => T::zero(),
            _ => x,
        }
    }

    fn stepped(self, x: T, steps: i64) -> T {
        self.nearest(with_rank(
            rank(x).saturating_add(steps).clamp(rank(self.low), rank(self.high)),
        ))
    }

    fn nudged(self, x: T, bits: u32, random: &mut Random) -> T {
        let steps = 1 + (random.bits() >> (63 - random.below(bits as usize))) as i64;
        self.stepped(x, if random.is_heads() { steps } else { -steps })
    }

    fn sample(self, draw: Option<Draw>, random: &mut Random) -> T {
        let Self { low, high } = self;
        let end = if random.is_heads() { low } else { high };
        match draw.or_else(|| random.choose(DRAWS)).unwrap_or(Draw::Even) {
            Draw::Even => {
                let share = random.fraction();
                self.nearest(T::narrow(low.widen() * (1.0 - share) + high.widen() * share))
            }
            Draw::AnyMagnitude => self.among_floats(random),
            Draw::UsualMagnitude => {
                let binades = T::narrow(crate::scalar::pow2(72));
                let most =
                    if random.is_heads() { end.abs() } else { end.abs().min(binades.sqrt()) };
                let [from, to] =
                    [most / binades, most].map(|size| self.nearest(size * end.signum()));
                Self { low: from.min(to), high: from.max(to) }.among_floats(random)
            }
            Draw::End => end,
            Draw::NearEnd => self.nudged(end, T::PRECISION, random),
            Draw::Round => {
                let round = [0.0, 0.5, 1.0, 2.0, 10.0][random.below(5)];
                let round = self.nearest(T::narrow(if random.is_heads() { round } else { -round }));
                if random.is_heads() { round } else { self.nudged(round, T::PRECISION, random) }
            }
        }
    }

    fn among_floats(self, random: &mut Random) -> T {
        let count = u128::from(rank(self.high).abs_diff(rank(self.low))) + 1;
        let offset = ((u128::from(random.bits()) * count) >> 64) as u64;
        self.nearest(with_rank(rank(self.low).wrapping_add_unsigned(offset)))
    }
}

/// Below this an error term underflows, and even a sound function is unknown.
pub(super) fn least_judged<T: Scalar>() -> T {
    T::min_positive_value() / T::epsilon()
}

/// The place of `x` in the order of the floats, from 0.
fn rank<T: Scalar>(x: T) -> i64 {
    let size = x.widen().abs();
    let bits = if T::IS_SINGLE { (size as f32).to_bits().into() } else { size.to_bits() as i64 };
    if x < T::zero() { -bits } else { bits }
}

fn with_rank<T: Scalar>(rank: i64) -> T {
    let bits = rank.unsigned_abs();
    let size = if T::IS_SINGLE { f32::from_bits(bits as u32).into() } else { f64::from_bits(bits) };
    T::narrow(if rank < 0 { -size } else { size })
}
