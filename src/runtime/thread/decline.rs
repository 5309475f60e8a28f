//! How the digits of one line's results fell.

use crate::process::journal;
use crate::protocol::record::{Fall, Record};

/// The results of one test at one place, in their order.
pub struct Series {
    pub id: u64,
    count: u64,
    /// A result whose relative error is above this may have fewer digits than all before it.
    threshold: f64,
    fewest: u32,
    has_failed: bool,
}

impl Series {
    pub fn new() -> Self {
        Self {
            id: journal::new_id(),
            count: 0,
            threshold: -1.0,
            fewest: u32::MAX,
            has_failed: false,
        }
    }

    pub fn add(&mut self, relative: f64, fails: bool, digits: impl FnOnce() -> u32) {
        self.count += 1;
        let is_first_failure = fails && !self.has_failed;
        if relative > self.threshold || is_first_failure {
            let digits = digits();
            if digits < self.fewest || is_first_failure {
                let fall =
                    Fall { result: self.count, digits, is_first_over_budget: is_first_failure };
                journal::write(&Record::Fall(self.id, fall));
            }
            self.fewest = self.fewest.min(digits);
            self.threshold = self.threshold.max(relative);
            self.has_failed |= fails;
        }
    }
}
