//! A finding in words, with the source text that each remark is about.

use std::collections::BTreeSet;
use std::ops::Range;
use std::rc::Rc;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use twofold::trace::__private::shown_condition;

use super::remarks::{self, Remarks, counted};
use super::search;
use crate::judge::code::short_name;
use crate::judge::{Argument, Branch, Cause, Condition, Findings, Status};
use crate::protocol::kinds::ResultKind;
use crate::run::journal::Place;
use crate::syntax::Trees;

pub struct Label {
    pub place: Place,
    pub text: Rc<str>,
    pub span: Range<usize>,
    pub remark: String,
}

pub struct Diagnostic {
    pub code: &'static str,
    pub is_error: bool,
    pub title: String,
    /// The first is the primary one.
    pub labels: Vec<Label>,
    pub notes: Vec<String>,
    pub helps: Vec<String>,
    /// The line at fault.
    pub cause: Place,
}

struct Writer<'a> {
    findings: &'a Findings,
    /// `None` for a finding that is only listed.
    trees: Option<&'a Trees>,
}

/// One for each finding that has not been accepted, errors first. Of the results and of the branches, the
/// first `detailed` get their source text.
pub fn all(findings: &Findings, trees: &Trees, detailed: usize) -> Vec<Diagnostic> {
    let writer = |index: usize| Writer { findings, trees: (index < detailed).then_some(trees) };
    let is_open = |status: &Status| !matches!(status, Status::Accepted(_));
    let causes = findings.causes.iter().filter(|cause| is_open(&cause.status));
    let mut diagnostics: Vec<_> =
        causes.enumerate().map(|(index, cause)| writer(index).of_cause(cause)).collect();
    let branches: Vec<_> =
        findings.branches.iter().filter(|branch| is_open(&branch.status)).collect();
    let place = |branch: &Branch| {
        (branch.divergence.branches[0].place.clone(), branch.divergence.unknown.is_some())
    };
    let groups = branches.chunk_by(|a, b| place(a) == place(b)).enumerate();
    let (unknown, known): (Vec<_>, Vec<_>) =
        groups.partition(|(_, group)| group[0].divergence.unknown.is_some());
    let told = |(index, group): (usize, &[&Branch])| writer(index).of_branches(group);
    // A changed outcome of a program matters more than all but the worst few numbers.
    let position =
        if findings.search.is_some() { diagnostics.len() } else { diagnostics.len().min(3) };
    diagnostics.splice(position..position, known.into_iter().map(told));
    diagnostics.extend(unknown.into_iter().map(told));
    diagnostics.sort_by_key(|diagnostic| !diagnostic.is_error);
    diagnostics
}

fn tests_note(tests: &BTreeSet<String>) -> Option<String> {
    let named = Vec::from_iter(tests.iter().take(3).map(String::as_str)).join(", ");
    (!named.is_empty()).then(|| match tests.len() {
        count @ 4.. => format!("in {count} tests, among them {named}"),
        _ => format!("in {named}"),
    })
}

/// The call that went wrong, the way from there, and the condition.
fn on_call(cause: &Cause) -> Vec<String> {
    let mut notes = Vec::from_iter(cause.result.worst.other_run.as_ref().map(|value| {
        format!("its operations are too far back to replay, so what follows is of the worst run that was saved of the line at fault, which led to {value}")
    }));
    notes.extend(cause.call.as_ref().map(|call| {
        let held =
            call.held.iter().map(|Argument { name, value }| format!("`{name}` holds {value}"));
        let reads =
            call.reads.iter().map(|Argument { name, value }| format!("`{name}` is {value}"));
        let details = Vec::from_iter(if call.reads.is_empty() {
            held.collect::<Vec<_>>()
        } else {
            reads.collect()
        });
        let details = if details.is_empty() {
            String::new()
        } else {
            format!(", in which {}", details.join(", "))
        };
        format!("the call is `{}`{details}", call.text)
    }));
    if cause.way.len() > 1 {
        let legs = cause.way.iter().map(|leg| {
            format!("\n{}:{} calls `{}`", short_name(&leg.place), leg.place.line, leg.function)
        });
        notes.push(format!("the way there:{}", String::from_iter(legs)));
    }
    let measured = cause.condition.as_ref().map(
        |Condition { function, number, largest_part, is_unstable }| {
            let [all, one] = [*number, *largest_part].map(shown_condition);
            let size = if all == one {
                all
            } else {
                format!("{one} by the input that matters most, and {all} by all together")
            };
            let verdict =
                if *is_unstable { ", so the formula is at fault and not the problem" } else { "" };
            format!("in this call of `{function}` the condition is {size}{verdict}")
        },
    );
    notes.extend(cause.limit.clone().or(measured));
    notes
}

