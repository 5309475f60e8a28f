//! The sums of many columns at once, with the bits that `sum` and `dot` give on each.
//!
//! A vector holds one lane of several columns. So rows are read as they lie in memory, and the merge
//! of the lanes is shared too.

use alloc::vec::Vec;

use super::method::{Method, Partial, Rigorous};
use crate::reduce::Backend;
use crate::reduce::base::backend::AnyWidth;
use crate::reduce::base::tree::block_len;
use crate::reduce::base::tree::lane_count;
use crate::unit::{ScalarUnit, Unit};
use crate::{Scalar, Twofold};

/// The lanes of one block of each of some columns. Lane `i` of column `j` is at `i·width + j`.
pub(crate) struct Columns<T> {
    sums: Vec<T>,
    errors: Vec<T>,
    width: usize,
    /// Those that hold a term. The others would change nothing in a merge but the sign of an error
    /// of zero, which any merge makes positive.
    lanes: usize,
    backend: Backend,
}

impl<T: Scalar> Columns<T> {
    pub const LANES: usize = lane_count::<T>();
    pub const BLOCK: usize = block_len::<T>();

    pub fn new() -> Self {
        Self {
            sums: Vec::new(),
            errors: Vec::new(),
            width: 0,
            lanes: 0,
            backend: Backend::detect(),
        }
    }

    /// Starts a block of at least one row.
    pub fn start(&mut self, width: usize, rows: usize) {
        (self.width, self.lanes) = (width, rows.min(Self::LANES));
        for part in [&mut self.sums, &mut self.errors] {
            part.clear();
            part.resize(self.lanes * width, T::neg_zero());
        }
    }

    /// Adds each of `rounds` in turn, element by element, to the lanes from `lane` on. A round's
    /// factors are slices of one length, or one number for all.
    pub fn add<const N: usize>(&mut self, lane: usize, rounds: &[[&[T]; N]]) {
        let at = lane * self.width;
        let (sums, errors) = (&mut self.sums[at..], &mut self.errors[at..]);
        self.backend.run(Steps { sums, errors, rounds });
    }

    /// The sum of each column. One whose error is not finite has to be done again with care.
    pub fn finish(&mut self) -> impl Iterator<Item = Twofold<T>> {
        let width = self.width;
        for half in (0..Self::LANES.ilog2()).rev().map(|level| 1 << level) {
            if self.lanes > half {
                let (used, middle) = (self.lanes * width, half * width);
                let sums = self.sums[..used].split_at_mut(middle);
                self.backend.run(Merge { sums, errors: self.errors[..used].split_at_mut(middle) });
                self.lanes = half;
            }
        }
        let pairs = self.sums[..width].iter().zip(&self.errors[..width]);
        pairs.map(|(&sum, &error)| Twofold::new(sum, error + T::zero()))
    }
}

struct Steps<'a, T, const N: usize> {
    sums: &'a mut [T],
    errors: &'a mut [T],
    rounds: &'a [[&'a [T]; N]],
}

impl<T: Scalar, const N: usize> AnyWidth for Steps<'_, T, N> {
    type Float = T;
    type Output = ();

    #[inline(always)]
    fn run_on<U: Unit<Float = T>>(&mut self, unit: U) {
        let len = self.rounds.first().map_or(0, |round| round[0].len());
        let at = self.add::<U, 2>(unit, 0, len);
        let at = self.add::<U, 1>(unit, at, len);
        self.add::<_, 1>(ScalarUnit::NEW, at, len);
    }
}

impl<T: Scalar, const N: usize> Steps<'_, T, N> {
    /// Takes `VECTORS` at a time through all rounds, and returns where it had to stop.
    #[inline(always)]
    fn add<U: Unit<Float = T>, const VECTORS: usize>(
        &mut self,
        unit: U,
        mut at: usize,
        len: usize,
    ) -> usize {
        while at + VECTORS * U::WIDTH <= len {
            let mut lanes = [load(unit, self.sums, self.errors, at); VECTORS];
            lanes[VECTORS - 1] = load(unit, self.sums, self.errors, at + (VECTORS - 1) * U::WIDTH);
            for round in self.rounds {
                let first = &round[0][at..][..VECTORS * U::WIDTH];
                for (vector, lanes) in lanes.iter_mut().enumerate() {
                    let mut factors = [unit.load(&first[vector * U::WIDTH..]); N];
                    if N == 2 {
                        factors[N - 1] = match round[N - 1] {
                            &[factor] => unit.repeated(factor),
                            factors => unit.load(&factors[at + vector * U::WIDTH..]),
                        };
                    }
                    *lanes = Rigorous::step(unit, *lanes, factors);
                }
            }
            for lanes in lanes {
                unit.store(lanes.sum, &mut self.sums[at..]);
                unit.store(lanes.error, &mut self.errors[at..]);
                at += U::WIDTH;
            }
        }
        at
    }
}

/// Adds the second of each pair to the start of the first.
struct Merge<'a, T> {
    sums: (&'a mut [T], &'a mut [T]),
    errors: (&'a mut [T], &'a mut [T]),
}

impl<T: Scalar> AnyWidth for Merge<'_, T> {
    type Float = T;
    type Output = ();

    #[inline(always)]
    fn run_on<U: Unit<Float = T>>(&mut self, unit: U) {
        let at = self.merge(unit, 0);
        self.merge(ScalarUnit::NEW, at);
    }
}

impl<T: Scalar> Merge<'_, T> {
    #[inline(always)]
    fn merge<U: Unit<Float = T>>(&mut self, unit: U, mut at: usize) -> usize {
        while at + U::WIDTH <= self.sums.1.len() {
            let low = load(unit, self.sums.0, self.errors.0, at);
            let merged = Rigorous::merge(low, load(unit, self.sums.1, self.errors.1, at), |x| x);
            unit.store(merged.sum, &mut self.sums.0[at..]);
            unit.store(merged.error, &mut self.errors.0[at..]);
            at += U::WIDTH;
        }
        at
    }
}

#[inline(always)]
fn load<U: Unit>(unit: U, sums: &[U::Float], errors: &[U::Float], at: usize) -> Partial<U::V> {
    Partial { sum: unit.load(&sums[at..]), error: unit.load(&errors[at..]), slack: unit.splat(0.0) }
}
