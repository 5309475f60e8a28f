//! What a recording holds: the tape, the scopes, and the branches that rounding may have decided.

use core::fmt;
use core::sync::atomic::{AtomicU64, Ordering};
use std::collections::HashMap;
use std::string::String;
use std::vec::Vec;

use super::origin::{Line, Origin, PAST_LIMIT, recording_stamp};
use super::steps::{Entry, NODE_CODES, Tape, Width};
use crate::Tf64;
use crate::math::Op;

/// The number of operations that [`record`](crate::trace::record) keeps: 2^24, in at most about 1 GiB.
pub const DEFAULT_LIMIT: usize = 1 << 24;

/// The most operations that one recording can keep: 2^28.
pub const MAX_LIMIT: usize = NODE_CODES as usize;

/// A finished recording, from which to bound and [`explain`](Self::explain) any number computed in it.
#[derive(Clone)]
pub struct Trace {
    pub(crate) tape: Tape,
    pub(crate) limit: usize,
    /// How many of the first operations are the inputs of a search.
    pub(crate) declared_inputs: usize,
    /// Operations past the limit.
    pub(crate) dropped: u64,
    /// The name and line of each distinct scope.
    pub(crate) scopes: Vec<(String, Line)>,
    scope_ids: HashMap<(String, Line), u32>,
    /// Each scope that took over, after the number of operations before it.
    pub(crate) scope_changes: Vec<(u32, ScopeId)>,
    pub(crate) decisions: HashMap<(Line, ScopeId, &'static str), Decisions>,
    /// The questions asked so far of numbers that are not exact.
    pub(crate) questions: u64,
    pub(crate) close_calls: Vec<CloseCall>,
    /// Whether some close calls were past the limit.
    pub(crate) has_lost_close_calls: bool,
}

/// An index into the scopes, or `None` outside them all.
pub(crate) type ScopeId = Option<u32>;

/// The times that rounding decided one question.
#[derive(Clone)]
pub(crate) struct Decisions {
    /// How many other questions were decided first.
    pub rank: usize,
    pub count: u64,
    pub first: Vec<Tf64>,
    /// Whether the answer went to the program. That of `floor` goes into an error, which is tracked.
    pub steers: bool,
}

/// A question that the running bounds could not settle, though the tape's may.
#[derive(Clone, Copy)]
pub(crate) struct CloseCall {
    /// How many questions came before it.
    pub ordinal: u64,
    pub line: Line,
    /// How far the corrected numbers are from another answer.
    pub gap: f64,
    /// The origin and running bound of each number.
    pub sides: [(Origin, f64); 2],
    /// Whether numbers that differ were taken as equal.
    pub is_rounded_to_tie: bool,
}

impl Trace {
    pub(crate) fn new(limit: usize, line: Line, own_thread: Origin) -> Self {
        static SERIAL: AtomicU64 = AtomicU64::new(0);
        let stamp = recording_stamp(SERIAL.fetch_add(1, Ordering::Relaxed));
        Self {
            tape: Tape::new(stamp, line, own_thread),
            limit: limit.min(MAX_LIMIT),
            declared_inputs: 0,
            dropped: 0,
            scopes: Vec::new(),
            scope_ids: HashMap::new(),
            scope_changes: Vec::new(),
            decisions: HashMap::new(),
            questions: 0,
            close_calls: Vec::new(),
            has_lost_close_calls: false,
        }
    }

    /// The number of operations kept.
    #[inline(always)]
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

    /// The operations and questions so far, kept or not.
    pub(crate) fn work(&self) -> u64 {
        self.len() as u64 + self.dropped + self.questions
    }

    pub(crate) fn is_past_limit(&self, origin: Origin) -> bool {
        origin.index_in(self.tape.stamp) == PAST_LIMIT
    }

    pub(crate) fn was_steered_by_rounding(&self) -> bool {
        self.decisions.values().any(|decisions| decisions.steers)
    }

    #[inline(always)]
    pub(crate) fn append<const N: usize>(
        &mut self,
        kind: (Op, Width),
        operands: &[Entry; N],
        result: Tf64,
        line: Line,
    ) -> Origin {
        let index = self.len();
        if index >= self.limit {
            self.dropped += 1;
            return Origin::stamped(self.tape.stamp + PAST_LIMIT);
        }
        self.tape.push(kind, operands, result, line);
        Origin::stamped(self.tape.stamp + index as u64)
    }

    /// Returns the scope that was current. Past the limit no new scope is kept.
    pub(crate) fn enter_scope(&mut self, name: &str, line: Line) -> ScopeId {
        let key = (String::from(name), line);
        if !self.scope_ids.contains_key(&key) && self.len().max(self.scopes.len()) < self.limit {
            self.scope_ids.insert(key.clone(), self.scopes.len() as u32);
            self.scopes.push(key.clone());
        }
        self.switch_scope(self.scope_ids.get(&key).copied())
    }

    pub(crate) fn switch_scope(&mut self, scope: ScopeId) -> ScopeId {
        let (position, previous) = (self.len() as u32, self.current_scope());
        self.scope_changes.pop_if(|change| change.0 == position);
        self.scope_changes.push((position, scope));
        previous
    }

    fn current_scope(&self) -> ScopeId {
        self.scope_changes.last().and_then(|change| change.1)
    }

    #[cold]
    pub(crate) fn note_decision(
        &mut self,
        name: &'static str,
        operands: &[Tf64],
        line: Line,
        steers: bool,
    ) {
        let (key, rank) = ((line, self.current_scope(), name), self.decisions.len());
        let first = || Decisions { rank, count: 0, first: operands.into(), steers };
        self.decisions.entry(key).or_insert_with(first).count += 1;
    }

    pub(crate) fn note_close_call(&mut self, call: CloseCall) {
        if self.close_calls.len() < self.limit {
            self.close_calls.push(call);
        } else {
            self.has_lost_close_calls = true;
        }
    }
}

impl fmt::Debug for Trace {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Trace");
        fields.field("kept", &self.len()).field("dropped", &self.dropped).finish_non_exhaustive()
    }
}
