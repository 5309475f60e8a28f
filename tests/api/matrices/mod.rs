//! The matrix kernels. These tests also run under emulation of other CPUs.

mod apply;
#[cfg(feature = "rug")]
mod market;
mod products;
mod refusals;

use twofold::matrix::Matrix;
use twofold::{ExactAccumulator, Scalar};

use crate::common::*;

/// A matrix in both layouts.
#[derive(Clone)]
struct Dense<T> {
    by_rows: Vec<T>,
    by_columns: Vec<T>,
    rows: usize,
    columns: usize,
}

impl<T: Copy> Dense<T> {
    fn new(rows: usize, columns: usize, mut entry: impl FnMut(usize, usize) -> T) -> Self {
        let by_rows =
            Vec::from_iter((0..rows * columns).map(|at| entry(at / columns, at % columns)));
        let by_columns =
            (0..rows * columns).map(|at| by_rows[at % rows * columns + at / rows]).collect();
        Self { by_rows, by_columns, rows, columns }
    }

    fn views(&self) -> [Matrix<'_, T>; 2] {
        let (rows, columns) = (self.rows, self.columns);
        [
            Matrix::row_major(&self.by_rows, rows, columns),
            Matrix::column_major(&self.by_columns, rows, columns),
        ]
    }

    fn row(&self, row: usize) -> &[T] {
        &self.by_rows[row * self.columns..][..self.columns]
    }

    fn column(&self, column: usize) -> &[T] {
        &self.by_columns[column * self.rows..][..self.rows]
    }
}

/// In exact integers, a term at a time: none of the kernels' bounds has a part in it.
fn dot<T: Scalar>(x: &[T], y: &[T]) -> T {
    let mut sum = ExactAccumulator::new();
    x.iter().zip(y).for_each(|(&x, &y)| sum.add_products(&[x], &[y]));
    sum.total()
}

#[track_caller]
fn assert_entries<T: Scalar>(got: &[T], expected: &[T], context: impl std::fmt::Debug) {
    assert_eq!(got.len(), expected.len(), "{context:?}");
    if let Some(at) = got.iter().zip(expected).position(|(&x, &y)| bits(x) != bits(y)) {
        panic!("{context:?}: entry {at} is {:?}, not {:?}", got[at], expected[at]);
    }
}

#[derive(Clone, Copy, Debug)]
enum Kind {
    Ordinary,
    Integers,
    /// Sums that lie on a tie, or next to one.
    Ties,
    MostlyZeros,
    ScaledRows,
    /// The last term takes back the rounded sum of the others, in one column.
    Cancelling,
    /// The second half of the terms takes back the first.
    Vanishing,
    AnyExponent,
    Underflowing,
    Overflowing,
    Special,
    /// Some rows and columns have one infinity, and their finite terms overflow either way or are 0.
    Infinite,
}

impl Kind {
    const ALL: [Self; 12] = {
        use Kind::*;
        [
            Ordinary,
            Integers,
            Ties,
            MostlyZeros,
            ScaledRows,
            Cancelling,
            Vanishing,
            AnyExponent,
            Underflowing,
            Overflowing,
            Special,
            Infinite,
        ]
    };

    fn entry<T: Scalar>(self, random: &mut Random) -> T {
        let ((least, most), sign) =
            (exponent_range::<T>(), float::<T>([1.0, -1.0][random.below(2)]));
        match self {
            Self::Integers => sign * float(random.between(0, 4).into()),
            Self::Ties => {
                sign * float(
                    f64::from(
                        -(precision::<T>() / 2) * random.between(0, 3) - random.between(0, 1),
                    )
                    .exp2(),
                )
            }
            Self::MostlyZeros if random.below(8) > 0 => sign * T::zero(),
            Self::AnyExponent => random.float(least, most / 2),
            Self::Underflowing => random.float(least / 2 - 4, least / 2 + 14),
            Self::Overflowing => random.float(most / 2 - 4, most / 2),
            Self::Special if random.below(40) == 0 => landmarks()[random.below(30)],
            Self::Infinite if random.below(10) == 0 => sign * T::zero(),
            Self::Infinite => random.float(most / 2 - 4, most / 2 + 2),
            _ => random.float(-3, 1),
        }
    }

    fn operands<T: Scalar>(self, random: &mut Random, [m, k, n]: [usize; 3]) -> [Dense<T>; 2] {
        let [a, b] = [(m, k), (k, n)]
            .map(|(rows, columns)| Dense::new(rows, columns, |_, _| self.entry(random)));
        match self {
            Self::ScaledRows => [a, b].map(|x| {
                let reach = exponent_range::<T>().1 / 5;
                let scales: Vec<T> = random.floats(x.rows, -reach, reach);
                Dense::new(x.rows, x.columns, |i, j| x.row(i)[j] * scales[i])
            }),
            Self::Cancelling if k > 1 && n > 0 => {
                let b =
                    Dense::new(
                        k,
                        n,
                        |i, j| if i == k - 1 { T::one() } else { b.row(i)[j % n.min(2)] },
                    );
                let rest = |i: usize| dot(&a.row(i)[..k - 1], &b.column(0)[..k - 1]);
                [Dense::new(m, k, |i, j| if j == k - 1 { -rest(i) } else { a.row(i)[j] }), b]
            }
            Self::Vanishing => {
                let mirrored = |at: usize| at.min(k - 1 - at);
                let sign = |at: usize| if at > mirrored(at) { -T::one() } else { T::one() };
                [
                    Dense::new(m, k, |i, j| a.row(i)[mirrored(j)]),
                    Dense::new(k, n, |i, j| sign(i) * b.row(mirrored(i))[j]),
                ]
            }
            Self::Infinite => {
                let [in_rows, in_columns] =
                    [m, n].map(|len| Vec::from_iter((0..len).map(|_| random.below(2 * k + 1))));
                let marked =
                    |x: T, is_infinite| if is_infinite { T::infinity().copysign(x) } else { x };
                [
                    Dense::new(m, k, |i, j| marked(a.row(i)[j], j == in_rows[i])),
                    Dense::new(k, n, |i, j| marked(b.row(i)[j], i == in_columns[j])),
                ]
            }
            _ => [a, b],
        }
    }
}
