//! The report for people: the worst few results with their source text, then short tables.

use std::collections::{BTreeMap, BTreeSet};

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};

use super::findings::{Blame, Findings, Place, ResultLine, Worst};
use crate::conversion::Conversion;

/// The results that are shown with their source text.
const DETAILED: usize = 5;
const ROWS: usize = 10;

const EVENTS: [(&str, &str); 6] = [
    (
        "branch",
        "unstable branches: exact arithmetic goes the other way, and digits are counted along the way taken",
    ),
    ("overflow", "overflow"),
    ("underflow", "underflow"),
    ("nan", "NaN"),
    ("domain", "out of domain or range once corrected"),
    ("lost", "tracking lost: these numbers left as values, so what comes of them counts as exact"),
];

pub fn render(findings: &Findings, conversion: &Conversion) -> String {
    // Many results share one cause, which is shown once.
    let mut causes = BTreeSet::new();
    let notable = findings
        .results
        .iter()
        .filter(|result| result.worst.fails_budget || result.worst.digits_lost >= 3);
    let distinct = notable.filter(|result| causes.insert(cause(result)));
    let mut parts: Vec<String> =
        distinct.take(DETAILED).map(|result| detail(result, conversion)).collect();

    let results = findings.results.iter().map(|result| {
        let worst = &result.worst;
        let failures = match (result.over_budget, result.unknown) {
            (0, 0) => String::new(),
            (over, 0) => format!(", {over} over budget"),
            (0, unknown) => format!(", {unknown} unknown"),
            (over, unknown) => format!(", {over} over budget and {unknown} unknown"),
        };
        let digits =
            if worst.error.is_nan() { "?".into() } else { worst.correct_digits.to_string() };
        (digits, &result.place, format!("{} {}{failures}", result.count, result.kind))
    });
    parts.extend(table("fewest correct digits", results.collect()));
    for (kind, title) in EVENTS {
        let events = findings.events.iter().filter(|event| event.kind == kind);
        let rows = events.map(|event| {
            let text = || {
                conversion
                    .source(&event.place.file)
                    .map(|source| &source.text[source.line_span(event.place.line)])
            };
            let remark = if event.first.is_empty() {
                text().unwrap_or_default().chars().take(70).collect()
            } else {
                format!("first: {}", event.first)
            };
            (format!("{}×", event.count), &event.place, remark)
        });
        parts.extend(table(title, rows.collect()));
    }
    let plain = findings
        .kept_plain
        .iter()
        .map(|plain| (String::new(), &plain.place, format!("{}: {}", plain.item, plain.reason)));
    parts.extend(table("kept plain, and converted at the edge", plain.collect()));
    parts.push(summary(findings));
    parts.join("\n\n")
}

fn cause(result: &ResultLine) -> Option<&Place> {
    let amplifier = result
        .worst
        .blame
        .iter()
        .find(|blame| matches!(&*blame.role, "cancellation" | "amplifier" | "culprit"));
    amplifier
        .or(result.worst.blame.first())
        .map_or(Some(&result.place), |blame| blame.place.as_ref())
}

fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

fn summary(findings: &Findings) -> String {
    let sum = |field: fn(&ResultLine) -> u64| findings.results.iter().map(field).sum::<u64>();
    let mut lines = vec![match sum(|result| result.count) {
        0 => {
            "twofold: no results, since no float was printed, serialised, asserted on or passed out"
                .into()
        }
        count => format!(
            "twofold: {} on {}, from {}",
            counted(count, "result"),
            counted(findings.results.len() as u64, "line"),
            counted(findings.operations_run, "operation"),
        ),
    }];
    if let Some(reach) = findings.blame_reach {
        lines.push(format!("digits cover the whole run; blame reaches back at most {reach} operations on each thread"));
    }
    if findings.is_test {
        lines.push("doctests are not run".into());
    }
    if !findings.budget.is_empty() {
        let budget: Vec<_> =
            findings.budget.iter().map(|part| format!("{} {:?}", part.kind, part.limit)).collect();
        let (over, unknown) = (sum(|result| result.over_budget), sum(|result| result.unknown));
        lines.push(format!("{over} over budget and {unknown} unknown, at {}", budget.join(" or ")));
    }
    lines.join("\n         ")
}

fn table(title: &str, rows: Vec<(String, &Place, String)>) -> Option<String> {
    let shown: Vec<_> = rows
        .iter()
        .take(ROWS)
        .map(|(figure, place, remark)| (figure, format!("{}:{}", place.file, place.line), remark))
        .collect();
    let figures = shown.iter().map(|row| row.0.chars().count()).max()?;
    let places = shown.iter().map(|row| row.1.chars().count()).max()?;
    let mut lines = vec![title.to_owned()];
    lines.extend(
        shown.iter().map(|(figure, place, remark)| {
            format!("  {figure:>figures$}  {place:places$}  {remark}")
        }),
    );
    if rows.len() > ROWS {
        lines.push(format!("  and {} more, which --json lists", rows.len() - ROWS));
    }
    Some(lines.join("\n"))
}

