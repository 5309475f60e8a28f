//! The numbers of one column, in both widths.

use super::cell::{Number, accountants_magnitude, is_failed_formula};
use super::notes::Tally;
use super::report::Section;
use super::spread::Spread;
use super::sums::Sums;

pub struct Column {
    pub count: u64,
    single: (Sums<f32>, Spread<f32>),
    double: (Sums<f64>, Spread<f64>),
    oddities: Tally,
    gaps: Tally,
    /// The first lines with a leading minus, and with parentheses.
    signs: [Option<u64>; 2],
}

impl Column {
    pub fn new() -> Self {
        Self {
            count: 0,
            single: (Sums::new(), Spread::new()),
            double: (Sums::new(), Spread::new()),
            oddities: Tally::default(),
            gaps: Tally::default(),
            signs: [None; 2],
        }
    }

    /// `spelled` is `cell` as Rust writes it.
    pub fn add(&mut self, cell: &str, spelled: &str, line: u64) -> Result<(), String> {
        let magnitude = accountants_magnitude(cell);
        if spelled.starts_with('-') && (magnitude.is_none() || cell.starts_with('(')) {
            self.signs[usize::from(magnitude.is_some())].get_or_insert(line);
        }
        if let [Some(minus), Some(parentheses)] = self.signs {
            return Err(format!(
                "leaves the sign in doubt: line {minus} has a minus, so the parentheses on line {parentheses} may mark a standard error or a remark; write all negatives alike"
            ));
        }
        let number = Number::parse(spelled).expect("a twofold reads what a float reads");
        self.count += 1;
        self.single.0.add(number.single);
        self.single.1.add(number.single.value());
        self.double.0.add(number.double);
        self.double.1.add(number.double.value());
        if let Some(kind) = oddity(spelled, number) {
            self.oddities.add(kind, line);
        }
        if magnitude.map_or(cell.chars().count(), |digits| digits.chars().count() + 1)
            > spelled.len()
        {
            self.oddities.add("read with thousands separators", line);
        }
        if magnitude.is_some() {
            self.oddities.add("read as negative, by parentheses or a trailing minus", line);
        }
        Ok(())
    }

    pub fn skip(&mut self, cell: &str, line: u64) {
        let kind = if is_failed_formula(cell) {
            "from a failed formula, such as #DIV/0!, and skipped"
        } else {
            "empty, NA or NaN, and skipped"
        };
        self.gaps.add(kind, line);
    }

    pub fn into_section(self, heading: String) -> Section {
        let notes = self.gaps.notes("cell").chain(self.oddities.notes("number"));
        Section {
            heading: [heading].into_iter().chain(notes).collect(),
            single: self.single.0.finish(),
            double: self.double.0.finish(),
            statistics: Some((self.single.1.statistics(), self.double.1.statistics())),
        }
    }
}

/// Why the sums cannot do justice to a number.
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
