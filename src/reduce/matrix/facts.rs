//! What is known of an operand's rows besides their norms. It is found out once an entry needs it.

use alloc::vec::Vec;

use super::dots;
use super::view::Matrix;
use crate::reduce::exact::grain::Grain;
use crate::{Backend, Scalar};

/// A row is divided into this many times 64 equal stretches.
const WORDS: usize = 4;

#[derive(Clone, Copy)]
pub(super) struct Facts {
    /// A power of two that divides every element.
    pub grain: f64,
    /// A bit for each stretch that is not all zeros.
    support: [u64; WORDS],
}

fn stretch_len(depth: usize) -> usize {
    depth.div_ceil(64 * WORDS)
}

impl Facts {
    const BLANK: Self = Self { grain: f64::MAX, support: [0; WORDS] };

    pub fn of_all<T: Scalar>(backend: Backend, rows: Matrix<'_, T>) -> Vec<Self> {
        let stretch = stretch_len(rows.columns());
        let of_row = |row: usize| {
            let (mut facts, mut position) = (Self::BLANK, 0);
            let mut add = |x: &[T]| {
                facts.grain = facts.grain.min(backend.run(Grain(x)));
                let mut rest = x;
                while !rest.is_empty() {
                    let (part, index) =
                        (&rest[..rest.len().min(stretch - position % stretch)], position / stretch);
                    facts.support[index / 64] |=
                        u64::from(part.iter().any(|x| !x.is_zero())) << (index % 64);
                    (rest, position) = (&rest[part.len()..], position + part.len());
                }
            };
            if rows.lines_are_rows {
                add(rows.line(row));
            } else {
                dots::in_chunks(rows.row(row).map(|x| [x; 2]), |x, _, _| add(x));
            }
            facts
        };
        (0..rows.rows()).map(of_row).collect()
    }

    /// The stretches in which both rows have numbers.
    #[inline]
    pub fn overlap(&self, other: &Self) -> Overlap {
        Overlap(core::array::from_fn(|word| self.support[word] & other.support[word]))
    }
}

#[derive(Clone, Copy)]
pub(super) struct Overlap([u64; WORDS]);

impl Overlap {
    #[inline]
    pub fn is_empty(self) -> bool {
        self.0 == [0; WORDS]
    }

    /// At least the number of terms that are not zero.
    pub fn terms(self, depth: usize) -> usize {
        self.0.iter().map(|word| word.count_ones() as usize).sum::<usize>() * stretch_len(depth)
    }

    /// Those of the terms that may not be zero.
    pub fn positions(self, depth: usize) -> impl Iterator<Item = usize> + Clone {
        let bits = |(index, word): (usize, u64)| {
            let rests =
                core::iter::successors(Some(word), |rest| Some(rest & rest.wrapping_sub(1)));
            rests
                .take_while(|&rest| rest != 0)
                .map(move |rest| 64 * index + rest.trailing_zeros() as usize)
        };
        let len = stretch_len(depth);
        self.0
            .into_iter()
            .enumerate()
            .flat_map(bits)
            .flat_map(move |stretch| stretch * len..depth.min((stretch + 1) * len))
    }
}
