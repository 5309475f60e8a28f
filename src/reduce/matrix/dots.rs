//! Entries as exact dots: for thin products, and for what the kernels leave open.

use alloc::vec::Vec;

use super::view::Matrix;
use crate::reduce::base::input::Input;
use crate::reduce::exact::bound::tally;
use crate::reduce::exact::estimate::Estimate;
use crate::reduce::exact::terms::{Products, Terms};
use crate::{Backend, ExactAccumulator, Scalar};

/// The rows and the elements that are copied at a time, where they do not lie in one piece.
const GATHERED_ROWS: usize = 64;
const GATHERED: usize = 1 << 15;

/// Visits the terms in slices, and says whether those are all.
#[inline(always)]
pub(super) fn in_chunks<T: Scalar>(
    mut terms: impl Iterator<Item = [T; 2]>,
    mut visit: impl FnMut(&[T], &[T], bool),
) {
    let (mut x, mut y) = ([T::zero(); 256], [T::zero(); 256]);
    for index in 0.. {
        let mut len = 0;
        for ((x, y), term) in x.iter_mut().zip(&mut y).zip(&mut terms) {
            [*x, *y] = term;
            len += 1;
        }
        visit(&x[..len], &y[..len], index == 0 && len < x.len());
        if len < x.len() {
            break;
        }
    }
}

/// The correctly rounded sum of the products.
pub(super) fn total<T: Scalar>(backend: Backend, terms: impl Iterator<Item = [T; 2]> + Clone) -> T {
    let (mut estimate, mut short) = (Estimate::default(), None);
    in_chunks(terms.clone(), |x, y, is_all| {
        if is_all {
            short = Some(backend.exact_dot(x, y));
        } else {
            estimate = estimate + tally(backend, Terms::<T, Products>::new(x, y)).total;
        }
    });
    short.or_else(|| estimate.normalised().rounded_unless_zero()).unwrap_or_else(|| {
        let mut sum = ExactAccumulator::new();
        in_chunks(terms, |x, y, _| sum.add_input(backend, Input([x, y])));
        sum.total()
    })
}

/// An exact sum of zero is -0.0 only if every term is.
#[inline(always)]
pub(super) fn zero_of<T: Scalar>(mut terms: impl Iterator<Item = [T; 2]>) -> T {
    let is_minus_zero = |[x, y]: [T; 2]| {
        (x.is_zero() || y.is_zero()) && x.is_sign_negative() != y.is_sign_negative()
    };
    if terms.all(is_minus_zero) { T::neg_zero() } else { T::zero() }
}

#[inline(always)]
pub(super) fn terms<'a, T: Scalar>(
    [a, b]: [Matrix<'a, T>; 2],
    [row, column]: [usize; 2],
) -> impl Iterator<Item = [T; 2]> + Clone {
    (0..a.columns()).map(move |at| [a.element(row, at), b.element(column, at)])
}

/// The dot of a row of each operand.
pub(super) fn entry<T: Scalar>(backend: Backend, [a, b]: [Matrix<'_, T>; 2], at: [usize; 2]) -> T {
    if a.lines_are_rows && b.lines_are_rows {
        return backend.exact_dot(a.line(at[0]), b.line(at[1]));
    }
    total(backend, terms([a, b], at))
}

/// All dots of a block that is not empty, into rows of `stride` entries.
pub(super) fn all<T: Scalar>(
    backend: Backend,
    both: [Matrix<'_, T>; 2],
    out: &mut [T],
    stride: usize,
) {
    let ([a, b], depth) = (both, both[0].columns());
    let side =
        |x: Matrix<'_, T>| if x.lines_are_rows { x.rows() } else { x.rows().min(GATHERED_ROWS) };
    let gathered = |x: Matrix<'_, T>| if x.lines_are_rows { 0 } else { side(x) };
    let chunk = GATHERED.checked_div(gathered(a) + gathered(b)).unwrap_or(depth);
    let (mut copies, mut sums) = ([Vec::new(), Vec::new()], Vec::new());
    for top in (0..a.rows()).step_by(side(a)) {
        for left in (0..b.rows()).step_by(side(b)) {
            let (rows, columns) =
                (top..a.rows().min(top + side(a)), left..b.rows().min(left + side(b)));
            let places =
                rows.clone().flat_map(|row| columns.clone().map(move |column| [row, column]));
            sums.clear();
            sums.resize(
                if depth > chunk { rows.len() * columns.len() } else { 0 },
                Estimate::default(),
            );
            for start in (0..depth).step_by(chunk) {
                let (along, [a_copy, b_copy]) = (start..depth.min(start + chunk), &mut copies);
                let x = in_rows(a.part(rows.clone(), along.clone()), a_copy);
                let y = in_rows(b.part(columns.clone(), along), b_copy);
                places.clone().enumerate().for_each(|(index, [row, column])| {
                    let (x, y) = (x.line(row - top), y.line(column - left));
                    match sums.get_mut(index) {
                        Some(sum) => {
                            *sum = *sum + tally(backend, Terms::<T, Products>::new(x, y)).total
                        }
                        None => out[row * stride + column] = backend.exact_dot(x, y),
                    }
                });
            }
            for (&sum, at) in sums.iter().zip(places) {
                out[at[0] * stride + at[1]] = sum
                    .normalised()
                    .rounded_unless_zero()
                    .unwrap_or_else(|| entry(backend, both, at));
            }
        }
    }
}

/// The same matrix with each row in one piece.
fn in_rows<'a, T: Scalar>(matrix: Matrix<'a, T>, copy: &'a mut Vec<T>) -> Matrix<'a, T> {
    if matrix.lines_are_rows {
        return matrix;
    }
    // Rows a power of two apart would fight for the cache, and those of one element would be a column.
    let (rows, columns) = (matrix.rows(), matrix.columns());
    let stride = columns + 8;
    copy.resize(rows * stride, T::zero());
    for column in 0..columns {
        for (row, &x) in matrix.line(column).iter().enumerate() {
            copy[row * stride + column] = x;
        }
    }
    Matrix::row_major(copy, rows, stride).part(0..rows, 0..columns)
}
