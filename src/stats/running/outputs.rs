//! Hands out the outputs of a block, and works out those that it left open.

use core::iter::FusedIterator;

use super::block::Block;
use super::lagging::{ExactSums, Stretch};
use super::results::{LONGEST, OPEN, Sums};
use super::windows::{Statistic, Windows};
use crate::reduce::exact::estimate::Estimate;
use crate::{Backend, Scalar};

const LEAST_ON_VECTORS: usize = 16;

#[derive(Clone)]
pub(super) struct Outputs<'a, T, const N: usize> {
    windows: Windows<'a, T>,
    /// The outputs from `first` to `end`.
    block: [T; LONGEST],
    first: usize,
    end: usize,
    /// Those of the window before `end`.
    sums: Sums<N>,
    /// The window after the last that needed the exact sums.
    renewed: usize,
    exact: ExactSums<T, N>,
    stretches: [Stretch; 2],
}

pub(super) fn iterate<'a, T: Scalar, const N: usize>(
    windows: Windows<'a, T>,
    work_out: fn(&mut Outputs<'_, T, N>, usize) -> T,
) -> impl ExactSizeIterator<Item = T> + FusedIterator + Clone {
    let mut outputs = Outputs {
        windows,
        block: [T::zero(); LONGEST],
        first: 0,
        end: 0,
        sums: Sums { of: [Estimate::default(); N], gaps: 0.0, shifts: [0.0; 2] },
        renewed: 0,
        exact: ExactSums::new(),
        stretches: Default::default(),
    };
    (0..windows.count()).map(move |index| match outputs.block[(index - outputs.first) % LONGEST] {
        output if index < outputs.end && output != T::narrow(OPEN) => output,
        _ => work_out(&mut outputs, index),
    })
}

impl<T: Scalar, const N: usize> Outputs<'_, T, N> {
    /// The next output, which is open.
    pub fn work_out<const IS_SLIDING: bool>(&mut self, index: usize) -> T {
        if index == self.end && (index > 0 || !IS_SLIDING) {
            // What follows an exact output is thrown away, so hard data gets short blocks.
            let len =
                (2 * (index - self.renewed)).clamp(1, LONGEST).min(self.windows.count() - index);
            let Self { windows, ref mut sums, block: ref mut outputs, .. } = *self;
            let block = Block::<T, N, IS_SLIDING> { windows, first: index, len, sums, outputs };
            self.first = index;
            let backend =
                if len < LEAST_ON_VECTORS { Backend::PORTABLE } else { Backend::detect() };
            self.end += backend.run(block);
            if self.block[0] != T::narrow(OPEN) {
                return self.block[0];
            }
        }
        if N > 1
            && index > 0
            && let Some(output) = self.of_constant_window(index)
        {
            return output;
        }
        let output;
        (output, self.sums) = self.exact.of_window(&self.windows, index);
        (self.end, self.renewed) = (index + 1, index + 1);
        output
    }

    /// No radius settles a zero, and constant stretches are common.
    fn of_constant_window(&mut self, index: usize) -> Option<T> {
        let (window, stretches) = (self.windows.range(index), &mut self.stretches[..N / 2]);
        for (stretch, x) in stretches.iter_mut().zip(self.windows.slices) {
            stretch.catch_up(x, window.clone());
        }
        if stretches.iter().any(|stretch| stretch.finite_from > index) {
            return Some(T::nan());
        }
        let is_constant = stretches.iter().any(|stretch| stretch.constant_from <= index);
        is_constant.then(|| {
            if self.windows.statistic == Statistic::Correlation { T::nan() } else { T::zero() }
        })
    }
}
