//! The functions of a tracked program, and their calls.

use serde::{Deserialize, Serialize};

use super::context::SiteId;

/// So many of a call's arguments are kept.
pub const MOST_KEPT_ARGUMENTS: usize = 8;

/// A thread numbers its calls from 1. The id 0 is no call.
pub type CallId = u64;

/// A function is named by a `Record::Function` before any other record has its id.
pub type FunctionId = u32;

#[derive(Clone, Debug, Default, PartialEq, Hash, Serialize, Deserialize)]
pub struct Function {
    /// It comes first, so that it can be decoded alone.
    pub author: Author,
    /// Without generic arguments.
    pub path: String,
    /// As the compiler passes them, which takes a pair apart into `name.0` and `name.1`.
    pub parameters: Vec<Parameter>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Hash, Serialize, Deserialize)]
pub enum Author {
    Test,
    #[default]
    Workspace,
    Dependency,
    /// The crate log or tracing.
    Logger,
}

#[derive(Clone, Debug, PartialEq, Hash, Serialize, Deserialize)]
pub struct Parameter {
    /// Empty if it is a pattern.
    pub name: String,
    pub form: Form,
}

/// How an argument is passed. All but the last form are kept, as bits.
#[derive(Clone, Copy, Debug, PartialEq, Hash, Serialize, Deserialize)]
pub enum Form {
    Single,
    Double,
    /// With its number of bits.
    Integer(u32),
    /// A pointer or a vector, or any argument after those that are kept.
    Other,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Call {
    pub id: CallId,
    pub parent: CallId,
    pub function: FunctionId,
    /// Where it was made.
    pub site: SiteId,
    /// The position in the ring at which it began.
    pub start: u64,
    pub arguments: [u64; MOST_KEPT_ARGUMENTS],
}

/// The calls that were in progress at an operation.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Way {
    /// Outermost first.
    pub calls: Vec<Call>,
    /// So many of them were still in progress when the result was judged.
    pub shared: usize,
}

impl Function {
    pub fn is_closure(&self) -> bool {
        self.path.ends_with('}')
    }

    /// The constant by which a module describes it: the id, a length, and that many bytes.
    pub fn encode(&self) -> Vec<u8> {
        use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
        let id = BuildHasherDefault::<DefaultHasher>::new().hash_one(self) as FunctionId;
        let bytes = postcard::to_stdvec(self).expect("every function can be encoded");
        [&id.to_ne_bytes()[..], &(bytes.len() as u32).to_ne_bytes(), &bytes].concat()
    }

    /// `bytes` are those after the id and the length.
    pub fn decode(bytes: &[u8]) -> Self {
        postcard::from_bytes(bytes).unwrap_or_default()
    }
}
