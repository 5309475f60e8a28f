//! Runs a program over slices, a few vectors at a turn.
//!
//! No operation branches. Where its formula cannot be trusted it only makes the error NaN, which every
//! later one hands on. Those elements alone are then computed again, by `Twofold`.

use super::buffer::Buffer;
use super::expression::{SHORT, Step};
use super::inputs::{MOST_INPUTS, Source, Sources};
use super::program::{Code, Instruction, Place, Program};
use super::tile::{Parts, Tile};
use crate::number::formulas::{self, Pair};
use crate::reduce::Backend;
use crate::reduce::base::backend::AnyWidth;
use crate::reduce::base::input::Term;
use crate::unit::Unit;
use crate::vector::precompiled;
use crate::{Scalar, Twofold};

/// So many vectors take each instruction together. They hide its latency and the cost of choosing it,
/// and with their errors fill half of AVX2's registers.
const VECTORS: usize = 4;

/// A program that needs more slots than the first has a larger frame, and than the second the heap.
const FEW_SLOTS: usize = 6;
const MANY_SLOTS: usize = 64;

type Registers<U> = [Pair<U>; VECTORS];

/// A program, with the back end that is to run it.
#[derive(Clone, Copy)]
pub(super) struct Machine<'a> {
    pub backend: Backend,
    pub program: &'a Program,
}

impl Machine<'_> {
    /// The sources are as long as `out`.
    pub fn run<T: Scalar>(self, sources: &Sources<'_, T>, out: &mut [Twofold<T>]) {
        fn with_slots<T: Scalar, const N: usize>(
            machine: Machine<'_>,
            sources: &Sources<'_, T>,
            out: &mut [Twofold<T>],
        ) {
            let slots = &mut Buffer::<_, N>::repeating(Tile::ZEROS, machine.program.slots);
            machine.run_in(slots, sources, out);
        }
        fn run<T: Scalar>(machine: Machine<'_>, sources: &Sources<'_, T>, out: &mut [Twofold<T>]) {
            let has_few = machine.program.slots <= FEW_SLOTS;
            let sized =
                if has_few { with_slots::<T, FEW_SLOTS> } else { with_slots::<T, MANY_SLOTS> };
            core::hint::black_box(sized)(machine, sources, out);
        }
        precompiled!(run: fn(Machine<'_>, &Sources<'_, T>, &mut [Twofold<T>]))(self, sources, out);
    }

    #[inline(never)]
    fn run_in<T: Scalar>(
        self,
        slots: &mut [Tile<T>],
        sources: &Sources<'_, T>,
        out: &mut [Twofold<T>],
    ) {
        let mut unzipped = Buffer::<_, MOST_INPUTS>::new((0, 0));
        for (step, place) in self.program.expression.steps.iter().zip(&*self.program.places) {
            match (*step, *place) {
                (Step::Constant(x), Some(Place::Slot(slot))) => {
                    slots[slot as usize].fill(constant(x))
                }
                (Step::Input(input), Some(Place::Slot(slot))) => {
                    unzipped.push((input, slot as usize))
                }
                _ => {}
            }
        }
        let mut turns = |sources: &Sources<'_, T>, out: &mut [Twofold<T>]| {
            self.backend.run(Turns { machine: self, slots, unzipped: &unzipped, sources, out })
        };
        let done = turns(sources, out);
        let (rest, left) =
            (sources.map(|source| source.part(done, out.len() - done)), &mut out[done..]);
        let Some(&last) = left.last() else { return };
        // The tail makes a whole turn with its last element repeated.
        let (mut padded, mut results) =
            ([[T::zero(); 2 * LONGEST_TURN]; MOST_INPUTS], [last; LONGEST_TURN]);
        let len = size_of::<T::Tile>() / size_of::<T>();
        let mut whole = Sources::default();
        for ((source, floats), whole) in
            rest.iter().zip(&mut padded).zip(&mut whole).filter(|it| it.0.0.len() > 0)
        {
            let width = source.floats.len() / source.len();
            floats[..source.floats.len()].copy_from_slice(source.floats);
            (source.floats.len()..width * len)
                .for_each(|index| floats[index] = floats[index - width]);
            *whole = Source { floats: &floats[..width * len], ..*source };
        }
        results[..left.len()].copy_from_slice(left);
        turns(&whole, &mut results[..len]);
        left.copy_from_slice(&results[..left.len()]);
    }

    /// The element `index` by `Twofold`'s own operations. `old` is what the output holds.
    fn carefully<T: Scalar>(
        self,
        numbers: &mut [Twofold<T>],
        sources: &Sources<'_, T>,
        index: usize,
        old: Twofold<T>,
    ) -> Twofold<T> {
        let Program { expression, result, changed, .. } = self.program;
        for (position, step) in expression.steps[..=*result].iter().enumerate() {
            numbers[position] = match *step {
                Step::Input(input) if Some(input) == *changed => old,
                Step::Input(input) => sources[input].at(index),
                Step::Constant(x) => constant(x),
                Step::Apply(operation, operands) => {
                    operation.apply(operands.map(|it| numbers[it as usize]))
                }
            };
        }
        numbers[*result]
    }

    /// Writes a turn's results, which start at `start`, and mends those whose errors are not finite.
    #[cold]
    #[inline(never)]
    fn mend<T: Scalar>(
        self,
        results: Parts<'_, T>,
        sources: &Sources<'_, T>,
        start: usize,
        out: &mut [Twofold<T>],
    ) {
        let mut numbers =
            Buffer::<_, SHORT>::repeating(Twofold::default(), self.program.result + 1);
        for (offset, (out, (&value, &error))) in
            out.iter_mut().zip(results[0].iter().zip(results[1])).enumerate()
        {
            let is_sound = error.is_finite() && !value.is_nan();
            *out = if is_sound {
                Twofold::new(value, error)
            } else {
                self.carefully(&mut numbers, sources, start + offset, *out)
            };
        }
    }
}

