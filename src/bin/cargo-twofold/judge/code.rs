//! The text of source files, read once each.

use std::cell::RefCell;
use std::collections::HashMap;
use std::fs;
use std::path::PathBuf;
use std::rc::Rc;

use crate::run::journal::Place;

pub struct Code {
    root: PathBuf,
    texts: RefCell<HashMap<String, Option<Rc<str>>>>,
}

impl Code {
    pub fn new(root: PathBuf) -> Self {
        Self { root, texts: RefCell::default() }
    }

    pub fn text(&self, file: &str) -> Option<Rc<str>> {
        self.texts
            .borrow_mut()
            .entry(file.into())
            .or_insert_with(|| fs::read_to_string(self.root.join(file)).ok().map(Rc::from))
            .clone()
    }

    /// With single spaces, so that it stays the same when it moves or is indented.
    pub fn line(&self, place: &Place) -> String {
        let text = self.text(&place.file).unwrap_or_default();
        text.lines()
            .nth(place.line.saturating_sub(1))
            .unwrap_or_default()
            .split_whitespace()
            .collect::<Vec<_>>()
            .join(" ")
    }
}

/// A dependency's file from its package's folder on, which is the same on every machine.
pub fn short_name(place: &Place) -> &str {
    let start = place.library.as_ref().and_then(|library| {
        let name = library.split(' ').next().unwrap_or(library);
        [library.replace(' ', "-") + "/", format!("{name}/"), format!("{name}-")]
            .iter()
            .find_map(|folder| place.file.rfind(&format!("/{folder}")))
    });
    start.map_or(&place.file, |start| &place.file[start + 1..])
}
