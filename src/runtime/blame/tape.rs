//! A ring of a thread's latest operations, and the backward sweep that explains a result by it.
//!
//! The sweep knows a number by its value and error: the latest operation with that result made it,
//! or one that does just as well for blame.

use std::collections::BTreeMap;

use twofold::Tf64;
use twofold::trace::__private::{Carried, Op, Part, WordMap};

use super::cause::{self, Cause};
use crate::process;
use crate::protocol::blame::Role;
use crate::protocol::record::Blame;
use crate::protocol::twin::{Mark, Number};

pub const LENGTH: usize = 1 << 16;

/// An operation. A third operand stands in the entry before.
#[derive(Clone, Copy, Default)]
#[repr(C, align(16))]
pub struct Entry {
    pub operands: [Tf64; 2],
    pub result: Tf64,
    pub marks: [Mark; 2],
    pub cause: Cause,
    /// The top bits of the operands' radii, rounded up.
    radii: [u16; 2],
    flags: Flags,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub struct Flags(u32);

impl Flags {
    pub const SINGLE: Self = Self(1);
    pub const BY_TEST: Self = Self(2);
    /// The result does not follow from the operand by an `Op`.
    pub const ORIGIN: Self = Self(4);
    /// The entry only holds a third operand.
    pub const THIRD: Self = Self(8);
    const OWN: u32 = 15;

    /// With what else tells the result from others of its value and error: its blame, its epoch, and whether it is exact.
    #[inline(always)]
    pub fn signed(self, result: &Number) -> Self {
        let mark = result.mark;
        let blame = u32::from(mark.source()) << (Mark::ID_BITS - 1)
            ^ u32::from(mark.amplifier())
            ^ (mark.epoch() as u32 * 0x0040_8101);
        Self(self.0 & Self::OWN | u32::from(result.carried.radius != 0.0) << 4 | blame << 5)
    }

    #[inline(always)]
    pub fn and(self, other: Self, is_set: bool) -> Self {
        Self(self.0 | if is_set { other.0 } else { 0 })
    }
}

/// The bits of a radius that an entry leaves out.
const RADIUS_SHIFT: u32 = 47;

impl Entry {
    pub fn has(&self, flag: Flags) -> bool {
        self.flags.0 & flag.0 != 0
    }

    pub fn has_sign_of(&self, result: &Number) -> bool {
        self.flags == self.flags.signed(result)
    }

    pub fn has_single_operands(&self) -> bool {
        self.has(Flags::SINGLE) != (self.cause.op() == Some(Op::Convert))
    }

    /// Without its sample.
    pub fn operand(&self, index: usize) -> Number {
        let pair = self.operands[index];
        let radius = f64::from_bits(u64::from(self.radii[index]) << RADIUS_SHIFT);
        Number {
            carried: Carried { value: pair.value(), error: pair.error(), radius, sample: 0.0 },
            mark: self.marks[index],
        }
    }
}

#[derive(Default)]
pub struct Tape {
    /// It grows to `LENGTH`, since most threads do little.
    entries: Vec<Entry>,
    position: usize,
}

/// A cause's part in an error.
pub struct Finding {
    pub role: Role,
    pub cause: Cause,
    /// A contribution to the error, or a number of digits.
    pub amount: f64,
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

/// A number without its sign, and the sign.
pub fn identity(x: Tf64) -> ((u64, u64), f64) {
    let sign = 1.0_f64.copysign(x.value());
    ((x.value().abs().to_bits(), (x.error() * sign + 0.0).to_bits()), sign)
}

impl Tape {
    #[inline(always)]
    pub fn push<const N: usize>(
        &mut self,
        cause: Cause,
        operands: &[Number; N],
        result: Tf64,
        flags: Flags,
    ) {
        if N == 3 {
            self.push_pair(Cause::default(), [&operands[N - 1]; 2], Tf64::default(), Flags::THIRD);
        }
        self.push_pair(cause, [&operands[0], &operands[N.min(2) - 1]], result, flags);
    }

