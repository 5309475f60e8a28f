//! The vector loop, written once for all methods, float types and back ends.
//!
//! It knows nothing of overflow or NaN. Those leave an error that is not finite, and the caller
//! then repeats the work in [`Lanes`].

use core::marker::PhantomData;

use fearless_simd::{Simd, SimdBase, SimdFloat, SimdSplit};

use super::backend::Vectorised;
use super::input::{Input, load_vector};
use super::lanes::{Lanes, lane_count};
use super::method::{Method, Partial, Unit};
use super::portable;
use super::prefetch::prefetch_after;
use crate::Scalar;
use crate::scalar::Primitive;

/// Whether FMA pipes may stand idle beside the adders, as on AMD's Zen. Where the pipes are shared,
/// using them costs nothing.
const HAS_SPARE_FMA_PIPES: bool = cfg!(any(target_arch = "x86", target_arch = "x86_64"));

/// The lanes of a block, as two vectors.
type Row<T, S> = [Partial<<T as Primitive>::Vector<S>>; 2];

/// Reduces at most one block.
pub(super) struct Block<'a, M, T, I, const N: usize> {
    pub input: Input<'a, I, N>,
    /// Whether enough data follows in memory to be worth a prefetch.
    pub is_followed: bool,
    pub method: PhantomData<(M, T)>,
}

impl<M: Method, T: Scalar, I: Scalar, const N: usize> Vectorised for Block<'_, M, T, I, N> {
    type Output = Partial<T>;

    #[inline(always)]
    fn run<S: Simd>(&mut self, simd: S) -> Partial<T> {
        let Partial { sum, error, slack } = Partial::<T>::empty();
        let empty = Partial {
            sum: SimdBase::splat(simd, sum.element()),
            error: SimdBase::splat(simd, error.element()),
            slack: SimdBase::splat(simd, slack.element()),
        };
        merge_lanes::<M, T, S>(advance(simd, [empty; 2], self))
    }

    #[inline(always)]
    fn run_portably(&mut self) -> Partial<T> {
        portable::advance::<M, T, I, N>(Lanes::empty(), self.input)
            .merged(|a, b| M::merge(a, b, T::abs))
    }
}

/// Carries on with lanes that stand at the start of a row, and gives their merged total as well.
pub(super) struct Resume<'a, M, T: Scalar> {
    pub lanes: &'a mut Lanes<T>,
    pub rest: Block<'a, M, T, T, 1>,
}

impl<M: Method, T: Scalar> Vectorised for Resume<'_, M, T> {
    /// `None`, with the lanes untouched, if the error is not finite.
    type Output = Option<Partial<T>>;

    #[inline(always)]
    fn run<S: Simd>(&mut self, simd: S) -> Option<Partial<T>> {
        let Partial { sum: sums, error: errors, .. } = &mut self.lanes.0;
        let (sums, errors, width) = (sums.as_mut(), errors.as_mut(), lane_count::<T>() / 2);
        let zero = T::Vector::splat(simd, T::zero().element());
        let mut row = [Partial { sum: zero, error: zero, slack: zero }; 2];
        for (half, vector) in row.iter_mut().enumerate() {
            vector.sum = load_vector::<T, T, S>(simd, &sums[half * width..][..width]);
            vector.error = load_vector::<T, T, S>(simd, &errors[half * width..][..width]);
        }
        let row = advance(simd, row, &self.rest);
        let total = Some(merge_lanes::<M, T, S>(row)).filter(|total| total.error.is_finite())?;
        for (half, vector) in row.iter().enumerate() {
            sums[half * width..][..width].copy_from_slice(T::from_elements(vector.sum.as_slice()));
            errors[half * width..][..width]
                .copy_from_slice(T::from_elements(vector.error.as_slice()));
        }
        Some(total)
    }

    #[inline(always)]
    fn run_portably(&mut self) -> Option<Partial<T>> {
        let lanes = portable::advance::<M, T, T, 1>(*self.lanes, self.rest.input);
        let total = Some(lanes.merged(|a, b| M::merge(a, b, T::abs)))
            .filter(|total| total.error.is_finite())?;
        *self.lanes = lanes;
        Some(total)
    }
}

#[inline(always)]
fn advance<M: Method, T: Scalar, I: Scalar, S: Simd, const N: usize>(
    simd: S,
    mut row: Row<T, S>,
    block: &Block<'_, M, T, I, N>,
) -> Row<T, S> {
    let (lanes, width) = (lane_count::<T>(), lane_count::<T>() / 2);
    // The compiler would fold `a·1 + b` back into an addition if it could see the 1.
    let one = T::Vector::splat(simd, core::hint::black_box(T::one()).element());
    let units = [false, true].map(|is_second| VectorUnit { simd, one, is_second });
    let mut rest = block.input;
    // The two streams of a dot keep memory busy unaided. Prefetching has a loop of its own, since
    // a test inside the shared one is not hoisted, and slows AVX2 in cache.
    while N == 1 && block.is_followed && rest.len() >= M::ROWS_A_TURN * lanes {
        let mut rows;
        (rows, rest) = rest.split_at(M::ROWS_A_TURN * lanes);
        for _ in 0..M::ROWS_A_TURN {
            rows.0[0][..lanes].chunks(64 / size_of::<I>()).for_each(prefetch_after);
            (row, rows) = step_row::<M, T, I, S, N>(units, row, rows);
        }
    }
    while rest.len() >= M::ROWS_A_TURN * lanes {
        let mut rows;
        (rows, rest) = rest.split_at(M::ROWS_A_TURN * lanes);
        for _ in 0..M::ROWS_A_TURN {
            (row, rows) = step_row::<M, T, I, S, N>(units, row, rows);
        }
    }
    while rest.len() >= lanes {
        (row, rest) = step_row::<M, T, I, S, N>(units, row, rest);
    }
    if rest.len() >= width {
        let (first, second) = rest.split_at(width);
        row[0] = M::step(units[0], row[0], load::<T, I, S, N>(simd, first));
        row[1] = step_some::<M, T, I, S, N>(units[1], row[1], second);
    } else {
        row[0] = step_some::<M, T, I, S, N>(units[0], row[0], rest);
    }
    row
}

