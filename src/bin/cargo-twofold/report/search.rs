//! What the report of a search has in place of that of a run.

use std::collections::BTreeSet;

use twofold::trace::__private::shown_condition;

use super::remarks::counted;
use crate::judge::search::Summary;
use crate::run::witness::{Reach, Witness};

/// So many other functions with the same cause are named.
const MOST_OTHERS: usize = 12;

/// With the call on a second line, and on a third the other `functions` that have this cause.
pub fn title(witness: &Witness, reason: &str, functions: &BTreeSet<String>) -> String {
    let Witness { name, value, .. } = witness;
    let width = if witness.is_single { " in f32" } else { "" };
    let fault = match witness.condition {
        Some(condition) => format!(
            "has {}{width}, and the problem's condition is {}",
            counted(witness.correct_digits, "correct digit"),
            if condition < 0.01 { "near 0".into() } else { shown_condition(condition) }
        ),
        None => format!("gives {value}{width} where the true result is finite"),
    };
    let short = |path: &String| {
        let mut segments = path.rsplit("::");
        let (last, parent) = (segments.next().unwrap_or(path), segments.next().unwrap_or_default());
        if parent.starts_with(char::is_uppercase) {
            format!("{parent}::{last}")
        } else {
            last.into()
        }
    };
    let others = BTreeSet::from_iter(functions.iter().map(short).filter(|other| other != name));
    let named = Vec::from_iter(others.iter().take(MOST_OTHERS).map(|other| format!("`{other}`")))
        .join(", ");
    let others = match others.len() {
        0 => String::new(),
        count if count > MOST_OTHERS => {
            format!("\nthe same cause spoils {named} and {} more", count - MOST_OTHERS)
        }
        _ => format!("\nthe same cause spoils {named}"),
    };
    format!("`{name}` {fault}{reason}\n{}{others}", witness.statement())
}

/// Roughly where the function is bad.
pub fn on_reach(witness: &Witness) -> Option<String> {
    let told = |Reach { input, low, high }: &Reach| match input {
        Some(value) if value.parse::<f64>().is_ok() => {
            format!("the {value} anywhere from {low:e} to {high:e}")
        }
        Some(name) => format!("`{name}` from {low:e} to {high:e}"),
        None => format!("all floats multiplied by {low:e} to {high:e}"),
    };
    let ranges = Vec::from_iter(witness.reaches.iter().map(told)).join(", or with ");
    (!ranges.is_empty())
        .then(|| format!("it is over budget too with {ranges}, and all else the same"))
}

pub fn summary(summary: &Summary) -> Vec<String> {
    let (total, searched) = (summary.total(), summary.searched.len());
    let all = counted(searched + summary.not_called.len(), "function");
    let mut lines = vec![format!(
        "twofold: called {searched} of {all} that return floats, {} in all, with the seed {}",
        counted(total.calls, "call"),
        summary.seed
    )];
    let asides = [
        (total.ill_conditioned, "over budget by their condition"),
        (total.below_normal, "below the normal range"),
        (total.unsettled, "unsettled"),
    ];
    let asides = Vec::from_iter(
        asides.iter().filter(|it| it.0 > 0).map(|(count, what)| format!("{count} {what}")),
    );
    let asides = if asides.is_empty() {
        String::new()
    } else {
        format!("; set aside: {}", asides.join(", "))
    };
    lines.push(format!("{} judged{asides}", counted(total.judged, "result")));
    if total.stopped > 0 {
        lines
            .push(format!("{} ran too long, or ended the process", counted(total.stopped, "call")));
    }
    if !summary.is_whole {
        lines.push("the search was cut short, so the same seed may find more".into());
    }
    lines
}
