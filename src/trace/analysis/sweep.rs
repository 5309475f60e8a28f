//! The bound from the tape: each operation's slip and remainder, times its influence on the result.

use std::vec;
use std::vec::Vec;

use crate::math::Op;
use crate::scalar::pow2;
use crate::trace::bound::estimate::Estimate;
use crate::trace::bound::linear::{self, Drift};
use crate::trace::tape::origin::Origin;
use crate::trace::tape::recording::{CloseCall, Trace};
use crate::trace::tape::steps::{Operand, Provenance, Step, Width};
use crate::trace::{Traced, Verdict};
use crate::{Budget, Scalar, Twofold};

/// The drift of every operation on a tape, with the bound on its slip and remainder.
pub(crate) struct Sweep<'a> {
    trace: &'a Trace,
    nodes: Vec<(Drift, f64)>,
}

/// Calls a method with the step's arity as a constant, and the common operations as constants too.
macro_rules! specialised {
    ($self:ident.$method:ident$(::<$float:ty>)?($step:ident $(, $argument:expr)*)) => {
        match ($step.op, $step.arity) {
            (Op::Add, _) => $self.$method::<$($float,)? 2>(Op::Add, $step $(, $argument)*),
            (Op::Sub, _) => $self.$method::<$($float,)? 2>(Op::Sub, $step $(, $argument)*),
            (Op::Mul, _) => $self.$method::<$($float,)? 2>(Op::Mul, $step $(, $argument)*),
            (op, 1) => $self.$method::<$($float,)? 1>(op, $step $(, $argument)*),
            (op, 2) => $self.$method::<$($float,)? 2>(op, $step $(, $argument)*),
            (op, _) => $self.$method::<$($float,)? 3>(op, $step $(, $argument)*),
        }
    };
}

impl<'a> Sweep<'a> {
    pub fn new(trace: &'a Trace) -> Self {
        let mut sweep = Self { trace, nodes: Vec::with_capacity(trace.len()) };
        trace.tape.forwards(
            #[inline(always)]
            |step| {
                let node = if step.width == Width::Single {
                    specialised!(sweep.advance::<f32>(step))
                } else {
                    specialised!(sweep.advance::<f64>(step))
                };
                sweep.nodes.push(node);
            },
        );
        sweep
    }

    #[inline(always)]
    fn advance<T: Scalar, const N: usize>(&self, op: Op, step: &Step) -> (Drift, f64) {
        if op == Op::Sub && self.is_of_itself(step) {
            return (Drift::NONE, 0.0);
        }
        let (mut operands, mut samples) = ([Estimate::default(); N], [[0.0; 2]; N]);
        for index in 0..N {
            let operand = &step.slots[index];
            let drift = match operand.from {
                Provenance::Node(node) => self.nodes[node].0,
                _ if operand.uncertainty == 0.0 => Drift::NONE,
                _ => Drift::within(
                    operand.uncertainty,
                    linear::weights(!(4 * step.index + index) as u64),
                ),
            };
            operands[index] = Estimate { pair: operand.pair, uncertainty: drift.radius };
            samples[index] = drift.samples;
        }
        let result = Twofold::new(T::narrow(step.result.value), T::narrow(step.result.error));
        linear::advance(op, operands, samples, result, linear::weights(step.index as u64))
    }

    /// `x - x` is exactly zero, whatever finite number `x` is.
    #[inline(always)]
    fn is_of_itself(&self, step: &Step) -> bool {
        matches!(
            (step.slots[0].from, step.slots[1].from),
            (Provenance::Node(a), Provenance::Node(b))
                if a == b && self.nodes[a].0.radius.is_finite() && step.result.is_known()
        )
    }

    #[inline(always)]
    pub fn radius(&self, operand: &Operand) -> f64 {
        match operand.from {
            Provenance::Node(node) => self.nodes[node].0.radius,
            _ => operand.uncertainty,
        }
    }

    /// The bound of the number with this origin and running bound. `book` gets each step's share,
    /// which is infinite only where the bound became so.
    #[inline(always)]
    pub fn bound(&self, origin: Origin, running: f64, mut book: impl FnMut(&Step, f64)) -> f64 {
        let Some(last) = self.trace.tape.node(origin).filter(|_| running > 0.0) else {
            return running;
        };
        let (mut influences, mut total) = (vec![0.0; self.nodes.len()], 0.0);
        influences[last] = 1.0;
        self.trace.tape.backwards(
            #[inline(always)]
            |step| {
                if influences[step.index] != 0.0 {
                    let share = specialised!(self.pass_back(step, &mut influences));
                    book(step, share);
                    total += share;
                }
            },
        );
        // Summing 2^28 shares rounds by less than this.
        let total = total * (1.0 + pow2(-20));
        if total < running && self.nodes[last].0.radius.is_finite() { total } else { running }
    }

