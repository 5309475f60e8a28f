//! What the source text says at a place of a report.

mod operand;
mod outline;
mod span;
mod text;
mod tokens;

use std::cell::RefCell;
use std::collections::HashMap;
use std::rc::Rc;

pub use self::operand::{Operand, Shape};
pub use self::span::Found;
pub use self::text::Text;
use crate::judge::code::Code;
use crate::protocol::record::Place;

/// The files, parsed once each.
#[derive(Default)]
pub struct Trees(RefCell<HashMap<String, Option<Rc<Text>>>>);

impl Trees {
    pub fn text(&self, code: &Code, place: &Place) -> Option<Rc<Text>> {
        let read = || code.text(&place.file).map(|source| Text::new(source).into());
        self.0.borrow_mut().entry(place.file.clone()).or_insert_with(read).clone()
    }

    /// `operation` at `place`, or else what starts there.
    pub fn find(&self, code: &Code, place: &Place, operation: &str) -> Option<Found> {
        Some(Found::new(self.text(code, place)?, place, operation))
    }
}
