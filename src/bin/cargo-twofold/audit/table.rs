//! Reads the rows of a table into its columns, in memory that does not grow with their number.

use std::io::{self, Read};

use super::cell::{Cell, Mark, fault};
use super::column::Column;
use super::footer::{Footer, is_total};
use super::layout::Layout;
use super::lines::{Line, Lines};
use super::notes::{Tally, at_line, counted, quoted};
use super::records::{Record, Records, is_plainly_comment};
use super::report::Report;

/// The layout is told from this many lines or bytes.
const SAMPLE: (usize, usize) = (4000, 1 << 22);

#[derive(Default)]
pub struct Options {
    pub columns: Vec<String>,
    pub mark: Option<Mark>,
}

pub struct Table {
    layout: Layout,
    slots: Vec<Slot>,
    rows: u64,
    row_notes: Tally,
    footer: Footer,
}

enum Slot {
    /// It has had only gaps, and may yet turn out to be text.
    Open(Box<Column>),
    Numeric(Box<Column>),
    Text,
    Unwanted,
}

pub fn read(source: impl Read, options: &Options) -> io::Result<Table> {
    let mut lines = Lines::new(source)?;
    let sample = sample(&mut lines)?;
    let mut layout = Layout::of(&sample, options.mark)?;
    layout.mark = options.mark.map(|mark| (mark, 0)).or(layout.mark);
    let (first_line, separator) = (layout.first_line, layout.separator);
    let mut table = Table::new(layout, &options.columns)?;

    let rows = sample.into_iter().filter(|line| line.number >= first_line).map(Ok).chain(lines);
    for record in Records::new(rows, separator) {
        table.add(record?)?;
    }
    let (totals, footnotes) = table.footer.finish(&table.layout.shape)?;
    totals
        .into_iter()
        .for_each(|line| table.row_notes.add("labelled as a total, and skipped", line));
    table.layout.header.notes.extend(footnotes);
    table.require_numbers(!options.columns.is_empty())?;
    Ok(table)
}

fn sample(lines: &mut Lines<impl Read>) -> io::Result<Vec<Line>> {
    let (mut sample, mut bytes) = (Vec::new(), 0);
    while sample.len() < SAMPLE.0 && bytes < SAMPLE.1 {
        let Some(line) = lines.next().transpose()? else { break };
        bytes += line.text.len();
        sample.push(line);
    }
    Ok(sample)
}

impl Table {
    fn new(layout: Layout, wanted: &[String]) -> io::Result<Self> {
        let width = layout.shape.width();
        let wanted = wanted.iter().map(|name| layout.header.find(name, width));
        let wanted = wanted.collect::<io::Result<Vec<_>>>()?;
        let slots =
            layout.shape.is_numeric.iter().enumerate().map(
                |(index, is_numeric)| match is_numeric {
                    _ if wanted.contains(&index) => Slot::Numeric(Box::new(Column::new())),
                    _ if !wanted.is_empty() => Slot::Unwanted,
                    Some(true) => Slot::Numeric(Box::new(Column::new())),
                    Some(false) => Slot::Text,
                    None => Slot::Open(Box::new(Column::new())),
                },
            );
        Ok(Self {
            slots: slots.collect(),
            layout,
            rows: 0,
            row_notes: Tally::default(),
            footer: Footer::default(),
        })
    }

    fn add(&mut self, record: Record) -> io::Result<()> {
        let shape = &self.layout.shape;
        let is_comment =
            is_plainly_comment(record.text()) || record.may_be_comment() && !shape.fits(&record);
        if is_comment || record.is_rule() {
            let kind =
                if is_comment { "commented out, and skipped" } else { "only a rule, and skipped" };
            if !record.is_fence() {
                self.row_notes.add(kind, record.line.number);
            }
            self.footer.pass(&record);
        } else if self.footer.takes(&record, shape) && self.rows > 0 {
            self.footer.held.push(record);
        } else {
            let held = std::mem::take(&mut self.footer.held);
            held.iter().chain([&record]).try_for_each(|row| self.add_row(row))?;
        }
        Ok(())
    }