/// That of `f32` on AVX-512.
const LONGEST_TURN: usize = 16 * VECTORS;

/// It was a twofold of `T` before the expression widened it.
fn constant<T: Scalar>(x: crate::Tf64) -> Twofold<T> {
    Twofold::new(T::narrow(x.value), T::narrow(x.error))
}

/// As many whole turns as `out` has room for. Returns the number of elements done.
struct Turns<'a, T: Scalar> {
    machine: Machine<'a>,
    slots: &'a mut [Tile<T>],
    /// Each input of twofolds, and its slot.
    unzipped: &'a [(usize, usize)],
    sources: &'a Sources<'a, T>,
    out: &'a mut [Twofold<T>],
}

impl<T: Scalar> AnyWidth for Turns<'_, T> {
    type Float = T;
    type Output = usize;

    #[inline(always)]
    fn run_on<U: Unit<Float = T>>(&mut self, unit: U) -> usize {
        let Self { machine, unzipped, sources, .. } = *self;
        let (slots, len) = (&mut *self.slots, VECTORS * U::WIDTH);
        let (instructions, changed) = (&*machine.program.instructions, machine.program.changed);
        let (zeros, mut spill) = (Tile::<T>::ZEROS, Tile::ZEROS);
        let mut latest = loaded(unit, zeros.parts(len));
        for (turn, out) in self.out.chunks_exact_mut(len).enumerate() {
            let start = turn * len;
            for &(input, slot) in unzipped {
                let floats = if Some(input) == changed {
                    Twofold::floats(out)
                } else {
                    &sources[input].floats[2 * start..]
                };
                unzip(unit, &floats[..2 * len], &mut slots[slot]);
            }
            for instruction in instructions {
                let memory = Memory { slots, sources, zeros: &zeros, start, len };
                if let Some(place) = instruction.load {
                    latest = loaded(unit, memory.at(place));
                }
                latest = execute(unit, machine.backend, latest, instruction, memory, &mut spill);
                if let Some(slot) = instruction.store {
                    store(unit, latest, &mut slots[slot as usize]);
                }
            }
            // Any error that is not finite makes the sum so. One that overflows only costs time.
            let total = (latest[0].error + latest[1].error) + (latest[2].error + latest[3].error);
            if unit.all(unit.is_finite(total)) {
                let floats = Twofold::floats_mut(out);
                for (index, x) in latest.into_iter().enumerate() {
                    let [first, second] = unit.zip(x.value, x.error);
                    unit.store(first, &mut floats[2 * index * U::WIDTH..]);
                    unit.store(second, &mut floats[(2 * index + 1) * U::WIDTH..]);
                }
            } else {
                store(unit, latest, &mut spill);
                machine.mend(spill.parts(len), sources, start, out);
            }
            // No turn reads the registers of the one before, and so a call need not save them.
            latest = [formulas::exact(unit, unit.splat(0.0)); VECTORS];
        }
        self.out.len() / len * len
    }
}

/// What the operands of one turn are read from.
#[derive(Clone, Copy)]
struct Memory<'a, T: Scalar> {
    slots: &'a [Tile<T>],
    sources: &'a Sources<'a, T>,
    zeros: &'a Tile<T>,
    start: usize,
    len: usize,
}

impl<'a, T: Scalar> Memory<'a, T> {
    #[inline(always)]
    fn at(self, place: Place) -> Parts<'a, T> {
        match place {
            Place::Input(input) => [
                &self.sources[input as usize].floats[self.start..][..self.len],
                self.zeros.parts(self.len)[1],
            ],
            Place::Slot(slot) => self.slots[slot as usize].parts(self.len),
        }
    }
}

