//! What stands above the rows: titles, comments and the names of the columns.

use std::io;

use super::cell::{Cell, fault};
use super::notes::{at_line, counted, quoted};
use super::records::{Record, Records, Separator};
use super::shape::Shape;

const HOW_TO_SKIP: &str = "if it is a title, start it with `# `";

pub struct Header {
    /// None, one row, or two as with names over units.
    pub names: Vec<Vec<String>>,
    pub notes: Vec<String>,
}

/// The first record that fits the table, so that a bad row further down cannot turn good ones into titles.
pub fn first_row(records: &[Record], shape: &Shape) -> Option<usize> {
    let is_row =
        |record: &Record| shape.fits(record) && !record.is_rule() && !record.may_be_comment();
    let start = end_of_settings(records, shape);
    let has_number =
        |record: &Record| shape.numeric_cells(record).any(|cell| Cell::of(cell).is_number());
    let first =
        start + records[start..].iter().position(|row| shape.fits(row) && has_number(row))?;
    if are_years(&records[first], shape)
        && records.get(first + 1).is_some_and(|next| !are_years(next, shape))
    {
        return Some(first + 1);
    }
    let above = |is_counted: &dyn Fn(&Record) -> bool| {
        first - records[..first].iter().rev().take_while(|record| is_counted(record)).count()
    };
    // Between a header and the first good row, what has a number in it is a bad row.
    let is_bad_row = |record: &Record| {
        let words = || record.text().split_whitespace();
        let has_number = match shape.width() {
            1 => words().any(|word| Cell::of(word).is_number()),
            _ => record.numbers() > 0 && !are_names(&record.cells, shape),
        };
        has_number && shape.has_width_of(record) && !record.may_be_comment()
    };
    let top = above(&|record| is_row(record) || is_bad_row(record));
    let is_header = |record: &Record| {
        record.line.number + 1 == records[top].line.number
            && !record.may_be_comment()
            && are_names(&record.cells, shape)
    };
    Some(if records[..top].last().is_some_and(is_header) { top } else { above(&is_row) })
}

/// A few lines such as `rate,100` may stand between the start and a blank line with a header after it.
fn end_of_settings(records: &[Record], shape: &Shape) -> usize {
    let is_setting =
        |record: &Record| record.used_width() <= 2 && Cell::of(record.cell(0)) == Cell::Text;
    let follows_gap = |at: usize| records[at].line.number > records[at - 1].line.number + 1;
    let is_header = |at: usize| shape.width() > 1 && are_names(&records[at].cells, shape);
    let settings = records.iter().take(20).take_while(|record| is_setting(record)).count();
    (1..records.len().min(settings + 1)).find(|&at| follows_gap(at) && is_header(at)).unwrap_or(0)
}

fn is_year(cell: &str) -> bool {
    cell.parse().is_ok_and(|year: u16| (1800..2200).contains(&year))
}

/// As in `country,2019,2020`.
fn are_years(record: &Record, shape: &Shape) -> bool {
    let cells: Vec<_> = shape.numeric_cells(record).collect();
    cells.len() > 1 && cells.iter().all(|cell| is_year(cell)) && cells.is_sorted_by(|a, b| a < b)
}

fn are_names(cells: &[String], shape: &Shape) -> bool {
    let named = |column: usize| cells.get(column).filter(|name| !name.is_empty());
    let is_name = |name: &String| !Cell::of(name).is_number() || is_year(name);
    let numeric = || (0..shape.width()).filter(|&column| shape.is_numeric[column] == Some(true));
    let used = cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1);
    // A lone cell before empty ones is a title that a spreadsheet has padded.
    let is_padded_title = used == 1 && shape.is_numeric.iter().skip(1).any(Option::is_some);
    let is_as_wide = used <= shape.width() && numeric().all(|column| column < cells.len());
    is_as_wide && used > 0 && !is_padded_title && numeric().filter_map(named).all(is_name)
}

