//! The operations of a recording, stored compactly and read back in either direction.
//!
//! A node is 32 bytes. An operand that is not on the tape adds its value and, as far as they are
//! not zero, its error and uncertainty.

use std::collections::HashMap;
use std::vec::Vec;

use super::chunks::{Chunks, Spares};
use super::origin::{INDEX_BITS, Line, Origin};
use crate::math::Op;
use crate::trace::bound::estimate::Estimate;
use crate::{Scalar, Tf64};

/// An operand's code is below this if it is the index of a node. Any other is this, plus four times
/// the number of its [`Provenance`], plus its count of floats.
pub(crate) const NODE_CODES: u32 = 1 << INDEX_BITS;
const ABSENT: u32 = NODE_CODES;
/// Above every code, and small enough for two codes, an operation and its width to share a word.
const RADIX: u64 = 5 << (INDEX_BITS - 2);
const _: () = assert!((Width::ALL.len() * Op::ALL.len()) as u64 <= u64::MAX / RADIX / RADIX);

/// The numbers of the provenances. Those of the inputs with an error follow, one for each line.
const CONSTANT: u32 = 0;
const EXACT_INPUT: u32 = 1;
const ELSEWHERE: u32 = 2;
const OTHER_THREAD: u32 = 3;
const FIRST_LINE: u32 = 4;

/// What an operation rounded to.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Width {
    Double,
    Single,
    /// An addition of `Sum`, whose value is an `f32` and whose error is gathered in `f64`.
    SingleWithDoubleError,
}

impl Width {
    const ALL: [Self; 3] = [Self::Double, Self::Single, Self::SingleWithDoubleError];

    #[inline(always)]
    pub fn of<T: Scalar>() -> Self {
        if T::IS_SINGLE { Self::Single } else { Self::Double }
    }
}

/// A traced number, as the tape takes it.
#[derive(Clone, Copy)]
pub(crate) struct Entry {
    pub estimate: Estimate,
    pub origin: Origin,
}

#[derive(Clone, Copy)]
struct Node {
    result: Tf64,
    line: Line,
    packed: u64,
}

#[derive(Clone)]
pub(crate) struct Tape {
    pub stamp: u64,
    /// The call of `record`, which stands for numbers computed elsewhere.
    pub record_line: Line,
    /// The origin of what the recording thread computes outside a recording.
    own_thread: Origin,
    nodes: Chunks<Node>,
    third_codes: Chunks<u32>,
    floats: Chunks<f64>,
    input_lines: Vec<Line>,
    line_numbers: HashMap<usize, u32>,
}

/// An operation, read back.
pub(crate) struct Step {
    pub index: usize,
    pub op: Op,
    pub width: Width,
    pub line: Line,
    pub result: Tf64,
    /// Those past the arity are exact zeros.
    pub slots: [Operand; 3],
    pub arity: usize,
}

