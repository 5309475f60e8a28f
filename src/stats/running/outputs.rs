//! Hands out the outputs of a block, and works out those that it left open.

use core::iter::FusedIterator;

use super::block::Block;
use super::lagging::{ExactSums, Stretch};
use super::results::{Care, LONGEST, OPEN, Sums};
use super::short;
use super::windows::{Statistic, Windows};
use crate::reduce::exact::estimate::Estimate;
use crate::reduce::exact::grain::Grain;
use crate::{Backend, Scalar};

const LEAST_ON_VECTORS: usize = 16;
/// A window that was left open gets so many after it more care.
const CAREFUL_WINDOWS: usize = 1 << 14;
/// So many windows in a row that need the exact sums are no accident, as two or three are in random data.
const TELLING_STREAK: usize = 8;
/// Where one short window in 32 is open, it takes less time to do all apart on vectors. The span is long
/// enough that random data does not get there by chance.
const CLUSTER_SPAN: usize = 1024;
const TELLING_CLUSTER: usize = CLUSTER_SPAN / 32;
/// Finding the grains of longer windows than this would take longer than their block.
const LONGEST_GRAINED: usize = 8 * LONGEST;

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
    /// How many in a row have needed them, up to that one.
    streak: usize,
    /// The first window that needs no third part.
    cancels_until: usize,
    /// The first window that needs no search for zeros.
    zeros_until: usize,
    /// The first window that need not be taken apart.
    apart_until: usize,
    /// The open windows that have lately come close together.
    cluster: Cluster,
    /// A growing sum, once a term that is not finite has come.
    special: Option<T>,
    exact: ExactSums<T, N>,
    stretches: [Stretch; 2],
}

#[derive(Clone, Copy, Default)]
struct Cluster {
    first: usize,
    count: usize,
}

impl Cluster {
    /// Returns whether it is telling with that window.
    fn add(&mut self, index: usize) -> bool {
        if index >= self.first + CLUSTER_SPAN {
            *self = Self { first: index, count: 0 };
        }
        self.count += 1;
        self.count >= TELLING_CLUSTER
    }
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
        sums: Sums { of: [Estimate::default(); N], rest: 0.0, gaps: 0.0, shifts: [0.0; 2] },
        renewed: 0,
        streak: 0,
        cancels_until: 0,
        zeros_until: 0,
        apart_until: 0,
        cluster: Cluster::default(),
        special: None,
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
        if let Some(special) = self.special.filter(|_| !IS_SLIDING) {
            return self.after_special(special, index);
        }
        if index == self.end && (index > 0 || !IS_SLIDING) {
            // What follows an exact output is thrown away, so hard data gets short blocks.
            let len =
                (2 * (index - self.renewed)).clamp(1, LONGEST).min(self.windows.count() - index);
            let care = self.care(index, len);
            let Self { windows, ref mut sums, block: ref mut outputs, .. } = *self;
            let block =
                Block::<T, N, IS_SLIDING> { windows, first: index, len, care, sums, outputs };
            self.first = index;
            let backend =
                if len < LEAST_ON_VECTORS { Backend::PORTABLE } else { Backend::detect() };
            self.end += backend.run(block);
            if self.block[0] != T::narrow(OPEN) {
                return self.block[0];
            }
        }
        // The first window is always worked out exactly, and so is one with an infinity.
        let is_telling = index > 0 && self.sums.of[0].high.is_finite();
        // A third part is cheap for a plain sum, dear for Σxy, and of no use for squares.
        let has_streak = index == self.renewed && self.streak >= TELLING_STREAK;
        if is_telling && (N == 1 || N > 2 && has_streak) {
            self.cancels_until = index + CAREFUL_WINDOWS;
        }
        let output = self.of_open_window::<IS_SLIDING>(index);
        if is_telling && (output == T::zero() || output.is_nan()) {
            self.zeros_until = index + CAREFUL_WINDOWS;
        }
        output
    }

    fn of_open_window<const IS_SLIDING: bool>(&mut self, index: usize) -> T {
        if N > 1
            && index > 0
            && let Some(output) = self.of_constant_window(index)
        {
            return output;
        }
        if N > 1 && self.windows.len <= short::LONGEST && self.cluster.add(index) {
            self.apart_until = index + CAREFUL_WINDOWS;
        }
        // Exact sums also renew the estimates, which is worth its time once in a block.
        if N > 1
            && (1..self.renewed + LONGEST).contains(&index)
            && let Some(output) = short::of_window(&self.windows, index)
        {
            return output;
        }
        let output;
        (output, self.sums) = self.exact.of_window(&self.windows, index);
        self.streak = if index == self.renewed { self.streak + 1 } else { 1 };
        (self.end, self.renewed) = (index + 1, index + 1);
        self.special = (!IS_SLIDING).then(|| self.exact.special()).flatten();
        output
    }

    /// No finite term changes a growing sum that is `special`, so plain additions will do.
    fn after_special(&mut self, mut special: T, index: usize) -> T {
        if index == self.end {
            let terms = &self.windows.slices[0][index..];
            for (output, &term) in self.block.iter_mut().zip(terms) {
                special = if term.is_finite() { special } else { special + term };
                *output = if special.is_nan() { T::nan() } else { special };
            }
            (self.first, self.end, self.special) = (index, index + LONGEST, Some(special));
        }
        self.block[index - self.first]
    }

    /// For the block of `len` windows from `first`.
    fn care(&self, first: usize, len: usize) -> Care {
        let Windows { slices, len: window, .. } = self.windows;
        let grain = |x: &[T]| Backend::detect().run(Grain(&x[first..first + len + window - 1]));
        let grains = match N {
            _ if N == 1 || first >= self.zeros_until || window > LONGEST_GRAINED => None,
            2 => Some([grain(slices[0]); 2]),
            _ => Some(slices.map(grain)),
        };
        Care {
            has_third_part: first < self.cancels_until,
            grains,
            takes_windows_apart: first < self.apart_until,
        }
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
