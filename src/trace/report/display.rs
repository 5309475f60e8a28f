//! The report as text.

use core::fmt::{self, Formatter};
use std::format;
use std::string::String;
use std::vec::Vec;

use super::data::{Branches, Site};
use super::data::{ON_ANOTHER_THREAD, is_plumbing};
use crate::Tf64;
use crate::number::RoundedUp;
use crate::trace::tape::origin::Line;
use crate::trace::{
    Amplifier, Cancellation, Fault, FaultKind, PlainConstant, Report, Source, SourceKind,
    UncertainLine, UnstableBranch,
};

const ROWS: usize = 8;

/// What both reports call a [`FaultKind::Domain`].
pub const OUT_OF_DOMAIN: &str = "out of domain or range once corrected";

/// A figure, a place and a remark.
type Row = [String; 3];

/// Up to eight rows of each kind of finding, worst first, and no source under 0.5%. `{:#}` prints
/// every row.
impl fmt::Display for Report {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.headline(f)?;
        let total: f64 = self.sources.iter().map(|source| source.contribution.abs()).sum();
        let least = if f.alternate() { 0.0 } else { total / 200.0 };
        let sources: Vec<&Source> =
            self.sources.iter().filter(|source| source.contribution.abs() >= least).collect();
        let has_underflow = self.faults.iter().any(|fault| fault.kind == FaultKind::Underflow);
        let has_pole = self.faults.iter().any(|fault| fault.kind == FaultKind::Pole);
        let faults = match (has_pole, has_underflow) {
            (true, _) => "faults",
            (false, true) => "underflows, overflows and NaNs",
            (false, false) => "overflows and NaNs",
        };
        table(f, faults, self.faults.iter().map(|fault| self.fault_row(fault)))?;
        table(f, "sources of the error", sources.iter().map(|source| source_row(source, total)))?;
        table(f, "cancellations", self.cancellations.iter().map(cancellation_row))?;
        table(
            f,
            "amplifiers",
            self.amplifiers.iter().map(|amplifier| self.amplifier_row(amplifier)),
        )?;
        table(f, "sources of the uncertainty", self.uncertain_lines.iter().map(uncertain_row))?;
        table(
            f,
            "decided by rounding",
            self.unstable_branches.iter().map(|branch| self.branch_row(branch)),
        )?;
        table(
            f,
            "constants that counted as exact",
            self.plain_constants.iter().map(|constant| self.constant_row(constant)),
        )?;
        for (index, help) in self
            .suggestions
            .iter()
            .map(|suggestion| &suggestion.text)
            .chain(&self.limit)
            .enumerate()
        {
            writeln!(f, "{}help: {help}", if index == 0 { "\n" } else { "" })?;
        }
        if sources.iter().any(|source| source.operation() == ON_ANOTHER_THREAD) {
            writeln!(
                f,
                "\nOnly one thread is recorded. To have the other threads' lines named, run their work on this one: \
                 with rayon, record inside `install` of a pool of one thread."
            )?;
        }
        let is_adrift = |source: &&Source| {
            let Site { library, scope, fed_by, used_at, .. } = &source.site;
            library.is_some() && scope.is_none() && fed_by.or(*used_at).is_none()
        };
        if sources.iter().any(is_adrift) {
            writeln!(
                f,
                "\nWrap calls of other crates in `trace::scope` to have your own line named."
            )?;
        }
        Ok(())
    }
}

impl Report {
    fn headline(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let result = number(self.result, self.is_single);
        match self.correct_digits {
            _ if !self.result.is_known() => write!(f, "{result} has an unknown error")?,
            digits if self.uncertainty > self.result.error.abs() && digits < 3 => {
                write!(f, "{result} has an error that is too uncertain to count its digits")?;
            }
            1 => write!(f, "{result} has 1 correct digit")?,
            digits => write!(f, "{result} has {digits} correct digits")?,
        }
        match self.branches {
            Branches::Unfollowed if self.result.is_known() => {
                f.write_str(" along the branches taken, but one is unstable: `trace::judge` follows the other")?;
            }
            Branches::Followed { .. } => {
                f.write_str(", measured along the other side of an unstable branch")?
            }
            Branches::Lost => {
                f.write_str(": past an unstable branch, the corrected run panicked or did not end")?
            }
            Branches::TooManyDoubts => {
                f.write_str(": too many branches are unstable to try them all")?
            }
            _ if !self.unstable_branches.is_empty() => {
                f.write_str(", with an unstable step counted")?
            }
            _ => {}
        }
        if self.result.is_known()
            && self.uncertainty
                > self.result.error.abs().max(self.result.value.abs() * 1e-18) / 100.0
        {
            write!(f, "; the error is itself uncertain by {}", RoundedUp(self.uncertainty))?;
        }
        writeln!(f)?;
        let all_digits = if self.is_single { 7 } else { 16 };
        let lost = all_digits - self.correct_digits.min(all_digits);
        // The condition is that of the path taken, and needs the corrected result to be roughly right.
        let is_telling = lost >= 2
            && self.uncertainty < (self.result.value + self.result.error).abs()
            && self.sources.first().is_some_and(|source| source.kind != SourceKind::Branch);
        if let Some(condition) = self.condition.filter(|&condition| is_telling && condition > 0.0) {
            let own = condition.log10().round().min(lost.into()) as u32;
            writeln!(
                f,
                "Of {lost} digits lost, {own} are the problem's own: its condition is {condition:.1e}."
            )?;
        }
        if self.is_partial {
            writeln!(
                f,
                "This report is partial: the recording reached its limit. Raise it with `record_with_limit` or `judge_with_limit`."
            )?;
        }
        Ok(())
    }

