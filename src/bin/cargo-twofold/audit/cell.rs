//! What one cell holds, and why it is not a number.

use std::borrow::Cow;

use twofold::{Tf32, Tf64};

const MISSING: [&str; 12] =
    ["", "na", "n/a", "<na>", "nan", "+nan", "-nan", "null", "none", "-", "?", "."];

/// What a spreadsheet shows for a formula that failed, in any language: `#DIV/0!`, `#¿NOMBRE?`, `#N/A`.
pub fn is_failed_formula(text: &str) -> bool {
    let is_name = |name: &str| {
        name.contains(char::is_uppercase) && !name.contains(|c: char| c.is_lowercase() || c == ' ')
    };
    let without_mark = ["#N/A", "#N/A N/A", "#NV", "#N/D", "#N/B", "#ND", "#Н/Д", "#GETTING_DATA"];
    text.strip_prefix('#').and_then(|rest| rest.strip_suffix(['!', '?'])).is_some_and(is_name)
        || without_mark.iter().any(|error| error.eq_ignore_ascii_case(text))
        || text.strip_prefix("Err:").is_some_and(|code| code.parse::<u16>().is_ok())
}

/// What follows the sign of `(1.50)` or `1.50-`, as accountants write a negative number.
pub fn accountants_magnitude(text: &str) -> Option<&str> {
    let enclosed = text.strip_prefix('(').and_then(|rest| rest.strip_suffix(')'));
    let magnitude = enclosed.or_else(|| text.strip_suffix(['-', '\u{2212}']))?.trim();
    magnitude.starts_with(|c: char| c.is_ascii_digit() || ".,".contains(c)).then_some(magnitude)
}

/// A decimal in both widths, each with its conversion error.
#[derive(Clone, Copy)]
pub struct Number {
    pub single: Tf32,
    pub double: Tf64,
}

impl Number {
    pub fn parse(text: &str) -> Option<Self> {
        Some(Self { single: text.parse().ok()?, double: text.parse().ok()? })
    }
}

/// The decimal mark. The other one may separate thousands.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mark {
    Point,
    Comma,
}

impl Mark {
    pub fn name(self) -> &'static str {
        match self {
            Self::Point => "decimal point",
            Self::Comma => "decimal comma",
        }
    }

    /// `text` as Rust writes it, if it is a number with this mark.
    pub fn spell(self, text: &str) -> Option<Cow<'_, str>> {
        if let Some(magnitude) = accountants_magnitude(text) {
            return Some(self.spell(&format!("-{magnitude}"))?.into_owned().into());
        }
        let is_number = |text: &str| text.parse::<f64>().is_ok();
        let (mark, other) = if self == Self::Point { ('.', ',') } else { (',', '.') };
        if !text.contains(other) && is_number(text) {
            return Some(text.into());
        }
        let digits = text.strip_prefix(['+', '-', '\u{2212}']).unwrap_or(text);
        let sign = text[..text.len() - digits.len()].replace('\u{2212}', "-");
        let (whole, fraction) = digits.split_at(digits.find(mark).unwrap_or(digits.len()));
        let between = [other, ' ', '\u{a0}', '\u{202f}', '\'', '\u{2019}'];
        let groups: Vec<&str> = match whole.chars().find(|c| between.contains(c)) {
            Some(separator) => whole.split(separator).collect(),
            None => vec![whole],
        };
        let is_group = |group: &&str| group.len() == 3 && group.bytes().all(|b| b.is_ascii_digit());
        let leads = (1..=3).contains(&groups[0].len()) && !groups[0].starts_with('0');
        let is_grouped = groups.len() == 1 || leads && groups[1..].iter().all(is_group);
        let spelled = format!("{sign}{}{}", groups.concat(), fraction.replacen(mark, ".", 1));
        (is_grouped && is_number(&spelled)).then_some(spelled.into())
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Cell {
    Missing,
    /// The same number with either mark.
    Whole,
    /// A number with this mark alone.
    Marked(Mark),
    /// Such as `1,234` and `1.234`.
    TwoReadings,
    Text,
}

impl Cell {
    pub fn of(text: &str) -> Self {
        if MISSING.iter().any(|marker| marker.eq_ignore_ascii_case(text)) || is_failed_formula(text)
        {
            return Self::Missing;
        }
        match (Mark::Point.spell(text), Mark::Comma.spell(text)) {
            (Some(point), Some(comma)) if point == comma => Self::Whole,
            (Some(_), Some(_)) => Self::TwoReadings,
            (Some(_), None) => Self::Marked(Mark::Point),
            (None, Some(_)) => Self::Marked(Mark::Comma),
            (None, None) => Self::Text,
        }
    }

    pub fn is_number(self) -> bool {
        !matches!(self, Self::Missing | Self::Text)
    }
}

/// What is wrong with text that looks like data; `None` for words, which may be a title.
pub fn fault(text: &str) -> Option<&'static str> {
    let is_number = |text: &str| Cell::of(text).is_number();
    let is_separator = |c: char| c.is_whitespace() || matches!(c, ',' | ';' | '|');
    let fields = || text.split(is_separator).filter(|field| !field.is_empty());
    let has_word = text.split(|c: char| !c.is_alphabetic()).any(|word| word.chars().count() >= 3);
    let starts_like_a_number = text.starts_with(|c: char| c.is_numeric() || "+-.".contains(c));
    Some(if text.contains(|c: char| c.is_control() && !c.is_whitespace()) {
        "is not text; the file may be binary or compressed"
    } else if is_number(text) || fields().count() > 0 && fields().all(is_number) {
        "does not have the columns of the other rows"
    } else if is_number(text.trim_matches(['"', '\''])) {
        "has a stray quote"
    } else if is_number(text.trim_matches(['(', ')', '-', '\u{2013}'])) {
        "has two signs, or an unusual one; write a leading `-`"
    } else if text.len() > 2 && text.bytes().all(|byte| byte == b'#') {
        "hides a number that was too wide for its column; widen that and save again"
    } else if is_number(&text.replace(['D', 'd'], "e")) {
        "has a Fortran exponent; write `e` for `D`"
    } else if has_word || !starts_like_a_number && text.contains(char::is_alphabetic) {
        return None;
    } else if fields().any(is_number) || is_number(text.trim_matches(['%', '$', '€', '£'])) {
        "has a unit or something else beside the number"
    } else {
        "is not a number"
    })
}
