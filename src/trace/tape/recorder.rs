//! The recording in progress on each thread.

use core::cell::{Cell, RefCell};
use core::cmp::Ordering;
use core::mem::ManuallyDrop;
use core::panic::Location;
use std::boxed::Box;

use super::origin::{INDEX_BITS, Line, Origin};
use super::recording::{CloseCall, DEFAULT_LIMIT, ScopeId, Trace};
use super::steps::{Entry, Width};
use crate::Tf64;
use crate::math::Op;
use crate::trace::bound::branches::{self, Asked};
use crate::trace::bound::estimate::Estimate;

type Recording = RefCell<ManuallyDrop<Option<(Trace, Course)>>>;

// Neither variable has a destructor, so reading one is a plain load. A recording removes itself.
std::thread_local! {
    static MODE: Cell<Mode> = const { Cell::new(Mode::Off) };
    static RECORDING: Recording = const { RefCell::new(ManuallyDrop::new(None)) };
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Mode {
    Off,
    Plain,
    /// Each result's error is folded into its value, and questions go to the corrected numbers.
    Corrected,
}

/// How a run is to go.
#[derive(Clone, Copy)]
pub(crate) struct Course {
    pub mode: Mode,
    pub contrary: Contrary,
    /// The work after which a corrected run is unwound with [`Endless`].
    pub patience: u64,
    /// Finds the true order of a close call's sides, with the work that it may still do.
    pub settler: Option<(Settler, i64)>,
}

pub(crate) type Settler = fn(&Trace, [(Origin, Estimate); 2], bool, &mut i64) -> Option<Ordering>;

impl Course {
    pub const PLAIN: Self =
        Self { mode: Mode::Plain, contrary: Contrary::Never, patience: u64::MAX, settler: None };
}

/// The questions that a corrected run answers the other way.
#[derive(Clone, Copy)]
pub(crate) enum Contrary {
    Never,
    /// The one with this ordinal.
    Once(u64),
    /// Of the first 64 ties and close calls within `reach`, those whose bit is set.
    Pattern {
        bits: u64,
        reach: f64,
    },
    /// The next `left` such comparisons all come out as `order`.
    Alike {
        order: Ordering,
        reach: f64,
        left: u32,
    },
}

impl Contrary {
    /// The floats to answer `asked` with, if not those of the corrected numbers.
    fn answer(&mut self, asked: &Asked, call: &CloseCall) -> Option<[f64; 2]> {
        let is_within = |reach: f64| call.is_rounded_to_tie || call.gap <= reach;
        match self {
            Self::Once(ordinal) => (*ordinal == call.ordinal).then(|| asked.contrary_answer()),
            Self::Pattern { bits, reach } if is_within(*reach) => {
                (core::mem::replace(bits, *bits >> 1) & 1 == 1).then(|| asked.contrary_answer())
            }
            Self::Alike { order, reach, left } if is_within(*reach) && asked.is_comparison() => {
                *left = left.checked_sub(1)?;
                Some(branches::in_order(*order))
            }
            _ => None,
        }
    }
}

pub(crate) struct Endless;

/// Runs `computation`, noting each operation on traced numbers with its source line.
///
/// - Only this thread is recorded. A number computed on another thread, outside any recording or in
///   another recording is an input here, and its error is listed at the line of this call.
/// - A nested recording suspends this one until it ends.
/// - A panic passes through. It discards this recording and resumes any outer one.
/// - After [`DEFAULT_LIMIT`] operations the tape stops growing, the computation carries on, and
///   reports say that they are partial.
#[track_caller]
pub fn record<R>(computation: impl FnOnce() -> R) -> (R, Trace) {
    record_with_limit(DEFAULT_LIMIT, computation)
}

/// [`record`], keeping up to `limit` operations. A limit above [`MAX_LIMIT`](crate::trace::MAX_LIMIT)
/// counts as that.
#[track_caller]
pub fn record_with_limit<R>(limit: usize, computation: impl FnOnce() -> R) -> (R, Trace) {
    run(limit, Location::caller(), Course::PLAIN, computation)
}

pub(crate) fn run<R>(
    limit: usize,
    line: Line,
    course: Course,
    computation: impl FnOnce() -> R,
) -> (R, Trace) {
    struct Resume(Option<(Trace, Course)>);

    impl Drop for Resume {
        fn drop(&mut self) {
            install(self.0.take());
        }
    }

    let _outer = Resume(install(Some((Trace::new(limit, line, unrecorded()), course))));
    let result = computation();
    (result, install(None).expect("nested recordings put back the one they found").0)
}

fn install(recording: Option<(Trace, Course)>) -> Option<(Trace, Course)> {
    MODE.set(recording.as_ref().map_or(Mode::Off, |(_, course)| course.mode));
    RECORDING.with_borrow_mut(|current| core::mem::replace(&mut **current, recording))
}

/// Runs `region` under a name. Outside a recording it only runs it.
///
/// What other crates compute in the region, nalgebra for instance, is reported at the line of this
/// call. Your own lines keep their place and gain the name. Of nested scopes the innermost counts.
#[track_caller]
pub fn scope<R>(name: &str, region: impl FnOnce() -> R) -> R {
    struct Leave(Option<ScopeId>);

    impl Drop for Leave {
        fn drop(&mut self) {
            self.0.and_then(|outer| with_recording(|trace, _| trace.switch_scope(outer)));
        }
    }

    let line = Location::caller();
    let _leave = Leave(with_recording(|trace, _| trace.enter_scope(name, line)));
    region()
}

#[inline(always)]
pub(crate) fn mode() -> Mode {
    MODE.get()
}

/// The origin of a number computed outside any recording. A thread's variable has an address of
/// its own, which marks the thread at no cost.
#[inline(always)]
pub(crate) fn unrecorded() -> Origin {
    let address = MODE.with(|mode| core::ptr::from_ref(mode).addr()) as u64;
    Origin::stamped(address >> 12 & ((1 << INDEX_BITS) - 1) | 1 << INDEX_BITS)
}

/// No user code runs in `action`, so the cell is never borrowed twice.
#[inline(always)]
fn with_recording<R>(action: impl FnOnce(&mut Trace, &mut Course) -> R) -> Option<R> {
    RECORDING.with(
        #[inline(always)]
        |cell| {
            let mut recording = cell.borrow_mut();
            let (trace, course) = recording.as_mut()?;
            Some(action(trace, course))
        },
    )
}

#[inline(always)]
pub(crate) fn note_operation<const N: usize>(
    kind: (Op, Width),
    operands: [Entry; N],
    result: Tf64,
    line: Line,
) -> Origin {
    let (a, b) = (operands[0], operands[N - 1]);
    let origin = RECORDING.try_with(
        #[inline(always)]
        |cell| {
            if N == 3 || branches::jumps(kind.0) {
                return append_any(cell, kind, &{ operands }, result, line);
            }
            let [a_rest, b_rest] =
                [(a.estimate.uncertainty, a.origin), (b.estimate.uncertainty, b.origin)];
            append_few::<N>(
                (cell, line),
                kind,
                result,
                a.estimate.pair,
                a_rest,
                b.estimate.pair,
                b_rest,
            )
        },
    );
    origin.unwrap_or(Origin::CONSTANT)
}

/// Takes its operands in registers, a pair at a time. An array would keep the caller's numbers in
/// memory, even while nothing is recorded.
#[inline(never)]
fn append_few<const N: usize>(
    (cell, line): (&Recording, Line),
    kind: (Op, Width),
    result: Tf64,
    a: Tf64,
    a_rest: (f64, Origin),
    b: Tf64,
    b_rest: (f64, Origin),
) -> Origin {
    let entry =
        |pair, (uncertainty, origin)| Entry { estimate: Estimate { pair, uncertainty }, origin };
    let Some((trace, _)) = &mut **cell.borrow_mut() else { return unrecorded() };
    if N == 1 {
        trace.append(kind, &[entry(a, a_rest)], result, line)
    } else {
        trace.append(kind, &[entry(a, a_rest), entry(b, b_rest)], result, line)
    }
}

#[inline(never)]
fn append_any<const N: usize>(
    cell: &Recording,
    kind: (Op, Width),
    operands: &[Entry; N],
    result: Tf64,
    line: Line,
) -> Origin {
    let Some((trace, _)) = &mut **cell.borrow_mut() else { return unrecorded() };
    let pairs = operands.map(|x| x.estimate.pair);
    if branches::jumps(kind.0) && branches::decides(kind.0, [pairs[0], pairs[N - 1]]) {
        trace.note_decision(kind.0.name(), &pairs, line, false);
    }
    trace.append(kind, operands, result, line)
}

/// Unwinds a corrected run that has gone on too long. The panic hook does not see it.
pub(crate) fn check_patience() {
    if with_recording(|trace, course| trace.work() > course.patience) == Some(true)
        && !std::thread::panicking()
    {
        std::panic::resume_unwind(Box::new(Endless));
    }
}

/// Returns the floats from which the program is to get its answer.
#[inline(never)]
pub(crate) fn note_question(asked: &Asked, origins: [Origin; 2], line: Line) -> [f64; 2] {
    let answer = with_recording(|trace, course| {
        let ordinal = trace.questions;
        trace.questions += 1;
        if asked.is_clear() {
            return asked.values();
        }
        if asked.is_decided_by_rounding() {
            trace.note_decision(asked.name(), &asked.operands(), line, true);
        }
        let is_itself = asked.is_comparison()
            && origins[0] == origins[1]
            && trace.tape.node(origins[0]).is_some();
        let is_from_nan =
            (0..2).any(|side| !origins[side].is_computed() && asked.values()[side].is_nan());
        if let Some(gap) = asked.unsettled_gap().filter(|_| !is_itself && !is_from_nan) {
            if let Some((settle, allowance)) =
                course.settler.as_mut().filter(|_| asked.is_comparison())
            {
                let sides = [0, 1].map(|side| (origins[side], asked.sides[side]));
                if let Some(order) = settle(trace, sides, asked.is_single, allowance) {
                    return branches::in_order(order);
                }
            }
            let sides = [0, 1].map(|side| (origins[side], asked.sides[side].bound()));
            let is_rounded_to_tie = course.mode == Mode::Corrected && gap > 0.0 && asked.is_tie();
            let call = CloseCall { ordinal, line, gap, sides, is_rounded_to_tie };
            trace.note_close_call(call);
            if let Some(answer) = course.contrary.answer(asked, &call) {
                return answer;
            }
        }
        if course.mode == Mode::Corrected { asked.corrected_answer() } else { asked.values() }
    });
    if mode() == Mode::Corrected {
        check_patience();
    }
    answer.unwrap_or_else(|| asked.values())
}