/// The lanes after the first row of `input`, and the rest of it.
#[inline(always)]
fn step_row<'a, M: Method, T: Scalar, I: Scalar, S: Simd, const N: usize>(
    units: [VectorUnit<S, T::Vector<S>>; 2],
    row: Row<T, S>,
    input: Input<'a, I, N>,
) -> (Row<T, S>, Input<'a, I, N>) {
    let (terms, rest) = input.split_at(lane_count::<T>());
    let (first, second) = terms.split_at(lane_count::<T>() / 2);
    let first = M::step(units[0], row[0], load::<T, I, S, N>(units[0].simd, first));
    ([first, M::step(units[1], row[1], load::<T, I, S, N>(units[1].simd, second))], rest)
}

#[inline(always)]
fn load<T: Scalar, I: Scalar, S: Simd, const N: usize>(
    simd: S,
    input: Input<'_, I, N>,
) -> [T::Vector<S>; N] {
    let mut factors = [load_vector::<T, I, S>(simd, input.0[0]); N];
    factors[N - 1] = load_vector::<T, I, S>(simd, input.0[N - 1]);
    factors
}

/// Steps as many lanes as there are terms, which is fewer than a vector.
#[inline(always)]
fn step_some<M: Method, T: Scalar, I: Scalar, S: Simd, const N: usize>(
    unit: VectorUnit<S, T::Vector<S>>,
    lanes: Partial<T::Vector<S>>,
    input: Input<'_, I, N>,
) -> Partial<T::Vector<S>> {
    use fearless_simd::Select;
    if input.len() == 0 {
        return lanes;
    }
    let simd = unit.simd;
    let mut factors = [lanes.sum; N];
    for (factor, slice) in factors.iter_mut().zip(input.0) {
        *factor = SimdBase::from_fn(
            simd,
            #[inline(always)]
            |lane| T::narrow(slice[lane.min(slice.len() - 1)].widen()).element(),
        );
    }
    let stepped = M::step(unit, lanes, factors);
    let indices = T::Vector::from_fn(
        simd,
        #[inline(always)]
        |lane| T::narrow(lane as f64).element(),
    );
    let is_used = indices.simd_lt(T::narrow(f64::from(input.len() as i32)).element());
    Partial {
        sum: is_used.select(stepped.sum, lanes.sum),
        error: is_used.select(stepped.error, lanes.error),
        slack: is_used.select(stepped.slack, lanes.slack),
    }
}

#[inline(always)]
fn merge_lanes<M: Method, T: Scalar, S: Simd>([first, second]: Row<T, S>) -> Partial<T> {
    let quarter = halve::<M, S, _>(halve::<M, S, _>(M::merge(first, second, SimdBase::abs)));
    let lane = |i: usize| Partial {
        sum: T::from_element(quarter.sum[i]),
        error: T::from_element(quarter.error[i]),
        slack: T::from_element(quarter.slack[i]),
    };
    if quarter.sum.as_slice().len() == 2 {
        M::merge(lane(0), lane(1), T::abs)
    } else {
        M::merge(M::merge(lane(0), lane(2), T::abs), M::merge(lane(1), lane(3), T::abs), T::abs)
    }
}

#[inline(always)]
fn halve<M: Method, S: Simd, V: SimdSplit<S>>(lanes: Partial<V>) -> Partial<V::Split> {
    let (sum, error, slack) = (lanes.sum.split(), lanes.error.split(), lanes.slack.split());
    let low = Partial { sum: sum.0, error: error.0, slack: slack.0 };
    M::merge(low, Partial { sum: sum.1, error: error.1, slack: slack.1 }, SimdBase::abs)
}

#[derive(Clone, Copy)]
struct VectorUnit<S, V> {
    simd: S,
    one: V,
    is_second: bool,
}

/// `a·1 ± b`, fused, has the bits of `a ± b`.
impl<S: Simd, V: SimdFloat<S>> Unit for VectorUnit<S, V> {
    type V = V;

    #[inline(always)]
    fn product_minus(self, a: V, b: V, c: V) -> V {
        a.mul_sub_precise(b, c)
    }
    #[inline(always)]
    fn magnitude(self, a: V) -> V {
        a.abs()
    }
    #[inline(always)]
    fn spare_add(self, a: V, b: V) -> V {
        if HAS_SPARE_FMA_PIPES { a.mul_add_precise(self.one, b) } else { a + b }
    }
    #[inline(always)]
    fn spare_sub(self, a: V, b: V) -> V {
        if HAS_SPARE_FMA_PIPES { a.mul_sub_precise(self.one, b) } else { a - b }
    }
    #[inline(always)]
    fn is_second(self) -> bool {
        self.is_second
    }
}
