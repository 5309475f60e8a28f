//! The operations and the calls behind a result, with their sites as places.

use std::collections::HashMap;
use std::rc::Rc;

use twofold::trace::__private::shown;

use crate::protocol::calls::{self, Author, CallId, Form, Function, Parameter};
use crate::protocol::record::{Place, SiteId, Step};

pub struct Exhibit {
    /// The position of the step that made the number.
    pub last: u64,
    pub steps: Vec<Step>,
    /// Further runs of the lines at fault.
    pub samples: Vec<Vec<Step>>,
    pub calls: HashMap<CallId, Call>,
    pub places: HashMap<SiteId, Place>,
}

impl Exhibit {
    /// Whether the call `inner` is `outer`, or was made within it.
    pub fn is_within(&self, inner: CallId, outer: CallId) -> bool {
        let mut calls = std::iter::successors(Some(inner), |id| {
            Some(self.calls.get(id)?.parent).filter(|parent| parent < id)
        });
        calls.any(|id| id == outer)
    }
}

#[derive(Clone)]
pub struct Call {
    pub id: CallId,
    pub parent: CallId,
    /// The position of its first operation.
    pub start: u64,
    pub function: Rc<Function>,
    /// Where it was made.
    pub place: Option<Place>,
    kept: [u64; calls::MOST_KEPT_ARGUMENTS],
}

/// What was passed for a parameter.
#[derive(Clone, Copy, PartialEq)]
pub enum Passed {
    Float {
        value: f64,
        is_single: bool,
    },
    /// Its sign is not known.
    Bits {
        bits: u64,
        count: u32,
    },
    Other,
}

impl Passed {
    pub fn float(self) -> Option<String> {
        let Self::Float { value, is_single } = self else { return None };
        let ty = if is_single { "f32" } else { "f64" };
        Some(match value {
            f64::INFINITY => format!("{ty}::INFINITY"),
            f64::NEG_INFINITY => format!("{ty}::NEG_INFINITY"),
            _ if value.is_nan() => format!("{ty}::NAN"),
            _ => shown(value, is_single),
        })
    }
}

impl Call {
    pub fn new(call: calls::Call, function: Rc<Function>, place: Option<Place>) -> Self {
        let calls::Call { id, parent, start, arguments: kept, .. } = call;
        Self { id, parent, start, function, place, kept }
    }

    pub fn arguments(&self) -> impl Iterator<Item = (&str, Passed)> {
        let mut kept = self.kept.into_iter();
        self.function.parameters.iter().map(move |Parameter { name, form }| {
            let mut bits = || kept.next().unwrap_or(0);
            let passed = match *form {
                Form::Single => {
                    Passed::Float { value: f32::from_bits(bits() as u32).into(), is_single: true }
                }
                Form::Double => Passed::Float { value: f64::from_bits(bits()), is_single: false },
                Form::Integer(count) => {
                    Passed::Bits { bits: bits() & u64::MAX >> (64 - count), count }
                }
                Form::Other => Passed::Other,
            };
            (&**name, passed)
        })
    }

    /// The function's own name.
    pub fn last_name(&self) -> &str {
        self.function.path.rsplit("::").next().unwrap_or_default()
    }

    /// With that of its type, as in `Exp::cdf`.
    pub fn name(&self) -> String {
        let path = &self.function.path;
        if self.function.is_closure() {
            return "a closure".into();
        }
        let Some((ty, _)) = path.strip_prefix('<').and_then(|path| path.rsplit_once(">::")) else {
            return self.last_name().into();
        };
        let ty = ty.split(" as ").next().unwrap_or(ty);
        let is_plain = ty.chars().all(|letter| letter.is_alphanumeric() || "_:&".contains(letter));
        match ty.rsplit([':', '&']).next().filter(|_| is_plain) {
            Some(ty) => format!("{ty}::{}", self.last_name()),
            None => self.last_name().into(),
        }
    }
}

/// The calls that were in progress at the operation at fault, outermost first.
#[derive(Clone, Default)]
pub struct Way {
    pub calls: Vec<Call>,
    /// So many of them were still in progress when the result was judged.
    pub shared: usize,
}

impl Way {
    /// The index of the call that went wrong: the first, from the code that has the result, of a function
    /// that takes arguments and is not a test's own.
    pub fn at_fault(&self) -> Option<usize> {
        let is_own = |call: &Call| matches!(call.function.author, Author::Test | Author::Workspace);
        let first = self.calls[..self.shared.min(self.calls.len())]
            .iter()
            .rposition(is_own)
            .map_or(0, |last| last + 1);
        (first..self.calls.len()).find(|&index| {
            let function = &self.calls[index].function;
            function.author != Author::Test
                && !function.is_closure()
                && !function.parameters.is_empty()
        })
    }
}
