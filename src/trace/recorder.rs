//! The recording in progress on each thread.

use core::cell::RefCell;
use core::fmt;
use core::panic::Location;
use core::sync::atomic::{AtomicU64, Ordering};
use std::collections::HashMap;
use std::string::String;
use std::vec::Vec;

use super::number::Origin;
use super::tape::{NODE_CODES, Provenance, Tape};
use super::{Line, Traced, Traced64, branches};
use crate::forward::Question;
use crate::math::Op;
use crate::{Scalar, Tf64, Twofold};

/// The number of operations that [`record`] keeps: 2^24, in at most about 1 GiB.
pub const DEFAULT_LIMIT: usize = 1 << 24;

/// The most operations that one recording can keep: 2^28.
pub const MAX_LIMIT: usize = NODE_CODES as usize;

std::thread_local! {
    static RECORDING: RefCell<Option<Trace>> = const { RefCell::new(None) };
}

/// A finished recording, from which to [`explain`](Self::explain) any number computed in it.
#[derive(Clone)]
pub struct Trace {
    pub(super) tape: Tape,
    limit: usize,
    /// Operations past the limit.
    pub(super) dropped: u64,
    /// The name and line of each distinct scope.
    pub(super) scopes: Vec<(String, Line)>,
    scope_ids: HashMap<(String, Line), u32>,
    /// Each scope that took over, after the number of operations before it.
    pub(super) scope_changes: Vec<(u32, ScopeId)>,
    pub(super) decisions: HashMap<(Line, ScopeId, &'static str), Decisions>,
}

/// An index into the scopes, or `None` outside them all.
pub(super) type ScopeId = Option<u32>;

/// The times that rounding decided one question.
#[derive(Clone)]
pub(super) struct Decisions {
    /// How many other questions were decided first.
    pub rank: usize,
    pub count: u64,
    pub first: Vec<Tf64>,
}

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

/// [`record`], keeping up to `limit` operations. A limit above [`MAX_LIMIT`] counts as that.
#[track_caller]
pub fn record_with_limit<R>(limit: usize, computation: impl FnOnce() -> R) -> (R, Trace) {
    struct Resume(Option<Trace>);

    impl Drop for Resume {
        fn drop(&mut self) {
            RECORDING.set(self.0.take());
        }
    }

    let _outer = Resume(RECORDING.replace(Some(Trace::new(limit, Location::caller()))));
    let result = computation();
    (result, RECORDING.take().expect("nested recordings put back the one they found"))
}

/// Runs `region` under a name. Outside a recording it only runs it.
///
/// What other crates compute in the region, `Iterator::sum` and nalgebra for instance, is reported
/// at the line of this call. Your own lines keep their place and gain the name. Of nested scopes
/// the innermost counts.
#[track_caller]
pub fn scope<R>(name: &str, region: impl FnOnce() -> R) -> R {
    struct Leave(Option<ScopeId>);

    impl Drop for Leave {
        fn drop(&mut self) {
            self.0.and_then(|outer| with_trace(|trace| trace.switch_scope(outer)));
        }
    }

    let line = Location::caller();
    let _leave = Leave(with_trace(|trace| trace.enter_scope(name, line)));
    region()
}

/// No user code runs in `action`, so the cell is never borrowed twice.
#[inline(always)]
fn with_trace<R>(action: impl FnOnce(&mut Trace) -> R) -> Option<R> {
    RECORDING
        .try_with(
            #[inline(always)]
            |cell| cell.borrow_mut().as_mut().map(action),
        )
        .ok()?
}

#[inline(always)]
pub(super) fn note_operation<const N: usize>(
    op: Op,
    operands: &[Traced64; N],
    result: Tf64,
    line: Line,
) -> Origin {
    if branches::jumps(op) {
        with_trace(|trace| {
            if branches::decides(op, [operands[0].pair, operands[N - 1].pair]) {
                trace.note_decision(op.name(), &operands.map(Traced::twofold), line);
            }
        });
    }
    let (recording, index) = append(op, operands, result, line);
    Origin::Computed { recording, index }
}

#[inline]
fn append<const N: usize>(
    op: Op,
    operands: &[Traced64; N],
    result: Tf64,
    line: Line,
) -> (u64, u32) {
    let appended = with_trace(
        #[inline(always)]
        |trace| {
            let index = trace.tape.len();
            if index >= trace.limit {
                trace.dropped += 1;
                return (trace.tape.id, u32::MAX);
            }
            trace.tape.push(op, operands, result, line);
            (trace.tape.id, index as u32)
        },
    );
    appended.unwrap_or((0, 0))
}

pub(super) fn note_question<T: Scalar>(
    question: Question,
    a: Twofold<T>,
    b: Twofold<T>,
    line: Line,
) {
    with_trace(|trace| {
        if let Some(name) = branches::decided_question(question, a, b) {
            let arity =
                if matches!(question, Question::Sign | Question::CastToInteger) { 1 } else { 2 };
            trace.note_decision(name, &[a.widen(), b.widen()][..arity], line);
        }
    });
}

impl Trace {
    fn new(limit: usize, line: Line) -> Self {
        static NEXT_ID: AtomicU64 = AtomicU64::new(1);
        Self {
            tape: Tape::new(NEXT_ID.fetch_add(1, Ordering::Relaxed), line),
            limit: limit.min(MAX_LIMIT),
            dropped: 0,
            scopes: Vec::new(),
            scope_ids: HashMap::new(),
            scope_changes: Vec::new(),
            decisions: HashMap::new(),
        }
    }

    /// The number of operations kept.
    pub fn len(&self) -> usize {
        self.tape.len()
    }

    /// Whether no operation was kept.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Whether the computation went on past the limit.
    pub fn is_partial(&self) -> bool {
        self.dropped > 0
    }

    /// Whether `x` is the result of an operation that this recording kept.
    pub fn contains<T: Scalar>(&self, x: Traced<T>) -> bool {
        matches!(self.tape.provenance(x.origin, self.tape.record_line()), Provenance::Node(_))
    }

    /// Returns the scope that was current. Past the limit no new scope is kept.
    fn enter_scope(&mut self, name: &str, line: Line) -> ScopeId {
        let key = (String::from(name), line);
        if !self.scope_ids.contains_key(&key) && self.len().max(self.scopes.len()) < self.limit {
            self.scope_ids.insert(key.clone(), self.scopes.len() as u32);
            self.scopes.push(key.clone());
        }
        self.switch_scope(self.scope_ids.get(&key).copied())
    }

    fn switch_scope(&mut self, scope: ScopeId) -> ScopeId {
        let (position, previous) = (self.len() as u32, self.current_scope());
        self.scope_changes.pop_if(|change| change.0 == position);
        self.scope_changes.push((position, scope));
        previous
    }

    fn current_scope(&self) -> ScopeId {
        self.scope_changes.last().and_then(|change| change.1)
    }

    #[cold]
    fn note_decision(&mut self, name: &'static str, operands: &[Tf64], line: Line) {
        let (key, rank) = ((line, self.current_scope(), name), self.decisions.len());
        let first = || Decisions { rank, count: 0, first: operands.into() };
        self.decisions.entry(key).or_insert_with(first).count += 1;
    }
}

impl fmt::Debug for Trace {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Trace");
        fields.field("kept", &self.len()).field("dropped", &self.dropped).finish_non_exhaustive()
    }
}
