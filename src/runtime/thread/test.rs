//! What a thread knows of its test's calls into the code under test.

use crate::blame::cause;
use crate::protocol::context::Context;
use crate::protocol::twin::{Mark, Number, Tier};

/// The floats of earlier calls that one check can have judged.
pub const MOST_CONSUMED: usize = 1 << 16;

/// A call from a test into the code under test.
#[derive(Clone, Copy, Default)]
pub struct Call {
    /// The largest number that it computed with and did not compute.
    pub inputs: f64,
    /// Whether it took a distance, which makes results of what it was given.
    pub has_measured: bool,
    pub returned_an_object: bool,
    /// The site of its last operation.
    pub producer: u32,
}

#[derive(Default)]
pub struct Test {
    pub name: Option<&'static str>,
    /// The test's latest call, which the exports keep up to date.
    pub context: Context,
    /// Numbers the calls that compute, from 1 and round again. It is 0 outside tests.
    pub epoch: usize,
    pub calls: [Call; Mark::EPOCHS],
    pub current: Call,
    /// The context of the call's latest operation, or 0.
    pub latest: Context,
    pub ended_by_comparing: bool,
    /// The floats of earlier calls that this one has used.
    pub consumed: Vec<Number>,
    pub is_unstable: bool,
    /// Hashes of the latest numbers that left, since one may leave by several operations.
    pub departed: [u64; 32],
}

impl Test {
    pub fn name(&self) -> &'static str {
        self.name.unwrap_or_default()
    }

    pub fn is_running(&self) -> bool {
        self.name.is_some()
    }

    /// The call that computed the number.
    pub fn call_of(&self, number: &Number) -> Call {
        let epoch = number.mark.epoch();
        if epoch == self.epoch { self.current } else { self.calls[epoch] }
    }

    /// Whether the number has not just left at this site already.
    pub fn note_departure(&mut self, number: &Number, site: u32) -> bool {
        let bits = number.carried.value.abs().to_bits()
            ^ number.carried.error.abs().to_bits().rotate_left(32);
        let hash = (bits ^ u64::from(site)).wrapping_mul(0x9e37_79b9_7f4a_7c15) | 1;
        std::mem::replace(&mut self.departed[(hash >> 59) as usize], hash) != hash
    }

    /// The code under test has computed.
    #[inline(always)]
    pub fn note_operation(&mut self, context: Context) {
        (self.latest, self.ended_by_comparing) = (context, false);
    }

    /// An earlier result that is all error brings along the size of what it came from.
    #[inline(always)]
    pub fn note_input(&mut self, Number { carried: x, mark }: &Number) {
        let is_noise = x.error.abs() + x.error.abs() > x.value.abs();
        let size = if is_noise { self.calls[mark.epoch()].inputs } else { x.value.abs() };
        self.current.inputs = if size > self.current.inputs { size } else { self.current.inputs };
    }

    /// Whether a comparison is the test's own check, though the code under test makes it: of a result
    /// for equality with what else the test passed in, or of a distance with a tolerance.
    pub fn is_checking(&self, sides: &[Number; 2], is_equality: bool) -> bool {
        let is_result = |side: &Number| side.mark.tier() != Tier::Own;
        let is_passed_in = |side: &Number| side.mark.epoch() != self.epoch;
        let is_measured = |x: &Number, limit: &Number| {
            cause::is_distance(x.mark.amplifier())
                && limit.mark.amplifier() == 0
                && limit.carried.value != 0.0
        };
        // A test for zero in the midst of a computation is a guard.
        let is_guard =
            self.latest != Context(0) && sides.iter().any(|side| side.carried.value == 0.0);
        self.epoch != 0
            && (is_equality
                && !is_guard
                && sides.iter().all(is_passed_in)
                && sides.iter().any(is_result)
                || is_measured(&sides[0], &sides[1])
                || is_measured(&sides[1], &sides[0]))
    }

    #[inline(always)]
    pub fn stamp(&self) -> u8 {
        Mark::stamp_of(Tier::Fresh, self.epoch)
    }
}
