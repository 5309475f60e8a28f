//! The operations of a recording, stored compactly and read back in either direction.
//!
//! A node is 32 bytes. An operand that is not on the tape adds its value and, unless exact, its error.

use std::vec::Vec;

use super::chunks::Chunks;
use super::number::Origin;
use super::{Line, Traced64};
use crate::Tf64;
use crate::math::Op;

/// An operand's code is below this if it is the index of a node.
pub(super) const NODE_CODES: u32 = 1 << 28;
const ABSENT: u32 = NODE_CODES;
const EXACT: u32 = NODE_CODES + 1;
/// The code of an input with an error is this plus the index of its line.
const INPUT: u32 = NODE_CODES + 2;
const CODE_BITS: u32 = 29;

#[derive(Clone)]
struct Node {
    result: Tf64,
    line: Line,
    /// The operation, above the codes of its first two operands.
    packed: u64,
}

#[derive(Clone)]
pub(super) struct Tape {
    /// Unique in the process, and never 0.
    pub id: u64,
    nodes: Chunks<Node>,
    third_codes: Chunks<u32>,
    floats: Chunks<f64>,
    /// The first is the call of `record`, which stands for numbers computed elsewhere.
    input_lines: Vec<Line>,
}

/// An operation, read back.
pub(super) struct Step {
    pub index: usize,
    pub op: Op,
    pub line: Line,
    pub result: Tf64,
    slots: [Operand; 3],
    arity: usize,
}

impl Step {
    pub fn operands(&self) -> &[Operand] {
        &self.slots[..self.arity]
    }
}

#[derive(Clone, Copy)]
pub(super) struct Operand {
    pub pair: Tf64,
    pub from: Provenance,
}

#[derive(Clone, Copy)]
pub(super) enum Provenance {
    Node(usize),
    Input(Line),
}

impl Tape {
    pub fn new(id: u64, record_line: Line) -> Self {
        let (nodes, third_codes, floats) = (Chunks::new(), Chunks::new(), Chunks::new());
        Self { id, nodes, third_codes, floats, input_lines: std::vec![record_line] }
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    pub fn record_line(&self) -> Line {
        self.input_lines[0]
    }

    /// Where a number with this origin comes from, if it is used at `line`.
    #[inline(always)]
    pub fn provenance(&self, origin: Origin, line: Line) -> Provenance {
        match origin {
            Origin::Computed { recording, index } if recording == self.id && index < NODE_CODES => {
                Provenance::Node(index as usize)
            }
            Origin::Computed { .. } => Provenance::Input(self.record_line()),
            Origin::Input(line) => Provenance::Input(line),
            Origin::Constant => Provenance::Input(line),
        }
    }

    #[inline(always)]
    pub fn push<const N: usize>(
        &mut self,
        op: Op,
        operands: &[Traced64; N],
        result: Tf64,
        line: Line,
    ) {
        let mut codes = [ABSENT; 3];
        for (code, operand) in codes.iter_mut().zip(operands) {
            *code = self.encode(operand, line);
        }
        if N == 3 {
            self.third_codes.push(codes[2]);
        }
        let packed =
            ((op as u64) << CODE_BITS | u64::from(codes[1])) << CODE_BITS | u64::from(codes[0]);
        self.nodes.push(Node { result, line, packed });
    }

    #[inline(always)]
    fn encode(&mut self, operand: &Traced64, line: Line) -> u32 {
        let line = match self.provenance(operand.origin, line) {
            Provenance::Node(index) => return index as u32,
            Provenance::Input(line) => line,
        };
        self.floats.push(operand.pair.value);
        if operand.error() == 0.0 { EXACT } else { self.encode_error(operand.pair.error, line) }
    }

    fn encode_error(&mut self, error: f64, line: Line) -> u32 {
        self.floats.push(error);
        let known = self.input_lines.iter().position(|&known| core::ptr::eq(known, line));
        let index = known.unwrap_or_else(|| {
            self.input_lines.push(line);
            self.input_lines.len() - 1
        });
        INPUT + index as u32
    }

    #[cfg(feature = "rug")]
    pub fn forwards(&self) -> impl Iterator<Item = Step> {
        let (mut thirds, mut floats) = (0..self.third_codes.len(), 0);
        (0..self.len()).map(move |index| {
            let (op, codes) = self.unpack(index, &mut thirds);
            let step = self.decode(index, op, codes, floats);
            floats += float_count(codes);
            step
        })
    }

    pub fn backwards(&self) -> impl Iterator<Item = Step> {
        let (mut thirds, mut floats) = ((0..self.third_codes.len()).rev(), self.floats.len());
        (0..self.len()).rev().map(move |index| {
            let (op, codes) = self.unpack(index, &mut thirds);
            floats -= float_count(codes);
            self.decode(index, op, codes, floats)
        })
    }

    fn unpack(&self, index: usize, thirds: &mut impl Iterator<Item = usize>) -> (Op, [u32; 3]) {
        let field = |place: u32| {
            (self.nodes[index].packed >> (place * CODE_BITS)) as u32 % (1 << CODE_BITS)
        };
        let op = Op::ALL[field(2) as usize];
        let third = if matches!(op, Op::MulAdd | Op::Clamp) { thirds.next() } else { None };
        (op, [field(0), field(1), third.map_or(ABSENT, |position| self.third_codes[position])])
    }

    fn decode(&self, index: usize, op: Op, codes: [u32; 3], first_float: usize) -> Step {
        let Node { result, line, .. } = self.nodes[index];
        let mut position = first_float;
        let mut next = || {
            position += 1;
            self.floats[position - 1]
        };
        let input = |pair, line| Operand { pair, from: Provenance::Input(line) };
        let slots = codes.map(|code| match code {
            ..NODE_CODES => Operand {
                pair: self.nodes[code as usize].result,
                from: Provenance::Node(code as usize),
            },
            ABSENT => input(Tf64::default(), line),
            EXACT => input(Tf64::exact(next()), line),
            INPUT.. => input(Tf64::new(next(), next()), self.input_lines[(code - INPUT) as usize]),
        });
        let arity = codes.iter().filter(|&&code| code != ABSENT).count();
        Step { index, op, line, result, slots, arity }
    }
}

fn float_count(codes: [u32; 3]) -> usize {
    codes.iter().map(|&code| usize::from(code >= EXACT) + usize::from(code >= INPUT)).sum()
}
