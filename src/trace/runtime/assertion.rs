//! Decides which numbers an assertion is about.
//!
//! In `assert!((a - b).abs() < limit)` they are `a` and `b`. The difference is pure rounding, and
//! would be reported as having no correct digit.

use std::vec::Vec;

use super::F64;
use super::results::Number;
use crate::forward::Question;
use crate::math::Op;
use crate::trace::origin::{Line, Origin};

/// The thread's latest numbers of the form `|a - b|`, perhaps scaled.
#[derive(Default)]
pub(super) struct Distances {
    difference: Option<(Origin, [F64; 2])>,
    latest: [Option<(Origin, [F64; 2])>; 8],
    next: usize,
}

impl Distances {
    #[inline(always)]
    pub fn follow(&mut self, op: Op, operands: &[F64], result: Origin) {
        let first = operands[0].shadow.origin;
        match (op, &mut self.difference) {
            (Op::Sub, difference) => *difference = Some((result, [operands[0], operands[1]])),
            (Op::Div, Some((origin, _))) if *origin == first => *origin = result,
            (Op::Abs, &mut Some((origin, sides))) if origin == first => self.add(result, sides),
            (Op::Abs | Op::Div, _) => {
                self.sides_of(first).into_iter().for_each(|sides| self.add(result, sides));
            }
            (Op::Max, _) => {
                let larger = &operands[usize::from(operands[1].value > operands[0].value)];
                self.sides_of(larger.shadow.origin)
                    .into_iter()
                    .for_each(|sides| self.add(result, sides));
            }
            _ => {}
        }
    }

    fn add(&mut self, origin: Origin, sides: [F64; 2]) {
        self.latest[self.next] = Some((origin, sides));
        self.next = (self.next + 1) % self.latest.len();
    }

    fn sides_of(&self, origin: Origin) -> Option<[F64; 2]> {
        self.latest.iter().flatten().find(|known| known.0 == origin).map(|known| known.1)
    }

    /// `a` and `b`, if the question is whether their distance is within a limit.
    pub fn limited_by(&self, question: Question, [left, right]: &[F64; 2]) -> Option<[F64; 2]> {
        let is_inequality = matches!(question, Question::Holds("<" | "<=" | ">" | ">=", _));
        let smaller = if left.value <= right.value { left } else { right };
        self.sides_of(smaller.shadow.origin).filter(|_| is_inequality)
    }
}

/// An assertion that is being evaluated.
pub(super) struct Assertion {
    pub line: Line,
    last_line: u32,
    /// Whether it has compared numbers itself.
    is_direct: bool,
    /// Failing that, it is about the last tests for equality that it called.
    candidates: Vec<Number>,
    /// The count of operations at the last candidate.
    serial: u64,
}

impl Assertion {
    pub fn new(line: Line, extra_lines: u32) -> Self {
        let last_line = line.line() + extra_lines;
        Self { line, last_line, is_direct: false, candidates: Vec::new(), serial: 0 }
    }

    /// Whether `line` is the assertion's own text, and so not a function that it calls.
    pub fn claims(&mut self, line: Line) -> bool {
        let is_own = (self.line.line()..=self.last_line).contains(&line.line())
            && line.file() == self.line.file();
        self.is_direct |= is_own;
        is_own
    }

    /// Returns the earlier candidates if they are too many to keep.
    pub fn consider(&mut self, numbers: [Number; 2], serial: u64) -> Vec<Number> {
        // A test of closeness takes a few operations itself.
        if serial > self.serial + 6 {
            self.candidates.clear();
        }
        self.serial = serial;
        self.candidates.extend(numbers);
        if self.candidates.len() > 1 << 12 {
            core::mem::take(&mut self.candidates)
        } else {
            Vec::new()
        }
    }

    pub fn into_candidates(self) -> Vec<Number> {
        if self.is_direct { Vec::new() } else { self.candidates }
    }
}
