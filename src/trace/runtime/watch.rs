//! What each thread notes as the tracked program runs.

use core::panic::Location;
use std::path::Path;
use std::string::String;
use std::sync::{Arc, Mutex, MutexGuard, Once, PoisonError};
use std::vec::Vec;

use super::assertion::{Assertion, Distances};
use super::results::{Number, Tallies, fault_name};
use super::{F64, journal};
use crate::Tf64;
use crate::forward::{Question, Tracked};
use crate::math::Op;
use crate::trace::Trace;
use crate::trace::branches::Asked;
use crate::trace::display::example;
use crate::trace::explain::own_fault;
use crate::trace::origin::{Line, Origin};
use crate::trace::tape::Entry;

/// A tape is explained and started afresh after this many operations, at about 40 bytes each.
const TAPE_LENGTH: usize = 1 << 20;

struct Watch {
    trace: Trace,
    /// The operations on earlier tapes.
    earlier: u64,
    tallies: Tallies,
    /// The latest line of the workspace, for what happens in other crates.
    own_line: Option<Line>,
    /// The statements in progress, innermost last.
    printing: Vec<Line>,
    assertions: Vec<Assertion>,
    distances: Distances,
    left: Option<F64>,
}

fn fresh_trace() -> Trace {
    Trace::new(TAPE_LENGTH, Location::caller(), Origin::CONSTANT)
}

impl Watch {
    fn serial(&self) -> u64 {
        self.earlier + self.trace.len() as u64
    }

    #[cold]
    fn flush(&mut self) {
        self.tallies.flush(&self.trace);
        let is_cut = self.trace.len() == TAPE_LENGTH;
        journal::write(format_args!("tape\t{}\t{is_cut}", self.trace.len()));
        (self.earlier, self.trace) = (self.serial(), fresh_trace());
    }

    /// Returns whether the line is the workspace's. Cargo gives only its files relative paths.
    #[inline(always)]
    fn pass(&mut self, line: Line) -> bool {
        let is_own = self.own_line.is_some_and(|own| core::ptr::eq(own.file(), line.file()))
            || !Path::new(line.file()).has_root() && !line.file().starts_with("library/");
        if is_own {
            self.own_line = Some(line);
        }
        is_own
    }

    fn add_event(&mut self, kind: &'static str, example: impl FnOnce() -> String) {
        if let Some(line) = self.own_line {
            self.tallies.add_event(kind, line, example);
        }
    }

    fn add_asserted(&mut self, line: Line, numbers: impl IntoIterator<Item = Number>) {
        for number in numbers.into_iter().filter(|number| !number.is_given()) {
            self.tallies.add_result("asserted", line, number);
        }
    }

    fn consider(&mut self, sides: [F64; 2], is_single: bool) {
        let serial = self.serial();
        if let Some(assertion) = self.assertions.last_mut() {
            let (line, numbers) = (assertion.line, sides.map(|wide| Number { wide, is_single }));
            let surplus = assertion.consider(numbers, serial);
            self.add_asserted(line, surplus);
        }
    }
}

/// Each thread's watch. Threads that are still alive at the end, as those of a pool are, have theirs
/// flushed by the one that exits.
static WATCHES: Mutex<Vec<Arc<Mutex<Watch>>>> = Mutex::new(Vec::new());

fn locked<X>(mutex: &Mutex<X>) -> MutexGuard<'_, X> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

struct Registration(Arc<Mutex<Watch>>);

impl Registration {
    fn new() -> Self {
        static HOOK: Once = Once::new();
        HOOK.call_once(flush_at_exit);
        let watch = Arc::new(Mutex::new(Watch {
            trace: fresh_trace(),
            earlier: 0,
            tallies: Tallies::default(),
            own_line: None,
            printing: Vec::new(),
            assertions: Vec::new(),
            distances: Distances::default(),
            left: None,
        }));
        locked(&WATCHES).push(watch.clone());
        Self(watch)
    }
}

impl Drop for Registration {
    fn drop(&mut self) {
        locked(&self.0).flush();
        locked(&WATCHES).retain(|watch| !Arc::ptr_eq(watch, &self.0));
    }
}

#[expect(unsafe_code)]
fn flush_at_exit() {
    // SAFETY: this is C's `atexit`, which every platform with std links, and which takes any function.
    unsafe extern "C" {
        safe fn atexit(hook: extern "C" fn()) -> core::ffi::c_int;
    }

    extern "C" fn flush_all() {
        locked(&WATCHES).iter().for_each(|watch| locked(watch).flush());
    }

    atexit(flush_all);
}

/// No user code runs in `action`. It does not run while the thread is being torn down.
#[inline(always)]
fn with_watch<R>(action: impl FnOnce(&mut Watch) -> R) -> Option<R> {
    std::thread_local!(static WATCH: Registration = Registration::new());
    WATCH.try_with(|registration| action(&mut locked(&registration.0))).ok()
}

