//! How a search has a function called: the command's requests, the harness's signals, and the replies.

use std::io::{self, Read, Write};

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::record::SiteId;
pub use super::signal::*;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Request {
    Call(Call),
    /// The next call is to meet a fresh process. There is no reply.
    Restart,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Call {
    pub case: u64,
    /// The path of the function, by which budgets apply.
    pub function: String,
    /// The bits of an `f64` for each, whatever its type.
    pub inputs: Vec<u64>,
    pub mode: Mode,
    pub most_operations: usize,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Mode {
    /// Whether branches go as exact arithmetic has them.
    pub is_precise: bool,
    /// The output whose true value is wanted in full.
    pub settles: Option<Label>,
    /// The output that goes into the journal, with its blame.
    pub records: Option<Label>,
}

/// Tells the floats of what came back apart.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Label {
    /// The harness's number for a way to reach a float.
    pub accessor: u32,
    /// In the lists on that way, outermost first.
    pub indices: [u8; MOST_NESTED_LISTS],
    /// Its place among the floats of one `Debug` form.
    pub part: u32,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Reply {
    pub ending: Ending,
    pub outputs: Vec<Output>,
    pub leads: Vec<Lead>,
    pub operations: u64,
    /// In the units of a replay.
    pub replay_work: u64,
    /// Whether exact arithmetic takes some branch the other way.
    pub has_flip: bool,
    /// Whether some branch could not be decided.
    pub has_doubt: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub enum Ending {
    Returned,
    #[default]
    Panicked,
    /// It was stopped at its limit of operations.
    TooLong,
    /// It ran out of time without doing so many.
    Hung,
    /// It aborted, exited, or ran out of memory or stack.
    Died,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Output {
    pub label: Label,
    pub value: f64,
    /// The true value less `value`. It is not finite if either is not.
    pub error: f64,
    /// The true value, as well as it is known.
    pub exact: f64,
    pub is_single: bool,
    pub standing: Standing,
    /// The budget that applied.
    pub rule: usize,
    /// The site at fault, if it is over budget.
    pub cause: SiteId,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Standing {
    Within,
    Over,
    Unsettled,
}

/// An operation that could be made to amplify.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Lead {
    pub site: SiteId,
    /// So many leads before it have that site.
    pub turn: u32,
    /// How far it is above the number at which it does.
    pub gap: f64,
    pub weight: f64,
}

pub fn send(stream: &mut impl Write, message: &impl Serialize) -> io::Result<()> {
    let bytes = postcard::to_stdvec(message).map_err(io::Error::other)?;
    stream.write_all(&[&(bytes.len() as u32).to_ne_bytes(), &bytes[..]].concat())
}

pub fn receive<Message: DeserializeOwned>(stream: &mut impl Read) -> io::Result<Message> {
    let mut length = [0; 4];
    stream.read_exact(&mut length)?;
    let mut bytes = vec![0; u32::from_ne_bytes(length) as usize];
    stream.read_exact(&mut bytes)?;
    postcard::from_bytes(&bytes).map_err(io::Error::other)
}
