//! A ring of the calls in which a thread's latest operations were done.
//!
//! Nothing tells it of a return. The channel has the call in progress, so all later ones have ended, and
//! those of them that did no operation make room for the next.

use std::collections::VecDeque;

use crate::process::{self, Described};
use crate::protocol::calls::{Author, Call, CallId, MOST_KEPT_ARGUMENTS, Way};
use crate::protocol::context::Context;
use crate::protocol::record::SiteId;

const LENGTH: u64 = 1 << 15;

/// A way keeps so many calls at either end.
const MOST_AT_AN_END: usize = 16;

#[derive(Clone, Copy, Default)]
struct Entry {
    function: Option<Described>,
    parent: CallId,
    caller: Context,
    start: usize,
    arguments: [u64; MOST_KEPT_ARGUMENTS],
}

#[derive(Default)]
pub struct Calls {
    /// It grows to `LENGTH`.
    entries: Vec<Entry>,
    latest: CallId,
    /// The highest id so far. It decides which entries have been overwritten.
    highest: CallId,
    /// At this id the ring has to grow, or has made half a turn.
    pause: CallId,
    /// The calls that were in progress at each of the last half turns. A long call outlives its entry.
    elders: VecDeque<Vec<(CallId, Entry)>>,
}

impl Calls {
    /// Returns the new call, and the room for its arguments. `start` is the position of the next operation.
    /// `None` asks for [`Self::make_room`] and another try.
    #[inline(always)]
    pub fn enter(
        &mut self,
        function: Described,
        parent: CallId,
        caller: Context,
        start: usize,
    ) -> Option<(CallId, &mut [u64; MOST_KEPT_ARGUMENTS])> {
        let mut latest = self.latest;
        while latest > parent && self.entries.get((latest % LENGTH) as usize)?.start == start {
            latest -= 1;
        }
        // A stack that was switched or unwound may leave a parent that is gone.
        let parent = if parent <= latest { parent } else { 0 };
        let id = latest + 1;
        let entry = self.entries.get_mut((id % LENGTH) as usize).filter(|_| id < self.pause)?;
        (entry.function, entry.parent, entry.caller, entry.start) =
            (Some(function), parent, caller, start);
        (self.latest, self.highest) = (id, self.highest.max(id));
        Some((id, &mut entry.arguments))
    }

    #[cold]
    pub fn make_room(&mut self, parent: CallId) {
        let id = self.latest + 1;
        self.pause = id + id.min(LENGTH / 2);
        self.entries.resize(self.pause.min(LENGTH) as usize, Entry::default());
        if id >= LENGTH / 2 {
            let in_progress = self.outwards(parent).collect();
            self.elders.truncate(2);
            self.elders.push_front(in_progress);
        }
    }

    fn get(&self, id: CallId) -> Option<Entry> {
        if id == 0 || id > self.latest {
            None
        } else if id + LENGTH > self.highest {
            Some(self.entries[(id % LENGTH) as usize])
        } else {
            let find = |calls: &Vec<(CallId, Entry)>| {
                Some(calls[calls.binary_search_by(|call| id.cmp(&call.0)).ok()?].1)
            };
            self.elders.iter().find_map(find)
        }
    }

    /// The call and those that it is within.
    fn outwards(&self, id: CallId) -> impl Iterator<Item = (CallId, Entry)> {
        let with_entry = |id: CallId| Some((id, self.get(id)?));
        std::iter::successors(with_entry(id), move |&(id, entry)| {
            with_entry(entry.parent).filter(|outer| outer.0 < id)
        })
    }

    /// Its sites and its function are not yet named in the journal.
    pub fn call(&self, id: CallId) -> Option<(Call, Described)> {
        let Entry { function, parent, caller, start, arguments } = self.get(id)?;
        let call = Call {
            id,
            parent,
            function: function?.id(),
            site: caller.near(),
            start: start as u64,
            arguments,
        };
        Some((call, function?))
    }

    /// To the call `id`, as seen from the call `now`.
    pub fn way(&self, id: CallId, now: CallId) -> Way {
        let mut ids = Vec::from_iter(self.outwards(id).map(|(id, _)| id));
        ids.reverse();
        if ids.len() > 2 * MOST_AT_AN_END {
            ids.drain(MOST_AT_AN_END..ids.len() - MOST_AT_AN_END);
        }
        let innermost_shared = self.outwards(now).map(|(id, _)| id).find(|id| ids.contains(id));
        let shared = ids.iter().filter(|&&id| Some(id) <= innermost_shared).count();
        Way { calls: ids.into_iter().filter_map(|id| self.call(id)).map(named).collect(), shared }
    }

    /// The workspace's site that called a logger, if the call `now` is within one.
    pub fn logging_site(&self, now: CallId) -> Option<SiteId> {
        let is_logger = |entry: &Entry| {
            entry.function.is_some_and(|function| function.author() == Author::Logger)
        };
        let loggers =
            process::has_logger().then(|| self.outwards(now).filter(|(_, entry)| is_logger(entry)));
        loggers?.last().map(|(_, entry)| entry.caller.own())
    }
}

/// Returns the call, once the journal says what its ids stand for.
pub fn named((call, function): (Call, Described)) -> Call {
    process::named(call.site);
    function.announce();
    call
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::protocol::calls::Function;

    fn enter(calls: &mut Calls, parent: CallId, start: usize) -> CallId {
        let function = Described::new(Function::default().encode().leak());
        let Some((id, arguments)) = calls.enter(function, parent, Context(0), start) else {
            calls.make_room(parent);
            return enter(calls, parent, start);
        };
        arguments[0] = start as u64;
        id
    }

    #[test]
    fn calls_without_operations_take_no_room() {
        let calls = &mut Calls::default();
        let main = enter(calls, 0, 0);
        let busy = enter(calls, main, 0);
        for _ in 0..3 * LENGTH {
            let idle = enter(calls, main, 5);
            enter(calls, idle, 5);
        }
        assert_eq!(Vec::from_iter(calls.outwards(busy).map(|call| call.0)), [busy, main]);
    }

    #[test]
    fn a_long_call_is_known_after_the_ring_has_turned() {
        let calls = &mut Calls::default();
        let main = enter(calls, 0, 0);
        let long = enter(calls, main, 7);
        let inner = (8..8 + 3 * LENGTH as usize).fold(0, |_, start| enter(calls, long, start));
        let later = enter(calls, main, usize::MAX);
        let Way { calls: way, shared } = calls.way(inner, later);
        assert_eq!(Vec::from_iter(way.iter().map(|call| call.id)), [main, long, inner]);
        assert_eq!((way[1].arguments[0], shared), (7, 1));
    }
}