    #[inline(always)]
    fn push_pair(&mut self, cause: Cause, [a, b]: [&Number; 2], result: Tf64, flags: Flags) {
        let top = |x: &Number| x.carried.radius.to_bits().div_ceil(1 << RADIUS_SHIFT) as u16;
        let operands = [a.carried.pair(), b.carried.pair()];
        let entry = Entry {
            operands,
            result,
            marks: [a.mark, b.mark],
            cause,
            radii: [top(a), top(b)],
            flags,
        };
        let slot = self.position % LENGTH;
        if slot >= self.entries.len() {
            self.grow();
        }
        self.entries[slot] = entry;
        self.position += 1;
    }

    /// Whether the next entry can go in without growing the ring or coming round.
    #[inline(always)]
    pub fn has_room(&self) -> bool {
        self.position % LENGTH + 1 < self.entries.len()
    }

    /// Whether `sum` is some `x + shift`, made no further back than a vector has lanes.
    #[cold]
    pub fn has_just_shifted(&self, sum: Tf64, shift: f64) -> bool {
        (self.position.saturating_sub(16)..self.position).any(|position| {
            let Entry { cause, operands: [x, y], result, .. } = self.entries[position % LENGTH];
            let added = match cause.op() {
                Some(Op::Add) => y.value(),
                Some(Op::Sub) => -y.value(),
                _ => return false,
            };
            added == shift && x.value().abs() < shift.abs() && identity(result) == identity(sum)
        })
    }

    /// Returns `result`, with the position of the latest entry, which made it.
    #[inline(always)]
    pub fn claim(&mut self, result: Number) -> Number {
        let flags = &mut self.entries[(self.position - 1) % LENGTH].flags;
        *flags = flags.signed(&result);
        Number { mark: result.mark.at(self.position - 1), ..result }
    }

    pub fn at(&self, position: usize) -> &Entry {
        &self.entries[position % LENGTH]
    }

    /// The entries that were ever pushed.
    pub fn len(&self) -> usize {
        self.position
    }

    #[cold]
    fn grow(&mut self) {
        self.entries.resize((4 * self.entries.len()).max(64), Entry::default());
    }

    /// Each entry, with the one that would hold its third operand.
    pub fn backwards(&self) -> impl Iterator<Item = (&Entry, &Entry)> {
        (self.position.saturating_sub(LENGTH - 1)..self.position).rev().map(|position| {
            let entry = &self.entries[position % LENGTH];
            (entry, self.entries.get(position.wrapping_sub(1) % LENGTH).unwrap_or(entry))
        })
    }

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
            return vec![Finding { role, cause: Cause::of(mark.source()), amount }];
        }
        let mut findings = self.sweep(number).0.finish(number);
        if x.radius > x.error.abs() / 10.0 {
            let id = if mark.amplifier() == 0 { mark.source() } else { mark.amplifier() };
            findings.push(Finding {
                role: Role::Uncertain,
                cause: Cause::of(id),
                amount: x.radius,
            });
        }
        findings
    }

    /// With the number of entries that it went through.
    fn sweep(&self, number: &Number) -> (Sweep, usize) {
        let mut sweep = Sweep { size: number.carried.value.abs(), ..Sweep::default() };
        sweep.follow(*number, 1.0, Cause::default());
        let mut steps = 0;
        for (entry, before) in self.backwards() {
            if sweep.open.is_empty() {
                break;
            }
            sweep.visit(entry, before);
            steps += 1;
        }
        (sweep, steps)
    }

    /// The inexact constants that reach the number, each with its influence, and the steps that finding them took.
    pub fn constants_behind(&self, number: &Number) -> (Vec<(Number, f64)>, usize) {
        let (sweep, steps) = self.sweep(number);
        (sweep.constants.into_values().collect(), steps)
    }
}