impl Step {
    #[inline(always)]
    pub fn operands(&self) -> &[Operand] {
        &self.slots[..self.arity]
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Operand {
    pub pair: Tf64,
    /// 0 for a node, whose uncertainty is not kept.
    pub uncertainty: f64,
    pub from: Provenance,
}

#[derive(Clone, Copy)]
pub(crate) enum Provenance {
    Node(usize),
    Constant,
    /// The line is kept only for an input with an error.
    Input(Option<Line>),
    /// Computed before the recording, in another, or past its limit.
    Elsewhere,
    OtherThread,
}

impl Tape {
    pub fn new(stamp: u64, record_line: Line, own_thread: Origin) -> Self {
        static SPARES: (Spares<Node>, Spares<u32>, Spares<f64>) =
            (Spares::new(Vec::new()), Spares::new(Vec::new()), Spares::new(Vec::new()));
        let (nodes, third_codes, floats) =
            (Chunks::new(&SPARES.0), Chunks::new(&SPARES.1), Chunks::new(&SPARES.2));
        let (input_lines, line_numbers) = Default::default();
        Self {
            stamp,
            record_line,
            own_thread,
            nodes,
            third_codes,
            floats,
            input_lines,
            line_numbers,
        }
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    #[inline(always)]
    pub fn node(&self, origin: Origin) -> Option<usize> {
        let index = origin.index_in(self.stamp);
        (index < u64::from(NODE_CODES)).then_some(index as usize)
    }

    /// The result and the line of an operation.
    pub fn result(&self, index: usize) -> Option<(Tf64, Line)> {
        (index < self.len()).then(|| (self.nodes[index].result, self.nodes[index].line))
    }

    pub fn provenance(&self, origin: Origin) -> Provenance {
        match (self.node(origin), origin.line()) {
            (Some(index), _) => Provenance::Node(index),
            (_, Some(line)) => Provenance::Input(Some(line)),
            _ if origin == Origin::CONSTANT => Provenance::Constant,
            _ if origin.is_unrecorded() && origin != self.own_thread => Provenance::OtherThread,
            _ => Provenance::Elsewhere,
        }
    }

    #[inline(always)]
    pub fn push<const N: usize>(
        &mut self,
        (op, width): (Op, Width),
        operands: &[Entry; N],
        result: Tf64,
        line: Line,
    ) {
        let mut codes = [ABSENT; 3];
        for (code, operand) in codes.iter_mut().zip(operands) {
            *code = self.encode(operand);
        }
        if N == 3 {
            self.third_codes.push(codes[2]);
        }
        let kind = Width::ALL.len() as u64 * op as u64 + width as u64;
        let packed = (kind * RADIX + u64::from(codes[1])) * RADIX + u64::from(codes[0]);
        self.nodes.push(Node { result, line, packed });
    }

    #[inline(always)]
    fn encode(&mut self, &Entry { estimate, origin }: &Entry) -> u32 {
        if let Some(index) = self.node(origin) {
            return index as u32;
        }
        self.floats.push(estimate.pair.value);
        if estimate.pair.error() == 0.0 && estimate.uncertainty == 0.0 {
            let provenance = if origin == Origin::CONSTANT { CONSTANT } else { EXACT_INPUT };
            return NODE_CODES + 4 * provenance + 1;
        }
        self.encode_inexact(estimate.pair.error, estimate.uncertainty, origin)
    }

    #[inline(never)]
    fn encode_inexact(&mut self, error: f64, uncertainty: f64, origin: Origin) -> u32 {
        self.floats.push(error);
        if uncertainty != 0.0 {
            self.floats.push(uncertainty);
        }
        let provenance = match self.provenance(origin) {
            Provenance::Constant => CONSTANT,
            Provenance::Input(Some(line)) => FIRST_LINE + self.number_of(line),
            Provenance::OtherThread => OTHER_THREAD,
            _ => ELSEWHERE,
        };
        NODE_CODES + 4 * provenance + 2 + u32::from(uncertainty != 0.0)
    }

    fn number_of(&mut self, line: Line) -> u32 {
        // Most programs have a few such lines, which are found sooner than hashed.
        let early = self.input_lines.iter().take(8).position(|&known| core::ptr::eq(known, line));
        early.map(|index| index as u32).unwrap_or_else(|| {
            *self.line_numbers.entry(core::ptr::from_ref(line).addr()).or_insert_with(|| {
                self.input_lines.push(line);
                self.input_lines.len() as u32 - 1
            })
        })
    }

    #[inline(always)]
    pub fn forwards(&self, mut visit: impl FnMut(&Step)) {
        let (mut thirds, mut floats) = (0..self.third_codes.len(), 0);
        for (start, chunk) in self.nodes.chunks() {
            for (offset, node) in chunk.iter().enumerate() {
                let (kind, codes) = self.unpack(node, &mut thirds);
                visit(&self.decode(start + offset, node, kind, codes, floats));
                floats += float_count(codes);
            }
        }
    }

    #[inline(always)]
    pub fn backwards(&self, mut visit: impl FnMut(&Step)) {
        let (mut thirds, mut floats) = ((0..self.third_codes.len()).rev(), self.floats.len());
        for (start, chunk) in self.nodes.chunks().rev() {
            for (offset, node) in chunk.iter().enumerate().rev() {
                let (kind, codes) = self.unpack(node, &mut thirds);
                floats -= float_count(codes);
                visit(&self.decode(start + offset, node, kind, codes, floats));
            }
        }
    }

    #[inline(always)]
    fn unpack(
        &self,
        node: &Node,
        thirds: &mut impl Iterator<Item = usize>,
    ) -> ((Op, Width), [u32; 3]) {
        let (kind, second, first) =
            (node.packed / RADIX / RADIX, node.packed / RADIX % RADIX, node.packed % RADIX);
        let op = Op::ALL[kind as usize / Width::ALL.len()];
        let third = if matches!(op, Op::MulAdd | Op::Clamp) { thirds.next() } else { None };
        let third = third.map_or(ABSENT, |position| self.third_codes[position]);
        ((op, Width::ALL[kind as usize % Width::ALL.len()]), [first as u32, second as u32, third])
    }

    #[inline(always)]
    fn decode(
        &self,
        index: usize,
        &Node { result, line, .. }: &Node,
        (op, width): (Op, Width),
        [first, second, third]: [u32; 3],
        mut position: usize,
    ) -> Step {
        let absent =
            Operand { pair: Tf64::default(), uncertainty: 0.0, from: Provenance::Constant };
        let slots = [
            self.operand(first, &mut position),
            self.operand(second, &mut position),
            if third == ABSENT { absent } else { self.operand(third, &mut position) },
        ];
        let arity = 1 + usize::from(second != ABSENT) + usize::from(third != ABSENT);
        Step { index, op, width, line, result, slots, arity }
    }

    #[inline(always)]
    fn operand(&self, code: u32, position: &mut usize) -> Operand {
        if code < NODE_CODES {
            let (pair, from) = (self.nodes[code as usize].result, Provenance::Node(code as usize));
            return Operand { pair, uncertainty: 0.0, from };
        }
        let (first, count) = (*position, code as usize % 4);
        *position += count;
        let float = |offset: usize| if offset < count { self.floats[first + offset] } else { 0.0 };
        let from = match (code - NODE_CODES) / 4 {
            CONSTANT => Provenance::Constant,
            EXACT_INPUT => Provenance::Input(None),
            ELSEWHERE => Provenance::Elsewhere,
            OTHER_THREAD => Provenance::OtherThread,
            number => {
                Provenance::Input(self.input_lines.get((number - FIRST_LINE) as usize).copied())
            }
        };
        Operand { pair: Tf64::new(float(0), float(1)), uncertainty: float(2), from }
    }
}

#[inline(always)]
fn float_count(codes: [u32; 3]) -> usize {
    let count = |code: u32| if code < NODE_CODES { 0 } else { code as usize % 4 };
    count(codes[0]) + count(codes[1]) + count(codes[2])
}