fn detail(result: &ResultLine, conversion: &Conversion) -> String {
    let worst = &result.worst;
    let title = match worst.correct_digits {
        _ if worst.error.is_nan() => "a result has an unknown error".into(),
        digits => format!("a result has {}", counted(digits.into(), "correct digit")),
    };
    let mut own = format!("{} {}", result.kind, worst.value);
    if !worst.error.is_nan() {
        own += &format!(", with error {:.3e}", worst.error);
        if worst.uncertainty > worst.error.abs() / 100.0 {
            own += &format!(" ± {:.1e}", worst.uncertainty);
        }
    }
    if result.count > 1 {
        own += &format!(", the worst of {}", result.count);
    }
    let (mut labels, mut notes) = (BTreeMap::from([(&result.place, vec![own])]), Vec::new());
    for (blame, remark) in remarks(worst) {
        match blame.place.as_ref().filter(|place| conversion.source(&place.file).is_some()) {
            Some(place) => labels.entry(place).or_default().push(remark),
            None => notes.push(Level::NOTE.message(remark)),
        }
    }
    let mut labels: Vec<_> = labels.into_iter().collect();
    labels.sort_by_key(|(place, _)| place.file != result.place.file);
    let snippets = labels.chunk_by(|a, b| a.0.file == b.0.file).filter_map(|labels| {
        let source = conversion.source(&labels[0].0.file)?;
        let annotations = labels.iter().map(|(place, remarks)| {
            let kind = if **place == result.place {
                AnnotationKind::Primary
            } else {
                AnnotationKind::Context
            };
            kind.span(source.line_span(place.line)).label(remarks.join("; "))
        });
        Some(Snippet::source(&source.text).path(&labels[0].0.file).annotations(annotations))
    });
    let level = if worst.fails_budget { Level::ERROR } else { Level::WARNING };
    Renderer::styled()
        .render(&[Group::with_title(level.primary_title(title)).elements(snippets).elements(notes)])
}

/// What is worth saying of the blame: all that amplified, and the three largest sources.
fn remarks(worst: &Worst) -> Vec<(&Blame, String)> {
    let is_source = |blame: &&Blame| matches!(&*blame.role, "rounding" | "constant" | "earlier");
    let total: f64 = worst.blame.iter().filter(is_source).map(|source| source.amount.abs()).sum();
    let sources = worst
        .blame
        .iter()
        .filter(is_source)
        .take(3)
        .filter(|source| source.amount.abs() >= total / 20.0);
    // In a long loop, the latest turns stand for the earlier ones.
    let is_all_earlier = sources.clone().all(|source| source.role == "earlier");
    let recent =
        worst.blame.iter().find(|blame| blame.role == "rounding").filter(|_| is_all_earlier);
    let remark = |blame: &Blame| {
        let (operation, amount, share) =
            (&blame.operation, blame.amount, 100.0 * blame.amount.abs() / total);
        let remark = match &*blame.role {
            "rounding" => format!("{share:.0}% of the error is from rounding `{operation}`"),
            "constant" => format!("{share:.0}% of the error is from a rounded constant"),
            "earlier" => format!(
                "{share:.0}% of the error arose on another thread, or further back than blame reaches"
            ),
            "cancellation" => format!("`{operation}` cancels {amount:.1} digits"),
            "amplifier" => format!("`{operation}` amplifies by {amount:.1} digits"),
            "culprit" if amount.is_finite() => {
                format!("the error grew most here, by {amount:.1} digits")
            }
            "culprit" => "the error grew most here".into(),
            "uncertain" => format!("`{operation}` leaves the error uncertain"),
            "domain" => format!("`{operation}` leaves its domain or range once corrected"),
            "nan" => format!("NaN arises in `{operation}`"),
            fault => format!("{fault} in `{operation}`"),
        };
        blame.library.as_ref().map_or(remark.clone(), |library| format!("{remark}, in {library}"))
    };
    worst
        .blame
        .iter()
        .filter(|blame| !is_source(blame))
        .chain(sources.clone())
        .map(|blame| (blame, remark(blame)))
        .chain(recent.map(|blame| {
            (
                blame,
                format!(
                    "as far back as blame reaches, most is from rounding `{}`",
                    blame.operation
                ),
            )
        }))
        .collect()
}
