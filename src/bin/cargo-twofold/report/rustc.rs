//! The findings as the messages in which cargo passes on rustc's diagnostics.

use annotate_snippets::Renderer;
use serde_json::{Value, json};

use super::diagnostic::{Diagnostic, Label};
use crate::build::workspace::Workspace;
use crate::judge::Findings;

fn span(label: &Label, is_primary: bool) -> Value {
    let line_start = label.text[..label.span.start].rfind('\n').map_or(0, |end| end + 1);
    let (line, text) = (
        label.text[..line_start].matches('\n').count() + 1,
        label.text[line_start..].lines().next().unwrap_or_default(),
    );
    let [start, end] = [label.span.start, label.span.end]
        .map(|offset| label.text[line_start..offset].chars().count() + 1);
    json!({
        "file_name": label.place.file, "byte_start": label.span.start, "byte_end": label.span.end,
        "line_start": line, "line_end": line, "column_start": start, "column_end": end, "is_primary": is_primary,
        "text": [{ "text": text, "highlight_start": start, "highlight_end": end }],
        "label": label.remark, "suggested_replacement": null, "suggestion_applicability": null, "expansion": null,
    })
}

fn diagnostic(diagnostic: &Diagnostic) -> Value {
    // An editor marks the primary span, so that is the line at fault if the user can edit it.
    let is_own = |label: &Label| label.place.library.is_none();
    let at_fault = |label: &Label| {
        is_own(label)
            && (&label.place.file, label.place.line)
                == (&diagnostic.cause.file, diagnostic.cause.line)
    };
    let primary = diagnostic
        .labels
        .iter()
        .position(at_fault)
        .or(diagnostic.labels.iter().position(is_own))
        .unwrap_or(0);
    let children = diagnostic
        .notes
        .iter()
        .map(|note| ("note", note))
        .chain(diagnostic.helps.iter().map(|help| ("help", help)));
    let child = |(level, message)| json!({ "message": message, "code": null, "level": level, "spans": [], "children": [], "rendered": null });
    json!({
        "$message_type": "diagnostic",
        "message": diagnostic.title,
        "code": { "code": format!("twofold::{}", diagnostic.code), "explanation": null },
        "level": if diagnostic.is_error { "error" } else { "warning" },
        "spans": diagnostic.labels.iter().enumerate().map(|(index, label)| span(label, index == primary)).collect::<Vec<_>>(),
        "children": children.map(child).collect::<Vec<_>>(),
        "rendered": diagnostic.render(&Renderer::plain()) + "\n",
    })
}

pub fn messages(
    findings: &Findings,
    diagnostics: &[Diagnostic],
    workspace: &Workspace,
) -> Vec<Value> {
    let refusal = super::text::refusal(findings).map(|title| Diagnostic {
        code: "nothing-judged",
        is_error: true,
        title,
        labels: Vec::new(),
        notes: Vec::new(),
        helps: Vec::new(),
        cause: Default::default(),
    });
    let message = |found: &Diagnostic| {
        let (packages, file) =
            (&workspace.metadata.packages, workspace.root.join(&found.cause.file));
        let owners = packages
            .iter()
            .filter(|package| file.starts_with(package.manifest_path.with_file_name("")));
        let package = owners
            .max_by_key(|package| package.manifest_path.as_str().len())
            .or(packages.first())?;
        let (id, manifest, target) = (&package.id, &package.manifest_path, package.targets.first());
        Some(
            json!({ "reason": "compiler-message", "package_id": id, "manifest_path": manifest, "target": target, "message": diagnostic(found) }),
        )
    };
    diagnostics.iter().chain(&refusal).filter_map(message).collect()
}
