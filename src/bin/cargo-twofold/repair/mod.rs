//! Turns the compiler's errors into repairs.
//!
//! Each error has a list of remedies, from converting one expression to keeping its whole file
//! plain. It gets the first that has not been tried.

mod fault;
mod remedies;

use std::collections::{BTreeSet, HashSet};

use cargo_metadata::diagnostic::Diagnostic;

use self::fault::Fault;
pub use self::fault::{in_users_words, places};
use crate::convert::{Rewrite, Source, Span, Wrap, contains};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Fix {
    Wrap(Span, Wrap),
    /// Takes back a wrap that made matters worse.
    Unwrap(Span, Wrap),
    Rewrite(Span, Rewrite),
    PlainTypes(Span),
    TrackedTypes(Span),
    KeepConst(String),
    /// With the region's name.
    Plain(Span, String),
}

/// Fixes that are made together, in the file with this index.
type Remedy = (usize, Vec<Fix>);

pub enum Verdict {
    Repaired,
    /// An error that has nothing to do with tracking was met by keeping code plain.
    Suspicious,
    /// No error has a remedy left. This is the index of one.
    Stuck(usize),
}

#[derive(Default)]
pub struct Mechanic {
    tried: HashSet<Remedy>,
    pub const_functions: BTreeSet<String>,
}

impl Mechanic {
    pub fn repair(&mut self, errors: &[Diagnostic], sources: &mut [Source]) -> Verdict {
        let faults: Vec<Fault> = errors.iter().map(|error| Fault::new(error, sources)).collect();
        let chosen = faults.iter().filter_map(|fault| {
            Some((
                remedies::of(fault, sources)
                    .into_iter()
                    .find(|remedy| !self.tried.contains(remedy))?,
                fault,
            ))
        });
        let (drastic, mild): (Vec<_>, Vec<_>) =
            chosen.partition(|((_, fixes), _)| matches!(fixes[0], Fix::Plain(..)));
        if drastic.is_empty() && mild.is_empty() {
            return Verdict::Stuck(
                faults.iter().position(|fault| !fault.places.is_empty()).unwrap_or(0),
            );
        }
        // One error often brings others, so nothing is given up beside a repair that may still work.
        let is_beside_repair = |file: usize, region: Span| {
            mild.iter()
                .flat_map(|(_, fault)| &fault.places)
                .any(|&(other, at)| other == file && contains(region, at))
        };
        let drastic = drastic.iter().filter(|((file, fixes), _)| !matches!(fixes[0], Fix::Plain(region, _) if is_beside_repair(*file, region)));
        let (mut verdict, mut touched) = (Verdict::Repaired, HashSet::new());
        for (remedy @ (file, fixes), fault) in mild.iter().chain(drastic) {
            if let Fix::Wrap(at, _) | Fix::Rewrite(at, _) = fixes[0]
                && !touched.insert((*file, at, std::mem::discriminant(&fixes[0])))
            {
                continue;
            }
            if matches!(fixes[0], Fix::Plain(..)) && !fault.is_about_tracking {
                verdict = Verdict::Suspicious;
            }
            fixes.iter().for_each(|fix| self.apply(fix, *file, &mut sources[*file], fault));
            self.tried.insert(remedy.clone());
        }
        verdict
    }

    fn apply(&mut self, fix: &Fix, file: usize, source: &mut Source, fault: &Fault) {
        match *fix {
            Fix::Wrap(at, wrap) => {
                source.repairs.wraps.retain(|earlier| earlier.0 != at);
                source.repairs.wraps.push((at, wrap));
            }
            Fix::Rewrite(at, rewrite) => {
                source.repairs.rewrites.retain(|earlier| earlier.0 != at);
                source.repairs.rewrites.push((at, rewrite));
            }
            Fix::Unwrap(at, wrap) => source.repairs.wraps.retain(|&earlier| earlier != (at, wrap)),
            Fix::PlainTypes(at) => {
                source.repairs.tracked_types.retain(|&span| !contains(at, span));
                source.repairs.plain_types.push(at);
            }
            Fix::TrackedTypes(at) => source.repairs.tracked_types.push(at),
            Fix::KeepConst(ref name) => drop(self.const_functions.insert(name.clone())),
            Fix::Plain(region, _) if source.is_plain(region) => {}
            Fix::Plain(region, ref name) => {
                source.repairs.keep_plain(region, name, &fault.cause());
                // What failed on tracked code may work on plain code.
                self.tried.retain(|(other, fixes)| {
                    *other != file || !matches!(fixes[0], Fix::Wrap(at, _) | Fix::Unwrap(at, _) | Fix::Rewrite(at, _) if contains(region, at))
                });
            }
        }
    }
}
