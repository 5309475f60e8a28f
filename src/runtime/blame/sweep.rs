//! The backward sweep that explains a result by the ring.

use std::collections::BTreeMap;

use twofold::trace::__private::{Part, WordMap};

use super::cause::{self, Cause};
use super::tape::{Tape, identity};
use crate::process;
use crate::protocol::blame::{MOST_SOURCES, Role};
use crate::protocol::record::Blame;
use crate::protocol::twin::{Mark, Number};

/// A cause's part in an error.
pub struct Finding {
    pub role: Role,
    pub cause: Cause,
    /// A contribution to the error, or a number of digits.
    pub amount: f64,
    /// That of its run which matters most, if that is in the ring.
    pub position: Option<usize>,
}

impl Finding {
    pub fn record(&self) -> Blame {
        let context = self.cause.context();
        let [near, own] = [context.near(), context.own()].map(process::named);
        Blame {
            role: self.role,
            near,
            own,
            operation: self.cause.operation().into(),
            amount: self.amount,
        }
    }
}

impl Tape {
    /// [`Self::blame`], for a number whose true `error` a replay has found.
    pub fn settled_blame(&self, number: &Number, error: f64) -> Vec<Finding> {
        let was_known = (number.carried.error - error).abs() <= error.abs() / 10.0;
        let mut findings = self.blame(number);
        findings.retain(|finding| was_known || !finding.role.is_source());
        if let Some(last) = findings.pop_if(|last| last.role == Role::Uncertain) {
            let has_amplifier = findings.iter().any(|finding| !finding.role.is_source());
            if !has_amplifier && number.mark.amplifier() != 0 {
                findings.push(Finding { role: Role::Culprit, amount: f64::NAN, ..last });
            }
        }
        findings
    }

    /// Why `number` has its error, or why that is unknown.
    pub fn blame(&self, number: &Number) -> Vec<Finding> {
        let Number { carried: x, mark } = *number;
        if let Some(role) = number.fault() {
            let amount = if role == Role::Uncertain { x.radius } else { 0.0 };
            let position =
                role.is_arithmetic_fault().then(|| self.origin_of_fault(number)).flatten();
            let fault = Finding { role, cause: Cause::of(mark.source()), amount, position };
            return [fault]
                .into_iter()
                .chain(position.into_iter().flat_map(|at| self.behind_fault(at)))
                .collect();
        }
        let mut findings = self.sweep(number, self.len()).0.finish(number);
        if x.radius > x.error.abs() / 10.0 {
            let id = if mark.amplifier() == 0 { mark.source() } else { mark.amplifier() };
            findings.push(Finding {
                role: Role::Uncertain,
                cause: Cause::of(id),
                amount: x.radius,
                position: self.positions().rev().find(|&at| self.at(at).cause == Cause::of(id)),
            });
        }
        findings
    }

    /// The position of the first operation behind the number whose error was unknown.
    fn origin_of_fault(&self, number: &Number) -> Option<usize> {
        let mut position = self.likely_maker(number, number.mark.is_single(), self.len())?;
        while let Some((x, is_single)) = self.operands(position).find(|(x, _)| x.fault().is_some())
        {
            position = self.likely_maker(&x, is_single, position)?;
        }
        Some(position)
    }

    /// What amplified the error of the least accurate operand at `position`.
    fn behind_fault(&self, position: usize) -> Vec<Finding> {
        let loss = |x: &Number| x.carried.error.abs() / (x.carried.value.abs() + f64::MIN_POSITIVE);
        let operands = self.operands(position).map(|(x, _)| x);
        let worst = operands.max_by(|a, b| loss(a).total_cmp(&loss(b)));
        let mut findings = worst.map_or(Vec::new(), |x| self.sweep(&x, position).0.finish(&x));
        findings.retain(|finding| !finding.role.is_source());
        findings
    }

    /// Back from `end`, with the number of entries that it spans.
    fn sweep(&self, number: &Number, end: usize) -> (Sweep, usize) {
        let mut sweep =
            Sweep { size: number.carried.value.abs(), position: end, ..Sweep::default() };
        sweep.follow(self, (*number, number.mark.is_single()), 1.0, Cause::default());
        while let Some((position, influence)) = sweep.open.pop_last() {
            sweep.position = position;
            sweep.visit(self, influence);
        }
        let start = if sweep.beyond.is_empty() { sweep.position } else { self.positions().start };
        (sweep, end.saturating_sub(start))
    }

    /// [`Self::blame`]'s work, in entries.
    pub fn depth_of(&self, findings: &[Finding]) -> usize {
        let is_cut = findings.iter().any(|finding| finding.position.is_none());
        let earliest = findings.iter().filter_map(|finding| finding.position).min();
        self.len() - earliest.filter(|_| !is_cut).unwrap_or(self.positions().start)
    }

    /// The inexact constants that reach the number, each with its influence, and the entries that finding them spanned.
    pub fn constants_behind(&self, number: &Number) -> (Vec<(Number, f64)>, usize) {
        let (sweep, steps) = self.sweep(number, self.len());
        (sweep.constants.into_values().collect(), steps)
    }
}

