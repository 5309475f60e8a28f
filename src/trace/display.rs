//! The report as text.

use core::fmt::{self, Formatter};
use std::format;
use std::string::{String, ToString};
use std::vec::Vec;

use super::report::Site;
use super::{Cancellation, Fault, FaultKind, Report, Source, SourceKind, UnstableBranch};
use crate::number::RoundedUp;
use crate::{Tf32, Tf64};

const ROWS: usize = 8;

/// A figure, a place and a remark.
type Row = [String; 3];

/// Up to eight rows of each kind of finding, worst first. `{:#}` prints every row.
impl fmt::Display for Report {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let result = self.number(self.result);
        match self.correct_digits {
            _ if !self.result.is_known() => write!(f, "{result} has an unknown error")?,
            1 => write!(f, "{result} has 1 correct digit")?,
            digits => write!(f, "{result} has {digits} correct digits")?,
        }
        if self.result.is_known() && self.uncertainty > self.result.error.abs() / 100.0 {
            write!(f, "; the error is itself uncertain by {}", RoundedUp(self.uncertainty))?;
        }
        writeln!(f)?;
        if self.is_partial {
            writeln!(
                f,
                "This report is partial: the recording reached its limit. Raise it with `record_with_limit`."
            )?;
        }
        let total: f64 = self.sources.iter().map(|source| source.contribution.abs()).sum();
        table(f, "overflows and NaNs", self.faults.iter().map(|fault| self.fault_row(fault)))?;
        table(
            f,
            "sources of the error",
            self.sources.iter().map(|source| source_row(source, total)),
        )?;
        table(f, "cancellations", self.cancellations.iter().map(cancellation_row))?;
        table(
            f,
            "decided by rounding",
            self.unstable_branches.iter().map(|branch| self.branch_row(branch)),
        )?;
        if self.sources.iter().any(|source| source.library().is_some() && source.scope().is_none())
        {
            writeln!(
                f,
                "\nWrap calls of other crates in `trace::scope` to have your own line named."
            )?;
        }
        Ok(())
    }
}

impl Report {
    /// In the width of the result, unless the number needs more.
    fn number(&self, x: Tf64) -> String {
        let single = Tf32::round_from(x);
        let is_single = self.is_single && f64::from(single.value) == x.value;
        let value =
            if is_single { format!("{:?}", single.value) } else { format!("{:?}", x.value) };
        if x.error() == 0.0 { value } else { format!("{value}[{:.3e}]", x.error()) }
    }

    fn example(&self, site: &Site, operands: &[Tf64]) -> String {
        let operands: Vec<String> = operands.iter().map(|&x| self.number(x)).collect();
        match &operands[..] {
            [a, b] if !site.operation.starts_with(char::is_alphabetic) => {
                format!("{a} {} {b}", site.operation)
            }
            _ => format!("{} of {}", site.operation, operands.join(", ")),
        }
    }

    fn fault_row(&self, fault: &Fault) -> Row {
        let what = match fault.kind {
            FaultKind::Overflow => "overflow",
            FaultKind::NaN => "NaN",
            FaultKind::Domain => "out of domain or range once corrected",
            FaultKind::Input => "unknown input",
        };
        let aside = if fault.reaches_result { "" } else { " (does not reach the result)" };
        let example = self.example(&fault.site, &fault.example);
        [times(fault.count), place(&fault.site), format!("{what}: {example}{aside}")]
    }

    fn branch_row(&self, branch: &UnstableBranch) -> Row {
        let example = self.example(&branch.site, &branch.example);
        [times(branch.count), place(&branch.site), format!("first: {example}")]
    }
}

fn source_row(source: &Source, total: f64) -> Row {
    let operation = source.operation();
    let what = match (source.kind, source.count) {
        (SourceKind::Rounding, 1) => format!("rounding of {operation}"),
        (SourceKind::Rounding, count) => format!("{count} roundings, the largest of {operation}"),
        (SourceKind::Input, _) => "brought in by an input".into(),
        (SourceKind::ErrorTerm, _) => format!("lost by the error term in {operation}"),
        (SourceKind::Unrecorded, _) => "not recorded".into(),
    };
    let share = 100.0 * source.contribution.abs() / total;
    [format!("{:+.3e} {share:3.0}%", source.contribution), place(&source.site), what]
}

fn cancellation_row(cancellation: &Cancellation) -> Row {
    let what = match cancellation.count {
        1 => format!("cancelled by {}", cancellation.operation()),
        count => format!("the worst of {count}, by {}", cancellation.operation()),
    };
    [format!("{:.1} digits", cancellation.digits), place(&cancellation.site), what]
}

fn times(count: u64) -> String {
    if count == 1 { "once".into() } else { format!("{count} times") }
}

fn place(site: &Site) -> String {
    let file = site.location.file();
    let file = match (site.library, &site.scope) {
        (Some(library), None) => file.rfind(library).map_or(file, |start| &file[start..]),
        _ => file,
    };
    let line = format!("{file}:{}", site.location.line());
    match (&site.scope, site.library) {
        (Some(scope), Some(library)) => format!("{line} \"{scope}\", in {library}"),
        (Some(scope), None) => format!("{line} \"{scope}\""),
        (None, _) => line.to_string(),
    }
}

fn table(
    f: &mut Formatter<'_>,
    title: &str,
    rows: impl ExactSizeIterator<Item = Row>,
) -> fmt::Result {
    let count = rows.len();
    let shown: Vec<Row> = rows.take(if f.alternate() { count } else { ROWS }).collect();
    let width = |column: usize| shown.iter().map(|row| row[column].chars().count()).max();
    let (Some(figures), Some(places)) = (width(0), width(1)) else { return Ok(()) };
    writeln!(f, "\n{title}")?;
    for [figure, place, remark] in &shown {
        writeln!(f, "  {figure:>figures$}  {place:places$}  {remark}")?;
    }
    if count > shown.len() {
        writeln!(f, "  and {} more", count - shown.len())?;
    }
    Ok(())
}
