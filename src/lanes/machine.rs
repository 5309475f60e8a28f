//! Runs a program over slices, a tile at a turn.
//!
//! No operation branches. Where its formula cannot be trusted it only makes the error NaN, which every
//! later one hands on. Those elements alone are then computed again, by `Twofold`.

use super::buffer::Buffer;
use super::expression::{SHORT, Step};
use super::inputs::{MOST_INPUTS, Source, Sources};
use super::instructions::{Target, execute};
use super::program::{Place, Program};
use super::tile::Tile;
use crate::reduce::Backend;
use crate::reduce::base::backend::AnyWidth;
use crate::reduce::base::input::Term;
use crate::reduce::base::prefetch::{is_worthwhile, prefetch};
use crate::unit::Unit;
use crate::vector::precompiled;
use crate::{Scalar, Tf64, Twofold};

/// A program that needs no more slots than this has a small frame, which is quick to clear.
const FEW_SLOTS: usize = 6;
/// That of a tile of `f32`.
const LONGEST_TURN: usize = Tile::<f32>::LEN;
/// Inputs are fetched so many turns ahead, since each is read in bursts.
const TURNS_AHEAD: usize = 3;

/// A program, with the back end that is to run it.
#[derive(Clone, Copy)]
pub(super) struct Machine<'a> {
    pub backend: Backend,
    pub program: &'a Program,
}

/// It was a twofold of `T` before the expression widened it.
fn constant<T: Scalar>(x: Tf64) -> Twofold<T> {
    Twofold::new(T::narrow(x.value), T::narrow(x.error))
}

impl Machine<'_> {
    /// The sources are as long as `out`.
    pub fn run<T: Scalar>(self, sources: &Sources<'_, T>, out: &mut [Twofold<T>]) {
        #[inline(never)]
        fn with_slots<T: Scalar, const N: usize>(
            machine: Machine<'_>,
            sources: &Sources<'_, T>,
            out: &mut [Twofold<T>],
        ) {
            match machine.program.slots {
                slots if slots <= N => machine.run_in(&mut [Tile::ZEROS; N], sources, out),
                slots => machine.run_in(&mut std::vec![Tile::ZEROS; slots], sources, out),
            }
        }
        fn run<T: Scalar>(machine: Machine<'_>, sources: &Sources<'_, T>, out: &mut [Twofold<T>]) {
            match machine.program.slots {
                ..=FEW_SLOTS => with_slots::<T, FEW_SLOTS>(machine, sources, out),
                _ => with_slots::<T, SHORT>(machine, sources, out),
            }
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
            self.backend.run(Turns { machine: self, slots, unzipped: &unzipped, sources, out });
        };
        let (len, turn) = (out.len(), Tile::<T>::LEN);
        let (whole, tail) = out.split_at_mut(len - len % turn);
        let Some(&last) = tail.last() else { return turns(sources, whole) };
        // The tail goes first, while what an update changes is still there for its turn to overlap.
        let results = &mut [last; LONGEST_TURN][..turn];
        if let Some(start) = len.checked_sub(turn) {
            let (overlap, own) = results.split_at_mut(turn - tail.len());
            overlap.copy_from_slice(&whole[start..]);
            own.copy_from_slice(tail);
            turns(&sources.map(|source| source.part(start, turn)), results);
            tail.copy_from_slice(&results[turn - tail.len()..]);
            return turns(sources, whole);
        }
        results[..len].copy_from_slice(tail);
        with_padding(sources, &mut |padded| turns(padded, results));
        tail.copy_from_slice(&results[..len]);
    }

    /// Computes again those of a turn's results whose errors are not finite. The turn is at `start`.
    #[cold]
    #[inline(never)]
    fn mend<T: Scalar>(
        self,
        slots: &[Tile<T>],
        sources: &Sources<'_, T>,
        start: usize,
        out: &mut [Twofold<T>],
    ) {
        let Program { expression, result, places, .. } = self.program;
        let mut numbers = Buffer::<_, SHORT>::repeating(Twofold::default(), result + 1);
        for (offset, out) in out.iter_mut().enumerate().filter(|(_, out)| !out.error.is_finite()) {
            for (index, (step, place)) in
                expression.steps[..=*result].iter().zip(&**places).enumerate()
            {
                numbers[index] = match (*step, *place) {
                    (_, None) => continue,
                    (Step::Apply(operation, operands), _) => {
                        operation.apply(operands.map(|it| numbers[it as usize]))
                    }
                    (_, Some(Place::Slot(slot))) => slots[slot as usize].at(offset),
                    (_, Some(Place::Input(input))) => {
                        sources[input as usize].floats[start + offset].into()
                    }
                };
            }
            *out = numbers[*result];
        }
    }
}

