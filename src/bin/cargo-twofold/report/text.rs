//! The report for people: the findings that matter most with their source text, then short tables.

use annotate_snippets::Renderer;

use super::diagnostic::Diagnostic;
use super::remarks::counted;
use super::search;
use crate::judge::code::short_name;
use crate::judge::{Findings, ResultLine, Status};
use crate::options::Options;
use crate::protocol::kinds::{EventKind, Limit};
use crate::run::journal::Place;

/// The errors, and the warnings, that are shown with their source text.
pub const DETAILED: [usize; 2] = [10, 5];
const ROWS: usize = 10;
const NOT_CALLED_ROWS: usize = 30;
/// With more findings than this, a table of them comes first.
const MOST_WITHOUT_TABLE: usize = 5;

const EVENTS: [(EventKind, &str); 8] = [
    (
        EventKind::Branch,
        "unstable branches: exact arithmetic goes the other way, and digits are counted along the way taken",
    ),
    (EventKind::Undecided, "branches that cannot be decided"),
    (EventKind::Overflow, "overflow"),
    (EventKind::Underflow, "underflow"),
    (EventKind::Pole, "poles that the true operand misses"),
    (EventKind::NaN, "NaN"),
    (EventKind::Domain, twofold::trace::__private::OUT_OF_DOMAIN),
    (EventKind::Lost, "tracking lost"),
];

type Row = (String, String, String);

fn row(figure: impl ToString, place: &Place, remark: String) -> Row {
    (figure.to_string(), format!("{}:{}", short_name(place), place.line), remark)
}

fn digits(result: &ResultLine) -> String {
    if result.worst.accuracy.error.is_nan() && result.worst.accuracy.exact.is_none() {
        "?".into()
    } else {
        result.worst.accuracy.correct_digits.to_string()
    }
}

pub fn render(findings: &Findings, diagnostics: &[Diagnostic], options: &Options) -> String {
    let shown = diagnostics
        .iter()
        .enumerate()
        .take_while(|(index, diagnostic)| *index < DETAILED[usize::from(!diagnostic.is_error)])
        .count();
    let listed = diagnostics.iter().map(|diagnostic| {
        row(
            if diagnostic.is_error { "error" } else { "warning" },
            &diagnostic.cause,
            diagnostic.title.replace('\n', "\n           "),
        )
    });
    let title = format!(
        "{}, of which the first {shown} follow in full",
        counted(diagnostics.len(), "finding")
    );
    let title = if shown < diagnostics.len() { title } else { counted(shown, "finding") };
    let mut parts = Vec::from_iter(
        long_table(&title, listed, usize::MAX).filter(|_| diagnostics.len() > MOST_WITHOUT_TABLE),
    );
    parts.extend(
        diagnostics[..shown].iter().map(|diagnostic| diagnostic.render(&Renderer::styled())),
    );

    let results = findings.results.iter().map(|result| {
        let failures = match (result.over_budget, result.unknown) {
            (0, 0) => String::new(),
            (over, 0) => format!(", {over} over budget"),
            (0, unknown) => format!(", {unknown} unknown"),
            (over, unknown) => format!(", {over} over budget and {unknown} unknown"),
        };
        row(digits(result), &result.place, format!("{} {}{failures}", result.count, result.kind))
    });
    if let Some(search) = &findings.search {
        let told =
            |place, function: &str, rest: &str| row("", place, format!("`{function}` {rest}"));
        let not_called =
            search.not_called.iter().map(|it| told(&it.place, &it.function, &it.reason));
        parts.extend(long_table("not called", not_called, NOT_CALLED_ROWS));
        let idle = search.idle().map(|(it, reason)| told(&it.place, &it.function, reason));
        parts.extend(table("called, and nothing judged", idle));
    } else {
        parts.extend(table("fewest correct digits", results));
    }
    for (kind, title) in EVENTS {
        let events = findings.events.iter().filter(|event| event.kind == kind);
        parts.extend(table(
            title,
            events.map(|event| {
                row(format!("{}×", event.count), &event.place, format!("first: {}", event.first))
            }),
        ));
    }
    parts.extend(table(
        "kept plain",
        findings
            .kept_plain
            .iter()
            .map(|plain| row("", &plain.place, format!("{}: {}", plain.item, plain.reason))),
    ));

    let reason = |status: &Status| {
        if let Status::Accepted(reason) = status { Some(reason.clone()) } else { None }
    };
    let causes = findings
        .causes
        .iter()
        .filter_map(|cause| Some(row(digits(&cause.result), &cause.place, reason(&cause.status)?)));
    let branches = findings.branches.iter().filter_map(|branch| {
        Some(row("branch", &branch.divergence.branches[0].place, reason(&branch.status)?))
    });
    parts.extend(table("accepted", causes.chain(branches)));
    let lines = |lines: &[String]| {
        lines
            .iter()
            .map(|line| (String::new(), String::new(), line.clone()))
            .collect::<Vec<_>>()
            .into_iter()
    };
    parts.extend(table(
        "better than the baseline; save it again to keep this",
        lines(&findings.improvements),
    ));
    parts.extend(table(
        "entries that no longer match any finding or result",
        lines(&findings.unused_entries),
    ));
    parts.push(summary(findings, diagnostics, options));
    parts.join("\n\n")
}

