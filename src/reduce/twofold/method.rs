//! The summation methods. A method is only its step, written once for floats and vectors.

use core::ops::{Add, Mul, Sub};

use crate::eft::two_sum;
use crate::reduce::base::input::Term;
use crate::unit::{ScalarUnit, Unit};
use crate::{Scalar, Twofold};

/// The state of a lane, of a vector of lanes, or of lanes already merged.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Partial<V> {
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

pub(crate) trait Method {
    /// The same method with a two-sum that orders its operands, if it has one.
    type Ordering: Method;

    const CAN_ORDER: bool = false;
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
pub(crate) struct Direct;

impl Method for Direct {
    type Ordering = Self;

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
pub(crate) struct Kahan;

impl Method for Kahan {
    type Ordering = Self;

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
pub(crate) struct Fast;

impl Method for Fast {
    type Ordering = Self;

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
pub(crate) struct Rigorous;

impl Method for Rigorous {
    type Ordering = Ordered;

    const CAN_ORDER: bool = true;

    #[inline(always)]
    fn step<U: Unit, const N: usize>(
        unit: U,
        lane: Partial<U::V>,
        factors: [U::V; N],
    ) -> Partial<U::V> {
        knuth_step(unit, lane, factors).0
    }
}

/// Dekker's two-sum on operands ordered by magnitude. A sum has the residuals of `Rigorous`, which are
/// exact. A dot would not, so it stays with that method.
pub(crate) struct Ordered;

impl Method for Ordered {
    type Ordering = Self;

    #[inline(always)]
    fn step<U: Unit, const N: usize>(
        unit: U,
        lane: Partial<U::V>,
        factors: [U::V; N],
    ) -> Partial<U::V> {
        match unit.ordered(lane.sum, factors[0]) {
            Some([large, small]) if N == 1 => {
                let sum = lane.sum + factors[0];
                Partial { sum, error: lane.error + (small - (sum - large)), ..lane }
            }
            _ => Rigorous::step(unit, lane, factors),
        }
    }
}

/// Knuth's two-sum, with what it takes to bound the error's own rounding.
pub(crate) struct Bounded;

impl Method for Bounded {
    type Ordering = Self;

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

/// A step on the values of twofolds, which also adds up the errors that they bring.
#[inline(always)]
pub(crate) fn step_twofolds<M: Method, U: Unit, const N: usize>(
    unit: U,
    lane: Partial<U::V>,
    values: [U::V; N],
    errors: [U::V; N],
) -> Partial<U::V> {
    let lane = M::step(unit, lane, values);
    let brought = if N == 1 {
        errors[0]
    } else {
        let second_order = errors[0] * errors[N - 1];
        let error = (values[0] * errors[N - 1] + values[N - 1] * errors[0]) + second_order;
        // Terms larger than the product may have cancelled each other. A NaN asks for care.
        let (size, limit) = (unit.magnitude(second_order), unit.magnitude(rounded(values)));
        unit.if_at_most(size, limit, error, unit.splat(f64::NAN))
    };
    Partial { error: unit.spare_add(lane.error, brought), ..lane }
}

/// Adds to each lane its term. The slices have as many as there are lanes.
#[inline(always)]
pub(crate) fn step_all<M: Method, U: Unit, I: Term, const N: usize>(
    unit: U,
    lanes: Partial<U::V>,
    slices: [&[I]; N],
) -> Partial<U::V> {
    let [first, first_error] = load(unit, slices[0]);
    let (mut values, mut errors) = ([first; N], [first_error; N]);
    if N == 2 {
        [values[N - 1], errors[N - 1]] = load(unit, slices[N - 1]);
    }
    if I::HAS_ERROR {
        step_twofolds::<M, U, N>(unit, lanes, values, errors)
    } else {
        M::step(unit, lanes, values)
    }
}

/// The values of the terms, and their errors if they have any.
#[inline(always)]
fn load<U: Unit, I: Term>(unit: U, terms: &[I]) -> [U::V; 2] {
    let floats = I::floats(terms);
    let first = unit.load(floats);
    if I::HAS_ERROR { unit.unzip(first, unit.load(&floats[U::WIDTH..])) } else { [first; 2] }
}

#[inline(always)]
pub(crate) fn step_one<M: Method, T: Scalar, I: Term, const N: usize>(
    lane: Partial<T>,
    factors: [I; N],
) -> Partial<T> {
    step_all::<M, _, I, N>(ScalarUnit::NEW, lane, factors.each_ref().map(core::slice::from_ref))
}

/// `step_all` for fewer terms. The other lanes get the last one.
#[inline(always)]
pub(crate) fn step_padded<M: Method, U: Unit, I: Term, const N: usize>(
    unit: U,
    lanes: Partial<U::V>,
    slices: [&[I]; N],
) -> Partial<U::V> {
    let (mut values, mut errors) = ([lanes.sum; N], [lanes.sum; N]);
    for (slice, terms) in slices.into_iter().enumerate() {
        values[slice] = unit.by_lane(
            #[inline(always)]
            |lane| terms[lane.min(terms.len() - 1)].parts()[0],
        );
        errors[slice] = unit.by_lane(
            #[inline(always)]
            |lane| terms[lane.min(terms.len() - 1)].parts()[1],
        );
    }
    if I::HAS_ERROR {
        step_twofolds::<M, U, N>(unit, lanes, values, errors)
    } else {
        M::step(unit, lanes, values)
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