/// Returns the result's origin, and the number of operations before it.
#[inline(always)]
pub(super) fn note_operation<const N: usize>(
    (op, is_single): (Op, bool),
    operands: &[F64],
    entries: &[Entry; N],
    result: Tf64,
    line: Line,
) -> (Origin, u64) {
    let noted = with_watch(|watch| {
        if watch.trace.len() == TAPE_LENGTH {
            watch.flush();
        }
        let (serial, origin) =
            (watch.serial(), watch.trace.append((op, is_single), entries, result, line));
        watch.pass(line);
        watch.distances.follow(op, operands, origin);
        watch.left = None;
        let pairs: [Tf64; N] = core::array::from_fn(|index| entries[index].estimate.pair);
        if let Some(kind) = own_fault(op, is_single, &pairs, result) {
            watch.add_event(fault_name(kind), || example(op.name(), &pairs, is_single));
        }
        (origin, serial)
    });
    noted.unwrap_or((Origin::CONSTANT, 0))
}

#[inline(never)]
pub(super) fn note_question(question: Question, sides: &[F64; 2], is_single: bool, line: Line) {
    with_watch(|watch| {
        let asked = Asked::new(question, [sides[0].estimate(), sides[1].estimate()], is_single);
        let is_own = watch.pass(line);
        if let Some(assertion) = watch.assertions.last_mut().filter(|_| asked.is_comparison()) {
            let limited = watch.distances.limited_by(question, sides);
            if assertion.claims(line) {
                let (line, sides) = (assertion.line, limited.unwrap_or(*sides));
                return watch.add_asserted(line, sides.map(|wide| Number { wide, is_single }));
            }
            if limited.is_some() || matches!(question, Question::Holds("==" | "!=", _)) {
                watch.consider(limited.unwrap_or(*sides), is_single);
                if !is_own {
                    return;
                }
            }
        }
        if !asked.is_clear() && asked.is_decided_by_rounding() {
            watch.add_event("branch", || example(asked.name(), &asked.operands(), is_single));
        }
    });
}

/// A test of approximate equality.
#[cfg(any(feature = "approx", feature = "simba"))]
#[inline(never)]
pub(super) fn note_match(sides: &[F64; 2], is_single: bool) {
    with_watch(|watch| watch.consider(*sides, is_single));
}

#[inline(never)]
pub(super) fn note_output(x: &F64, is_single: bool, kind: &'static str) {
    // The message of a failure is no output.
    with_watch(|watch| {
        let is_message = !watch.assertions.is_empty() && watch.printing.is_empty();
        if let Some(line) =
            watch.printing.last().copied().or(watch.own_line).filter(|_| !is_message)
        {
            watch.tallies.add_result(kind, line, Number { wide: *x, is_single });
        }
    });
}

#[inline(never)]
pub(super) fn note_leaving(x: &F64, is_single: bool, is_result: bool, line: Line) {
    with_watch(|watch| {
        let number = Number { wide: *x, is_single };
        watch.pass(line);
        watch.left = Some(*x);
        if let Some(line) = watch.own_line.filter(|_| !number.is_given()) {
            watch.add_event("lost", String::new);
            if is_result {
                watch.tallies.add_result("passed out", line, number);
            }
        }
    });
}

/// The number that left last, if it has this value and nothing was computed since.
#[inline(never)]
pub(super) fn just_left(value: f64) -> Option<F64> {
    with_watch(|watch| watch.left.take())?.filter(|x| x.pair().value.to_bits() == value.to_bits())
}

/// Marks a statement that prints or asserts, until it is dropped.
pub struct Statement(Option<Kind>);

enum Kind {
    Printing,
    Asserting,
}

/// A macro hides its caller's line from `Display` and `Serialize`.
#[track_caller]
pub fn printing() -> Statement {
    let line = Location::caller();
    Statement(with_watch(|watch| watch.printing.push(line)).map(|()| Kind::Printing))
}

/// For an assertion that goes on for `extra_lines`. One within the user's own macro has its line.
#[track_caller]
pub fn asserting(extra_lines: u32) -> Statement {
    let line = Location::caller();
    let begin = |watch: &mut Watch| {
        let is_new = watch.assertions.last().is_none_or(|outer| outer.line != line);
        is_new.then(|| watch.assertions.push(Assertion::new(line, extra_lines)))
    };
    Statement(with_watch(begin).flatten().map(|()| Kind::Asserting))
}

/// Ends `statement` as soon as `value` has been evaluated.
#[inline(always)]
pub fn after<X>(_statement: Statement, value: X) -> X {
    value
}

impl Drop for Statement {
    fn drop(&mut self) {
        with_watch(|watch| match self.0 {
            Some(Kind::Printing) => drop(watch.printing.pop()),
            Some(Kind::Asserting) => {
                if let Some(assertion) = watch.assertions.pop() {
                    watch.add_asserted(assertion.line, assertion.into_candidates());
                }
            }
            None => {}
        });
    }
}
