//! One number a line: reading them, and saying why a line is not one.

use std::io::{self, Read};

use twofold::{Tf32, Tf64};

use crate::lines::Lines;

/// A decimal in both widths, each with its conversion error.
#[derive(Clone, Copy)]
pub struct Number {
    pub single: Tf32,
    pub double: Tf64,
}

impl Number {
    pub fn parse(text: &str) -> Option<Self> {
        // A twofold would also read `value[error]`, which in a data file means something else.
        let text = Some(text).filter(|text| !text.contains('['))?;
        Some(Self { single: text.parse().ok()?, double: text.parse().ok()? })
    }
}

pub struct Numbers<R> {
    lines: Lines<R>,
    count: u64,
    title: Option<String>,
    oddities: Vec<Oddity>,
}

/// Numbers of a kind that the sums cannot do justice to.
struct Oddity {
    kind: &'static str,
    first_line: u64,
    count: u64,
}

impl<R: Read> Numbers<R> {
    pub fn new(source: R) -> io::Result<Self> {
        Ok(Self { lines: Lines::new(source)?, count: 0, title: None, oddities: Vec::new() })
    }

    pub fn next_number(&mut self) -> io::Result<Option<Number>> {
        while let Some((line, text)) = self.lines.next_line()? {
            // Joined files have a byte order mark at the start of each part.
            let text = text.trim_matches(|c: char| c.is_whitespace() || c == '\u{feff}');
            if text.is_empty() {
                continue;
            }
            if let Some(number) = Number::parse(text) {
                if let Some(kind) = oddity(text, number) {
                    self.note(kind, line);
                }
                self.count += 1;
                return Ok(Some(number));
            }
            let cause = match (fault(text), self.count, &self.title) {
                (None, 0, None) => {
                    self.title = Some(format!("Skipped line {line} as a title: {}", quoted(text)));
                    continue;
                }
                (None, 0, Some(_)) => {
                    "is not a number, and only one title line is skipped; \
                     cut off a longer header, as with `tail -n +LINE FILE`"
                }
                (fault, ..) => fault.unwrap_or("is not a number"),
            };
            return Err(io::Error::other(format!("line {line}: {} {cause}", quoted(text))));
        }
        match (self.count, &self.title) {
            (0, None) => Err(io::Error::other("no numbers found")),
            (0, Some(title)) => Err(io::Error::other(format!("no numbers found. {title}"))),
            _ => Ok(None),
        }
    }

    pub fn count(&self) -> u64 {
        self.count
    }

    /// What the reader should know about the lines read so far.
    pub fn notes(&self) -> Vec<String> {
        let describe = |Oddity { kind, first_line, count }: &Oddity| match count {
            1 => format!("The number on line {first_line} is {kind}."),
            _ => format!("{count} numbers are {kind}, the first on line {first_line}."),
        };
        self.title.iter().cloned().chain(self.oddities.iter().map(describe)).collect()
    }

    fn note(&mut self, kind: &'static str, line: u64) {
        match self.oddities.iter_mut().find(|oddity| oddity.kind == kind) {
            Some(oddity) => oddity.count += 1,
            None => self.oddities.push(Oddity { kind, first_line: line, count: 1 }),
        }
    }
}

fn oddity(text: &str, Number { single, double }: Number) -> Option<&'static str> {
    let significand = || text.split(['e', 'E']).next().unwrap_or(text);
    if single.is_normal() || !significand().contains(|c| matches!(c, '1'..='9')) {
        return (!double.is_finite()).then_some("not finite");
    }
    Some(match (double.is_normal(), single.is_infinite()) {
        (true, true) => "too large for f32",
        (false, true) => "too large for f32 and f64",
        (true, false) => "too small for f32, whose errors miss what underflowed",
        (false, false) => "too small for f32 and f64, whose errors miss what underflowed",
    })
}

/// What is wrong with a line that looks like data; `None` for words, which may be a title.
fn fault(text: &str) -> Option<&'static str> {
    const MISSING: [&str; 8] = ["na", "n/a", "#n/a", "null", "none", "-", "?", "."];
    let is_number = |text: &str| text.parse::<f64>().is_ok();
    let is_separator = |c: char| c.is_whitespace() || matches!(c, ',' | ';' | '|');
    let fields = || text.split(is_separator).filter(|field| !field.is_empty());
    let has_word = text.split(|c: char| !c.is_alphabetic()).any(|word| word.chars().count() >= 3);
    let starts_like_a_number = text.starts_with(|c: char| c.is_numeric() || "+-.".contains(c));
    Some(if text.contains(|c: char| c.is_control() && !c.is_whitespace()) {
        "is not text; the file may be binary or compressed"
    } else if MISSING.contains(&text.to_lowercase().as_str()) {
        "marks a missing value; remove the line or fill it in"
    } else if is_number(text.trim_matches(['"', '\''])) {
        "is in quotes; remove them"
    } else if is_number(text.trim_matches(is_separator)) {
        "has an empty column or a stray separator; put one number on each line"
    } else if is_number(&text.replace(['\u{2212}', '\u{2013}'], "-")) {
        "has a typographic minus; write `-`"
    } else if is_number(&text.replace(['D', 'd'], "e")) {
        "has a Fortran exponent; write `e` for `D`"
    } else if is_number(&text.replacen(',', ".", 1)) {
        "has a decimal comma, a thousands separator or two columns; write one number like 1234.5"
    } else if fields().count() > 1 && fields().all(is_number) {
        "has several columns or thousands separators; put one number on each line"
    } else if has_word || !starts_like_a_number && text.contains(char::is_alphabetic) {
        return None;
    } else if fields().count() > 1 {
        "has several columns or a unit; put one number on each line"
    } else {
        "is not a number"
    })
}

fn quoted(text: &str) -> String {
    let shown: String = text.chars().take(60).collect();
    format!("{shown:?}{}", if shown.len() < text.len() { "..." } else { "" })
}
