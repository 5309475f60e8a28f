//! The results of a run in their order, by which the command compares it with another.

use std::fmt::Write;
use std::sync::Mutex;

use super::outcome::Outcome;
use crate::process::{self, locked};

const MOST_LISTED: usize = 200_000;

/// The count, and the records that are not yet written down.
static LISTING: Mutex<(usize, String)> = Mutex::new((0, String::new()));

/// `rule` is the budget's index, if it has one and the result is within it.
pub fn add(outcome: &Outcome, rule: Option<usize>) {
    let (x, site) = (outcome.number.carried, process::named(outcome.site));
    let (count, records) = &mut *locked(&LISTING);
    *count += 1;
    if *count <= MOST_LISTED {
        let (rule, size) = (rule.map_or(-1, |rule| rule as isize), outcome.size);
        // Writing to a string cannot fail.
        let _ = writeln!(
            records,
            "listed\t{site}\t{:e}\t{:e}\t{size:e}\t{}\t{rule}",
            x.value, x.error, outcome.is_single
        );
        if records.len() > 1 << 16 {
            process::write(format_args!("{}", std::mem::take(records).trim_end()));
        }
    }
}

pub fn flush() {
    let records = std::mem::take(&mut locked(&LISTING).1);
    if !records.is_empty() {
        process::write(format_args!("{}", records.trim_end()));
    }
}
