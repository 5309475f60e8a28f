//! A module's table of sites, which its object file carries.
//!
//! It is a count, that many rows in the order of their ids, and the texts, each ending in a NUL.

use std::collections::{BTreeMap, HashMap};

const ROW_BYTES: usize = 28;

/// In `a - b - c` two subtractions start at one column. This tells them apart.
#[derive(
    Clone,
    Copy,
    Debug,
    Default,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    Hash,
    serde::Serialize,
    serde::Deserialize,
)]
pub struct Turn {
    /// So many like it come before it there,
    pub earlier: u16,
    /// and so many after it.
    pub later: u16,
}

/// An operation or a call in the source.
#[derive(Clone, Copy, PartialEq, Hash)]
pub struct Site<'a> {
    /// Relative to the workspace if it is within it.
    pub file: &'a str,
    pub line: u32,
    pub column: u32,
    pub turn: Turn,
    /// The name and version of a dependency, or nothing.
    pub library: &'a str,
    /// The name of a function that is not tracked, or nothing.
    pub callee: &'a str,
}

pub fn encode(sites: &BTreeMap<u32, Site<'_>>) -> Vec<u8> {
    let mut texts = Vec::new();
    let mut offsets = HashMap::new();
    let mut table = (sites.len() as u32).to_ne_bytes().to_vec();
    for (&id, site) in sites {
        let [file, library, callee] = [site.file, site.library, site.callee].map(|text| {
            *offsets.entry(text).or_insert_with(|| {
                texts.extend(text.bytes().chain([0]));
                (texts.len() - text.len() - 1) as u32
            })
        });
        let turn = u32::from(site.turn.earlier) << 16 | u32::from(site.turn.later);
        table.extend(
            [id, file, site.line, site.column, library, callee, turn]
                .map(u32::to_ne_bytes)
                .as_flattened(),
        );
    }
    [table, texts].concat()
}

#[derive(Clone, Copy)]
pub struct Table<'a> {
    rows: &'a [[u8; ROW_BYTES]],
    texts: &'a [u8],
}

fn word(bytes: &[u8], index: usize) -> u32 {
    u32::from_ne_bytes(bytes.as_chunks().0[index])
}

impl<'a> Table<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        let (rows, texts) = bytes[4..].split_at(word(bytes, 0) as usize * ROW_BYTES);
        Self { rows: rows.as_chunks().0, texts }
    }

    fn text(self, offset: u32) -> &'a str {
        let text = self.texts[offset as usize..].split(|&byte| byte == 0).next();
        text.and_then(|text| str::from_utf8(text).ok()).unwrap_or_default()
    }

    pub fn find(self, id: u32) -> Option<Site<'a>> {
        let row = &self.rows[self.rows.binary_search_by_key(&id, |row| word(row, 0)).ok()?];
        let [file, library, callee] = [1, 4, 5].map(|index| self.text(word(row, index)));
        let turn = Turn { earlier: (word(row, 6) >> 16) as u16, later: word(row, 6) as u16 };
        Some(Site { file, line: word(row, 2), column: word(row, 3), turn, library, callee })
    }
}
