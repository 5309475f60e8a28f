//! The recorded operations, again in MPFR.

use std::vec;
use std::vec::Vec;

use rug::{Assign, Float};

use crate::math::mpfr::apply;
use crate::trace::tape::steps::{Operand, Provenance};
use crate::trace::{Trace, Traced};
use crate::{Scalar, Tf64};

impl Trace {
    /// Computes `y` again from the recorded operations, each rounded to `precision_bits`.
    ///
    /// An input enters as its `value + error`, and the branches are those that the recorded run
    /// took. [`Twofold::measured`](crate::Twofold::measured) turns the result into a true error.
    ///
    /// ```
    /// use twofold::trace::{self, Traced64};
    ///
    /// let x = Traced64::from(1e40);
    /// let (y, trace) = trace::record(|| (x + 1.0).sqrt() - x.sqrt());
    /// assert_eq!(trace.replay(y, 500).to_f64(), 5e-21);
    /// ```
    ///
    /// # Panics
    ///
    /// If `precision_bits` is 0, or `y` was computed but not [kept](Self::contains) in this recording.
    #[track_caller]
    pub fn replay<T: Scalar>(&self, y: Traced<T>, precision_bits: u32) -> Float {
        assert!(precision_bits > 0, "replay needs a precision of at least 1 bit");
        let Some(last) = self.tape.node(y.origin) else {
            assert!(
                !self.is_past_limit(y.origin),
                "cannot replay a number computed past the recording's limit of {} operations",
                self.len()
            );
            assert!(
                !y.origin.is_computed(),
                "cannot replay a number computed outside this recording"
            );
            return input(y.pair.widen(), precision_bits);
        };
        let last_uses = self.last_uses(last);
        let mut results: Vec<Option<Float>> = vec![None; last + 1];
        self.tape.forwards(|step| {
            if last_uses[step.index].is_none() {
                return;
            }
            let fetch = |operand: &Operand| match operand.from {
                Provenance::Node(index) => results[index].clone().expect("kept until its last use"),
                _ => input(operand.pair, precision_bits),
            };
            let mut result = apply(step.op, step.operands().iter().map(fetch));
            if result.is_zero() {
                result.assign(if step.result.value == 0.0 { step.result.value } else { 0.0 });
            }
            results[step.index] = Some(result);
            for operand in step.operands() {
                if let Provenance::Node(index) = operand.from
                    && last_uses[index] == Some(step.index as u32)
                {
                    results[index] = None;
                }
            }
        });
        results[last].take().expect("the last step was replayed")
    }

    /// For each step that step `last` needs, the last step to read it.
    fn last_uses(&self, last: usize) -> Vec<Option<u32>> {
        let mut uses = vec![None; self.len()];
        uses[last] = Some(u32::MAX);
        self.tape.backwards(|step| {
            for operand in step.operands() {
                if let (Provenance::Node(index), Some(_)) = (operand.from, uses[step.index]) {
                    uses[index].get_or_insert(step.index as u32);
                }
            }
        });
        uses
    }
}

fn input(x: Tf64, precision_bits: u32) -> Float {
    let [value, error] =
        [x.value, if x.is_known() { x.error } else { f64::NAN }].map(|x| Float::with_val(53, x));
    // Adding a zero would lose the sign of -0.0.
    if error.is_zero() {
        Float::with_val(precision_bits, value)
    } else {
        Float::with_val(precision_bits, &value + &error)
    }
}