#[derive(Default)]
struct Sweep {
    size: f64,
    /// The positions that are still to come, with their influence on the result.
    open: BTreeMap<usize, f64>,
    /// The numbers that the ring did not make, by value and error: their influence, and their blame.
    beyond: WordMap<(u64, u64), (f64, Mark)>,
    /// That of the entry at hand.
    position: usize,
    sources: BTreeMap<(Cause, Role), Share>,
    constants: BTreeMap<(u64, u64), (Number, f64)>,
    /// With the most digits. The share is the part of the result's error that passed through.
    amplifiers: BTreeMap<(Cause, Role), (f64, Share)>,
}

/// A part of the error, from all runs of a cause.
#[derive(Clone, Copy, Default)]
struct Share {
    total: f64,
    largest: f64,
    /// That of the largest.
    position: Option<usize>,
}

impl Share {
    fn add(&mut self, amount: f64, position: usize) {
        self.total += amount;
        if amount.abs() > self.largest {
            (self.largest, self.position) = (amount.abs(), Some(position));
        }
    }
}

impl Sweep {
    fn follow(
        &mut self,
        tape: &Tape,
        (number, is_single): (Number, bool),
        influence: f64,
        user: Cause,
    ) {
        let (x, mark) = (number.carried.pair(), number.mark);
        let (identity, sign) = identity(x);
        if x.error() == 0.0 || influence == 0.0 || !(influence * x.error()).is_finite() {
        } else if mark.source() == 0 {
            let cause = Cause::new(user.context(), cause::CONSTANT);
            self.sources
                .entry((cause, Role::Constant))
                .or_default()
                .add(influence * x.error(), self.position);
            self.constants.entry(identity).or_insert((number, 0.0)).1 += influence * sign;
        } else if let Some(maker) = tape.likely_maker(&number, is_single, self.position) {
            let made_sign = 1.0_f64.copysign(tape.at(maker).result.value());
            *self.open.entry(maker).or_default() += influence * sign * made_sign;
        } else {
            self.beyond.entry(identity).or_insert((0.0, mark)).0 += influence * sign;
        }
    }

    fn visit(&mut self, tape: &Tape, influence: f64) {
        let (entry, third) = (tape.at(self.position), tape.at(self.position.saturating_sub(1)));
        let operands = [entry.operands.pair(0), entry.operands.pair(1), third.operands.pair(0)];
        let Some(op) = entry.cause.op() else {
            let share = self.sources.entry((entry.cause, Role::Rounding)).or_default();
            return share.add(influence * entry.result.error(), self.position);
        };
        let operands = &operands[..op.arity()];
        let part = Part::of(op, operands, entry.result, influence.abs() / self.size);
        self.sources
            .entry((entry.cause, Role::Rounding))
            .or_default()
            .add(influence * part.rounding, self.position);
        let exposed = influence * (entry.result.error() - part.rounding);
        if let Some(digits) = part.amplification.filter(|_| exposed != 0.0) {
            let role = if part.is_subtraction { Role::Cancellation } else { Role::Amplifier };
            let (most, share) = self.amplifiers.entry((entry.cause, role)).or_default();
            *most = most.max(digits);
            share.add(exposed, self.position);
        }
        for (operand, slope) in tape.operands(self.position).zip(part.slopes) {
            self.follow(tape, operand, influence * slope, entry.cause);
        }
    }

    /// The sources of `number`'s error, largest first, and then what amplified them.
    fn finish(mut self, number: &Number) -> Vec<Finding> {
        let (error, mut is_cut) = (number.carried.error.abs(), false);
        for ((_, bits), (influence, mark)) in self.beyond {
            let amount = influence * f64::from_bits(bits);
            self.sources.entry((Cause::of(mark.source()), Role::Earlier)).or_default().total +=
                amount;
            is_cut |= amount.abs() > error / 10.0;
        }
        let sources = self.sources.into_iter().filter(|(_, share)| share.total != 0.0);
        let amplifiers =
            self.amplifiers.into_iter().filter(|(_, (_, share))| share.total.abs() >= error / 20.0);
        let mut findings =
            largest(sources.map(|(key, share)| (key, (share.total, share))), MOST_SOURCES);
        let amplifiers = largest(amplifiers, 3);
        let culprit = Cause::of(number.mark.amplifier());
        if is_cut
            && number.mark.amplifier() != 0
            && amplifiers.iter().all(|found| found.cause != culprit)
        {
            findings.push(Finding {
                role: Role::Culprit,
                cause: culprit,
                amount: f64::NAN,
                position: None,
            });
        }
        findings.extend(amplifiers);
        findings
    }
}

fn largest(
    amounts: impl Iterator<Item = ((Cause, Role), (f64, Share))>,
    count: usize,
) -> Vec<Finding> {
    let mut findings: Vec<_> = amounts
        .map(|((cause, role), (amount, Share { position, .. }))| Finding {
            role,
            cause,
            amount,
            position,
        })
        .collect();
    findings.sort_by(|a, b| b.amount.abs().total_cmp(&a.amount.abs()));
    findings.truncate(count);
    findings
}
