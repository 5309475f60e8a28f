//! The ways to add a product to a lane, each with the proof of its bound.
//!
//! Let u = 2^-53. [`Plain`], [`Offset`] and [`Deep`] take rows and columns whose norms are scaled to
//! below 0.99, so that every partial sum is too (Cauchy–Schwarz). Their bounds are absolute, and dwarf
//! any underflow. A chunk has n terms, and the whole sum k.

use core::marker::PhantomData;

use crate::Scalar;
use crate::eft::two_sum;
use crate::reduce::exact::estimate::U as ROUNDING;
use crate::reduce::exact::special::special;
use crate::reduce::twofold::method::{Bounded, Method, Partial};
use crate::scalar::pow2;
use crate::unit::Unit;

/// The most terms in a chunk. A panel of that depth fits the first cache.
pub(super) const CHUNK: usize = 256;
/// Above all that underflow can take from a sum.
pub(super) const UNDERFLOWS: f64 = pow2(-1000);

pub(super) type State<U> = [<U as Unit>::V; 4];

pub(super) trait Step {
    /// How much of the state it uses.
    const PARTS: usize;
    /// The rows of a tile that fit 16 registers without spills. Three times as many fit 32.
    const ROWS: usize;
    /// Whether its factors have errors beside their values.
    const PLANES: usize = 1;

    #[inline(always)]
    fn start<U: Unit>(unit: U) -> State<U> {
        [unit.splat(0.0); 4]
    }

    /// The factors are a value and an error each.
    fn step<U: Unit>(unit: U, state: State<U>, a: [U::V; 2], b: [U::V; 2]) -> State<U>;

    /// The state in which a chunk begins, after those that led to `saved`.
    #[inline(always)]
    fn resume<U: Unit>(_: U, saved: State<U>) -> State<U> {
        saved
    }

    /// What to save when it ends.
    #[inline(always)]
    fn pause<U: Unit>(_: U, _saved: State<U>, state: State<U>) -> State<U> {
        state
    }
}

pub(super) trait Bounding: Step {
    /// The high part, the low part and the radius of an estimate of a sum of so many terms.
    fn estimate<U: Unit<Float = f64>>(unit: U, state: State<U>, terms: usize) -> [U::V; 3];
}

/// Products of `f32`, which are exact in `f64`. A chunk starts at 0, and each of its steps loses at most
/// u times the product of its two norms. Those products add up to less than 1.
pub(super) struct Plain;

impl Step for Plain {
    const PARTS: usize = 1;
    const ROWS: usize = 6;

    #[inline(always)]
    fn step<U: Unit>(unit: U, [sum, ..]: State<U>, a: [U::V; 2], b: [U::V; 2]) -> State<U> {
        [unit.product_plus(a[0], b[0], sum); 4]
    }

    #[inline(always)]
    fn resume<U: Unit>(unit: U, _: State<U>) -> State<U> {
        Self::start(unit)
    }

    #[inline(always)]
    fn pause<U: Unit>(_: U, saved: State<U>, state: State<U>) -> State<U> {
        [saved[0] + state[0]; 4]
    }
}

impl Bounding for Plain {
    #[inline(always)]
    fn estimate<U: Unit<Float = f64>>(unit: U, [sum, ..]: State<U>, terms: usize) -> [U::V; 3] {
        let roundings = terms.min(CHUNK) + terms.div_ceil(CHUNK);
        [sum, unit.splat(0.0), unit.splat(roundings as f64 * ROUNDING)]
    }
}

/// Where a sum starts, so that it stays between 2 and 4. There, half a last place is h = 2^-52.
const OFFSET: f64 = 3.0;

/// Moves what it can of `low` to `sum`, exactly, if that stays in its binade.
#[inline(always)]
fn emptied<U: Unit>(sum: U::V, low: U::V) -> (U::V, U::V) {
    (sum + low, low - ((sum + low) - sum))
}

