//! The operations behind the worst result of each line at fault. The command tries its fixes on them.

use std::collections::BTreeMap;

use super::cause::Cause;
use super::excerpt::Excerpt;
use super::tape::Tape;
use crate::process::journal;
use crate::protocol::blame::Severity;
use crate::protocol::record::{self, Owner, Record, SiteId};
use crate::system::lock::Lock;

const MOST_EXHIBITS: usize = 128;
const MOST_STEPS: usize = 1 << 19;
/// So many threads add their last runs of the suspects, if those are among their last so many operations.
const MOST_SAMPLES: usize = 4;
const LATEST: usize = 4096;

pub struct Exhibit {
    pub severity: Severity,
    pub owner: Owner,
    /// The position of the operation that made the number.
    pub last: usize,
    /// The operations that amplified.
    pub suspects: Vec<Cause>,
}

struct Kept {
    exhibit: Exhibit,
    own: Excerpt,
    samples: Vec<Excerpt>,
}

/// By the site at fault, and whether it is a branch.
static EXHIBITS: Lock<BTreeMap<(SiteId, bool), Kept>> = Lock::new(BTreeMap::new());

/// Keeps it if its result is the worst so far of the site `at_fault`.
pub fn offer(at_fault: SiteId, exhibit: Exhibit, excerpt: impl FnOnce(&Exhibit) -> Excerpt) {
    let key = (at_fault, matches!(exhibit.owner, Owner::Side { .. }));
    let mut exhibits = EXHIBITS.lock();
    let has_room = || {
        exhibits.len() < MOST_EXHIBITS
            && exhibits.values().map(|kept| kept.own.steps.len()).sum::<usize>() < MOST_STEPS
    };
    if exhibits.get(&key).map_or_else(has_room, |known| exhibit.severity > known.exhibit.severity) {
        exhibits.insert(key, Kept { own: excerpt(&exhibit), exhibit, samples: Vec::new() });
    }
}

/// Adds the runs that a thread had last, which may have come after the result.
pub fn sample(tape: &Tape) {
    for Kept { exhibit, samples, .. } in EXHIBITS.lock().values_mut() {
        let is_suspect = |position: usize| exhibit.suspects.contains(&tape.at(position).cause);
        if samples.len() < MOST_SAMPLES && tape.positions().rev().take(LATEST).any(is_suspect) {
            samples.push(Excerpt::new(tape, None, &exhibit.suspects));
        }
    }
}

pub extern "C" fn flush() {
    let exhibits = std::mem::take(&mut *EXHIBITS.lock());
    for Kept { exhibit, own, samples } in exhibits.into_values() {
        let samples = samples.into_iter().map(|sample| sample.named().0).collect();
        let (steps, calls) = own.named();
        let record = record::Exhibit { last: exhibit.last as u64, steps, calls, samples };
        journal::write(&Record::Exhibit(exhibit.owner, record));
    }
}