/// Lengthens sources that are shorter than a turn, by repeating their last elements.
#[inline(never)]
fn with_padding<T: Scalar>(sources: &Sources<'_, T>, then: &mut dyn FnMut(&Sources<'_, T>)) {
    let (mut room, mut padded) = ([[T::zero(); 2 * LONGEST_TURN]; MOST_INPUTS], Sources::default());
    for ((source, room), padded) in sources.iter().zip(&mut room).zip(&mut padded) {
        let Some(width) = source.floats.len().checked_div(source.len()) else { continue };
        let floats = &mut room[..width * Tile::<T>::LEN];
        floats[..source.floats.len()].copy_from_slice(source.floats);
        (source.floats.len()..floats.len()).for_each(|index| floats[index] = floats[index - width]);
        *padded = Source { floats, ..*source };
    }
    then(&padded);
}

/// `out` is a whole number of turns.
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
    type Output = ();

    #[inline(always)]
    fn run_on<U: Unit<Float = T>>(&mut self, unit: U) {
        let Self { machine, unzipped, sources, .. } = *self;
        let (slots, len, zeros) = (&mut *self.slots, Tile::<T>::LEN, T::ZERO_TILE);
        let (instructions, changed) = (&*machine.program.instructions, machine.program.changed);
        let is_long = is_worthwhile(self.out);
        for (turn, out) in self.out.chunks_exact_mut(len).enumerate() {
            let start = turn * len;
            if is_long {
                fetch_ahead(sources, start, Twofold::floats(out));
            }
            for &(input, slot) in unzipped {
                let is_out = Some(input) == changed;
                let floats =
                    if is_out { Twofold::floats(out) } else { &sources[input].floats[2 * start..] };
                unzip(unit, &floats[..2 * len], &mut slots[slot]);
            }
            let mut is_sound = true;
            for (index, instruction) in instructions.iter().enumerate() {
                let slot = instruction.slot as usize;
                let Some((before, [tile, after @ ..])) = slots.split_at_mut_checked(slot) else {
                    continue;
                };
                let read = |place| match place {
                    Place::Input(input) => {
                        [&sources[input as usize].floats[start..][..len], zeros.as_ref()]
                    }
                    Place::Slot(other) => before
                        .get(other as usize)
                        .unwrap_or_else(|| &after[other as usize - slot - 1])
                        .parts(),
                };
                let out = (index + 1 == instructions.len()).then(|| Twofold::floats_mut(out));
                is_sound = execute(unit, machine.backend, instruction, read, Target { tile, out });
            }
            if !is_sound {
                machine.mend(slots, sources, start, out);
            }
        }
    }
}

/// `out` is that of the turn at `start`.
#[inline(always)]
fn fetch_ahead<T: Scalar>(sources: &Sources<'_, T>, start: usize, out: &[T]) {
    let fetch = |floats: *const T, len: usize| {
        for offset in (0..len).step_by(64 / size_of::<T>()) {
            prefetch(floats.wrapping_add(TURNS_AHEAD * len + offset));
        }
    };
    for source in sources.iter().take_while(|source| !source.floats.is_empty()) {
        let width = 1 + usize::from(source.has_errors);
        fetch(source.floats.as_ptr().wrapping_add(width * start), width * Tile::<T>::LEN);
    }
    fetch(out.as_ptr(), out.len());
}

#[inline(always)]
fn unzip<U: Unit>(unit: U, floats: &[U::Float], tile: &mut Tile<U::Float>) {
    for start in (0..Tile::<U::Float>::LEN).step_by(U::WIDTH) {
        let floats = &floats[2 * start..];
        let [values, errors] = unit.unzip(unit.load(floats), unit.load(&floats[U::WIDTH..]));
        unit.store(values, &mut tile.values.as_mut()[start..]);
        unit.store(errors, &mut tile.errors.as_mut()[start..]);
    }
}
