//! What a report says of each line's part in an error, and of when the digits fell.

use std::collections::BTreeMap;

use crate::protocol::blame::{MOST_SOURCES, Role};
use crate::protocol::record::Fall;
use crate::run::journal::{Blame, Series};

/// So many sources are marked, of those that make up so much of the error.
const MOST_MARKED: usize = 3;
const LEAST_SHARE: f64 = 0.05;
/// So many steps of a decline are told.
const MOST_FALLS: usize = 8;

#[derive(Default)]
pub struct Remarks<'a> {
    /// All that amplified, and then the largest sources.
    pub marks: Vec<(&'a Blame, String)>,
    /// What those sources leave of the error.
    pub rest: Option<String>,
}

/// Such as "40% of the error".
fn part_of_the_error(share: f64) -> String {
    match share.abs() {
        share @ ..10.0 => format!("{:.0}% of the error", 100.0 * share),
        share @ ..1e4 => format!("{share:.0} times the error"),
        share => format!("{share:.0e} times the error"),
    }
}

impl<'a> Remarks<'a> {
    /// `error` is that of the number. Without it, the sources are taken to be all of it.
    pub fn new(all: &'a [Blame], error: Option<f64>, has_threads: bool) -> Self {
        let mut sources = BTreeMap::new();
        for blame in all.iter().filter(|blame| blame.role.is_source()) {
            // A loop's latest turns and its earlier ones are the same line.
            sources.entry((&blame.place, &blame.operation)).or_insert((blame, 0.0)).1 +=
                blame.amount;
        }
        let mut sources: Vec<(&Blame, f64)> = sources.into_values().collect();
        sources.sort_by(|a, b| b.1.abs().total_cmp(&a.1.abs()));
        let listed: f64 = sources.iter().map(|source| source.1).sum();
        let error = error.unwrap_or(listed);
        let others = all.iter().filter(|blame| !blame.role.is_source());
        let mut marks = Vec::from_iter(others.map(|blame| (blame, on_other(blame))));
        if !error.is_finite() || error == 0.0 {
            return Self { marks, rest: None };
        }
        sources.truncate(MOST_MARKED);
        sources.retain(|source| (source.1 / error).abs() >= LEAST_SHARE);
        marks.extend(
            sources
                .iter()
                .map(|&(blame, amount)| (blame, on_source(blame, amount / error, has_threads))),
        );
        let left = 1.0 - sources.iter().map(|source| source.1).sum::<f64>() / error;
        let count = all.iter().filter(|blame| blame.role.is_source()).count();
        let is_whole = count == MOST_SOURCES || (listed / error - 1.0).abs() < LEAST_SHARE;
        let rest = match left {
            _ if left.abs() < LEAST_SHARE => None,
            _ if count == 0 => Some("its sources cannot be told, since only a replay at higher precision found the error".into()),
            _ if !is_whole => Some(format!(
                "the marked sources miss {}, since its own digits were rounded on the way",
                part_of_the_error(left)
            )),
            ..0.0 => Some(format!("other roundings offset {}", part_of_the_error(left))),
            _ => Some(format!("{} is from other roundings", part_of_the_error(left))),
        };
        Self { marks, rest }
    }
}

fn on_source(blame: &Blame, share: f64, has_threads: bool) -> String {
    let origin = match &*blame.operation {
        "" if blame.role == Role::Rounding => "rounding here".into(),
        "" => "a rounded constant".into(),
        operation => format!("rounding `{operation}`"),
    };
    let part = part_of_the_error(share);
    match blame.role {
        Role::Earlier => format!(
            "{part} {} earlier{}, and one source there is {origin}",
            if share < 0.0 { "is offset by what arose" } else { "arose" },
            if has_threads { " or on another thread" } else { "" }
        ),
        _ if share < 0.0 => format!("{origin} offsets {part}"),
        _ => format!("{part} is from {origin}"),
    }
}

fn on_other(Blame { role, operation, amount, .. }: &Blame) -> String {
    let named =
        if operation.is_empty() { "this operation".into() } else { format!("`{operation}`") };
    match role {
        Role::Cancellation if amount.is_infinite() => format!("{named} cancels every digit"),
        Role::Amplifier if amount.is_infinite() => format!("{named} leaves only the error"),
        Role::Cancellation => format!("{named} cancels {amount:.1} digits"),
        Role::Amplifier => format!("{named} amplifies by {amount:.1} digits"),
        Role::Culprit => format!("the error grew most in {named}"),
        Role::Uncertain => format!("{named} leaves the error uncertain"),
        Role::Domain => format!("{named} leaves its domain or range once corrected"),
        Role::NaN => format!("NaN arises in {named}"),
        Role::Unseen if operation.is_empty() => "this runs code that is not tracked".into(),
        Role::Unseen => format!("{named} is not tracked"),
        Role::Overflow => format!("overflow in {named}"),
        Role::Underflow => format!("underflow in {named}"),
        Role::Pole if operation == "/" => "`/` divides by a zero that is not truly zero".into(),
        Role::Pole => format!("{named} is at its pole, and the true operand is not"),
        Role::Bits => "the bits of a float are taken apart here, and its error is lost".into(),
        Role::Rearranged => {
            "the compiler may rearrange this operation, so it has no one value".into()
        }
        Role::Rounding | Role::Constant | Role::Earlier => format!("{named} adds to the error"),
    }
}

/// For a line with several results: which was the first over budget, and how the digits fell.
pub fn on_series(series: &Series) -> Vec<String> {
    let Series { count, falls, .. } = series;
    let first = falls.iter().find(|fall| fall.is_first_over_budget);
    let mut notes = Vec::from_iter(first.map(|fall| {
        format!(
            "of the {count} results of this line, the first over budget is number {}",
            fall.result
        )
    }));
    let stride = falls.len().div_ceil(MOST_FALLS).max(1);
    let is_told = |&(index, fall): &(usize, &Fall)| {
        index % stride == 0 || index + 1 == falls.len() || fall.is_first_over_budget
    };
    let told = falls
        .iter()
        .enumerate()
        .filter(is_told)
        .map(|(_, fall)| format!("{} at {}", fall.digits, fall.result));
    if falls.len() > 2 {
        notes.push(format!(
            "the correct digits fell, by number: {}",
            Vec::from_iter(told).join(", ")
        ));
    }
    if *count > 1 { notes } else { Vec::new() }
}

pub fn counted(count: impl TryInto<u64>, noun: &str) -> String {
    let count = count.try_into().unwrap_or(u64::MAX);
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
