//! How wide a table's rows are, and which of their cells are numbers.

use std::collections::BTreeMap;

use super::cell::Cell;
use super::records::Record;

pub struct Shape {
    /// For each column, whether it is mostly numbers; `None` if it is empty so far.
    pub is_numeric: Vec<Option<bool>>,
}

impl Shape {
    /// That of most of the later records, since titles come first. A record's vote is the share of its
    /// cells that are numbers, so prose counts for little.
    pub fn prevailing(records: &[Record]) -> Option<Self> {
        let mut rows: Vec<_> = records
            .iter()
            .filter(|record| record.numbers() > 0 && !record.is_marked_as_note())
            .collect();
        rows.drain(..rows.len().saturating_sub(1) / 2);
        let mut votes = BTreeMap::new();
        for row in &rows {
            *votes.entry(row.cells.len()).or_insert(0.0) +=
                row.numbers() as f64 / row.cells.len() as f64;
        }
        let (width, _) = votes.into_iter().max_by(|a, b| f64::total_cmp(&a.1, &b.1))?;
        rows.retain(|row| row.cells.len() == width);
        let is_numeric = (0..width).map(|column| {
            let cells = rows.iter().map(|row| Cell::of(row.cell(column)));
            let signs = cells.filter(|&cell| cell != Cell::Missing);
            let lead = signs.map(|cell| if cell.is_number() { 1 } else { -1 }).reduce(|a, b| a + b);
            lead.map(|lead| lead >= 0)
        });
        Some(Self { is_numeric: is_numeric.collect() })
    }

    pub fn width(&self) -> usize {
        self.is_numeric.len()
    }

    /// Empty cells may be added to a row, or left off where a column is empty.
    pub fn has_width_of(&self, record: &Record) -> bool {
        let is_complete = self.is_numeric.iter().skip(record.cells.len()).all(Option::is_none);
        is_complete && record.used_width() <= self.width()
    }

    pub fn numeric_cells<'a>(&self, record: &'a Record) -> impl Iterator<Item = &'a str> {
        let columns = self.is_numeric.iter().enumerate().filter(|(_, is)| **is == Some(true));
        columns.map(|(column, _)| record.cell(column))
    }

    pub fn fits(&self, record: &Record) -> bool {
        self.has_width_of(record)
            && self.numeric_cells(record).all(|cell| Cell::of(cell) != Cell::Text)
    }
}
