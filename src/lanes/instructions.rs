//! One instruction on a tile: a loop over vectors for each formula.

use super::expression::Operation;
use super::program::{Code, Exact, Instruction, Place};
use super::tile::{Parts, Tile};
use crate::math::Op;
use crate::number::formulas::{self, Pair};
use crate::reduce::Backend;
use crate::unit::Unit;
use crate::{Scalar, Twofold};

/// Where the results go.
pub(super) struct Target<'a, T: Scalar> {
    pub tile: &'a mut Tile<T>,
    /// For the last instruction, the floats of the output, which take them instead.
    pub out: Option<&'a mut [T]>,
}

impl<T: Scalar> Target<'_, T> {
    /// Takes the `result` of the vectors from each start. Returns false if the output gets an error that is
    /// not finite, or many that are huge.
    #[inline(always)]
    fn fill<U: Unit<Float = T>>(self, unit: U, result: impl Fn(usize) -> Pair<U>) -> bool {
        let vectors = Tile::<T>::LEN / U::WIDTH;
        let Some(out) = self.out else {
            for start in (0..vectors).map(|vector| vector * U::WIDTH) {
                let x = result(start);
                unit.store(x.value, &mut self.tile.values.as_mut()[start..]);
                unit.store(x.error, &mut self.tile.errors.as_mut()[start..]);
            }
            return true;
        };
        let (out, mut total) = (&mut out[..2 * Tile::<T>::LEN], unit.splat(0.0));
        for start in (0..vectors).map(|vector| vector * U::WIDTH) {
            let x = result(start);
            let [first, second] = unit.zip(x.value, x.error);
            unit.store(first, &mut out[2 * start..]);
            unit.store(second, &mut out[2 * start + U::WIDTH..]);
            total = total + x.error;
        }
        unit.all(unit.is_finite(total))
    }
}

#[inline(always)]
fn vector<U: Unit>(unit: U, [values, errors]: Parts<'_, U::Float>, start: usize) -> Pair<U> {
    Twofold { value: unit.load(&values[start..]), error: unit.load(&errors[start..]) }
}

#[inline(always)]
fn marked<U: Unit>(unit: U, (x, is_sound): (Pair<U>, U::Mask)) -> Pair<U> {
    Twofold { error: unit.select(is_sound, x.error, unit.splat(f64::NAN)), ..x }
}

/// A comparison is in doubt if a side is, whose value may then be wrong too.
#[inline(always)]
fn truth<U: Unit>(unit: U, holds: U::Mask, a: Pair<U>, b: Pair<U>) -> Pair<U> {
    let value = unit.select(holds, unit.splat(1.0), unit.splat(0.0));
    marked(unit, (formulas::exact(unit, value), unit.is_finite(a.error + b.error)))
}

/// Returns what [`Target::fill`] does.
#[inline(always)]
pub(super) fn execute<'a, U: Unit>(
    unit: U,
    backend: Backend,
    &Instruction { code, operands, .. }: &Instruction,
    read: impl Fn(Place) -> Parts<'a, U::Float>,
    target: Target<'_, U::Float>,
) -> bool {
    let len = Tile::<U::Float>::LEN;
    // `$result` of each vector of the operands.
    macro_rules! each {
        (|$($operand:ident: $place:literal),*| $result:expr) => {{
            $(let [values, errors] = read(operands[$place]);
            let $operand = [&values[..len], &errors[..len]];)*
            target.fill(unit, #[inline(always)] |start| {
                $(let $operand = vector(unit, $operand, start);)*
                $result
            })
        }};
    }
    macro_rules! exact {
        ($x:ident) => {
            formulas::exact(unit, $x.value)
        };
    }
    let operation = match code {
        Code::Copy => return each!(|a: 0| a),
        // A sum whose formula fails has an error that is not finite.
        Code::Add(Exact::Neither) => return each!(|a: 0, b: 1| formulas::add(unit, a, b).0),
        Code::Add(Exact::Second) => return each!(|a: 0, b: 1| formulas::add(unit, a, exact!(b)).0),
        Code::Add(Exact::Both) => {
            return each!(|a: 0, b: 1| formulas::add(unit, exact!(a), exact!(b)).0);
        }
        Code::Sub(Exact::Both) => {
            return each!(|a: 0, b: 1| formulas::sub(unit, exact!(a), exact!(b)).0);
        }
        Code::Sub(_) => return each!(|a: 0, b: 1| formulas::sub(unit, a, b).0),
        Code::Mul(Exact::Neither) => {
            return each!(|a: 0, b: 1| marked(unit, formulas::mul(unit, a, b)));
        }
        Code::Mul(Exact::Second) => {
            return each!(|a: 0, b: 1| marked(unit, formulas::mul_by_exact(unit, a, b.value)));
        }
        Code::Mul(Exact::Both) => {
            return each!(|a: 0, b: 1| marked(unit, formulas::mul_of_exact(unit, a.value, b.value)));
        }
        Code::Square => return each!(|a: 0| marked(unit, formulas::mul(unit, a, a))),
        Code::Other(operation) => operation,
    };
    match operation {
        Operation::Method(Op::Div) => each!(|a: 0, b: 1| marked(unit, formulas::div(unit, a, b))),
        Operation::Method(Op::Neg) => each!(|a: 0| formulas::neg(unit, a)),
        Operation::Method(Op::Abs) => each!(|a: 0| marked(unit, formulas::abs(unit, a))),
        Operation::Method(Op::Sqrt) => each!(|a: 0| marked(unit, formulas::sqrt(unit, a))),
        Operation::Method(Op::Min) => {
            each!(|a: 0, b: 1| marked(unit, formulas::extreme::<U, false>(unit, a, b)))
        }
        Operation::Method(Op::Max) => {
            each!(|a: 0, b: 1| marked(unit, formulas::extreme::<U, true>(unit, a, b)))
        }
        Operation::Method(Op::MulAdd) => each!(|a: 0, b: 1, c: 2| {
            let (result, is_sound) = formulas::mul_add(unit, a, b, c);
            marked(unit, (result, is_sound & !formulas::may_have_vanished(unit, a, b)))
        }),
        Operation::IsLess => each!(|a: 0, b: 1| truth(unit, unit.is_less(a.value, b.value), a, b)),
        Operation::IsAtMost => {
            each!(|a: 0, b: 1| truth(unit, unit.is_at_most(a.value, b.value), a, b))
        }
        Operation::IsEqual => {
            each!(|a: 0, b: 1| truth(unit, unit.is_equal(a.value, b.value), a, b))
        }
        Operation::Select => each!(|a: 0, b: 1, c: 2| {
            let holds = unit.is_less(unit.splat(0.0), a.value);
            marked(unit, (formulas::select(unit, holds, b, c), unit.is_finite(a.error)))
        }),
        Operation::Method(_) | Operation::Powi(_) => {
            target.tile.apply(backend, operation, operands.map(read));
            let results = *target.tile;
            target.out.is_none()
                || target.fill(
                    unit,
                    #[inline(always)]
                    |start| vector(unit, results.parts(), start),
                )
        }
    }
}
