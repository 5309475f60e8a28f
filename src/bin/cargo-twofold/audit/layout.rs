//! Finds the table in the first lines of a file: its separator, its columns and its first row.

use std::io;

use super::cell::{Cell, Mark, fault};
use super::header::{self, Header};
use super::lines::{Line, trimmed};
use super::notes::{at_line, quoted};
use super::records::{Record, Records, Separator};
use super::shape::Shape;

const COMMA: Separator = Separator::Byte(b',');
/// A later one wins a tie.
const SEPARATORS: [Separator; 6] = [
    Separator::Spaces,
    COMMA,
    Separator::Byte(b'|'),
    Separator::Byte(b';'),
    Separator::Byte(b'\t'),
    Separator::None,
];

pub struct Layout {
    pub separator: Separator,
    pub shape: Shape,
    pub first_line: u64,
    pub header: Header,
    /// The decimal mark, with a line that shows it.
    pub mark: Option<(Mark, u64)>,
}

/// The sample as one separator reads it.
struct Reading {
    separator: Separator,
    records: Vec<Record>,
    shape: Shape,
    first_row: usize,
    rows: usize,
}

impl Reading {
    fn new(sample: &[Line], separator: Separator) -> Option<Self> {
        let records = Records::new(sample.iter().cloned().map(Ok), separator);
        let records: Vec<_> = records.map_while(Result::ok).collect();
        let shape = Shape::prevailing(&records)?;
        let first_row = header::first_row(&records, &shape)?;
        let rows = records[first_row..].iter().filter(|record| shape.fits(record)).count();
        Some(Self { separator, records, shape, first_row, rows })
    }

    fn header(&self) -> io::Result<Header> {
        Header::above(&self.records[..self.first_row], &self.shape, self.separator)
    }

    fn has_names(&self) -> bool {
        self.header().is_ok_and(|header| !header.names.is_empty())
    }

    /// Commas and spaces also occur inside numbers and words, so the other separators count for more.
    fn merit(&self) -> impl Ord + use<> {
        let has_columns = self.shape.is_numeric.iter().flatten().count() > 1;
        let is_telling = has_columns && ![COMMA, Separator::Spaces].contains(&self.separator);
        let text_columns = self.shape.is_numeric.iter().filter(|&&is| is == Some(false)).count();
        let is_named = has_columns && self.has_names();
        (is_named, self.rows, is_telling, std::cmp::Reverse(text_columns))
    }

    /// A row such as `1,5` or `1 234`, if nothing shows whether it is one number or two.
    fn doubtful_row(&self) -> Option<&Record> {
        let can_be_split = |row: &&Record| {
            !row.text().starts_with('"') && row.text().contains([',', ' ']) && row.numbers() > 0
        };
        let is_in_doubt = self.separator == Separator::None && !self.has_names();
        self.records[self.first_row..].iter().find(can_be_split).filter(|_| is_in_doubt)
    }

    fn mark(&self) -> Option<(Mark, u64)> {
        self.records[self.first_row..].iter().find_map(|row| {
            self.shape.numeric_cells(row).find_map(|cell| match Cell::of(cell) {
                Cell::Marked(mark) => Some((mark, row.line.number)),
                _ => None,
            })
        })
    }
}

impl Layout {
    pub fn of(sample: &[Line], mark: Option<Mark>) -> io::Result<Self> {
        let (separators, sample) = match sample.first().and_then(declared_separator) {
            Some(separator) => (vec![separator], &sample[1..]),
            None => (SEPARATORS.to_vec(), sample),
        };
        let readings =
            separators.into_iter().filter_map(|separator| Reading::new(sample, separator));
        let best = readings.max_by_key(Reading::merit).ok_or_else(|| no_numbers(sample))?;
        if let Some(row) = best.doubtful_row().filter(|_| mark != Some(Mark::Comma)) {
            let cause = "may be several columns, or one number with a decimal comma or thousands \
                         separators; add a header, or a first line such as `sep=,` or `sep=;`";
            return Err(at_line(row.line.number, format!("{} {cause}", quoted(row.text()))));
        }
        Ok(Self {
            separator: best.separator,
            first_line: best.records[best.first_row].line.number,
            header: best.header()?,
            mark: best.mark(),
            shape: best.shape,
        })
    }
}

fn declared_separator(line: &Line) -> Option<Separator> {
    let text = line.text.trim_start().trim_matches('"').to_ascii_lowercase();
    match text.strip_prefix("sep=")?.as_bytes() {
        [b' '] => Some(Separator::Spaces),
        br"\t" => Some(Separator::Byte(b'\t')),
        [byte, rest @ ..]
            if rest.iter().all(|next| [*byte, b' '].contains(next)) && byte.is_ascii() =>
        {
            Some(Separator::Byte(*byte))
        }
        _ => None,
    }
}

fn no_numbers(sample: &[Line]) -> io::Error {
    let texts = || sample.iter().map(|line| (line.number, trimmed(&line.text)));
    let faulty = texts().find_map(|(number, text)| Some((number, text, fault(text)?)));
    let last = texts().next_back().map(|(number, text)| (number, text, "has no number in a cell"));
    io::Error::other(match faulty.or(last) {
        Some((line, text, cause)) => {
            format!("no numbers found; line {line}: {} {cause}", quoted(text))
        }
        None => "no numbers found".into(),
    })
}
