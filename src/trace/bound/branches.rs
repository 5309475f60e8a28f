//! Tells whether rounding decided a question or a discontinuous operation.

use core::cmp::Ordering;
use std::vec::Vec;

use super::estimate::Estimate;
use crate::double_double::Dd;
use crate::math::Op;
use crate::scalar::pow2;
use crate::tracked::Question;
use crate::{Tf32, Tf64};

/// A question, with the numbers that it is about.
pub(crate) struct Asked {
    question: Question,
    /// For a question about one number, the second is an exact zero.
    pub sides: [Estimate; 2],
    pub is_single: bool,
}

impl Asked {
    #[inline(always)]
    pub fn new(question: Question, [a, b]: [Estimate; 2], is_single: bool) -> Self {
        let is_comparison = matches!(question, Question::Holds(..) | Question::Order);
        Self {
            question,
            sides: [a, if is_comparison { b } else { Estimate::default() }],
            is_single,
        }
    }

    pub fn is_comparison(&self) -> bool {
        matches!(self.question, Question::Holds(..) | Question::Order)
    }

    pub fn name(&self) -> &'static str {
        match self.question {
            Question::Holds(name, _) => name,
            Question::Order => "comparison",
            Question::Sign => "sign test",
            Question::CastToInteger => "cast to integer",
        }
    }

    pub fn operands(&self) -> Vec<Tf64> {
        self.sides[..1 + usize::from(self.is_comparison())].iter().map(|x| x.pair).collect()
    }

    #[inline(always)]
    pub fn values(&self) -> [f64; 2] {
        self.sides.map(|x| x.pair.value)
    }

    /// Whether the values are much further apart than errors and bounds reach, as most are.
    #[inline(always)]
    pub fn is_clear(&self) -> bool {
        let [a, b] = self.sides;
        let reach = (a.pair.error.abs() + a.uncertainty) + (b.pair.error.abs() + b.uncertainty);
        !matches!(self.question, Question::CastToInteger)
            && (a.pair.value - b.pair.value).abs() > 2.0 * reach
    }

    /// Whether the corrected numbers answer differently from the values.
    pub fn is_decided_by_rounding(&self) -> bool {
        let [a, b] = self.sides.map(|x| x.pair);
        let corrected = if self.gap_to(b.unrounded()) > self.reach() {
            a.unrounded().partial_cmp(&b.unrounded())
        } else if self.is_single {
            Tf32::narrowed(a).corrected_cmp(Tf32::narrowed(b))
        } else {
            a.corrected_cmp(b)
        };
        let Some((plain, corrected)) = a.value.partial_cmp(&b.value).zip(corrected) else {
            return false;
        };
        match self.question {
            Question::Holds(_, test) => test(plain) != test(corrected),
            Question::Order => plain != corrected,
            Question::Sign => plain != corrected && a.value.is_sign_negative() != corrected.is_lt(),
            Question::CastToInteger => decides(Op::Trunc, [a; 2]),
        }
    }

    /// How far the corrected numbers are from another answer, if their bounds reach that far.
    pub fn unsettled_gap(&self) -> Option<f64> {
        let ([a, b], reach) = (self.sides.map(|x| x.pair.unrounded()), self.reach());
        let threshold = match self.question {
            Question::CastToInteger => Op::Round.exact(&[a.abs()]).max(Dd::ONE).times_sign_of(a.hi),
            _ => b,
        };
        let gap = self.gap_to(threshold);
        (reach == f64::INFINITY || reach > 0.0 && gap <= reach).then_some(gap)
    }

    fn gap_to(&self, threshold: Dd) -> f64 {
        (self.sides[0].pair.unrounded() - threshold).hi.abs()
    }

    fn reach(&self) -> f64 {
        self.sides[0].bound() + self.sides[1].bound()
    }

    /// The order of the corrected numbers. They tie where the bounds allow it and three quarters of
    /// their digits agree, so that a loop which waits for equality still ends.
    fn corrected_order(&self) -> Option<Ordering> {
        let [a, b] = self.sides.map(|x| x.pair.unrounded());
        let (digits, least) =
            if self.is_single { (-36, f32::MIN_POSITIVE.into()) } else { (-79, f64::MIN_POSITIVE) };
        let is_tie = (a - b).hi.abs() <= self.reach().min(a.hi.abs() * pow2(digits) + least);
        let is_known = self.sides.iter().all(|x| x.pair.is_known());
        is_known.then(|| {
            if is_tie && a.hi.is_finite() { Some(Ordering::Equal) } else { a.partial_cmp(&b) }
        })?
    }

    pub fn is_tie(&self) -> bool {
        self.corrected_order() == Some(Ordering::Equal)
    }

    /// Floats that answer as the corrected numbers do.
    pub fn corrected_answer(&self) -> [f64; 2] {
        match (self.question, self.corrected_order()) {
            (_, None) | (Question::Sign, Some(Ordering::Equal)) => self.values(),
            (Question::CastToInteger, _) => {
                [Op::Trunc.exact(&[self.sides[0].pair.unrounded()]).hi, 0.0]
            }
            (_, Some(order)) => in_order(order),
        }
    }

    /// Floats that give the nearest other answer.
    pub fn contrary_answer(&self) -> [f64; 2] {
        let [a, b] = self.corrected_answer();
        let order = a.partial_cmp(&b).unwrap_or(Ordering::Equal);
        match self.question {
            Question::Holds(_, test) => {
                let orders = [Ordering::Equal, Ordering::Less, Ordering::Greater];
                in_order(
                    orders.into_iter().find(|&other| test(other) != test(order)).unwrap_or(order),
                )
            }
            Question::Order => {
                in_order(if order.is_gt() { Ordering::Less } else { Ordering::Greater })
            }
            Question::Sign => [-a, 0.0],
            Question::CastToInteger => {
                let is_barely = a != 0.0 && (self.sides[0].pair.unrounded() - a).hi.abs() < 0.5;
                [if is_barely { a - a.signum() } else { a + a.signum() }, 0.0]
            }
        }
    }
}

pub(crate) fn in_order(order: Ordering) -> [f64; 2] {
    [f64::from(order as i8), 0.0]
}

/// Whether `op` takes one of several pieces, with a jump between them.
#[inline(always)]
pub(crate) fn jumps(op: Op) -> bool {
    use Op::*;
    matches!(
        op,
        Floor
            | Ceil
            | Round
            | RoundTiesEven
            | Trunc
            | Fract
            | Signum
            | Copysign
            | Rem
            | RemEuclid
            | DivEuclid
    )
}

/// Names the piece on which the operands of an operation that [`jumps`] fall.
pub(crate) fn piece(op: Op, [a, b]: [Dd; 2]) -> Dd {
    match op {
        Op::Fract => Op::Trunc.exact(&[a]),
        Op::Copysign => Op::Signum.exact(&[b]),
        Op::Rem => Op::DivEuclid.exact(&[a.abs(), b.abs()]),
        Op::RemEuclid => Op::DivEuclid.exact(&[a, b]),
        _ => op.exact(&[a, b]),
    }
}

/// Whether the corrected operands fall on another piece than the values.
pub(crate) fn decides(op: Op, [a, b]: [Tf64; 2]) -> bool {
    let plain = piece(op, [a.value.into(), b.value.into()]);
    let order = plain.partial_cmp(&piece(op, [a.unrounded(), b.unrounded()]));
    a.is_known() && b.is_known() && order.is_some_and(Ordering::is_ne)
}
