//! Applies edits to a text, and maps positions in the result back.

use super::Span;

/// Of two wraps about the same text, the one with the higher layer is outside.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Layer {
    Conversion,
    Rewrite,
    Repair,
    Statement,
}

#[derive(Clone)]
pub enum Edit {
    Replace(Span, String),
    Wrap(Span, Layer, String, String),
    /// It goes before any wrap that opens there.
    Insert(usize, String),
}

impl Edit {
    pub fn wrap(
        span: Span,
        layer: Layer,
        before: impl Into<String>,
        after: impl Into<String>,
    ) -> Self {
        Self::Wrap(span, layer, before.into(), after.into())
    }
}

/// Each piece of new text: where it is in the result, and what it stands for in the original.
#[derive(Default)]
pub struct Offsets(Vec<(Span, Span)>);

pub fn apply(text: &str, edits: &[&Edit]) -> (String, Offsets) {
    // At one position: wraps close from the inside out, text is inserted, then wraps open.
    let mut pieces: Vec<(_, Span, &str)> = Vec::new();
    for edit in edits {
        match edit {
            Edit::Insert(at, new) => pieces.push(((*at, 1, 0, 0), (*at, *at), new)),
            Edit::Replace(span, new) => pieces.push(((span.0, 3, 0, 0), *span, new)),
            &&Edit::Wrap((start, end), layer, ref before, ref after) => {
                pieces.push(((start, 2, usize::MAX - end, -(layer as i8)), (start, start), before));
                pieces.push(((end, 0, usize::MAX - start, layer as i8), (end, end), after));
            }
        }
    }
    pieces.sort_by_key(|piece| piece.0);
    let (mut result, mut offsets, mut done) = (String::new(), Offsets::default(), 0);
    for (_, (start, end), new) in pieces {
        if start < done {
            continue;
        }
        result += &text[done..start];
        let from = result.len();
        // `if(x)` must not become `if__twofold`.
        if result.ends_with(|c: char| c.is_alphanumeric() || c == '_') && new.starts_with('_') {
            result.push(' ');
        }
        result += new;
        result.extend(text[start..end].matches('\n'));
        offsets.0.push(((from, result.len()), (start, end)));
        done = end;
    }
    (result + &text[done..], offsets)
}

impl Offsets {
    pub fn original(&self, (start, end): Span) -> Span {
        let place = |position: usize, is_end: bool| {
            let before = self.0.partition_point(|(new, _)| new.0 + usize::from(is_end) <= position);
            match self.0[..before].last() {
                None => position,
                Some((new, old)) if position < new.1 => [old.0, old.1][usize::from(is_end)],
                Some((new, old)) => old.1 + (position - new.1),
            }
        };
        let start = place(start, false);
        (start, place(end, true).max(start))
    }
}
