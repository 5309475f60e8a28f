//! Decides at which line an operation is reported.

use core::panic::Location;
use std::collections::HashMap;

use crate::trace::recorder::ScopeId;
use crate::trace::report::Site;
use crate::trace::{Line, Trace};

/// Where an operation ran.
#[derive(Clone, Copy)]
pub(super) struct Place {
    pub line: Line,
    pub scope: ScopeId,
    pub operation: &'static str,
}

/// Numbers the lines of the report. Operations that share a line and a scope share a number.
pub(super) struct Sites<'a> {
    trace: &'a Trace,
    /// Spares each operation the comparison of paths.
    by_address: HashMap<(*const Location<'static>, ScopeId), usize>,
    by_line: HashMap<(&'static str, u32, ScopeId), usize>,
}

impl<'a> Sites<'a> {
    pub fn new(trace: &'a Trace) -> Self {
        Self { trace, by_address: HashMap::new(), by_line: HashMap::new() }
    }

    pub fn number(&mut self, place: Place) -> usize {
        if let Some(&number) = self.by_address.get(&(place.line, place.scope)) {
            return number;
        }
        let (line, next) = (self.site(place).location, self.by_line.len());
        let number = *self.by_line.entry((line.file(), line.line(), place.scope)).or_insert(next);
        self.by_address.insert((place.line, place.scope), number);
        number
    }

    pub fn site(&self, Place { line, scope, operation }: Place) -> Site {
        let scope = scope.map(|id| &self.trace.scopes[id as usize]);
        let caller = scope.map_or(self.trace.tape.record_line(), |scope| scope.1);
        let library =
            crate_folder(line.file()).filter(|&folder| Some(folder) != crate_folder(caller.file()));
        let location = if library.is_some() && scope.is_some() { caller } else { line };
        Site { location, scope: scope.map(|scope| scope.0.clone()), operation, library }
    }

    /// An input made by another crate, as by `str::parse`, belongs to the call of `record`.
    pub fn of_input(&self, place: Place) -> Place {
        let is_foreign = self.site(place).library.is_some();
        Place { line: if is_foreign { self.trace.tape.record_line() } else { place.line }, ..place }
    }
}

/// The folder above `src`, for a file outside the workspace. Cargo gives the compiler relative paths
/// for the workspace's own files and absolute ones for all others. std's may start at `library`.
fn crate_folder(file: &'static str) -> Option<&'static str> {
    let is_outside = std::path::Path::new(file).has_root() || file.starts_with("library/");
    let mut folders = file.rsplit(['/', '\\']).skip(1);
    is_outside.then(|| folders.find(|&folder| folder == "src").and(folders.next()))?
}