    fn example(&self, site: &Site, operands: &[Tf64]) -> String {
        example(site.operation, operands, self.is_single)
    }

    fn fault_row(&self, fault: &Fault) -> Row {
        let what = match fault.kind {
            FaultKind::Overflow => "overflow",
            FaultKind::Pole => "pole",
            FaultKind::NaN => "NaN",
            FaultKind::Domain => OUT_OF_DOMAIN,
            FaultKind::Input => "unknown input",
            FaultKind::Underflow => "underflow",
        };
        let aside = if fault.reaches_result { "" } else { " (does not reach the result)" };
        let example = self.example(&fault.site, &fault.example);
        [times(fault.count), place(&fault.site), format!("{what}: {example}{aside}")]
    }

    fn amplifier_row(&self, amplifier: &Amplifier) -> Row {
        let call = self.example(&amplifier.site, &[amplifier.operand.into()]);
        let what = if amplifier.count == 1 {
            format!("amplified by {call}")
        } else {
            format!("the worst of {}, by {call}", amplifier.count)
        };
        [format!("{:.1} digits", amplifier.digits), place(&amplifier.site), what]
    }

    fn constant_row(&self, constant: &PlainConstant) -> Row {
        let number = if self.is_single { "Traced32" } else { "Traced64" };
        let what =
            format!("a plain {0}: `{number}::{0}` would add this to the error", constant.name);
        [format!("{:+.3e}", constant.contribution), place(&constant.site), what]
    }

    fn branch_row(&self, branch: &UnstableBranch) -> Row {
        let example = self.example(&branch.site, &branch.example);
        [times(branch.count), place(&branch.site), format!("first: {example}")]
    }
}

/// The shortest text that reads back as `x`, in its own width.
pub fn shown(x: f64, is_single: bool) -> String {
    if is_single { format!("{:?}", x as f32) } else { format!("{x:?}") }
}

/// In the width of the result, unless the number needs more.
fn number(x: Tf64, is_single: bool) -> String {
    let value = shown(x.value, is_single && f64::from(x.value as f32) == x.value);
    if x.error() == 0.0 { value } else { format!("{value}[{:.3e}]", x.error()) }
}

/// An operation with its operands, such as `-3.0[7.000e0] < 0.0`.
pub fn example(operation: &str, operands: &[Tf64], is_single: bool) -> String {
    let operands: Vec<String> = operands.iter().map(|&x| number(x, is_single)).collect();
    match &operands[..] {
        [a, b] if !operation.starts_with(char::is_alphabetic) => format!("{a} {operation} {b}"),
        _ => format!("{operation} of {}", operands.join(", ")),
    }
}

fn source_row(source: &Source, total: f64) -> Row {
    let operation = source.operation();
    let what = match (source.kind, source.count) {
        (SourceKind::Rounding, 1) => format!("rounding of {operation}"),
        (SourceKind::Rounding, count) => format!("{count} roundings, the largest of {operation}"),
        (SourceKind::Input, _) if operation == ON_ANOTHER_THREAD => {
            "computed on other threads".into()
        }
        (SourceKind::Branch, _) => format!("exact arithmetic answers {operation} the other way"),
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

fn uncertain_row(line: &UncertainLine) -> Row {
    let what = match line.operation() {
        "branch" => "exact arithmetic may take either branch".into(),
        operation if line.uncertainty.is_infinite() => {
            format!("{operation} may reach a pole or leave its domain")
        }
        operation => format!("beyond the error term's reach in {operation}"),
    };
    [format!("±{}", RoundedUp(line.uncertainty)), place(&line.site), what]
}

fn times(count: u64) -> String {
    if count == 1 { "once".into() } else { format!("{count} times") }
}

fn place(site: &Site) -> String {
    let file = site.location.file();
    let file = match (site.library, &site.scope) {
        (Some(library), None) if !is_plumbing(site.library) => {
            file.rfind(library).map_or(file, |start| &file[start..])
        }
        _ => file,
    };
    let line = format!("{file}:{}", site.location.line());
    match (&site.scope, site.library) {
        (Some(scope), Some(library)) => format!("{line} \"{scope}\", in {library}"),
        (Some(scope), None) => format!("{line} \"{scope}\""),
        (None, None) => line,
        (None, Some(_)) => {
            let near = |word: &str, other: Option<Line>| {
                let other = other.filter(|&other| other != site.location);
                other
                    .map(|other| format!(", {word} {}:{}", other.file(), other.line()))
                    .unwrap_or_default()
            };
            let call = match site.library {
                Some("twofold") => ", through a function pointer".into(),
                library if is_plumbing(library) => ", through std".into(),
                _ => near("fed by", site.fed_by),
            };
            format!("{line}{call}{}", near("used at", site.used_at))
        }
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