    /// [`bound`](Self::bound), compiled once.
    #[inline(never)]
    pub fn quiet_bound(&self, origin: Origin, running: f64) -> f64 {
        self.bound(origin, running, |_, _| {})
    }

    /// Hands the step's influence on to its operands, and returns its share of the bound.
    #[inline(always)]
    fn pass_back<const N: usize>(&self, op: Op, step: &Step, influences: &mut [f64]) -> f64 {
        let (influence, local) = (influences[step.index], self.nodes[step.index].1);
        let operands: [Estimate; N] = core::array::from_fn(
            #[inline(always)]
            |index| Estimate {
                pair: step.slots[index].pair,
                uncertainty: self.radius(&step.slots[index]),
            },
        );
        if local == f64::INFINITY {
            let mut share = f64::INFINITY;
            for (index, operand) in operands.iter().enumerate() {
                if let (Provenance::Node(node), f64::INFINITY) =
                    (step.slots[index].from, operand.uncertainty)
                {
                    (influences[node], share) = (1.0, 0.0);
                }
            }
            return share;
        }
        let mut share = influence.abs() * local;
        for (index, slope) in linear::slopes(op, operands).into_iter().enumerate() {
            let (passed, radius) = (influence * slope, operands[index].uncertainty);
            if passed.abs() < f64::MIN_POSITIVE {
                share += if slope == 0.0 { 0.0 } else { f64::MIN_POSITIVE * radius };
            } else if let Provenance::Node(node) = step.slots[index].from {
                influences[node] += if radius == 0.0 { 0.0 } else { passed };
            } else if radius != 0.0 {
                share += passed.abs() * radius;
            }
        }
        // A share that has underflowed is still one.
        if local > 0.0 { share + f64::from_bits(2) } else { share }
    }

    /// The questions that exact arithmetic may answer otherwise than the corrected numbers, each
    /// with the sum of its numbers' radii.
    pub fn doubts(&self) -> impl Iterator<Item = (&'a CloseCall, f64)> {
        let radius = |(origin, running): (Origin, f64)| {
            self.trace
                .tape
                .node(origin)
                .map_or(running, |node| self.nodes[node].0.radius.min(running))
        };
        let calls = self
            .trace
            .close_calls
            .iter()
            .map(move |call| (call, radius(call.sides[0]) + radius(call.sides[1])));
        calls.filter(|&(call, reach)| {
            call.is_rounded_to_tie || reach == f64::INFINITY || reach > 0.0 && call.gap <= reach
        })
    }

    pub fn has_doubts(&self) -> bool {
        self.trace.has_lost_close_calls || self.doubts().next().is_some()
    }
}

impl Trace {
    /// Whether `x` is the result of an operation that this recording kept.
    pub fn contains<T: Scalar>(&self, x: Traced<T>) -> bool {
        self.tape.node(x.origin).is_some()
    }

    /// A bound on `|exact - (value + error)|` along the branches taken, in time linear in the
    /// recording. It is never above [`y.uncertainty()`](Traced::uncertainty).
    ///
    /// It sums what each operation's error term lost, times that operation's influence on `y`, so
    /// it does not grow where errors do not. Below `y`'s own bound, it rests on a
    /// [linearisation](crate::trace::Judgement::is_proven).
    pub fn uncertainty<T: Scalar>(&self, y: Traced<T>) -> T {
        tightened(&Sweep::new(self), y).uncertainty()
    }

    /// The verdict by [that bound](Self::uncertainty). It is not `Within` if rounding decided a
    /// branch anywhere in the recording, or may have; [`judge`](crate::trace::judge()) then goes further.
    pub fn verdict<T: Scalar>(&self, y: Traced<T>, budget: Budget) -> Verdict {
        let sweep = Sweep::new(self);
        match tightened(&sweep, y).verdict(budget) {
            Verdict::Within if self.was_steered_by_rounding() || sweep.has_doubts() => {
                Verdict::Unknown
            }
            verdict => verdict,
        }
    }
}

/// `y`, with the bound from the tape.
pub(crate) fn tightened<T: Scalar>(sweep: &Sweep<'_>, y: Traced<T>) -> Traced<T> {
    Traced { uncertainty: sweep.quiet_bound(y.origin, y.uncertainty), ..y }
}
