//! A program's results: what it prints, serialises or writes.

use crate::protocol::context::Context;
use crate::protocol::twin::{Number, Tier};
use crate::thread::Thread;
use crate::thread::outcome::Outcome;

impl Thread {
    /// `decimals` is the precision of a format without an exponent.
    pub fn output(
        &mut self,
        kind: &'static str,
        context: Context,
        number: Number,
        is_single: bool,
        decimals: Option<i32>,
    ) {
        // A serialiser hands a number on to its formatter, and that to a file.
        let is_judged =
            number.mark.tier() == Tier::Seen && (kind != "printed" || self.test.is_running());
        if context.has(Context::SKIPPED) || is_judged {
            return;
        }
        let x = number.carried;
        let is_shown_as_zero = decimals.is_some_and(|decimals| {
            x.value.abs().max((x.value + x.error).abs() + x.radius) < 0.5 * 10_f64.powi(-decimals)
                && !x.error.is_nan()
        });
        let number = if is_shown_as_zero { Number::given(0.0) } else { number };
        if context.has(Context::TESTING) {
            // A test's messages are no results, but what they show may be.
            if number.mark.tier() == Tier::Fresh {
                self.hand_over("used", number, is_single, false);
            } else if number.mark.tier() == Tier::Own && number.mark.source() != 0 {
                self.hand_over(kind, number, is_single, true);
            }
        } else if self.test.is_running() {
            self.hand_over(kind, number, is_single, false);
        } else {
            self.judge(Outcome {
                kind,
                site: context.own(),
                number,
                is_single,
                size: 0.0,
                is_stand_in: false,
                producer: 0,
            });
        }
    }
}
