//! What the runtime keeps for each thread. Its methods only keep the books; the rules are elsewhere.

pub mod account;
pub mod assessment;
mod decline;
pub mod history;
pub mod outcome;
pub mod probe;
mod random;
mod settler;
pub mod swaps;
mod tally;
pub mod test;

use self::history::Histories;
use self::outcome::Outcome;
use self::probe::Probe;
use self::random::Random;
use self::settler::Settler;
use self::swaps::Swaps;
use self::tally::Tallies;
use self::test::Test;
use crate::blame::exhibit;
use crate::blame::keepsakes::Candidates;
use crate::blame::tape::{self, Tape};
use crate::memory::foreign::Loans;
use crate::memory::twinned::Found;
use crate::process::{self, SETTINGS, journal};
use crate::protocol::context::Context;
use crate::protocol::kinds::EventKind;
use crate::protocol::record::Record;
use crate::protocol::settings::Course;
use crate::system::linux;
use crate::system::lock::Lock;

#[derive(Default)]
pub struct Thread {
    pub tape: Tape,
    /// Whether this is the plain run that precise ones will be compared with.
    pub is_compared: bool,
    /// Where it leaves the plain path, if this is a precise run.
    pub course: Option<Course>,
    /// Whether a precise run has left the path of the plain one.
    pub has_flipped: bool,
    pub test: Test,
    /// In a search, the call in progress.
    pub probe: Option<Box<Probe>>,
    pub histories: Histories,
    pub loans: Loans,
    pub swaps: Swaps,
    pub settler: Settler,
    pub keepsakes: Candidates,
    /// Whether it has computed, and is neither the first thread nor a test's.
    is_other: Option<bool>,
    /// Room for the floats of what a function returns to a test.
    pub returning: Vec<Found>,
    pub random: Random,
    /// The operations that the journal has heard of.
    counted: usize,
    tallies: Tallies,
}

/// The tests that are running, on all threads.
static RUNNING: Lock<Vec<&'static str>> = Lock::new(Vec::new());

impl Thread {
    pub fn new() -> Self {
        let mut thread = Self::default();
        thread.is_compared = SETTINGS.lists_results && SETTINGS.precise.is_none();
        thread.course = SETTINGS.precise.clone();
        thread
    }

    pub fn begin_test(&mut self, name: &'static str) {
        self.end_test();
        self.test = Test { name: Some(name), epoch: 1, ..Test::default() };
        self.random = Random::default();
        self.settler.begin_test(&self.tape);
        self.tallies.forget_results();
        RUNNING.lock().push(name);
        journal::write(&Record::TestBegan(name.into()));
    }

    fn end_test(&mut self) {
        if let Some(name) = self.test.name.take() {
            RUNNING.lock().retain(|running| *running != name);
        }
    }

    /// A thread that is no test's own works for one of those that are running.
    pub fn note_unstable_test(&mut self) {
        if !self.test.is_unstable {
            let running = self.test.name.map_or_else(|| RUNNING.lock().clone(), |name| vec![name]);
            self.test.is_unstable = self.test.is_running() || running.is_empty();
            self.tallies.add_unstable(&running);
        }
    }

    /// What is done once in many operations. The journal hears of those in batches, and at first with each result.
    #[inline(always)]
    pub fn do_chores(&mut self) {
        if !self.tape.has_room() {
            self.do_chores_now();
        }
    }

    #[cold]
    fn do_chores_now(&mut self) {
        if let Some(probe) = &mut self.probe {
            probe.stop_if_too_long(self.tape.len());
        }
        if self.is_other.is_none()
            && *self.is_other.insert(!self.test.is_running() && !linux::is_first_thread())
        {
            journal::write(&Record::OtherThread);
        }
        if self.tape.len() - self.counted >= tape::LENGTH {
            self.hand_in_count();
        }
        self.keepsakes.save(&self.tape, false);
        self.tape.resume();
    }

    #[cold]
    pub fn hand_in_count(&mut self) {
        let before = std::mem::replace(&mut self.counted, self.tape.len());
        process::add_operations((self.counted - before) as u64);
        if before <= tape::LENGTH && self.counted > tape::LENGTH {
            journal::write(&Record::RingIsFull(tape::LENGTH as u64));
        }
    }

    pub fn judge(&mut self, outcome: Outcome) {
        self.judge_in(self.test.name(), outcome);
    }

    pub fn judge_in(&mut self, test: &str, outcome: Outcome) {
        if self.counted <= tape::LENGTH {
            self.hand_in_count();
        }
        self.tallies.add_result(test, &outcome, &self.tape, &mut self.settler);
    }

    pub fn add_event(
        &mut self,
        kind: EventKind,
        context: Context,
        example: impl FnOnce() -> String,
    ) {
        self.tallies.add_event(kind, context.near(), example);
    }
}

impl Drop for Thread {
    fn drop(&mut self) {
        self.end_test();
        exhibit::sample(&self.tape);
        if self.is_other == Some(true) {
            self.keepsakes.save(&self.tape, true);
        }
        self.hand_in_count();
    }
}