impl Writer<'_> {
    fn remark(
        &mut self,
        diagnostic: &mut Diagnostic,
        place: Option<&Place>,
        operation: &str,
        remark: String,
    ) {
        let Some((place, found)) = place.and_then(|place| {
            Some((place, self.trees?.find(&self.findings.code, place, operation)?))
        }) else {
            return diagnostic.notes.push(place.map_or(remark.clone(), |place| {
                format!("{}:{}: {remark}", short_name(place), place.line)
            }));
        };
        let (text, span) = (found.text.source.clone(), found.span);
        match diagnostic
            .labels
            .iter_mut()
            .find(|label| label.place.file == place.file && label.span == span)
        {
            Some(label) if label.remark.contains(&remark) => {}
            Some(label) => label.remark += &format!("; {remark}"),
            None => diagnostic.labels.push(Label { place: place.clone(), text, span, remark }),
        }
    }

    /// A remark on a line that may be a dependency's, with the workspace's line that led there.
    fn blame_line(
        &mut self,
        diagnostic: &mut Diagnostic,
        place: Option<&Place>,
        via: Option<&Place>,
        operation: &str,
        remark: String,
    ) {
        let library = place.and_then(|place| place.library.as_ref());
        self.remark(diagnostic, place, operation, remark);
        if let Some((via, library)) = via.zip(library) {
            self.remark(diagnostic, Some(via), "", format!("this leads into {library}"));
        }
    }

    fn blame(&mut self, diagnostic: &mut Diagnostic, Remarks { marks, rest }: Remarks<'_>) {
        diagnostic.notes.extend(rest);
        for (blame, remark) in marks {
            self.blame_line(
                diagnostic,
                blame.place.as_ref(),
                blame.via.as_ref(),
                &blame.operation,
                remark,
            );
        }
    }

    fn of_cause(&mut self, cause: &Cause) -> Diagnostic {
        let result = &cause.result;
        let worst = &result.worst.accuracy;
        let mut title = match worst.correct_digits {
            digits if worst.exact.is_some() => {
                format!("a result has {}", counted(digits, "correct digit"))
            }
            _ if worst.error.is_nan() || worst.uncertainty.is_infinite() => {
                "a result has an unknown error".into()
            }
            digits if worst.uncertainty > worst.error.abs() || worst.doubt.is_some() => {
                format!("a result may have only {}", counted(digits, "correct digit"))
            }
            digits => format!("a result has {}", counted(digits, "correct digit")),
        };
        let witness = result.witness.as_ref();
        if let Some(witness) = witness {
            title = search::title(witness, "", &cause.tests);
        }
        if let Status::Worse(digits) = cause.status {
            title += &format!(", and had {} in the baseline", digits.floor());
        }
        let mut own = format!("{} {}", result.kind, worst.value);
        if worst.error.is_finite() {
            own += &format!(", with error {:.3e}", worst.error);
            if worst.uncertainty > worst.error.abs() / 100.0 {
                own += &format!(" ± {:.1e}", worst.uncertainty);
            }
        }
        if let Some(exact) = &worst.exact {
            own += &format!(", and should be {exact}");
        }
        if cause.count > 1 && witness.is_none() {
            own += &format!(", the worst of {}", cause.count);
        }
        let user = witness.and_then(|witness| witness.user.as_ref());
        let (is_error, cause_place) = (cause.status.fails(), user.unwrap_or(&cause.place).clone());
        let mut diagnostic = Diagnostic {
            code: "lost-digits",
            is_error,
            title,
            labels: Vec::new(),
            notes: Vec::new(),
            helps: cause.suggestions.iter().map(|suggestion| suggestion.text.clone()).collect(),
            cause: cause_place,
        };
        self.remark(&mut diagnostic, Some(&result.place), "", own);
        let error = Some(if worst.is_certain() { worst.error } else { f64::NAN });
        self.blame(&mut diagnostic, Remarks::new(&result.worst.blame, error, result.has_threads));
        if user.is_some() {
            self.remark(&mut diagnostic, user, "", "through this operator".into());
        }
        diagnostic.notes.extend(on_call(cause));
        diagnostic.notes.extend(remarks::on_series(&result.series));
        diagnostic.notes.extend(witness.and_then(search::on_reach));
        diagnostic.notes.extend(tests_note(&cause.tests).filter(|_| witness.is_none()));
        diagnostic.notes.extend(match result.kind {
            ResultKind::Passed => {
                Some("it goes into code that is not tracked, so it is judged here".into())
            }
            ResultKind::Unpacked => Some("its bits are taken apart, so it is judged here".into()),
            _ => None,
        });
        if let Some(doubt) = worst.doubt {
            diagnostic
                .notes
                .push(format!("more precision cannot settle it, since {}", doubt.reason()));
            diagnostic.notes.push(doubt.remedy(result.has_threads).into());
        }
        if cause.is_beyond_single {
            let remedy = "give it one of its own, as with --relative-f32 1e-4";
            diagnostic.notes.push(format!(
                "the budget asks for more than the 7 digits that an f32 has; {remedy}"
            ));
        }
        diagnostic
    }

    fn of_branches(&mut self, group: &[&Branch]) -> Diagnostic {
        let (divergence, first) = (&group[0].divergence, &group[0].divergence.branches[0]);
        let title = match &divergence.unknown {
            Some(reason) if first.doubt.is_some() => {
                format!(
                    "a branch cannot be decided, and the other way changes the outcome: {reason}"
                )
            }
            Some(reason) => {
                format!("rounding decided a branch, and the effect is unknown: {reason}")
            }
            None => "rounding decided a branch, and that changed the outcome".into(),
        };
        let witness = divergence.witness.as_ref();
        let tests = BTreeSet::from_iter(group.iter().map(|it| it.divergence.test.clone()));
        let told = |it| search::title(it, ", since rounding decided a branch", &tests);
        let title = witness.map_or(title, told);
        let (is_error, cause) = (group[0].status.fails(), first.place.clone());
        let mut diagnostic = Diagnostic {
            code: "unstable-branch",
            is_error,
            title,
            labels: Vec::new(),
            notes: Vec::new(),
            helps: group[0].suggestions.iter().map(|suggestion| suggestion.text.clone()).collect(),
            cause,
        };
        for (index, flip) in divergence.branches.iter().take(3).enumerate() {
            let remark = format!(
                "exact arithmetic {} {} the other way{}",
                if flip.doubt.is_some() { "may answer" } else { "answers" },
                flip.example,
                if index > 0 { " too" } else { "" }
            );
            self.blame_line(
                &mut diagnostic,
                Some(&flip.place),
                flip.via.as_ref(),
                &flip.operation,
                remark,
            );
        }
        let has_threads = self.findings.has_threads;
        self.blame(&mut diagnostic, Remarks::new(&first.blame, None, has_threads));
        diagnostic.notes.extend(first.doubt.map(|doubt| doubt.remedy(has_threads).into()));
        if divergence.unknown.is_none() && witness.is_none() {
            let signed = |sign: char, lines: &[String]| {
                lines.iter().map(|line| format!("\n{sign} {line}")).collect::<String>()
            };
            diagnostic.notes.push(format!(
                "the plain run (-) and the precise run (+):{}{}",
                signed('-', &divergence.plain),
                signed('+', &divergence.precise)
            ));
        }
        diagnostic.notes.extend(witness.and_then(search::on_reach));
        diagnostic.notes.extend(tests_note(&tests).filter(|_| witness.is_none()));
        diagnostic
    }
}

impl Diagnostic {
    pub fn render(&self, renderer: &Renderer) -> String {
        let mut firsts: Vec<&Label> = Vec::new();
        for label in &self.labels {
            if firsts.iter().all(|first| first.place.file != label.place.file) {
                firsts.push(label);
            }
        }
        let snippets = firsts.iter().map(|first| {
            let labels = self
                .labels
                .iter()
                .enumerate()
                .filter(|(_, label)| label.place.file == first.place.file);
            let annotations = labels.map(|(index, label)| {
                let kind =
                    if index == 0 { AnnotationKind::Primary } else { AnnotationKind::Context };
                kind.span(label.span.clone()).label(&label.remark)
            });
            Snippet::source(&*first.text).path(short_name(&first.place)).annotations(annotations)
        });
        let level = if self.is_error { Level::ERROR } else { Level::WARNING };
        let notes = self.notes.iter().map(|note| Level::NOTE.message(note));
        let helps = self.helps.iter().map(|help| Level::HELP.message(help));
        renderer.render(&[Group::with_title(level.primary_title(&self.title))
            .elements(snippets)
            .elements(notes.chain(helps))])
    }
}