    fn add_row(&mut self, record: &Record) -> io::Result<()> {
        let (line, shape) = (record.line.number, &self.layout.shape);
        let numbered = |(cell, number): (&str, usize)| cell == format!("({number})");
        if self.rows == 0
            && record.numbers() > 1
            && shape.numeric_cells(record).zip(1..).all(numbered)
        {
            let cause =
                "may number the columns, or be negative; if it numbers them, start it with `# `";
            return Err(at_line(line, format!("{} {cause}", quoted(record.text()))));
        }
        if shape.width() > 1 && !shape.has_width_of(record) || record.used_width() > shape.width() {
            let (text, cells) = (quoted(record.text()), counted(record.cells.len() as u64, "cell"));
            return Err(at_line(
                line,
                format!("{text} has {cells}, but the other rows have {}", shape.width()),
            ));
        }
        if is_total(record) {
            self.row_notes.add("labelled as a total, but counted, since other rows follow", line);
        }
        if record.spans_lines {
            self.row_notes.add("continued on later lines, inside quotes", line);
        }
        self.rows += 1;
        (0..self.slots.len()).try_for_each(|index| self.add_cell(index, record.cell(index), line))
    }

    fn add_cell(&mut self, index: usize, text: &str, line: u64) -> io::Result<()> {
        let slot = &mut self.slots[index];
        let is_open = matches!(slot, Slot::Open(column) if column.count == 0);
        let (Slot::Open(column) | Slot::Numeric(column)) = slot else { return Ok(()) };
        let cause = match Cell::of(text) {
            Cell::Missing => {
                column.skip(text, line);
                return Ok(());
            }
            Cell::Text if is_open => {
                *slot = Slot::Text;
                return Ok(());
            }
            Cell::Text => fault(text).unwrap_or("is not a number").into(),
            cell => match decimal_mark(&mut self.layout.mark, cell, text, line) {
                Ok(mark) => {
                    let spelled = mark.spell(text).expect("the cell is a number with this mark");
                    match column.add(text, &spelled, line) {
                        Ok(()) => return Ok(()),
                        Err(cause) => cause,
                    }
                }
                Err(cause) => cause,
            },
        };
        let place = match self.slots.len() {
            1 => String::new(),
            _ => {
                format!(" (in column {}; `--column` picks others)", self.layout.header.label(index))
            }
        };
        Err(at_line(line, format!("{} {cause}{place}", quoted(text))))
    }

    fn require_numbers(&self, in_each: bool) -> io::Result<()> {
        let is_empty = |slot: &Slot| matches!(slot, Slot::Numeric(column) if column.count == 0);
        match self.slots.iter().position(is_empty).filter(|_| in_each) {
            Some(index) => Err(io::Error::other(format!(
                "no numbers found in column {}",
                self.layout.header.label(index)
            ))),
            None => Ok(()),
        }
    }

    pub fn into_report(self, name: &str) -> Report {
        let (header, is_single) = (&self.layout.header, self.slots.len() == 1);
        let (mut sections, mut left_out) = (Vec::new(), Vec::new());
        for (index, slot) in self.slots.into_iter().enumerate() {
            match slot {
                Slot::Open(column) | Slot::Numeric(column) if column.count > 0 => {
                    let place = if is_single {
                        name.into()
                    } else {
                        format!("Column {}", header.label(index))
                    };
                    let heading = format!("{place}: {}", counted(column.count, "number"));
                    sections.push(column.into_section(heading));
                }
                Slot::Unwanted => {}
                _ => left_out.push(header.label(index)),
            }
        }
        let mut heading = match sections.as_mut_slice() {
            [only] if is_single => std::mem::take(&mut only.heading),
            _ => vec![format!("{name}: {}", counted(self.rows, "row"))],
        };
        heading.extend(header.notes.iter().cloned().chain(self.row_notes.notes("row")));
        if let Some((Mark::Comma, _)) = self.layout.mark {
            heading.push("The numbers are read with decimal commas.".into());
        }
        if !left_out.is_empty() {
            heading.push(format!("Columns left out as text or empty: {}.", left_out.join(", ")));
        }
        Report { heading, sections }
    }
}

/// The mark to read a number with. The first cell that shows one sets it for the file; line 0 is an option.
fn decimal_mark(
    known: &mut Option<(Mark, u64)>,
    cell: Cell,
    text: &str,
    line: u64,
) -> Result<Mark, String> {
    match (cell, *known) {
        (Cell::Marked(own), Some((mark, 0))) if own != mark => {
            Err(format!("has a {}, but a {} was asked for", own.name(), mark.name()))
        }
        (Cell::Marked(own), Some((mark, shown))) if own != mark => {
            Err(format!("has a {}, but line {shown} has a {}", own.name(), mark.name()))
        }
        (_, Some((mark, _))) => Ok(mark),
        (Cell::Marked(own), None) => Ok(known.insert((own, line)).0),
        (Cell::TwoReadings, None) if text.contains(',') => Err("may have a decimal comma or a \
            thousands separator; give `--decimal-comma` or `--decimal-point`"
            .into()),
        (Cell::TwoReadings, None) => Ok(known.insert((Mark::Point, line)).0),
        (_, None) => Ok(Mark::Point),
    }
}
