//! What the runtime keeps for each thread.

pub mod history;
mod listing;
pub mod outcome;
pub mod tally;
pub mod test;

use std::sync::{Arc, Mutex};

use self::history::Histories;
use self::outcome::Outcome;
use self::tally::Tallies;
use self::test::Test;
use crate::blame::exhibit;
use crate::blame::tape::{self, Tape};
use crate::memory::foreign::Loans;
use crate::process::{self, SETTINGS, locked};
use crate::protocol::context::Context;
use crate::protocol::twin::Number;

pub struct Thread {
    pub tape: Tape,
    /// Whether this is the plain run that precise ones will be compared with.
    pub is_compared: bool,
    /// Whether a precise run has left the path of the plain one.
    pub has_flipped: bool,
    pub test: Test,
    pub histories: Histories,
    pub loans: Loans,
    /// Room for the offsets, the widths and the floats of what a function returns to a test.
    pub returning: (Vec<(usize, bool)>, Vec<Number>),
    /// The state of the generator that stands in for the system's randomness.
    pub random: u64,
    /// The operations that the tallies have heard of.
    counted: usize,
    pub tallies: Arc<Mutex<Tallies>>,
}

/// Threads that are still alive at the end, as those of a pool are, have their counts written down by
/// the one that exits.
static LIVE: Mutex<Vec<Arc<Mutex<Tallies>>>> = Mutex::new(Vec::new());

/// The tests that are running, on all threads.
pub static RUNNING: Mutex<Vec<&'static str>> = Mutex::new(Vec::new());

pub extern "C" fn flush_all() {
    locked(&LIVE).iter().for_each(|tallies| locked(tallies).flush());
    listing::flush();
    exhibit::flush();
}

impl Thread {
    pub fn new() -> Self {
        let tallies = Arc::<Mutex<Tallies>>::default();
        locked(&LIVE).push(tallies.clone());
        Self {
            tape: Tape::default(),
            is_compared: SETTINGS.lists_results && SETTINGS.precise.is_none(),
            has_flipped: false,
            test: Test::default(),
            histories: Histories::default(),
            loans: Loans::default(),
            returning: Default::default(),
            random: 0,
            counted: 0,
            tallies,
        }
    }

    pub fn end_test(&mut self) {
        if let Some(name) = self.test.name.take() {
            locked(&RUNNING).retain(|running| *running != name);
        }
    }

    /// The tallies hear of operations in batches, and of the rest when the thread ends.
    #[inline(always)]
    pub fn count_operations(&mut self) {
        if self.tape.len() - self.counted >= tape::LENGTH {
            self.hand_in_count();
        }
    }

    #[cold]
    pub fn hand_in_count(&mut self) {
        let count = self.tape.len() - std::mem::replace(&mut self.counted, self.tape.len());
        locked(&self.tallies).add_operations(count as u64);
    }

    pub fn judge(&mut self, outcome: Outcome) {
        locked(&self.tallies).add_result(&outcome, &self.tape);
    }

    pub fn add_event(
        &mut self,
        kind: &'static str,
        context: Context,
        example: impl FnOnce() -> String,
    ) {
        locked(&self.tallies).add_event(kind, context, example);
    }

    /// Eight bytes that depend on the run's seed and the test's name alone.
    pub fn next_random(&mut self, seed: u64) -> [u8; 8] {
        if self.random == 0 {
            process::write(format_args!("random\t{}", self.test.name()));
            self.random = self
                .test
                .name()
                .bytes()
                .fold(seed, |hash, byte| hash.wrapping_mul(0x100_0000_01b3) ^ u64::from(byte));
            if self.test.name().is_empty() {
                // Threads that belong to no test must still differ.
                static THREADS: Mutex<u64> = Mutex::new(0);
                let mut threads = locked(&THREADS);
                *threads += 1;
                self.random ^= *threads << 32;
            }
        }
        self.random = self.random.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = u128::from(self.random) * u128::from(self.random ^ 0xe703_7ed1_a0b4_28db);
        (mixed as u64 ^ (mixed >> 64) as u64).to_le_bytes()
    }
}

impl Drop for Thread {
    fn drop(&mut self) {
        self.end_test();
        exhibit::sample(&self.tape);
        self.hand_in_count();
        locked(&self.tallies).flush();
        locked(&LIVE).retain(|tallies| !Arc::ptr_eq(tallies, &self.tallies));
    }
}