/// One expression for each vector, written out, since the compiler would not unroll a loop of them.
macro_rules! each {
    (|$index:ident| $vector:expr) => {
        [
            {
                let $index = 0;
                $vector
            },
            {
                let $index = 1;
                $vector
            },
            {
                let $index = 2;
                $vector
            },
            {
                let $index = 3;
                $vector
            },
        ]
    };
}

#[inline(always)]
fn vector<U: Unit>(unit: U, [values, errors]: Parts<'_, U::Float>, index: usize) -> Pair<U> {
    Twofold {
        value: unit.load(&values[index * U::WIDTH..]),
        error: unit.load(&errors[index * U::WIDTH..]),
    }
}

#[inline(always)]
fn loaded<U: Unit>(unit: U, parts: Parts<'_, U::Float>) -> Registers<U> {
    each!(|index| vector(unit, parts, index))
}

#[inline(always)]
fn store<U: Unit>(unit: U, registers: Registers<U>, tile: &mut Tile<U::Float>) {
    for (index, x) in registers.into_iter().enumerate() {
        unit.store(x.value, &mut tile.values.as_mut()[index * U::WIDTH..]);
        unit.store(x.error, &mut tile.errors.as_mut()[index * U::WIDTH..]);
    }
}

#[inline(always)]
fn unzip<U: Unit>(unit: U, floats: &[U::Float], tile: &mut Tile<U::Float>) {
    let registers = each!(|index| {
        let floats = &floats[2 * index * U::WIDTH..];
        let [value, error] = unit.unzip(unit.load(floats), unit.load(&floats[U::WIDTH..]));
        Twofold { value, error }
    });
    store(unit, registers, tile);
}

#[inline(always)]
fn execute<U: Unit>(
    unit: U,
    backend: Backend,
    x: Registers<U>,
    &Instruction { code, operands, .. }: &Instruction,
    memory: Memory<'_, U::Float>,
    spill: &mut Tile<U::Float>,
) -> Registers<U> {
    let first = memory.at(operands[0]);
    macro_rules! with {
        (|$a:ident, $b:pat_param $(, $c:ident)?| $result:expr) => {{
            $(let $c = memory.at(operands[1]);)?
            each!(|index| {
                let ($a, $b) = (x[index], vector(unit, first, index));
                $(let $c = vector(unit, $c, index);)?
                $result
            })
        }};
    }
    match code {
        Code::Keep => x,
        // A sum whose formula fails has an error that is not finite.
        Code::Add => with!(|a, b| formulas::add(unit, a, b).0),
        Code::AddExact => with!(|a, b| formulas::add(unit, a, formulas::exact(unit, b.value)).0),
        Code::Sub => with!(|a, b| formulas::sub(unit, a, b).0),
        Code::SubExact => with!(|a, b| formulas::sub(unit, a, formulas::exact(unit, b.value)).0),
        Code::SubFrom => with!(|a, b| formulas::sub(unit, b, a).0),
        Code::Mul => with!(|a, b| marked(unit, formulas::mul(unit, a, b))),
        Code::MulExact => with!(|a, b| marked(unit, formulas::mul_by_exact(unit, a, b.value))),
        Code::Square => with!(|a, _| marked(unit, formulas::mul(unit, a, a))),
        Code::Div => with!(|a, b| marked(unit, formulas::div(unit, a, b))),
        Code::DivInto => with!(|a, b| marked(unit, formulas::div(unit, b, a))),
        Code::Neg => with!(|a, _| formulas::neg(unit, a)),
        Code::Abs => with!(|a, _| marked(unit, formulas::abs(unit, a))),
        Code::Sqrt => with!(|a, _| marked(unit, formulas::sqrt(unit, a))),
        Code::Min => with!(|a, b| marked(unit, formulas::extreme::<U, false>(unit, a, b))),
        Code::Max => with!(|a, b| marked(unit, formulas::extreme::<U, true>(unit, a, b))),
        Code::MulAdd => with!(|a, b, c| {
            let (result, is_sound) = formulas::mul_add(unit, a, b, c);
            marked(unit, (result, is_sound & !formulas::may_have_vanished(unit, a, b)))
        }),
        Code::IsLess => with!(|a, b| truth(unit, unit.is_less(a.value, b.value), a, b)),
        Code::IsAtMost => with!(|a, b| truth(unit, unit.is_at_most(a.value, b.value), a, b)),
        Code::IsEqual => with!(|a, b| truth(unit, unit.is_equal(a.value, b.value), a, b)),
        Code::Select => with!(|a, b, c| {
            let holds = unit.is_less(unit.splat(0.0), a.value);
            marked(unit, (formulas::select(unit, holds, b, c), unit.is_finite(a.error)))
        }),
        Code::Apart(operation) => {
            store(unit, x, spill);
            spill.apply(backend, operation, [first, memory.at(operands[1])], memory.len);
            loaded(unit, spill.parts(memory.len))
        }
    }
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