/// The step of an [offset sum](crate::reduce::exact::offset), in four operations. A residual is below
/// 2h, even if the step is not fused, and its rounding loses u·2h. The error starts a chunk below h, so
/// step j rounds it by less than u·2h·(j + 1). That makes u·h·(n + 5) a term.
pub(super) struct Offset;

impl Step for Offset {
    const PARTS: usize = 2;
    const ROWS: usize = 2;

    #[inline(always)]
    fn start<U: Unit>(unit: U) -> State<U> {
        [unit.splat(OFFSET), unit.splat(0.0), unit.splat(0.0), unit.splat(0.0)]
    }

    #[inline(always)]
    fn step<U: Unit>(unit: U, [sum, error, ..]: State<U>, a: [U::V; 2], b: [U::V; 2]) -> State<U> {
        let next = unit.product_plus(a[0], b[0], sum);
        [next, error + unit.product_minus(a[0], b[0], next - sum), next, next]
    }

    #[inline(always)]
    fn pause<U: Unit>(_: U, _: State<U>, [sum, error, ..]: State<U>) -> State<U> {
        let (sum, error) = emptied::<U>(sum, error);
        [sum, error, sum, sum]
    }
}

impl Bounding for Offset {
    #[inline(always)]
    fn estimate<U: Unit<Float = f64>>(unit: U, state: State<U>, terms: usize) -> [U::V; 3] {
        let radius = terms as f64 * (terms.min(CHUNK) + 5) as f64 * pow2(-105);
        [state[0] - unit.splat(OFFSET), state[1], unit.splat(radius)]
    }
}

/// Where the sum of the residuals starts. A chunk moves it by less than 2^-43, and half its last place
/// is g = 2^-94.
const SECOND_OFFSET: f64 = 1.5 * pow2(-41);

/// Two offset sums, for entries that cancel down to the rounding of their terms, as in A·A⁻¹.
///
/// The product is p + q, and the first sum leaves r of p, all exactly. The second takes d of r + q.
/// Then r - d is exact if p's last place is a multiple of 2g, and otherwise below 2g. So forming
/// (r - d) + q, which is about g at most, loses 3u·g, and adding it up u·g·(n/2 + 2).
pub(super) struct Deep;

impl Step for Deep {
    const PARTS: usize = 3;
    const ROWS: usize = 1;

    #[inline(always)]
    fn start<U: Unit>(unit: U) -> State<U> {
        [unit.splat(OFFSET), unit.splat(SECOND_OFFSET), unit.splat(0.0), unit.splat(0.0)]
    }

    #[inline(always)]
    fn step<U: Unit>(unit: U, state: State<U>, a: [U::V; 2], b: [U::V; 2]) -> State<U> {
        let ([first, second, error, _], p) = (state, a[0] * b[0]);
        let (q, next) = (unit.product_minus(a[0], b[0], p), first + p);
        let r = unit.spare_sub(p, next - first);
        let next_second = second + unit.spare_add(r, q);
        let left = unit.spare_add(r - (next_second - second), q);
        [next, next_second, error + left, next]
    }

    #[inline(always)]
    fn pause<U: Unit>(unit: U, _: State<U>, [first, second, error, _]: State<U>) -> State<U> {
        let (first, left) = emptied::<U>(first, second - unit.splat(SECOND_OFFSET));
        let (second, error) = emptied::<U>(unit.splat(SECOND_OFFSET) + left, error);
        [first, second, error, first]
    }
}

impl Bounding for Deep {
    #[inline(always)]
    fn estimate<U: Unit<Float = f64>>(unit: U, state: State<U>, terms: usize) -> [U::V; 3] {
        let (high, low) =
            two_sum(state[0] - unit.splat(OFFSET), state[1] - unit.splat(SECOND_OFFSET));
        let (low, loss) =
            (low + state[2], terms as f64 * (terms.min(CHUNK) + 6) as f64 * pow2(-147));
        [high, low, unit.splat(loss) + unit.magnitude(low) * unit.splat(ROUNDING)]
    }
}

/// A sum with a running bound, for terms of any size: the method [`Bounded`] as in
/// [a short dot](crate::reduce::exact::short), or for `f32` the plain sum and its partial sums' size.
pub(super) struct Running<T>(PhantomData<T>);