#[derive(Default)]
struct Sweep {
    size: f64,
    /// The numbers whose operations are still to come: their influence on the result, and their blame.
    open: WordMap<(u64, u64), (f64, Mark)>,
    sources: BTreeMap<(Cause, Role), f64>,
    constants: BTreeMap<(u64, u64), (Number, f64)>,
    /// The most digits, and the part of the result's error that passed through.
    amplifiers: BTreeMap<(Cause, Role), (f64, f64)>,
}

impl Sweep {
    fn follow(&mut self, number @ Number { carried, mark }: Number, influence: f64, user: Cause) {
        let x = carried.pair();
        let (identity, sign) = identity(x);
        if x.error() == 0.0 || influence == 0.0 || !(influence * x.error()).is_finite() {
        } else if mark.source() == 0 {
            let cause = Cause::new(user.context(), cause::CONSTANT);
            *self.sources.entry((cause, Role::Constant)).or_default() += influence * x.error();
            self.constants.entry(identity).or_insert((number, 0.0)).1 += influence * sign;
        } else {
            self.open.entry(identity).or_insert((0.0, mark)).0 += influence * sign;
        }
    }

    fn visit(&mut self, entry: &Entry, third: &Entry) {
        let (identity, sign) = identity(entry.result);
        let Some((influence, _)) = self.open.remove(&identity) else { return };
        let influence = influence * sign;
        let operands = [entry.operands[0], entry.operands[1], third.operands[0]];
        let Some(op) = entry.cause.op() else {
            *self.sources.entry((entry.cause, Role::Rounding)).or_default() +=
                influence * entry.result.error();
            return;
        };
        let operands = &operands[..op.arity()];
        let part = Part::of(op, operands, entry.result, influence.abs() / self.size);
        *self.sources.entry((entry.cause, Role::Rounding)).or_default() +=
            influence * part.rounding;
        let exposed = influence * (entry.result.error() - part.rounding);
        if let Some(digits) = part.amplification.filter(|_| exposed != 0.0) {
            let role = if part.is_subtraction { Role::Cancellation } else { Role::Amplifier };
            let tally = self.amplifiers.entry((entry.cause, role)).or_default();
            *tally = (tally.0.max(digits), tally.1 + exposed);
        }
        for (index, slope) in part.slopes.into_iter().enumerate().take(op.arity()) {
            let operand = if index == 2 { third.operand(0) } else { entry.operand(index) };
            self.follow(operand, influence * slope, entry.cause);
        }
    }

    /// The sources of `number`'s error, largest first, and then what amplified them.
    fn finish(mut self, number: &Number) -> Vec<Finding> {
        let (error, mut is_cut) = (number.carried.error.abs(), false);
        for ((_, bits), (influence, mark)) in self.open {
            let amount = influence * f64::from_bits(bits);
            *self.sources.entry((Cause::of(mark.source()), Role::Earlier)).or_default() += amount;
            is_cut |= amount.abs() > error / 10.0;
        }
        let sources = self.sources.into_iter().filter(|&(_, amount)| amount != 0.0);
        let amplifiers =
            self.amplifiers.into_iter().filter(|(_, (_, exposed))| exposed.abs() >= error / 20.0);
        let mut findings = largest(sources, 16);
        let amplifiers = largest(amplifiers.map(|(key, (digits, _))| (key, digits)), 3);
        let culprit = Cause::of(number.mark.amplifier());
        if is_cut
            && number.mark.amplifier() != 0
            && amplifiers.iter().all(|found| found.cause != culprit)
        {
            findings.push(Finding { role: Role::Culprit, cause: culprit, amount: f64::NAN });
        }
        findings.extend(amplifiers);
        findings
    }
}

fn largest(amounts: impl Iterator<Item = ((Cause, Role), f64)>, count: usize) -> Vec<Finding> {
    let mut findings: Vec<_> =
        amounts.map(|((cause, role), amount)| Finding { role, cause, amount }).collect();
    findings.sort_by(|a, b| b.amount.abs().total_cmp(&a.amount.abs()));
    findings.truncate(count);
    findings
}
