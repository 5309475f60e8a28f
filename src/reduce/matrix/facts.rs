//! What is known of an operand's rows besides their norms. It is found out once an entry needs it.

use alloc::vec::Vec;

use super::view::Matrix;
use crate::Scalar;
use crate::scalar::{lowest_place, pow2};

/// A row is divided into this many times 64 equal stretches.
const WORDS: usize = 4;

#[derive(Clone, Copy)]
pub(super) struct Facts {
    /// 2 to this power divides every element.
    lowest_place: i32,
    /// A bit for each stretch that is not all zeros.
    support: [u64; WORDS],
}

fn stretch_len(depth: usize) -> usize {
    depth.div_ceil(64 * WORDS)
}

impl Facts {
    const BLANK: Self = Self { lowest_place: f64::MAX_EXP - 1, support: [0; WORDS] };

    /// Reads the elements in the order in which they lie.
    pub fn of_all<T: Scalar>(rows: Matrix<'_, T>) -> Vec<Self> {
        let (mut all, len) = (alloc::vec![Self::BLANK; rows.rows()], stretch_len(rows.columns()));
        if rows.lines_are_rows {
            for (row, facts) in all.iter_mut().enumerate() {
                for (stretch, part) in rows.line(row).chunks(len).enumerate() {
                    part.iter().for_each(|&x| facts.take(x, stretch));
                }
            }
        } else {
            for column in 0..rows.columns() {
                let elements = all.iter_mut().zip(rows.line(column));
                elements.for_each(|(facts, &x)| facts.take(x, column / len));
            }
        }
        all
    }

    #[inline(always)]
    fn take<T: Scalar>(&mut self, x: T, stretch: usize) {
        if !x.is_zero() {
            self.lowest_place = self.lowest_place.min(lowest_place(x));
            self.support[stretch / 64] |= 1 << (stretch % 64);
        }
    }

    /// A power of two that divides every element, or 0 where that is subnormal.
    #[inline]
    pub fn grain(&self) -> f64 {
        pow2(self.lowest_place.max(-1023))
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