impl<T: Scalar> Step for Running<T> {
    const PARTS: usize = if T::IS_SINGLE { 2 } else { 3 };
    const ROWS: usize = if T::IS_SINGLE { 2 } else { 1 };

    #[inline(always)]
    fn step<U: Unit>(unit: U, state: State<U>, a: [U::V; 2], b: [U::V; 2]) -> State<U> {
        let [sum, slack, error, unused] = state;
        if T::IS_SINGLE {
            let sum = unit.product_plus(a[0], b[0], sum);
            return [sum, slack + unit.magnitude(sum), error, unused];
        }
        let next = Bounded::step(unit, Partial { sum, error, slack }, [a[0], b[0]]);
        [next.sum, next.slack, next.error, unused]
    }
}

impl<T: Scalar> Bounding for Running<T> {
    #[inline(always)]
    fn estimate<U: Unit<Float = f64>>(unit: U, state: State<U>, _: usize) -> [U::V; 3] {
        let [sum, slack, error, _] = state;
        let (low, loss) = if T::IS_SINGLE { (unit.splat(0.0), 1.0) } else { (error, 3.0) };
        [sum, low, slack * unit.splat(loss * ROUNDING) + unit.splat(UNDERFLOWS)]
    }
}

/// A sum in three floats, for terms of any size. Only the third rounds: each of its terms once, and each
/// of its partial sums, none of which exceeds the total size of those terms. If they are all 0, so is the
/// radius, and a tie is settled. **It does not allow for underflow.**
pub(super) struct Triple<T>(PhantomData<T>);

impl<T: Scalar> Step for Triple<T> {
    const PARTS: usize = 4;
    const ROWS: usize = 1;

    #[inline(always)]
    fn step<U: Unit>(unit: U, state: State<U>, a: [U::V; 2], b: [U::V; 2]) -> State<U> {
        let ([first, slack, second, third], p) = (state, a[0] * b[0]);
        let (first, r) = unit.two_sum(first, p);
        let (mut second, mut left) = unit.two_sum(second, r);
        if !T::IS_SINGLE {
            let more;
            (second, more) = unit.two_sum(second, unit.product_minus(a[0], b[0], p));
            left = left + more;
        }
        [first, slack + unit.magnitude(left), second, third + left]
    }
}

impl<T: Scalar> Bounding for Triple<T> {
    #[inline(always)]
    fn estimate<U: Unit<Float = f64>>(unit: U, state: State<U>, terms: usize) -> [U::V; 3] {
        let [first, slack, second, third] = state;
        let (high, low) = two_sum(first, second);
        let (low, lost) = two_sum(low, third);
        [high, low, slack * unit.splat((terms + 1) as f64 * ROUNDING) + unit.magnitude(lost)]
    }
}

/// A sum that is finite unless a factor is not, and then is the result. So it leaves out the finite terms,
/// which might overflow. Those of `f32` cannot.
pub(super) struct NotFinite<T>(PhantomData<T>);

impl<T: Scalar> Step for NotFinite<T> {
    const PARTS: usize = 1;
    const ROWS: usize = if T::IS_SINGLE { 6 } else { 2 };

    #[inline(always)]
    fn step<U: Unit>(unit: U, [sum, ..]: State<U>, a: [U::V; 2], b: [U::V; 2]) -> State<U> {
        if T::IS_SINGLE {
            return [unit.product_plus(a[0], b[0], sum); 4];
        }
        [sum + special(unit, a[0], b[0], a[0] * b[0]); 4]
    }
}

impl<T: Scalar> NotFinite<T> {
    /// Stores the sums that are results, and leaves the other slots alone.
    #[inline(always)]
    pub fn store(sums: &[f64], out: &mut [T]) {
        for (slot, &sum) in out.iter_mut().zip(sums) {
            let result = if sum.is_nan() { T::nan() } else { T::narrow(sum) };
            *slot = if sum.is_finite() { *slot } else { result };
        }
    }
}
