//! What stands below the rows: totals and footnotes.

use std::io;

use super::cell::Cell;
use super::header::skipped;
use super::notes::{at_line, quoted};
use super::records::Record;
use super::shape::Shape;

const TOTALS: [&str; 4] = ["total", "totals", "grand total", "sum"];
const MOST_LINES: usize = 1000;

/// Lines that end the table, unless another row follows them.
#[derive(Default)]
pub struct Footer {
    pub held: Vec<Record>,
    /// Whether the last line was a closing fence or a footnote, after which any prose is one.
    has_ended: bool,
    last_line: u64,
}

pub fn is_total(record: &Record) -> bool {
    let is_label = |cell: &String| {
        TOTALS.iter().any(|word| word.eq_ignore_ascii_case(cell.trim_end_matches(':')))
    };
    record.cells.iter().any(is_label) && record.numbers() > 0
}

fn is_row(record: &Record, shape: &Shape) -> bool {
    shape.fits(record) && shape.numeric_cells(record).any(|cell| Cell::of(cell).is_number())
}

impl Footer {
    /// Notes a comment or a rule.
    pub fn pass(&mut self, record: &Record) {
        (self.has_ended, self.last_line) =
            (self.has_ended || record.is_fence(), record.line.number);
    }

    /// Whether `record` may be part of it. A row that is merely cut short or misspelt is not.
    pub fn takes(&mut self, record: &Record, shape: &Shape) -> bool {
        let follows_gap =
            record.line.number > std::mem::replace(&mut self.last_line, record.line.number) + 1;
        let is_set_off = self.has_ended || follows_gap && record.words() > 1;
        let is_prose = record.words() > 1
            && record.text().contains(' ')
            && record.numbers() == 0
            && (record.used_width() == 1
                || !shape.has_width_of(record)
                || !shape.fits(record) && record.words() > 3);
        let is_note = record.is_labelled_as_note()
            || !is_row(record, shape)
                && (record.is_marked_as_note() || is_prose || is_set_off && record.words() > 0);
        let is_blank = record.used_width() == 0;
        self.has_ended = is_note || self.has_ended && is_blank;
        self.held.len() < MOST_LINES
            && (is_note || is_total(record) || is_blank && !self.held.is_empty())
    }

    /// The lines of its totals, and a note on the rest.
    pub fn finish(&self, shape: &Shape) -> io::Result<(Vec<u64>, Option<String>)> {
        let (totals, notes): (Vec<_>, Vec<_>) = self
            .held
            .iter()
            .filter(|record| record.used_width() > 0)
            .partition(|record| is_total(record));
        if let Some(doubtful) = notes.iter().find(|record| is_row(record, shape)) {
            let cause = "may be a row or a footnote; if it is a footnote, start it with `# `";
            return Err(at_line(
                doubtful.line.number,
                format!("{} {cause}", quoted(doubtful.text())),
            ));
        }
        Ok((totals.iter().map(|total| total.line.number).collect(), skipped(&notes, "footnote")))
    }
}
