//! The worst run of each cause, saved before the ring forgets it.
//!
//! A result may be judged long after it was computed, or on another thread. Its twin still knows its
//! cause, and the advice is then tried on this run.

use std::collections::BTreeMap;

use super::excerpt::Excerpt;
use super::tape::{self, Tape};
use crate::protocol::calls::Way;
use crate::protocol::twin::{Mark, Number, Width};
use crate::system::lock::Lock;

/// A run is of interest once its error is so many times ε, and replaces one that is so much better.
const LEAST_LOSS: f64 = 100.0;
const WORSE_BY: f64 = 4.0;

/// A run is saved when it is so old, which leaves most of the ring for what is behind it.
const RIPE: usize = tape::LENGTH / 4;

/// Saving may copy so many steps, and one more for every so many operations.
const FIRST_STEPS: usize = 1 << 17;
const OPERATIONS_PER_STEP: usize = 64;
const MOST_STEPS: usize = 1 << 19;

#[derive(Clone)]
pub struct Keepsake {
    loss: f64,
    pub last: usize,
    pub value: f64,
    pub is_single: bool,
    pub excerpt: Excerpt,
    pub way: Way,
}

static KEEPSAKES: Lock<BTreeMap<u16, Keepsake>> = Lock::new(BTreeMap::new());

/// The id of the cause that a number's keepsake goes by.
fn cause_of(mark: Mark) -> u16 {
    if mark.amplifier() == 0 { mark.source() } else { mark.amplifier() }
}

pub fn of(number: &Number) -> Option<Keepsake> {
    KEEPSAKES.lock().get(&cause_of(number.mark)).filter(|_| number.fault().is_none()).cloned()
}

/// The runs that a thread will save.
#[derive(Default)]
pub struct Candidates {
    /// The greatest loss of each cause, by its id.
    losses: Vec<f64>,
    /// The position of that run, until it is saved.
    waiting: BTreeMap<u16, usize>,
    steps_copied: usize,
}

impl Candidates {
    /// `result` is that of the latest operation.
    #[inline(always)]
    pub fn consider<W: Width>(&mut self, tape: &Tape, result: &Number) {
        let x = result.carried;
        if x.error.abs() > LEAST_LOSS * W::epsilon().widen() * x.value.abs() {
            let loss = x.error.abs() / x.value.abs().max(x.error.abs()) / W::epsilon().widen();
            let cause = cause_of(result.mark);
            if self.losses.get(usize::from(cause)).is_none_or(|worst| loss > WORSE_BY * worst) {
                self.note(cause, loss, tape.len() - 1);
            }
        }
    }

    #[inline(never)]
    fn note(&mut self, cause: u16, loss: f64, position: usize) {
        let index = usize::from(cause);
        self.losses.resize(self.losses.len().max(index + 1), 0.0);
        self.losses[index] = loss;
        self.waiting.insert(cause, position);
    }

    /// Saves those that are ripe, or all if the thread is ending.
    pub fn save(&mut self, tape: &Tape, is_ending: bool) {
        let allowed = FIRST_STEPS + tape.len() / OPERATIONS_PER_STEP;
        self.waiting.retain(|&cause, &mut last| {
            let is_due = is_ending || last + RIPE <= tape.len();
            if is_due && self.steps_copied < allowed {
                self.steps_copied += keep(tape, cause, last, self.losses[usize::from(cause)]);
            }
            !is_due
        });
    }
}

/// Returns the number of steps that it copied.
fn keep(tape: &Tape, cause: u16, last: usize, loss: f64) -> usize {
    let mut kept = KEEPSAKES.lock();
    let has_room =
        || kept.values().map(|other| other.excerpt.steps.len()).sum::<usize>() < MOST_STEPS;
    if !kept.get(&cause).map_or_else(has_room, |known| loss > known.loss) {
        return 0;
    }
    let (entry, excerpt) = (tape.at(last), Excerpt::new(tape, Some(last), &[]));
    let steps = excerpt.steps.len();
    let is_single = entry.has(tape::Flags::SINGLE);
    let way = tape.calls.way(entry.call(), 0);
    kept.insert(
        cause,
        Keepsake { loss, last, value: entry.result.value(), is_single, excerpt, way },
    );
    steps
}
