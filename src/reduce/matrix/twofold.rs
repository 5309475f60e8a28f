//! The plain product with its errors.

use alloc::vec::Vec;
use core::marker::PhantomData;

use super::steps::{State, Step};
use super::tiles::{Finish, Pass, blocks};
use super::view::Matrix;
use crate::reduce::base::input::Term;
use crate::reduce::twofold::method::{Method, Partial, Rigorous, step_twofolds};
use crate::unit::Unit;
use crate::{Backend, Scalar, Twofold};

/// The step of [`dot`](crate::dot). Each chunk gathers its own error, which keeps that accurate.
struct Tracking<I>(PhantomData<I>);

impl<I: Term> Step for Tracking<I> {
    const PARTS: usize = 2;
    const ROWS: usize = if I::HAS_ERROR { 1 } else { 2 };
    const PLANES: usize = if I::HAS_ERROR { 2 } else { 1 };

    #[inline(always)]
    fn step<U: Unit>(unit: U, [sum, error, ..]: State<U>, a: [U::V; 2], b: [U::V; 2]) -> State<U> {
        let lanes = Partial { sum, error, slack: sum };
        let Partial { sum, error, .. } = if I::HAS_ERROR {
            step_twofolds::<Rigorous, U, 2>(unit, lanes, [a[0], b[0]], [a[1], b[1]])
        } else {
            Rigorous::step(unit, lanes, [a[0], b[0]])
        };
        [sum, error, sum, sum]
    }

    #[inline(always)]
    fn resume<U: Unit>(unit: U, [sum, ..]: State<U>) -> State<U> {
        [sum, unit.splat(0.0), sum, sum]
    }

    #[inline(always)]
    fn pause<U: Unit>(_: U, saved: State<U>, [sum, error, ..]: State<U>) -> State<U> {
        [sum, saved[1] + error, sum, sum]
    }
}

struct Entries<'a, T> {
    out: &'a mut [Twofold<T>],
    stride: usize,
    columns: usize,
}

impl<S, T: Scalar> Finish<S, T> for Entries<'_, T> {
    #[inline(always)]
    fn vector<U: Unit<Float = T>>(&mut self, _: U, row: usize, column: usize, sums: State<U>) {
        let slots = &mut self.out[row * self.stride..][column..self.columns];
        for ((slot, &value), &error) in
            slots.iter_mut().zip(U::lanes(&sums[0])).zip(U::lanes(&sums[1]))
        {
            *slot = Twofold { value, error };
        }
    }
}

/// The shapes fit.
pub(crate) fn product<T: Scalar, I: Term>(
    backend: Backend,
    a: Matrix<'_, I>,
    b: Matrix<'_, I>,
) -> Vec<Twofold<T>> {
    let (depth, stride, b) = (a.columns(), b.columns(), b.transposed());
    let (mut out, buffer) =
        (alloc::vec![Twofold::<T>::default(); a.rows() * stride], &mut Vec::new());
    for down in blocks(a.rows()).filter(|_| depth > 0) {
        for across in blocks(stride) {
            let out = &mut out[down.start * stride + across.start..];
            let finish = &mut Entries { out, stride, columns: across.len() };
            let operands = [a.part(down.clone(), 0..depth), b.part(across, 0..depth)];
            let step = PhantomData::<Tracking<I>>;
            backend.run(Pass { operands, scales: None, tiles: None, buffer, finish, step });
        }
    }
    // The kernel ignores infinities and overflow, for which the operators have rules.
    for (index, entry) in out.iter_mut().enumerate().filter(|(_, entry)| !entry.error.is_finite()) {
        let twofold = |x: I| {
            let [value, error] = x.parts::<T>();
            Twofold { value, error }
        };
        let terms = a.row(index / stride).zip(b.row(index % stride));
        *entry = terms.fold(Twofold::default(), |sum, (x, y)| sum + twofold(x) * twofold(y));
    }
    out
}
