//! What a thread keeps of the call that a search has asked for.

use crate::protocol::probe::{self, Call, Ending, Label, Reply};
use crate::system::worker;

pub struct Probe {
    pub call: Call,
    pub reply: Reply,
    /// The position of its first operation.
    pub start: usize,
    /// That of the next output, once the function has returned.
    pub label: Option<Label>,
}

impl Probe {
    /// `end` is the position after its last operation.
    pub fn answer(&mut self, end: usize) {
        self.reply.operations = (end - self.start) as u64;
        if self.reply.ending != Ending::Returned {
            self.reply.outputs.clear();
        }
        if probe::send(&mut worker::pipes(), &self.reply).is_err() {
            worker::finish();
        }
    }

    /// A call cannot be unwound from here, so its process goes with it.
    pub fn stop_if_too_long(&mut self, position: usize) {
        if position - self.start > self.call.most_operations {
            self.reply.ending = Ending::TooLong;
            self.answer(position);
            worker::restart();
        }
    }
}
