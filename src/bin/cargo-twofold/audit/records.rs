//! Lines split into cells, each record with the line that it starts on.

use std::collections::VecDeque;
use std::io::{self, Read};

use super::cell::{Cell, is_failed_formula};
use super::lines::{LONGEST_LINE, Line, trimmed};
use super::notes::at_line;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Separator {
    /// Each line is one cell.
    None,
    /// Runs of spaces and tabs.
    Spaces,
    Byte(u8),
}

pub struct Record {
    /// The first, if a quoted cell has several.
    pub line: Line,
    pub spans_lines: bool,
    pub cells: Vec<String>,
}

impl Record {
    pub fn text(&self) -> &str {
        trimmed(&self.line.text)
    }

    pub fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", String::as_str)
    }

    /// Without the empty cells at the end.
    pub fn used_width(&self) -> usize {
        self.cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1)
    }

    pub fn numbers(&self) -> usize {
        self.cells.iter().filter(|cell| Cell::of(cell).is_number()).count()
    }

    /// Such as `-----` under a header, or Markdown's fence.
    pub fn is_rule(&self) -> bool {
        let is_drawn = |c: char| c.is_whitespace() || "-=_+|:,;".contains(c);
        self.is_fence()
            || self.text().chars().all(is_drawn)
                && ["--", "==", "__"].iter().any(|x| self.text().contains(x))
    }

    pub fn is_fence(&self) -> bool {
        self.text().starts_with("```") || self.text().starts_with("~~~")
    }

    /// `#1` may also start a row.
    pub fn may_be_comment(&self) -> bool {
        self.text().starts_with('#') && !is_failed_formula(self.cell(0))
    }

    /// Whether it starts as `Source: ...` or `Note 2. ...` does.
    pub fn is_labelled_as_note(&self) -> bool {
        let text = self.text().trim_start_matches(['"', '*', '_', '>', ' ']).to_lowercase();
        let labels = [
            "source",
            "note",
            "footnote",
            "n.b",
            "nb",
            "quelle",
            "fuente",
            "fonte",
            "nota",
            "anmerkung",
        ];
        let mut rests = labels.iter().filter_map(|label| text.strip_prefix(label));
        rests.any(|rest| {
            rest.trim_start_matches(|c: char| c.is_ascii_digit() || "s()* ".contains(c))
                .starts_with([':', '.'])
        })
    }

    /// Whether it has words after such a label, or after a mark such as `*`, `[1]` or `a)`.
    pub fn is_marked_as_note(&self) -> bool {
        let text = self.text().trim_start_matches('"');
        let mark = text.split(' ').next().unwrap_or(text);
        let is_numbered =
            mark.len() <= 5 && mark.len() < text.len() && mark.ends_with([')', ']', '.', ':', '/']);
        let is_signed = text.starts_with(['*', '†', '‡', '§', '©', '¹', '²', '³', '^']);
        self.is_labelled_as_note()
            || (is_numbered && text[mark.len()..].contains(char::is_alphabetic)
                || is_signed && self.words() > 0)
                && self.numbers() * 2 < self.cells.len()
    }

    /// Those of three letters or more.
    pub fn words(&self) -> usize {
        self.text()
            .split(|c: char| !c.is_alphabetic())
            .filter(|word| word.chars().count() >= 3)
            .count()
    }
}

pub struct Records<I> {
    reader: csv::Reader<Feed<I>>,
    cells: csv::StringRecord,
    separator: Separator,
}

impl<I: Iterator<Item = io::Result<Line>>> Records<I> {
    pub fn new(lines: I, separator: Separator) -> Self {
        let delimiter = if let Separator::Byte(byte) = separator { byte } else { b' ' };
        let feed = Feed { lines, separator, unread: VecDeque::new(), first: 0, taken: 0 };
        let reader = csv::ReaderBuilder::new()
            .has_headers(false)
            .flexible(true)
            .delimiter(delimiter)
            .terminator(csv::Terminator::Any(b'\n'))
            .from_reader(feed);
        Self { reader, cells: csv::StringRecord::new(), separator }
    }

    fn next_record(&mut self) -> io::Result<Option<Record>> {
        let feed = self.reader.get_mut();
        let Some(line) = feed.lines.next().transpose()? else { return Ok(None) };
        let text = trimmed(&line.text);
        // A quote in a comment opens no cell.
        if self.separator == Separator::None || is_plainly_comment(text) {
            return Ok(Some(Record { cells: vec![bare(text)], line, spans_lines: false }));
        }
        (feed.first, feed.taken) = (line.number, 0);
        feed.queue(&line);
        let first_length = feed.taken;
        self.reader.read_record(&mut self.cells).map_err(io::Error::other)?;
        let is_padding = |cell: &&str| self.separator == Separator::Spaces && cell.is_empty();
        let cells = self.cells.iter().filter(|cell| !is_padding(cell)).map(bare).collect();
        Ok(Some(Record { line, spans_lines: self.reader.get_ref().taken > first_length, cells }))
    }
}

impl<I: Iterator<Item = io::Result<Line>>> Iterator for Records<I> {
    type Item = io::Result<Record>;

    fn next(&mut self) -> Option<Self::Item> {
        self.next_record().transpose()
    }
}

pub fn is_plainly_comment(text: &str) -> bool {
    text.strip_prefix('#').is_some_and(|rest| rest.starts_with([' ', '#']) || rest.is_empty())
}

/// Without Markdown's bold, and the quotes that csv leaves on a cell that starts with a space.
fn bare(cell: &str) -> String {
    let cell = trimmed(cell);
    let cell = cell.strip_prefix("**").and_then(|rest| rest.strip_suffix("**")).unwrap_or(cell);
    trimmed(cell.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).unwrap_or(cell)).into()
}

/// Gives csv one line at a time, so it asks for another only inside quotes.
struct Feed<I> {
    lines: I,
    separator: Separator,
    unread: VecDeque<u8>,
    /// The line on which the record started.
    first: u64,
    /// The bytes of the record so far.
    taken: usize,
}

impl<I> Feed<I> {
    fn queue(&mut self, line: &Line) {
        let has_spaces = self.separator == Separator::Spaces;
        let bytes =
            line.text.bytes().map(|byte| if has_spaces && byte == b'\t' { b' ' } else { byte });
        self.unread.extend(bytes.chain([b'\n']));
        self.taken += line.text.len() + 1;
    }
}

impl<I: Iterator<Item = io::Result<Line>>> Read for Feed<I> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.unread.is_empty() {
            let line = self.lines.next().transpose()?.filter(|_| self.taken <= LONGEST_LINE);
            self.queue(&line.ok_or_else(|| at_line(self.first, "a quote is not closed"))?);
        }
        self.unread.read(buffer)
    }
}
