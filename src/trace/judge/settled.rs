//! With the feature `settle`, what a recording's bound leaves open is replayed at higher precision.

use core::cmp::Ordering;

use crate::scalar::{least_subnormal, pow2};
use crate::trace::analysis::word_map::WordMap;
use crate::trace::bound::estimate::Estimate;
use crate::trace::number::carried::Carried;
use crate::trace::settle::{Doubt, History, Leaf, Operand, Replay, Step};
use crate::trace::tape::origin::Origin;
use crate::trace::tape::steps::{Provenance, Width};
use crate::trace::{Trace, Traced};
use crate::{Scalar, Twofold};

/// The work that a result may take, which is about a second's. A run's questions share as much.
pub(crate) const ALLOWANCE: i64 = 20_000_000;

/// Reading the steps of the tape takes so many to a unit of work.
const STEPS_PER_UNIT: usize = 4;

/// The steps that some numbers need.
struct Needed(WordMap<u64, Step>);

impl History for Needed {
    fn step(&self, id: u64) -> Step {
        self.0[&id]
    }
}

fn operand(from: Provenance, Estimate { pair, uncertainty }: Estimate, is_single: bool) -> Operand {
    if let Provenance::Node(index) = from {
        return Operand::Step { id: index as u64, is_negated: false };
    }
    let radius = if pair.is_known() { uncertainty } else { f64::INFINITY };
    let number = Carried { value: pair.value, error: pair.error(), radius, sample: 0.0 };
    let is_constant = matches!(from, Provenance::Constant | Provenance::Input(_));
    Operand::Leaf(Leaf {
        number,
        is_constant,
        is_single,
        identity: uncertainty.to_bits(),
        doubt: Doubt::Reach,
    })
}

/// `None` if the allowance would not cover them.
fn needed(trace: &Trace, numbers: &[Operand], allowance: &mut i64) -> Option<Needed> {
    let id = |operand: &Operand| {
        if let Operand::Step { id, .. } = *operand { Some((id, ())) } else { None }
    };
    *allowance -= (trace.len() / STEPS_PER_UNIT) as i64;
    if *allowance < 0 {
        return None;
    }
    let mut wanted: WordMap<_, _> = numbers.iter().filter_map(id).collect();
    let mut steps = WordMap::default();
    let most = *allowance as usize / 20;
    trace.tape.backwards(|step| {
        if steps.len() < most && wanted.remove(&(step.index as u64)).is_some() {
            let operands = step.slots.map(|slot| {
                let estimate = Estimate { pair: slot.pair, uncertainty: slot.uncertainty };
                operand(slot.from, estimate, step.width != Width::Double)
            });
            wanted.extend(operands.iter().filter_map(id));
            steps.insert(step.index as u64, Step { op: step.op, operands });
        }
    });
    wanted.is_empty().then_some(Needed(steps))
}

/// `y` with its true error, if its uncertainty could matter to a verdict and a replay does better.
pub(crate) fn settled<T: Scalar>(trace: &Trace, y: Traced<T>) -> Traced<T> {
    let epsilon = T::epsilon().widen();
    let value = y.value().widen();
    let negligible = pow2(-10) * y.error().widen().abs().max(pow2(-10) * epsilon * value.abs());
    if !value.is_finite() || y.pair.is_known() && y.uncertainty <= negligible {
        return y;
    }
    let number = operand(trace.tape.provenance(y.origin), y.estimate(), T::IS_SINGLE);
    let mut replay = Replay::with_allowance(ALLOWANCE);
    let Some(history) = needed(trace, &[number], &mut replay.allowance) else { return y };
    let Ok(found) = replay.settle(&history, number, value, T::IS_SINGLE) else { return y };
    if found.error == 0.0 && replay.are_equal(&history, [number, value.into()]) {
        return Traced { pair: Twofold::new(y.value(), T::zero()), uncertainty: 0.0, ..y };
    }
    let error = T::narrow(found.error);
    // An error below all floats is still the whole of a result that underflowed.
    let rounding = found.error.abs() * epsilon + least_subnormal::<T>();
    let uncertainty = found.radius + rounding;
    let is_better = error.is_finite() && (uncertainty < y.uncertainty || !y.pair.is_known());
    if is_better { Traced { pair: Twofold::new(y.value(), error), uncertainty, ..y } } else { y }
}

/// The true order of two numbers of the recording so far.
pub(crate) fn order(
    trace: &Trace,
    sides: [(Origin, Estimate); 2],
    is_single: bool,
    allowance: &mut i64,
) -> Option<Ordering> {
    let operands =
        sides.map(|(origin, estimate)| operand(trace.tape.provenance(origin), estimate, is_single));
    let history = needed(trace, &operands, allowance)?;
    let mut replay = Replay::with_allowance(*allowance);
    // Here the measure is real numbers, so an underflow is not right and a tie must be proven.
    let order = replay.order(&history, operands, [f64::NAN; 2], is_single).ok().flatten();
    let order = order.filter(|order| order.is_ne() || replay.are_equal(&history, operands));
    *allowance = replay.allowance;
    order
}
