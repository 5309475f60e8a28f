//! The summation methods. A method is only its step, written once for floats and vectors.

use core::ops::{Add, Mul, Sub};

use crate::eft::two_sum;
use crate::{Scalar, Twofold};

/// The state of a lane, of a vector of lanes, or of lanes already merged.
#[derive(Clone, Copy, Debug)]
pub(super) struct Partial<V> {
    pub sum: V,
    pub error: V,
    /// The total magnitude of the rounded results whose rounding `error` misses, in a bounded method.
    pub slack: V,
}

impl<T: Scalar> Partial<T> {
    /// -0.0 is the identity of addition.
    #[inline(always)]
    pub fn empty() -> Self {
        Self { sum: T::neg_zero(), error: T::neg_zero(), slack: T::zero() }
    }

    #[inline(always)]
    pub fn from_twofold(x: Twofold<T>) -> Self {
        Self { sum: x.value, error: x.error, slack: T::zero() }
    }

    #[inline(always)]
    pub fn twofold(self) -> Twofold<T> {
        Twofold::new(self.sum, self.error)
    }
}

/// The arithmetic of a step, on `V`.
pub(super) trait Unit: Copy {
    type V: Copy + Add<Output = Self::V> + Sub<Output = Self::V> + Mul<Output = Self::V>;

    /// `a·b - c`, rounded once.
    fn product_minus(self, a: Self::V, b: Self::V, c: Self::V) -> Self::V;
    fn magnitude(self, a: Self::V) -> Self::V;
    /// `a + b`, on the FMA pipes if they are spare.
    fn spare_add(self, a: Self::V, b: Self::V) -> Self::V;
    /// `a - b`, on the FMA pipes if they are spare.
    fn spare_sub(self, a: Self::V, b: Self::V) -> Self::V;
    /// Whether this is the second vector of a row. An odd count of operations is shared evenly by
    /// sending one of them to the spare pipes on every other vector.
    fn is_second(self) -> bool;
}

pub(super) trait Method {
    const KEEPS_SLACK: bool = false;
    /// Unrolling spares the register moves, and loads the pipes more evenly.
    const ROWS_A_TURN: usize = 4;

    /// Adds one term, the product of `factors`, to `lane`.
    fn step<U: Unit, const N: usize>(
        unit: U,
        lane: Partial<U::V>,
        factors: [U::V; N],
    ) -> Partial<U::V>;

    /// Twofold addition.
    #[inline(always)]
    fn merge<V: Copy + Add<Output = V> + Sub<Output = V>>(
        a: Partial<V>,
        b: Partial<V>,
        magnitude: impl Fn(V) -> V,
    ) -> Partial<V> {
        let (sum, residual) = two_sum(a.sum, b.sum);
        let inherited = a.error + b.error;
        let error = inherited + residual;
        let slack = if Self::KEEPS_SLACK {
            (a.slack + b.slack) + (magnitude(inherited) + magnitude(error))
        } else {
            a.slack
        };
        Partial { sum, error, slack }
    }
}

/// The term as the plain program rounds it.
#[inline(always)]
fn rounded<V: Copy + Mul<Output = V>, const N: usize>(factors: [V; N]) -> V {
    if N == 1 { factors[0] } else { factors[0] * factors[N - 1] }
}

/// The unrounded term less `taken`. For a product, one fused operation yields both its own residual
/// and its share of the addition's.
#[inline(always)]
fn left_over<U: Unit, const N: usize>(unit: U, factors: [U::V; N], taken: U::V) -> U::V {
    if N == 1 {
        unit.spare_sub(factors[0], taken)
    } else {
        unit.product_minus(factors[0], factors[N - 1], taken)
    }
}

/// The plain sum.
pub(super) struct Direct;

impl Method for Direct {
    #[inline(always)]
    fn step<U: Unit, const N: usize>(
        _: U,
        lane: Partial<U::V>,
        factors: [U::V; N],
    ) -> Partial<U::V> {
        Partial { sum: lane.sum + rounded(factors), ..lane }
    }
}

/// Kahan's method: the last residual is fed back into the next term.
pub(super) struct Kahan;

impl Method for Kahan {
    #[inline(always)]
    fn step<U: Unit, const N: usize>(
        _: U,
        lane: Partial<U::V>,
        factors: [U::V; N],
    ) -> Partial<U::V> {
        let term = rounded(factors) + lane.error;
        let sum = lane.sum + term;
        Partial { sum, error: term - (sum - lane.sum), ..lane }
    }
}

/// Dekker's two-sum, which assumes that the running sum loses nothing.
pub(super) struct Fast;

impl Method for Fast {
    /// Unrolled, this short step measures slower.
    const ROWS_A_TURN: usize = 1;

    #[inline(always)]
    fn step<U: Unit, const N: usize>(
        unit: U,
        lane: Partial<U::V>,
        factors: [U::V; N],
    ) -> Partial<U::V> {
        let sum = lane.sum + rounded(factors);
        let taken =
            if N == 1 || unit.is_second() { unit.spare_sub(sum, lane.sum) } else { sum - lane.sum };
        Partial { sum, error: lane.error + left_over(unit, factors, taken), ..lane }
    }
}

/// Knuth's two-sum.
pub(super) struct Rigorous;

impl Method for Rigorous {
    #[inline(always)]
    fn step<U: Unit, const N: usize>(
        unit: U,
        lane: Partial<U::V>,
        factors: [U::V; N],
    ) -> Partial<U::V> {
        knuth_step(unit, lane, factors).0
    }
}

/// Knuth's two-sum, with what it takes to bound the error's own rounding.
pub(super) struct Bounded;

impl Method for Bounded {
    const KEEPS_SLACK: bool = true;

    #[inline(always)]
    fn step<U: Unit, const N: usize>(
        unit: U,
        lane: Partial<U::V>,
        factors: [U::V; N],
    ) -> Partial<U::V> {
        let (lane, term_left) = knuth_step(unit, lane, factors);
        let rounded = unit.magnitude(lane.error);
        let rounded = if N == 1 { rounded } else { rounded + unit.magnitude(term_left) };
        Partial { slack: lane.slack + rounded, ..lane }
    }
}

/// The plain sum, with what it takes to bound its rounding. The products must be exact.
pub(super) struct BoundedDirect;

impl Method for BoundedDirect {
    const KEEPS_SLACK: bool = true;

    #[inline(always)]
    fn step<U: Unit, const N: usize>(
        unit: U,
        lane: Partial<U::V>,
        factors: [U::V; N],
    ) -> Partial<U::V> {
        let lane = Direct::step(unit, lane, factors);
        Partial { slack: unit.spare_add(lane.slack, unit.magnitude(lane.sum)), ..lane }
    }
}

/// The new lane, and the part of the term that the sum did not take. The two additions that each
/// step waits for stay on the adders, whose latency is lower.
#[inline(always)]
fn knuth_step<U: Unit, const N: usize>(
    unit: U,
    lane: Partial<U::V>,
    factors: [U::V; N],
) -> (Partial<U::V>, U::V) {
    let sum = lane.sum + rounded(factors);
    let term_taken = sum - lane.sum;
    let term_left = left_over(unit, factors, term_taken);
    let sum_taken = if N == 1 { unit.spare_sub(sum, term_taken) } else { sum - term_taken };
    let sum_left = unit.spare_sub(lane.sum, sum_taken);
    let residual = if N == 2 || unit.is_second() {
        unit.spare_add(sum_left, term_left)
    } else {
        sum_left + term_left
    };
    (Partial { sum, error: lane.error + residual, ..lane }, term_left)
}