/// Why a run fails that has no finding to show for it.
pub fn refusal(findings: &Findings) -> Option<String> {
    if !findings.gaps.is_empty() {
        let gaps: Vec<_> = findings.gaps.iter().map(String::as_str).collect();
        return Some(format!("the records are incomplete: {}", gaps.join("; ")));
    }
    let reason = match findings.tests {
        _ if !findings.is_gated => return None,
        _ if findings.has_blind_spot() => {
            "some code could not be tracked; name it in --skip to accept that"
        }
        _ if !findings.has_judged_nothing() => return None,
        _ => "nothing was judged",
    };
    Some(format!("the budget is not met, since {reason}"))
}

fn summary(findings: &Findings, diagnostics: &[Diagnostic], options: &Options) -> String {
    let sum = |field: fn(&ResultLine) -> u64| findings.results.iter().map(field).sum::<u64>();
    let mut lines = vec![match sum(|result| result.count) {
        0 if !options.action.is_test() => {
            "twofold: no results, since no float was printed, serialised or written".into()
        }
        0 if findings.tests == 0 => "twofold: no results, since no test ran".into(),
        0 => "twofold: no results, since no test was handed a float".into(),
        count => format!(
            "twofold: {} on {}, from {}",
            counted(count, "result"),
            counted(findings.results.len(), "line"),
            counted(findings.operations_run, "operation")
        ),
    }];
    if let Some(search) = &findings.search {
        lines = search::summary(search);
    }
    if findings.tests_without_results > 0 {
        lines.push(format!(
            "{} of {} yielded no result",
            findings.tests_without_results,
            counted(findings.tests, "test")
        ));
    }
    if let Some(reach) = findings.blame_reach {
        lines.push(format!("digits cover the whole run; blame reaches back {reach} operations in full, and is sampled beyond"));
    }
    if !findings.branches_judged
        && findings
            .events
            .iter()
            .any(|event| matches!(event.kind, EventKind::Branch | EventKind::Undecided))
    {
        lines.push(format!(
            "the unstable branches were not judged: {} does that",
            if options.action.is_test() { "a budget or --rerun" } else { "--rerun" }
        ));
    }
    if findings.is_gated {
        let parts =
            |limits: &[Limit]| limits.iter().map(Limit::to_string).collect::<Vec<_>>().join(" or ");
        let at = match (&findings.budget[..], &findings.budget_f32[..]) {
            ([], []) => String::new(),
            (general, []) => format!(", at {}", parts(general)),
            ([], single) => format!(", at {} for f32", parts(single)),
            (general, single) => format!(", at {}, and {} for f32", parts(general), parts(single)),
        };
        let (over, unknown) = (sum(|result| result.over_budget), sum(|result| result.unknown));
        lines.push(match &findings.search {
            Some(search) => {
                let faulty =
                    search.searched.iter().filter(|function| !function.findings.is_empty());
                format!("{} at fault{at}", counted(faulty.count(), "function"))
            }
            None => format!("{over} over budget and {unknown} unknown{at}"),
        });
        let errors = diagnostics.iter().filter(|diagnostic| diagnostic.is_error).count();
        lines.push(refusal(findings).unwrap_or_else(|| {
            if errors == 0 {
                "the gate passes".into()
            } else {
                format!("the gate fails, on {}", counted(errors, "finding"))
            }
        }));
    } else {
        lines.extend(refusal(findings));
    }
    lines.join("\n         ")
}

fn table(title: &str, rows: impl Iterator<Item = Row>) -> Option<String> {
    long_table(title, rows, ROWS)
}

fn long_table(title: &str, rows: impl Iterator<Item = Row>, most: usize) -> Option<String> {
    let rows: Vec<_> = rows.collect();
    let shown = &rows[..rows.len().min(most)];
    let figures = shown.iter().map(|row| row.0.chars().count()).max()?;
    let places = shown.iter().map(|row| row.1.chars().count()).max()?;
    let mut lines = vec![title.to_owned()];
    lines.extend(
        shown.iter().map(|(figure, place, remark)| {
            format!("  {figure:>figures$}  {place:places$}  {remark}")
        }),
    );
    if rows.len() > most {
        lines.push(format!("  and {} more, which --json lists", rows.len() - most));
    }
    Some(lines.join("\n"))
}
