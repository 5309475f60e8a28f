//! The entries of a product whose row or column has no scale, which the bounded steps leave as NaN.

use alloc::vec::Vec;
use core::marker::PhantomData;

use super::dots;
use super::steps::{NotFinite, State};
use super::tiles::{Finish, Pass};
use super::view::Matrix;
use crate::unit::Unit;
use crate::{Backend, Scalar};

/// An infinite entry that goes alone takes at least as long as so many in a pass.
const COST_ALONE: usize = 64;

/// What a row holds. The greater of an entry's two decides how it is computed.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Row {
    Scaled,
    /// Finite elements, whose norm overflows.
    Huge,
    Infinity,
    Nan,
}

impl Row {
    fn of<T: Scalar>(rows: Matrix<'_, T>, row: usize, scale: f64) -> Self {
        if !scale.is_nan() {
            Self::Scaled
        } else if rows.row(row).any(T::is_nan) {
            Self::Nan
        } else if rows.row(row).any(T::is_infinite) {
            Self::Infinity
        } else {
            Self::Huge
        }
    }
}

pub(super) fn fill<T: Scalar>(
    backend: Backend,
    operands: [Matrix<'_, T>; 2],
    scales: [&[f64]; 2],
    out: &mut [T],
    stride: usize,
    buffer: &mut Vec<f64>,
) {
    let [m, n] = operands.map(|x| x.rows());
    if !scales[0][..m].iter().chain(&scales[1][..n]).any(|scale| scale.is_nan()) {
        return;
    }
    let [rows, columns] = [0, 1].map(|side| {
        let x = operands[side];
        Vec::from_iter((0..x.rows()).map(|row| Row::of(x, row, scales[side][row])))
    });
    let infinite = |rows: &[Row]| rows.iter().filter(|&&row| row == Row::Infinity).count();
    let is_worth_a_pass = COST_ALONE * (infinite(&rows) * n + infinite(&columns) * m) > m * n;
    if is_worth_a_pass {
        let (finish, step) =
            (&mut Entries { out, stride, columns: n }, PhantomData::<NotFinite<T>>);
        backend.run(Pass { operands, scales: None, tiles: None, buffer, finish, step });
    }
    for (i, &row) in rows.iter().enumerate() {
        for (j, &column) in columns.iter().enumerate() {
            let decisive = row.max(column);
            if decisive == Row::Huge || decisive == Row::Infinity && !is_worth_a_pass {
                out[i * stride + j] = dots::entry(backend, operands, [i, j]);
            }
        }
    }
}

struct Entries<'a, T> {
    out: &'a mut [T],
    stride: usize,
    columns: usize,
}

impl<T: Scalar> Finish<NotFinite<T>, f64> for Entries<'_, T> {
    #[inline(always)]
    fn vector<U: Unit<Float = f64>>(&mut self, _: U, row: usize, column: usize, sums: State<U>) {
        let out = &mut self.out[row * self.stride..][column..self.columns];
        NotFinite::store(U::lanes(&sums[0]), out);
    }
}
