//! The vector loop, written once for all methods, float types and back ends.
//!
//! It knows nothing of overflow or NaN. Those leave an error that is not finite, and the caller
//! then repeats the work in [`Lanes`].

use core::marker::PhantomData;

use fearless_simd::{Simd, SimdBase, SimdSplit};

use super::lanes::Lanes;
use super::method::{Method, Partial, step_all, step_padded};
use super::portable;
use crate::Scalar;
use crate::reduce::base::backend::Vectorised;
use crate::reduce::base::input::{Input, Term};
use crate::reduce::base::prefetch::prefetch_after;
use crate::reduce::base::tree::lane_count;
use crate::unit::avx512;
use crate::unit::{Unit, VectorUnit};
use crate::vector::Vectorial;

/// The lanes of a block, as two vectors.
type Row<T, S> = [Partial<<T as Vectorial>::Vector<S>>; 2];
type HalfRowUnit<T, S> = VectorUnit<T, S, <T as Vectorial>::Vector<S>>;

/// Reduces at most one block.
pub(crate) struct Block<'a, M, T, I, const N: usize> {
    pub input: Input<'a, I, N>,
    /// Whether enough data follows in memory to be worth a prefetch.
    pub is_followed: bool,
    pub method: PhantomData<(M, T)>,
}

impl<M: Method, T: Scalar, I: Term, const N: usize> Vectorised for Block<'_, M, T, I, N> {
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
pub(crate) struct Resume<'a, M, T: Scalar> {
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
        let unit = HalfRowUnit::<T, S>::new(simd);
        let zero = unit.splat(0.0);
        let mut row = [Partial { sum: zero, error: zero, slack: zero }; 2];
        for (half, vector) in row.iter_mut().enumerate() {
            vector.sum = unit.load(&sums[half * width..]);
            vector.error = unit.load(&errors[half * width..]);
        }
        let row = advance(simd, row, &self.rest);
        let total = Some(merge_lanes::<M, T, S>(row)).filter(|total| total.error.is_finite())?;
        for (half, vector) in row.iter().enumerate() {
            unit.store(vector.sum, &mut sums[half * width..]);
            unit.store(vector.error, &mut errors[half * width..]);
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
fn advance<M: Method, T: Scalar, I: Term, S: Simd, const N: usize>(
    simd: S,
    mut row: Row<T, S>,
    block: &Block<'_, M, T, I, N>,
) -> Row<T, S> {
    let (lanes, width) = (lane_count::<T>(), lane_count::<T>() / 2);
    let unit = HalfRowUnit::<T, S>::new(simd);
    let (units, mut rest) = ([unit, unit.second()], block.input);
    if rest.len() >= M::ROWS_A_TURN * lanes {
        // Twofolds start on empty lanes, whose order does not matter.
        let units = [units[0].shuffling(), units[1].shuffling()];
        (row, rest) = if const { M::CAN_ORDER && N == 1 } && avx512::speeds_up_two_sum(simd) {
            take_turns::<M::Ordering, T, I, S, N>(units, row, rest, block.is_followed)
        } else {
            take_turns::<M, T, I, S, N>(units, row, rest, block.is_followed)
        };
        if I::HAS_ERROR {
            for half in &mut row {
                (half.sum, half.error) = (unit.shuffled(half.sum), unit.shuffled(half.error));
            }
        }
    }
    while rest.len() >= lanes {
        (row, rest) = step_row::<M, T, I, S, N>(units, row, rest);
    }
    if rest.len() >= width {
        let (first, second) = rest.split_at(width);
        row[0] = step_all::<M, _, I, N>(units[0], row[0], first.0);
        row[1] = step_some::<M, T, I, S, N>(units[1], row[1], second);
    } else {
        row[0] = step_some::<M, T, I, S, N>(units[0], row[0], rest);
    }
    row
}

/// The lanes after as many whole turns as `rest` has, and what is left of it.
#[inline(always)]
fn take_turns<'a, M: Method, T: Scalar, I: Term, S: Simd, const N: usize>(
    units: [HalfRowUnit<T, S>; 2],
    mut row: Row<T, S>,
    mut rest: Input<'a, I, N>,
    is_followed: bool,
) -> (Row<T, S>, Input<'a, I, N>) {
    let lanes = lane_count::<T>();
    // Prefetching has a loop of its own, since a test inside the shared one is not hoisted, and
    // slows AVX2 in cache.
    while is_followed && rest.len() >= M::ROWS_A_TURN * lanes {
        let mut rows;
        (rows, rest) = rest.split_at(M::ROWS_A_TURN * lanes);
        for _ in 0..M::ROWS_A_TURN {
            for slice in rows.0 {
                slice[..lanes].chunks(64 / size_of::<I>()).for_each(prefetch_after);
            }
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
    (row, rest)
}

/// The lanes after the first row of `input`, and the rest of it.
#[inline(always)]
fn step_row<'a, M: Method, T: Scalar, I: Term, S: Simd, const N: usize>(
    units: [HalfRowUnit<T, S>; 2],
    row: Row<T, S>,
    input: Input<'a, I, N>,
) -> (Row<T, S>, Input<'a, I, N>) {
    let (terms, rest) = input.split_at(lane_count::<T>());
    let (first, second) = terms.split_at(lane_count::<T>() / 2);
    let first = step_all::<M, _, I, N>(units[0], row[0], first.0);
    ([first, step_all::<M, _, I, N>(units[1], row[1], second.0)], rest)
}

/// Steps as many lanes as there are terms, which is fewer than a vector.
#[inline(always)]
fn step_some<M: Method, T: Scalar, I: Term, S: Simd, const N: usize>(
    unit: HalfRowUnit<T, S>,
    lanes: Partial<T::Vector<S>>,
    input: Input<'_, I, N>,
) -> Partial<T::Vector<S>> {
    if input.len() == 0 {
        return lanes;
    }
    let stepped = step_padded::<M, _, I, N>(unit, lanes, input.0);
    let ordinals = unit.by_lane(
        #[inline(always)]
        |lane| T::narrow((lane + 1) as f64),
    );
    let count = unit.splat(f64::from(input.len() as i32));
    Partial {
        sum: unit.if_at_most(ordinals, count, stepped.sum, lanes.sum),
        error: unit.if_at_most(ordinals, count, stepped.error, lanes.error),
        slack: unit.if_at_most(ordinals, count, stepped.slack, lanes.slack),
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
