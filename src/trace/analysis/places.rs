//! The scope of each operation and, for one in another crate, the user's nearest lines.

use std::collections::HashMap;
use std::vec;
use std::vec::Vec;

use super::sites::{Place, library};
use crate::trace::Trace;
use crate::trace::tape::origin::Line;
use crate::trace::tape::steps::{Provenance, Step};

pub(super) struct Places<'a> {
    trace: &'a Trace,
    /// For each operation, the user's lines that led to it and that used it. Empty if all are theirs.
    neighbours: Vec<[Option<Line>; 2]>,
}

impl<'a> Places<'a> {
    pub fn new(trace: &'a Trace) -> Self {
        // All lines of a file share its name's address, and a run of steps mostly shares a file.
        let (mut by_file, mut last) = (HashMap::new(), (core::ptr::null(), false));
        let mut is_users = |line: Line| {
            let file = line.file().as_ptr();
            if file != last.0 {
                last = (
                    file,
                    *by_file
                        .entry(file)
                        .or_insert_with(|| library(line, trace.tape.record_line).is_none()),
                );
            }
            last.1
        };
        let mut is_all_users = true;
        trace.tape.forwards(|step| is_all_users &= is_users(step.line));
        if is_all_users {
            return Self { trace, neighbours: Vec::new() };
        }
        let mut neighbours: Vec<[Option<Line>; 2]> = vec![[None; 2]; trace.len()];
        trace.tape.forwards(|step| {
            let inherited = nodes(step).filter_map(|node| neighbours[node][0]).last();
            neighbours[step.index][0] =
                if is_users(step.line) { Some(step.line) } else { inherited };
        });
        trace.tape.backwards(|step| {
            if let Some(user) =
                if is_users(step.line) { Some(step.line) } else { neighbours[step.index][1] }
            {
                nodes(step).for_each(|node| neighbours[node][1] = Some(user));
            }
        });
        Self { trace, neighbours }
    }

    #[inline(always)]
    pub fn of(&self, step: &Step) -> Place {
        let changes = &self.trace.scope_changes;
        let scope =
            changes[..changes.partition_point(|change| change.0 as usize <= step.index)].last();
        let neighbours = self.neighbours.get(step.index).copied().unwrap_or_default();
        Place {
            line: step.line,
            scope: scope.and_then(|change| change.1),
            operation: step.op.name(),
            neighbours,
        }
    }
}

fn nodes(step: &Step) -> impl Iterator<Item = usize> {
    step.operands().iter().filter_map(|operand| match operand.from {
        Provenance::Node(node) => Some(node),
        _ => None,
    })
}
