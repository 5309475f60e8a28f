//! Decides at which line an operation is reported.

use core::panic::Location;
use std::collections::HashMap;

use super::word_map::WordMap;
use crate::trace::Trace;
use crate::trace::report::data::{OWN_CRATE, Site, is_plumbing};
use crate::trace::tape::origin::Line;
use crate::trace::tape::recording::ScopeId;

/// Where an operation ran.
#[derive(Clone, Copy)]
pub(super) struct Place {
    pub line: Line,
    pub scope: ScopeId,
    pub operation: &'static str,
    /// The user's lines before and after an operation in another crate.
    pub neighbours: [Option<Line>; 2],
}

impl Place {
    pub fn at(line: Line, operation: &'static str) -> Self {
        Self { line, scope: None, operation, neighbours: [None; 2] }
    }
}

type Address = *const Location<'static>;

/// Numbers the lines of the report. Operations that share a line and a scope share a number.
pub(super) struct Sites<'a> {
    trace: &'a Trace,
    /// Spares each operation the comparison of paths.
    by_address: WordMap<(Address, ScopeId, [Option<Address>; 2]), usize>,
    by_line: HashMap<(&'static str, u32, ScopeId, Option<u32>), usize>,
}

impl<'a> Sites<'a> {
    pub fn new(trace: &'a Trace) -> Self {
        Self { trace, by_address: WordMap::default(), by_line: HashMap::new() }
    }

    #[inline]
    pub fn number(&mut self, place: Place) -> usize {
        let key = (
            place.line as Address,
            place.scope,
            place.neighbours.map(|line| line.map(|line| line as Address)),
        );
        if let Some(&number) = self.by_address.get(&key) {
            return number;
        }
        let (site, next) = (self.site(place), self.by_line.len());
        // Sums that one line feeds are told apart by the lines that use them.
        let user = site.used_at.filter(|_| is_plumbing(site.library)).map(Location::line);
        let number = *self
            .by_line
            .entry((site.location.file(), site.location.line(), place.scope, user))
            .or_insert(next);
        self.by_address.insert(key, number);
        number
    }

    pub fn site(&self, Place { line, scope, operation, neighbours }: Place) -> Site {
        let scope = scope.map(|id| &self.trace.scopes[id as usize]);
        let caller = scope.map_or(self.trace.tape.record_line, |scope| scope.1);
        let library = library(line, caller);
        let [fed_by, used_at] =
            if library.is_some() && scope.is_none() { neighbours } else { [None; 2] };
        let location = match library {
            Some(_) if scope.is_some() => caller,
            _ if is_plumbing(library) => fed_by.or(used_at).unwrap_or(caller),
            _ => line,
        };
        Site {
            location,
            scope: scope.map(|scope| scope.0.clone()),
            operation,
            library,
            fed_by,
            used_at,
        }
    }

    /// An input made by another crate, as by `str::parse`, belongs to the call of `record`.
    pub fn of_input(&self, place: Place) -> Place {
        let record_line = self.trace.tape.record_line;
        Place {
            line: if library(place.line, record_line).is_some() { record_line } else { place.line },
            ..place
        }
    }
}

/// The crate of `line`, if it is not that of `caller`.
pub(super) fn library(line: Line, caller: Line) -> Option<&'static str> {
    let own_sources = &file!()[..file!().len() - "trace/analysis/sites.rs".len()];
    // Older compilers give other crates this one's relative paths as absolute ones.
    if line.file().starts_with(own_sources) || line.file().ends_with("src/trace/number/traced.rs") {
        return Some(OWN_CRATE);
    }
    crate_folder(line.file()).filter(|&folder| Some(folder) != crate_folder(caller.file()))
}

/// The folder above `src`, for a file outside the workspace. Cargo gives the compiler relative paths
/// for the workspace's own files and absolute ones for all others. std's may start at `library`.
fn crate_folder(file: &'static str) -> Option<&'static str> {
    let is_outside = std::path::Path::new(file).has_root() || file.starts_with("library/");
    let mut folders = file.rsplit(['/', '\\']).skip(1);
    is_outside.then(|| folders.find(|&folder| folder == "src").and(folders.next()))?
}
