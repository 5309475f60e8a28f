//! One file: its text, what the syntax says about it, and the repairs so far.

use std::ops::Range;
use std::path::PathBuf;

use super::edits::{self, Edit, Offsets};
use super::{Passing, Repairs, Span, contains};

#[derive(Default)]
pub struct Source {
    pub path: PathBuf,
    pub text: String,
    pub repairs: Repairs,
    pub(super) changes: Vec<Change>,
    /// Every expression, each before those inside it.
    pub nodes: Vec<Node>,
    /// What can be kept plain, each before those inside it.
    pub regions: Vec<Region>,
    /// The statements and fields, whose types can be kept plain.
    pub(super) declarations: Vec<Span>,
    pub(super) parameters: Vec<Parameter>,
    /// Where the arithmetic operators and the calls of float methods are.
    pub(super) operations: Vec<usize>,
    pub(super) offsets: Offsets,
}

pub struct Change {
    pub at: Span,
    pub purpose: Purpose,
    pub edit: Edit,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    Type,
    /// A literal, a constant, a pattern or a cast.
    Number,
    /// What marks results or keeps behaviour as it was.
    Upkeep,
    /// What even plain code needs, since it can call tracked code.
    Always,
    /// The same, unless the whole file is left as it is.
    Prelude,
}

pub struct Node {
    pub span: Span,
    pub kind: Kind,
    pub parent: Option<usize>,
    pub is_const: bool,
    /// Whether it is `x` in `Point { x }`.
    pub is_shorthand: bool,
}

pub enum Kind {
    Binary {
        left: Span,
        operator: Span,
        right: Span,
    },
    Negation,
    Parentheses,
    Range,
    Call {
        callee: Span,
        arguments: Vec<Span>,
        is_constructor: bool,
    },
    Method {
        receiver: Span,
        name: Span,
        arguments: Vec<Span>,
    },
    Macro {
        arguments: Vec<Span>,
    },
    Cast {
        operand: Span,
        keyword: Span,
        target: Span,
    },
    Closure {
        head: Span,
    },
    /// With the value of its `let`, if that names no type.
    Variable {
        initial: Option<Span>,
    },
    Other,
}

pub struct Region {
    pub span: Span,
    /// Such as "fn `area`".
    pub name: String,
}

/// A parameter with floats, which is converted on entry if only it or only the body is plain.
pub struct Parameter {
    pub pattern: String,
    pub name: String,
    pub passing: Passing,
    pub type_span: Span,
    pub body: Span,
    pub is_const: bool,
}

impl Source {
    pub fn has_floats(&self) -> bool {
        self.changes.iter().any(|change| matches!(change.purpose, Purpose::Type | Purpose::Number))
    }

    pub fn whole(&self) -> Span {
        (0, self.text.len())
    }

    pub fn is_plain(&self, span: Span) -> bool {
        self.repairs.plain.iter().any(|plain| contains(plain.span, span))
    }

    fn is_in_force(&self, change: &Change) -> bool {
        match change.purpose {
            Purpose::Always => true,
            Purpose::Prelude => !self.is_plain(self.whole()) || !self.repairs.is_only_plain(),
            Purpose::Type
                if self.repairs.tracked_types.iter().any(|&span| contains(span, change.at)) =>
            {
                true
            }
            _ if self.is_plain(change.at) => false,
            Purpose::Type => {
                !self.repairs.plain_types.iter().any(|&span| contains(span, change.at))
            }
            Purpose::Number => !self.repairs.rewrites.iter().any(|rewrite| rewrite.0 == change.at),
            Purpose::Upkeep => true,
        }
    }

    fn purposes_in_force(&self, span: Span) -> impl Iterator<Item = Purpose> {
        let inside = self.changes.iter().filter(move |change| contains(span, change.at));
        inside.filter(|change| self.is_in_force(change)).map(|change| change.purpose)
    }

    pub fn has_tracked_types(&self, span: Span) -> bool {
        self.purposes_in_force(span).any(|purpose| purpose == Purpose::Type)
    }

    pub fn has_tracked_numbers(&self, span: Span) -> bool {
        self.purposes_in_force(span)
            .any(|purpose| matches!(purpose, Purpose::Type | Purpose::Number))
    }

    /// The innermost statement, field or signature that holds `span`.
    pub fn declaration_around(&self, span: Span) -> Option<Span> {
        self.declarations.iter().rev().copied().find(|&declaration| contains(declaration, span))
    }

    pub fn render(&mut self) -> String {
        let repairs = self.repairs.edits(self);
        let changes = self
            .changes
            .iter()
            .filter(|change| self.is_in_force(change))
            .map(|change| &change.edit);
        let (text, offsets) =
            edits::apply(&self.text, &changes.chain(&repairs).collect::<Vec<_>>());
        self.offsets = offsets;
        text
    }

    /// The user's text behind a part of what was rendered last.
    pub fn original(&self, rendered: Span) -> Span {
        let (start, end) = self.offsets.original(rendered);
        (start.min(self.text.len()), end.min(self.text.len()))
    }

    pub fn text_at(&self, span: Span) -> &str {
        &self.text[span.0..span.1]
    }

    /// The smallest expression that holds `span`.
    pub fn node_around(&self, span: Span) -> Option<&Node> {
        Some(&self.nodes[self.index_around(span)?])
    }

    /// The same without its parentheses, which the compiler counts as part of it.
    pub fn bare_node_around(&self, span: Span) -> Option<&Node> {
        let from_outside = &self.nodes[self.index_around(span)?..];
        from_outside.iter().find(|node| !matches!(node.kind, Kind::Parentheses))
    }

    fn index_around(&self, span: Span) -> Option<usize> {
        let around = self.nodes.iter().enumerate().filter(|(_, node)| contains(node.span, span));
        around.min_by_key(|(_, node)| node.span.1 - node.span.0).map(|(index, _)| index)
    }

    pub fn line_at(&self, offset: usize) -> usize {
        1 + self.text.as_bytes()[..offset].iter().filter(|&&byte| byte == b'\n').count()
    }

    /// The line without its indentation and its end.
    pub fn line_span(&self, number: usize) -> Range<usize> {
        let start: usize =
            self.text.split_inclusive('\n').take(number.saturating_sub(1)).map(str::len).sum();
        let line = self.text[start..].lines().next().unwrap_or_default();
        let start = start + line.len() - line.trim_start().len();
        start..start + line.trim().len()
    }

    /// The operations in the source, and those of them in code that was kept plain. Without types,
    /// those on integers count too.
    pub fn operation_counts(&self) -> (usize, usize) {
        (
            self.operations.len(),
            self.operations.iter().filter(|&&at| self.is_plain((at, at + 1))).count(),
        )
    }

    /// The line, the name and the reason of each part with floats that was kept plain.
    pub fn kept_plain(&self) -> Vec<(usize, &str, &str)> {
        let has_floats = |span: Span| {
            let mut inside = self.changes.iter().filter(|change| contains(span, change.at));
            inside.any(|change| matches!(change.purpose, Purpose::Type | Purpose::Number))
                || self.parameters.iter().any(|parameter| parameter.body == span)
        };
        let parts = self.repairs.plain.iter().filter(|plain| has_floats(plain.span));
        let mut parts: Vec<_> =
            parts.map(|plain| (self.line_at(plain.span.0), &*plain.name, &*plain.reason)).collect();
        parts.sort_unstable();
        parts
    }
}