impl Header {
    pub fn above(records: &[Record], shape: &Shape, separator: Separator) -> io::Result<Self> {
        let refuse = |record: &Record, cause: &str| {
            Err(at_line(record.line.number, format!("{} {cause}", quoted(record.text()))))
        };
        if let Some(row) =
            records.iter().find(|row| row.numbers() > 1 && row.numbers() == row.used_width())
            && !are_years(row, shape)
        {
            return refuse(
                row,
                &format!("does not have the columns of the other rows; {HOW_TO_SKIP}"),
            );
        }
        let mut titles: Vec<&Record> = records.iter().filter(|record| !record.is_rule()).collect();
        let names_in = |record: &Record| names_in(record, shape, separator);
        let is_remark = |record: &&Record| record.may_be_comment() && names_in(record).is_none();
        let nearest = titles.iter().rposition(|record| !is_remark(record));
        let (mut names, mut notes) = (Vec::new(), Vec::new());
        if let Some(at) = nearest {
            let record = titles[at];
            let found = names_in(record);
            let is_data = found.is_none() || shape.width() == 1;
            if let Some(cause) =
                fault(record.text()).filter(|_| is_data && !record.may_be_comment())
            {
                return refuse(record, cause);
            }
            match found {
                Some(row) => names.push(row),
                None if separator == Separator::Spaces && !shape.has_width_of(record) => {}
                None if record.used_width() < 2 => {}
                None if shape.has_width_of(record) => {
                    return refuse(
                        record,
                        &format!(
                            "is partly numbers, so it may be a row or a header; {HOW_TO_SKIP}"
                        ),
                    );
                }
                None => {
                    let cells = counted(record.cells.len() as u64, "cell");
                    let cause =
                        format!("has {cells}, but the rows have {}; {HOW_TO_SKIP}", shape.width());
                    return refuse(record, &cause);
                }
            }
            if !names.is_empty() && shape.width() > 1 {
                let upper = at.checked_sub(1).map(|up| titles[up]).filter(|upper| {
                    let is_plain = separator != Separator::Spaces && !upper.may_be_comment();
                    is_plain && upper.line.number + 1 == record.line.number && upper.numbers() == 0
                });
                names.splice(..0, upper.and_then(names_in));
                titles.drain(at + 1 - names.len()..=at);
            }
        }
        notes.extend(skipped(&titles, "title"));
        if names.is_empty() && shape.width() > 1 {
            notes.push("There is no header, so the columns go by number.".into());
        }
        Ok(Self { names, notes })
    }

    fn names_of(&self, column: usize) -> impl Iterator<Item = &str> {
        let names = self.names.iter().filter_map(move |row| row.get(column));
        names.map(String::as_str).filter(|name| !name.is_empty())
    }

    /// A column's name in quotes, or else its number.
    pub fn label(&self, column: usize) -> String {
        match self.names_of(column).collect::<Vec<_>>().join(" ") {
            name if name.is_empty() => (column + 1).to_string(),
            name => quoted(&name),
        }
    }

    /// The column with this name, in this case or else in any, or with this number.
    pub fn find(&self, wanted: &str, width: usize) -> io::Result<usize> {
        let matching = |is_match: &dyn Fn(&str) -> bool| -> Vec<usize> {
            (0..width).filter(|&column| self.names_of(column).any(is_match)).collect()
        };
        let lowered = wanted.trim().to_lowercase();
        let tries = [
            matching(&|name| name == wanted),
            matching(&|name| name.to_lowercase().trim_start_matches("data: ") == lowered),
            (0..width).filter(|column| (column + 1).to_string() == lowered).collect(),
        ];
        let labels = || (0..width).map(|column| self.label(column)).collect::<Vec<_>>().join(", ");
        Err(io::Error::other(
            match tries.iter().find(|found| !found.is_empty()).map(Vec::as_slice) {
                Some(&[column]) => return Ok(column),
                Some(_) => {
                    format!("several columns are named {}; give a number, from 1", quoted(wanted))
                }
                None => format!("there is no column {}; there are {}", quoted(wanted), labels()),
            },
        ))
    }
}

/// Takes off the `#` of numpy and gnuplot, and the `Data:` of NIST.
fn names_in(record: &Record, shape: &Shape, separator: Separator) -> Option<Vec<String>> {
    let mut cells = record.cells.clone();
    if record.may_be_comment() && !shape.has_width_of(record) | (shape.width() == 1) {
        let mut line = record.line.clone();
        line.text = record.text().trim_start_matches('#').trim_start().into();
        let inner = Some(line).filter(|line| !line.text.is_empty()).map(Ok);
        cells = Records::new(inner.into_iter(), separator).next()?.ok()?.cells;
    } else if cells.len() == shape.width() + 1 && cells[0].ends_with(':') {
        cells.remove(0);
    }
    are_names(&cells, shape).then_some(cells)
}

pub fn skipped(titles: &[&Record], noun: &str) -> Option<String> {
    let (first, last) = (titles.first()?, titles.last()?);
    Some(match titles.len() {
        1 => format!("Skipped line {} as a {noun}: {}", first.line.number, quoted(first.text())),
        count => format!(
            "Skipped {count} lines from {} to {} as {noun}s: {} to {}",
            first.line.number,
            last.line.number,
            quoted(first.text()),
            quoted(last.text())
        ),
    })
}
