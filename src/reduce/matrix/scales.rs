//! For each row, the power of two that brings its norm to below 0.99.

use super::view::Matrix;
use crate::Scalar;
use crate::reduce::base::backend::AnyWidth;
use crate::scalar::{exponent, pow2};
use crate::unit::Unit;

/// Sets the first `scales` to those of the rows, and `inverses` likewise. Both are NaN for a row that is
/// not finite, or whose norm is not.
pub(super) struct Scales<'a, T> {
    pub rows: Matrix<'a, T>,
    pub scales: &'a mut [f64],
    pub inverses: &'a mut [f64],
}

impl<T: Scalar> AnyWidth for Scales<'_, T> {
    type Float = f64;
    type Output = ();

    #[inline(always)]
    fn run_on<U: Unit<Float = f64>>(&mut self, unit: U) {
        let (rows, squares) = (self.rows, &mut self.scales[..self.rows.rows()]);
        if rows.lines_are_rows {
            for (row, total) in squares.iter_mut().enumerate() {
                *total = sum_of_squares(unit, rows.line(row));
            }
        } else {
            squares.fill(0.0);
            for column in 0..rows.columns() {
                for (total, x) in squares.iter_mut().zip(rows.line(column)) {
                    *total += x.widen() * x.widen();
                }
            }
        }
        for (row, (scale, inverse)) in squares.iter_mut().zip(&mut *self.inverses).enumerate() {
            let is_ordinary = (pow2(-900)..pow2(900)).contains(scale);
            let binade = if is_ordinary { Some(above_root(*scale)) } else { extreme(rows, row) };
            (*scale, *inverse) = binade.map_or((f64::NAN, f64::NAN), |e| (pow2(-e), pow2(e)));
        }
    }
}

#[inline(always)]
fn sum_of_squares<T: Scalar, U: Unit<Float = f64>>(unit: U, x: &[T]) -> f64 {
    let (mut sums, rows) = ([unit.splat(0.0); 4], x.chunks_exact(4 * U::WIDTH));
    let rest = rows.remainder().iter().fold(0.0, |sum, x| sum + x.widen() * x.widen());
    for row in rows {
        for (chain, sum) in sums.iter_mut().enumerate() {
            let x = unit.load(&row[chain * U::WIDTH..]);
            *sum = unit.product_plus(x, x, *sum);
        }
    }
    unit.total((sums[0] + sums[1]) + (sums[2] + sums[3])) + rest
}

/// An exponent whose power of two is above the root of `squares` by 1% and more.
#[inline(always)]
fn above_root(squares: f64) -> i32 {
    (exponent(1.03 * squares) >> 1) + 1
}

/// That of the norm of a row whose squares overflow or underflow.
#[cold]
fn extreme<T: Scalar>(rows: Matrix<'_, T>, row: usize) -> Option<i32> {
    let largest = rows.row(row).fold(0.0, |most: f64, x| most.max(x.widen().abs()));
    let shift = if largest == 0.0 { 0 } else { exponent(largest).clamp(-1022, 1022) };
    let scaled = rows.row(row).map(|x| x.widen() * pow2(-shift));
    let squares = scaled.fold(0.0, |sum, x| sum + x * x);
    let binade = shift + if largest == 0.0 { 0 } else { above_root(squares) };
    (squares.is_finite() && binade <= 1022).then_some(binade.max(-1022))
}
